"""Chapter 6: the thesis's ordering model (6.34)-(6.40), mended, for routes that share one node."""

from typing import Any

import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.uam.models.problem import Problem, floors
from mobilitylib.uam.ticks import minutes


def ordering_model(problem: Problem) -> Any:
    """z[j, g] = 1 gives flight j rank g at the hub. Ranks take the hub's spots in turn."""
    problem = problem.closed_up()  # a smaller big M
    spots, window = _hub(problem)
    origin, m = min(problem.latest), pyo.ConcreteModel()
    low, high = minutes(min(floors(problem, None)) - origin), minutes(max(problem.latest) - origin)
    big = high - low + minutes(max((end for _, end in window.values()), default=0))
    m.J, m.G = list(window), range(len(window))
    m.z = pyo.Var(m.J, m.G, domain=pyo.Binary)
    due = [minutes(u - origin) for u in problem.latest]  # (6.34) and (6.35)
    m.delta = pyo.Var(range(len(problem)), bounds=lambda m, j: (low, due[j]))
    m.leaves = pyo.Var(m.G, bounds=(low, low + big))  # when rank g has left its spot at the latest
    m.delay = pyo.Objective(expr=sum(due) - sum(m.delta.values()))
    m.one_rank = pyo.Constraint(m.J, rule=lambda m, j: sum(m.z[j, :]) == 1)  # (6.36)
    m.one_flight = pyo.Constraint(m.G, rule=lambda m, g: sum(m.z[:, g]) == 1)  # (6.37)
    end = {j: m.delta[j] + minutes(window[j][1]) for j in m.J}

    m.rules = pyo.ConstraintList()
    for g in m.G:
        problem.clock.check()
        for j in m.J:  # the products of z and time in (6.38), made linear
            m.rules.add(m.leaves[g] - end[j] <= big * (1 - m.z[j, g]))
            m.rules.add(end[j] - m.leaves[g] <= big * (1 - m.z[j, g]))
        m.rules.add(m.leaves[g] <= sum((due[j] + minutes(window[j][1])) * m.z[j, g] for j in m.J))
        if g >= spots:  # (6.38), with the earliest landing on its right side
            length = sum(minutes(window[j][1] - window[j][0]) * m.z[j, g] for j in m.J)
            m.rules.add(m.leaves[g - spots] <= m.leaves[g] - length)
    if window:  # implied by the rest, but it tightens the relaxation
        m.rules.add(sum(m.leaves.values()) == sum(end.values()))
    for i, j, size in problem.route_gaps():  # (6.39), between flights of one branch
        m.rules.add(m.delta[i] + minutes(size) <= m.delta[j])
    return m


def rows(problem: Problem) -> int:
    """About how many rows the model has, if its long ones count as several."""
    return 3 * len(_hub(problem)[1]) ** 2 + len(problem) + sum(map(len, problem.visitors.values()))


def _hub(problem: Problem) -> tuple[int, dict[int, tuple[int, int]]]:
    if len(problem.shared) > 1:
        raise ValueError(
            f"The ordering model needs routes that meet at one node, but these meet at "
            f"{inputs.listed(problem.shared)}. Use method='milp'."
        )
    for hub in problem.shared:
        return problem.spots[hub], {j: (a, b) for j, a, b in problem.visitors[hub]}
    return 1, {}
