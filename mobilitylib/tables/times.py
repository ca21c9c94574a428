"""Columns of times as minutes, with their dates, and with day and month in one order."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mobilitylib import inputs
from mobilitylib.tables import cells, clocks, units
from mobilitylib.tables.table import Table

MINUTE, DAY, OFFSET = range(3)


class Times(NamedTuple):
    # By `dayfirst`, where that can read every cell: the `clocks.Moment` of each row and column.
    readings: dict[bool, np.ndarray]
    unit: str | None  # of the first column's plain numbers: "?" if nothing told it, None if none


def read(
    table: Table,
    columns: Sequence[int],
    unit: str | None = None,
    dayfirst: bool | None = None,
    dates: Sequence[Sequence[int]] = (),
) -> Times:
    """`dates` has, for each column, that of its dates, or those of year, month and day, or none."""
    inputs.one_of("unit", unit, (None, *cells.UNITS))
    inputs.one_of("dayfirst", dayfirst, (None, True, False))
    plain = table.numbers(columns, others=True)
    told = [unit] * len(columns) if unit else units.of_columns(table, columns, plain)
    numbers = np.stack([units.moments(table, *item) for item in zip(columns, plain.T, told)], 1)
    if told[0] not in ("hhmm", "hhmmss") and (numbers[..., MINUTE] > 1440).any():
        dates = ()  # the numbers run on through the days by themselves
    readings, faults = {}, []
    orders = (True, False) if dayfirst is None else (dayfirst,)
    # Most files read the same in either order, and so are parsed once. Year, month and day, once
    # joined, might not.
    same = all(len(date) < 2 for date in dates) and not any(
        clocks.SWAPPABLE.match(cells.text(value)) for value in table.values
    )
    for order in orders[:1] if same else orders:
        moments, bad = _written(table, columns, np.isnan(plain), order)
        moments = np.where(np.isnan(plain)[..., None], moments, numbers)
        found = [(columns, bad, "is not a time. Write minutes, or 08:30, or 2026-03-25 08:30.")]
        for j, date in enumerate(dates):
            undated = np.isnan(moments[:, j, DAY]) & ~np.isnan(moments[:, j, MINUTE]) & bool(date)
            if undated.any():
                moments[undated, j, DAY] = _days(table, date, order)[undated]
                bad = undated & np.isnan(moments[:, j, DAY])
                found.append((date[-1:], bad, "is not a date. Correct it, or pass date=False."))
        if fault := next((fault for fault in found if fault[1].any()), None):
            faults.append(fault)
        else:
            readings[order] = moments
    if not readings:
        where, bad, why = min(faults, key=lambda fault: fault[1].sum())
        value = cells.text(table.values[table.cells(where).ravel()[bad.ravel()][0]])
        if re.match(r"\d\d?[./-]\d\d?[./-]\d", value):
            why += " Day and month must keep one order, which dayfirst= sets."
        table.fail(where, bad, why)
    if same:
        readings = dict.fromkeys(orders, readings[orders[0]])
    _require_alike(table, columns, next(iter(readings.values())))
    return Times(readings, None if np.isnan(plain[:, 0]).all() else told[0] or "?")


def _written(table: Table, columns: Sequence[int], asked: np.ndarray, dayfirst: bool) -> Any:
    """The moments in the `asked` cells, and which of those hold something else."""
    codes = table.cells(columns)
    found, bad = np.full((len(table.values), 3), np.nan), np.zeros(len(table.values), bool)
    for code in table.used(codes[asked]):
        if cells.text(value := table.values[code]):
            moment = clocks.moment(value, dayfirst)
            found[code], bad[code] = moment or np.nan, moment is None
    return found[codes], bad[codes]


def minutes(name: str, tables: Sequence[Times]) -> np.ndarray:
    """The tables' times, one below the other. Dates count from the midnight before the first."""
    parts, told = [times.readings for times in tables], {times.unit for times in tables}
    if "?" in told and (others := told - {None, "?", "minutes"}):
        unit = others.pop()
        raise ValueError(
            f"{name}: some give their times in {unit}, and others do not say. Pass unit={unit!r} "
            "if they all do, or else read them one by one."
        )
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
    naive = np.isnan(offset[dated])
    if (~dated & (np.nan_to_num(minute) != 0)).any() or (naive.any() and not naive.all()):
        raise ValueError(f"{name}: only some of them have dates, or time zones. Make them agree.")
    offset = np.nan_to_num(offset)
    earliest = np.nanargmin(1440 * day + minute - offset)
    since = 1440 * (day - day.flat[earliest]) - (offset - offset.flat[earliest])
    return minute + np.nan_to_num(since)


def _require_alike(table: Table, columns: Sequence[int], moments: np.ndarray) -> None:
    minute, day, offset = np.moveaxis(moments, -1, 0)
    undated = np.isnan(day) & (np.nan_to_num(minute) != 0)
    if undated.any() and not np.isnan(day).all():
        table.fail(columns, undated, "has no date, though other times do. Add it.")
    if (naive := ~np.isnan(day) & np.isnan(offset)).any() and not np.isnan(offset).all():
        table.fail(columns, naive, "has no time zone, though other times do.")


def _days(table: Table, date: Sequence[int], dayfirst: bool) -> np.ndarray:
    """Each row's day. An empty date repeats the one above."""

    def ordinal(parts: list[Any]) -> float:
        if isinstance(parts[0], dt.date):
            return parts[0].toordinal()
        written = "-".join(cells.text(part).removesuffix(".0") for part in parts)
        if re.fullmatch(r"\d{5}", written):
            return units.SERIAL_ZERO + int(written)
        found = clocks.day(clocks.without_clock(written), dayfirst)
        return found.toordinal() if found else np.nan

    codes = table.cells(date)
    given = np.array([bool(cells.text(value)) for value in table.values])[codes].any(axis=1)
    codes = codes[np.maximum.accumulate(np.arange(len(codes)) * given)]
    distinct, which = np.unique(codes, axis=0, return_inverse=True)
    return np.array([ordinal([table.values[c] for c in row]) for row in distinct.tolist()])[which]
