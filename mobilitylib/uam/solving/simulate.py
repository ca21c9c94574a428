"""Algorithms 1 and 2: scheduling while demands arrive and flights land."""

import heapq
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.flights import Demand, Flight, checked
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import overflows, walk
from mobilitylib.uam.run import Run
from mobilitylib.uam.solving.scheduling import floats
from mobilitylib.uam.solving.scheduling.thesis import MOST_CELLS, Search, cells
from mobilitylib.uam.ticks import minutes, ticks, time
from mobilitylib.uam.timeline import Hold, Timeline

BRANCHES = 200  # per search: a count, not a time, so that a seed always gives the same run


def simulate(
    net: Network,
    demands: Iterable[Demand],
    seed: int = 0,
    k0: int = 10,
    travel_times: Mapping[int, Sequence[float]] | None = None,
    shrink: bool = True,
    time_limit: float | None = None,
) -> Run:
    """Run Algorithm 1, which books at most `k0` demands at each release or landing.

    Travel times are uniform on their intervals, unless `travel_times` gives the minutes on each
    link for a demand's position. A demand that does not fit yet waits without holding up the
    others, and is dropped after a last try at the last moment that it could leave. With
    `shrink=False` the dispatcher wakes as before, but a landing leaves the flight's windows as
    they were booked. The seed gives both dispatchers the same travel times. A run that would take
    more than `time_limit` seconds raises a ValueError, so the limit never changes a result.

    >>> net = Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, capacity={"b": 1})
    >>> simulate(net, [Demand("R", 30), Demand("R", 12, release=5)])
    Run(1 flown, 1 dropped, cost=10)
    """
    clock = Clock(time_limit)
    inputs.instance("net", net, Network)
    inputs.one_of("value of shrink", shrink, (True, False, None))
    demands, given = checked(net, demands, Demand), inputs.mapping("travel_times", travel_times)
    k0 = min(inputs.whole("k0", k0, least=1), len(demands))
    try:
        legs = _travel_times(net, demands, inputs.whole("seed", seed), given, clock)
        desk = _Dispatcher(net, demands, legs, k0, shrink, clock)
        desk.run()
    except OutOfTime:
        raise ValueError(
            f"The run of {len(demands):,} demands did not end within time_limit={clock.limit:g}. "
            "Give it a longer one, or None."
        ) from None

    spans = defaultdict(list)
    for j, landings in enumerate(desk.landings):
        for node, moment in landings.items():
            spans[node].append((moment, moment + ticks(net.ground[node]), j))
    late = [j for j in desk.departure if max(desk.landings[j].values()) > desk.due[j]]
    if faults := overflows(net, spans) or late:
        raise RuntimeError(f"The run broke a capacity or a deadline: {faults[0]}.")
    flown = {
        j: Flight(demands[j].route, minutes(t), demands[j].id) for j, t in desk.departure.items()
    }
    return Run(
        demands,
        flights=[flown.get(j) for j in range(len(demands))],
        booked=[desk.booked.get(j) for j in range(len(demands))],
        landings=[{node: minutes(t) for node, t in seen.items()} for seen in desk.landings],
        dropped=[j for j in range(len(demands)) if j not in flown],
        cost=minutes(sum(desk.due[j] - t for j, t in desk.departure.items())),
    )


def _travel_times(
    net: Network,
    demands: list[Demand],
    seed: int,
    given: Mapping[int, Sequence[float]],
    clock: Clock,
) -> list[list[int]]:
    rng = np.random.default_rng(seed)
    legs: list[list[int]] = []
    for j in given:
        if j not in range(len(demands)):
            inputs.one_of("demand in travel_times", j, range(len(demands)))
    for j, demand in enumerate(demands):
        clock.check()
        links, age = list(pairwise(net.routes[demand.route])), 0
        times = _one_a_link(j, given[j], len(links)) if j in given else []
        legs.append([])
        for i, (link, stop) in enumerate(zip(links, net.stops[demand.route])):
            low, high = map(ticks, net.links[link])
            low, high = max(low, stop.first - age), min(high, stop.last - age)
            leg = low + (high - low) * int(rng.integers(1001)) // 1000
            leg = times[i] if times else leg
            if not low <= leg <= high:
                raise ValueError(
                    f"travel_times[{j}] is {given[j]!r}; give a time within each link's interval."
                )
            legs[j].append(leg)
            age += leg + stop.end - stop.last
    return legs


def _one_a_link(j: int, given: Any, links: int) -> list[int]:
    """The travel times of demand j, in ticks. Any labels must be the links' positions."""
    times = dict(given.items()) if isinstance(given, Mapping | pd.Series) else {}
    if isinstance(given, Sequence) or isinstance(given, np.ndarray) and given.ndim:
        times = dict(enumerate(given))
    if times.keys() != set(range(links)) or len(given) != links:
        raise ValueError(
            f"travel_times[{j}] is {given!r}; give a time for each link, in a list of {links}."
        )
    return [ticks(time("A travel time", times[i])) for i in range(links)]


class _Dispatcher:
    def __init__(
        self,
        net: Network,
        demands: list[Demand],
        legs: list[list[int]],
        k0: int,
        shrink: bool,
        clock: Clock,
    ) -> None:
        self.net, self.legs, self.k0, self.shrink, self.clock = net, legs, k0, shrink, clock
        self.problem = replace(Problem.of(net, demands, None), clock=clock)
        self.timeline = Timeline(net.capacity)
        self.due = [ticks(demand.deadline) for demand in demands]
        self.landings: list[dict[str, int]] = [{} for _ in demands]
        self.departure: dict[int, int] = {}
        self.booked: dict[int, float] = {}
        self.reserved_until = -math.inf
        self.events = [
            (ticks(demand.release), "release", j)
            for j, demand in enumerate(demands)
            if all(net.capacity.get(stop.node) != 0 for stop in net.stops[demand.route])
        ]
        heapq.heapify(self.events)

    def run(self) -> None:
        """Algorithm 1."""
        waiting: list[int] = []  # by deadline
        while self.events:
            now, news, expiring = self.events[0][0], False, []
            while self.events and self.events[0][0] == now:
                self.clock.check()
                _, kind, j = heapq.heappop(self.events)
                news = news or kind != "last chance"
                if kind == "landing":
                    self.land(j, now)
                elif kind == "release" and self.problem.latest[j] >= now:
                    insort(waiting, j, key=lambda j: (self.due[j], j))
                    heapq.heappush(self.events, (self.problem.latest[j], "last chance", j))
                elif kind == "last chance" and j not in self.departure:
                    expiring.append(j)
            if news:
                hopeful = (j for j in waiting if self.fit(j, now) is not None)
                batch = list(islice(hopeful, self.k0))
                while batch and not self.insertion(batch, now):
                    batch.pop()
                for j in batch:
                    waiting.remove(j)
            for j in expiring:
                if j not in self.departure:
                    self.insertion([j], now)
                    waiting.remove(j)

    def insertion(self, batch: list[int], now: int) -> bool:
        """Algorithm 2: book all of a batch, which is sorted by deadline, or none of it."""
        problem = self.problem
        reach = [problem.latest[j] + self.net.stops[problem.route[j]][-1].first for j in batch]
        among = [j for j, lands in zip(batch, reach) if lands <= self.reserved_until]
        beyond = [j for j in batch if j not in among]
        while True:
            # Those due among the present reservations go into gaps; Algorithm 4 orders the rest.
            wishes: list[tuple[int, int | None]] = [(j, None) for j in reversed(among)]
            order: list[int] | None = []
            if beyond:
                part = replace(problem, earliest=now).part(beyond)
                if cells(part) > MOST_CELLS:
                    raise ValueError(
                        f"A batch of {len(batch):,} demands is too large to search. Pass a smaller "
                        "k0, such as 10."
                    )
                search = Search(part, [self.due[j] for j in beyond])
                order = search.run(self.clock, BRANCHES).departures
                self.clock.check()  # a search that was cut short must not decide anything
                order = order and floats.like(part, order)
            if order is not None and self.book([*wishes, *zip(beyond, order)], now):
                return True
            if not beyond:
                return False
            among = sorted([*among, beyond.pop(0)], key=batch.index)

    def book(self, wishes: list[tuple[int, int | None]], now: int) -> bool:
        """Reserve each flight at its wished time, or at None as late as it fits; all or none."""
        placed: dict[int, int] = {}
        for j, wish in wishes:
            found = (
                self.fit(j, now)
                if wish is None
                else self.timeline.latest_fit(self.holds(j), wish, wish)
            )
            if found is None:
                for i, departure in placed.items():
                    self.timeline.add(self.holds(i), departure, -1)
                return False
            placed[j] = found
            self.timeline.add(self.holds(j), found)
        for j, departure in placed.items():
            self.departure[j], self.booked[j] = departure, minutes(now)
            end = departure + self.net.stops[self.problem.route[j]][-1].end
            self.reserved_until = max(self.reserved_until, end)
            heapq.heappush(self.events, (departure + self.legs[j][0], "landing", j))
        return True

    def land(self, j: int, now: int) -> None:
        """A landing settles one travel time, and so shrinks the flight's windows."""
        path, seen = self.net.routes[self.problem.route[j]], self.landings[j]
        self.timeline.add(self.windows(j), change=-1)
        node = path[len(seen) + 1]
        seen[node] = now
        self.timeline.add(self.windows(j))
        if node != path[-1]:
            onward = ticks(self.net.ground[node]) + self.legs[j][len(seen)]
            heapq.heappush(self.events, (now + onward, "landing", j))

    def fit(self, j: int, now: int) -> int | None:
        self.clock.check()
        return self.timeline.latest_fit(self.holds(j), self.problem.latest[j], now)

    def holds(self, j: int) -> list[Hold]:
        return self.problem.holds[self.problem.route[j]]

    def windows(self, j: int) -> list[Hold]:
        known = self.landings[j] if self.shrink else {}
        found = walk(self.net, self.problem.route[j], self.departure[j], known)
        return [hold for hold in found if hold[0] in self.net.capacity]
