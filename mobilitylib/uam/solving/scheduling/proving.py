"""Bounds and schedules from the model of `counts.py`, the cheapest first."""

import math
from typing import Any

import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.solvers import Clock, Status
from mobilitylib.uam.models import counts
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import Grid, Rule
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.ticks import PER_MINUTE, minutes

ROWS_A_SECOND, MOST_ROWS = 6_000, 200_000  # what can be built, handed over and solved


class Prover:
    """Solves a model in three stages. Its departures are proposals, for the caller to check."""

    def __init__(self, m: Any, solver: str) -> None:
        self.m, self.session = m, solvers.Session(m, solver, only_grows=True)

    @classmethod
    def of(
        cls,
        problem: Problem,
        rules: list[Rule],
        horizon: int,
        solver: str,
        clock: Clock,
        most: int = MOST_ROWS,
    ) -> "Prover | None":
        """None if the model would have over `most` rows, or too many for the time that is left."""
        grid = Grid.of(problem, rules)
        if counts.size(problem, rules, grid, horizon) > min(ROWS_A_SECOND * clock.left, most):
            return None
        return cls(counts.counts_model(problem, rules, grid, horizon), solver)

    def relaxed(self, clock: Clock) -> Answer:
        """With fractions of flights allowed."""
        self._set_domain(pyo.Reals, pyo.NonNegativeReals)
        answer = self._solve(clock)
        self._set_domain(pyo.Integers, pyo.NonNegativeIntegers)
        return answer

    def rounded(self, clock: Clock) -> Answer:
        """The best way, if any, to round each count of `relaxed` up or down. That is quick."""
        before = [(gone, gone.bounds) for gone in self.m.gone.values() if gone.value is not None]
        for gone, _ in before:
            gone.bounds = math.floor(gone.value + 1e-6), math.ceil(gone.value - 1e-6)
        answer = self._solve(clock)
        for gone, bounds in before:
            gone.bounds = bounds
        return Answer(answer.departures, 0)

    def whole(self, clock: Clock, cutoff: float) -> Answer:
        """The integer programme, for less delay than `cutoff`."""
        if 2 * self.m.nconstraints() > ROWS_A_SECOND * clock.left:
            return Answer(None, 0)  # the solver would overrun its time limit before it began
        if cutoff < math.inf:
            most = (int(cutoff) - 1) // self.m.grid.unit * self.m.grid.unit
            self.m.better = pyo.Constraint(expr=self.m.delay.expr <= minutes(most) + 1e-7)
        answer = self._solve(clock)
        return Answer(answer.departures, min(answer.bound, cutoff))

    def _set_domain(self, gone: Any, peak: Any) -> None:
        self.m.gone.domain, self.m.peak.domain = gone, peak

    def _solve(self, clock: Clock) -> Answer:
        try:
            outcome = self.session.solve(clock.left)
        except ValueError:  # a breakdown, or a small licence: the caller keeps what it has
            return Answer(None, 0)
        if outcome.status == Status.INFEASIBLE:
            return Answer(None, math.inf)
        # Delays come in whole units; allow for the solver's tolerance before rounding up to one.
        least, unit = max((outcome.bound or 0) * (1 - 1e-8) - 1e-6, 0), self.m.grid.unit
        bound = math.ceil(least * PER_MINUTE / unit) * unit
        return Answer(counts.departures(self.m) if outcome.solved else None, bound)
