"""What one cell says about a time."""

import datetime as dt
import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from dateutil import parser

from mobilitylib.tables import cells

_CLOCK = r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?)?"
_DATED = re.compile(
    r"(?P<date>.+?)(?:,? (?:at |- )?|T)(?P<clock>\d\d?(?::[\d:.,]+| ?(?=[ap]))(?: ?[ap]\.? ?m\.?)?)"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)??)?",
    re.I,
)


SWAPPABLE = re.compile(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d\d|\d{4})")  # a date with the year last


class Moment(NamedTuple):
    minute: float  # since midnight
    day: float = math.nan  # as `date.toordinal` counts
    offset: float = math.nan  # minutes ahead of UTC


def moment(cell: Any, dayfirst: bool) -> Moment | None:
    """A time of day, perhaps with a date.

    >>> moment("8:30 PM", False).minute, moment("25 Mar 2026 00:10", False)[:2]
    (1230.0, (10.0, 739700))
    """
    if isinstance(cell, dt.timedelta):
        return Moment(cell.total_seconds() / 60)
    if isinstance(cell, dt.datetime):
        return of_datetime(cell)
    written = cells.text(cell)
    if (minute := _clock(written)) is not None:
        return Moment(minute)
    if found := re.fullmatch(r"(\d+) days?,? (\d\d?:.*)", written):  # as Python writes a duration
        minute = _clock(found[2])
        return None if minute is None else Moment(1440 * int(found[1]) + minute)
    if not (found := _DATED.fullmatch(written)):
        return None
    date, minute = day(found["date"], dayfirst), _clock(found["clock"])
    if date is None or minute is None:
        return None
    hours, offset = found["hours"] or "+0", math.nan
    if found["zone"]:
        offset = 60 * int(hours) + int(hours[0] + (found["minutes"] or "0"))
    return _dated(date, minute, offset)


def of_datetime(cell: dt.datetime) -> Moment:
    seconds = cell.second + cell.microsecond / 1e6
    offset = math.nan if (ahead := cell.utcoffset()) is None else ahead.total_seconds() / 60
    return _dated(cell.date(), (3600 * cell.hour + 60 * cell.minute + seconds) / 60, offset)


def _dated(date: dt.date, minute: float, offset: float) -> Moment:
    """A spreadsheet shows a bare time, or 24:00 and beyond, as one of its calendar's first days."""
    if date.year <= 1900 or date.year == 1904:
        zero = dt.date(1904, 1, 1) if date.year == 1904 else dt.date(1899, 12, 31)
        return Moment(minute + 1440 * max((date - zero).days, 0))
    return Moment(minute, date.toordinal(), offset)


def _clock(written: str) -> float | None:
    found = re.fullmatch(_CLOCK, written, re.I)
    if not found or not (found[2] or found[4]) or (found[4] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return 60 * hours + int(found[2] or 0) + float((found[3] or "0").replace(",", ".")) / 60


def without_clock(written: str) -> str:
    """A date, without any time of day that follows it."""
    return re.sub(r"[ T]\d\d?:\d\d.*", "", written)


@lru_cache(10**4)
def day(written: str, dayfirst: bool) -> dt.date | None:
    """A whole date. `dayfirst` matters only if it is all numbers, with the year last."""
    try:
        if found := SWAPPABLE.fullmatch(written):
            # dateutil would swap a day and a month that do not fit, and so mix the two orders.
            first, second, year = map(int, found.groups())
            month, number = (second, first) if dayfirst else (first, second)
            return dt.date(year + 2000 * (year < 100), month, number)
        if len(written) > 40 or ":" in written:
            return None
        defaults = dt.datetime(2001, 1, 1), dt.datetime(2003, 3, 3)
        dates = {parser.parse(written, default=default, ignoretz=True) for default in defaults}
        return dates.pop().date() if len(dates) == 1 else None  # else a part was left out
    except (ValueError, OverflowError):
        return None
