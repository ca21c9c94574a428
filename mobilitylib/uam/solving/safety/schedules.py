"""Schedules that survive any one closure, in the worst case. docs/schedules.md has the method."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from mobilitylib.solvers import SolverName
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.hall import Concern, Hall
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import AgeRule, capacities, essential
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.safety import beam
from mobilitylib.uam.solving.safety.dangers import Danger, Inspector
from mobilitylib.uam.solving.safety.orders import WORK, one_at_a_time, route_order
from mobilitylib.uam.solving.scheduling import branching, floats
from mobilitylib.uam.solving.scheduling.answer import Answer, BestSoFar
from mobilitylib.uam.solving.scheduling.milp import Prover, horizon_for

FEW_SETS = 60  # with more, a set gets its rule only when a schedule breaks it
WIDTH, NARROW, WIDER_BY = 40, 2, 5  # of the first beam; in a large network; and of the second


class SafeScheduler(BestSoFar):
    """Keeps the best schedule that the inspector passes, and the highest bound on its delay.

    The inspector shares nothing with the models, and no schedule is kept before it has passed.
    """

    def __init__(
        self,
        net: Network,
        problem: Problem,
        solver: SolverName,
        clock: Clock,
        found: Callable[..., None],
    ) -> None:
        super().__init__(problem)
        self.net, self.solver = net, solver
        self.clock, self.found, self.inspector = clock, found, Inspector(net, problem.clock)
        self.objection = partial(self.inspector.ways_out, problem.route)
        self.readable = BestSoFar(problem)  # the best that floats can hold, mostly the same
        self.concerns: list[Concern] = []
        self.width = WIDTH

    @property
    def open(self) -> bool:
        """Is there something left to prove, and time for it?"""
        return not self.proved and self.clock.left > 0

    def solve(self, plain: BestSoFar) -> BestSoFar:
        """`plain` is the answer without the demand for safety, whose bound still holds."""
        self.bound, self.proved_by = plain.bound, plain.proved_by
        first_try = Answer(plain.departures, 0, plain.found_by)
        with suppress(OutOfTime):
            if not self.proved and self.start(first_try) and self.open:
                self.search(first_try)
        return replace(self.readable, bound=self.bound, proved_by=self.proved_by)

    def start(self, plain: Answer) -> bool:
        """Try the plain schedule, then one aircraft at a time. False if that settles it."""
        problem, undecided = self.problem, True
        self.inspector.clock = Clock(problem.clock.left / 2)  # a crowded sky can be hard to judge
        with suppress(OutOfTime):
            self.offer(plain)
            undecided = False
        self.inspector.clock = problem.clock
        if self.readable.departures:
            return False
        if (order := route_order(problem, self.inspector, self.clock)) is None:
            self.take(Answer(None, math.inf, branching.NAME))
            return False
        self.offer(one_at_a_time(problem, self.inspector, order))
        return not (undecided and self.open and self.offer(plain))

    def search(self, plain: Answer) -> None:
        """The methods in turn, the cheapest first. Each does nothing once there is a proof."""
        problem = self.problem
        halls = (Hall(self.net, problem.queues, v, problem.clock) for v in self.net.ground)
        every = (Concern(hall.closed, nodes) for hall in halls for nodes in hall.sets())
        self.concerns = list(islice(every, FEW_SETS + 1))
        self.by_branching(WORK // 6)
        if len(self.concerns) > FEW_SETS:  # a large network, where each step of the beam is dear
            self.concerns, self.width = [], NARROW
            self.learn(plain)
        self.by_beam(self.width, self.clock)
        self.by_mending(plain)
        self.by_model()
        self.by_branching(WORK)

    def offer(self, answer: Answer) -> bool:
        """Take a bound, and a schedule if it is safe and better. False if it is not safe."""
        self.take(answer, valid=False)  # the bound stands even if the inspector runs out of time
        problem, exact = self.problem, answer.departures
        dangers = partial(self.inspector.dangers, problem.route)
        if not exact or not problem.fits(exact) or any(dangers(exact)):
            return False
        self.take(answer)
        if problem.delay(exact) < self.readable.delay:
            moved = floats.like(problem, exact, lambda d: map(Danger.gaps, dangers(d)))
            self.readable.take(replace(answer, departures=moved))
            self.found(self.readable.delay)
        return True

    def learn(self, answer: Answer) -> bool:
        """Add the concerns that an unsafe schedule raises. False if none is new."""
        before = len(self.concerns)
        if answer.departures and self.problem.fits(answer.departures):
            dangers = self.inspector.dangers(self.problem.route, answer.departures)
            self.concerns = list(dict.fromkeys(self.concerns + [d.concern() for d in dangers]))
        return len(self.concerns) > before

    def rules(self, rule: Callable[[Hall, Concern], AgeRule]) -> list[AgeRule]:
        """The capacities, and a rule of this kind for each concern so far."""
        hall = cache(partial(Hall, self.net, self.problem.queues, clock=self.problem.clock))
        rules = [rule(hall(concern.closed), concern) for concern in self.concerns]
        return essential(capacities(self.problem) + rules, self.problem.clock)

    def by_mending(self, guide: Answer) -> None:
        """Look for a safe schedule that is like this one, in exact times."""
        if guide.departures and self.open:
            clock = Clock(self.clock.left / 3)
            with suppress(OutOfTime):  # also raised where a danger has too many ways out
                self.offer(branching.mend(self.problem, guide.departures, self.objection, clock))

    def by_beam(self, width: int, clock: Clock) -> None:
        """Add rules until the beam's schedule is safe. Its first try, mended, is often cheaper."""
        tries = []
        while self.open and clock.left:
            tries.append(found := beam.solve(self.problem, self.rules(Hall.cautious), width, clock))
            if self.offer(found) or not self.learn(found):
                break
        del tries[1:-1]
        for found in tries:
            self.by_mending(found)

    def by_branching(self, work: int) -> None:
        """Exact for any decimals, and quicker than a solver for a handful of flights."""
        if self.open:
            budget, problem = work // len(self.problem), self.problem
            self.offer(branching.solve(problem, budget, self.clock, self.delay, self.objection))

    def by_model(self) -> None:
        """Solve, and if the answer is not safe, again with more rules or a longer horizon."""
        problem, horizon = self.problem, 0
        while self.open:
            rules, first = self.rules(Hall.necessary), not horizon
            horizon = max(horizon, horizon_for(problem, rules, self.departures))
            if prover := Prover.of(problem, rules, horizon, self.solver, self.clock):
                self.offer(fractions := prover.relaxed(self.clock))
                self.by_mending(fractions)
            if first:
                self.by_beam(WIDER_BY * self.width, Clock(self.clock.left / 2))
            if not (self.open and prover):
                return
            answer = prover.whole(Clock(self.clock.left * 0.9), self.delay)
            if self.offer(answer) or not answer.departures:
                return
            self.by_mending(answer)
            if not self.learn(answer):
                if not prover.m.grid.exact:
                    return
                horizon *= 2
