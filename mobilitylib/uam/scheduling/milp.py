"""Two exact integer programmes for any network. Both minimise the delay, in minutes."""

import math
from bisect import bisect_right
from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.solvers import Clock, Status
from mobilitylib.uam.scheduling.problem import Answer, Problem, latest_under
from mobilitylib.uam.ticks import PER_MINUTE, minutes

ROWS_A_SECOND, MOST_ROWS = 5_000, 250_000  # what can be built, and solved within 2 GB
TERMS_A_ROW = 10  # a longer row counts as several


def spot_model(problem: Problem, floor: list[int]) -> Any:
    """Choose a spot for each window; two windows on one spot must not overlap."""
    m = pyo.ConcreteModel()
    room = [minutes(u - low) for u, low in zip(problem.latest, floor)]
    m.early = pyo.Var(range(len(problem)), bounds=lambda m, j: (0, room[j]))
    m.delay = pyo.Objective(expr=sum(m.early.values()))
    m.choice, m.rules = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
    m.gaps = []  # each gap with the binary that switches it on

    def require(i: int, j: int, size: int, on: Any = 1) -> None:
        problem.clock.check()
        needed = minutes(problem.latest[i] + size - problem.latest[j])
        m.rules.add(m.early[i] - m.early[j] >= needed - max(needed + room[j], 0) * (1 - on))
        m.gaps.append(((i, j, size), on))

    for gap in problem.route_gaps():
        require(*gap)
    for node in problem.shared:
        visitors, spots = problem.visitors[node], range(problem.spots[node])
        spot = {j: [m.choice.add() for _ in spots[: k + 1]] for k, (j, _, _) in enumerate(visitors)}
        for options in spot.values():
            m.rules.add(sum(options) == 1)
        for (i, i_start, i_end), (j, j_start, j_end) in combinations(visitors, 2):
            orders = [(i, j, i_end - j_start), (j, i, j_end - i_start)]
            if any(problem.latest[a] + size <= floor[b] for a, b, size in orders):
                continue  # these two can never meet
            first, second = m.choice.add(), m.choice.add()
            require(*orders[0], on=first)
            require(*orders[1], on=second)
            for here, there in zip(spot[i], spot[j]):
                m.rules.add(first + second >= here + there - 1)
    return m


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


def floors(problem: Problem, known: list[int] | None) -> list[int]:
    """For each flight, a departure before which no optimum needs to go."""
    # In an optimum each flight is at its deadline or pushed by a chain of the others.
    chain = min(problem.latest) - len(problem) * problem.span
    slack = min(problem.delay(known), problem.reach)
    return [int(max(chain, problem.earliest, u - slack)) for u in problem.latest]


def grid_rows(problem: Problem, floor: list[int]) -> int:
    """About how many rows `grid_model` has."""
    steps = (max(problem.latest) - min(floor)) // problem.step + 1
    terms = 2 * sum(len(problem.holds[route]) for route in problem.queues)
    at_nodes = max(len(problem.visitors), terms // TERMS_A_ROW)
    return steps * len(problem.queues) + (steps + problem.span // problem.step) * at_nodes


def spot_rows(problem: Problem) -> int:
    """At most how many rows `spot_model` has."""
    pairs = sum(len(problem.visitors[v]) ** 2 * (2 + problem.spots[v]) // 2 for v in problem.shared)
    return pairs + len(problem) + sum(map(len, problem.visitors.values()))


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
