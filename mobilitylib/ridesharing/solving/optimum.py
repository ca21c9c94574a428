"""The optimum of the original problems (4.2), (4.6) and (5.17). Read this file first."""

from contextlib import suppress
from typing import Any

import numpy as np

from mobilitylib import inputs, solvers
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import network_of
from mobilitylib.ridesharing.models.platform import platform_model
from mobilitylib.ridesharing.solving import bilinear, branching, interior, large
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.ridesharing.solving.tangents import aim
from mobilitylib.solvers import Clock, SolverError, Status
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.solvers.variables import capped

LARGE = 50  # from this many states on, it pays to search without the Pyomo model
TERMS_A_SECOND = 30_000  # about how fast a Pyomo model is built and handed to a solver


@never_swallowed()
def solve(
    market: Market | Day,
    priority: str = "hv",
    fleet: str = "mixed",
    solver: str | None = None,
    time_limit: float | None = 30,
    gap: float = 0,
) -> Equilibrium:
    """The most profitable equilibrium, checked against Definitions 1-3.

    `priority` is "hv" (4.2), "av" (4.6), "weighted" (5.17) or "free" (the platform assigns as
    it likes). `fleet` is "mixed", "hv" or "av". If time runs out, or if weighted priority needs
    a proof that the solver cannot give, the status is "feasible" and `bound` says how much more
    might be earned. With `gap=0.001` the search stops once that is at most 0.1%.

    For a `Day` the profit is that of a whole cycle, and the arrays are T by n.

    >>> solve(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    Equilibrium(optimal, av-only, profit=0.405)
    """
    gap = inputs.number("gap", gap, least=0)
    clock, network, name = Clock(time_limit), network_of(market), solvers.choose(solver)
    is_large = network.states.n >= LARGE
    start = interior.start(network, fleet, Clock(clock.left * (0.9 if is_large else 0.5)))
    best = Best(network, priority, start.bound, gap)
    if is_large:
        best.offer_rides(start.h, start.a, fleet)
        if not best.will_do and start.h.any() and start.a.any() and clock.left:
            large.search(best, start, clock if name == "highs" else Clock(clock.left / 2))
    if not best.will_do and clock.left > network.drivers.arriving.nnz / TERMS_A_SECOND:
        served = network.states.share(start.h + start.a).max()  # under 5%, use smaller units
        m = platform_model(network, priority, fleet, scale=np.clip(20 * served, 1e-10, 1))
        with suppress(SolverError):  # what was found and proved by then still holds
            _search(Relaxation(m, best, solver, clock, as_built=True), start)
    if not best.will_do:
        best.offer_rides(start.h, start.a, fleet)
        best.offer_rough_plans(fleet)
    return best.result()


def solve_model(
    model: Any, solver: str | None = None, time_limit: float | None = 30
) -> Equilibrium:
    """Solve a model from `build_model`, with any linear constraints that you have added.

    If they leave no equilibrium the status is "infeasible", and the flows are all zero.

    >>> import pyomo.environ as pyo
    >>> from mobilitylib.ridesharing import build_model
    >>> model = build_model(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    >>> model.few_avs = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 0.4)
    >>> solve_model(model)
    Equilibrium(optimal, mixed, profit=0.36)
    """
    clock = Clock(time_limit)
    start = interior.start(model.flow_network, model.fleet, Clock(clock.left / 2))
    best = Best(model.flow_network, model.rule, start.bound)
    try:
        _search(Relaxation(model, best, solver, clock, as_built=False), start)
    finally:
        model.assignment.activate()
    return best.result()


def _search(relaxed: Relaxation, start: interior.Start) -> None:
    """Drop the priority rule. If the optimum then breaks it, try pure fleets, and enforce it."""
    m, best = relaxed.m, relaxed.best
    m.assignment.deactivate()
    aim(m, start.h + start.a)
    free = relaxed.solve_and_offer()
    relaxed.prove(-np.inf if free.status == Status.INFEASIBLE else free.bound)
    if free.bound is None:
        return
    flows = relaxed.flows()
    h, a = flows.drivers.rides, flows.avs.rides
    if relaxed.as_built:
        best.offer_rides(h, a, m.fleet)
    # A pure fleet also settles whether a sliver of the other kind is real.
    sliver = min(h.mean(), a.mean()) < 1e-4 * m.mass
    if h.any() and a.any() and (sliver or relaxed.is_open(free.bound)):
        for fleet, unused in (("hv", m.a), ("av", m.h)):
            pure = interior.start(m.flow_network, fleet, Clock(relaxed.clock.left / 2))
            if relaxed.as_built and len(m.L) >= LARGE:
                best.offer_rides(pure.h, pure.a, fleet)
                continue
            aim(m, pure.h + pure.a)
            with capped(unused.values()):
                relaxed.solve_and_offer()
    if best.rule is None or free.status != Status.OPTIMAL or not relaxed.is_open(free.bound):
        return
    if factors := [m.component(name) for name in best.rule.factors]:
        branching.branch_and_bound(relaxed, factors, free.bound)
    else:
        bilinear.fix_ratios(relaxed, flows)
        bilinear.solve_globally(relaxed, free.bound)
