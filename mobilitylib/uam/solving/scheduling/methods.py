"""Which methods `auto.py` tries on a part of the day, and when. `METHODS` is the table."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from mobilitylib.solvers import Clock, SolverName
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import capacities
from mobilitylib.uam.solving.scheduling import branching, labels, milp
from mobilitylib.uam.solving.scheduling.answer import Answer, BestSoFar
from mobilitylib.uam.solving.scheduling.in_step import is_in_step
from mobilitylib.uam.solving.scheduling.insertion import insert_all, reshuffle

SMALL, LARGE, FEW_ROUTES = 30, 100, 6  # flights, flights, and routes in a part
# The work in round 1. Each later round may do GROWTH times as much, up to MOST_GROWTH in all.
GROWTH, MOST_GROWTH = 8, 8**6
BRANCHING_WORK, MOST_BRANCHING_WORK = 2000, 10**6  # branchings times flights
FEW_LABELS, MANY_LABELS, SHUFFLES_A_FLIGHT = 32, 256, 8


@dataclass
class DayPart(BestSoFar):
    """Some flights that are scheduled by themselves. Each `by_` method tries to improve them."""

    flights: list[int] = field(default_factory=list)  # their numbers in the whole day
    round: int = 0  # the last that it has played
    solver: SolverName = "highs"

    def play(self, number: int, solver: SolverName, clock: Clock) -> None:
        """Try each method that `METHODS` has for this part and round, until there is a proof."""
        self.round, self.solver = number, solver
        for method, first, last, applies in METHODS:
            if first <= number <= last and not self.proved and clock.left and applies(self):
                method(self, clock)
        if self.bound < math.inf:  # delays come in whole steps, so round the bound up to one
            self.bound = -(-self.bound // self.problem.step) * self.problem.step

    @property
    def growth(self) -> int:
        return min(GROWTH ** (self.round - 1), MOST_GROWTH)

    @property
    def is_small(self) -> bool:
        return len(self.flights) <= SMALL

    @cached_property
    def in_step(self) -> bool:
        return is_in_step(self.problem)

    @property
    def suits_labels(self) -> bool:
        """Labels are exact for routes in step. Many routes at several nodes make too many."""
        few_states = len(self.problem.queues) <= FEW_ROUTES or len(self.problem.shared) <= 1
        return self.in_step and few_states

    def offer(self, answer: Answer) -> None:
        """Take a model's answer, whose departures may not fit."""
        self.take(answer, self.problem.fits(answer.departures))

    def by_branching(self, clock: Clock) -> None:
        work = min(BRANCHING_WORK * self.growth, MOST_BRANCHING_WORK)
        self.take(branching.solve(self.problem, work // len(self.flights), clock, self.delay))

    def by_labels(self, clock: Clock, width: int = FEW_LABELS) -> None:
        answer = labels.solve(self.problem, width * self.growth, clock, self.delay)
        self.take(answer if self.in_step else replace(answer, bound=0))

    def by_many_labels(self, clock: Clock) -> None:
        self.by_labels(clock, MANY_LABELS)

    def by_reshuffling(self, clock: Clock, start: Answer | None = None) -> None:
        """From the schedule of `start`, or else from the best so far."""
        if (departures := (start or self).departures) and not self.proved:
            shuffles = SHUFFLES_A_FLIGHT * self.growth * len(departures)
            self.take(reshuffle(self.problem, departures, shuffles, Clock(clock.left / 2)))

    def by_counts(self, clock: Clock) -> None:
        """Bound the busiest node alone, then the whole part, and seek schedules to match."""
        if prover := self._prover(busiest_node(self.problem), clock):
            self.take(prover.relaxed(Clock(clock.left / 2)), valid=False)
        # Where one long queue explains nearly all the delay, the whole model is slow and adds
        # little, so it waits for round 4.
        one_queue = self.bound > 0.8 * self.delay and len(self.flights) > LARGE and self.round < 4
        if self.proved or one_queue or not (prover := self._prover(self.problem, clock)):
            return
        self.offer(fractions := prover.relaxed(Clock(0.7 * clock.left)))
        if wishes := fractions.departures:  # place each flight no later than the fractions suggest
            self.by_reshuffling(clock, insert_all(replace(self.problem, latest=wishes), wishes))
        if not self.proved:  # the solver gets a second in round 1
            self.offer(prover.whole(Clock(min(clock.left / 2, self.growth)), self.delay))

    def by_exact_model(self, clock: Clock) -> None:
        self.offer(milp.solve(self.problem, self.solver, Clock(0.8 * clock.left), self.departures))

    def _prover(self, which: Problem, clock: Clock) -> milp.Prover | None:
        horizon = milp.horizon_for(self.problem, capacities(self.problem), self.departures)
        return milp.Prover.of(which, capacities(which), horizon, self.solver, clock)


# A method, its first and its last round, and the parts to which it applies. The cheap ones come
# first. The likelier the labels are to give a proof, the longer the solver waits.
ON = math.inf
METHODS: list[tuple[Callable[[DayPart, Clock], None], int, float, Callable[[DayPart], bool]]] = [
    (DayPart.by_branching, 1, 1, lambda p: len(p.problem.shared) > 1),
    (DayPart.by_branching, 2, 3, lambda p: len(p.problem.shared) > 1 and p.is_small),
    (DayPart.by_branching, 4, ON, lambda p: len(p.problem.shared) > 1),
    (DayPart.by_labels, 1, 1, lambda p: p.in_step),
    (DayPart.by_labels, 1, ON, lambda p: not p.in_step),
    (DayPart.by_many_labels, 1, ON, lambda p: p.suits_labels or (p.in_step and p.is_small)),
    (DayPart.by_reshuffling, 1, ON, lambda p: not p.suits_labels),
    (DayPart.by_counts, 1, 2, lambda p: not p.suits_labels),
    (DayPart.by_counts, 3, 3, lambda p: not p.suits_labels or len(p.problem.queues) > FEW_ROUTES),
    (DayPart.by_counts, 4, ON, lambda p: True),
    (DayPart.by_exact_model, 3, 4, lambda p: not p.suits_labels),
    (DayPart.by_exact_model, 5, ON, lambda p: True),
]


def busiest_node(problem: Problem) -> Problem:
    """That node alone, as a queue. Flights then differ only in how long they hold a spot.

    This only drops constraints, so its least delay is a bound for the whole problem.
    """

    def load(node: str) -> float:
        return sum(end - start for _, start, end in problem.visitors[node]) / problem.spots[node]

    node = max(problem.visitors, key=load)
    visitors = problem.visitors[node]
    holds = {str(end - start): [(node, 0, end - start)] for _, start, end in visitors}
    route = [str(end - start) for _, start, end in visitors]
    latest = [problem.latest[j] + start for j, start, _ in visitors]
    return Problem(route, latest, holds, problem.spots, -math.inf, problem.clock)
