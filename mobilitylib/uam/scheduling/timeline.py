"""Fitting flights, one at a time, into the gaps that others have left."""

import math
import random
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence

from mobilitylib.solvers import Clock
from mobilitylib.uam.scheduling.problem import Hold, Problem
from mobilitylib.uam.ticks import readable


class Timeline:
    """How many spots are reserved at each node, as a step function of time.

    Times are kept negated. Flights are mostly placed from the last to the first, and a list grows
    quickly only at its end.
    """

    def __init__(self, spots: Mapping[str, int]) -> None:
        self.spots = spots
        self.times: dict[str, list[float]] = {node: [-math.inf] for node in spots}
        self.counts = {node: [0] for node in spots}

    def add(self, holds: Iterable[Hold], departure: int = 0, change: int = 1) -> None:
        """Reserve a flight's windows, or with `change=-1` release them."""
        for node, start, end in holds:
            times, counts = self.times[node], self.counts[node]
            edges = []
            for moment in (-departure - end, -departure - start):
                i = bisect_left(times, moment)
                if i == len(times) or times[i] != moment:
                    times.insert(i, moment)
                    counts.insert(i, counts[i - 1])
                edges.append(i)
            for i in range(*edges):
                counts[i] += change
            for i in sorted(set(edges), reverse=True):
                if counts[i] == counts[i - 1]:
                    del times[i], counts[i]

    def latest_fit(self, holds: Sequence[Hold], departure: int, earliest: float) -> int | None:
        """The last departure, from `earliest` to `departure`, that finds a spot at every stop.

        It is one that a float can hold.
        """
        while departure >= earliest:
            for node, start, end in holds:
                times, counts, spots = self.times[node], self.counts[node], self.spots[node]
                last = bisect_left(times, -departure - start)
                span = counts[bisect_right(times, -departure - end) - 1 : last]
                if spots in span:
                    departure = -int(times[last - span[::-1].index(spots)]) - end
                    break
            else:
                if (held := readable(departure)) == departure:
                    return departure
                departure = held
        return None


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
