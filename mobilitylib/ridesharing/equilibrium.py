"""An equilibrium, and how the whole of one follows from who carries whom."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mobilitylib import inputs
from mobilitylib.frozen import Frozen
from mobilitylib.ridesharing import lengths
from mobilitylib.ridesharing.market import Market
from mobilitylib.solvers import Status


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Frozen):
    """Prices, pay and vehicle flows that repeat every period (Definitions 1-3).

    Arrays follow `market.names`: `price` is p, `demand` d, `compensation` c, `drivers` x,
    `entrants` delta, `avs` z, and `driver_rides` h. `driver_moves` and `av_moves` are the
    n-by-n empty moves y and r. No equilibrium earns more than `bound`.

    With distances, `price` and `compensation` are per unit of length, and `drivers` and `avs` count
    the vehicles that become free at a location each period, not those on the road.
    """

    market: Market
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
        return self.demand - self.driver_rides

    @property
    def regime(self) -> str:
        """One of "av-only", "mixed", "hv-only" and "none"."""
        if self.drivers.any():
            return "mixed" if self.avs.any() else "hv-only"
        return "av-only" if self.avs.any() else "none"

    def to_frame(self) -> pd.DataFrame:
        """A row for each location."""
        names = ("price", "demand", "compensation", "drivers", "entrants", "avs")
        columns = {name: getattr(self, name) for name in names}
        columns["idle_drivers"] = self.driver_moves.sum(axis=1)
        columns["idle_avs"] = self.av_moves.sum(axis=1)
        return pd.DataFrame(columns, index=pd.Index(list(self.market.names), name="location"))

    def __repr__(self) -> str:
        bound = "" if self.status == Status.OPTIMAL else f", bound={self.bound:.6g}"
        return f"Equilibrium({self.status}, {self.regime}, profit={self.profit:.6g}{bound})"


def at_prices(market: Market, price: ArrayLike, fleet: str = "hv") -> Equilibrium:
    """The cheapest equilibrium at prices of your own, with drivers ("hv") or AVs ("av") alone.

    >>> at_prices(Market([[0, 1], [1, 0]], riders=[20, 10], beta=0.8), [0.5, 0.6]).drivers.tolist()
    [10.0, 8.0]
    """
    inputs.one_of("fleet", fleet, ("hv", "av"))
    prices = np.array([inputs.number("A price", p, least=0) for p in np.ravel(price).tolist()])
    if len(prices) not in (1, market.n):
        raise ValueError(f"There are {len(prices)} prices; give one, or {market.n}.")
    d = market.riders * market.willingness.share(prices)
    h, a = (d, 0 * d) if fleet == "hv" else (0 * d, d)
    eq = cheapest(market, "hv", h, a)
    # Below a Pareto scale, a lower price wins no riders.
    lost = float(d * market.ride_length @ (eq.price - prices))
    return replace(eq, price=prices + 0 * d, profit=eq.profit - lost)


def cheapest(market: Market, priority: str, h: np.ndarray, a: np.ndarray) -> Equilibrium:
    """These rides with the fewest vehicles. A mixed fleet may break the priority rule."""
    if market.distances is None:
        return complete(market, priority, h, a, *fleets(market, h, a))
    return complete_long(market, priority, h, a, *lengths.cheapest_moves(market, h, a))


def fleets(market: Market, h: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fewest drivers and AVs that give these rides: all who leave or arrive with a rider."""
    arrivals = (market.beta * (h @ market.pattern), a @ market.pattern)
    # A surplus as small as the solvers' noise is none.
    x, z = (np.where(come > go * (1 + 1e-10), come, go) for go, come in zip((h, a), arrivals))
    return x, z


def earned(market: Market, d: np.ndarray, x: np.ndarray, z: np.ndarray) -> float:
    """The objective of (4.2): fares, less what keeps the drivers and the AVs."""
    fares = market.riders @ market.willingness.revenue(np.minimum(d / market.riders, 1))
    return float(fares - market.driver_cost * x.sum() - market.av_cost * z.sum())


def complete(
    market: Market,
    priority: str,
    h: np.ndarray,
    a: np.ndarray,
    x: np.ndarray,
    z: np.ndarray,
    y_in: np.ndarray | None = None,
) -> Equilibrium:
    """The equilibrium with rides h, a and fleets x, z. Its status and bound are left open.

    Spare drivers go where drivers are short, in proportion, unless `y_in` says where.
    """
    A, beta, omega = market.pattern, market.beta, market.omega
    short = np.maximum(x - beta * (h @ A), 0)
    y = _moves(x - h, short if y_in is None or not y_in.any() else y_in)
    entrants = short - beta * y.sum(axis=0)

    # Solve (3.5), (3.10) or (5.15) for c. V is omega wherever a driver can get a ride, and
    # beta * omega where one can only move on.
    busy = np.divide(h, x, out=np.ones(market.n), where=h > 0)
    V = np.where((h == 0) & (x > 0), beta * omega, omega)
    pay = (omega - (1 - busy) * beta * omega) / busy - beta * (A @ V)

    return Equilibrium(
        market=market,
        priority=priority,
        status=Status.FEASIBLE,
        profit=earned(market, h + a, x, z),
        bound=np.inf,
        price=market.willingness.price(np.clip((h + a) / market.riders, 1e-18, 1)) + 0.0,
        demand=h + a,
        compensation=np.where(h > 0, pay, market.driver_cost),
        drivers=x,
        entrants=np.where(entrants > 1e-12 * x, entrants, 0),
        avs=z,
        driver_rides=h,
        driver_moves=y,
        av_moves=_moves(z - a, np.maximum(z - a @ A, 0)),
    )


def complete_long(
    market: Market, priority: str, h: np.ndarray, a: np.ndarray, y: np.ndarray, r: np.ndarray
) -> Equilibrium:
    """The same for a market with distances. The pay is NaN if drivers would not move as in y."""
    A, L, d, x = market.pattern, market.lengths, h + a, h + y.sum(axis=1)
    entrants = x - ((h[:, None] * A + y) * market.beta**L).sum(axis=0)
    entrants = np.where(entrants > 1e-8 * market.riders.mean(), entrants, 0)
    pay = lengths.pay(market, h, y, entrants)
    share = np.clip(d / market.riders, 0, 1)
    fares = market.riders * market.ride_length @ market.willingness.revenue(share)
    costs = market.omega * entrants.sum() + market.av_cost * ((a[:, None] * A + r) * L).sum()
    return Equilibrium(
        market=market,
        priority=priority,
        status=Status.FEASIBLE,
        profit=float(fares - costs),
        bound=np.inf,
        price=market.willingness.price(np.maximum(share, 1e-18)) + 0.0,
        demand=d,
        compensation=np.full(market.n, np.nan) if pay is None else pay,
        drivers=x,
        entrants=entrants,
        avs=a + r.sum(axis=1),
        driver_rides=h,
        driver_moves=y,
        av_moves=r,
    )


def _moves(leaving: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """All trips are equally long, so any matrix with the right sums will do."""
    return np.outer(leaving, wanted / (wanted.sum() or 1))
