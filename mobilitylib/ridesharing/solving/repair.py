"""From flows that break the rule to good ones nearby that obey it. Nothing here is a proof."""

import numpy as np

from mobilitylib.ridesharing.models.flows import Flows, Work
from mobilitylib.ridesharing.models.priority import Rule
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.chances import ZERO, Chances, breach, split
from mobilitylib.ridesharing.solving.interior import newton
from mobilitylib.ridesharing.solving.mixes import Solved, columns_of, flows_of, solve_branch
from mobilitylib.solvers import Clock

STEPS = 10  # of Newton's method, and of a tax


def repair(best: Best, rule: Rule, chances: Chances, solved: Solved, clock: Clock) -> None:
    if rule.factors:
        _dive(best, rule, chances, solved, clock)
    else:
        _equalise(best, rule, solved.flows, clock)


def coax(best: Best, rule: Rule, chances: Chances, solved: Solved, clock: Clock) -> None:
    """A slower way to better flows, for a rule with factors: tax each factor by how large the
    other is, and raise the tax until the rule holds. The states then give way one after another."""
    network, flows, n = best.network, solved.flows, best.network.states.n
    for rate in np.geomspace(0.01, 3, STEPS) * network.market.driver_cost:
        if not clock.left or not breach(rule, flows).any():
            break
        work, tax = flows.at_locations(), np.zeros((2, len(network.drivers.cost)))
        both = np.maximum(sum(work[name] for name in rule.factors), 1e-300)
        for name in rule.factors:
            kind, idle = ZERO[name]
            tax[kind, idle * n : (idle + 1) * n] += rate * (1 - work[name] / both)
        kinds = [k._replace(cost=k.cost + more) for k, more in zip(network.kinds().values(), tax)]
        flows = flows_of(
            network, newton(network.states, kinds, clock, None, flows.demand).activities
        )
    _dive(best, rule, chances, solved._replace(flows=flows), clock)


def _dive(best: Best, rule: Rule, chances: Chances, solved: Solved, clock: Clock) -> None:
    """Zero the smaller factor wherever the rule breaks, and repeat."""
    while broken := np.flatnonzero(breach(rule, solved.flows)).tolist():
        for i in broken:
            if not clock.left:  # in a long day there are thousands
                return
            chances, _ = split(rule, chances, solved.flows, i)
        solved = solve_branch(best.network, chances, solved, clock, best.profit)
        if solved.bound <= best.profit or not clock.left:
            return
    best.offer_tidied(solved.flows)


def _equalise(best: Best, rule: Rule, flows: Flows, clock: Clock) -> None:
    """Newton's method for weighted priority: replace the rule by its tangent plane, and repeat.

    Where the rule holds, it goes on holding if only the drivers' share changes, or only the chance
    of a ride. Those two lines span the plane. If that does not settle, the last step keeps the
    chances as they are, so that the rule holds.
    """
    network, none = best.network, np.zeros(best.network.states.n)
    for step in range(STEPS + 1):
        h, y_out, a, r_out = flows.at_locations().values()
        vehicles = np.maximum(h + y_out + a + r_out, 1e-300)
        chance, share = (h + a) / vehicles, (h + y_out) / vehicles
        if breach(rule, flows).max() <= 1e-8 * vehicles.mean():
            drivers = Work(share * (h + a), share * (y_out + r_out), flows.drivers.moves)
            avs = Work((1 - share) * (h + a), (1 - share) * (y_out + r_out), flows.avs.moves)
            best.offer_tidied(Flows(drivers, avs))
            return
        if step == STEPS or not clock.left:
            return
        same_chance = [(chance, 1 - chance, none, none), (none, none, chance, 1 - chance)]
        same_share = [(share, none, 1 - share, none), (none, share, none, 1 - share)]
        plane = columns_of(network, same_chance + same_share if step < STEPS - 1 else same_chance)
        answer = newton(network.states, network.kinds().values(), clock, plane, flows.demand)
        flows = flows_of(network, answer.activities)
