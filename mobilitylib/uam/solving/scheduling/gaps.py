"""The latest departures that keep given gaps between flights."""

from collections.abc import Iterable

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Gap, Problem


def push(
    departures: list[int], before: list[list[tuple[int, int]]], gap: Gap, clock: Clock
) -> bool:
    """Meet a new gap by moving flights earlier, in place. False if the gaps form a cycle.

    `before[j]` lists (i, g) for the gaps that are already met.
    """
    i, j, size = gap
    todo, moves = [(i, departures[j] - size)], 0
    while todo:
        flight, limit = todo.pop()
        if departures[flight] > limit:
            if flight == j:
                return False
            departures[flight] = limit
            todo += [(other, limit - g) for other, g in before[flight]]
            if not (moves := moves + 1) % 1000:
                clock.check()
    return True


def latest_under(problem: Problem, gaps: Iterable[Gap]) -> list[int] | None:
    """The latest departures that keep all the gaps, if any do."""
    departures = list(problem.latest)
    before: list[list[tuple[int, int]]] = [[] for _ in departures]
    in_order = sorted(gaps, key=lambda gap: (-problem.latest[gap[1]], -gap[1]))
    for i, j, size in problem.clock.paced(in_order):
        if not push(departures, before, (i, j, size), problem.clock):
            return None
        before[j].append((i, size))
    return departures if min(departures) >= problem.earliest else None
