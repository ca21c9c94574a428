"""Answers to the exercises of Chapter 4."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise, ModelExercise
from mobilitylib.ridesharing.completion import PureFleet
from mobilitylib.ridesharing.market import Priority


def _markets() -> list[rs.Market]:
    rng = np.random.default_rng(4)
    ranges = {"beta": (0.4, 0.9), "k": (0.2, 1.1), "omega": (0.4, 1.4)}
    drawn: list[dict[str, Any]] = [
        {name: rng.uniform(*ends) for name, ends in ranges.items()} for _ in range(10)
    ]
    return [
        *(rs.random_market(2 + seed % 4, seed, **options) for seed, options in enumerate(drawn)),
        rs.Market([[0, 1], [1, 0]], [3, 3], beta=0.9, k=1),
        rs.Market([[0, 1], [1, 0]], [2, 1], beta=0.5, k=1, omega=2.4),  # no ride pays
    ]


def _limits() -> list[tuple[rs.Market, float]]:
    """From no AVs to more than are wanted. In the last two, each priority earns another profit."""
    return [
        *zip(_markets(), (0.5, 1, 0, 2, 50, 1.5, 1, 3, 0.3, 0.8, 9, 1)),
        (rs.random_market(4, 11, k=0.55), 3.6),
        (rs.random_market(4, 15, k=0.75), 2.1),
    ]


def _capped(market: rs.Market, most: float, rule: Priority = "hv", exactly: bool = False) -> float:
    m = rs.build_model(market, rule)
    m.cap = pyo.Constraint(expr=(exactly * most, m.mass * sum(m.z.values()), most))
    return rs.solve_model(m).profit


def _one_price(market: rs.Market, fleet: PureFleet = "hv") -> float:
    """At one price p every flow scales with 1 - p, so the profit is a parabola."""
    riders = market.riders.sum()
    cost = -rs.at_prices(market, 0, fleet).profit
    return max(riders - cost, 0) ** 2 / (4 * riders)


def _tangents() -> list[tuple[rs.Market, list[float]]]:
    """Evenly spread tangents, and lists that leave out both ends. In the last, d >= 0 binds."""
    even = [np.linspace(0, 1, 2 + i).round(3).tolist() for i in range(len(_markets()))]
    inner = zip(_markets(), [[0.1, 0.3], [0.2], [0.15, 0.35, 0.6]])
    return [*zip(_markets(), even), *inner, (_markets()[0], [0.55, 0.8])]


def _stand_in(market: rs.Market, shares: list[float], capped: bool = False) -> Any:
    """(4.23), with the fares u under these tangents alone."""
    A, theta = market.pattern, market.riders
    m, places = pyo.ConcreteModel(), range(market.n)
    m.d, m.u = pyo.Var(places, bounds=lambda m, i: (0, theta[i])), pyo.Var(places)
    m.x, m.z, m.delta = (pyo.Var(places, bounds=(0, None)) for _ in range(3))
    m.y = pyo.Var(places, places, bounds=(0, None))
    costs = market.omega * sum(m.delta.values()) + market.av_cost * sum(m.z.values())
    m.profit = pyo.Objective(expr=sum(m.u.values()) - costs, sense=pyo.maximize)

    @m.Constraint(places)
    def drivers_arrive(m: Any, i: int) -> Any:
        coming = sum(A[j, i] * (m.d[j] - m.z[j]) + m.y[j, i] for j in places)
        return m.x[i] == market.beta * coming + m.delta[i]

    @m.Constraint(places)
    def drivers_leave(m: Any, i: int) -> Any:
        return sum(m.y[i, j] for j in places) == m.x[i] - (m.d[i] - m.z[i])

    @m.Constraint(places)
    def avs_arrive(m: Any, i: int) -> Any:
        return m.z[i] == sum(A[j, i] * m.z[j] for j in places)

    @m.Constraint(places, shares)
    def tangents(m: Any, i: int, share: float) -> Any:
        return m.u[i] <= theta[i] * share**2 + (1 - 2 * share) * m.d[i]

    if capped:
        m.capped = pyo.Constraint(places, rule=lambda m, i: m.z[i] <= m.d[i])
    return m


EXERCISES = {
    "4.3": Exercise(
        _limits,
        _capped,
        {
            "The library's model counts vehicles in units of model.mass.": (
                lambda market, most: _capped(market, most * market.riders.mean())
            ),
            "The platform may use fewer AVs than it is allowed.": partial(_capped, exactly=True),
            "That is free priority. Drivers must be served first.": (partial(_capped, rule="free")),
        },
        "Under HV priority, limit the sum of z, which includes the AVs that move empty.",
    ),
    "4.4": Exercise(
        lambda: [(market,) for market in _markets()],
        _one_price,
        {
            "That is the profit with a price for each location.": (
                lambda m: rs.solve(m, fleet="hv").profit
            ),
            "That is the profit with AVs; use drivers.": partial(_one_price, fleet="av"),
        },
        "At one price p, fares and drivers both scale with 1 - p. Serving nobody is allowed too. "
        "If you build on your answer to Exercise 3.3, make sure that it passes first.",
    ),
    "4.6": ModelExercise(
        _tangents,
        _stand_in,
        {"(4.23) lets z exceed d.": partial(_stand_in, capped=True)},
        "Drivers give d - z rides, and AVs move only along the pattern: z = A'z.",
    ),
}
