"""Many timestamps at once. They seldom repeat, but their dates and their minutes do."""

from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from mobilitylib.tables.clocks import DAYS, MINUTE, NOTHING, OFFSET, UNIX_ZERO, moment

_PARTS = (
    r"^(?P<date>[^:]*[ T]|)(?P<clock>\d\d?:\d\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
    r"(?P<rest>[^\d:.,].*|)$"
)
_of_text = lru_cache(10**4)(moment)  # each block of a file has the same dates and minutes


def of_column(column: pd.Series) -> np.ndarray:
    """The moments in the cells that have a usual form. The others are left to `clocks.moment`."""
    if column.dtype.kind == "M" and "date32" not in str(column.dtype):
        return _of_datetimes(pd.DatetimeIndex(column))
    if column.dtype.kind in "fiub":
        return np.full((len(column), 4), np.nan)
    codes, written = column.astype("string[pyarrow]").factorize()
    parts = compute.extract_regex(pa.array(written.to_numpy(object), pa.string()), _PARTS)
    date, clock, seconds, rest = parts.flatten()
    dates = _each(date, "{}12:00")
    stamps = _each(compute.binary_join_element_wise(clock, rest, ""), "2001-01-01 {}")
    stamps[:, MINUTE] += np.array(compute.utf8_lpad(seconds, 1, "0").cast(pa.float64())) / 60
    stamps[:, DAYS] = dates[:, DAYS]
    undated = np.isnan(stamps[:, DAYS]).all(axis=1)
    stamps[np.isnan(dates[:, MINUTE]) | (undated & ~np.isnan(stamps[:, OFFSET]))] = np.nan
    return np.vstack([stamps, NOTHING])[codes]


def _each(parts: pa.Array, completed: str) -> np.ndarray:
    coded = parts.dictionary_encode()
    found = [_of_text(completed.format(part)) for part in coded.dictionary.to_pylist()]
    return np.array([*found, NOTHING])[np.array(coded.indices.fill_null(-1))]


def _of_datetimes(times: pd.DatetimeIndex) -> np.ndarray:
    local, minute = times.tz_localize(None), pd.Timedelta(minutes=1)
    offset = (local - times.tz_convert(None)) / minute if times.tz else np.full(len(times), np.nan)
    midnight = local.normalize()
    day = (midnight - pd.Timestamp("1970-01-01")).days + UNIX_ZERO
    return np.column_stack([(local - midnight) / minute, offset, day, day])
