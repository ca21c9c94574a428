"""Many timestamps at once. They seldom repeat, but their dates and their minutes do.

A stamp is a row of four: the minute since midnight, the minutes ahead of UTC, and the day if dates
put the day first and if they put the month first. What a cell does not tell is NaN.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from mobilitylib.tables import clocks

MINUTE, OFFSET, DAYS = 0, 1, slice(2, 4)
_NOTHING = [math.nan] * 4
_PARTS = (
    r"^(?P<date>[^:]*[ T]|)(?P<clock>\d\d?:\d\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r"(?P<rest>[^\d:.,].*|)$"
)


def of_cell(cell: Any) -> list[float]:
    """
    >>> of_cell("3/25/2026 11:50 PM")
    [1430.0, nan, nan, 739700]
    """
    both = [clocks.moment(cell, dayfirst) for dayfirst in (True, False)]
    if not (found := both[0] or both[1]):
        return _NOTHING
    return [1.0 * found.minute, found.offset, *(one.day if one else math.nan for one in both)]


_of_text = lru_cache(10**4)(of_cell)  # each block of a file has the same dates and minutes


def of_column(column: pd.Series) -> np.ndarray:
    """The stamps of the cells that have a usual form. The others are left to `of_cell`."""
    if column.dtype.kind == "M" and "date32" not in str(column.dtype):
        return _of_datetimes(pd.DatetimeIndex(column))
    if column.dtype.kind in "fiub":
        return np.full((len(column), 4), np.nan)
    codes, written = pd.factorize(column.astype("string[pyarrow]"))
    parts = compute.extract_regex(pa.array(written.to_numpy(object), pa.string()), _PARTS)
    date, clock, seconds, rest = parts.flatten()
    dates = _each(date, lambda text: text + "12:00")
    stamps = _each(compute.binary_join_element_wise(clock, rest, ""), "2001-01-01 {}".format)
    stamps[:, MINUTE] += np.array(compute.utf8_lpad(seconds, 1, "0").cast(pa.float64())) / 60
    stamps[:, DAYS] = dates[:, DAYS]
    undated = np.isnan(stamps[:, DAYS]).all(axis=1)
    stamps[np.isnan(dates[:, MINUTE]) | (undated & ~np.isnan(stamps[:, OFFSET]))] = np.nan
    return np.vstack([stamps, _NOTHING])[codes]


def _each(parts: pa.Array, completed: Callable[[str], str]) -> np.ndarray:
    coded = parts.dictionary_encode()
    found = [_of_text(completed(part)) for part in coded.dictionary.to_pylist()]
    return np.array([*found, _NOTHING])[np.array(coded.indices.fill_null(-1))]


def _of_datetimes(times: pd.DatetimeIndex) -> np.ndarray:
    local, minute = times.tz_localize(None), pd.Timedelta(minutes=1)
    offset = (local - times.tz_convert(None)) / minute if times.tz else np.full(len(times), np.nan)
    midnight = local.normalize()
    day = (midnight - (zero := pd.Timestamp("1970-01-01"))).days + zero.toordinal()
    return np.column_stack([(local - midnight) / minute, offset, day, day])
