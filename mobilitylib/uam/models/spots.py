"""A schedule as a choice of a spot for each window, and of an order for each pair on one spot.

It solves the problem of Chapter 6 on any network, and its size does not depend on the decimals.
"""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.problem import Gap, Problem, floors
from mobilitylib.uam.ticks import minutes


def spot_model(problem: Problem, known: list[int] | None = None) -> Any:
    """The least delay, in minutes, if two windows on one spot never overlap."""
    m, floor = pyo.ConcreteModel(), floors(problem, known)
    room = [minutes(u - low) for u, low in zip(problem.latest, floor)]
    m.early = pyo.Var(range(len(problem)), bounds=lambda m, j: (0, room[j]))  # in minutes
    m.choice = pyo.VarList(domain=pyo.Binary)  # who takes which spot, and who is ahead of whom
    m.delay = pyo.Objective(expr=sum(m.early.values()))

    m.spaced = pyo.ConstraintList()  # (6.39): a route's flights keep their order and their gaps
    m.one_spot = pyo.ConstraintList()  # each window takes one spot
    m.apart = pyo.ConstraintList()  # a flight that is ahead of another is gone when that lands
    m.in_turn = pyo.ConstraintList()  # of two windows on one spot, one is ahead
    m.rules = pyo.ConstraintList()  # for the reader's own rows
    m.gaps = []  # each gap with the binary that switches it on

    def keeps(gap: Gap, on: Any = 1) -> Any:
        """i leaves `size` before j. If `on` is 0, the row asks no more than the bounds do."""
        problem.clock.check()
        m.gaps.append((gap, on))
        i, j, size = gap
        needed = minutes(problem.latest[i] + size - problem.latest[j])
        return m.early[i] - m.early[j] >= needed - max(needed + room[j], 0) * (1 - on)

    for gap in problem.route_gaps():
        m.spaced.add(keeps(gap))
    for v in problem.shared:
        visitors, spot = problem.visitors[v], {}  # spot[j][c] is 1 if flight j takes spot c
        for k, (j, _, _) in enumerate(visitors, start=1):
            # The spots are alike, so the k-th visitor may as well take one of the first k.
            spot[j] = [m.choice.add() for _ in range(min(k, problem.spots[v]))]
            m.one_spot.add(sum(spot[j]) == 1)
        for (i, i_start, i_end), (j, j_start, j_end) in combinations(visitors, 2):
            i_first, j_first = (i, j, i_end - j_start), (j, i, j_end - i_start)
            if any(problem.latest[a] + size <= floor[b] for a, b, size in (i_first, j_first)):
                continue  # these two can never meet
            i_ahead, j_ahead = m.choice.add(), m.choice.add()
            m.apart.add(keeps(i_first, on=i_ahead))
            m.apart.add(keeps(j_first, on=j_ahead))
            for i_here, j_here in zip(spot[i], spot[j]):
                m.in_turn.add(i_ahead + j_ahead >= i_here + j_here - 1)
    return m


def spot_rows(problem: Problem) -> int:
    """At most how many rows `spot_model` has."""
    pairs = sum(len(problem.visitors[v]) ** 2 * (2 + problem.spots[v]) // 2 for v in problem.shared)
    return pairs + len(problem) + sum(map(len, problem.visitors.values()))
