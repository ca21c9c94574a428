"""Answers to the coding exercises of Chapter 5."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise, ModelExercise

# (n, xi, beta, k, omega). Among the mixed fleets, either pure fleet may be the better one.
_STAR_MARKETS = [
    (3, 0.2, 0.8, 0.5, 1),
    (3, 0.2, 0.8, 0.907, 1),
    (3, 0.2, 0.8, 0.913, 1),
    (3, 0, 0.5, 0.9, 1),
    (3, 0, 0.5, 0.97, 1),
    (3, 0.5, 0.7, 0.95, 1),
    (3, 0, 0.3, 0.85, 0.4),
    (3, 0.1, 0.75, 0.94, 1.8),
    (3, 0.2, 0.8, 0.91, 1.6),
    (4, 0.3, 0.6, 0.89, 1),
    (5, 0, 0.25, 0.93, 1),
    (4, 1, 0.6, 1, 1),
    (3, 0, 0.9, 1.3, 1),
]

# (n, xi, beta): every case of k2, k3 on either side of k1 and of 1, and both roots of beta_lim.
_STARS = [
    (3, 0.2, 0.8),
    (3, 0.8, 0.8),
    (5, 0.7, 0.6),
    (3, 0, 0.72),
    (6, 0.1, 0.45),
    (3, 0.2, 0.95),
    (8, 0.3, 0.9),
    (3, 0, 0.4),
    (10, 0, 0.1),
    (7, 0.9, 0.5),
    (4, 1, 0.7),
    (3, 0, 0.5),
    (36, 0, 0.3),
    (12, 0.45, 0.55),
]


def _star_markets() -> list[tuple[rs.Market]]:
    return [(rs.star_to_complete(n, xi, b, k, omega=w),) for n, xi, b, k, w in _STAR_MARKETS]


def _gain(market: rs.Market, pick: Callable[[float, float], float] = max) -> float:
    """`pick` chooses between the profits of drivers alone and of AVs alone."""
    hv, av = rs.solve(market, fleet="hv").profit, rs.solve(market, fleet="av").profit
    return 100 * (rs.solve(market).profit / pick(hv, av) - 1)


def _width(n: int, xi: float, beta: float, start: str = "av_only_until") -> float:
    limits = rs.thresholds(n, xi, beta)
    return limits.k2 - getattr(limits, start)


def _recruit_cases() -> list[tuple[rs.Market, np.ndarray]]:
    rng = np.random.default_rng(56)
    markets = [rs.random_market(2 + seed % 5, seed, omega=0.5 + seed / 4) for seed in range(10)]
    cases = [(market, rng.uniform(-0.3, 0.9, market.n)) for market in markets]
    star = rs.star_to_complete(3, 0.2, 0.3)
    edges = ([0, 0.4, 0.4], [0.2, 0.2, 0.2], [-0.1, -0.3, -0.2])
    return cases + [(star, np.array(marginal)) for marginal in edges]


def _recruit_model(
    market: rs.Market,
    marginal: np.ndarray,
    *,
    loyal_when_empty: bool = False,
    always_riding: bool = False,
    everywhere: bool = False,
) -> Any:
    """The most that one recruit a period can earn. Each option makes one mistake."""
    stay_empty = 1 if loyal_when_empty else market.beta
    m = pyo.ConcreteModel()
    m.I = pyo.RangeSet(0, market.n - 1)
    m.h = pyo.Var(m.I, bounds=(0, None))
    m.delta = pyo.Var(m.I, bounds=(1, 1) if everywhere else (0, None))
    m.y = pyo.Var(m.I, m.I, bounds=(0, 0 if always_riding else None))
    m.recruits = pyo.Constraint(expr=sum(m.delta[:]) == (market.n if everywhere else 1))
    m.earnings = pyo.Objective(expr=sum(marginal[i] * m.h[i] for i in m.I), sense=pyo.maximize)

    @m.Constraint(m.I)
    def drivers(m: Any, i: int) -> Any:
        riding = market.beta * sum(market.pattern[j, i] * m.h[j] for j in m.I)
        return m.h[i] + sum(m.y[i, :]) == riding + stay_empty * sum(m.y[:, i]) + m.delta[i]

    return m


EXERCISES = {
    "5.3": Exercise(
        _star_markets,
        _gain,
        {
            "Compare with the better of the two pure fleets.": partial(_gain, pick=min),
            "Drivers alone may beat AVs alone.": partial(_gain, pick=lambda hv, av: av),
            "AVs alone may beat drivers alone.": partial(_gain, pick=lambda hv, av: hv),
            "Give the gain in per cent.": lambda market: _gain(market) / 100,
        },
        "For each pure fleet, the hub may have vehicles to spare, just balance, or recruit.",
    ),
    "5.4": Exercise(
        lambda: list(_STARS),
        _width,
        {
            "When k3 < k1, the mixed range starts at k4.": partial(_width, start="k1"),
            "When k3 >= k1, the mixed range starts at k1.": partial(_width, start="k4"),
        },
        "The range ends at k2, which has three cases. It starts at k1 if k3 >= k1, else at k4.",
        forbids="rs.thresholds",
    ),
    "5.6": ModelExercise(
        _recruit_cases,
        _recruit_model,
        {
            "A driver may move empty, which is better than a poor ride.": (
                partial(_recruit_model, always_riding=True)
            ),
            "Drivers quit after an empty move too.": partial(_recruit_model, loyal_when_empty=True),
            "There is one recruit in all, and the model chooses where.": (
                partial(_recruit_model, everywhere=True)
            ),
        },
        "At each location, rides plus empty moves equal beta times the arrivals, plus recruits. "
        "Arrivals at i come from column i of the pattern.",
    ),
}
