"""A dynamic programme that places flights from the last to the first, each as late as it can go.

A *label* is a partial schedule. It is a row in each of three arrays: `left` has the number of
flights that each route has still to place, `delay` the delay so far, and `free` the time up to
which each spot is free. Each step gives every label one more flight, in each way that is worth
trying, and then drops the labels that cannot win:

- A label's *promise* is its delay, plus the delay that its unplaced flights can no longer avoid.
  It is dropped if that is no better than a known schedule.
- It is *dominated*, and dropped, if another has the same flights left, no more delay and no less
  room.
- If too many remain, those with the best promise are kept. No schedule through a dropped label
  beats its promise, so the least such promise is a bound.

Every node sees the flights in one order. So the programme is exact, and its bound true, only when
the routes are *in step*, as they are if they compete at one node.
"""

import math
from typing import Any

import numpy as np

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.in_step import leads

MOST_IN_ALL_STEPS = 2 * 10**7  # labels times flights in the whole programme, to cap its memory
MOST_IN_A_STEP = 5 * 10**6  # numbers in the arrays of one step, which cannot be stopped half-way
LONG_INTEGER = 20  # a number that is too long for 64 bits counts as so many


def solve(problem: Problem, width: int, clock: Clock, cutoff: float = math.inf) -> Answer:
    """Look for less delay than `cutoff`, keeping at most `width` labels after each flight.

    The bound holds only if the routes are in step: see `in_step.py`.
    """
    routes, spots = len(problem.queues), sum(problem.spots[node] for node in problem.visitors)
    cells = routes * (routes + spots)  # in the children of one label
    if max(cells, routes * max(map(len, problem.queues.values()))) > MOST_IN_A_STEP:
        return Answer(None, 0)
    data = _RouteArrays(problem)
    cells *= LONG_INTEGER if data.kind is object else 1
    width = min(width, MOST_IN_ALL_STEPS // len(problem) + 1, MOST_IN_A_STEP // cells + 1)
    left = np.array([[len(queue) for queue in data.queues]])
    delay, free = np.zeros(1, data.kind), np.full((1, spots), data.far, data.kind)
    trail, least_dropped, limit = [], math.inf, cutoff / data.step
    for _ in range(len(problem)):
        # Give each label one more flight, of each route that is worth trying.
        latest = data.latest_next(left, free)
        parent, route = np.nonzero(data.worth_trying(left, latest))
        departure, left, free = latest[parent, route], left[parent], free[parent]
        delay = delay[parent] + data.deadline[route, left[np.arange(len(route)), route]] - departure
        left[np.arange(len(route)), route] -= 1
        data.reserve(route, departure, free)

        # Drop the hopeless, the dominated, and then the least promising.
        latest = data.latest_next(left, free)
        data.forget_useless_room(left, latest, free)
        promise = delay + data.forced_delay(left, latest)
        alive = np.flatnonzero((promise < limit) & ((latest >= data.floor) | (left == 0)).all(1))
        keep = alive[undominated(left[alive], delay[alive], free[alive], clock)]
        if len(keep) > (room := width if clock.left else 0):
            keep = keep[np.argsort(promise[keep], kind="stable")]
            least_dropped, keep = min(least_dropped, int(promise[keep[room]])), keep[:room]
        if not len(keep):
            return Answer(None, min(least_dropped * data.step, cutoff), ("labels",))
        left, delay, free = left[keep], delay[keep], free[keep]
        trail.append((parent[keep].astype(np.int32), route[keep].astype(np.int32), departure[keep]))

    # Read the cheapest label's departures back from the trail.
    label, waiting = int(delay.argmin()), [iter(queue) for queue in data.queues]
    bound, departures = min(int(delay[label]), least_dropped) * data.step, [0] * len(problem)
    for parents, routes, times in reversed(trail):
        departures[next(waiting[routes[label]])] = int(times[label]) * data.step + data.origin
        label = parents[label]
    return Answer(departures, bound, ("labels",))


def hash_of_counts(left: np.ndarray) -> np.ndarray:
    """A number for each row. Equal rows get the same, and different rows seldom do."""
    scattered_weights = np.arange(1, left.shape[1] + 1) ** 7 * 1_000_003 % (2**31 - 1)
    return left @ scattered_weights


def undominated(left: np.ndarray, delay: np.ndarray, free: np.ndarray, clock: Clock) -> np.ndarray:
    """The labels that none beats with the same flights left, no more delay and no less room.

    Those that there is no time to compare are kept too.
    """
    if len(delay) < 2:
        return np.arange(len(delay))
    # Bring labels with the same flights left together in groups, the cheapest of each first.
    order = np.lexsort((-free.sum(axis=1), delay, hash_of_counts(left)))
    group = np.cumsum(np.append(True, (left[order[1:]] != left[order[:-1]]).any(axis=1)))
    rooms, kept = np.ascontiguousarray(free[order].T), []
    while len(order) and clock.left:  # the cheapest of each group removes those it dominates
        head = np.ones(len(order), bool)
        head[1:] = group[1:] != group[:-1]
        kept.append(order[head])
        leader = np.flatnonzero(head)[np.cumsum(head) - 1]
        rest = np.flatnonzero((rooms > rooms.take(leader, axis=1)).any(axis=0))
        order, group, rooms = order[rest], group[rest], rooms.take(rest, axis=1)
    return np.concatenate([*kept, order])


class _RouteArrays:
    """The problem as arrays, in whole steps from the last deadline.

    A node has a column of `free` for each spot, and they are kept sorted. A route's `holds` give,
    for each of its nodes, the range of those columns, and the start and the end of its window.
    Nothing happens as much as `far` steps from the last deadline, so that stands for infinity.
    """

    def __init__(self, problem: Problem) -> None:
        self.step, self.origin = problem.step, max(problem.latest)
        self.queues = list(problem.queues.values())
        self.holds: list[list[tuple[int, int, int, int]]] = []
        columns, column, anchor = 0, {}, {}
        for route in problem.queues:
            self.holds.append([])
            for node, start, end in problem.holds[route]:
                if node not in column:
                    column[node], anchor[node] = columns, start
                    columns += problem.spots[node]
                window = [(moment - anchor[node]) // self.step for moment in (start, end)]
                spots = column[node], column[node] + problem.spots[node]
                self.holds[-1].append((*spots, window[0], window[1]))
        reach = max((abs(t) for holds in self.holds for hold in holds for t in hold[2:]), default=0)
        self.far = (self.origin - min(problem.latest)) // self.step + 2 * reach * len(problem) + 1
        fits_64_bits = 4 * self.far * (len(problem) + columns) < 2**62
        self.kind: Any = np.int64 if fits_64_bits else object
        earliest = int(max(problem.earliest, self.origin - self.far * self.step))
        self.floor = -((self.origin - earliest) // self.step)
        # deadline[r, k] is the latest departure of the last of route r's first k flights.
        longest = max(map(len, self.queues))
        self.deadline = np.full((len(self.queues), longest + 1), -2 * self.far, self.kind)
        self.sums = []
        for r, queue in enumerate(self.queues):
            times = [(problem.latest[j] - self.origin) // self.step for j in queue]
            self.deadline[r, 1 : len(queue) + 1] = times
            self.sums.append(np.cumsum(np.array([0, *times], self.kind)))
        # On the routes' common clock: when a flight's shared windows end, and the longest of them.
        self.ends = np.array([lead // self.step for lead in leads(problem)], self.kind)
        lengths = (
            [b - a for v, a, b in problem.holds[R] if v in problem.shared] for R in problem.queues
        )
        self.longest = np.array([max(each, default=0) // self.step for each in lengths], self.kind)

    def latest_next(self, left: np.ndarray, free: np.ndarray) -> np.ndarray:
        """For each label and route, when that route's last unplaced flight could leave."""
        latest = self.deadline[np.arange(left.shape[1]), left]
        for r, holds in enumerate(self.holds):
            for _, stop, _, end in holds:
                np.minimum(latest[:, r], free[:, stop - 1] - end, out=latest[:, r])
        return latest

    def worth_trying(self, left: np.ndarray, latest: np.ndarray) -> np.ndarray:
        """Never place a flight if another could still go wholly after it."""
        loners = (left > 0) & (self.longest == 0)  # they meet no other route, so take the first
        starts = np.where(left > 0, latest + self.ends - self.longest, -3 * self.far)
        rivals = (left > 0) & (latest + self.ends > starts.max(axis=1)[:, None])
        return np.where(loners.any(axis=1)[:, None], loners & (loners.cumsum(axis=1) == 1), rivals)

    def reserve(self, route: np.ndarray, departure: np.ndarray, free: np.ndarray) -> None:
        """Give each label's new flight the spot that is free the latest, at each of its nodes."""
        for r, holds in enumerate(self.holds):
            rows = np.flatnonzero(route == r)
            for first, stop, start, _ in holds:
                free[rows, stop - 1] = departure[rows] + start
                if stop - first > 1:
                    free[rows, first:stop] = np.sort(free[rows, first:stop], axis=1)

    def forget_useless_room(self, left: np.ndarray, latest: np.ndarray, free: np.ndarray) -> None:
        """Room that no remaining flight can reach should not save a label from dominance."""
        reach: dict[tuple[int, int], Any] = {}
        for r, holds in enumerate(self.holds):
            for first, stop, _, end in holds:
                ends = np.where(left[:, r] > 0, latest[:, r] + end, -2 * self.far)
                reach[first, stop] = np.maximum(reach.get((first, stop), ends), ends)
        for (first, stop), ends in reach.items():
            np.minimum(free[:, first:stop], ends[:, None], out=free[:, first:stop])

    def forced_delay(self, left: np.ndarray, latest: np.ndarray) -> np.ndarray:
        """The delay that must come, since no unplaced flight can leave after its route's next."""
        total = np.zeros(len(left), self.kind)
        for r, sums in enumerate(self.sums):
            easy = np.searchsorted(self.deadline[r, 1 : len(sums)], latest[:, r], side="right")
            easy = np.minimum(easy, left[:, r])
            total += sums[left[:, r]] - sums[easy] - (left[:, r] - easy) * latest[:, r]
        return total
