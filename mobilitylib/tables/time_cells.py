"""Times that are spelled out, such as 8:30 AM or 2026-03-25 08:30: one cell, or many at once.

A moment is a row of four: the minute since midnight, the minutes ahead of UTC, and the day if dates
put the day first and if they put the month first. What a cell does not tell is NaN.
"""

import datetime as dt
import re
from functools import lru_cache
from math import isnan, nan
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from dateutil import parser
from pyarrow import compute

from mobilitylib.tables import cells

MINUTE, OFFSET, DAYS = 0, 1, slice(2, 4)
NOTHING = (nan, nan, nan, nan)
SERIAL_ZERO, UNIX_ZERO = dt.date(1899, 12, 30).toordinal(), dt.date(1970, 1, 1).toordinal()
# How a header may end to say how its dates are written, such as MM/DD/YYYY or TT.MM.JJJJ hh:mm.
DATE_FORM = re.compile(
    r"(?<![a-z])(?:(?:(?P<day>dd?|tt|jj)[\W_]?m+|(?P<month>m+)[\W_]?dd?)[\W_]?(?:y+|jj+|aa+)"
    r"|yyyy[\W_]?mm[\W_]?dd)(?![a-su-z]).*",
    re.I,
)
_CLOCK = r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?)?"
_DATED = re.compile(
    r"(?P<date>.+?)(?:,? (?:at |- )?|T)(?P<clock>\d\d?(?::[\d:.,]+| ?(?=[ap]))(?: ?[ap]\.? ?m\.?)?)"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<hours>[+-]\d\d?):?(?P<minutes>\d\d)??)?",
    re.I,
)
_STAMP = (
    r"^(?P<date>[^:]*[ T]|)(?P<clock>\d\d?:\d\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r"(?P<rest>[^\d:.,].*|)$"
)


def no_moments(count: int) -> np.ndarray:
    return np.full((count, len(NOTHING)), nan)


def moment(cell: Any) -> tuple[float, ...]:
    """A time of day, perhaps with a date. Days count as in `date.toordinal`.

    >>> moment("3/25/2026 11:50 PM")
    (1430.0, nan, nan, 739700)
    """
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 60, nan, nan, nan
    if isinstance(cell, dt.datetime):
        seconds = 3600 * cell.hour + 60 * cell.minute + (cell.second + cell.microsecond / 1e6)
        offset = nan if (ahead := cell.utcoffset()) is None else ahead.total_seconds() / 60
        return _dated(seconds / 60, offset, [cell.toordinal()] * 2)
    written = cells.text(cell)
    if found := re.fullmatch(r"(\d+) days?,? (\d\d?:.*)", written):  # as Python writes a duration
        return 1440 * int(found[1]) + _clock(found[2]), nan, nan, nan
    if found := _DATED.fullmatch(written):
        hours, offset = found["hours"] or "+0", nan
        if found["zone"]:
            offset = 60 * int(hours) + int(hours[0] + (found["minutes"] or "0"))
        return _dated(_clock(found["clock"]), offset, days(found["date"]))
    return _clock(written), nan, nan, nan


def _dated(minute: float, offset: float, both: list[float]) -> tuple[float, ...]:
    """A spreadsheet shows a bare time, or 24:00 and beyond, as one of its calendar's first days."""
    if isnan(minute) or all(map(isnan, both)):
        return NOTHING
    date = dt.date.fromordinal(int(min(day for day in both if not isnan(day))))
    if date.year in (1899, 1900, 1904):
        zero = dt.date(1904, 1, 1) if date.year == 1904 else dt.date(1899, 12, 31)
        return minute + 1440 * max((date - zero).days, 0), nan, nan, nan
    return minute, offset, *both


def _clock(written: str) -> float:
    """The minutes since midnight of a time such as 8:30, 8:30:15 or 8 PM."""
    found = re.fullmatch(_CLOCK, written, re.I)
    hour, minute, second, half = found.groups("") if found else ("", "", "", "")
    if not (minute or half) or (half and not 1 <= int(hour) <= 12):
        return nan
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    return 60 * hours + int(minute or 0) + float((second or "0").replace(",", ".")) / 60


def days(cell: Any) -> list[float]:
    """A date's day if it puts the day first, and if the month. Any time after it is ignored."""
    written = re.sub(r"[ T]\d\d?:\d\d.*", "", cells.text(cell))
    if re.fullmatch(r"[3-5]\d{4}", written):
        return [SERIAL_ZERO + int(written)] * 2
    return [_day(written, dayfirst) for dayfirst in (True, False)]


def is_date(cell: Any) -> bool:
    return not all(map(isnan, days(cell)))


@lru_cache(10**4)
def _day(written: str, dayfirst: bool) -> float:
    try:
        if found := re.fullmatch(r"(\d\d?)[./-] ?(\d\d?)[./-] ?(\d\d|\d{4})", written):
            # dateutil would swap a day and a month that do not fit, and so mix the two orders.
            first, second, year = map(int, found.groups())
            month, number = (second, first) if dayfirst else (first, second)
            return dt.date(year + 2000 * (year < 100), month, number).toordinal()
        if len(written) > 40 or ":" in written:
            return nan
        defaults = dt.datetime(2001, 1, 1), dt.datetime(2003, 3, 3)
        dates = {parser.parse(written, default=default, ignoretz=True) for default in defaults}
        return dates.pop().toordinal() if len(dates) == 1 else nan  # else a part was left out
    except (ValueError, OverflowError):
        return nan


def moments_at_once(column: pd.Series) -> np.ndarray:
    """The moments in the cells that have a usual form. The others are left to `moment`.

    Timestamps seldom repeat, but their dates and their minutes do. So each is cut into a date, a
    clock time and seconds, and `moment` reads only the distinct dates and clock times.
    """
    if column.dtype.kind == "M" and "date32" not in str(column.dtype):
        return _of_datetimes(pd.DatetimeIndex(column))
    if column.dtype.kind in "fiub":
        return no_moments(len(column))
    codes, written = column.astype("string[pyarrow]").factorize()
    parts = compute.extract_regex(pa.array(written.to_numpy(object), pa.string()), _STAMP)
    date, clock, seconds, rest = parts.flatten()
    dates = _moments_of_parts(date, "{}12:00")
    stamps = _moments_of_parts(compute.binary_join_element_wise(clock, rest, ""), "2001-01-01 {}")
    stamps[:, MINUTE] += np.array(compute.utf8_lpad(seconds, 1, "0").cast(pa.float64())) / 60
    stamps[:, DAYS] = dates[:, DAYS]
    undated = np.isnan(stamps[:, DAYS]).all(axis=1)
    stamps[np.isnan(dates[:, MINUTE]) | (undated & ~np.isnan(stamps[:, OFFSET]))] = np.nan
    return np.vstack([stamps, NOTHING])[codes]


_known_moment = lru_cache(10**4)(moment)  # each block of a file has the same dates and minutes


def _moments_of_parts(parts: pa.Array, completed: str) -> np.ndarray:
    """The moment of each part, once it is put into the text `completed`."""
    coded = parts.dictionary_encode()
    found = [_known_moment(completed.format(part)) for part in coded.dictionary.to_pylist()]
    return np.array([*found, NOTHING])[np.array(coded.indices.fill_null(-1))]


def _of_datetimes(times: pd.DatetimeIndex) -> np.ndarray:
    local, minute = times.tz_localize(None), pd.Timedelta(minutes=1)
    offset = (local - times.tz_convert(None)) / minute if times.tz else np.full(len(times), np.nan)
    midnight = local.normalize()
    day = (midnight - pd.Timestamp("1970-01-01")).days + UNIX_ZERO
    return np.column_stack([(local - midnight) / minute, offset, day, day])
