"""From an unsafe closure to the rule that it breaks, and to the changes that could remove it."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.models.hall import Concern
from mobilitylib.uam.models.problem import Gap
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.scheduling.branching import MOST_WAYS
from mobilitylib.uam.solving.verifying.rounds import unsafe_spells
from mobilitylib.uam.solving.verifying.worst import WorstCaseSearch

Stay = tuple[int, int, int]  # a flight, and a start and an end in ticks after its departure


class Danger(NamedTuple):
    """At `now`, this choice of places leaves `missing` aircraft without a spot in `short`."""

    closure: Closure
    now: int
    choice: list[Pick]
    short: frozenset[str]
    missing: int

    def concern(self) -> Concern:
        """What to put a rule on, so that no schedule has this danger at any time."""
        going_on, busiest = {j for j, place in self.choice if place.windows}, []
        for node in sorted(self.short):
            peak = _peak(self.closure, self.now, self.choice, node)
            if any(j in going_on for j, _, _ in peak):
                starts = (self.closure.table.departure[j] + start for j, start, _ in peak)
                busiest.append((node, max(self.now, *starts) - self.now))
        (closed,) = self.closure.closed
        return Concern(closed, self.short, tuple(busiest))

    def gaps(self) -> list[Gap]:
        """The danger lasts while the stranded flights' places share a time, and the reservations
        at each short node share a time no earlier. To end it, some span must end before another
        starts."""
        closure, now, choice, short, missing = self
        stranded = [(j, p) for j, p in choice if p.sites and short.issuperset(p.sites)]
        peaks = [_peak(closure, now, choice, v) for v in closure.net.nodes if v in short]
        passing = {j for peak in peaks for j, _, _ in peak}
        involved = stranded[missing - 1 :] + [(j, p) for j, p in choice if j in passing]
        places = [(j, place.start, place.end) for j, place in involved]
        sides = [(places, places), *((peak, places + peak) for peak in peaks)]
        if sum(len(ending) * len(starting) for ending, starting in sides) > MOST_WAYS:
            raise OutOfTime
        pairs = (pair for side in sides for pair in product(*side))
        gaps = ((i, j, end - start) for (i, _, end), (j, start, _) in pairs if i != j)
        return list(dict.fromkeys(gaps))


class Inspector:
    """Finds dangers in feasible schedules. `blamed` collects the nodes that were short.

    It raises `OutOfTime` once the `clock` or the memory has run out, so what it passes is safe.
    """

    def __init__(self, net: Network, clock: Clock) -> None:
        self.net, self.clock = net, clock
        self.blamed: set[str] = set()

    def dangers(self, route: Sequence[str], departure: Sequence[int]) -> Iterator[Danger]:
        """One for each unsafe spell of each closure, the latest first."""
        table = Timetable(route, departure)
        for node in reversed(self.net.nodes):
            if node not in self.net.ground:  # nobody lands there, so nobody is stranded
                continue
            closure = Closure(self.net, table, {node: 0}, clock=self.clock)
            for now, _ in reversed(unsafe_spells(closure)):
                choice = WorstCaseSearch(closure, now).failing_choice() or []
                outcome = closure.rerouting(now, choice)
                self.blamed |= outcome.short
                yield Danger(closure, now, choice, outcome.short, outcome.missing)

    def ways_out(self, route: Sequence[str], departure: Sequence[int]) -> list[Gap] | None:
        """None for a safe schedule. Otherwise gaps, of which any safe schedule keeps one."""
        for danger in self.dangers(route, departure):
            return danger.gaps()
        return None


def _peak(closure: Closure, now: int, choice: list[Pick], node: str) -> list[Stay]:
    """The reservations at a node's first busiest moment from `now` on."""
    table = closure.table
    spans = [(j, a, b) for j, place in choice for v, a, b in place.windows if v == node]
    for route, flights in table.flights.items():
        for stop in () if route in closure.places else closure.net.stops[route]:
            spans += [(j, stop.first, stop.end) for j in flights if stop.node == node]
    busiest: list[Stay] = []
    present: list[Stay] = []
    spans.sort(key=lambda span: table.departure[span[0]] + span[1])
    for j, start, end in closure.clock.paced(spans):
        moment = max(table.departure[j] + start, now)
        present = [s for s in (*present, (j, start, end)) if table.departure[s[0]] + s[2] > moment]
        busiest = max(busiest, present, key=len)
    return busiest
