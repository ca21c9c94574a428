"""A column of times as times of day, whatever their dates."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from mobilitylib.tables import cells, clocks, stamps, units
from mobilitylib.tables.stamps import DAYS, MINUTE, OFFSET
from mobilitylib.tables.table import Table

_BLANK = {"", "na", "nat", *cells.PLACEHOLDERS}
_GUESSES = [  # the range of a column's plain numbers, and what they then seem to be
    (1e9, 1e10, "seconds", "Unix times"),
    (1e12, 1e13, "milliseconds", "Unix times"),
    (30_000, 60_000, "days", "a spreadsheet's dates"),
    (0, 0.999999, "days", "fractions of a day"),
    (0, 24, "hours", "hours"),
]


def read(table: Table, column: int, unit: str | None, needed: np.ndarray) -> np.ndarray:
    """The stamps of a column that was loaded as `stamped`. Only `needed` rows must make sense."""
    codes = table.cells([column])[:, 0]
    blank = np.ones(len(table.values), bool)
    for code in table.used(codes[needed]):
        blank[code] = cells.text(table.values[code]).casefold() in _BLANK
    given = needed & ~blank[codes]
    plain = np.where(given, table.numbers([column], others=True)[:, 0], np.nan)
    numeric = ~np.isnan(plain)
    written = np.full((len(table.values), 4), np.nan)
    for code in table.used(codes[given & ~numeric]):
        written[code] = stamps.of_cell(table.values[code])
    found = np.where(given[:, None], written[codes], table.stamps)
    if numeric.any():
        found[numeric] = _of_numbers(table, column, plain, unit)[numeric]
    if (bad := given & np.isnan(found[:, MINUTE])).any():
        text = cells.text(table.values[codes[bad][0]])
        if clocks.day(text, True) or clocks.day(text, False):
            table.fail([column], bad, "is a date without a time. Add one, or pass another time=.")
        table.fail([column], bad, "is not a time. Write 08:30, or 2026-03-25 08:30.")
    if re.search(r"\b(utc|gmt)\b", cells.words(table.header[column])):
        found[:, OFFSET] = np.nan_to_num(found[:, OFFSET])
    return found


def _of_numbers(table: Table, column: int, plain: np.ndarray, unit: str | None) -> np.ndarray:
    if (plain < 0).any():
        table.fail([column], plain < 0, "is negative. Count times from midnight.")
    unit = unit or cells.split_unit(table.header[column])[1] or _unit(table, column, plain)
    minute, day, offset = units.moments(table, column, plain, unit).T
    if unit != "days":
        offset[~np.isnan(day)] = 0  # a Unix time
    return np.column_stack([minute, offset, day, day])


def _unit(table: Table, column: int, plain: np.ndarray) -> str:
    """A wrong unit would put every trip in a wrong period, so a guess is never silent."""
    title, low, high = table.header[column], np.nanmin(plain), np.nanmax(plain)
    if re.search(r"(hour|\bhr|\bhod)(\b|ofday)", cells.words(title)) and high < 48:
        return "hours"
    fitting = (guess[2:] for guess in _GUESSES if guess[0] <= low and high <= guess[1])
    unit, what = next(fitting, ("minutes", "minutes since midnight"))
    if unit == "minutes":
        if high > 10**7:
            table.fail([column], plain > 10**7, "is not a time that its size explains. Pass unit=.")
        said = len(table.notes)
        told = units.of_columns(table, [column], plain[:, None])[0]
        if told or table.notes[said:]:
            return told or unit
    table.notes.append(
        f"The numbers in the column {title!r} were read as {what}. Pass unit={unit!r} to confirm "
        "that, or else another unit."
    )
    return unit


def local(table: Table, column: int, found: np.ndarray, zone: ZoneInfo | None) -> np.ndarray:
    """The minutes on the clock as written, or else on the clocks of `zone`."""
    minute, offset = found[:, MINUTE].copy(), found[:, OFFSET]
    timed, title = ~np.isnan(minute), table.header[column]
    aware = timed & ~np.isnan(offset)
    if not zone:
        if (offset[aware] == 0).any():
            table.notes.append(
                f"The column {title!r} has times in UTC, which were taken as written. Pass the "
                "city's zone, such as timezone='America/New_York', or else timezone='UTC'."
            )
        return minute
    if (timed & ~aware).any():
        table.notes.append(
            f"{(timed & ~aware).sum():,} time(s) have no offset from UTC, so timezone= left them "
            "as written. If they are in UTC, end the column's name with 'UTC'."
        )
    utc = (minute - offset)[aware]
    shifts = [_ahead(days, utc, zone) for days in found[aware, DAYS].T if not np.isnan(days).any()]
    if not shifts or (shifts[0] != shifts[-1]).any():
        raise ValueError(
            f"{table.name}: timezone= needs each time's date, and the column {title!r} leaves "
            "some in doubt. Write them with the year first, as in 2026-03-25 08:30Z."
        )
    minute[aware] = utc + shifts[0]
    return minute


def _ahead(days: np.ndarray, utc: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    """The minutes by which the zone is ahead of UTC at each time."""
    whole = (1440 * (days - units.UNIX_ZERO) + np.floor(utc)).astype(np.int64)
    times = pd.DatetimeIndex((60 * whole).astype("datetime64[s]"))
    there = times.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.array((there - times) / pd.Timedelta(minutes=1))
