"""What a plain number in a column of times stands for."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mobilitylib.tables import cells
from mobilitylib.tables.table import Table
from mobilitylib.tables.time_cells import DAYS, MINUTE, OFFSET, SERIAL_ZERO, UNIX_ZERO, no_moments

_SIZES = [  # the range of a column's numbers, and what they then seem to be
    (1e9, 1e10, "seconds", "Unix times"),
    (1e12, 1e13, "milliseconds", "Unix times"),
    (30_000, 60_000, "days", "a spreadsheet's dates"),
    (-1, 0.999999, "days", "fractions of a day"),
    (-1, 24, "hours", "hours"),
    (-np.inf, np.inf, "minutes", "minutes"),
]


def of_columns(
    table: Table, columns: Sequence[int], numbers: np.ndarray, guess: bool
) -> list[str | None]:
    """The unit of each column's `numbers`, as its header or their leading zeros tell it.

    Where nothing tells, `guess` takes the unit that their size suggests, with a note. Without
    `guess`, the unit is None, which stands for minutes, and only a doubt is noted.
    """
    units = [cells.split_unit(table.header[i])[1] for i in columns]
    for j, title in enumerate(cells.words(table.header[i]) for i in columns):
        if re.search(r"(hour|\bhr|\bhod)(\b|ofday)", title) and not (numbers[:, j] >= 48).any():
            units[j] = units[j] or "hours"
    silent = [j for j, unit in enumerate(units) if not (unit or np.isnan(numbers[:, j]).all())]
    short = table.cells(columns)[:, silent][numbers[:, silent] < 10**5]
    written = (cells.text(value) for _, value in table.used(short))
    padded = {len(text) for text in written if re.fullmatch(r"0\d{2,}", text)}  # 4 for 0830
    distinct = np.unique(numbers[:, silent][~np.isnan(numbers[:, silent])])
    for unit in ("hhmm", "hhmmss"):
        if (len(unit) in padded or unit in units) and _fits(distinct, unit).all():
            return [given or unit for given in units]
    if distinct.any() and set(units) - {None, "minutes"}:
        raise ValueError(
            f"{table.name}: only one of the two times has a unit. Pass unit= for both, or end each "
            "header with its own, such as (min)."
        )
    for j in silent:
        units[j] = _untold(table, columns[j], numbers[:, j], padded, guess, j == 0)
    return units


def _untold(
    table: Table, column: int, numbers: np.ndarray, padded: set[int], guess: bool, first: bool
) -> str | None:
    """The unit of a column that tells none. Only the `first` of two times can look like hours."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    unit, what = next(size[2:] for size in _SIZES if size[0] < low and high <= size[1])
    if guess and unit == "minutes" and high > 10**7:
        table.fail([column], numbers > 10**7, "is not a time that its size explains. Pass unit=.")
    if not guess and what == "Unix times":
        table.fail([column], numbers > 0, f"looks like a Unix time. If so, pass unit={unit!r}.")
    said = f"The column {table.header[column]!r} was read as"
    distinct = np.unique(numbers[np.nan_to_num(numbers) != 0])
    if not guess and table.is_ours and (len(distinct) < 10 or not (distinct % 50).any()):
        return None
    # Minutes are round, or count from zero and end early. A release may well be small.
    hourly = first and unit == "hours" and (low >= 5 or high > 12) and (distinct % 5).any()
    looks = ("hours", "hours") if hourly and not table.is_ours else _looks_like(distinct, padded)
    if 4 in padded and (misfit := ~_fits(np.nan_to_num(numbers), "hhmm")).any():
        table.notes.append(
            f"{said} {what if guess else 'minutes'}, but has the leading zeros of hhmm, which row "
            f"{table.rows[misfit][0]} does not fit. Correct that row, or pass unit='minutes'."
        )
    elif looks and (unit == "minutes" or not guess):
        table.notes.append(
            f"{said} minutes, but looks like {looks[0]}. Pass unit={looks[1]!r} if it is, or else "
            "unit='minutes'."
        )
    elif guess:
        table.notes.append(f"{said} {what}. Pass unit={unit!r} to confirm that, or another unit.")
    return unit if guess else None


def moments(table: Table, column: int, numbers: np.ndarray, unit: str | None) -> np.ndarray:
    """A column's plain numbers as moments."""
    found, seconds = no_moments(len(numbers)), None
    if unit in ("hhmm", "hhmmss"):
        bad = ~_fits(numbers, unit) & ~np.isnan(numbers)
        table.forbid([column], bad, f"is not {unit}. Correct it, or pass unit='minutes'.")
        numbers, rest = divmod(numbers, 100) if unit == "hhmmss" else (numbers, 0)
        numbers = numbers // 100 * 60 + numbers % 100 + rest / 60
    elif unit == "hours":
        numbers = numbers * 60
    elif unit == "days":  # meant to the second, however many digits were kept
        seconds = np.round(numbers * 86400)
    elif unit in ("seconds", "milliseconds"):
        seconds = numbers if unit == "seconds" else numbers / 1000
    if seconds is not None:
        table.forbid([column], seconds > 1e10, f"is centuries away in {unit}. Pass another unit=.")
        dated = seconds > 5e8  # no duration, but a spreadsheet's date or a Unix time
        zero, offset = (SERIAL_ZERO, np.nan) if unit == "days" else (UNIX_ZERO, 0)
        found[dated, DAYS] = seconds[dated, None] // 86400 + zero
        found[dated, OFFSET] = offset
        numbers = np.where(dated, seconds % 86400, seconds) / 60
        _note_lost_digits(table, column, seconds[dated], unit == "days")
    found[:, MINUTE] = numbers
    return found


def _note_lost_digits(table: Table, column: int, seconds: np.ndarray, days: bool) -> None:
    """True times are round on the clock, if at all, and not in their decimal digits."""
    step = np.gcd.reduce(seconds.astype(np.int64), initial=8640 if days else 10**9)
    if step % (864 if days else 1000) == 0 and (seconds % 300).any():
        table.notes.append(
            f"The times in the column {table.header[column]!r} come in steps of {step / 60:.0f} "
            "minutes, as when a spreadsheet drops digits. Use a copy that has them all."
        )


def _fits(numbers: np.ndarray, unit: str) -> Any:
    """Which numbers could be hhmm, or hhmmss. A timetable may run on into a second day."""
    if unit == "hhmmss":
        return (numbers % 1 == 0) & (numbers % 100 < 60) & _fits(numbers // 100, "hhmm")
    return (numbers >= 0) & (numbers < 4800) & (numbers % 1 == 0) & (numbers % 100 < 60)


def _looks_like(distinct: np.ndarray, padded: set[int]) -> tuple[str, str] | None:
    """What these supposed minutes look like instead, and the unit that would read them so."""
    low, high = distinct.min(initial=np.inf), distinct.max(initial=0)
    if _fits(distinct, "hhmm").all() and 100 <= high < 3000:
        # Within one hour both readings keep the same gaps, and a few small numbers fit by chance.
        likely = np.median(distinct) >= 400 or (distinct >= 100).sum() >= 10
        if padded or (likely and low // 100 < high // 100):
            return "times such as 830 for 8:30", "hhmm"
    if 30_000 < low <= high < 60_000 and high - low < 400:
        return "dates that have lost their format", "days"
    on_the_minute = np.allclose(1440 * distinct, np.round(1440 * distinct), rtol=0, atol=0.01)
    if low > 0 and high < 2 and on_the_minute and (distinct.round(3) != distinct).any():
        return "times that have lost their format", "days"
    return None
