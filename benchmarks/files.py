"""Reading a month of trips."""

import bz2
import gzip
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measure import Job, close_ratio, measure, ratio
from mobilitylib import ridesharing as rs

POINTS = ["start_lat", "start_lon", "end_lat", "end_lon"]


def write_trips(path: Path, count: int) -> None:
    """Random trips between 263 zones, in rows about as wide as New York's."""
    rng = np.random.default_rng(0)
    zones = [f"Neighbourhood {i} North" for i in range(263)]
    with gzip.open(path, "wt", 6) if path.suffix == ".gz" else path.open("w") as file:
        file.write("pickup,dropoff,passengers,distance,fare,payment,pickup_zone,dropoff_zone\n")
        for _ in range(count // 10_000):
            for a, b, minute, cents in rng.integers(
                [263, 263, 60, 9999], size=(10_000, 4)
            ).tolist():
                times = f"2019-03-23 20:{minute:02}:09,2019-03-23 21:{minute:02}:24"
                file.write(f"{times},1,{cents / 500},{cents / 100},card,{zones[a]},{zones[b]}\n")


def ours(path: Path) -> Job:
    return lambda: f"{rs.read_market(path).riders.sum():,.0f} trips kept"


def bare(path: Path) -> Job:
    return lambda: f"{len(pd.read_csv(path, usecols=['pickup_zone', 'dropoff_zone'])):,} rows"


def write_points(path: Path, count: int) -> None:
    points = np.random.default_rng(0).normal([40.75, -73.98] * 2, 0.03, (count, 4)).round(7)
    pd.DataFrame(points, columns=POINTS).to_csv(path, index=False)


def squares(path: Path) -> Job:
    return lambda: f"{rs.read_market(path, cell_km=1).n} zones"


def bare_points(path: Path) -> Job:
    return lambda: f"{len(pd.read_csv(path)):,} rows"


def bomb(path: Path) -> Job:
    def refuse() -> str:
        try:
            return str(rs.read_market(path))
        except ValueError as error:
            return str(error)[:40]

    return refuse


def main() -> None:
    with TemporaryDirectory() as folder:
        for name in ("trips.csv", "trips.csv.gz"):
            write_trips(path := Path(folder) / name, 300_000)
            small = measure(f"read_market, 300,000 rows of {name}", ours, path)
            write_trips(path, 3_000_000)
            large = measure(f"read_market, 3,000,000 rows of {name}", ours, path)
            measure("pandas.read_csv of the two columns", bare, path)
            close_ratio("ours takes longer by", partial(ours, path), partial(bare, path))
            ratio("ten times the rows take longer by", large, small)
        write_points(path := Path(folder) / "points.csv", 3_000_000)
        measure("read_market, 3,000,000 trips with coordinates", squares, path)
        measure("pandas.read_csv of the four columns", bare_points, path)
        for packer in (gzip, bz2):
            path.write_bytes(packer.compress(b"a,b\n" * 25 * 10**6) * 200)
            measure(f"refusing 20 GB in {packer.__name__}", bomb, path)
