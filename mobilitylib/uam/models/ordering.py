"""Chapter 6: the thesis's ordering model (6.34)-(6.40), mended, for routes that share one node."""

from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.uam.models.problem import Gap, Problem, floors
from mobilitylib.uam.ticks import minutes


def ordering_model(problem: Problem) -> Any:
    """The least delay, in minutes, if the flights take the hub's spots in turn.

    Row (6.38) multiplies z by a time. The chapter makes that linear with a variable y for each
    product. Here one variable for each rank does so, with a big M: `leaves[g]` is when the flight
    of rank g has surely left its spot at the hub. `delta[j]` is flight j's departure. Minute 0 is
    the first moment by which some flight must have departed, and very long lulls are cut short.
    So the true departures are worked out from the ranks: see `ranked_gaps`.
    """
    problem = _closed_up(problem)
    C, window = _hub_windows(problem)
    origin = min(problem.latest)
    due = [minutes(u - origin) for u in problem.latest]
    low = minutes(min(floors(problem)) - origin)
    closes = {j: minutes(end) for j, (_, end) in window.items()}  # after the departure
    length = {j: minutes(end - start) for j, (start, end) in window.items()}  # (6.3)
    M = max(due) - low + max(closes.values(), default=0)

    m = pyo.ConcreteModel()
    m.J, m.G = list(window), range(len(window))  # the flights through the hub, and their ranks
    m.z = pyo.Var(m.J, m.G, domain=pyo.Binary)  # (6.40): flight j has rank g
    m.delta = pyo.Var(range(len(due)), bounds=lambda m, j: (low, due[j]))  # (6.34), (6.35)
    m.leaves = pyo.Var(m.G, bounds=(low, low + M))  # when the window of rank g closes
    m.delay = pyo.Objective(expr=sum(due) - sum(m.delta.values()))
    m.one_rank = pyo.Constraint(m.J, rule=lambda m, j: sum(m.z[j, :]) == 1)  # (6.36)
    m.one_flight = pyo.Constraint(m.G, rule=lambda m, g: sum(m.z[:, g]) == 1)  # (6.37)
    end = {j: m.delta[j] + closes[j] for j in m.J}

    @m.Constraint(m.G, m.J, [1, -1])
    def same_window(m: Any, g: int, j: int, sign: int) -> Any:  # leaves[g] = end[j] if z[j, g] = 1
        problem.clock.check()
        return sign * (m.leaves[g] - end[j]) <= M * (1 - m.z[j, g])

    @m.Constraint(m.G[C:])
    def in_turn(m: Any, g: int) -> Any:  # (6.38), with the earliest landing on its right side
        return m.leaves[g - C] <= m.leaves[g] - sum(length[j] * m.z[j, g] for j in m.J)

    m.spaced = pyo.ConstraintList()  # (6.39), between the flights of one route
    for i, j, size in problem.route_gaps():
        m.spaced.add(m.delta[i] + minutes(size) <= m.delta[j])

    @m.Constraint(m.G)
    def closes_by(m: Any, g: int) -> Any:  # implied, like the next, but it tightens the relaxation
        return m.leaves[g] <= sum((due[j] + closes[j]) * m.z[j, g] for j in m.J)

    if window:
        m.ends_add_up = pyo.Constraint(expr=sum(m.leaves.values()) == sum(end.values()))
    m.rules = pyo.ConstraintList()  # for the reader's own rows
    return m


def ordering_rows(problem: Problem) -> int:
    """About how many rows `ordering_model` has, if its long ones count as several."""
    at_hub = len(_hub_windows(problem)[1])
    return 3 * at_hub**2 + len(problem) + sum(map(len, problem.visitors.values()))


def ranked_gaps(m: Any, problem: Problem) -> list[Gap]:
    """The gaps that the ranks of a solution ask for, from which exact departures follow."""
    C, window = _hub_windows(problem)
    ranked = [max(m.J, key=lambda j: m.z[j, g].value) for g in m.G]
    turns = [(i, j, window[i][1] - window[j][0]) for i, j in zip(ranked, ranked[C:])]
    return [*turns, *problem.route_gaps()]


def _hub_windows(problem: Problem) -> tuple[int, dict[int, tuple[int, int]]]:
    """The hub's spots, and each flight's window there in ticks after its departure."""
    if len(problem.shared) > 1:
        raise ValueError(
            f"The ordering model needs routes that meet at one node, but these meet at "
            f"{inputs.listed(problem.shared)}. Use method='milp'."
        )
    for hub in problem.shared:
        return problem.spots[hub], {j: (a, b) for j, a, b in problem.visitors[hub]}
    return 1, {}


def _closed_up(problem: Problem) -> Problem:
    """Shorten each long lull between latest departures to `Problem.reach`, for a smaller big M."""
    times = sorted(problem.latest)
    steps = (min(later - earlier, problem.reach) for earlier, later in pairwise(times))
    moved = dict(zip(times, accumulate(steps, initial=times[0])))
    return replace(problem, latest=[moved[u] for u in problem.latest])
