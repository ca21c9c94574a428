"""Markets far too large for a short time limit, to measure how far that is overrun."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mobilitylib import ridesharing as rs

ALL = 1e9  # so many links that every pair has one


def market_of(n: int, periods: int = 1, links: float = 10, distances: bool = False) -> Any:
    """In a day, a fifth of the states have no riders."""
    market = rs.random_market(n, links=links, beta=0.8, k=0.9)
    rng = np.random.default_rng(0)
    if periods > 1:
        rush = 1.3 + np.sin(np.linspace(0, 4 * np.pi, periods))
        riders = np.outer(rush, market.riders) * (rng.random((periods, n)) < 0.8)
        return rs.Day(market.pattern, riders, beta=0.8, k=0.7)
    if distances:
        x, y = rng.uniform(0, 3, (2, n))
        return market.replace(distances=0.3 + np.hypot(x[:, None] - x, y[:, None] - y))
    return market


def shown(eq: rs.Equilibrium) -> str:
    return f"{eq.status}, {eq.profit:.4f} to {eq.bound:.4f}"


def solve(
    n: int, priority: str = "hv", solver: str | None = None, **shape: Any
) -> Callable[[float], str]:
    market = market_of(n, **shape)
    return lambda seconds: shown(rs.solve(market, priority, solver=solver, time_limit=seconds))


def solve_model(n: int, priority: str = "hv", **shape: Any) -> Callable[[float], str]:
    model = rs.build_model(market_of(n, **shape), priority)
    return lambda seconds: shown(rs.solve_model(model, time_limit=seconds))


CASES: dict[str, Callable[[], Callable[[float], Any]]] = {
    "rs.solve, 263 zones and 96 periods": partial(solve, 263, periods=96),
    "rs.solve, the same day, all pairs linked": partial(solve, 263, periods=96, links=ALL),
    "rs.solve, 100 zones and 1,440 periods": partial(solve, 100, periods=1440),
    "rs.solve, 120 zones and 24 periods, AV priority": partial(solve, 120, "av", periods=24),
    "rs.solve, 12 zones and 240 periods, AV priority": partial(solve, 12, "av", periods=240),
    "rs.solve, 5 zones and 5,000 periods": partial(solve, 5, periods=5000),
    "rs.solve, 500 zones with distances": partial(solve, 500, links=ALL, distances=True),
    "rs.solve, 1,760 locations": partial(solve, 1760),
    "rs.solve, 1,760 locations, all pairs linked": partial(solve, 1760, links=ALL),
    "rs.solve, 5,000 locations": partial(solve, 5000),
    "rs.solve, 60 locations, weighted": partial(solve, 60, "weighted", links=3),
    "rs.solve, 600 locations, weighted, on SCIP": partial(solve, 600, "weighted", "scip"),
    "rs.solve_model, 1,760 locations": partial(solve_model, 1760),
    "rs.solve_model, 120 locations, weighted": partial(solve_model, 120, "weighted"),
    "rs.solve_model, 120 zones with distances": partial(solve_model, 120, distances=True),
    "rs.solve_model, 120 zones and 24 periods": partial(solve_model, 120, periods=24),
}
