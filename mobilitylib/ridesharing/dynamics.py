"""The market period by period. The thesis studies only its resting point."""

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.check import assign
from mobilitylib.ridesharing.equilibrium import Equilibrium

MOST_RECORDS = 10**7


def simulate(eq: Equilibrium, periods: int = 40) -> pd.DataFrame:
    """Run the market at the prices and entry of `eq`, from no drivers and all AVs in one place.

    Spare vehicles head for the locations that would otherwise fall short of `eq`.

    Args:
        eq: the equilibrium of a market without distances.
        periods: how many periods to run, after period 0.

    Returns:
        A row for each period and location, with its `drivers`, `avs` and `rides`.
    """
    inputs.instance("eq", eq, Equilibrium)
    market = eq.market
    market.require_equal_lengths("The simulation")
    periods = inputs.whole("periods", periods, most=MOST_RECORDS // market.n)
    A, beta = market.pattern, market.beta
    x, z = np.zeros(market.n), np.zeros(market.n)
    z[0] = eq.avs.sum()
    history = []
    for _ in range(periods + 1):
        h, a = assign(eq.priority, eq.demand, x, z, eq.driver_rides)
        history.append(np.column_stack([x, z, h + a]))
        x = _spread(beta * (x - h).sum(), beta * (h @ A) + eq.entrants, eq.drivers)
        z = _spread((z - a).sum(), a @ A, eq.avs)
    levels = [range(len(history)), market.index]
    index = pd.MultiIndex.from_product(levels, names=["period", "location"])
    return pd.DataFrame(np.vstack(history), index=index, columns=["drivers", "avs", "rides"])


def _spread(spare: float, arrived: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The vehicles at each location, once the spare ones are shared out by what each lacks."""
    short = np.maximum(target - arrived, 0) + 1e-15
    return arrived + spare * short / short.sum()
