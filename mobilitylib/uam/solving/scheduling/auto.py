"""Our best method: cut the day where nothing interacts, and solve each part exactly.

Removing flights never makes the others dearer. So the parts' bounds add up to a bound for the
whole, and if their optima fit together, the result is optimal. Parts that clash are merged.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from scipy.cluster.hierarchy import DisjointSet

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import capacities
from mobilitylib.uam.solving.scheduling import branching, labels, milp, relaxations
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.insertion import improve, insert_all
from mobilitylib.uam.solving.scheduling.milp import Prover, horizon_for

SMALL, FEW_ROUTES = 30, 6  # beyond both, several shared nodes make too many labels


@dataclass
class _Part:
    flights: list[int]
    problem: Problem
    departures: list[int] | None
    bound: float
    effort: int = 0  # how many attempts it has had

    @property
    def delay(self) -> float:
        return self.problem.delay(self.departures)

    @property
    def proved(self) -> bool:
        return self.bound >= self.delay

    def offer(self, answer: Answer) -> None:
        """Take the answer of a relaxation, whose departures may not fit."""
        self.take(answer.departures if self.problem.fits(answer.departures) else None, answer.bound)

    def take(self, departures: list[int] | None, bound: float = 0) -> None:
        self.bound = max(self.bound, bound)
        if self.problem.delay(departures) < self.delay:
            self.departures = departures


def solve(problem: Problem, solver: str, clock: Clock, found: Callable[[float], None]) -> Answer:
    """`found` is told the delay of each schedule on the way."""
    whole = _Part([], problem, insert_all(problem, problem.latest), 0)
    found(problem.delay(whole.departures))
    if clock.left:
        with suppress(OutOfTime):
            _in_parts(whole, solver, clock, found)
    return Answer(whole.departures, whole.bound)


def _in_parts(whole: _Part, solver: str, clock: Clock, found: Callable[[float], None]) -> None:
    problem = whole.problem
    groups = DisjointSet(range(len(problem)))
    _merge(groups, problem.crowds(whole.departures or problem.latest, problem.latest))
    parts: list[_Part] = []
    times, effort = list(whole.departures or problem.latest), 1
    while not whole.proved and clock.left:
        parts = _regroup(problem, groups, parts, times)
        todo = [part for part in parts if not part.proved and part.effort < effort]
        for done, part in enumerate(sorted(todo, key=lambda part: len(part.flights))):
            if not clock.left:
                break
            part.effort = effort
            _attempt(part, solver, Clock(clock.left / min(len(todo) - done, 3)))
        for part in parts:
            for j, departure in zip(part.flights, part.departures or ()):
                times[j] = departure
        whole.take(None, sum(part.bound for part in parts))
        merged = _merge(groups, problem.crowds(times, times))
        whole.take(
            list(times) if not merged and problem.fits(times) else insert_all(problem, times)
        )
        found(problem.delay(whole.departures))
        if not merged:
            effort += 1


def _merge(groups: DisjointSet, crowds: Iterable[list[tuple[int, ...]]]) -> bool:
    before = groups.n_subsets
    for crowd in crowds:
        for other in crowd[1:]:
            groups.merge(crowd[0][0], other[0])
    return groups.n_subsets < before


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
    small, few_routes = len(problem) <= SMALL, len(problem.queues) <= FEW_ROUTES
    few_states = few_routes or len(problem.shared) <= 1
    if len(problem.shared) > 1 and (small or part.effort not in (2, 3)):
        budget = min(2000 * scale, 10**6) // len(problem)
        part.offer(branching.solve(problem, budget, clock, part.delay))
    if part.proved or not clock.left:
        return
    in_step = relaxations.is_in_step(problem)
    suits_labels = few_states and in_step

    def by_labels(which: Problem, width: int) -> Answer:
        return labels.solve(which, width * scale, clock, part.delay)

    if part.effort == 1 or not in_step:
        part.take(by_labels(problem, 32).departures)
    if not part.proved and in_step and (few_states or small):
        part.offer(by_labels(problem, 256))
    for hub in problem.shared if not in_step and (few_states or small) else ():
        if not part.proved and clock.left:
            part.offer(by_labels(relaxations.in_step_with(problem, hub), 32))
    if not suits_labels:
        _reshuffle(part, part.departures, clock, scale)
    # The likelier the labels are to give a proof, the more attempts they get before the model.
    head_start = 3 if suits_labels and few_routes else 2 if few_states else 0
    if not part.proved and clock.left and part.effort > head_start:
        _by_model(part, solver, clock, scale)
    if not part.proved and part.effort > (4 if suits_labels else 2):
        part.offer(milp.solve(problem, solver, Clock(0.8 * clock.left), part.departures))
    if part.bound < math.inf:
        part.bound = -(-part.bound // problem.step) * problem.step


def _reshuffle(part: _Part, departures: list[int] | None, clock: Clock, scale: int) -> None:
    if departures and not part.proved:
        rounds = 8 * scale * len(departures)
        part.take(improve(part.problem, departures, rounds, Clock(clock.left / 2)))


def _by_model(part: _Part, solver: str, clock: Clock, scale: int) -> None:
    """Bounds from the busiest node alone and from the whole part, and schedules to meet them."""
    problem = part.problem

    def prover_of(which: Problem) -> Prover | None:
        horizon = horizon_for(problem, capacities(problem), part.departures)
        return None if part.proved else Prover.of(which, capacities(which), horizon, solver, clock)

    if prover := prover_of(relaxations.busiest_node(problem)):
        part.take(None, prover.relaxed(Clock(clock.left / 2)).bound)
    # Where one long queue explains nearly all the delay, the whole model is slow and adds little.
    queueing = part.bound > 0.8 * part.delay and len(problem) > 100 and part.effort < 4
    if queueing or not (prover := prover_of(problem)):
        return
    part.offer(fractions := prover.relaxed(Clock(0.7 * clock.left)))
    if not part.proved:
        part.offer(prover.rounded(Clock(min(clock.left / 2, scale))))
    if wishes := fractions.departures:  # place each flight no later than the fractions suggest
        _reshuffle(part, insert_all(replace(problem, latest=wishes), wishes), clock, scale)
    if not part.proved:
        part.offer(prover.whole(Clock(min(clock.left / 2, scale)), part.delay))
