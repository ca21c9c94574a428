"""Figures for Chapters 3-5 and 14. Each takes `ax=` and returns the axes that it drew on.

The maps are for a market with `places`. Their `land` is a list of outlines in degrees, such as
`maps.new_york_land()`. Up to 30 zones are numbered, and moved apart where they would overlap.

Of a day, a figure by location shows the `period` that is asked for, or else the mean over all.
"""

from mobilitylib.ridesharing.plots.charts import REGIMES as REGIMES
from mobilitylib.ridesharing.plots.charts import dynamics, fleet, fleet_by_period, pattern, regimes
from mobilitylib.ridesharing.plots.zones import fleet_map, move_map, price_map, rider_map

__all__ = [
    "dynamics",
    "fleet",
    "fleet_by_period",
    "fleet_map",
    "move_map",
    "pattern",
    "price_map",
    "regimes",
    "rider_map",
]
