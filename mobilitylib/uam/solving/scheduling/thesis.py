"""Algorithms 3 and 4: a depth-first search over the order of the flights, last flight first."""

import math
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import require_size
from mobilitylib.uam.solving.scheduling.answer import Answer

RULES = (1, 2, 3, 4, 5)
MOST_CELLS = 10**8  # in the branches of one descent, and again in the states that were visited
MOST_VISITED = 500_000  # states that rule 5 remembers


def cells(problem: Problem, rules: Collection[int] = RULES) -> int:
    """About how many numbers the branches of one descent hold."""
    queues = map(len, problem.queues.values()) if 4 in rules else [2 * len(problem)]
    return sum(size**2 for size in queues) // 2 + 10 * _width(problem) * len(problem)


def require_room(problem: Problem, rules: Collection[int] = RULES) -> None:
    """Refuse a problem if one descent would not fit in memory."""
    size, remedy = partial(cells, rules=rules), "Schedule them with method='auto'."
    require_size(problem, size, MOST_CELLS, "The thesis's search", remedy)


def _width(problem: Problem) -> int:
    """About how many numbers one branch holds, besides its queues."""
    return 1 + len(problem.queues) + len(problem.spots) + sum(problem.spots.values())


@dataclass(frozen=True)
class Placing:
    """A branch of the tree: `flight` is placed before all the flights of `parent`."""

    parent: "Placing | None"
    flight: int
    departure: int
    delay: int
    left: dict[str, tuple[int, ...]]  # each route's unplaced flights, by deadline
    free: dict[str, tuple[float, ...]]  # until when each spot is free, the latest first


class OrderSearch:
    """The tree of all orders, pruned by the thesis's `rules`. `due` has each flight's deadline.

    `seen` is told of each branch and its fate: "open", "schedule", "late", or a rule.
    """

    def __init__(
        self,
        problem: Problem,
        due: list[int],
        rules: Collection[int] = RULES,
        seen: Callable[[Placing, str], None] = lambda branch, fate: None,
    ) -> None:
        self.problem, self.due, self.rules, self.seen = problem, due, rules, seen
        state = _width(problem) + (0 if 4 in rules else len(problem))
        self.most_visited = min(MOST_VISITED, MOST_CELLS // state)
        self.best: Placing | None = None
        self.visited: dict[tuple[object, ...], int] = {}
        self.times = {r: [problem.latest[j] for j in q] for r, q in problem.queues.items()}
        self.sums = {route: [0, *accumulate(times)] for route, times in self.times.items()}

    def run(self, clock: Clock, most: float = math.inf) -> Answer:
        """Search until the tree is exhausted, the time is up, or `most` branches have been seen.

        It finishes its first descent in any case, unless the problem's own clock runs out.
        """
        problem = self.problem
        left = {route: tuple(queue) for route, queue in problem.queues.items()}
        free = {node: (math.inf,) * problem.spots[node] for node in problem.visitors}
        stack, count = [self.children(Placing(None, -1, 0, 0, left, free))], 0
        while stack and problem.clock.left:
            if count >= len(problem) and (count >= most or not clock.left):
                break
            if (branch := next(stack[-1], None)) is None:
                stack.pop()
                continue
            count += 1
            fate = self.fate(branch)
            self.seen(branch, fate)
            if fate == "open":
                stack.append(self.children(branch))
            elif fate == "schedule" and (self.best is None or branch.delay < self.best.delay):
                self.best = branch
        departures, step = [0] * len(problem), self.best
        while step and step.parent:
            departures[step.flight], step = step.departure, step.parent
        found = departures if self.best else None
        # One order for all nodes covers every schedule only if routes meet at one node at most.
        exhaustive = not stack and len(problem.shared) <= 1
        return Answer(found, problem.delay(found) if exhaustive else 0, ("thesis",))

    def children(self, branch: Placing) -> Iterator[Placing]:
        """Each flight that may come next, the latest deadline first."""
        queues = [queue[-1:] if 4 in self.rules else queue for queue in branch.left.values()]
        flights = sorted((j for queue in queues for j in queue), key=lambda j: (-self.due[j], -j))
        first = self.place(branch, flights[0])
        yield first
        if 3 not in self.rules or not self.harmless(branch, first):
            yield from (self.place(branch, j) for j in flights[1:])

    def fate(self, branch: Placing) -> str:
        """Why the search need not go on below this branch, or "open" if it must."""
        problem, rules = self.problem, self.rules
        if branch.departure < problem.earliest:
            return "late"
        if not any(branch.left.values()):
            return "schedule"
        firsts = (queue[0] for queue in branch.left.values() if queue)
        if 1 in rules and any(self.latest(branch, j) < problem.earliest for j in firsts):
            return "rule 1"
        if 2 in rules and problem.earliest > -math.inf and self.overbooked(branch):
            return "rule 2"
        if 5 in rules and self.beaten(branch):
            return "rule 5"
        return "open"

    def latest(self, branch: Placing, j: int) -> int:
        """(7.2): the last departure that is ahead of every placed flight on some spot."""
        holds = self.problem.holds[self.problem.route[j]]
        return int(min([self.problem.latest[j], *(branch.free[v][0] - end for v, _, end in holds)]))

    def place(self, branch: Placing, j: int) -> Placing:
        """The branch below, in which flight j leaves as late as it can."""
        route, departure, free = self.problem.route[j], self.latest(branch, j), dict(branch.free)
        for node, start, _ in self.problem.holds[route]:
            free[node] = tuple(sorted([departure + start, *free[node][1:]], reverse=True))
        queue = branch.left[route]
        rest = queue[:-1] if queue[-1] == j else tuple(i for i in queue if i != j)
        delay = branch.delay + self.problem.latest[j] - departure
        return Placing(branch, j, departure, delay, branch.left | {route: rest}, free)

    def ends(self, branch: Placing, node: str, queues: dict[str, tuple[int, ...]]) -> list[int]:
        """The latest few window ends at a node among unplaced flights, the latest first."""
        return sorted(
            (
                self.latest(branch, j) + end
                for route, queue in queues.items()
                for v, _, end in self.problem.holds[route]
                if v == node
                for j in queue[-self.problem.spots[node] :]
            ),
            reverse=True,
        )

    def harmless(self, before: Placing, after: Placing) -> bool:
        """Rule 3, (7.5): the flight just placed is in nobody's way."""
        return all(
            free >= end
            for node, _, _ in self.problem.holds[self.problem.route[after.flight]]
            for free, end in zip(after.free[node], self.ends(before, node, after.left))
        )

    def overbooked(self, branch: Placing) -> bool:
        """Rule 2, Lemma 8: the unplaced windows are longer than the time left on the spots."""
        for node in self.problem.visitors:
            if not self.problem.clock.left:
                break
            here = [
                (start, len(queue) * (end - start))
                for route, queue in branch.left.items()
                for v, start, end in self.problem.holds[route]
                if v == node and queue
            ]
            if here:
                opens = self.problem.earliest + min(start for start, _ in here)
                last = self.ends(branch, node, branch.left)[0]
                room = sum(max(min(free, last) - opens, 0) for free in branch.free[node])
                if sum(length for _, length in here) > room:
                    return True
        return False

    def beaten(self, branch: Placing) -> bool:
        """Rule 5: it must cost as much as a stored schedule, or repeats a branch as in (7.6)."""
        promise = branch.delay
        for route, queue in branch.left.items():
            if queue and 4 in self.rules:  # a queue is then a head of the route's: use its sums
                limit, sums = self.latest(branch, queue[-1]), self.sums[route]
                easy = bisect_right(self.times[route], limit, hi=len(queue))
                promise += sums[len(queue)] - sums[easy] - (len(queue) - easy) * limit
            else:
                promise += sum(self.problem.latest[j] - self.latest(branch, j) for j in queue)
        if self.best and promise >= self.best.delay:
            return True
        unplaced = (len(queue) if 4 in self.rules else queue for queue in branch.left.values())
        state = (*unplaced, *branch.free.values())
        if self.visited.get(state, math.inf) <= branch.delay:
            return True
        if len(self.visited) < self.most_visited:
            self.visited[state] = branch.delay
        return False
