"""Numbers by location and by period. pandas labels are matched or refused.

Only lists, arrays and the index that pandas makes by default are read by position.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs

Positions = Mapping[Any, int]  # of the locations, by every label that they go by


def is_default(index: pd.Index) -> bool:
    """Whether pandas made these labels up. Sorting, slicing or naming them makes them real."""
    plain = isinstance(index, pd.RangeIndex) and index.name is None
    return plain and list(index) == list(range(len(index)))


def numbered(names: Sequence[Any] | pd.Index) -> dict[Any, int]:
    return {name: i for i, name in enumerate(names)}


def order(index: Sequence[Any] | pd.Index, positions: Positions) -> list[int] | None:
    """The rows that put an index in order, if it has a label for each position and no other.

    >>> order(["b", "7"], {7: 0, "b": 1})  # a file's header is text, even that of zone 7
    [1, 0]
    """
    as_text = {str(label): i for label, i in positions.items()}
    found = [positions.get(label, as_text.get(str(label), -1)) for label in index]
    return np.argsort(found).tolist() if sorted(found) == sorted({*positions.values()}) else None


def array(name: str, values: Any, positions: Positions | None = None) -> np.ndarray:
    """An array of floats. Each pandas axis, and a dict's keys, must name the locations."""
    if positions is not None:
        values = _matched(name, values, positions)
    try:
        if np.asarray(values).dtype.kind in "cmM":  # numpy would make floats of these too
            raise TypeError
        masked = isinstance(values, np.ma.MaskedArray)
        return np.array(values.astype(float).filled(np.nan) if masked else values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must hold numbers, in rows of equal length, not {inputs.shown(values)}."
        ) from None


def _matched(name: str, values: Any, positions: Positions) -> Any:
    if isinstance(values, list | tuple):
        is_plain = set(map(type, values)) <= {int, float}  # which saves a call for each number
        return values if is_plain else [_matched(name, row, positions) for row in values]
    if isinstance(values, Mapping):
        values = pd.Series(list(values.values()), pd.Index(values, object, tupleize_cols=False))
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    orders = [order(index, positions) for index in values.axes]
    shuffled = any(rows and rows != sorted(rows) for rows in orders)
    for axis, (index, rows) in enumerate(zip(values.axes, orders)):
        if rows:
            values = values.take(rows, axis=axis)
        elif shuffled or not is_default(index):  # bare rows might follow the shuffled columns
            raise ValueError(
                f"{name} is labelled {inputs.listed(index)}, but the locations are "
                f"{inputs.listed(positions)}. Label it with each of those once, or pass its "
                ".to_numpy() to go by position."
            )
    return values


def axes(values: Any) -> list[pd.Index]:
    """The labels of a table, a Series or a dict, or of the first in a list."""
    while isinstance(values, list | tuple) and values:
        values = values[0]
    if isinstance(values, Mapping):
        return [pd.Index(values, object, tupleize_cols=False)]
    return values.axes if isinstance(values, pd.Series | pd.DataFrame) else []


def is_long(values: Any) -> bool:
    """Whether there is a row for each period and location, as in a day's `to_frame()`."""
    if not isinstance(values, pd.Series | pd.DataFrame) or values.index.nlevels != 2:
        return False
    # A square table by such pairs is a pattern between locations that have pairs as names.
    return values.ndim == 1 or set(values.index) != set(values.columns)


def by_period(name: str, values: pd.Series | pd.DataFrame) -> list[Any]:
    """The rows of a table by period, or the parts of a long one, from the first period on."""
    if not is_long(values):
        values = values.iloc[_period_order(name, values.index, "reset_index(drop=True)")]
        return [row for _, row in values.iterrows()] if values.ndim == 2 else values.tolist()
    periods = values.index.get_level_values(level := _period_level(values))
    found = periods.unique()
    rows = _period_order(name, found, f"rename({{label: number, ...}}, level={level})")
    return [values[periods == t].droplevel(level) for t in found[rows]]


def periods_of(values: pd.Series | pd.DataFrame) -> list[str]:
    """The labels of a table's periods, for comparing with another's."""
    return sorted(map(str, values.index.unique(_period_level(values))), key=inputs.natural)


def _period_level(values: pd.Series | pd.DataFrame) -> int:
    names = values.index.names
    return int(len(names) == 2 and (names[0] == "location" or names[1] == "period"))


def _period_order(name: str, index: pd.Index, remedy: str) -> list[int]:
    T = len(index)
    rows = order(index, numbered(range(T))) or order(index, numbered(range(1, T + 1)))
    if index.name != "location" and (rows or not T or _even_times(index)):
        return rows or list(range(T))
    raise ValueError(
        f"The periods of {name} are labelled {inputs.listed(index)}. Label them 0 to {T - 1}, or "
        "with times such as '06:00' that rise in equal steps. If these are all the periods, in "
        f"their order, use .{remedy}; if some are missing, add them with .reindex()."
    )


def _even_times(index: pd.Index) -> bool:
    clocks = [re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", str(label)) for label in index]
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        times = index.asi8
    elif all(clocks):
        times = np.array([clock.groups("0") for clock in clocks if clock], int) @ [3600, 60, 1]
    else:
        return False
    steps = np.diff(times)
    return len(set(steps)) <= 1 and bool((steps > 0).all())
