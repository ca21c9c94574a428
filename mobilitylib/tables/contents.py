"""What the first rows of a column show: what it holds, and whether another says the same."""

import math
import re
from typing import Literal

from mobilitylib.tables import cells
from mobilitylib.tables.sources import Head
from mobilitylib.tables.time_cells import MINUTE, is_date, moment
from mobilitylib.tables.views import HEAD_ROWS

# A place is found at both ends of trips. A label only names its row, so any one does as well.
Kind = Literal["places", "names", "labels", "numbers", "times", "dates"]
ON_THE_GROUND = r"\bground|turnaround|backup"
# Words in a header that say what its numbers are, so that they are no count and no travel time.
_EXPLAINED = re.compile(
    r"\b(\w*(code|fare|price|cost|distance|charge|date|itude)s?|(?!paid|\w*valid)\w*id|\w+ amount"
    r"|tips?|tolls?|tax|fees?|extras?|pay|type|flag|mi|miles|km|meters|metres|dist|length|ft|age|lat"
    r"|lon|lng|alt|tz|zip|index|unnamed 0|speed|gender|birth\w*|rating|tract|area|elevation"
    r"|wheelchair|departure|deadline|arrival|capacity|spots|pads|stands|gates|parking)\b"
    rf"|. (no|nr|num|number|x|y)$|{ON_THE_GROUND}"
    r"|^((pick ?up|drop ?off|start|end|trip|of|the|year|quarter|month|week|day|hour|period) ?)+$"
)
# Begins a pattern for the header of a time, with the words that make it something else.
A_TIME = (
    r"^(?!.*\b(del\w*|arr\w*|elapsed|duration|gate|terminal|runway|station|seats|pax|passengers"
    r"|id|no|number|code|is|distance|km|miles|fare|price|speed|weight|lat|lon|\w+itude)\b).*"
)
A_DEPARTURE = A_TIME + (
    r"\b(dep|depart\w*|take ?off|pushback|atd|sched\w*|planned|actual|revised)\b(?! (date|day)\b)"
)


def holds(head: Head, column: int, kind: Kind) -> bool:
    """Whether most of the cells that are not blank are of this kind. For dates, the first does."""
    if kind == "dates":
        return any(map(is_date, head.sample(column)[:1]))
    given = [text for text in head.texts(column) if text.casefold() not in cells.BLANKS]
    numbers = sum(map(cells.is_number, given))
    times = sum(not math.isnan(moment(text)[MINUTE]) for text in given)
    if kind == "times" and all(text.endswith((" 00:00", " 00:00:00")) for text in given):
        return False  # dates
    fitting = {"numbers": numbers, "times": numbers + times}.get(kind, len(given) - times)
    return 2 * fitting > len(given)


def _agree(head: Head, first: int, second: int, kind: Kind) -> bool:
    """Whether two columns give the same answer, as a station's name and its number do."""
    pairs = {pair for pair in zip(head.texts(first), head.texts(second)) if all(pair)}
    if kind in ("places", "names"):
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})
    timed = kind == "times"
    return kind == "labels" or all(
        a == b or timed and (_tells(a, b) or _tells(b, a)) for a, b in pairs
    )


def _tells(clock: str, other: str) -> bool:
    """Whether `other` is this time again: on a clock, in minutes or seconds, or as its hour."""
    minute, number = moment(clock)[MINUTE] % 1440, cells.number(other, ".")
    if number is None:
        return abs(moment(other)[MINUTE] % 1440 - minute) < 1
    near = any(math.isclose(number * unit % 1440, minute, abs_tol=0.99) for unit in (1, 1 / 60, 60))
    return near or number in (minute // 60, minute // 60 * 100 + minute % 60 // 1)


def is_rival(head: Head, taken: int, other: int, kind: Kind) -> bool:
    """Whether `other` could stand in for the column that was taken, and change the answer."""
    elsewhere = {text for i in range(len(head.header)) if i != other for text in head.texts(i)}
    if kind == "places" and not elsewhere & set(head.texts(other)) - {""}:
        return False  # such as a `source` that says where a booking came from
    return not _agree(head, taken, other, kind)


def may_hold_days(head: Head, column: int) -> bool:
    """Whether a column varies, and its header or its first cell speaks of days."""
    sample, title = head.sample(column), cells.words(head.header[column])
    # In a long timetable, the first rows may all be of one day.
    if len(set(sample)) < (1 if len(head.view.head) == HEAD_ROWS else 2):
        return False
    dated = is_date(sample[0]) and not cells.is_number(sample[0])
    return dated or bool(re.search(r"date\b|\b(week)?day", title))


def is_unexplained(head: Head, column: int) -> bool:
    """Whether a column's header leaves open what its numbers are, and they do not number rows."""
    texts, title = head.sample(column), cells.words(head.header[column])
    serial = [[str(start + row) for row in range(len(texts))] for start in (0, 1)]
    numbers_rows = texts in serial and len(texts) > 9 or not (title or column)
    return not numbers_rows and not _EXPLAINED.search(title)
