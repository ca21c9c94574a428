"""A schedule as a choice of a spot for each window, and of an order for each pair on one spot.

It solves the problem of Chapter 6 on any network, and its size does not depend on the decimals.
"""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.problem import Gap, Problem, floors, index_of
from mobilitylib.uam.ticks import minutes


def spot_model(problem: Problem, known: list[int] | None = None) -> Any:
    """The least delay, in minutes, if two windows on one spot never overlap."""
    m, floor = pyo.ConcreteModel(), floors(problem, known)
    room = [minutes(u - low) for u, low in zip(problem.latest, floor)]
    m.early = pyo.Var(range(len(problem)), bounds=lambda m, j: (0, room[j]))  # in minutes
    m.spot = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)  # [v, j, c]: j takes spot c at v
    m.ahead = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)  # [v, i, j]: i is gone when j lands
    m.delay = pyo.Objective(expr=sum(m.early.values()))

    m.spaced = pyo.ConstraintList()  # (6.39): a route's flights keep their order and their gaps
    m.one_spot = pyo.ConstraintList()  # each window takes one spot
    m.apart = pyo.ConstraintList()  # a flight that is ahead of another leaves early enough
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
    binaries = []
    for node in problem.shared:
        v, visitors, spot = index_of(node), problem.visitors[node], {}
        for k, (j, _, _) in enumerate(visitors, start=1):
            # The spots are alike, so the k-th visitor may as well take one of the first k.
            spot[j] = [m.spot[v, j, c] for c in range(min(k, problem.spots[node]))]
            m.one_spot.add(sum(spot[j]) == 1)
            binaries += spot[j]
        for (i, i_start, i_end), (j, j_start, j_end) in combinations(visitors, 2):
            orders = [(i, j, i_end - j_start), (j, i, j_end - i_start)]
            if any(problem.latest[a] + size <= floor[b] for a, b, size in orders):
                continue  # these two can never meet
            binaries += (ahead := [m.ahead[v, i, j], m.ahead[v, j, i]])
            for gap, on in zip(orders, ahead):
                m.apart.add(keeps(gap, on))
            for here, there in zip(spot[i], spot[j]):
                m.in_turn.add(ahead[0] + ahead[1] >= here + there - 1)
    m.choice = pyo.Reference(dict(enumerate(binaries, start=1)), ctype=pyo.Var)  # all, by number
    return m


def spot_rows(problem: Problem) -> int:
    """At most how many rows `spot_model` has."""
    pairs = sum(len(problem.visitors[v]) ** 2 * (2 + problem.spots[v]) // 2 for v in problem.shared)
    return pairs + len(problem) + sum(map(len, problem.visitors.values()))
