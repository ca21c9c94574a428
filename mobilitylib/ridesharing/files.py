"""From records of trips to a market."""

import warnings
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market, connected_parts


def read_market(
    source: Any,
    beta: float = 0.8,
    k: float = 0.9,
    *,
    origin: str = "pickup_zone",
    destination: str = "dropoff_zone",
    count: str | None = None,
    top: int | None = None,
    **options: Any,
) -> Market:
    """A market from a CSV of trips. One warning says what was left out."""
    table = pd.read_csv(source, dtype=str, keep_default_na=False)
    for column in filter(None, (origin, destination, count)):
        inputs.one_of("column", column, table.columns)
    start, end = table[origin].str.strip(), table[destination].str.strip()
    weight = table[count].astype(float) if count else pd.Series(1.0, index=table.index)
    blank = (start == "") | (end == "")
    inside = ~blank & (start == end)
    kept = ~blank & ~inside
    names = sorted({*start[kept], *end[kept]})
    trips = weight[kept].groupby([start[kept], end[kept]]).sum().unstack(fill_value=0)
    trips = trips.reindex(index=names, columns=names, fill_value=0)
    if top:
        busiest = sorted(trips.sum(axis=1).nlargest(top).index)
        trips = trips.loc[busiest, busiest]
    core = connected_parts(trips.to_numpy())[0]
    apart, trips = len(trips) - len(core), trips.iloc[core, core]
    if blank.any() or inside.any() or apart:
        warnings.warn(
            f"Left out {blank.sum()} trips with a blank zone, {inside.sum()} inside a zone, "
            f"and {apart} zones that are not strongly connected.",
            stacklevel=2,
        )
    riders = np.sum(trips, axis=1)
    return Market(trips.div(riders, axis=0), riders, beta, k, **options)


def new_york(beta: float = 0.8, k: float = 0.9, **options: Any) -> Market:
    """Twelve busy New York taxi zones, with the 793 trips between them in a sample of March 2019.

    The counts are computed from the trip records of the New York City Taxi and Limousine
    Commission, as sampled in github.com/mwaskom/seaborn-data.
    """
    with files("mobilitylib").joinpath("data/new_york.csv").open("rb") as table:
        return read_market(table, beta, k, count="trips", **options)
