"""Departures that a float can hold.

Far from zero, several ticks share one float. A departure that is rounded to it may then overlap
the flight that it was fitted against, so that one must move too.
"""

from collections.abc import Callable, Iterable, Iterator

from mobilitylib.uam.models.problem import Gap, Problem
from mobilitylib.uam.ticks import readable

MOST_PASSES = 100  # gaps that form a cycle with no slack would push each other for ever


def like(
    problem: Problem,
    exact: list[int],
    dangers: Callable[[list[int]], Iterable[Iterable[Gap]]] = lambda departures: (),
) -> list[int] | None:
    """A valid schedule, with its flights a hair earlier where they must be. None if that fails.

    `dangers` gives what else is wrong with a schedule, each as gaps of which any one cures it.
    """
    departures = [readable(t) for t in problem.clock.paced(exact)]
    if departures == exact:
        return exact
    gaps = list(_turns(problem, exact))
    for _ in range(MOST_PASSES):
        before = list(departures)
        gaps.sort(key=lambda gap: -exact[gap[1]])
        for i, j, size in problem.clock.paced(gaps):
            if departures[i] + size > departures[j]:
                departures[i] = readable(departures[j] - size)
        if min(departures) < problem.earliest:
            return None
        if departures == before:
            cures = [
                min(ways, key=lambda gap: exact[gap[0]] + gap[2] - exact[gap[1]])
                for ways in dangers(departures)
            ]
            if not cures:
                return departures
            gaps += cures
    return None


def _turns(problem: Problem, departures: list[int]) -> Iterator[Gap]:
    """At a node with C spots, the k-th window to end does so before the (k + C)-th starts."""
    for node, visitors in problem.visitors.items():
        problem.clock.check()
        leaving = sorted(visitors, key=lambda v: departures[v[0]] + v[2])
        arriving = sorted(visitors, key=lambda v: departures[v[0]] + v[1])
        for (i, _, end), (j, start, _) in zip(leaving, arriving[problem.spots[node] :]):
            yield i, j, end - start
