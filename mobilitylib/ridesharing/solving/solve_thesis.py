"""The thesis's convex stand-ins (4.7), (4.23) and (5.18), as printed."""

import numpy as np

from mobilitylib.ridesharing.equilibrium import FORMULA, StandIn, merge_credits
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.stand_ins import StandInName, build_thesis_model
from mobilitylib.ridesharing.solving.best import status_of
from mobilitylib.ridesharing.solving.bounds import ceiling
from mobilitylib.ridesharing.solving.tangents import maximise
from mobilitylib.solvers import Clock, Session, SolverName, failures_reported
from mobilitylib.solvers.variables import values


def solve_thesis(
    market: Market,
    problem: StandInName,
    solver: SolverName | None = None,
    time_limit: float | None = 30,
) -> StandIn:
    """Solve one of the thesis's convex stand-ins. On some networks these differ from `solve`.

    Args:
        market: a market whose trips all take one period.
        problem: "4.7" stands in for HV priority, "4.23" for AV priority, and "5.18" for weighted
            priority.
        solver: the solver of the Pyomo model. By default it is HiGHS.
        time_limit: in seconds, or None for no limit.

    Returns:
        The stand-in's optimum, whose flows need not be an equilibrium.

    >>> solve_thesis(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5), "4.7")
    StandIn((4.7), optimal, profit=0.405)
    """
    clock, m = Clock(time_limit), build_thesis_model(market, problem)
    with failures_reported(solver):
        outcome = maximise(Session(m, solver, only_grows=True), clock)
    d, x, delta, z, y, r = (m.mass * values(v) for v in (m.d, m.x, m.delta, m.z, m.y, m.r))
    unit, n = m.mass * m.money, market.n
    profit = (outcome.objective or 0.0) * unit
    bound, solved_by = ceiling(m.rider_states), merge_credits(outcome.solved_by, FORMULA)
    if outcome.bound is not None:
        bound, solved_by = (outcome.bound + m.bound_noise) * unit, outcome.solved_by
    status = status_of(market, profit, bound) if outcome.solved else outcome.status
    price = market.willingness.price(np.clip(d / market.riders, 1e-18, 1))
    flows = (price, d, x, delta, z, y.reshape(n, n), r.reshape(n, n))
    return StandIn(market, problem, status, profit, max(bound, profit), *flows, solved_by)
