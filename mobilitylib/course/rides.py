"""Answers to the exercises of Chapter 3."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib.course.exercise import Exercise, ModelExercise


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


def _drivers(market: rs.Market, price: np.ndarray, quits: bool = True, rows: bool = False) -> Any:
    d = market.riders * (1 - price)
    arriving = market.pattern @ d if rows else d @ market.pattern
    return np.maximum(d, market.beta * arriving if quits else arriving)


def _sent_in_turn(eq: rs.Equilibrium) -> rs.Equilibrium:
    """The same fleet, but the spare drivers fill one shortage after another. So some locations
    get only drivers who arrive empty, and others only newcomers."""
    beta, spare = eq.market.beta, eq.driver_moves.sum(axis=1)
    short = eq.entrants + beta * eq.driver_moves.sum(axis=0)
    filled = np.diff(np.minimum(short.cumsum(), beta * spare.sum()), prepend=0)
    moves = np.outer(spare, filled / filled.sum())
    return replace(eq, driver_moves=moves, entrants=(short - filled).round(12))


def _equilibria() -> list[tuple[rs.Equilibrium]]:
    """Drivers alone at given prices, and a mixed fleet under each rule."""
    priced = [*_priced(), (rs.random_market(5, 21), np.full(5, 0.5))]  # there V <= omega binds
    city = rs.Market((1 - np.eye(3)) / 2, [1, 4, 2], beta=0.8, k=0.9)
    mixed = [(rs.solve(city, "hv"),), (rs.solve(city, "av"),)]
    in_turn = [(_sent_in_turn(rs.at_prices(rs.random_market(5, s), 0.9)),) for s in (14, 15)]
    return [(rs.at_prices(market, price),) for market, price in priced] + mixed + in_turn


def _floor(eq: rs.Equilibrium, *, everywhere: bool = False, dead_ends: bool = True) -> Any:
    """At a dead end no driver gets a ride, so (3.5) says that V is beta omega there."""
    A, beta, omega = eq.market.pattern, eq.market.beta, eq.market.omega
    q = eq.driver_rides / eq.drivers
    by_choice = eq.entrants + eq.driver_moves.sum(axis=0) > 1e-9
    m, places = pyo.ConcreteModel(), range(eq.market.n)
    m.c, m.V, m.floor = pyo.Var(places), pyo.Var(places, bounds=(None, omega)), pyo.Var()
    m.above_floor = pyo.Constraint(places, rule=lambda m, i: m.c[i] >= m.floor)
    m.highest = pyo.Objective(expr=m.floor, sense=pyo.maximize)

    @m.Constraint([i for i in places if everywhere or by_choice[i]])
    def outside_option(m: Any, i: int) -> Any:
        return m.V[i] >= omega

    @m.Constraint([i for i in places if dead_ends or q[i] > 0])
    def earnings(m: Any, i: int) -> Any:
        ride = m.c[i] + beta * sum(A[i, j] * m.V[j] for j in places)
        return m.V[i] == q[i] * ride + (1 - q[i]) * beta * omega

    return m


EXERCISES = {
    "3.3": Exercise(
        lambda: [*_priced(), (rs.random_market(3), np.array([1, 0.5, 1]))],
        _drivers,
        {
            "Only a share beta of the drivers who arrive stay on.": partial(_drivers, quits=False),
            "Arrivals at i come from column i of the pattern, not from row i.": (
                partial(_drivers, rows=True)
            ),
        },
        "A location holds its own riders' drivers or those who arrive, whichever are more.",
        forbids="rs.at_prices",
    ),
    "3.4": Exercise(
        _priced,
        lambda market, price: rs.at_prices(market, price).compensation,
        {
            "That pays for the period of the ride alone. Drivers also wait unpaid.": (
                lambda m, p: np.full(m.n, m.driver_cost)
            ),
            "The outside option, omega, is not always 1.": (
                lambda m, p: rs.at_prices(m, p).compensation / m.omega
            ),
        },
        "Chance of a ride times pay per ride must be (1 - beta) omega at every location. "
        "If you build on your answer to Exercise 3.3, make sure that it passes first.",
    ),
    "3.6": ModelExercise(
        _equilibria,
        _floor,
        {
            "Do not set V to omega everywhere: it may be lower where no driver goes by choice.": (
                partial(_floor, everywhere=True)
            ),
            "You hold V at omega everywhere. It may be lower where no driver goes by choice.": (
                partial(_floor, everywhere=True, dead_ends=False)
            ),
        },
        "Each V[i] is a variable, which Definition 1 fixes at some locations and only caps at the "
        "others. Write omega for the maximum in (3.5), and maximise a variable under every c[i].",
    ),
}
