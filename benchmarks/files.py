"""Reading a month of trips."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measure import Job, close_ratio, measure, ratio
from mobilitylib import ridesharing as rs
from mobilitylib.tables import delimited


def write_trips(path: Path, count: int) -> None:
    """Random trips between 263 zones, in rows about as wide as New York's."""
    rng = np.random.default_rng(0)
    zones = [f"Neighbourhood {i} North" for i in range(263)]
    with path.open("w") as file:
        file.write("pickup,dropoff,passengers,distance,fare,payment,pickup_zone,dropoff_zone\n")
        for _ in range(count // 10_000):
            for a, b, minute, cents in rng.integers(
                [263, 263, 60, 9999], size=(10_000, 4)
            ).tolist():
                times = f"2019-03-23 20:{minute:02}:09,2019-03-23 21:{minute:02}:24"
                file.write(f"{times},1,{cents / 500},{cents / 100},card,{zones[a]},{zones[b]}\n")


def ours(path: Path) -> Job:
    return lambda: f"{rs.read_market(path).riders.sum():,.0f} trips kept"


def without_pyarrow(path: Path) -> Job:
    patch.object(delimited, "find_spec", return_value=None).start()  # for this process only
    return ours(path)


def bare(path: Path) -> Job:
    return lambda: f"{len(pd.read_csv(path, usecols=['pickup_zone', 'dropoff_zone'])):,} rows"


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "trips.csv"
        write_trips(path, 300_000)
        small = measure("read_market, 300,000 trips", ours, path)
        write_trips(path, 3_000_000)
        large = measure("read_market, 3,000,000 trips", ours, path)
        measure("the same without pyarrow", without_pyarrow, path)
        measure("pandas.read_csv of the two columns", bare, path)
        close_ratio("ours takes longer than pandas by", partial(ours, path), partial(bare, path))
    ratio("ten times the rows take longer by", large, small)
