"""What a solved market looks like."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market, Priority
from mobilitylib.solvers import Status

Credits = tuple[str, ...]  # the names of what found or proved something
FORMULA = ("formula",)  # the credit for what needed no solver


def merge_credits(first: Credits, second: Credits) -> Credits:
    """Both credits, in order, with no name twice."""
    return tuple(dict.fromkeys(first + second))


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Frozen):
    """Prices, pay and vehicle flows that repeat every period (Definitions 1-3).

    Arrays follow `market.names`. Riders and vehicles are counted per period. For a `Day`, each
    array has a first axis for the period.

    With distances, `price` and `compensation` are per unit of length, and `drivers` and `avs` are
    flows: the vehicles that become free at a location each period. The vehicles themselves are
    counted by `drivers_employed` and `avs_owned`.

    Attributes:
        market: the market or day that was solved.
        priority: the rule for who gets a rider when both kinds of vehicle wait.
        status: what has been proved, such as "optimal".
        profit: fares less pay and the cost of AVs, for a period, or for the whole of a day.
        bound: no equilibrium earns more than this.
        price: p, the fare of a ride. Where there are no riders, it is one that nobody would pay.
        demand: d, the riders who pay it.
        compensation: c, a driver's pay for a ride.
        drivers: x, the drivers who are ready for a rider.
        entrants: delta, those of them who have just joined.
        avs: z, the AVs that are ready for a rider.
        driver_rides: h, the rides that drivers give.
        driver_moves: y, the drivers who move empty, from each location (rows) to each (columns).
        av_moves: r, the same for AVs.
        solved_by: what found the answer, and then what proved its bound, such as
            ("highs", "clarabel"). "formula" stands for a step that needed no solver. Results that
            differ only in this are equal.
    """

    market: Market | Day
    priority: Priority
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
    solved_by: Credits = field(default=(), compare=False)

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
        """The equilibrium as a table.

        Returns:
            A row for each location, in each period if it is a day. With distances, the columns
            `drivers` to `idle_avs` are flows, in vehicles a period, and `drivers_employed` and
            `avs_owned` follow them.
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
    """The optimum of a stand-in. Its flows need not be an equilibrium.

    Arrays follow `market.names`. Riders and vehicles are counted per period.

    Attributes:
        market: the market that was solved.
        problem: the stand-in's number in the thesis.
        status: what has been proved, such as "optimal".
        profit: the stand-in's objective, for a period.
        bound: no solution of the stand-in earns more than this.
        price: p, the fare of a ride.
        demand: d, the riders who pay it.
        drivers: x, the drivers who are ready for a rider.
        entrants: delta, those of them who have just joined.
        avs: z, the AVs that are ready for a rider.
        driver_moves: y, the drivers who move empty, from each location (rows) to each (columns).
        av_moves: r, the same for AVs.
        solved_by: the solver that found and proved it, such as ("highs",).
    """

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
    solved_by: Credits = field(default=(), compare=False)

    def to_frame(self) -> pd.DataFrame:
        """The solution as a table.

        Returns:
            A row for each location.
        """
        names = ("price", "demand", "drivers", "entrants", "avs")
        return pd.DataFrame({name: getattr(self, name) for name in names}, self.market.index)

    def __repr__(self) -> str:
        return f"StandIn(({self.problem}), {self.status}, profit={self.profit:.6g})"
