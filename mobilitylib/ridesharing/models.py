"""The platform's problem (4.2), (4.6) and (5.17), as one Pyomo model."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.revenue import arriving, market_model

PRIORITIES = ("hv", "av", "weighted", "free")
FLEETS = ("mixed", "hv", "av")


def build_model(market: Market, priority: str = "hv", fleet: str = "mixed") -> Any:
    """The Pyomo model that `solve` uses. Add linear constraints, then pass it to `solve_model`.

    Locations are numbered from 0. Vehicles are counted in units of `model.mass`.
    """
    inputs.one_of("priority", priority, PRIORITIES)
    inputs.one_of("fleet", fleet, FLEETS)
    m = market_model(market)
    m.rule, m.fleet = priority, fleet
    if market.distances is None:
        add_flows(m, market.beta)
    else:
        add_long_flows(m, market.pattern, market.distances, market.beta)
    if priority != "free":
        add_priority(m, priority)
    for unused in {"mixed": (), "hv": (m.a, m.z), "av": (m.h, m.x)}[fleet]:
        unused.setub(0)
    return m


def add_flows(m: Any, beta: float) -> None:
    """Every vehicle is accounted for, in every period."""
    for name in ("h", "x", "y_out", "y_in", "delta", "a", "z", "r_out", "r_in"):
        m.add_component(name, pyo.Var(m.L, bounds=(0, None)))

    @m.Constraint(m.L)
    def riders_are_served(m: Any, i: int) -> Any:
        return m.d[i] == m.h[i] + m.a[i]

    @m.Constraint(m.L)
    def drivers_leave(m: Any, i: int) -> Any:
        return m.x[i] == m.h[i] + m.y_out[i]

    @m.Constraint(m.L)
    def drivers_arrive(m: Any, i: int) -> Any:
        return m.x[i] == beta * (arriving(m, m.h, i) + m.y_in[i]) + m.delta[i]

    @m.Constraint(m.L)
    def avs_leave(m: Any, i: int) -> Any:
        return m.z[i] == m.a[i] + m.r_out[i]

    @m.Constraint(m.L)
    def avs_arrive(m: Any, i: int) -> Any:
        return m.z[i] == arriving(m, m.a, i) + m.r_in[i]

    # The like equation for AVs follows from the two above, since each row of A sums to 1.
    m.moves_end = pyo.Constraint(expr=sum(m.y_out.values()) == sum(m.y_in.values()))
    costs = m.omega * sum(m.delta.values()) + m.s * sum(m.z.values())
    m.profit = pyo.Objective(expr=m.fares - costs, sense=pyo.maximize)


def add_long_flows(m: Any, A: np.ndarray, L: np.ndarray, beta: float) -> None:
    """The same accounts when a trip takes L periods, so that moves depend on the pair."""
    for name in ("h", "x", "y_out", "delta", "a", "z", "r_out"):
        m.add_component(name, pyo.Var(m.L, bounds=(0, None)))
    m.y, m.r = (pyo.Var(m.L, m.L, bounds=(0, None)) for _ in range(2))
    stays = beta**L

    @m.Constraint(m.L)
    def drivers_arrive(m: Any, i: int) -> Any:
        coming = (stays[j, i] * (A[j, i] * m.h[j] + m.y[j, i]) for j in m.L)
        return m.x[i] == sum(coming) + m.delta[i]

    @m.Constraint(m.L)
    def avs_arrive(m: Any, i: int) -> Any:
        return m.z[i] == sum(A[j, i] * m.a[j] + m.r[j, i] for j in m.L)

    m.riders_are_served = pyo.Constraint(m.L, rule=lambda m, i: m.d[i] == m.h[i] + m.a[i])
    m.drivers_leave = pyo.Constraint(m.L, rule=lambda m, i: m.x[i] == m.h[i] + m.y_out[i])
    m.avs_leave = pyo.Constraint(m.L, rule=lambda m, i: m.z[i] == m.a[i] + m.r_out[i])
    m.drivers_move = pyo.Constraint(m.L, rule=lambda m, i: m.y_out[i] == sum(m.y[i, :]))
    m.avs_move = pyo.Constraint(m.L, rule=lambda m, i: m.r_out[i] == sum(m.r[i, :]))
    on_the_road = sum(L[i, j] * (A[i, j] * m.a[i] + m.r[i, j]) for i in m.L for j in m.L)
    costs = m.omega * sum(m.delta.values()) + m.s * on_the_road
    m.profit = pyo.Objective(expr=m.fares - costs, sense=pyo.maximize)


def add_priority(m: Any, priority: str) -> None:
    """Who gets the rider when both kinds of vehicle wait: the one part that is not convex."""

    @m.Constraint(m.L)
    def assignment(m: Any, i: int) -> Any:
        if priority == "hv":
            return m.a[i] * m.y_out[i] == 0
        if priority == "av":
            return m.h[i] * m.r_out[i] == 0
        return m.h[i] * m.r_out[i] == m.a[i] * m.y_out[i]
