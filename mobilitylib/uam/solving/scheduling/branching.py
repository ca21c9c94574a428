"""An exact search for any network, overtaking included.

Start every flight as late as it can go. If C + 1 windows overlap at a node with C spots, then in
any schedule one of them ends before another starts: branch on which two.
"""

import heapq
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.problem import Gap, Problem
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.gaps import latest_under, push

Objection = Callable[[list[int]], list[Gap] | None]
MOST_WAYS = 250_000  # out of one branch; a search that meets more gives up
MOST_CELLS = 2 * 10**7  # open branches times flights, to cap the memory


class Branch(NamedTuple):
    delay: float
    turn: int  # among equals, the newest comes first
    departures: list[int]  # the latest that keep the chosen gaps
    chosen: tuple[Gap, ...]


def solve(
    problem: Problem,
    budget: int,
    clock: Clock,
    cutoff: float,
    objection: Objection = lambda departures: None,
) -> Answer:
    """Look for less delay than `cutoff`, cheapest branch first, in at most `budget` branchings.

    `objection` may reject a schedule, with gaps of which every acceptable one keeps at least one.
    """
    gaps = list(problem.route_gaps())
    start = latest_under(problem, gaps)
    nodes: list[Branch] = []
    if start is not None and problem.delay(start) < cutoff:
        nodes.append(Branch(problem.delay(start), 0, start, ()))
    count = 0
    while nodes and budget and clock.left:
        delay, _, departures, chosen = heapq.heappop(nodes)
        try:
            choices = hardest_crowd(problem, departures) or objection(departures)
        except OutOfTime:
            return Answer(None, delay)
        if choices is None:
            return Answer(departures, delay)
        before: list[list[tuple[int, int]]] = [[] for _ in departures]
        for i, j, size in (*gaps, *chosen):
            before[j].append((i, size))
        for gap in choices:
            if not clock.left or len(nodes) * (len(problem) + len(chosen) + 30) > MOST_CELLS:
                return Answer(None, delay)
            moved = list(departures)
            possible = push(moved, before, gap, problem.clock) and min(moved) >= problem.earliest
            if possible and problem.delay(moved) < cutoff:
                count += 1
                heapq.heappush(nodes, Branch(problem.delay(moved), -count, moved, (*chosen, gap)))
        budget -= 1
    return Answer(None, nodes[0].delay if nodes else cutoff)


def hardest_crowd(problem: Problem, departures: list[int]) -> list[Gap]:
    """The ways out of the overflow that is dearest to escape; none if there is no overflow."""
    best: list[Gap] = []
    most = 0.0
    for crowd in problem.crowds(departures, departures):
        if len(crowd) ** 2 > MOST_WAYS or not problem.clock.left:
            raise OutOfTime
        ways = [(i, j, end - start) for (i, _, end), (j, start, _) in permutations(crowd, 2)]
        price = min(departures[i] + size - departures[j] for i, j, size in ways) / len(crowd)
        if price > most:
            best, most = ways, price
    return best


def follow(
    problem: Problem, guide: list[int], objection: Objection, clock: Clock
) -> list[int] | None:
    """Go down one branch, always by the gap that `guide` keeps best. None at a dead end.

    That mends a guide that is nearly acceptable, and never makes an acceptable one dearer.
    """
    gaps = list(problem.route_gaps())
    departures = latest_under(problem, gaps)
    while departures and clock.left:
        choices = hardest_crowd(problem, departures) or objection(departures)
        if choices is None:
            return departures
        departures = None
        for gap in sorted(choices, key=lambda gap: guide[gap[0]] + gap[2] - guide[gap[1]]):
            if departures := latest_under(problem, [*gaps, gap]):
                gaps.append(gap)
                break
    return None
