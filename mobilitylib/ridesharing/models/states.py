"""The riders by *state*: a location of a market, or a location in one period of a day."""

from typing import NamedTuple

import numpy as np

from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.willingness import Willingness


class States(NamedTuple):
    """Of a day with n locations, state t * n + i is location i in period t."""

    riders: np.ndarray
    ride_length: np.ndarray
    willingness: Willingness

    @property
    def n(self) -> int:
        return len(self.riders)

    def share(self, demand: np.ndarray) -> np.ndarray:
        """The share of the riders who are served; zero where there are none."""
        share = np.divide(demand, self.riders, out=np.zeros(self.n), where=self.riders > 0)
        return np.minimum(share, 1)


def states_of(market: Market | Day) -> States:
    return States(market.riders.ravel(), market.ride_length.ravel(), market.willingness)
