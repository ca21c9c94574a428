"""The search on the Pyomo model: solve it without its priority rule, and then enforce that."""

import numpy as np

from mobilitylib.ridesharing.solving import bilinear, branching, interior, large
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.ridesharing.solving.tangents import aim
from mobilitylib.solvers import Clock, Status
from mobilitylib.solvers.variables import capped


def search(relaxed: Relaxation, start: interior.Start) -> None:
    """Drop the priority rule. If the optimum then breaks it, try pure fleets, and enforce it."""
    m, best = relaxed.m, relaxed.best
    if best.rule:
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
            if not relaxed.clock.left:
                return
            pure = interior.start(m.flow_network, fleet, Clock(relaxed.clock.left / 2))
            if relaxed.as_built and len(m.L) >= large.LARGE:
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
        relaxed.clock = relaxed.clock.patient()  # this proof need not end
        bilinear.fix_ratios(relaxed, flows)
        bilinear.solve_globally(relaxed, free.bound)
