"""Weighted priority, or any rule that cannot be branched on: hand it to a global solver."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from mobilitylib import solvers
from mobilitylib.ridesharing.models.flows import Flows
from mobilitylib.ridesharing.solving.bounds import ceiling
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.ridesharing.solving.tangents import tighten
from mobilitylib.solvers import Status
from mobilitylib.solvers.variables import capped, snapped


def solve_globally(relaxed: Relaxation, bound: float) -> None:
    """HiGHS and CBC cannot, and so prove no bound here."""
    m, clock = relaxed.m, relaxed.clock
    name = solvers.choose(relaxed.solver, default="scip")
    # Global solvers need bounded variables. No fleet can cost more than all the fares.
    fares = (ceiling(m.rider_states) - min(relaxed.best.profit, 0)) / m.mass
    costs = (m.flow_network.drivers.cost, m.flow_network.avs.cost)
    most_drivers, most_avs = (fares / c[c > 0].min() if c.any() else np.inf for c in costs)
    while name in ("scip", "gurobi") and relaxed.is_open(bound) and clock.left:
        m.assignment.activate()
        with capped(m.x.values(), most_drivers), capped(m.z.values(), most_avs):
            outcome = solvers.solve(m, name, 0.9 * clock.left)
        m.assignment.deactivate()
        if outcome.bound is not None:
            bound = min(bound, outcome.bound)
        relaxed.prove(-np.inf if outcome.status == Status.INFEASIBLE else bound)
        if not outcome.solved:
            return
        cuts = len(m.cuts)
        tighten(m, bound)
        relaxed.offer()
        fix_ratios(relaxed, relaxed.flows())
        if outcome.status != Status.OPTIMAL or len(m.cuts) == cuts:
            return


def fix_ratios(relaxed: Relaxation, flows: Flows) -> None:
    """Two guesses near these flows. (5.17) is convex once the drivers' share of the
    vehicles in each state is fixed, and also once the chance of a ride is."""
    m = relaxed.m
    h, y_out, a, r_out = flows.at_locations().values()
    vehicles = np.maximum(h + y_out + a + r_out, 1e-8 * m.mass)
    _fix(relaxed, snapped((h + y_out) / vehicles), [(m.h, m.a), (m.y_out, m.r_out)])
    _fix(relaxed, snapped((h + a) / vehicles), [(m.h, m.y_out), (m.a, m.r_out)])


def _fix(relaxed: Relaxation, parts: np.ndarray, pairs: list[tuple[Any, Any]]) -> None:
    """Solve with the first variable of each pair as this part of their sum."""
    if not relaxed.clock.left:
        return
    m, shares = relaxed.m, pyo.ConstraintList()
    m.add_component(unique_component_name(m, "shares"), shares)  # a reader may have that name
    try:
        for i, part in enumerate(parts.tolist()):
            for first, second in pairs:
                shares.add((1 - part) * first[i] == part * second[i])
        relaxed.solve_and_offer(solvers.Session(m, relaxed.solver, only_grows=True))
    finally:
        m.del_component(shares)
