"""Answers to the exercises of Chapter 4."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise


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


def _capped(market: rs.Market, most: float, priority: str = "hv", exactly: bool = False) -> float:
    m = rs.build_model(market, priority)
    m.cap = pyo.Constraint(expr=(exactly * most, m.mass * sum(m.z.values()), most))
    return rs.solve_model(m).profit


def _one_price(market: rs.Market, fleet: str) -> float:
    """At one price p every flow scales with 1 - p, so the profit is a parabola."""
    riders = market.riders.sum()
    cost = -rs.at_prices(market, 0, fleet).profit
    return max(riders - cost, 0) ** 2 / (4 * riders)


def _tangents() -> list[tuple[rs.Market, list[float]]]:
    """Evenly spread tangents, and three lists that leave out both ends."""
    even = [np.linspace(0, 1, 2 + i).round(3).tolist() for i in range(len(_markets()))]
    return [*zip(_markets(), even), *zip(_markets(), [[0.1, 0.3], [0.2], [0.15, 0.35, 0.6]])]


def _stand_in(market: rs.Market, shares: list[float], capped: bool = False) -> Any:
    """The library's (4.23), in natural units and under these tangents alone."""
    m = rs.build_thesis_model(market, "4.23")
    m.cuts.clear()
    for i in m.L:
        for share in shares:
            m.cuts.add(m.money * m.u[i] <= share**2 + (1 - 2 * share) * m.d[i] / m.theta[i])
        if capped:
            m.cuts.add(m.z[i] <= m.d[i])
    m.profit.expr *= m.mass * m.money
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
            "That is free priority. Drivers must be served first.": (
                partial(_capped, priority="free")
            ),
        },
        "Under HV priority, limit the sum of z, which includes the AVs that move empty.",
    ),
    "4.4": Exercise(
        lambda: [(market,) for market in _markets()],
        lambda m: _one_price(m, "hv"),
        {
            "That is the profit with a price for each location.": (
                lambda m: rs.solve(m, fleet="hv").profit
            ),
            "That is the profit with AVs; use drivers.": lambda m: _one_price(m, "av"),
        },
        "At one price p, fares and drivers both scale with 1 - p. Serving nobody is allowed too.",
    ),
    "4.6": Exercise(
        _tangents,
        _stand_in,
        {"(4.23) lets z exceed d.": partial(_stand_in, capped=True)},
        "Drivers give d - z rides, and AVs move only along the pattern: z = A'z.",
        asks_for_model=True,
    ),
}
