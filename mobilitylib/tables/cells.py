"""What one cell says: a name, a number or a time."""

import datetime as dt
import math
import re
import unicodedata
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd

RISKY = re.compile(r"'*[=+\-@]")  # a spreadsheet would take this for a formula
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_CLOCK = re.compile(
    r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?)?", re.I
)
_NUMBER = {
    point: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?P<gap>[{other} '’])(?:\d{{2,3}}(?P=gap))*\d{{3}}|\d+"
        rf"|(?=[{point}]\d))"
        rf"(?:[{point}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for point, other in (".,", ",.")
}


def text(cell: Any) -> str:
    """A name, without stray spaces. A number that stands for a name is written plainly."""
    if not isinstance(cell, str):
        if cell is None or pd.isna(cell) is True:
            return ""
        cell = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def key(cell: Any) -> str:
    """A header, whatever its case, spaces and punctuation, and without a unit of minutes."""
    bare = re.sub(r"[ _]*[(\[_ ](min|mins|minutes|hh:mm)[)\]]?$", "", text(cell).casefold())
    return re.sub(r"[\W_]+", "", bare)


def number(cell: Any, decimal: str) -> float | None:
    """The number, if the cell is one when `decimal` is its decimal mark."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return float(cell) if math.isfinite(cell) else None
    written = text(cell).replace("−", "-")
    if not (found := _NUMBER[decimal].fullmatch(written)):
        return None
    value = float(written.replace(found["gap"] or " ", "").replace(",", "."))
    return value if math.isfinite(value) else None


def clock(cell: Any) -> float | dt.datetime | None:
    """Minutes since midnight for a time of day, or the moment itself if it has a date."""
    if isinstance(cell, dt.datetime) and cell.year <= 1900:  # a spreadsheet's 24:00 and beyond
        return (cell - dt.datetime(1899, 12, 31)).total_seconds() / 60
    if isinstance(cell, dt.datetime):
        return cell
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 60
    written = text(cell)
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:", written):
        try:
            return dt.datetime.fromisoformat(written)
        except ValueError:
            return None
    found = _CLOCK.fullmatch(written)
    if not found or not (found[2] or found[4]) or (found[4] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return 60 * hours + int(found[2] or 0) + float((found[3] or "0").replace(",", ".")) / 60
