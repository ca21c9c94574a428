"""Where the aircraft are at one time, and what a closure makes of them.

A position counts along a route: 0 is the origin, 1 the first stop, and 1.5 half way from there to
the second. A *pace* stands for one set of travel times: 0 for the shortest, and 1 for the longest.
"""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from mobilitylib.solvers.clock import PATIENCE, Clock, OutOfTime
from mobilitylib.uam.closures.closure import Case, Closure, Pick
from mobilitylib.uam.closures.places import Place
from mobilitylib.uam.closures.request import Closed
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.verify import Report, retracing
from mobilitylib.uam.solving.verifying.best import BestCaseSearch
from mobilitylib.uam.solving.verifying.worst import WorstCaseSearch
from mobilitylib.uam.ticks import ticks

MIDDLING = 0.5


class Aircraft(NamedTuple):
    number: int  # its position in the list of flights
    route: str
    at: float
    stretch: tuple[float, float]  # where it would be with the longest and the shortest times
    fate: str = "flies on"  # or "stays" at `site` for good, or has "no spot" there
    site: str | None = None
    diverted: float | None = None  # the share of the way to a backup that it has flown from `at`
    gone: bool = False  # it has surely arrived, and at a middling pace has left its spot


def under_way(net: Network, flights: Sequence[Flight], now: float) -> list[Aircraft]:
    """The flights that have left, and may not have cleared their last spot, at a middling pace."""
    found = []
    for j, flight in enumerate(flights):
        stops, age = net.stops[flight.route], ticks(now) - ticks(flight.departure)
        if 0 <= age < stops[-1].end:
            slow, at, fast = (_position(net, flight.route, age, p) for p in (1, MIDDLING, 0))
            gone = age >= max(stops[-1].last, _milestones(net, flight.route, MIDDLING)[-1])
            found.append(Aircraft(j, flight.route, at, (slow, fast), gone=gone))
    return found


class Incident:
    """One way in which a closure at `time` can go.

    If it is unsafe, that is the witness. If not, it is the closest call: the way that fails first
    as spots are taken from every node. In the best case, it is a way that works. Where the closest
    call takes too long to find, it is any way.
    `reserved` says how many spots at each node are needed by the flights that go on.
    """

    def __init__(self, report: Report, closed: Closed, time: float) -> None:
        self.net, self.flights, self.time = report.net, report.flights, time
        self.witness = report.witness(closed, time)
        with retracing(report, closed, time) as closure:
            self.closed = closure.closed
            # Where spots are short, an aircraft bound for one comes before one that diverts.
            picks = self._choice(closure, report.case)
            diverts = {j: bool(p.sites) and p.at[1] in self.closed for j, p in picks}
            picks.sort(key=lambda pick: (diverts[pick[0]], pick[0]))
            self.places, self.sites = dict(picks), closure.rerouting(ticks(time), picks).sites
            self.reserved = closure.reserved(ticks(time), picks, closure.spots)

    def aircraft(self, now: float) -> list[Aircraft]:
        """The traffic at any time before or after the closure. A cancelled flight never shows."""
        found = {a.number: a for a in under_way(self.net, self.flights, now)}
        for j, flight in enumerate(self.flights):
            if j in self.places and ticks(flight.departure) <= ticks(now):
                if j in found and ticks(now) <= ticks(self.time):  # its pace is not yet known
                    found[j] = self._caught(j, now)._replace(stretch=found[j].stretch)
                elif j in found or j in self.sites:
                    found[j] = self._caught(j, now)
            elif self._age(j, self.time) < 0 and self._closed_stops(j):
                found.pop(j, None)
        return [found[j] for j in sorted(found)]

    def _caught(self, j: int, now: float) -> Aircraft:
        """A flight that is under way, on a route through a closed node, when it closes."""
        route, place, path = self.flights[j].route, self.places[j], self._path(j)
        slowest, fastest = self._paces(j, place)
        pace = MIDDLING if fastest < MIDDLING <= slowest else (fastest + slowest) / 2
        at = _position(self.net, route, self._age(j, now), pace)
        if ticks(now) < ticks(self.time):
            return Aircraft(j, route, at, (at, at))
        if not isinstance(place.at, tuple):  # it has reached a closed node
            if path.index(place.at) < self._closed_stops(j)[-1]:  # and stays, as another is ahead
                at = min(at, path.index(place.at))
            return Aircraft(j, route, at, (at, at))
        fate = "no spot" if self.sites[j] is None else "stays"
        site = self.sites[j] if fate == "stays" else next(iter(place.sites or ()), None)
        if site == place.at[1]:  # it lands where it was bound
            at = min(at, path.index(place.at[1]))
            return Aircraft(j, route, at, (at, at), fate, site)
        # The model gives a diversion no duration. We show it as half the link's longest time.
        at = _position(self.net, route, self._age(j, self.time), pace)
        share = min((now - self.time) / (self.net.links[place.at][1] / 2), 1)
        return Aircraft(j, route, at, (at, at), fate, site, 0 if site is None else share)

    def _choice(self, closure: Closure, case: Case) -> list[Pick]:
        """The places to show: those of the witness, of a way that works, or of the closest call."""
        now = ticks(self.time)
        options = closure.options(now)
        if self.witness and (where := self.witness.where):
            return [(j, p) for j in options for p in options[j] if p.at == where[j]]
        if case == "best" and (picks := BestCaseSearch(closure, now).working_choice()):
            return picks
        # A spot less matters only at a node that is left with no more spots than there are flights.
        cuts = (range(max(n - len(self.flights), 0), n + 1) for n in closure.spots.values())
        tighter = copy(closure)
        tighter.clock = Clock(min(PATIENCE, closure.clock.left / 2))
        with suppress(OutOfTime):
            for fewer in sorted({0}.union(*cuts)):
                tighter.spots = {node: spots - fewer for node, spots in closure.spots.items()}
                if picks := WorstCaseSearch(tighter, now).failing_choice():
                    return picks
        return [(j, places[0]) for j, places in options.items()]

    def _paces(self, j: int, place: Place) -> tuple[float, float]:
        """The slowest and the fastest pace at which flight j is in this place at the closure.

        It `enters` and `leaves` the place at two of its milestones, which are numbered so that it
        lands at stop i at 2i - 1, and takes off again at 2i.
        """
        route, path = self.flights[j].route, self._path(j)
        if isinstance(place.at, tuple):
            i = path.index(place.at[1])
            enters, leaves = 2 * i - 2, 2 * i - (place.at[1] in self.closed)
        else:
            i = path.index(place.at)
            enters, leaves = max(2 * i - 1, 0), 2 * i if i < self._closed_stops(j)[-1] else -1
        times = np.array([_milestones(self.net, route, pace) for pace in (0, 1)])
        age = self._age(j, self.time)
        slowest, fastest = (float(np.interp(age, times[:, k], (0, 1))) for k in (enters, leaves))
        return slowest, fastest

    def _path(self, j: int) -> list[str]:
        return list(self.net.routes[self.flights[j].route])

    def _closed_stops(self, j: int) -> list[int]:
        return [i for i, node in enumerate(self._path(j)) if node in self.closed]

    def _age(self, j: int, now: float) -> int:
        return ticks(now) - ticks(self.flights[j].departure)


def _milestones(net: Network, route: str, pace: float) -> list[float]:
    """The departure, and then each landing and the end of its ground time, in ticks."""
    times = [0.0]
    for _, first, last, end in net.stops[route]:
        landing = first + pace * (last - first)
        times += [landing, landing + end - last]
    return times


def _position(net: Network, route: str, age: int, pace: float) -> float:
    times = _milestones(net, route, pace)
    return float(np.interp(age, times, [(k + 1) // 2 for k in range(len(times))]))
