"""Concave revenue as tangent cuts, so that a linear solver serves every distribution."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib.ridesharing.guess import best_guess, share_at
from mobilitylib.ridesharing.market import Market
from mobilitylib.solvers import Clock, Outcome, Session, Status

PRECISION = 1e-9  # the cuts may overstate the profit by this share of it
NOISE = 1e-10  # the solvers' own tolerance, in the model's units


def market_model(market: Market) -> Any:
    """What every model starts from: demand `d`, and fares `u` per potential rider.

    Vehicles and riders are counted in units of `m.mass`, the mean of theta, and money in units
    of `m.money`, the median willingness to pay. That keeps the solver's numbers near 1.
    """
    m = pyo.ConcreteModel()
    m.market = market
    m.mass, m.money = float(market.riders.mean()), float(market.willingness.price(0.5))
    m.theta = market.riders / m.mass
    m.weight = m.theta * market.ride_length
    m.omega, m.s = market.omega / m.money, market.av_cost / m.money
    m.L = pyo.RangeSet(0, market.n - 1)
    m.d = pyo.Var(m.L, bounds=lambda m, i: (0, m.theta[i]))
    m.u = pyo.Var(m.L)
    m.fares = pyo.Expression(expr=pyo.quicksum(m.weight[i] * m.u[i] for i in m.L))
    m.cuts = pyo.ConstraintList()
    m.tangents = [set() for _ in m.L]
    guess = share_at(market, min(market.driver_cost, market.av_cost))
    _add_cuts(m, np.arange(market.n), np.full(market.n, guess))
    return m


def arriving(m: Any, rides: Any, i: int) -> Any:
    """The sum over j of alpha_ji * rides[j]: the vehicles that riders bring to location i."""
    column = m.market.pattern[:, i]
    return pyo.quicksum(float(column[j]) * rides[j] for j in np.flatnonzero(column).tolist())


def values(variable: Any) -> np.ndarray:
    """A solved non-negative variable as an array, without the solver's noise around 0."""
    array = np.array([item.value or 0.0 for item in variable.values()])
    return np.where(array > NOISE, array, 0.0)


def aim(m: Any, fleet: str, clock: Clock) -> None:
    """Put a pair of tangents around the likely optimum, which saves a dozen rounds."""
    share = best_guess(m.market, fleet, clock.left / 2).share
    for side in (1 - 1e-5, 1 + 1e-5):
        _add_cuts(m, np.arange(m.market.n), np.minimum(side * share, 1))


def tighten(m: Any, profit: float) -> bool:
    """Add tangents where the solution overstates the fares. False if none is needed."""
    share, excess = _overstated(m)
    allowed = PRECISION * abs(profit) / m.market.n
    where = np.flatnonzero(excess > max(allowed, 2 * NOISE))
    # Unbounded distributions have no tangent at zero: approach it from above.
    for i in where[share[where] == 0]:
        share[i] = max(min(m.tangents[i]) / 8, 1e-12)
    return _add_cuts(m, where, share[where]) > 0


def maximise(session: Session, clock: Clock) -> Outcome:
    """Solve and tighten in turn until the cuts are exact at the solution."""
    m, outcome = session.model, Outcome(Status.UNKNOWN)
    while (latest := session.solve(clock.left)).objective is not None:
        profit = latest.objective - float(m.weight @ _overstated(m)[1])
        if latest.status != Status.OPTIMAL:
            return Outcome(Status.FEASIBLE, profit, outcome.bound)
        if not tighten(m, profit):
            return Outcome(Status.OPTIMAL, profit, latest.bound)
        outcome = Outcome(Status.FEASIBLE, profit, latest.bound)
    return latest if latest.status == Status.INFEASIBLE else outcome


def ceiling(market: Market, cost: np.ndarray | None = None) -> float:
    """A bound that needs no solver: the best profit if a ride from each location had this `cost`.

    By default every ride costs the cheaper vehicle for its own length, and none stands idle.
    """
    if cost is None:
        leaving = (market.pattern * (1 - market.beta**market.lengths)).sum(axis=1)
        cost = np.minimum(market.omega * leaving, market.av_cost * market.ride_length)
    cost = cost / market.ride_length
    share = share_at(market, cost)
    slope = market.willingness.marginal(share) - cost
    tangent = market.willingness.revenue(share) - cost * share
    best = tangent + np.maximum(slope * (1 - share), -slope * share)
    return float(market.riders * market.ride_length @ best)


def _overstated(m: Any) -> tuple[np.ndarray, np.ndarray]:
    share = np.minimum(values(m.d) / m.theta, 1)
    estimate = np.array([item.value for item in m.u.values()])
    return share, estimate - m.market.willingness.revenue(share) / m.money


def _add_cuts(m: Any, where: np.ndarray, share: np.ndarray) -> int:
    slopes = m.market.willingness.marginal(share) / m.money
    heights = m.market.willingness.revenue(share) / m.money - slopes * share
    flat = abs(slopes) < 1e-8 * m.theta[where]  # solvers drop such slopes; stay above the curve
    heights, slopes = heights + flat * np.maximum(slopes, 0), slopes * ~flat
    before = len(m.cuts)
    for i, point, slope, height in zip(
        where.tolist(), share.tolist(), (slopes / m.theta[where]).tolist(), heights.tolist()
    ):
        if (point := float(f"{point:.6e}")) not in m.tangents[i]:
            m.tangents[i].add(point)
            m.cuts.add(m.u[i] - slope * m.d[i] <= height)
    return len(m.cuts) - before
