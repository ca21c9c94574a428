"""An exact search for any network, overtaking included.

Start every flight as late as it can go. If C + 1 windows overlap at a node with C spots, then in
any schedule one of them ends before another starts: branch on which two. Each choice is a gap
between two flights. The latest departures that keep a branch's gaps are its cheapest, so the
cheapest open branch gives a bound, and is optimal if it crowds no node.
"""

import heapq
from collections.abc import Callable
from functools import partial
from itertools import count, permutations
from typing import NamedTuple

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.problem import Gap, Problem
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.gaps import Kept, latest_under, push, shortfall

NAME = ("branching",)
Objection = Callable[[list[int]], list[Gap] | None]
MOST_WAYS = 250_000  # out of one branch; a search that meets more gives up
MOST_IN_BRANCHES = 2 * 10**7  # numbers that the open branches hold, to cap the memory
OVERHEAD = 30  # of a branch, in numbers besides its departures and gaps


class GapBranch(NamedTuple):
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
    heap: list[GapBranch] = []
    if start is not None and problem.delay(start) < cutoff:
        heap.append(GapBranch(problem.delay(start), 0, start, ()))
    turns = count(-1, -1)
    while heap and budget and clock.left:
        delay, _, departures, chosen = heapq.heappop(heap)
        try:
            ways_out = hardest_crowd(problem, departures) or objection(departures)
        except OutOfTime:
            return Answer(None, delay, NAME)
        if ways_out is None:
            return Answer(departures, delay, NAME)
        kept: Kept = [[] for _ in departures]
        for i, j, size in (*gaps, *chosen):
            kept[j].append((i, size))
        room = MOST_IN_BRANCHES // (len(problem) + len(chosen) + OVERHEAD)
        for gap in ways_out:
            if not clock.left or len(heap) > room:
                return Answer(None, delay, NAME)
            moved = list(departures)
            possible = push(moved, kept, gap, problem.clock) and min(moved) >= problem.earliest
            if possible and (more := problem.delay(moved)) < cutoff:
                heapq.heappush(heap, GapBranch(more, next(turns), moved, (*chosen, gap)))
        budget -= 1
    return Answer(None, heap[0].delay if heap else cutoff, NAME)


def hardest_crowd(problem: Problem, departures: list[int]) -> list[Gap]:
    """The gaps of which one must be kept to end an overflow. It is empty if there is no overflow.

    The overflow chosen is the one whose cheapest way out costs most, for each flight in it.
    """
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


def mend(problem: Problem, guide: list[int], objection: Objection, clock: Clock) -> Answer:
    """Go down one branch, always by the gap that `guide` comes nearest to keeping.

    That mends a guide that is nearly acceptable, and never makes an acceptable one dearer.
    """
    gaps = list(problem.route_gaps())
    departures = latest_under(problem, gaps)
    while departures and clock.left:
        ways_out = hardest_crowd(problem, departures) or objection(departures)
        if ways_out is None:
            return Answer(departures, 0, ("mending",))
        departures = None
        for gap in sorted(ways_out, key=partial(shortfall, guide)):
            if departures := latest_under(problem, [*gaps, gap]):
                gaps.append(gap)
                break
    return Answer(None, 0)
