"""Scheduling, stripped to its numbers: leave as late as possible without crowding a node."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TypeVar

from mobilitylib.solvers import Clock
from mobilitylib.uam.flights import Demand
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import ticks

Hold = tuple[str, int, int]  # a node, and a window there in ticks after the departure
Gap = tuple[int, int, int]  # (i, j, g): flight i leaves at least g ticks before flight j
Item = TypeVar("Item")


def paced(items: Sequence[Item], clock: Clock) -> Iterator[Item]:
    """The items, with a look at the clock before each few. For a loop whose steps are short."""
    for first in range(0, len(items), 64):
        clock.check()
        yield from items[first : first + 64]


@dataclass(frozen=True)
class Problem:
    """A search ends its turn by a clock of its own. The problem's `clock` is the last word: once
    that has run out, any long step raises `OutOfTime`."""

    route: Sequence[str]  # by flight
    latest: Sequence[int]  # by flight: the last departure that meets its deadline
    holds: dict[str, list[Hold]]  # by route, at the nodes with a capacity
    spots: dict[str, int]
    earliest: float = -math.inf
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
        for j, route in enumerate(paced(self.route, self.clock)):
            for node, start, end in self.holds[route]:
                visitors[node].append((j, start, end))
        return dict(visitors)

    @cached_property
    def shared(self) -> dict[str, int]:
        """The nodes at which different routes compete, with how many do."""
        routes = Counter(hold[0] for route in self.queues for hold in self.holds[route])
        return {node: count for node, count in routes.items() if count > 1}

    @cached_property
    def step(self) -> int:
        """Some optimum has all its departures a whole number of these steps apart."""
        holds = [hold for route in self.queues for hold in self.holds[route]]
        anchor = {node: start for node, start, _ in holds}
        offsets = [moment - anchor[node] for node, *window in holds for moment in window]
        return math.gcd(*offsets, *(u - self.latest[0] for u in self.latest)) or 1

    @cached_property
    def span(self) -> int:
        """From the first start of a window to the last end, in ticks after the departure."""
        moments = [t for route in self.queues for hold in self.holds[route] for t in hold[1:]]
        return max(moments, default=0) - min(moments, default=0)

    @property
    def reach(self) -> int:
        """No optimum has a flight this early, since each other flight blocks two spans at most.

        It keeps a model's big M small. It is a week at least, to leave a reader's rules room.
        """
        return max(2 * len(self) * self.span, ticks(7 * 24 * 60))

    def closed_up(self) -> "Problem":
        """The same problem, with each long stretch without a deadline shortened to `reach`."""
        times = sorted(self.latest)
        steps = (min(later - earlier, self.reach) for earlier, later in pairwise(times))
        moved = dict(zip(times, accumulate(steps, initial=times[0])))
        return replace(self, latest=[moved[u] for u in self.latest])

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
            for visitor in paced(sorted(visitors, key=lambda v: early[v[0]] + v[1]), self.clock):
                now = early[visitor[0]] + visitor[1]
                present = [v for v in present if late[v[0]] + v[2] > now] + [visitor]
                if len(present) > self.spots[node]:
                    present = sorted(present, key=lambda v: late[v[0]] + v[2])
                    yield present[-self.spots[node] - 1 :] + present[: -self.spots[node] - 1]
                    del present[: -self.spots[node] - 1]


@dataclass(frozen=True)
class Answer:
    departures: list[int] | None  # the best schedule found, if any
    bound: float  # no schedule has less delay; infinite if there is none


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
    for i, j, size in paced(in_order, problem.clock):
        if not push(departures, before, (i, j, size), problem.clock):
            return None
        before[j].append((i, size))
    return departures if min(departures) >= problem.earliest else None
