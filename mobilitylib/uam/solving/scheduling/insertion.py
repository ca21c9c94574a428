"""Fitting flights, one at a time, into the gaps that others have left."""

import random
from collections.abc import Sequence

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.timeline import Timeline


def insert_all(problem: Problem, wishes: Sequence[int]) -> list[int] | None:
    """Place each flight as late as it fits, taking the one with the latest wish first."""
    timeline, departures = Timeline(problem.spots), list(problem.latest)
    ceiling: dict[str, int] = {}  # nothing later than a route's last placing is still free to it
    for j in sorted(range(len(problem)), key=lambda j: -wishes[j]):
        problem.clock.check()
        route, holds = problem.route[j], problem.holds[problem.route[j]]
        limit = min(problem.latest[j], ceiling.get(route, problem.latest[j]))
        if (found := timeline.latest_fit(holds, limit, problem.earliest)) is None:
            return None
        departures[j] = ceiling[route] = found
        timeline.add(holds, found)
    return departures


def improve(problem: Problem, departures: list[int], rounds: int, clock: Clock) -> list[int]:
    """Lift out a few neighbours and put them back in another order; keep that unless worse."""
    rng, timeline, departures = random.Random(rounds), Timeline(problem.spots), list(departures)
    holds = [problem.holds[route] for route in problem.route]
    for j in sorted(range(len(problem)), key=departures.__getitem__, reverse=True):
        if not clock.left:
            return departures
        timeline.add(holds[j], departures[j])
    for turn in range(rounds):
        if not clock.left:
            break
        if turn % len(problem) == 0:
            order = sorted(range(len(problem)), key=departures.__getitem__)
        start = rng.randrange(len(order))
        lifted, placed = order[max(start - 4, 0) : start + rng.randint(1, 5)], {}
        for j in lifted:
            timeline.add(holds[j], departures[j], -1)
        for j in rng.sample(lifted, len(lifted)):
            found = timeline.latest_fit(holds[j], problem.latest[j], problem.earliest)
            if found is None:
                break
            placed[j] = found
            timeline.add(holds[j], found)
        if len(placed) == len(lifted) and sum(placed[j] - departures[j] for j in lifted) >= 0:
            for j in lifted:
                departures[j] = placed[j]
        else:
            for j, found in placed.items():
                timeline.add(holds[j], found, -1)
            for j in lifted:
                timeline.add(holds[j], departures[j])
    return departures
