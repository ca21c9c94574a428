"""The peak of a node's reservations from some time on: N_R of (8.11)."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from operator import add

import numpy as np

from mobilitylib.solvers import Clock

DAWN = -(2**62)  # before any time


def distinct(*times: np.ndarray | list[int]) -> np.ndarray:
    """All these times in order, each once. `np.unique` hashes, which is far slower on long days."""
    ordered = np.sort(np.concatenate(times, axis=None))
    return ordered[np.diff(ordered, prepend=DAWN - 1) > 0]


class Bookings:
    """`sure` has a row (start, end) for each window that stands whatever happens. `unsure` has
    (start, end, may, must) for each that may stand if the closure comes at `may` or later, and
    surely does from `must` on."""

    def __init__(self, sure: np.ndarray, unsure: np.ndarray) -> None:
        self.unsure = unsure
        self.ends = np.concatenate([sure[:, 1], unsure[:, 1]])
        edges = distinct([DAWN], sure, unsure[:, :2])
        opened, ended = (np.sort(column).searchsorted(edges, "right") for column in sure.T)
        self.edges, self.counts = edges.tolist(), (opened - ended).tolist()
        self.highest = np.maximum.accumulate((opened - ended)[::-1])[::-1].tolist()

    def peak(self, now: int, windows: Sequence[tuple[int, int]] = ()) -> int:
        """The most reservations at once from `now` on, if these of the unsure windows stand."""
        here = bisect_right(self.edges, now) - 1
        if not windows:
            return self.highest[here]
        horizon = bisect_left(self.edges, max(end for _, end in windows))
        changes = [0] * (max(horizon - here, 0) + 1)
        for start, end in windows:
            changes[max(bisect_left(self.edges, start) - here, 0)] += 1
            changes[max(bisect_left(self.edges, end) - here, 0)] -= 1
        near = map(add, self.counts[here:horizon], accumulate(changes))
        return max(self.highest[here], max(near, default=0))

    def peaks(self, times: np.ndarray, surely: bool, clock: Clock) -> np.ndarray:
        """The peak from each of these times on, of the windows that may or surely stand by then."""
        edges = np.array(self.edges)
        if not len(self.unsure):
            return np.array(self.highest)[edges.searchsorted(times, "right") - 1]
        rows = self.unsure[:, [0, 1, 3 if surely else 2]]
        rows = rows[np.argsort(-rows[:, 2])]
        waiting = np.column_stack([edges.searchsorted(rows[:, :2]), rows[:, 2]]).tolist()
        events = distinct([DAWN], self.ends, rows[:, 2])
        events = distinct(events[events.searchsorted(times, "right") - 1])  # those that matter
        counts, horizon = list(self.counts), 0
        found: list[int] = []
        for now, here in zip(events.tolist(), (edges.searchsorted(events, "right") - 1).tolist()):
            while waiting and waiting[-1][2] <= now:
                if not len(waiting) % 16:  # a look at the clock costs as much as a short step
                    clock.check()
                first, last, _ = waiting.pop()
                if last > here:
                    counts[first:last] = [count + 1 for count in counts[first:last]]
                    horizon = max(horizon, last)
            if not len(found) % 16:
                clock.check()
            found.append(max(self.highest[here], max(counts[here:horizon], default=0)))
        return np.array(found)[events.searchsorted(times, "right") - 1]
