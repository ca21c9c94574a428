"""Two exact integer programmes for any network. Both minimise the delay, in minutes."""

import math
from bisect import bisect_right
from typing import Any

import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.solvers import Clock, Status
from mobilitylib.uam.models.grid import grid_model, grid_rows
from mobilitylib.uam.models.problem import Problem, floors
from mobilitylib.uam.models.spots import spot_model, spot_rows
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.gaps import latest_under
from mobilitylib.uam.ticks import PER_MINUTE

ROWS_A_SECOND, MOST_ROWS = 5_000, 250_000  # what can be built, and solved within 2 GB


def plan_model(problem: Problem, floor: list[int]) -> tuple[Any, int]:
    """The better model for this problem, and about how many rows it has.

    The grid has the tighter relaxation, but grows with the number of decimals.
    """
    grid, pairs = grid_rows(problem, floor), spot_rows(problem)
    on_grid = problem.shared and grid <= 20 * pairs and len(problem) > 6
    return (grid_model, grid) if on_grid else (spot_model, pairs)


def solve(problem: Problem, solver: str, clock: Clock, known: list[int] | None) -> Answer:
    """`known` is any valid schedule; it only narrows the variables' ranges."""
    floor = floors(problem, known)
    build, rows = plan_model(problem, floor)
    if rows > min(ROWS_A_SECOND * clock.left, MOST_ROWS):
        return Answer(None, 0)
    m = build(problem, floor)
    outcome = solvers.solve(m, solver, clock.left)
    if outcome.status == Status.INFEASIBLE:
        return Answer(None, math.inf if known is None else 0)
    departures = _read(m, problem) if outcome.solved else None
    # Delays come in whole steps; allow for the solver's tolerance before rounding up to one.
    bound = max((outcome.bound or 0) * (1 - 1e-8) - 1e-7, 0) * PER_MINUTE
    return Answer(departures, math.ceil(bound / problem.step) * problem.step)


def _read(m: Any, problem: Problem) -> list[int] | None:
    """Exact departures, from the solver's whole numbers alone."""
    if hasattr(m, "gaps"):
        return latest_under(
            problem, [gap for gap, on in m.gaps if (pyo.value(on, False) or 0) > 0.5]
        )
    departures, end = [0] * len(problem), max(problem.latest)
    for route, queue in problem.queues.items():
        counts = [round(m.gone[route, t].value) for t in m.T]
        for k, j in enumerate(queue):
            departures[j] = end + m.T[bisect_right(counts, k)] * problem.step
    return departures
