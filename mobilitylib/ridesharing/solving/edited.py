"""The optimum of a model that a reader has changed."""

from typing import Any

from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.solving import interior
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.enforcing import search
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.solvers import Clock


def solve_model(
    model: Any, solver: str | None = None, time_limit: float | None = 30
) -> Equilibrium:
    """Solve a model from `build_model`, with any linear constraints that you have added.

    If they leave no equilibrium the status is "infeasible", and the flows are all zero.

    >>> import pyomo.environ as pyo
    >>> from mobilitylib.ridesharing import Market, build_model
    >>> model = build_model(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    >>> model.few_avs = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 0.4)
    >>> solve_model(model)
    Equilibrium(optimal, mixed, profit=0.36)
    """
    clock = Clock(time_limit)
    start = interior.start(model.flow_network, model.fleet, Clock(clock.left / 2))
    best = Best(model.flow_network, model.rule, start.bound)
    try:
        search(Relaxation(model, best, solver, clock, as_built=False), start)
    finally:
        model.assignment.activate()
    return best.result()
