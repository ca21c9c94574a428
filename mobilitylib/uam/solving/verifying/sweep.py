"""All closure times at once. Counting settles most of them, and only the rest are examined.

A flight is in a place for a span of closure times. So the number of flights in some places, at
each time, is the number of spans that have started less the number that have ended. Two sorted
searches give that for all times together. The room at a node is an array over the same times, and
each test below compares such counts with such rooms.
"""

from collections import defaultdict
from itertools import islice

import numpy as np

from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.closures.places import Nodes, unions
from mobilitylib.uam.network import ENDLESS

RouteSpans = list[tuple[str, tuple[int, int]]]  # a route, and a span of ticks after each departure
MOST_SETS = 100  # beyond this many sets of backups, a matching at each time is quicker


def counted_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A failing choice, at any time that counting shows to be unsafe in the worst case."""
    options, sets = closure.options(now), Sweep(closure, np.array([now])).sets()
    for nodes in [*(frozenset([node]) for node in closure.spots), *sets]:
        picks = []
        for j, places in options.items():
            confined = [p for p in places if p.confined_to(nodes)]
            going_on = [p for p in places if any(node in nodes for node, _, _ in p.windows)]
            picks.append((j, (confined or going_on or places)[0]))
        if closure.rerouting(now, picks).missing:
            return picks
    return None


class Sweep:
    """Two tests of these closure times. Each returns two masks: the times that are `overfull`, or
    surely unsafe in the worst case, and those that are `doubtful`. The others are safe.

    `held` says when flights must stay at each node, and `diverted` when they must go to each set
    of backups.
    """

    def __init__(self, closure: Closure, times: np.ndarray) -> None:
        self.closure, self.times = closure, times
        self.held: dict[str, RouteSpans] = defaultdict(list)
        self.diverted: dict[tuple[str, ...], RouteSpans] = defaultdict(list)
        for route, places in closure.places.items():
            for place in places:
                limited = place.sites is not None and closure.spots.keys() >= set(place.sites)
                if limited and place.counted < place.end:
                    span = route, (place.counted, place.end)
                    if place.at[1] in closure.closed:
                        self.diverted[place.sites or ()].append(span)
                    else:
                        self.held[place.at[1]].append(span)
        wanted = set(self.held).union(*self.diverted)
        self.rooms = {node: self.room(node, self.times) for node in wanted}

    def both_tests(self) -> tuple[np.ndarray, np.ndarray]:
        """The quick test, and then the sharper one for the times that it leaves open."""
        overfull, doubtful = self.greedy()
        if self.closure.method == "exact" and (unsettled := doubtful & ~overfull).any():
            overfull[unsettled], doubtful[unsettled] = self.hall(unsettled)
        return overfull, doubtful

    def count(self, spans: RouteSpans, times: np.ndarray) -> np.ndarray:
        """How many flights are within these spans at each of the times."""
        self.closure.clock.check()
        starts, ends = np.sort(self.closure.table.shifted(spans, 2), axis=0).T
        return starts.searchsorted(times, "right") - ends.searchsorted(times, "right")

    def room(self, node: str, times: np.ndarray, surely: bool = False) -> np.ndarray:
        """The spots left by the reservations that may stand, or `surely` do."""
        self.closure.clock.check()
        surely = surely or self.closure.method != "exact"  # the theorems count no others
        peaks = self.closure.booked[node].peaks(times, surely, self.closure.clock)
        # No schedule fills so many spots, and the sums of more could overflow.
        return np.maximum(min(self.closure.spots[node], ENDLESS) - peaks, 0)

    def greedy(self) -> tuple[np.ndarray, np.ndarray]:
        """Put each flight in all its places at once, and divert to the first backup with room."""
        overfull, left = np.zeros(len(self.times), bool), dict(self.rooms)
        for node, spans in self.held.items():
            left[node] = left[node] - self.count(spans, self.times)
            overfull |= left[node] < 0
        doubtful = overfull.copy()
        for sites in sorted(self.diverted, key=len):
            waiting = self.count(self.diverted[sites], self.times)
            for node in sites:
                taken = np.minimum(waiting, left[node])
                waiting, left[node] = waiting - taken, left[node] - taken
            doubtful |= waiting > 0
        return overfull, doubtful

    def sets(self) -> list[Nodes]:
        """The unions of overlapping backup sets, or none if there are too many."""
        sets = list(islice(unions(map(frozenset, self.diverted)), MOST_SETS + 1))
        return sets if len(sets) <= MOST_SETS else []

    def hall(self, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hall's condition at the `asked` times: for each set of backups, compare the flights
        that may be confined to it with the most and the least room that it can have."""
        times = self.times[asked]
        overfull, doubtful = np.zeros((2, len(times)), bool)
        if not (sets := self.sets()):
            return overfull, ~doubtful
        most = {node: self.room(node, times, surely=True) for node in set().union(*sets)}
        least = {node: self.rooms[node][asked] for node in most}
        for nodes in sets:
            confined = self.count(self.confining(nodes), times)
            overfull |= confined > sum(most[node] for node in nodes)
            doubtful |= confined > sum(least[node] for node in nodes)
        return overfull, doubtful

    def confining(self, nodes: Nodes) -> RouteSpans:
        """When a flight may be confined to these nodes. A route's spans do not overlap, so that
        each flight counts once."""
        spans = []
        for route, places in self.closure.places.items():
            until = 0
            for place in places:
                if place.confined_to(nodes) and place.end > until:
                    spans.append((route, (max(place.start, until), place.end)))
                    until = place.end
        return spans
