"""Departures that a float can hold.

Far from zero, several ticks share one float. A departure that is rounded to it may then overlap
the flight that it was fitted against, so that one must move too.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from mobilitylib.uam.models.problem import Gap, Problem
from mobilitylib.uam.solving.scheduling.gaps import latest_under, shortfall
from mobilitylib.uam.ticks import readable


def like(
    problem: Problem,
    exact: list[int],
    dangers: Callable[[list[int]], Iterable[Iterable[Gap]]] = lambda departures: (),
) -> list[int] | None:
    """A valid schedule, with its flights a hair earlier where they must be. None if that fails.

    `dangers` gives what else is wrong with a schedule, each as gaps of which any one cures it.
    """
    rounded = replace(problem, latest=[readable(t) for t in problem.clock.paced(exact)])
    if rounded.latest == exact:
        return exact
    gaps = list(_turns(problem, exact))
    while departures := latest_under(rounded, gaps, down=readable):
        cures = [min(ways, key=partial(shortfall, exact)) for ways in dangers(departures)]
        if not cures:
            break
        gaps += cures
    return departures


def _turns(problem: Problem, departures: list[int]) -> Iterator[Gap]:
    """At a node with C spots, the k-th window to end does so before the (k + C)-th starts."""
    for node, visitors in problem.visitors.items():
        problem.clock.check()
        leaving = sorted(visitors, key=lambda v: departures[v[0]] + v[2])
        arriving = sorted(visitors, key=lambda v: departures[v[0]] + v[1])
        for (i, _, end), (j, start, _) in zip(leaving, arriving[problem.spots[node] :]):
            yield i, j, end - start
