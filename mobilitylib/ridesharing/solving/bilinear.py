"""Weighted priority, or any rule that cannot be branched on: hand it to a global solver."""

import numpy as np
import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.ridesharing.solving.bounds import ceiling
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.ridesharing.solving.tangents import tighten
from mobilitylib.solvers import Status
from mobilitylib.solvers.variables import capped, snapped, values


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
        fix_shares(relaxed, values(m.x), values(m.z))
        if outcome.status != Status.OPTIMAL or len(m.cuts) == cuts:
            return


def fix_shares(relaxed: Relaxation, drivers: np.ndarray, avs: np.ndarray) -> None:
    """A guess that suits (5.17), which is convex once the drivers' shares are fixed."""
    m = relaxed.m
    share = snapped(drivers / np.maximum(drivers + avs, 1e-8))
    m.shares = pyo.ConstraintList()
    try:
        for i, part in enumerate(share.tolist()):
            m.shares.add((1 - part) * m.h[i] == part * m.a[i])
            m.shares.add((1 - part) * m.y_out[i] == part * m.r_out[i])
        relaxed.solve_and_offer(solvers.Session(m, relaxed.solver, only_grows=True))
    finally:
        m.del_component(m.shares)
