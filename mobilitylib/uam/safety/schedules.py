"""Schedules that survive any one closure, in the worst case.

Removing a flight never makes a schedule unsafe. So a part of the demands gives a bound, and if a
part has no safe schedule then the whole has none.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

from mobilitylib.solvers import Clock
from mobilitylib.uam.network import Network
from mobilitylib.uam.safety.dangers import Inspector
from mobilitylib.uam.scheduling import branching
from mobilitylib.uam.scheduling.problem import Answer, Problem

WORK = 6000  # branchings times flights in one exact search; a count, so that runs repeat


class SafeScheduler:
    def __init__(self, net: Network, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.inspector = Inspector(net)
        self.trip = {route: net.stops[route][-1].end for route in problem.queues}
        self.longest = max(self.trip.values())

    def solve(self, plain: Answer) -> Answer:
        """`plain` is the answer without the demand for safety."""
        problem, wishes = self.problem, plain.departures
        if plain.bound == math.inf:
            return plain
        if wishes and self.inspector.ways_out(problem.route, wishes) is None:
            return plain
        if (order := self.route_order()) is None:
            return Answer(None, math.inf)
        wishes, bound = self.by_clusters(list(wishes or problem.latest))
        best, bound = self.backwards(order, wishes), max(bound, plain.bound)
        if problem.delay(best) <= bound:
            return Answer(best, bound)
        last = self.search(problem, self.clock, problem.delay(best))
        return Answer(last.departures or best, max(bound, last.bound))

    def search(
        self, part: Problem, clock: Clock, cutoff: float = math.inf, work: int = WORK
    ) -> Answer:
        objection = partial(self.inspector.ways_out, part.route)
        return branching.solve(part, work // len(part), clock, cutoff, objection)

    def route_order(self) -> list[str] | None:
        """An order in which the routes might fly far apart; None if some cannot all fly safely."""
        firsts = {route: queue[0] for route, queue in self.problem.queues.items()}
        order = list(firsts)
        if self.spread_is_safe(order):
            return order
        free = replace(self.problem, earliest=-math.inf)
        for routes in [*combinations(order, 1), *combinations(order, 2), tuple(order)]:
            self.inspector.blamed.clear()
            # Start them far apart, so that only the dangers that no gap can cure are met.
            latest = [i * self.longest for i in range(len(routes))]
            part = replace(free.part(firsts[route] for route in routes), latest=latest)
            answer = self.search(part, self.clock)
            if answer.bound == math.inf:
                return None
        return sorted(order, key=dict(zip(order, answer.departures or latest)).__getitem__)

    def spread_is_safe(self, routes: list[str]) -> bool:
        return (
            self.inspector.ways_out(routes, [i * self.longest for i in range(len(routes))]) is None
        )

    def by_clusters(self, times: list[int]) -> tuple[list[int], float]:
        """Make each run of overlapping flights safe alone: wishes for the whole, and a bound."""
        problem, until, bound = self.problem, -math.inf, 0.0
        clusters: list[list[int]] = []
        for j in sorted(range(len(problem)), key=times.__getitem__):
            if times[j] >= until or len(clusters[-1]) == 8:
                clusters.append([])
            clusters[-1].append(j)
            until = max(until, times[j] + self.trip[problem.route[j]])
        clock = Clock(self.clock.left / 3)
        for flights in clusters if len(clusters) > 1 else ():
            answer = self.search(problem.part(flights), clock, work=WORK // 15)
            bound += answer.bound
            for j, departure in zip(flights, answer.departures or ()):
                times[j] = departure
        return times, bound

    def backwards(self, order: list[str], wishes: list[int]) -> list[int] | None:
        """Place the flights from the last to the first, each as late as is safe.

        A stand-in for each unfinished route flies long before, which keeps a spot free for the
        flights still to come. Those that time does not allow for fly one at a time.
        """
        problem = self.problem
        if not self.spread_is_safe(order):
            return None
        floor = min(problem.latest) - (len(problem) + 1) * self.longest
        waiting = sorted(range(len(problem)), key=lambda j: -wishes[j])
        placed: dict[int, int] = {}

        def ways_out(new: dict[int, int]) -> list[int] | None:
            """None if the new flights are safe; else departures of the first that might be."""
            unfinished = {problem.route[j] for j in waiting if j not in new}
            stand_ins = [route for route in order if route in unfinished]
            routes = [problem.route[j] for j in (*new, *placed)] + stand_ins
            times = [*new.values(), *placed.values()]
            times += [floor - i * self.longest for i in range(len(stand_ins), 0, -1)]
            part = replace(problem, route=routes, latest=times)
            gaps = branching.hardest_crowd(part, times) or self.inspector.ways_out(routes, times)
            return None if gaps is None else [times[j] - size for i, j, size in gaps if i == 0]

        def latest_safe(j: int) -> int | None:
            departure = problem.latest[j]
            while departure >= max(floor, problem.earliest) and self.clock.left:
                if (earlier := ways_out({j: departure})) is None:
                    return departure
                departure = max(earlier, default=floor - 1)
            return None

        batch = 1
        while waiting and self.clock.left:
            new = {j: wishes[j] for j in waiting[:batch]}
            if batch == 1 or ways_out(new) is not None:
                heads = {problem.route[j]: j for j in reversed(waiting)}.values()
                tries = ((j, latest_safe(j)) for j in sorted(heads, key=waiting.index))
                new = dict(islice(((j, t) for j, t in tries if t is not None), 1))
                batch = 1
            if not new:
                break
            batch *= 2 if all(wishes[j] == t for j, t in new.items()) else 1
            placed |= new
            waiting = [j for j in waiting if j not in new]
        ceiling = min(placed.values(), default=max(problem.latest) + self.longest)
        for j in sorted(waiting, key=lambda j: -order.index(problem.route[j])):
            placed[j] = ceiling = min(ceiling - self.trip[problem.route[j]], problem.latest[j])
        times = [placed[j] for j in range(len(problem))]
        valid = min(times) >= problem.earliest and not any(problem.crowds(times, times))
        return times if valid and self.inspector.ways_out(problem.route, times) is None else None
