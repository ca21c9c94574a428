"""Easier problems, whose optima bound a hard one's."""

import math
from dataclasses import replace

from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.timeline import Hold


def leads(problem: Problem, hub: str | None = None) -> dict[str, int]:
    """For each route, a time after the departure by which to put all flights in one order.

    Flights with the same such time end their windows together at `hub`, and where else they can.
    """
    ends = _ends(problem)
    found: dict[str, int] = {}
    lag = {} if hub is None else {hub: 0}  # by node: from the end of a window there to that time
    while waiting := [route for route in ends if route not in found]:
        problem.clock.check()
        route = max(waiting, key=lambda route: not lag.keys().isdisjoint(ends[route]))
        found[route] = next((lag[v] + ends[route][v] for v in lag if v in ends[route]), 0)
        for v, end in ends[route].items():
            lag.setdefault(v, found[route] - end)
    return {route: found[route] for route in ends}


def is_in_step(problem: Problem) -> bool:
    """Is there one order of the flights in which their windows end at every shared node?"""
    lead, ends = leads(problem), _ends(problem)
    lags = {(v, lead[route] - end) for route in ends for v, end in ends[route].items()}
    return len(lags) == len(problem.shared)


def in_step_with(problem: Problem, hub: str) -> Problem:
    """Routes that are out of step with their order at `hub` get their own copies of a node."""
    holds: dict[str, list[Hold]] = {}
    spots: dict[str, int] = {}
    for route, lead in leads(problem, hub).items():
        holds[route] = [(repr((v, lead - b)), a, b) for v, a, b in problem.holds[route]]
        spots |= {repr((v, lead - b)): problem.spots[v] for v, _, b in problem.holds[route]}
    return replace(problem, holds=holds, spots=spots)


def busiest_node(problem: Problem) -> Problem:
    """That node alone, as a queue. Flights then differ only in how long they hold a spot."""

    def load(node: str) -> float:
        return sum(end - start for _, start, end in problem.visitors[node]) / problem.spots[node]

    node = max(problem.visitors, key=load)
    visitors = problem.visitors[node]
    holds = {str(end - start): [(node, 0, end - start)] for _, start, end in visitors}
    route = [str(end - start) for _, start, end in visitors]
    latest = [problem.latest[j] + start for j, start, _ in visitors]
    return Problem(route, latest, holds, problem.spots, -math.inf, problem.clock)


def _ends(problem: Problem) -> dict[str, dict[str, int]]:
    """By route, when its window ends at each node that it shares."""
    return {
        route: {v: end for v, _, end in problem.holds[route] if v in problem.shared}
        for route in problem.queues
    }
