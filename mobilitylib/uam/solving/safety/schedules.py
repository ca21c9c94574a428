"""Schedules that survive any one closure, in the worst case. docs/schedules.md has the method."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import islice

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.hall import Concern, Hall
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import AgeRule, capacities, essential, oldest
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.safety import beam
from mobilitylib.uam.solving.safety.dangers import Danger, Inspector
from mobilitylib.uam.solving.safety.orders import WORK, one_at_a_time, route_order
from mobilitylib.uam.solving.scheduling import branching, floats
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.milp import Prover, horizon_for

FEW_SETS = 60  # with more, a set gets its rule only when a schedule breaks it
PART_ROWS = 20_000  # the most in the model of one part of a long day


class SafeScheduler:
    """Keeps the best schedule that the inspector passes, and the highest bound on its delay.

    The inspector shares nothing with the models, and no schedule is kept before it has passed.
    """

    def __init__(
        self, net: Network, problem: Problem, solver: str, clock: Clock, found: Callable[..., None]
    ) -> None:
        self.net, self.problem, self.solver = net, problem, solver
        self.clock, self.found, self.inspector = clock, found, Inspector(net, problem.clock)
        self.objection = partial(self.inspector.ways_out, problem.route)
        self.best: list[int] | None = None
        self.readable: list[int] | None = None  # the best that floats can hold, mostly the same
        self.bound = 0.0
        self.concerns: list[Concern] = []
        self.width = 40  # of the first beam

    @property
    def delay(self) -> float:
        return self.problem.delay(self.best)

    @property
    def open(self) -> bool:
        return self.bound < self.delay and self.clock.left > 0

    def solve(self, plain: Answer) -> Answer:
        """`plain` is the answer without the demand for safety."""
        self.bound = plain.bound
        with suppress(OutOfTime):
            if self.bound < math.inf and self.start(plain.departures):
                self.search(plain.departures)
        return Answer(self.readable, self.bound)

    def start(self, plain: list[int] | None) -> bool:
        """Try the plain schedule, then one aircraft at a time. False if that settles it."""
        problem, undecided = self.problem, True
        self.inspector.clock = Clock(problem.clock.left / 2)  # a crowded sky can be hard to judge
        with suppress(OutOfTime):
            self.offer(plain)
            undecided = False
        self.inspector.clock = problem.clock
        if self.readable:
            return False
        if (order := route_order(problem, self.inspector, self.clock)) is None:
            self.bound = math.inf
            return False
        self.offer(one_at_a_time(problem, self.inspector, order))
        return not (undecided and self.open and self.offer(plain))

    def search(self, plain: list[int] | None) -> None:
        if not self.open:
            return
        halls = (
            Hall(self.net, self.problem.queues, v, self.problem.clock) for v in self.net.ground
        )
        every = (Concern(hall.closed, nodes) for hall in halls for nodes in hall.sets())
        self.concerns = list(islice(every, FEW_SETS + 1))
        self.by_branching(WORK // 6)
        if len(self.concerns) > FEW_SETS:  # a large network, where each step of the beam is dear
            self.concerns, self.width = [], 2
            self.learn(plain)
        self.by_beam(self.width, self.clock)
        self.mend(plain)
        self.by_model()
        self.by_branching(WORK)

    def offer(self, departures: list[int] | None, bound: float = 0) -> bool:
        """Take a bound, and a schedule if it is safe and better. False if it is not safe."""
        self.bound = max(self.bound, bound)
        if not departures or not self.problem.fits(departures):
            return False
        dangers = partial(self.inspector.dangers, self.problem.route)
        if any(dangers(departures)):
            return False
        if self.problem.delay(departures) < self.delay:
            self.best = departures
        if self.problem.delay(departures) < self.problem.delay(self.readable):
            moved = floats.like(self.problem, departures, lambda d: map(Danger.gaps, dangers(d)))
            self.readable = min(self.readable, moved, key=self.problem.delay)
            self.found(self.problem.delay(self.readable))
        return True

    def mend(self, guide: list[int] | None) -> None:
        """Offer a schedule, and then a safe one that is like it, in exact times."""
        self.offer(guide)
        if guide and self.open:
            clock = Clock(self.clock.left / 3)
            with suppress(OutOfTime):  # also raised where a danger has too many ways out
                self.offer(branching.follow(self.problem, guide, self.objection, clock))

    def learn(self, departures: list[int] | None) -> bool:
        """Add the concerns that an unsafe schedule raises. False if none is new."""
        before = len(self.concerns)
        if departures and self.problem.fits(departures):
            dangers = self.inspector.dangers(self.problem.route, departures)
            self.concerns = list(dict.fromkeys(self.concerns + [d.concern() for d in dangers]))
        return len(self.concerns) > before

    def rules(self, part: Problem, rule: Callable[[Hall, Concern], AgeRule]) -> list[AgeRule]:
        hall = cache(partial(Hall, self.net, part.queues, clock=part.clock))
        rules = [rule(hall(concern.closed), concern) for concern in self.concerns]
        return essential(capacities(part) + rules, part.clock)

    def by_beam(self, width: int, clock: Clock) -> None:
        """Add rules until the beam's schedule is safe. Its first try, mended, is often cheaper."""
        tries = []
        while self.open and clock.left:
            rules = self.rules(self.problem, Hall.cautious)
            tries.append(found := beam.solve(self.problem, rules, width, clock))
            if self.offer(found) or not self.learn(found):
                break
        for found in tries[:1] + tries[1:][-1:]:
            self.mend(found)

    def by_branching(self, work: int) -> None:
        """Exact for any decimals, and quicker than a solver for a handful of flights."""
        if self.open:
            budget = work // len(self.problem)
            answer = branching.solve(self.problem, budget, self.clock, self.delay, self.objection)
            self.offer(answer.departures, answer.bound)

    def by_model(self) -> None:
        """Solve, and if the answer is not safe, again with more rules or a longer horizon."""
        problem, horizon = self.problem, 0
        while self.open:
            rules, first = self.rules(problem, Hall.necessary), not horizon
            horizon = max(horizon, horizon_for(problem, rules, self.best))
            if prover := Prover.of(problem, rules, horizon, self.solver, self.clock):
                self.by_fractions(prover, self.clock.left / 4)
            if first:
                self.by_beam(5 * self.width, Clock(self.clock.left / 2))
            if self.open and not prover:
                self.offer(None, self.bound_in_parts(problem))
            if not (self.open and prover):
                return
            answer = prover.whole(Clock(self.clock.left * 0.9), self.delay)
            if self.offer(answer.departures, answer.bound) or not answer.departures:
                return
            self.mend(answer.departures)
            if not self.learn(answer.departures):
                if not prover.m.grid.exact:
                    return
                horizon *= 2

    def by_fractions(self, prover: Prover, seconds: float) -> None:
        """The linear programme, and so many seconds to round its solution."""
        answer = prover.relaxed(self.clock)
        self.offer(answer.departures, answer.bound)
        if self.open:
            self.offer(prover.rounded(Clock(min(seconds, self.clock.left))).departures)
        self.mend(answer.departures)

    def bound_in_parts(self, part: Problem) -> float:
        """Removing flights never makes a schedule unsafe, so the bounds of parts add up."""
        if not self.clock.left:
            return 0
        rules = self.rules(part, Hall.necessary)
        if prover := Prover.of(part, rules, 4 * oldest(rules), self.solver, self.clock, PART_ROWS):
            return prover.relaxed(self.clock).bound
        if len(part) < 8:
            return 0
        order = sorted(range(len(part)), key=part.latest.__getitem__)
        halves = order[len(order) // 2 :], order[: len(order) // 2]
        return sum(self.bound_in_parts(part.part(half)) for half in halves)
