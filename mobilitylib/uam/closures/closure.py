"""A schedule under one closure, ready to be asked about any closure time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mobilitylib.solvers import Clock
from mobilitylib.uam.closures.bookings import Bookings, distinct
from mobilitylib.uam.closures.matching import match
from mobilitylib.uam.closures.places import Place, places
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import ticks

Case = Literal["worst", "best"]
VerifyMethod = Literal["exact", "thesis", "theorem9"]
Pick = tuple[int, Place]  # a flight, and a place of it


class Timetable:
    """The departures in ticks, and each route's flights in order."""

    def __init__(self, route: Sequence[str], departure: Sequence[int]) -> None:
        self.departure = departure
        self.flights: dict[str, list[int]] = {}
        for j in sorted(range(len(route)), key=self.departure.__getitem__):
            self.flights.setdefault(route[j], []).append(j)
        self.times = {r: [self.departure[j] for j in js] for r, js in self.flights.items()}

    @classmethod
    def of(cls, flights: Sequence[Flight]) -> "Timetable":
        return cls([f.route for f in flights], [ticks(f.departure) for f in flights])

    def whole_day(self, net: Network) -> list[tuple[int, int]]:
        """The span from the first departure to the end of the last window, if there is a flight."""
        ends = [times[-1] + net.stops[route][-1].end for route, times in self.times.items()]
        return [(min(self.departure), max(ends))] if ends else []

    def shifted(self, offsets: Iterable[tuple[str, Sequence[int]]], width: int) -> np.ndarray:
        """For each (route, offsets), a row per flight of that route: its departure plus each."""
        rows = [np.add.outer(self.times[route], row) for route, row in offsets]
        return np.concatenate([np.empty((0, width), np.int64), *rows])


class Rerouting(NamedTuple):
    """Where the stranded aircraft stay, under one choice of places."""

    sites: dict[int, str | None]  # for each flight that takes a spot for good
    missing: int  # how many get none
    short: frozenset[str]  # the nodes that are too small for them


class Closure:
    """One schedule and its closed nodes. The methods take the closure time as `now`, in ticks.

    `closed` gives the spots that each closed node keeps, and `method` is as in `verify`.
    Reservations are followed at the nodes that can run out of spots, and at any that are `watched`.
    Once the `clock` has run out, whatever is asked of the closure raises `OutOfTime`.
    """

    def __init__(
        self,
        net: Network,
        table: Timetable,
        closed: Mapping[str, int],
        method: VerifyMethod = "exact",
        watched: Iterable[str] = (),
        clock: Clock | None = None,
    ) -> None:
        self.clock = clock or Clock(None)
        self.clock.check()
        self.net, self.table, self.closed, self.method = net, table, closed, method
        hit = [route for route in table.flights if not closed.keys().isdisjoint(net.routes[route])]
        self.places = {route: places(net, route, closed) for route in self.clock.paced(hit)}
        wanted = {v for found in self.places.values() for p in found for v in p.sites or ()}
        # Only where an aircraft may stay for good can a feasible schedule run out of spots.
        self.spots = {v: n for v, n in {**net.capacity, **closed}.items() if v in wanted}
        if method == "theorem9":  # which adds up the room at every node
            self.spots = dict(net.capacity)
        sure, unsure = defaultdict(list), defaultdict(list)
        for route in table.flights:
            for node, start, _, end in () if route in self.places else net.stops[route]:
                sure[node].append((route, (start, end)))
            for place in self.places.get(route, ()):
                for node, start, end in place.windows:
                    unsure[node].append((route, (start, end, place.start, place.counted)))
        self.booked = {}
        for v in dict.fromkeys([*self.spots, *watched]):
            self.clock.check()
            self.booked[v] = Bookings(table.shifted(sure[v], 2), table.shifted(unsure[v], 4))

    def events(self) -> np.ndarray:
        """The closure times at which anything changes."""
        self.clock.check()
        edges = ((r, (p.start, p.end, p.counted)) for r, ps in self.places.items() for p in ps)
        ends = (booked.ends for booked in self.booked.values())
        return distinct(self.table.shifted(edges, 3), *ends)

    def options(self, now: int) -> dict[int, list[Place]]:
        """The places open to each flight that is under way on a route through a closed node."""
        found = {}
        for route, everywhere in self.places.items():
            times, flights = self.table.times[route], self.table.flights[route]
            for i in range(bisect_right(times, now - everywhere[-1].end), bisect_right(times, now)):
                age = now - times[i]
                found[flights[i]] = [p for p in everywhere if p.start <= age < p.end]
        return found

    def reserved(self, now: int, picks: Iterable[Pick], nodes: Iterable[str]) -> dict[str, int]:
        """N_R: the most reservations at once at each node, from `now` on."""
        self.clock.check()
        kept: dict[str, list[tuple[int, int]]] = {node: [] for node in nodes}
        for j, place in picks:
            for node, start, end in place.windows:
                if node in kept:
                    departure = self.table.departure[j]
                    kept[node].append((departure + start, departure + end))
        return {v: self.booked[v].peak(now, kept[v]) for v in kept}

    def room(
        self, now: int, picks: Iterable[Pick], nodes: Iterable[str] | None = None
    ) -> dict[str, int]:
        """The spots at each node that no reservation needs from `now` on."""
        reserved = self.reserved(now, picks, self.spots if nodes is None else nodes)
        # A partly closed node may hold more parked aircraft than it keeps spots.
        return {v: max(self.spots[v] - n, 0) for v, n in reserved.items()}

    def rerouting(self, now: int, picks: Sequence[Pick]) -> Rerouting:
        """Find spots for the flights in these places."""
        wants = [(j, place.sites) for j, place in picks if place.sites is not None]
        room = self.room(now, picks, {v for _, sites in wants for v in sites if v in self.spots})
        given, short = match([sites for _, sites in wants], room, self.clock)
        return Rerouting({j: v for (j, _), v in zip(wants, given)}, given.count(None), short)
