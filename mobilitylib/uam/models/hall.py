"""Chapter 11: safety as rules. Hall's condition must hold for each closed node and set of others.

The flights that may be confined to the set, and the peak of the reservations at each of its nodes,
must fit its spots. A flight beyond the closed node keeps its reservations too, but only if it has
got there. So the peak at a node after the closed one needs a rule for each time at which it may be.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from mobilitylib.solvers import Clock
from mobilitylib.uam.closures.places import places, unions
from mobilitylib.uam.models.rules import AgeRule, Ages
from mobilitylib.uam.network import Network

AgeSpan = tuple[int, int]


class Concern(NamedTuple):
    """A closed node, and a set of others that may then be too small."""

    closed: str
    nodes: frozenset[str]
    # Where flights that go on are counted too: a node, and how long after the closure.
    busiest: tuple[tuple[str, int], ...] = ()


class Hall:
    """The rules for closing one node, on a day when these routes fly."""

    def __init__(
        self, net: Network, routes: Collection[str], closed: str, clock: Clock | None = None
    ) -> None:
        self.net, self.closed, self.clock = net, closed, clock or Clock(None)
        self.clock.check()
        self.places = {R: places(net, R, {closed: 0}) for R in routes if closed in net.routes[R]}
        self.others = [R for R in routes if R not in self.places]

    def sets(self) -> Iterator[frozenset[str]]:
        """The sets of nodes that could be too small."""
        sites = (frozenset(p.sites) for each in self.places.values() for p in each if p.sites)
        return unions(nodes for nodes in sites if nodes <= self.net.capacity.keys())

    def necessary(self, concern: Concern) -> AgeRule:
        """A rule that every safe schedule keeps."""
        flying_on = {v: (wait, wait) for v, wait in concern.busiest}
        booked = [
            (R, start - wait, end - wait)
            for v, wait in concern.busiest
            for R, start, end in self._booked(v)
        ]
        rule = self._rule(concern.nodes, flying_on, concern.nodes - flying_on.keys())
        return rule._replace(ages=rule.ages + tuple(booked))

    def cautious(self, concern: Concern) -> AgeRule:
        """One stricter rule in place of those for each time of the peaks.

        It counts a flight that goes on as if it held all its coming spots at once.
        """
        if not concern.busiest:
            return self.necessary(concern)
        longest = max((each[-1].end for each in self.places.values()), default=0)
        return self._rule(concern.nodes, dict.fromkeys(concern.nodes, (0, longest)), concern.nodes)

    def concerns(self, step: int) -> Iterator[Concern]:
        """Every concern. If all times are whole steps, their rules are just worst-case safety."""
        waits: dict[str, int] = {}  # by node, the longest that a flight may keep a reservation
        for place in (p for each in self.places.values() for p in each):
            for v, _, end in place.windows:
                waits[v] = max(waits.get(v, 0), end - place.start)

        def peak_times(ahead: list[str]) -> Iterator[tuple[tuple[str, int], ...]]:
            """Each choice of a time of the peak at some of these nodes. There can be very many."""
            if not ahead:
                yield ()
                return
            for others in peak_times(ahead[1:]):
                yield others
                for wait in range(0, waits[ahead[0]], step):
                    yield (ahead[0], wait), *others

        for nodes in self.sets():
            for busiest in peak_times(sorted(nodes & waits.keys())):
                yield Concern(self.closed, nodes, busiest)

    def _rule(
        self, nodes: frozenset[str], flying_on: dict[str, AgeSpan], peaks: Iterable[str]
    ) -> AgeRule:
        """The flights that may be confined to `nodes`, and the peaks at `peaks`, must fit.

        `flying_on` gives the nodes at which a flight that goes on is counted too, each with the
        least and the most time from the closure to that node's peak.
        """
        ages = []
        for R, everywhere in self.places.items():
            self.clock.check()
            stays = [(p.start, p.end) for p in everywhere if p.sites and nodes.issuperset(p.sites)]
            goes = [
                (max(start - flying_on[v][1], p.start), end - flying_on[v][0])
                for p in everywhere
                for v, start, end in p.windows
                if v in flying_on and start < end
            ]
            ages += [(R, *span) for span in _the_worse(stays, goes)]
        booked = filter(None, map(self._booked, sorted(peaks)))
        return AgeRule(tuple(ages), sum(self.net.capacity[v] for v in nodes), tuple(booked))

    def _booked(self, node: str) -> Ages:
        """The reservations at a node of the routes that the closure does not touch."""
        self.clock.check()
        stops = ((R, stop) for R in self.others for stop in self.net.stops[R])
        return tuple((R, s.first, s.end) for R, s in stops if s.node == node and s.first < s.end)


def _the_worse(stays: list[AgeSpan], goes: list[AgeSpan]) -> list[AgeSpan]:
    """Spans that cover each age as often as a flight can then need a spot: once if it stays, and
    once for each reservation if it goes on."""
    edges = sorted({edge for span in stays + goes for edge in span})
    found: list[AgeSpan] = []
    begun: list[int] = []
    for age in edges:
        need = max(any(a <= age < b for a, b in stays), sum(a <= age < b for a, b in goes))
        found += [(start, age) for start in begun[need:]]
        begun = (begun + [age] * need)[:need]
    return found
