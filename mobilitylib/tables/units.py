"""What a plain number in a column of times stands for."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobilitylib.tables import cells
from mobilitylib.tables.table import Table

SERIAL_ZERO, UNIX_ZERO = dt.date(1899, 12, 30).toordinal(), dt.date(1970, 1, 1).toordinal()


def of_columns(table: Table, columns: Sequence[int], numbers: np.ndarray) -> list[str | None]:
    """What the headers or leading zeros tell. Numbers that only look like a unit get a note."""
    units = [cells.split_unit(table.header[i])[1] for i in columns]
    silent = [j for j, unit in enumerate(units) if not unit]
    written = (table.values[code] for code in table.used(table.cells([columns[j] for j in silent])))
    padded = {len(cell) for cell in map(cells.text, written) if re.fullmatch(r"0\d{2,}", cell)}
    distinct = np.unique(numbers[:, silent][~np.isnan(numbers[:, silent])])
    for unit in ("hhmm", "hhmmss"):
        if (len(unit) in padded or unit in units) and _fits(distinct, unit).all():
            return [given or unit for given in units]
    for j in silent:
        _doubt(table, columns[j], numbers[:, j], padded)
    return units


def moments(table: Table, column: int, numbers: np.ndarray, unit: str | None) -> np.ndarray:
    """A column's plain numbers, each as a `clocks.Moment`."""
    day, seconds = np.full(len(numbers), np.nan), None
    if unit in ("hhmm", "hhmmss"):
        if (bad := ~_fits(numbers, unit) & ~np.isnan(numbers)).any():
            table.fail([column], bad, f"is not {unit}. Correct it, or pass unit='minutes'.")
        numbers, rest = divmod(numbers, 100) if unit == "hhmmss" else (numbers, 0)
        numbers = numbers // 100 * 60 + numbers % 100 + rest / 60
    elif unit == "hours":
        numbers = numbers * 60
    elif unit == "days":  # meant to the second, however many digits were kept
        seconds = np.round(numbers * 86400)
    elif unit in ("seconds", "milliseconds"):
        seconds = numbers if unit == "seconds" else numbers / 1000
    if seconds is not None:
        if (far := seconds > 10**10).any():
            table.fail([column], far, f"is centuries away in {unit}. Pass another unit=.")
        dated = seconds > 5e8  # no duration, but a spreadsheet's date or a Unix time
        day[dated] = seconds[dated] // 86400 + (SERIAL_ZERO if unit == "days" else UNIX_ZERO)
        numbers = np.where(dated, seconds % 86400, seconds) / 60
    return np.column_stack([numbers, day, np.full(len(numbers), np.nan)])


def _fits(numbers: np.ndarray, unit: str) -> Any:
    if unit == "hhmmss":
        return (numbers % 1 == 0) & (numbers % 100 < 60) & _fits(numbers // 100, "hhmm")
    return (numbers >= 0) & (numbers < 4800) & (numbers % 1 == 0) & (numbers % 100 < 60)


def _doubt(table: Table, column: int, numbers: np.ndarray, padded: set[int]) -> None:
    distinct = np.unique(numbers[np.nan_to_num(numbers) != 0])
    by_chance = len(distinct) < 10 or not (distinct % 50).any()
    if not len(distinct) or (by_chance and table.is_ours):
        return
    for unit, scale in (("seconds", 1), ("milliseconds", 1000)):
        if distinct[0] / scale > 10**9 and distinct[-1] / scale < 10**10:
            table.fail([column], numbers > 0, f"looks like a Unix time. If so, pass unit={unit!r}.")
    said = f"The column {table.header[column]!r} was read as minutes, but"
    fits = _fits(distinct, "hhmm")
    if 4 in padded and not fits.all():
        row = table.rows[np.isin(numbers, distinct[~fits])][0]
        table.notes.append(
            f"{said} has the leading zeros of hhmm, which row {row} does not fit. Correct that "
            "row, or pass unit='minutes'."
        )
    elif looks := _looks_like(distinct, bool(padded)):
        table.notes.append(
            f"{said} looks like {looks[0]}. Pass unit={looks[1]!r} if it is, or else "
            "unit='minutes'."
        )


def _looks_like(distinct: np.ndarray, padded: bool) -> tuple[str, str] | None:
    low, high = distinct[0], distinct[-1]
    if _fits(distinct, "hhmm").all() and 100 <= high < 3000:
        # Within one hour both readings keep the same gaps, and a few small numbers fit by chance.
        likely = np.median(distinct) >= 400 or (distinct >= 100).sum() >= 10
        if padded or (likely and low // 100 < high // 100):
            return "times such as 830 for 8:30", "hhmm"
    if low > 30_000 and high < 60_000 and high - low < 400:
        return "dates that have lost their format", "days"
    on_the_minute = np.allclose(1440 * distinct, np.round(1440 * distinct), rtol=0, atol=0.01)
    if low > 0 and high < 2 and on_the_minute and (distinct.round(3) != distinct).any():
        return "times that have lost their format", "days"
    return None
