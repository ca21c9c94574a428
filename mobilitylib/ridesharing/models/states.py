"""The riders by *state*: a location of a market, or a location in one period of a day."""

from typing import NamedTuple

import numpy as np

from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.willingness import Willingness

NEGLIGIBLE = 1e-8  # of the mean riders in a state. Fewer would need tangents too steep to solve.


class States(NamedTuple):
    """Of a day with n locations, state t * n + i is location i in period t."""

    riders: np.ndarray
    ride_length: np.ndarray
    willingness: Willingness

    @property
    def n(self) -> int:
        return len(self.riders)

    @property
    def live(self) -> np.ndarray:
        """Where a search counts the fares. Elsewhere, rides are too few or too short to count."""
        work = self.riders * self.ride_length
        return (self.riders > NEGLIGIBLE * self.riders.mean()) & (work > NEGLIGIBLE * work.mean())

    def share(self, demand: np.ndarray) -> np.ndarray:
        """The share of the riders who are served; zero where there are none."""
        served = np.minimum(demand, self.riders)
        return np.divide(served, self.riders, out=np.zeros(self.n), where=self.riders > 0)


def states_of(market: Market | Day) -> States:
    return States(market.riders.ravel(), market.ride_length.ravel(), market.willingness)
