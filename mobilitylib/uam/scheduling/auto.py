"""Our best method: cut the day where nothing interacts, and solve each part exactly.

Removing flights never makes the others dearer. So the parts' bounds add up to a bound for the
whole, and if their optima fit together, the result is optimal. Parts that clash are merged.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from scipy.cluster.hierarchy import DisjointSet

from mobilitylib.solvers import Clock
from mobilitylib.uam.scheduling import branching, labels, milp
from mobilitylib.uam.scheduling.problem import Answer, Problem
from mobilitylib.uam.scheduling.timeline import improve, insert_all

MOST_CELLS = 2 * 10**7  # labels times flights in one dynamic programme, to cap its memory


@dataclass
class _Part:
    flights: list[int]
    problem: Problem
    departures: list[int] | None
    bound: float
    effort: int = 0  # how many attempts it has had

    @property
    def proved(self) -> bool:
        return self.bound >= self.problem.delay(self.departures)

    def take(self, departures: list[int] | None, bound: float = 0) -> None:
        self.bound = max(self.bound, bound)
        if self.problem.delay(departures) < self.problem.delay(self.departures):
            self.departures = departures


def solve(problem: Problem, solver: str, clock: Clock, found: Callable[[float], None]) -> Answer:
    """`found` is told the delay of each schedule on the way."""
    whole = _Part([], problem, insert_all(problem, problem.latest), 0)
    found(problem.delay(whole.departures))
    groups = DisjointSet(range(len(problem)))
    _merge(groups, problem.crowds(whole.departures or problem.latest, problem.latest))
    parts: list[_Part] = []
    times, effort = list(whole.departures or problem.latest), 1
    while not whole.proved and clock.left:
        parts = _regroup(problem, groups, parts, times)
        todo = [part for part in parts if not part.proved and part.effort < effort]
        for done, part in enumerate(sorted(todo, key=lambda part: len(part.flights))):
            part.effort = effort
            _attempt(part, solver, Clock(clock.left / min(len(todo) - done, 3)))
        for part in parts:
            for j, departure in zip(part.flights, part.departures or ()):
                times[j] = departure
        clashes = list(problem.crowds(times, times))
        valid = not clashes and min(times) >= problem.earliest
        whole.take(
            list(times) if valid else insert_all(problem, times), sum(p.bound for p in parts)
        )
        found(problem.delay(whole.departures))
        if not _merge(groups, clashes):
            effort += 1
    return Answer(whole.departures, whole.bound)


def _merge(groups: DisjointSet, crowds: Iterable[list[tuple[int, ...]]]) -> bool:
    return any([groups.merge(crowd[0][0], other[0]) for crowd in crowds for other in crowd[1:]])


def _regroup(
    problem: Problem, groups: DisjointSet, old: list[_Part], times: list[int]
) -> list[_Part]:
    pieces: dict[int, list[_Part]] = {}
    for part in old:
        pieces.setdefault(groups[part.flights[0]], []).append(part)
    parts = []
    for flights in map(sorted, groups.subsets()):
        merged = pieces.get(groups[flights[0]], [])
        if len(merged) != 1:
            small = problem.part(flights)
            start = insert_all(small, [times[j] for j in flights])
            merged = [_Part(flights, small, start, sum(piece.bound for piece in merged))]
        parts += merged
    return parts


def _attempt(part: _Part, solver: str, clock: Clock) -> None:
    """Try the methods from the cheapest up, each with more room than at the last attempt."""
    problem, scale = part.problem, 8 ** min(part.effort - 1, 6)

    def cutoff() -> float:
        return problem.delay(part.departures)

    def by_labels(which: Problem, limit: float, width: int = 32) -> Answer:
        return labels.solve(which, min(width * scale, MOST_CELLS // len(which) + 1), clock, limit)

    if len(problem.shared) <= 1:
        if part.effort == 1:
            part.take(by_labels(problem, cutoff()).departures)
        answer = by_labels(problem, cutoff(), width=256)
        part.take(answer.departures, answer.bound)
    else:
        answer = branching.solve(problem, min(2000 * scale, 10**6) // len(problem), clock, cutoff())
        part.take(answer.departures, answer.bound)
        if not part.proved:
            part.take(by_labels(problem, cutoff()).departures)
        if not part.proved and part.departures:
            part.take(improve(problem, part.departures, 2 * scale * len(problem), clock))
        for node in problem.shared:
            if not part.proved and part.effort > 1:
                answer = by_labels(_competing_only_at(problem, node), cutoff())
                times = answer.departures
                valid = times is not None and not any(problem.crowds(times, times))
                part.take(times if valid else None, answer.bound)
    if not part.proved and part.effort > (2 if len(problem.shared) > 1 else 4):
        answer = milp.solve(problem, solver, Clock(0.8 * clock.left), part.departures)
        part.take(answer.departures, answer.bound)
    if part.bound < math.inf:
        part.bound = -(-part.bound // problem.step) * problem.step


def _competing_only_at(problem: Problem, hub: str) -> Problem:
    """A relaxation: each route gets its own copy of every other node."""

    def name(node: str, route: str) -> str:
        return repr((node, None if node == hub else route))

    holds = {r: [(name(v, r), a, b) for v, a, b in hs] for r, hs in problem.holds.items()}
    spots = {name(v, r): problem.spots[v] for r, hs in problem.holds.items() for v, _, _ in hs}
    return replace(problem, holds=holds, spots=spots)
