"""Answers to the exercises of Chapter 3."""

from functools import cache, partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise


def _priced() -> list[tuple[rs.Market, np.ndarray]]:
    rng, two = np.random.default_rng(3), [[0, 1], [1, 0]]
    cases = [
        (rs.Market(two, [20, 10]), np.array([0.5, 0.6])),
        (rs.Market(two, [4, 4], beta=0.3, omega=2), np.zeros(2)),  # nobody is idle
        (rs.Market(two, [9, 1], beta=0.99, omega=40), np.array([0.1, 0.95])),  # nearly all are
    ]
    for seed in range(11):
        beta, omega = rng.uniform(0.5, 0.95), rng.uniform(0.3, 3)
        market = rs.random_market(3 + seed % 4, seed, beta=beta, omega=omega)
        cases.append((market, rng.uniform(0.1, 0.9, market.n)))
    return cases


def _drivers(market: rs.Market, price: np.ndarray, stay: float, pattern: np.ndarray) -> Any:
    d = market.riders * (1 - price)
    return np.maximum(d, stay * (d @ pattern))


@cache
def _equilibria() -> list[tuple[rs.Equilibrium]]:
    """Drivers alone at given prices, and a mixed fleet under each rule."""
    priced = [*_priced(), (rs.random_market(5, 21), np.full(5, 0.5))]  # there V <= omega binds
    city = rs.Market((1 - np.eye(3)) / 2, [1, 4, 2], beta=0.8, k=0.9)
    mixed = [(rs.solve(city, "hv"),), (rs.solve(city, "av"),)]
    return [(rs.at_prices(market, price),) for market, price in priced] + mixed


def _floor(eq: rs.Equilibrium, everywhere: bool = False) -> Any:
    A, beta, omega = eq.market.pattern, eq.market.beta, eq.market.omega
    q = eq.driver_rides / eq.drivers
    by_choice = eq.entrants + eq.driver_moves.sum(axis=0) > 1e-9
    m, places = pyo.ConcreteModel(), range(eq.market.n)
    m.V, m.floor = pyo.Var(places, bounds=(None, omega)), pyo.Var()
    m.pay = pyo.ConstraintList()
    for i in places:
        if everywhere or by_choice[i]:
            m.V[i].setlb(omega)
        onward = beta * sum(A[i, j] * m.V[j] for j in places)
        m.pay.add(m.V[i] >= q[i] * (m.floor + onward) + (1 - q[i]) * beta * omega)
    m.highest = pyo.Objective(expr=m.floor, sense=pyo.maximize)
    return m


EXERCISES = {
    "3.3": Exercise(
        lambda: [*_priced(), (rs.random_market(3), np.array([1, 0.5, 1]))],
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
            ),
            "The outside option, omega, is not always 1.": (
                lambda m, p: rs.at_prices(m, p).compensation / m.omega
            ),
        },
        "Chance of a ride times pay per ride must be (1 - beta) omega at every location.",
    ),
    "3.6": Exercise(
        _equilibria,
        _floor,
        {
            "V may fall below omega where no driver goes by choice.": (
                partial(_floor, everywhere=True)
            ),
        },
        "Maximise a variable that lies under every c. In (3.5), the best V is omega.",
        asks_for_model=True,
    ),
}
