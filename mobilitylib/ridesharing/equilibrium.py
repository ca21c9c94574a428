"""What a solved market looks like."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.solvers import Status


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Frozen):
    """Prices, pay and vehicle flows that repeat every period (Definitions 1-3).

    Arrays follow `market.names`: `price` is p, `demand` d, `compensation` c, `drivers` x,
    `entrants` delta, `avs` z, and `driver_rides` h. `driver_moves` and `av_moves` are the
    n-by-n empty moves y and r. No equilibrium earns more than `bound`.

    With distances, `price` and `compensation` are per unit of length, and `drivers` and `avs` are
    flows: the vehicles that become free at a location each period. The vehicles themselves are
    counted by `drivers_employed` and `avs_owned`.

    For a `Day`, each array has a first axis for the period, and the profit is that of a cycle.
    Where there are no riders, the price is one that nobody would pay.
    """

    market: Market | Day
    priority: str
    status: Status
    profit: float
    bound: float
    price: np.ndarray
    demand: np.ndarray
    compensation: np.ndarray
    drivers: np.ndarray
    entrants: np.ndarray
    avs: np.ndarray
    driver_rides: np.ndarray
    driver_moves: np.ndarray
    av_moves: np.ndarray

    @property
    def av_rides(self) -> np.ndarray:
        """The rides that AVs give from each location."""
        return self.demand - self.driver_rides

    @property
    def drivers_employed(self) -> np.ndarray:
        """The drivers who wait at each location, or are on a trip from it."""
        return self._vehicles(self.driver_rides, self.driver_moves)

    @property
    def avs_owned(self) -> np.ndarray:
        """The AVs that wait at each location, or are on a trip from it."""
        return self._vehicles(self.av_rides, self.av_moves)

    def _vehicles(self, rides: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Little's law: each flow times its length."""
        return rides * self.market.ride_length + (moves * self.market.lengths).sum(axis=-1)

    @property
    def regime(self) -> str:
        """One of "av-only", "mixed", "hv-only" and "none"."""
        if self.drivers.any():
            return "mixed" if self.avs.any() else "hv-only"
        return "av-only" if self.avs.any() else "none"

    def to_frame(self) -> pd.DataFrame:
        """A row for each location, in each period if it is a day.

        With distances, the columns `drivers` to `idle_avs` are flows, in vehicles a period, and
        `drivers_employed` and `avs_owned` follow them.
        """
        names = ("price", "demand", "compensation", "drivers", "entrants", "avs")
        columns = {name: getattr(self, name).ravel() for name in names}
        columns["idle_drivers"] = self.driver_moves.sum(axis=-1).ravel()
        columns["idle_avs"] = self.av_moves.sum(axis=-1).ravel()
        if self.market.has_distances:
            columns |= {"drivers_employed": self.drivers_employed, "avs_owned": self.avs_owned}
        return pd.DataFrame(columns, index=self.market.index)

    def __repr__(self) -> str:
        bound = "" if self.status == Status.OPTIMAL else f", bound={self.bound:.6g}"
        return f"Equilibrium({self.status}, {self.regime}, profit={self.profit:.6g}{bound})"


@dataclass(frozen=True, eq=False, repr=False)
class StandIn(Frozen):
    """The optimum of a stand-in. Its flows need not be an equilibrium."""

    market: Market
    problem: str
    status: Status
    profit: float
    bound: float
    price: np.ndarray
    demand: np.ndarray
    drivers: np.ndarray
    entrants: np.ndarray
    avs: np.ndarray
    driver_moves: np.ndarray
    av_moves: np.ndarray

    def to_frame(self) -> pd.DataFrame:
        """A row for each location."""
        names = ("price", "demand", "drivers", "entrants", "avs")
        return pd.DataFrame({name: getattr(self, name) for name in names}, self.market.index)

    def __repr__(self) -> str:
        return f"StandIn(({self.problem}), {self.status}, profit={self.profit:.6g})"
