"""Easier problems, whose optima bound a hard one's."""

import math
from dataclasses import replace

from mobilitylib.uam.scheduling.problem import Problem


def leads(problem: Problem) -> dict[str, int]:
    """For each route, a time after the departure by which to put all flights in one order.

    As far as can be, flights of two routes with the same such time end their windows together.
    """
    ends = _ends(problem)
    found: dict[str, int] = {}
    lag: dict[str, int] = {}  # by node: from the end of a window there to that time
    while waiting := [route for route in ends if route not in found]:
        route = max(waiting, key=lambda route: not lag.keys().isdisjoint(ends[route]))
        found[route] = next((lag[v] + end for v, end in ends[route].items() if v in lag), 0)
        lag = {v: found[route] - end for v, end in ends[route].items()} | lag
    return {route: found[route] for route in ends}


def in_step(problem: Problem) -> Problem:
    """Routes are *in step* if their windows end in one order at all the nodes that they share.

    If they are, this is the problem itself. A route that is not gets its own copy of the node.
    """
    lead, ends = leads(problem), _ends(problem)
    lags = {(v, lead[route] - end) for route in ends for v, end in ends[route].items()}
    if len(lags) == len(problem.shared):
        return problem
    holds = {
        route: [
            (repr((v, lead[route] - end)), start, end) for v, start, end in problem.holds[route]
        ]
        for route in ends
    }
    pairs = (pair for route in ends for pair in zip(holds[route], problem.holds[route]))
    return replace(
        problem, holds=holds, spots={new[0]: problem.spots[old[0]] for new, old in pairs}
    )


def busiest_node(problem: Problem) -> Problem:
    """That node alone, as a queue. Flights then differ only in how long they hold a spot."""

    def load(node: str) -> float:
        return sum(end - start for _, start, end in problem.visitors[node]) / problem.spots[node]

    node = max(problem.visitors, key=load)
    visitors = problem.visitors[node]
    holds = {str(end - start): [(node, 0, end - start)] for _, start, end in visitors}
    route = [str(end - start) for _, start, end in visitors]
    latest = [problem.latest[j] + start for j, start, _ in visitors]
    return Problem(route, latest, holds, problem.spots, -math.inf)


def _ends(problem: Problem) -> dict[str, dict[str, int]]:
    """By route, when its window ends at each node that it shares."""
    return {
        route: {v: end for v, _, end in problem.holds[route] if v in problem.shared}
        for route in problem.queues
    }
