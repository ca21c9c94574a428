"""Whether any safe schedule exists, if flights may leave as early as they like.

Removing a flight never makes a schedule unsafe. So if one flight of each route cannot be made
safe, the day cannot. If they can, with long gaps, then so can any number, a route at a time.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import chain, combinations

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.solving.safety.dangers import Inspector
from mobilitylib.uam.solving.scheduling import branching
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.ticks import readable

WORK = 6000  # branchings times flights in one exact search; a count, so that runs repeat


def route_order(problem: Problem, inspector: Inspector, clock: Clock) -> list[str] | None:
    """An order in which the routes might fly far apart; None if some cannot all fly safely.

    It tries each route alone and each pair before all together, so that few nodes get the blame.
    """
    firsts = {route: queue[0] for route, queue in problem.queues.items()}
    order, longest = list(firsts), max(inspector.net.stops[route][-1].end for route in firsts)
    apart = [i * longest for i in range(len(order))]
    if not any(inspector.dangers(order, apart)):
        return order
    free = replace(problem, earliest=-math.inf)
    for routes in chain(combinations(order, 1), combinations(order, 2), [tuple(order)]):
        if not clock.left:
            return order
        inspector.blamed.clear()
        # Start them far apart, so that only the dangers that no gap can cure are met.
        part = replace(free.part(firsts[route] for route in routes), latest=apart[: len(routes)])
        objection = partial(inspector.ways_out, routes)
        answer = branching.solve(part, WORK // len(part), clock, math.inf, objection)
        if answer.bound == math.inf:
            return None
    return sorted(order, key=dict(zip(order, answer.departures or apart)).__getitem__)


def one_at_a_time(problem: Problem, inspector: Inspector, order: list[str]) -> Answer:
    """Departures with one flight under way at a time, and the routes in this order."""
    departures, ceiling = list(problem.latest), math.inf
    for route in reversed(order):
        trip = inspector.net.stops[route][-1].end
        for j in reversed(problem.queues[route]):
            departures[j] = ceiling = readable(int(min(ceiling - trip, problem.latest[j])))
    return Answer(departures, 0, ("one at a time",))
