"""Homework 2: its answers against other methods, and what likely slips cost."""

from itertools import product

import numpy as np
import pytest
from homework_checks import (
    SEEDS,
    Slip,
    cases,
    check_groups,
    check_slip,
    check_variety,
    drawn,
    numbers,
)
from scipy.optimize import linprog, minimize

from mobilitylib import ridesharing as rs

SLIPS = {
    "no limit on rides": Slip(2, "> most_rides", "> np.inf", [2, 1, 0], shown=True),
    "negative rides": Slip(2, "(2 * top), 0)", "(2 * top), -np.inf)", [2, 0, 0]),
    "transposed pattern": Slip(2, "np.array(pattern)", "np.array(pattern).T", [0, 0, 0]),
    "relaxed rule": Slip(
        3, "Var(m.N, domain=pyo.Binary)", "Var(m.N, bounds=(0, 1))", [3, 2, 0], shown=True
    ),
    "empty AVs need no licence": Slip(
        3, "sum(z) <= most_avs", "sum(m.a[:]) <= most_avs", [3, 0, 0]
    ),
    "blended prices": Slip(3, "m.L, domain=pyo.Binary", "m.L, bounds=(0, 1)", [0, None, None]),
    "transposed arrivals": Slip(3, "pattern[j][i]", "pattern[i][j]", [None, None, 0], shown=True),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(2, seed, answers=2)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(2, values=8)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(2, seed, SLIPS[slip])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_library_agrees_with_the_numbers_by_hand(seed):
    question = drawn(2, seed)[0]
    worth, *prices, overstated = (part.value for part in question.parts)
    downtown, airport, _, top, beta, omega, toll, *ends = numbers(question.text)
    town = rs.Market(
        [[0, 1], [1, 0]], [downtown, airport], beta=beta, omega=omega, willingness=rs.Uniform(top)
    )

    def profit(price):
        eq = rs.at_prices(town, price, "hv")
        assert eq.driver_moves[1, 0] > 0 and eq.entrants[0] > 0
        return eq.profit - toll * eq.driver_moves[1, 0]

    for step in np.eye(2) / 100:  # the profit is quadratic here, so equal sides mean its top
        assert profit(prices + step) == pytest.approx(profit(prices - step), abs=1e-8)

    def cost_of_drivers(gift):
        """Of recruits at each end and empty moves from each, with `gift` drivers at the airport."""
        out, back = town.riders * (1 - np.array(prices) / top)
        balance = [[1, 0, -1, beta], [0, 1, beta, -1]]
        short = [out - beta * back, back - beta * out - gift]
        return linprog([omega, omega, 0, toll], A_eq=balance, b_eq=short).fun

    assert worth == pytest.approx(cost_of_drivers(0) - cost_of_drivers(1))

    riders, shares = town.willingness, np.linspace(*ends, 101)
    roof = np.min([riders.revenue(t) + riders.marginal(t) * (shares - t) for t in ends], axis=0)
    assert overstated == pytest.approx(downtown * (roof - riders.revenue(shares)).max())


def surplus_by_search(pattern, worth, beta, riders, top_price, most_rides):
    """A general optimiser chooses the prices."""
    costs = [here - beta * np.dot(row, worth) for here, row in zip(worth, pattern)]

    def rides(price):
        return riders * (1 - price / top_price)

    return -minimize(
        lambda price: rides(price) @ (costs - price),
        top_price,
        bounds=[(0, top) for top in top_price],
        constraints={"type": "ineq", "fun": lambda price: most_rides - rides(price).sum()},
        tol=1e-9,
    ).fun


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_the_surplus_is_what_a_search_over_prices_finds(seed):
    for arguments, answer in cases(2, seed, 2):
        assert answer == pytest.approx(surplus_by_search(*arguments))


def profit_by_trying_everything(pattern, menu, demand, beta, omega, av_cost, most_avs):
    """Try each choice of prices, and each branch of the rule, with a programme in a, x and z."""
    n = len(pattern)
    into, one, none = np.transpose(pattern), np.eye(n), np.zeros((n, n))
    rows = [[-one, -one, none], [-beta * into, -one, none], [one, none, -one], [into, none, -one]]
    rows = np.vstack([np.block(rows), np.repeat([0, 0, 1], n)])
    costs = np.repeat([0, (1 - beta) * omega, av_cost], n)

    def cheapest(d, branch):
        limits = [*-d, *(-beta * into @ d), *np.zeros(2 * n), most_avs]
        bounds = [(0, rides) for rides in d] + [(0, None)] * 2 * n
        equal = [[*one[i], *none[i], *(-one[i] * busy)] for i, busy in enumerate(branch)]
        sides = [0 if busy else d[i] for i, busy in enumerate(branch)]  # a = z, or a = d
        found = linprog(costs, rows, limits, equal or None, sides or None, bounds)
        return found.fun if found.success else np.inf

    plans = []
    for choice in product(range(len(menu)), repeat=n):
        d = np.array(demand)[range(n), choice]
        fares = d @ np.take(menu, choice)
        plans.append((fares - cheapest(d, branch=()), fares, d))
    best = -np.inf
    for bound, fares, d in sorted(plans, key=lambda plan: -plan[0]):
        if bound > best:
            best = max(best, *(fares - cheapest(d, b) for b in product([0, 1], repeat=n)))
    return best


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_the_profit_is_the_best_of_all_prices_and_branches(seed):
    for arguments, answer in cases(2, seed, 3):
        assert answer == pytest.approx(profit_by_trying_everything(*arguments))
