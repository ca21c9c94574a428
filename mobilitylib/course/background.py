"""The answer to the exercise of Chapter 2."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib.course.exercise import Cases, ModelExercise


def _roofs() -> Cases:
    rng = np.random.default_rng(2)
    cases: Cases = [
        ([5, 9], [14, 22], [9, 4], [0, 0], 124),
        ([5, 9], [14, 22], [9, 4], [3, 3], 13),  # no flight fits
        ([5, 9], [14, 22], [0, 4], [1, 40], 124),  # no passengers, or too high a fee
        ([1], [1], [2000], [30], 1500),  # more flights than a guessed "big M" allows
        ([5.5, 9.25], [14.4, 21.7], [9, 4], [0.75, 2.5], 122.5),
        ([5, 9], [14.4, 21.7], [9, 4], [0, 0], 115.7),  # the best plan just fits
        ([5, 9], [14.4, 21.7], [9, 4], [0, 0], 115.5),  # and just does not
    ]
    for routes in (2, 3, 4, 5) * 2:
        ranges = ((3, 12), (8, 30), (1, 7), (1, 15))
        lists = [rng.integers(low, high, routes).tolist() for low, high in ranges]
        cases.append((*lists, int(rng.integers(60, 200))))
    return cases


def _roof(
    earns: list[int],
    takes: list[int],
    wanted: list[int],
    fee: list[int],
    minutes: int,
    flights: Any = pyo.NonNegativeIntegers,
    switch: Any = pyo.Binary,
) -> Any:
    m, routes = pyo.ConcreteModel(), range(len(earns))
    m.x, m.open = pyo.Var(routes, domain=flights), pyo.Var(routes, domain=switch)
    m.spots = pyo.Constraint(expr=sum(takes[k] * m.x[k] for k in routes) <= minutes)
    m.passengers = pyo.Constraint(routes, rule=lambda m, k: m.x[k] <= wanted[k] * m.open[k])
    profit = sum(earns[k] * m.x[k] - fee[k] * m.open[k] for k in routes)
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


EXERCISES = {
    "2.2": ModelExercise(
        _roofs,
        _roof,
        {
            "Flights come in whole numbers.": partial(_roof, flights=pyo.NonNegativeReals),
            "A route cannot be half open.": partial(_roof, switch=pyo.UnitInterval),
        },
        "Charge each fee to a binary variable. Allow a route up to `wanted` flights where that "
        "is 1, and none where it is 0.",
    ),
}
