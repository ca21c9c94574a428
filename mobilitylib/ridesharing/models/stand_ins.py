"""Chapters 4 and 5: the thesis's convex stand-ins (4.7), (4.23) and (5.18), as printed."""

from typing import Any, Literal

import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.revenue import fares_model


def arriving(m: Any, rides: Any, i: int) -> Any:
    """The sum over j of alpha_ji * rides[j]: the vehicles that riders bring to location i."""
    return sum(share * rides[j] for j, share in enumerate(m.market.pattern[:, i].tolist()) if share)


def add_4_7(m: Any, beta: float) -> None:
    """(4.7): every driver counts as carrying a rider, and AVs take the rest, d - x."""
    rest = {j: m.d[j] - m.x[j] for j in m.L}

    @m.Constraint(m.L)
    def drivers_arrive(m: Any, i: int) -> Any:
        return m.x[i] == beta * arriving(m, m.x, i) + m.delta[i]

    @m.Constraint(m.L)
    def avs_arrive(m: Any, i: int) -> Any:
        return m.z[i] == arriving(m, rest, i) + sum(m.r[j, i] for j in m.L)

    @m.Constraint(m.L)
    def avs_leave(m: Any, i: int) -> Any:
        return sum(m.r[i, j] for j in m.L) == m.z[i] - rest[i]


def add_4_23(m: Any, beta: float) -> None:
    """(4.23): every AV counts as carrying a rider, and drivers take the rest, d - z."""
    rest = {j: m.d[j] - m.z[j] for j in m.L}

    @m.Constraint(m.L)
    def drivers_arrive(m: Any, i: int) -> Any:
        return m.x[i] == beta * (arriving(m, rest, i) + sum(m.y[j, i] for j in m.L)) + m.delta[i]

    @m.Constraint(m.L)
    def drivers_leave(m: Any, i: int) -> Any:
        return sum(m.y[i, j] for j in m.L) == m.x[i] - rest[i]

    @m.Constraint(m.L)
    def avs_arrive(m: Any, i: int) -> Any:
        return m.z[i] == arriving(m, m.z, i)


def add_5_18(m: Any, beta: float) -> None:
    """(5.18): those sums of the constraints of (5.17) in which the shares cancel."""
    r_out = {i: sum(m.r[i, j] for j in m.L) for i in m.L}

    @m.Constraint(m.L)
    def vehicles_arrive(m: Any, i: int) -> Any:
        empty = sum(m.y[j, i] + m.r[j, i] for j in m.L)
        return m.x[i] + beta * m.z[i] == beta * (arriving(m, m.d, i) + empty) + m.delta[i]

    @m.Constraint(m.L)
    def vehicles_leave(m: Any, i: int) -> Any:
        return sum(m.y[i, j] for j in m.L) + r_out[i] == m.x[i] + m.z[i] - m.d[i]

    @m.Constraint(m.L)
    def avs_arrive(m: Any, i: int) -> Any:
        empty = sum(m.r[j, i] for j in m.L)
        return m.z[i] - arriving(m, m.z, i) == empty - arriving(m, r_out, i)


StandInName = Literal["4.7", "4.23", "5.18"]
_PROBLEMS = {"4.7": add_4_7, "4.23": add_4_23, "5.18": add_5_18}


def build_thesis_model(market: Market, problem: StandInName) -> Any:
    """One of the thesis's stand-ins as a Pyomo model, to print.

    It starts with one tangent to the fares at each location, so solve it with `solve_thesis`.

    Args:
        market: a `Market` without distances.
        problem: "4.7" stands in for HV priority, "4.23" for AV priority, and "5.18" for weighted
            priority.

    Returns:
        A ConcreteModel in the units of `build_model`, with n-by-n moves `y` and `r`.
    """
    inputs.instance("market", market, Market, Day)
    inputs.one_of("problem", problem, _PROBLEMS)
    market.require_equal_lengths("The thesis's problem")
    m = fares_model(market)
    for name in ("x", "z", "delta"):
        m.add_component(name, pyo.Var(m.L, bounds=(0, None)))
    m.y, m.r = pyo.Var(m.L, m.L, bounds=(0, None)), pyo.Var(m.L, m.L, bounds=(0, None))
    _PROBLEMS[problem](m, market.beta)
    costs = m.omega * sum(m.delta.values()) + m.s * sum(m.z.values())
    m.profit = pyo.Objective(expr=m.fares - costs, sense=pyo.maximize)
    return m
