"""Answers to the coding exercises of Chapters 3-5."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise


def _markets() -> list[tuple[rs.Market]]:
    return [(rs.random_market(4, seed, k=0.6),) for seed in (1, 2)]


def _priced() -> list[tuple[Any, ...]]:
    return [(market, np.array([0.5, 0.8, 0.6, 0.7])) for (market,) in _markets()]


def _drivers(market: rs.Market, price: np.ndarray, stay: float, pattern: np.ndarray) -> Any:
    d = market.riders * (1 - price)
    return np.maximum(d, stay * (d @ pattern))


def _one_price(market: rs.Market, fleet: str) -> float:
    """At one price p every flow scales with 1 - p, so the profit is a parabola."""
    riders = market.riders.sum()
    cost = -rs.at_prices(market, 0, fleet).profit
    return max(riders - cost, 0) ** 2 / (4 * riders)


def _capped(market: rs.Market, most: float, in_units: bool) -> float:
    m = rs.build_model(market)
    m.cap = pyo.Constraint(expr=(m.mass if in_units else 1) * sum(m.z.values()) <= most)
    return rs.solve_model(m).profit


def _gain(market: rs.Market, pick: Any) -> float:
    pure = pick(rs.solve(market, fleet=fleet).profit for fleet in ("hv", "av"))
    return 100 * (rs.solve(market).profit / pure - 1)


def _width(limits: rs.Thresholds) -> float:
    return limits.hv_only_from - limits.av_only_until


EXERCISES = {
    "3.3": Exercise(
        _priced,
        lambda m, p: _drivers(m, p, m.beta, m.pattern),
        {
            "Only a share beta of the drivers who arrive stay on.": (
                lambda m, p: _drivers(m, p, 1, m.pattern)
            ),
            "Arrivals at i come from column i of the pattern, not from row i.": (
                lambda m, p: _drivers(m, p, m.beta, m.pattern.T)
            ),
        },
        "A location holds its own riders' drivers or those who arrive, whichever are more.",
    ),
    "3.4": Exercise(
        _priced,
        lambda m, p: rs.at_prices(m, p).compensation,
        {
            "That pays for the period of the ride alone. Drivers also wait unpaid.": (
                lambda m, p: np.full(m.n, m.driver_cost)
            )
        },
        "Chance of a ride times pay per ride must be (1 - beta) omega at every location.",
    ),
    "4.3": Exercise(
        lambda: [(market, 1.5) for (market,) in _markets()],
        lambda m, most: _capped(m, most, in_units=True),
        {
            "The model counts vehicles in units of model.mass.": (
                lambda m, most: _capped(m, most, in_units=False)
            )
        },
        "Limit the sum of z, which includes the AVs that move empty, and return the profit.",
    ),
    "4.4": Exercise(
        _markets,
        lambda m: _one_price(m, "hv"),
        {
            "That is the profit with a price for each location.": (
                lambda m: rs.solve(m, fleet="hv").profit
            ),
            "That is the profit with AVs; use drivers.": lambda m: _one_price(m, "av"),
        },
        "Maximise rs.at_prices(market, p).profit over the single number p.",
    ),
    "5.3": Exercise(
        lambda: [(rs.star_to_complete(3, 0.5, 0.8, k),) for k in (0.5, 0.93)],
        lambda m: _gain(m, max),
        {
            "Compare with the better of the two pure fleets.": lambda m: _gain(m, min),
            "Give the gain in per cent.": lambda m: _gain(m, max) / 100,
        },
        "Solve three times, with fleet='mixed', 'hv' and 'av'.",
    ),
    "5.4": Exercise(
        lambda: [(3, 0.2, 0.8), (3, 0.8, 0.8), (5, 0.7, 0.6)],
        lambda *star: _width(rs.thresholds(*star)),
        {
            "When k3 < k1, the mixed range starts at k4.": (
                lambda *star: rs.thresholds(*star).k2 - rs.thresholds(*star).k1
            )
        },
        "The range ends at k2. Where it starts depends on whether k3 is below k1.",
    ),
}
