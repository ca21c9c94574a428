"""Chapter 7: a schedule as a choice of a spot for each window, and of an order on each spot."""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.ticks import minutes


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


def spot_rows(problem: Problem) -> int:
    """At most how many rows `spot_model` has."""
    pairs = sum(len(problem.visitors[v]) ** 2 * (2 + problem.spots[v]) // 2 for v in problem.shared)
    return pairs + len(problem) + sum(map(len, problem.visitors.values()))
