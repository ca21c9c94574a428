"""Chapter 7: a schedule as the number of flights that have left by each step of time."""

from bisect import bisect_right
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.ticks import minutes

TERMS_A_ROW = 10  # a longer row counts as several


def grid_model(problem: Problem, floor: list[int]) -> Any:
    """gone[R, t] counts the flights of route R that have left by step t."""
    step, end = problem.step, max(problem.latest)
    m = pyo.ConcreteModel()
    m.R, m.T = list(problem.queues), range(-((end - min(floor)) // step), 1)
    due = {R: [(problem.latest[j] - end) // step for j in problem.queues[R]] for R in m.R}
    m.gone = pyo.Var(
        m.R, m.T, domain=pyo.Integers, bounds=lambda m, R, t: (bisect_right(due[R], t), len(due[R]))
    )

    def gone(R: str, t: int) -> Any:
        return 0 if t < m.T[0] else m.gone[R, min(t, 0)]

    @m.Constraint(m.R, m.T[1:])
    def nobody_returns(m: Any, R: str, t: int) -> Any:
        return m.gone[R, t] >= m.gone[R, t - 1]

    m.spots = pyo.ConstraintList()
    for node in problem.visitors:
        here = [(R, a, b) for R in m.R for v, a, b in problem.holds[R] if v == node]
        base = min(a for _, a, _ in here)
        here = [(R, (a - base) // step, (b - base) // step) for R, a, b in here]
        for t in range(m.T[0], max(a for _, a, _ in here) + 1):
            problem.clock.check()
            present = sum(gone(R, t - a) - gone(R, t - b) for R, a, b in here)
            m.spots.add(present <= problem.spots[node])
    # A flight that has left before it had to is one step early for each such step.
    m.delay = pyo.Objective(expr=minutes(step) * sum(x - x.lb for x in m.gone.values()))
    return m


def grid_rows(problem: Problem, floor: list[int]) -> int:
    """About how many rows `grid_model` has."""
    steps = (max(problem.latest) - min(floor)) // problem.step + 1
    terms = 2 * sum(len(problem.holds[route]) for route in problem.queues)
    at_nodes = max(len(problem.visitors), terms // TERMS_A_ROW)
    return steps * len(problem.queues) + (steps + problem.span // problem.step) * at_nodes
