"""The latest departures that keep given gaps between flights.

A gap (i, j, g) says that flight i leaves at least g ticks before flight j.
"""

from collections.abc import Callable, Iterable

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Gap, Problem

Kept = list[list[tuple[int, int]]]  # by flight j, the (i, g) of each gap that is kept so far
Rounding = Callable[[int], int]  # gives the time to use for a departure, which is no later


def push(departures: list[int], kept: Kept, gap: Gap, clock: Clock, down: Rounding = int) -> bool:
    """Meet a new gap by moving flights earlier, in place. False if the gaps form a cycle."""
    i, j, size = gap
    todo, moves = [(i, departures[j] - size)], 0
    while todo:
        flight, limit = todo.pop()
        if departures[flight] > limit:
            if flight == j:
                return False
            departures[flight] = limit = down(limit)
            todo += [(other, limit - g) for other, g in kept[flight]]
            if not (moves := moves + 1) % 1000:
                clock.check()
    return True


def latest_under(problem: Problem, gaps: Iterable[Gap], down: Rounding = int) -> list[int] | None:
    """The latest departures that keep all the gaps, if any do."""
    departures = list(problem.latest)
    kept: Kept = [[] for _ in departures]
    in_order = sorted(gaps, key=lambda gap: (-problem.latest[gap[1]], -gap[1]))
    for i, j, size in problem.clock.paced(in_order):
        if not push(departures, kept, (i, j, size), problem.clock, down):
            return None
        kept[j].append((i, size))
    return departures if min(departures) >= problem.earliest else None


def shortfall(departures: list[int], gap: Gap) -> int:
    """By how much these departures miss a gap. It is 0 or less if they keep it."""
    return departures[gap[0]] + gap[2] - departures[gap[1]]
