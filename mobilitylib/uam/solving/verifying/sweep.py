"""All closure times at once. Counting settles most of them, and only the rest are examined."""

from collections import defaultdict
from collections.abc import Callable
from itertools import islice

import numpy as np

from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.closures.places import unions

Test = Callable[[Closure, int], bool]
Spans = list[tuple[str, tuple[int, int]]]  # a route, and a span of ticks after each departure
MOST_SETS = 100  # beyond this many sets of backups, a matching at each time is quicker
MOST_CELLS = 10**7  # nodes by times in one sweep, which bounds its memory


def unsafe_spells(closure: Closure, is_safe: Test, worst: bool) -> list[tuple[int, int]]:
    """The merged spans of closure times at which `is_safe` says no."""
    verdicts = Verdicts(closure, worst)
    for i in verdicts.to_examine():
        verdicts.examine(closure, i, is_safe)
    return verdicts.spells(verdicts.unsafe)


class Verdicts:
    """What is known of one closure, from each of its `times` until the next. It starts as what
    counting shows. A time that is neither `unsafe` nor `undecided` is safe."""

    def __init__(self, closure: Closure, worst: bool) -> None:
        self.times = closure.events()
        overfull, doubtful = np.zeros((2, len(self.times)), bool)
        step = MOST_CELLS // (len(closure.spots) + 1) + 1
        for first in range(0, len(self.times), step):
            part = slice(first, first + step)
            overfull[part], doubtful[part] = Sweep(closure, self.times[part]).both_tests()
        self.unsafe = overfull & worst
        self.undecided = doubtful & ~self.unsafe

    def condense(self) -> None:
        """Forget each settled time that has the verdict of the one before."""
        kept = self.undecided | np.diff(self.undecided, prepend=False)
        kept |= np.diff(self.unsafe, prepend=False)
        self.times, self.unsafe = self.times[kept], self.unsafe[kept]
        self.undecided = self.undecided[kept]

    def to_examine(self) -> list[int]:
        return np.flatnonzero(self.undecided).tolist()

    def examine(self, closure: Closure, i: int, is_safe: Test) -> None:
        self.unsafe[i] = not is_safe(closure, int(self.times[i]))
        self.undecided[i] = False

    def spells(self, marked: np.ndarray) -> list[tuple[int, int]]:
        flips = self.times[np.diff(marked, prepend=False)].tolist()
        return list(zip(flips[::2], flips[1::2]))


def counted_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A failing choice, at any time that counting shows to be unsafe in the worst case."""
    options, sets = closure.options(now), Sweep(closure, np.array([now])).sets()
    for nodes in [*(frozenset([node]) for node in closure.spots), *sets]:
        picks = []
        for j, places in options.items():
            confined = [p for p in places if p.sites is not None and nodes.issuperset(p.sites)]
            going_on = [p for p in places if any(node in nodes for node, _, _ in p.windows)]
            picks.append((j, (confined or going_on or places)[0]))
        if closure.outcome(now, picks).missing:
            return picks
    return None


class Sweep:
    """Two tests. Each returns the times that are surely unsafe in the worst case, and those that
    may be; the others are safe."""

    def __init__(self, closure: Closure, times: np.ndarray) -> None:
        self.closure, self.times = closure, times
        self.held: dict[str, Spans] = defaultdict(list)
        self.diverted: dict[tuple[str, ...], Spans] = defaultdict(list)
        for route, places in closure.places.items():
            for place in places:
                limited = place.sites is not None and closure.spots.keys() >= set(place.sites)
                if limited and place.counted < place.end:
                    span = route, (place.counted, place.end)
                    if place.at[1] in closure.closed:
                        self.diverted[place.sites or ()].append(span)
                    else:
                        self.held[place.at[1]].append(span)
        backups = {node for sites in self.diverted for node in sites}
        self.rooms = {node: self.room(node, self.times) for node in backups}

    def both_tests(self) -> tuple[np.ndarray, np.ndarray]:
        overfull, doubtful = self.greedy()
        if self.closure.method == "exact" and (unsettled := doubtful & ~overfull).any():
            overfull[unsettled], doubtful[unsettled] = self.hall(unsettled)
        return overfull, doubtful

    def count(self, spans: Spans, times: np.ndarray) -> np.ndarray:
        self.closure.clock.check()
        starts, ends = np.sort(self.closure.table.shifted(spans, 2), axis=0).T
        return starts.searchsorted(times, "right") - ends.searchsorted(times, "right")

    def room(self, node: str, times: np.ndarray, surely: bool = False) -> np.ndarray:
        """The spots left by the reservations that may stand, or `surely` do."""
        closure = self.closure
        closure.clock.check()
        peaks = closure.booked[node].peaks(
            times, surely or closure.method != "exact", closure.clock
        )
        # No schedule fills so many spots, and the sums of more could overflow.
        return np.maximum(min(closure.spots[node], 10**12) - peaks, 0)

    def greedy(self) -> tuple[np.ndarray, np.ndarray]:
        """Put each flight in all its places at once, and divert to the first backup with room."""
        overfull, left = np.zeros(len(self.times), bool), dict(self.rooms)
        for node, spans in self.held.items():
            room = left[node] if node in left else self.room(node, self.times)
            room = room - self.count(spans, self.times)
            overfull |= room < 0
            if node in left:
                left[node] = room
        doubtful = overfull.copy()
        for sites in sorted(self.diverted, key=len):
            waiting = self.count(self.diverted[sites], self.times)
            for node in sites:
                taken = np.minimum(waiting, left[node])
                waiting, left[node] = waiting - taken, left[node] - taken
            doubtful |= waiting > 0
        return overfull, doubtful

    def sets(self) -> list[frozenset[str]]:
        """The unions of overlapping backup sets, or none if there are too many."""
        sets = list(islice(unions(map(frozenset, self.diverted)), MOST_SETS + 1))
        return sets if len(sets) <= MOST_SETS else []

    def hall(self, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each set of backups, count once each flight that may be confined to it.

        The answers are for the `asked` times only.
        """
        times = self.times[asked]
        overfull, doubtful = np.zeros((2, len(times)), bool)
        if not (sets := self.sets()):
            return overfull, ~doubtful
        most = {node: self.room(node, times, surely=True) for node in self.rooms}
        least = {node: room[asked] for node, room in self.rooms.items()}
        for nodes in sets:
            spans: Spans = []
            for route, places in self.closure.places.items():
                until = 0
                for p in places:
                    if p.sites is not None and nodes.issuperset(p.sites) and p.end > until:
                        spans.append((route, (max(p.start, until), p.end)))
                        until = p.end
            confined = self.count(spans, times)
            overfull |= confined > sum(most[node] for node in nodes)
            doubtful |= confined > sum(least[node] for node in nodes)
        return overfull, doubtful
