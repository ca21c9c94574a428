"""Whether one order of the flights can serve for all the nodes.

Give each route a *lead*, which is a time after its departure, and order the flights by departure
plus lead. The routes are *in step* if, at every shared node, the windows then end in that order.
"""

from mobilitylib.uam.models.problem import Problem


def leads(problem: Problem) -> list[int]:
    """A lead for each route, which puts the routes in step if any leads can."""
    ends = _ends(problem)
    found: dict[str, int] = {}
    lag: dict[str, int] = {}  # by node: from the end of a window there to the lead
    while waiting := [route for route in ends if route not in found]:
        problem.clock.check()
        # A route that meets an earlier one has no choice of lead, so it goes first.
        route = max(waiting, key=lambda route: not lag.keys().isdisjoint(ends[route]))
        found[route] = next((lag[v] + ends[route][v] for v in lag if v in ends[route]), 0)
        for v, end in ends[route].items():
            lag.setdefault(v, found[route] - end)
    return [found[route] for route in ends]


def is_in_step(problem: Problem) -> bool:
    """Does each shared node have one lag, from the end of a window to the lead, for all routes?"""
    routes = zip(leads(problem), _ends(problem).values())
    lags = {(v, lead - end) for lead, ends in routes for v, end in ends.items()}
    return len(lags) == len(problem.shared)


def _ends(problem: Problem) -> dict[str, dict[str, int]]:
    """By route, when its window ends at each node that it shares."""
    return {
        route: {v: end for v, _, end in problem.holds[route] if v in problem.shared}
        for route in problem.queues
    }
