"""The optimum of the original problems (4.2), (4.6) and (5.17)."""

from typing import Any

from mobilitylib import inputs, solvers
from mobilitylib.ridesharing import shortcut
from mobilitylib.ridesharing.equilibrium import (
    Equilibrium,
)
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models import FLEETS, PRIORITIES, build_model
from mobilitylib.ridesharing.search import LongSearch, Search
from mobilitylib.solvers import Clock, Status

LARGE = 50  # from this many locations on, building the Pyomo model costs more than the shortcut


def solve(
    market: Market,
    priority: str = "hv",
    fleet: str = "mixed",
    solver: str | None = None,
    time_limit: float | None = 30,
) -> Equilibrium:
    """The most profitable equilibrium, checked against Definitions 1-3.

    `priority` is "hv" (4.2), "av" (4.6), "weighted" (5.17) or "free" (the platform assigns as
    it likes). `fleet` is "mixed", "hv" or "av". If time runs out, or if weighted priority needs
    a proof that HiGHS and CBC cannot give, the status is "feasible" and `bound` says how much
    more might be earned.

    >>> solve(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    Equilibrium(optimal, av-only, profit=0.405)
    """
    clock = Clock(time_limit)
    inputs.one_of("priority", priority, PRIORITIES)
    inputs.one_of("fleet", fleet, FLEETS)
    quick = None
    if solvers.choose(solver) == "highs" and market.n >= LARGE:
        quick = shortcut.attempt(market, priority, fleet, clock.left / 2)
        if quick.status == Status.OPTIMAL:
            return quick
    eq = _search(build_model(market, priority, fleet), solver, clock, as_built=True)
    if quick is None or eq.status == Status.OPTIMAL:
        return eq
    return shortcut.bounded(max(eq, quick, key=lambda e: e.profit), min(eq.bound, quick.bound))


def solve_model(
    model: Any, solver: str | None = None, time_limit: float | None = 30
) -> Equilibrium:
    """Solve a model from `build_model`, with any linear constraints that you have added.

    If they leave no equilibrium the status is "infeasible", and the flows are all zero.

    >>> import pyomo.environ as pyo
    >>> model = build_model(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    >>> model.few_avs = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 0.4)
    >>> solve_model(model)
    Equilibrium(optimal, mixed, profit=0.36)
    """
    return _search(model, solver, Clock(time_limit), as_built=False)


def _search(model: Any, solver: str | None, clock: Clock, as_built: bool) -> Equilibrium:
    kind = Search if model.market.distances is None else LongSearch
    return kind(model, solver, clock, as_built).run()
