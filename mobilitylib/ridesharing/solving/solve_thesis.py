"""The thesis's convex stand-ins (4.7), (4.23) and (5.18), as printed."""

import numpy as np

from mobilitylib.ridesharing.equilibrium import StandIn
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.stand_ins import (
    build_thesis_model,
)
from mobilitylib.ridesharing.solving.best import status_of
from mobilitylib.ridesharing.solving.bounds import ceiling
from mobilitylib.ridesharing.solving.tangents import maximise
from mobilitylib.solvers import Clock, Session
from mobilitylib.solvers.variables import values


def solve_thesis(
    market: Market, problem: str, solver: str | None = None, time_limit: float | None = 30
) -> StandIn:
    """Solve "4.7", "4.23" or "5.18". On some networks these differ from `solve`.

    >>> solve_thesis(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5), "4.7")
    StandIn((4.7), optimal, profit=0.405)
    """
    clock, m = Clock(time_limit), build_thesis_model(market, problem)
    outcome = maximise(Session(m, solver, only_grows=True), clock)
    d, x, delta, z, y, r = (m.mass * values(v) for v in (m.d, m.x, m.delta, m.z, m.y, m.r))
    unit, n = m.mass * m.money, market.n
    profit = (outcome.objective or 0.0) * unit
    bound = (
        ceiling(m.rider_states) if outcome.bound is None else (outcome.bound + m.bound_noise) * unit
    )
    status = status_of(market, profit, bound) if outcome.solved else outcome.status
    price = market.willingness.price(np.clip(d / market.riders, 1e-18, 1))
    flows = (price, d, x, delta, z, y.reshape(n, n), r.reshape(n, n))
    return StandIn(market, problem, status, profit, max(bound, profit), *flows)
