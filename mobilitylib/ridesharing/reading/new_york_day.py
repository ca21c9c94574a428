"""The book's twelve New York zones, hour by hour."""

from importlib.resources import files
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.reading.markets import new_york


def new_york_day(beta: float = 0.8, k: float = 0.9, by_zone: bool = False, **options: Any) -> Day:
    """`new_york()` over 24 hours, with its pattern all day, and its riders in the average hour.

    All zones rise and fall with the sample's 6,433 pickups in the whole city. With `by_zone`, each
    follows its own pickups instead, of which there are only 793 in all. `options` go to `Day`.
    """
    inputs.one_of("by_zone", by_zone, (True, False))
    market = new_york()
    with (files("mobilitylib") / "data" / "new_york_hours.csv").open("rb") as table:
        pickups = pd.read_csv(table, index_col="hour")
    counts = pickups[list(market.names) if by_zone else ["city"]].to_numpy()
    riders = market.riders * counts / counts.mean(axis=0)
    day = Day(market.pattern, riders, beta, k, names=market.names, places=market.places)
    return day.replace(**options)
