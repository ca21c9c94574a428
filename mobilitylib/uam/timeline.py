"""The spots that are taken at each node over time, and where one more flight would fit."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence

from mobilitylib.uam.ticks import readable

Hold = tuple[str, int, int]  # a node, and a window there in ticks after the departure


class Timeline:
    """How many spots are reserved at each node, as a step function of time.

    For each node, `times` lists the moments at which the number changes, and `counts` has the
    number from each to the next. The moments are negated, so that the list runs backwards in time:
    flights are mostly placed from the last to the first, and a list grows quickly only at its end.
    """

    def __init__(self, spots: Mapping[str, int]) -> None:
        self.spots = spots
        self.times: dict[str, list[float]] = {node: [-math.inf] for node in spots}
        self.counts = {node: [0] for node in spots}

    def add(self, holds: Iterable[Hold], departure: int = 0, change: int = 1) -> None:
        """Reserve a flight's windows, or with `change=-1` release them."""
        for node, start, end in holds:
            times, counts = self.times[node], self.counts[node]
            edges = []
            for moment in (-departure - end, -departure - start):
                i = bisect_left(times, moment)
                if i == len(times) or times[i] != moment:
                    times.insert(i, moment)
                    counts.insert(i, counts[i - 1])
                edges.append(i)
            for i in range(*edges):
                counts[i] += change
            for i in sorted(set(edges), reverse=True):
                if counts[i] == counts[i - 1]:
                    del times[i], counts[i]

    def latest_fit(self, holds: Sequence[Hold], departure: int, earliest: float) -> int | None:
        """The last departure, from `earliest` to `departure`, that finds a spot at every stop.

        Whenever a window meets a full node, the flight moves to just before the first full moment
        there. The departure is one that a float can hold.
        """
        while departure >= earliest:
            for node, start, end in holds:
                times, counts, spots = self.times[node], self.counts[node], self.spots[node]
                last = bisect_left(times, -departure - start)
                span = counts[bisect_right(times, -departure - end) - 1 : last]
                if spots in span:
                    departure = -int(times[last - span[::-1].index(spots)]) - end
                    break
            else:
                if (held := readable(departure)) == departure:
                    return departure
                departure = held
        return None
