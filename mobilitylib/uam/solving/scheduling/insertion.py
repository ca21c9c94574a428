"""Fitting flights, one at a time, into the room that others have left. This gives no bound."""

import random
from collections.abc import Sequence
from itertools import takewhile

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.timeline import Timeline

NEIGHBOURS = 4  # a shuffle lifts one flight, so many before it, and up to so many after


def insert_all(problem: Problem, wishes: Sequence[int]) -> Answer:
    """Place each flight as late as it fits, taking the one with the latest wish first."""
    timeline, departures = Timeline(problem.spots), list(problem.latest)
    ceiling: dict[str, int] = {}  # nothing later than a route's last placing is still free to it
    for j in sorted(range(len(problem)), key=lambda j: -wishes[j]):
        problem.clock.check()
        route, holds = problem.route[j], problem.holds[problem.route[j]]
        limit = min(problem.latest[j], ceiling.get(route, problem.latest[j]))
        if (found := timeline.latest_fit(holds, limit, problem.earliest)) is None:
            return Answer(None, 0)
        departures[j] = ceiling[route] = found
        timeline.add(holds, found)
    return Answer(departures, 0, ("insertion",))


def reshuffle(problem: Problem, departures: list[int], shuffles: int, clock: Clock) -> Answer:
    """Lift out a few neighbours and put them back in another order; keep that unless worse."""
    rng, timeline = random.Random(shuffles), Timeline(problem.spots)
    holds, times = [problem.holds[route] for route in problem.route], dict(enumerate(departures))

    def reserve(some: dict[int, int], change: int) -> None:
        for j, departure in problem.clock.paced(some.items()):
            timeline.add(holds[j], departure, change)

    reserve(dict(sorted(times.items(), key=lambda item: -item[1])), +1)
    for turn in takewhile(lambda _: clock.left, range(shuffles)):
        if turn % len(problem) == 0:
            order = sorted(times, key=times.__getitem__)
        middle = rng.randrange(len(order))
        lifted = order[max(middle - NEIGHBOURS, 0) : middle + 1 + rng.randint(0, NEIGHBOURS)]
        old, new = {j: times[j] for j in lifted}, {}
        reserve(old, -1)
        for j in rng.sample(lifted, len(lifted)):
            if (fit := timeline.latest_fit(holds[j], problem.latest[j], problem.earliest)) is None:
                break
            new[j] = fit
            timeline.add(holds[j], fit)
        if len(new) == len(old) and sum(new.values()) >= sum(old.values()):
            times |= new
        else:
            reserve(new, -1)
            reserve(old, +1)
    return Answer(list(times.values()), 0, ("reshuffling",))
