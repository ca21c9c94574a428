"""Handing an integer programme to a solver, and reading a schedule and a bound from its answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pyomo.environ as pyo

from mobilitylib.solvers import Clock, Session, SolverError, SolverName, Status
from mobilitylib.uam.models.counts import add_cutoff, counted_departures, counts_model
from mobilitylib.uam.models.grid import Counting, TimeGrid
from mobilitylib.uam.models.ordering import ordering_model, ordering_rows, ranked_gaps
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import require_size
from mobilitylib.uam.models.rules import AgeRule, oldest
from mobilitylib.uam.models.spots import spot_model, spot_rows
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.gaps import latest_under
from mobilitylib.uam.ticks import PER_MINUTE

ROWS_A_SECOND, MOST_SOLVED_ROWS = 6_000, 250_000  # what can be built, and solved within 2 GB
# Counts have the tighter relaxation, but their rows grow with the decimals of the times. They
# are chosen for more than a few flights, unless they take this many times the rows of spots.
FEW_FLIGHTS, LARGER_BY = 6, 20
LONGEST_HORIZON = 600  # in steps of the grid
TOLERANCE, RELATIVE = 1e-6, 1e-8  # by which a solver's values and its bound may be wrong


def solve(
    problem: Problem, solver: SolverName, clock: Clock, known: list[int] | None, alone: bool = False
) -> Answer:
    """Solve the exact model that suits the problem: that of counts, or that of spots.

    `known` is any valid schedule; it only narrows the variables' ranges. With `alone`, no other
    solver helps, and a failure of this one is raised.
    """
    counting, pairs = Counting.exact(problem, known), spot_rows(problem)
    rows = counting.rows()
    by_counts = problem.shared and len(problem) > FEW_FLIGHTS and rows <= LARGER_BY * pairs
    if not _affordable(rows if by_counts else pairs, clock):
        return Answer(None, 0)
    m = counts_model(counting) if by_counts else spot_model(problem, known)
    read = counted_departures if by_counts else partial(_spot_departures, problem)
    answer = _solved(Session(m, solver, alone=alone), clock, problem.step, read, alone)
    # With a schedule in hand, "infeasible" can only be the solver's rounding error.
    return Answer(None, 0) if known and answer.bound == math.inf else answer


def solve_ordering(problem: Problem, solver: SolverName, clock: Clock) -> Answer:
    """The thesis's model, on this solver alone. It can miss the optimum, so it gives no bound."""
    remedy = "Use method='auto'."
    require_size(problem, ordering_rows, MOST_SOLVED_ROWS, "The ordering model", remedy)
    if not _affordable(ordering_rows(problem), clock):
        return Answer(None, 0)
    m = ordering_model(problem)
    if not (outcome := Session(m, solver, alone=True).solve(clock.left)).solved:
        return Answer(None, 0)
    return Answer(latest_under(problem, ranked_gaps(m, problem)), 0, outcome.solved_by)


def _affordable(rows: int, clock: Clock) -> bool:
    """Can a model of so many rows be held, and be solved in the time that is left?"""
    return rows <= min(ROWS_A_SECOND * clock.left, MOST_SOLVED_ROWS)


def horizon_for(problem: Problem, rules: list[AgeRule], known: list[int] | None) -> int:
    """A guess at how early the earliest flight of an optimum leaves, from a known schedule."""
    life = oldest(rules)
    longest = max(u - d for u, d in zip(problem.latest, known)) if known else life
    return min(longest + life // 2, LONGEST_HORIZON * TimeGrid.of(problem, rules).step)


class Prover:
    """Solves a model of counts first with fractions of flights, and then with whole ones.

    Its bounds are true. Its departures are only proposals, for the caller to check.
    """

    def __init__(self, m: Any, solver: SolverName) -> None:
        self.m, session = m, Session(m, solver, only_grows=True)
        self._solve = partial(_solved, session, unit=m.grid.unit, read=counted_departures)

    @classmethod
    def of(
        cls, problem: Problem, rules: list[AgeRule], horizon: int, solver: SolverName, clock: Clock
    ) -> "Prover | None":
        """None if the model would be too large to hold, or to solve in the time that is left."""
        counting = Counting.of(problem, rules, TimeGrid.of(problem, rules), horizon)
        return cls(counts_model(counting), solver) if _affordable(counting.rows(), clock) else None

    def relaxed(self, clock: Clock) -> Answer:
        """The linear programme, in which fractions of flights are allowed."""
        self.m.gone.domain, self.m.peak.domain = pyo.Reals, pyo.NonNegativeReals
        answer = self._solve(clock)
        self.m.gone.domain, self.m.peak.domain = pyo.Integers, pyo.NonNegativeIntegers
        return answer

    def whole(self, clock: Clock, cutoff: float) -> Answer:
        """The integer programme, for less delay than `cutoff`."""
        if 2 * self.m.nconstraints() > ROWS_A_SECOND * clock.left:
            return Answer(None, 0)  # the solver would overrun its time limit before it began
        if cutoff < math.inf:
            add_cutoff(self.m, int(cutoff))
        answer = self._solve(clock)
        return replace(answer, bound=min(answer.bound, cutoff))


def _solved(
    session: Session, clock: Clock, unit: int, read: Callable[[Any], Any], alone: bool = False
) -> Answer:
    """What the solver finds: the departures as `read` gives them, and a bound in whole units."""
    try:
        outcome = session.solve(clock.left)
    except SolverError:  # a breakdown, or a small licence: a search keeps what it has
        if alone:
            raise
        return Answer(None, 0)
    if outcome.status == Status.INFEASIBLE:
        return Answer(None, math.inf, outcome.solved_by)
    departures = read(session.model) if outcome.solved else None
    # Delays come in whole units; allow for the solver's error before rounding up to one.
    least = max((outcome.bound or 0) * (1 - RELATIVE) - TOLERANCE, 0)
    bound = math.ceil(least * PER_MINUTE / unit) * unit
    return Answer(departures, bound, outcome.solved_by if departures or bound else ())


def _spot_departures(problem: Problem, m: Any) -> list[int] | None:
    """Exact departures, from the solver's binaries alone."""
    return latest_under(problem, [gap for gap, on in m.gaps if (pyo.value(on, False) or 0) > 0.5])
