"""Columns of times as minutes: the unit of plain numbers, and the order of day and month."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.tables import cells, clocks

if TYPE_CHECKING:
    from mobilitylib.tables.table import Table

UNITS = {  # and how a header may end to say so
    "hhmm": "hh ?mm|hmm",
    "minutes": "min|mins|minutes",
    "seconds": "s|sec|secs|seconds",
    "hours": "h|hr|hrs|hours",
    "days": "days",
}
SERIAL_ZERO, UNIX_ZERO = dt.date(1899, 12, 30).toordinal(), dt.date(1970, 1, 1).toordinal()
MINUTE, DAY, OFFSET = range(3)
# By `dayfirst`, where that can read every cell: the `clocks.Moment` of each row and column.
Times = dict[bool, np.ndarray]


def split_unit(header: Any) -> tuple[str, str | None]:
    """
    >>> split_unit("Departure time (s)")
    ('departuretime', 'seconds')
    """
    for unit, endings in UNITS.items():
        if found := re.fullmatch(f"(.+?)(?: in)? (?:{endings})", cells.words(header)):
            return cells.key(found[1]), unit
    return cells.key(header), None


def read(
    table: "Table",
    columns: Sequence[int],
    unit: str | None = None,
    dayfirst: bool | None = None,
    date: Sequence[int] = (),
    durations: bool = False,
) -> Times:
    """`date` is a column of dates, or those of year, month and day, for the times without one.
    Plain `durations` are minutes, whatever they look like."""
    inputs.one_of("unit", unit, (None, *UNITS))
    inputs.one_of("dayfirst", dayfirst, (None, True, False))
    plain = table.numbers(columns, others=True)
    units = [unit or split_unit(table.header[i])[1] for i in columns]
    for j, column in enumerate(columns):
        units[j] = units[j] or ("minutes" if durations else _guess(table, column, plain[:, j]))
    numbers = np.stack([_in_unit(table, *item) for item in zip(columns, plain.T, units)], 1)
    codes, readings, faults = table.cells(columns), {}, []
    for order in (True, False) if dayfirst is None else (dayfirst,):
        found, bad = np.full((len(table.values), 3), np.nan), np.zeros(len(table.values), bool)
        for code in table.used(codes[np.isnan(plain)]):
            if cells.text(value := table.values[code]):
                moment = clocks.moment(value, order)
                found[code], bad[code] = moment or np.nan, moment is None
        moments = np.where(np.isnan(plain)[..., None], found[codes], numbers)
        days = _days(table, date, order) if date else None
        if bad.any():
            why = "is not a time. Write minutes, or 08:30, or 2026-03-25 08:30."
            faults.append((bad[codes].sum(), columns, bad[codes], why))
        elif days is not None and np.isnan(days).any():
            why = "is not a date. Write 2026-03-25."
            faults.append((np.isnan(days).sum(), date[-1:], np.isnan(days), why))
        else:
            if days is not None:
                undated = np.isnan(moments[..., DAY]) & ~np.isnan(moments[..., MINUTE])
                moments[..., DAY] = np.where(undated, days[:, None], moments[..., DAY])
            readings[order] = moments
    if not readings:
        _, where, bad, why = min(faults, key=lambda fault: fault[0])
        table.fail(where, bad, f"{why} Day and month must keep one order, which dayfirst= sets.")
    _require_alike(table, columns, next(iter(readings.values())))
    return readings


def minutes(name: str, parts: Sequence[Times]) -> np.ndarray:
    """The tables' times, one below the other. Dates count from the midnight before the first."""
    orders = [order for order in (True, False) if all(order in part for part in parts)]
    if not orders:
        raise ValueError(f"{name}: some put the day first, and some the month. Make them agree.")
    first, *other = (_counted(name, np.concatenate([p[order] for p in parts])) for order in orders)
    if other and not np.array_equal(first, other[0], equal_nan=True):
        raise ValueError(
            f"{name}: day and month could be swapped in the dates, and it matters. Pass "
            "dayfirst=True if 01/02 is the first of February, or else dayfirst=False."
        )
    return first


def _counted(name: str, moments: np.ndarray) -> np.ndarray:
    minute, day, offset = np.moveaxis(moments, -1, 0)
    if not (dated := ~np.isnan(day)).any():
        return minute
    if (~dated & (np.nan_to_num(minute) != 0)).any() or np.isnan(offset[dated]).var():
        raise ValueError(f"{name}: only some of them have dates, or time zones. Make them agree.")
    offset = np.nan_to_num(offset)
    earliest = np.nanargmin(1440 * day + minute - offset)
    since = 1440 * (day - day.flat[earliest]) - (offset - offset.flat[earliest])
    return minute + np.nan_to_num(since)


def _require_alike(table: "Table", columns: Sequence[int], moments: np.ndarray) -> None:
    minute, day, offset = np.moveaxis(moments, -1, 0)
    undated = np.isnan(day) & (np.nan_to_num(minute) != 0)
    if undated.any() and not np.isnan(day).all():
        table.fail(columns, undated, "has no date, though other times do. Add it.")
    if (naive := ~np.isnan(day) & np.isnan(offset)).any() and not np.isnan(offset).all():
        table.fail(columns, naive, "has no time zone, though other times do.")


def _days(table: "Table", date: Sequence[int], dayfirst: bool) -> np.ndarray:
    def ordinal(parts: list[Any]) -> float:
        if isinstance(parts[0], dt.date):
            return parts[0].toordinal()
        written = "-".join(map(cells.text, parts))
        if re.fullmatch(r"\d{5}", written):
            return SERIAL_ZERO + int(written)
        found = clocks.day(re.sub(r"[ T]\d\d?:\d\d.*", "", written), dayfirst)
        return found.toordinal() if found else np.nan

    distinct, which = np.unique(table.cells(date), axis=0, return_inverse=True)
    return np.array([ordinal([table.values[c] for c in row]) for row in distinct.tolist()])[which]


def _in_unit(table: "Table", column: int, numbers: np.ndarray, unit: str | None) -> np.ndarray:
    """A column's plain numbers as moments."""
    day = np.full(len(numbers), np.nan)
    if unit == "hhmm":
        if (bad := ~_is_hhmm(numbers) & ~np.isnan(numbers)).any():
            table.fail([column], bad, "is not hhmm. Correct it, or pass unit='minutes'.")
        numbers = numbers // 100 * 60 + numbers % 100
    elif unit == "hours":
        numbers = numbers * 60
    elif unit in ("seconds", "days"):
        # A fraction of a day is meant to the second, however many of its digits were kept.
        seconds = numbers if unit == "seconds" else np.round(numbers * 86400)
        dated = seconds > 5e8  # no duration, but a spreadsheet's date or a Unix time
        day[dated] = seconds[dated] // 86400 + (UNIX_ZERO if unit == "seconds" else SERIAL_ZERO)
        numbers = np.where(dated, seconds % 86400, seconds) / 60
    return np.column_stack([numbers, day, np.full(len(numbers), np.nan)])


def _is_hhmm(numbers: np.ndarray) -> np.ndarray:
    return (numbers >= 0) & (numbers % 1 == 0) & (numbers % 100 < 60)


def _guess(table: "Table", column: int, numbers: np.ndarray) -> str:
    """Minutes, unless a leading zero tells. Numbers that look like something else get a note."""
    distinct = np.unique(numbers[~np.isnan(numbers)])
    written = [table.values[code] for code in table.used(table.cells([column]))]
    padded = [cell.strip() for cell in written if re.fullmatch(r" *0\d{2,} *", str(cell))]
    hhmm = _is_hhmm(distinct).all() and (distinct < 3000).all()
    if hhmm and any(len(cell) == 4 for cell in padded):
        return "hhmm"
    distinct, looks = distinct[distinct != 0], None
    if not len(distinct) or (table.is_ours and len(distinct) < 20):
        return "minutes"
    # Within one hour both readings keep the same gaps. A few small numbers fit hhmm by chance.
    hours = np.unique(distinct // 100)
    if hhmm and hours[-1] and (padded or len(hours) > 1):
        telling = padded or np.median(distinct) >= 400 or (distinct >= 100).sum() >= 10
        looks = ("times such as 830 for 8:30", "hhmm") if telling else None
    elif distinct[0] > 30_000 and distinct[-1] < 60_000 and np.ptp(distinct) < 400:
        looks = "dates that have lost their format", "days"
    elif distinct[0] > 0 and distinct[-1] < 2 and (distinct.round(3) != distinct).any():
        whole = np.allclose(1440 * distinct, np.round(1440 * distinct), rtol=0, atol=0.01)
        looks = ("times that have lost their format", "days") if whole else None
    elif distinct[0] > 10**9 and distinct[-1] < 10**10:
        table.fail([column], numbers > 0, "looks like a Unix time. If so, pass unit='seconds'.")
    if looks:
        table.notes.append(
            f"The column {table.header[column]!r} was read as minutes, but looks like {looks[0]}. "
            f"Pass unit={looks[1]!r} if it is, or else unit='minutes'."
        )
    return "minutes"
