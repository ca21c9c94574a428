"""The numbers that the scheduling models read. All times are in ticks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from mobilitylib.solvers import Clock
from mobilitylib.uam.flights import Demand
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import ticks
from mobilitylib.uam.timeline import Hold

Gap = tuple[int, int, int]  # (i, j, g): flight i leaves at least g ticks before flight j


@dataclass(frozen=True)
class Problem:
    """Flights that are to leave as late as possible, without crowding a node.

    Once `clock` has run out, any long step raises `OutOfTime`, even the building of a model. The
    models that a reader asks for have no time limit.
    """

    route: Sequence[str]  # by flight
    latest: Sequence[int]  # by flight: the last departure that meets its deadline
    holds: dict[str, list[Hold]]  # by route, at the nodes with a capacity
    spots: dict[str, int]  # by node
    earliest: float = -math.inf  # no flight leaves before this
    clock: Clock = field(default_factory=lambda: Clock(None), compare=False)

    @classmethod
    def of(cls, net: Network, demands: Sequence[Demand], earliest: float | None) -> "Problem":
        holds = {
            route: [
                (v, first, end) for v, first, _, end in stops if v in net.capacity and first < end
            ]
            for route, stops in net.stops.items()
        }
        latest = [ticks(d.deadline) - net.stops[d.route][-1].last for d in demands]
        floor = -math.inf if earliest is None else ticks(earliest)
        return cls([d.route for d in demands], latest, holds, dict(net.capacity), floor)

    def __len__(self) -> int:
        return len(self.route)

    def part(self, flights: Iterable[int]) -> "Problem":
        """Some of the flights, without the nodes that so few cannot crowd."""
        self.clock.check()
        flights = list(flights)
        route = [self.route[j] for j in flights]
        visits = Counter(hold[0] for name in route for hold in self.holds[name])
        holds = {
            name: [hold for hold in self.holds[name] if visits[hold[0]] > self.spots[hold[0]]]
            for name in dict.fromkeys(route)
        }
        spots = {node: self.spots[node] for node in visits if visits[node] > self.spots[node]}
        return Problem(
            route, [self.latest[j] for j in flights], holds, spots, self.earliest, self.clock
        )

    def delay(self, departures: Sequence[int] | None) -> float:
        """The cost (7.1) above its value without capacities; infinite for no schedule."""
        return math.inf if departures is None else sum(self.latest) - sum(departures)

    def fits(self, departures: Sequence[int] | None) -> bool:
        """Do these departures crowd no node, and is none before `earliest`?"""
        if not departures or min(departures) < self.earliest:
            return False
        return not any(self.crowds(departures, departures))

    @cached_property
    def queues(self) -> dict[str, list[int]]:
        """Each route's flights by deadline. Being alike, they may as well leave in that order."""
        queues = defaultdict(list)
        for j in sorted(range(len(self)), key=self.latest.__getitem__):
            queues[self.route[j]].append(j)
        return dict(queues)

    @cached_property
    def visitors(self) -> dict[str, list[tuple[int, int, int]]]:
        """By node: each flight that stops there, with its window's offsets."""
        visitors = defaultdict(list)
        for j, route in enumerate(self.clock.paced(self.route)):
            for node, start, end in self.holds[route]:
                visitors[node].append((j, start, end))
        return dict(visitors)

    @cached_property
    def shared(self) -> dict[str, int]:
        """The nodes at which different routes compete, with how many do."""
        routes = Counter(hold[0] for route in self.queues for hold in self.holds[route])
        return {node: count for node, count in routes.items() if count > 1}

    def unit(self, offsets: Iterable[int]) -> int:
        """The longest time that divides these offsets and all gaps between latest departures."""
        return math.gcd(*offsets, *(u - self.latest[0] for u in self.latest))

    @cached_property
    def step(self) -> int:
        """Some optimum has all its departures a whole number of these steps apart."""
        holds = [hold for route in self.queues for hold in self.holds[route]]
        anchor = {node: start for node, start, _ in holds}
        return self.unit(edge - anchor[node] for node, *window in holds for edge in window) or 1

    @cached_property
    def span(self) -> int:
        """From the first start of a window to the last end, in ticks after the departure."""
        moments = [t for route in self.queues for hold in self.holds[route] for t in hold[1:]]
        return max(moments, default=0) - min(moments, default=0)

    @property
    def reach(self) -> int:
        """No optimum has a flight leave this long before it must, which keeps a big M small.

        A flight can clash with another only if it leaves within a `span` before or after it. So
        each other flight rules out two spans of departure times at most. The reach is a week at
        least, to leave room for a reader's own rows.
        """
        return max(2 * len(self) * self.span, ticks(7 * 24 * 60))

    def route_gaps(self) -> Iterator[Gap]:
        """A route's flights keep their order, and of any C + 1 the first has left a node of C
        spots before the last arrives."""
        for route, queue in self.queues.items():
            yield from ((i, j, 0) for i, j in pairwise(queue))
            for node, start, end in self.holds[route]:
                self.clock.check()
                yield from ((i, j, end - start) for i, j in zip(queue, queue[self.spots[node] :]))

    def crowds(self, early: Sequence[int], late: Sequence[int]) -> Iterator[list[tuple[int, ...]]]:
        """Groups of visitors that may overflow a node, if each leaves between its two times."""
        for node, visitors in self.visitors.items():
            present: list[tuple[int, ...]] = []
            for visitor in self.clock.paced(sorted(visitors, key=lambda v: early[v[0]] + v[1])):
                now = early[visitor[0]] + visitor[1]
                present = [v for v in present if late[v[0]] + v[2] > now] + [visitor]
                if len(present) > self.spots[node]:
                    present = sorted(present, key=lambda v: late[v[0]] + v[2])
                    yield present[-self.spots[node] - 1 :] + present[: -self.spots[node] - 1]
                    del present[: -self.spots[node] - 1]


def floors(problem: Problem, known: list[int] | None = None) -> list[int]:
    """For each flight, a departure before which no optimum needs to go.

    `known` is any valid schedule. No flight of an optimum is earlier than its whole delay.
    """
    # In an optimum each flight is at its deadline or pushed by a chain of the others.
    chain = min(problem.latest) - len(problem) * problem.span
    slack = min(problem.delay(known), problem.reach)
    return [int(max(chain, problem.earliest, u - slack)) for u in problem.latest]
