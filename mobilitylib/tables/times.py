"""Columns of times, joined with their dates and their AM or PM, as moments and then as minutes."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mobilitylib import inputs
from mobilitylib.tables import cells, clocks, units
from mobilitylib.tables.clocks import DAYS, MINUTE, OFFSET
from mobilitylib.tables.grids import HEAD
from mobilitylib.tables.table import Table

_UTC = re.compile(r"\b(utc|gmt)\b")
_HALVES = {"am": 0, "pm": 720}
_WHOSE = "flight|fl|service|travel|trip|operating|operation|scheduled"


class Times(NamedTuple):
    table: Table
    columns: Sequence[int]
    moments: np.ndarray  # by row and column, as in `clocks`
    unit: str | None  # of the first column's plain numbers: "?" if nothing told it, None if none


def companions(table: Table, column: int, role: str, date: Any) -> list[int]:
    """The columns that `read` will join with this one: its dates, and its AM or PM. Load them."""
    titles = [cells.words(title) for title in table.header]
    ending = [bool(re.search(r"\b(arr|end|drop)", title)) for title in titles]
    halves = []
    for i, title in enumerate(titles):
        said = [cells.key(cell) in _HALVES for cell in table.sample(i)]
        if 2 * sum(said) > len(said) and i not in table.parts and ending[i] <= ending[column]:
            # Of several, take the one whose name is most like the time's, and then the nearest.
            shared = set(title.split()) & set(titles[column].split())
            halves.append((-len(shared), abs(i - column - 0.5), i))
    dates = _find_date(table, column, role, titles) if date is None else []
    if date is not False and cells.text(date):
        dates = [table.named("date", cells.text(date), "Rename all but one.")]
    table.beside[column] = [dates, [i for *_, i in sorted(halves)[:1]]]
    return sum(table.beside[column], [])


def _find_date(table: Table, column: int, role: str, titles: list[str]) -> list[int]:
    """The column of dates, or those of year, month and day, or none."""
    dated = [i for i, title in enumerate(titles) if re.search(r"date\b|\b(week)?day", title)]
    own = {"departure": "dep|departure", "start": "dep|departure|start|pickup"}.get(role, role)
    for pattern in (f"({own}) ?date( .*)?", f"(({_WHOSE}) ?)?(date|day)( (local|utc|[mdy]+))*"):
        named = [i for i in dated if re.fullmatch(pattern, titles[i])]
        if found := [i for i in named if _has_dates(table.sample(i)[:1])]:
            if len({tuple(table.texts(i)) for i in found}) > 1:
                ways = " or ".join(f"date={table.header[i]!r}" for i in found)
                table.notes.append(f"The first column of dates was read. Choose one with {ways}.")
            return found[:1]
    parts = [table.like(table.header, [p]) for p in ("year", "month", "day|dayofmonth")]
    if all(hits and table.sample(hits[0]) for hits in parts):
        return [hits[0] for hits in parts]
    if role in ("departure", "deadline") and not _has_dates(table.sample(column)[:1]):
        for i in (i for i in range(len(titles)) if i not in table.parts):
            first = [text for text in table.sample(i)[:1] if not cells.is_number(text)]
            # In a long timetable, the first rows may all be of one day.
            varies = len(set(table.sample(i))) > 1 or len(table.view.head) == HEAD
            if varies and table.sample(i) and (i in dated or _has_dates(first)):
                table.notes.append(
                    f"The column {table.header[i]!r} was not read, so times of day all fall on one "
                    "day. Name a column of whole dates with date=, or pass date=False."
                )
                break
    return []


def _has_dates(values: list[Any]) -> bool:
    return not np.isnan([clocks.days(value) for value in values]).all()


def read(
    table: Table,
    columns: Sequence[int],
    unit: str | None = None,
    dayfirst: bool | None = None,
    guess: bool = False,
    wanted: Any = True,
) -> Times:
    """The moments in the cells that are `wanted`. For `guess`, see `units.of_columns`."""
    inputs.one_of("unit", unit, (None, *cells.UNITS))
    inputs.one_of("dayfirst", dayfirst, (None, True, False))
    plain = np.where(wanted, table.numbers(columns, others=True), np.nan)
    told = [unit] * len(columns) if unit else units.of_columns(table, columns, plain, guess)
    numeric = ~np.isnan(plain)
    moments = _written(table, columns, wanted & ~numeric)
    for j in map(int, np.flatnonzero(numeric.any(axis=0))):
        found = units.moments(table, columns[j], plain[:, j], told[j])
        np.copyto(moments[:, j], found, where=numeric[:, [j]])
    # Such numbers run on through the days by themselves.
    running = told[0] not in ("hhmm", "hhmmss") and (moments[numeric, MINUTE] > 1440).any()
    dated = list(columns)  # where each one's dates are written
    for j, column in enumerate(columns):
        date, half = table.beside.get(column, ([], []))
        titles = [table.header[i] for i in (column, *date, *columns)]
        form = f"in {told[j] or 'minutes'}" if numeric[:, j].any() else "as clock times"
        if half:
            _join_half(table, half, titles[0], moments[:, j, MINUTE], form)
        if date and not running and _undated(moments[:, j]).any():
            _join_date(table, column, date, moments[:, j])
            dated[j] = date[0]
        if _UTC.search(cells.words(" ".join(titles))) and "local" not in cells.words(titles[0]):
            moments[np.isnan(moments[:, j, OFFSET]), j, OFFSET] = 0
            form += " in UTC"
        table.parts[column] = f"{table.parts.get(column, 'time')}, {form}"
    _keep_order(table, dated, moments[..., DAYS], dayfirst)
    return Times(table, columns, moments, (told[0] or "?") if numeric[:, 0].any() else None)


def _written(table: Table, columns: Sequence[int], asked: np.ndarray) -> np.ndarray:
    """The moments that the `asked` cells spell out, and those that `Table.load` has read."""
    codes = np.where(asked, table.cells(columns), 0)
    found = np.full((len(table.values), 4), np.nan)
    for code in table.used(codes):
        found[code] = clocks.moment(value := table.values[code])
        if np.isnan(found[code, MINUTE]) and cells.text(value):
            why = "is not a time. Write minutes, or 08:30, or 2026-03-25 08:30."
            if ":" not in cells.text(value) and _has_dates([value]):
                why = "is a date without a time. Add one, or name another column."
            table.fail(columns, codes == code, why)
    moments = found[codes]
    if table.stamps.size:
        np.copyto(moments[:, 0], table.stamps, where=codes == 0)
    return moments


def _join_half(table: Table, half: list[int], title: str, minute: np.ndarray, form: str) -> None:
    codes, names = table.names(half)
    start = np.array([_HALVES.get(cells.key(name), np.nan) for name in names])[codes[:, 0]]
    joined = minute % 720 + start
    if (minute >= 780).any() or re.search("minutes|seconds", form):  # no clock of 12 hours
        if (joined > minute).any():
            table.notes.append(
                f"The column {table.header[half[0]]!r} was not read, since {title!r} is not all "
                "on a clock of 12 hours. Write times like 5:30, or else leave it out with ignore=."
            )
    elif (abs(joined - minute) > 1).any():
        table.forbid(half, np.isnan(start) & ~np.isnan(minute), "is neither AM nor PM. Correct it.")
        minute[:], table.parts[half[0]] = joined, "AM or PM"


def _undated(moments: np.ndarray) -> np.ndarray:
    return np.isnan(moments[:, DAYS]).all(axis=1) & ~np.isnan(moments[:, MINUTE])


def _join_date(table: Table, column: int, date: list[int], moments: np.ndarray) -> None:
    """An empty date repeats the one above."""
    codes, undated = table.cells(date), _undated(moments)
    given = np.array([bool(cells.text(value)) for value in table.values])[codes].any(axis=1)
    codes = codes[np.maximum.accumulate(np.arange(len(codes)) * given)]
    distinct, which = np.unique(codes[undated], axis=0, return_inverse=True)
    written = ["-".join(cells.text(table.values[code]) for code in row) for row in distinct]
    if len(date) == 3:  # a year of two digits would be taken for the day
        written = [re.sub(r"^(?=\d\d-)", "20", text) for text in written]
    days = np.array([clocks.days(re.sub(r"\.0(?=-|$)", "", text)) for text in written])
    moments[undated, DAYS] = days[which.ravel()]
    table.forbid(date[-1:], _undated(moments), "is not a date. Correct it, or pass date=False.")
    for i in date:
        table.parts.setdefault(i, f"date of the {table.parts[column]}")


def _keep_order(table: Table, dated: list[int], days: np.ndarray, dayfirst: bool | None) -> None:
    """Keep the order of day and month that the argument gives, or else the dates, or a header."""
    unfit = np.isnan(days) & ~np.isnan(days)[..., ::-1]
    forms = filter(None, (clocks.FORM.search(table.header[i]) for i in dated))
    said = {0 if form["day"] else 1 for form in forms if form["day"] or form["month"]}
    if dayfirst is not None:
        said = {0 if dayfirst else 1}
    elif unfit.any():
        said = {order for order in (0, 1) if not unfit[..., order].any()}
    if len(said) == 1:
        order = said.pop()
        table.forbid(dated, unfit[..., order], "has day and month swapped. Correct dayfirst=.")
        if dayfirst is not None or not unfit.any():  # else the dates tell other files too
            days[..., 1 - order] = days[..., order]
        for i in set(dated):
            table.parts[i] += ", month first" if order else ", day first"


def minutes(name: str, tables: Sequence[Times]) -> np.ndarray:
    """The tables' times, one below the other. Dates count from the midnight before the first."""
    told = {times.unit for times in tables}
    if "?" in told and (others := told - {None, "?", "minutes"}):
        unit = others.pop()
        raise ValueError(
            f"{name}: some give their times in {unit}, and others do not say. Pass unit={unit!r} "
            "if they all do, or else read them one by one."
        )
    minute, offset, *days = np.moveaxis(np.concatenate([t.moments for t in tables]), -1, 0)
    if not (dated := ~np.isnan(days).all(axis=0)).any():
        return minute
    _refuse(tables, ~dated & (np.nan_to_num(minute) != 0), "has no date, though other times do.")
    if not np.isnan(offset[dated]).all():
        _refuse(tables, dated & np.isnan(offset), "has no time zone, though other times do.")
    unfit = [dated & np.isnan(day) for day in days]
    _refuse(tables, min(unfit, key=np.sum), "has day and month in another order than other dates.")
    readings = []
    for day in (day for day, bad in zip(days, unfit) if not bad.any()):
        midnight = 1440 * day - np.nan_to_num(offset)
        first = midnight.flat[np.nanargmin(midnight + minute)]
        readings.append(minute + np.nan_to_num(midnight - first))
    return agreed(name, readings)


def agreed(name: str, readings: list[np.ndarray]) -> np.ndarray:
    """The result, if it is the same in each order of day and month that the dates allow."""
    if not np.array_equal(readings[0], readings[-1], equal_nan=True):
        raise ValueError(
            f"{name}: day and month could be swapped in the dates, and it matters. Pass "
            "dayfirst=True if 01/02 is the first of February, or else dayfirst=False."
        )
    return readings[0]


def _refuse(tables: Sequence[Times], bad: np.ndarray, why: str) -> None:
    for times, part in zip(tables, np.split(bad, np.cumsum([len(t.moments) for t in tables]))):
        times.table.forbid(times.columns, part, f"{why} Make them agree.")
