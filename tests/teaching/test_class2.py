"""Homework 2: its answers against other methods, and what likely slips cost."""

import re
from itertools import product

import numpy as np
import pytest
from homework_checks import SEEDS, cases, drawn, points, sheet
from scipy.optimize import linprog, minimize

from mobilitylib import ridesharing as rs
from teaching.homework import grading, sheets


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    assert sum(part["points"] for n in (1, 2, 3) for part in sheet(2, seed, n).parts) == 20
    for part in sheet(2, seed, 2).parts + sheet(2, seed, 3).parts:
        assert len({round(answer, 3) for _, answer in part["cases"]}) > 1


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


def numbers(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]


def test_the_numbers_by_hand_vary_with_the_seed():
    for part in range(4):
        assert len({drawn(2, seed)[0].parts[part].value for seed in SEEDS}) >= 8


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


SLIPS = {
    "no limit on rides": (2, "> most_rides", "> np.inf", [2, 1, 0]),
    "negative rides": (2, "(2 * top), 0)", "(2 * top), -np.inf)", [2, 0, 0]),
    "transposed pattern": (2, "np.array(pattern)", "np.array(pattern).T", [0, 0, 0]),
    "relaxed rule": (3, "Var(m.N, domain=pyo.Binary)", "Var(m.N, bounds=(0, 1))", [3, 2, 0]),
    "empty AVs need no licence": (3, "sum(z) <= most_avs", "sum(m.a[:]) <= most_avs", [3, 0, 0]),
}


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups(slip, seed):
    n, right, wrong, earned = SLIPS[slip]
    code = sheet(2, seed, n).answer
    assert code.count(right) == 1
    assert points(2, seed, n, code.replace(right, wrong)) == earned


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_blended_prices_lose_the_first_group(seed):
    code = sheet(2, seed, 3).answer.replace("m.L, domain=pyo.Binary", "m.L, bounds=(0, 1)")
    assert points(2, seed, 3, code)[0] == 0


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("slip", ["no limit on rides", "relaxed rule"])
def test_the_example_shows_the_twist(slip, seed):
    n, right, wrong, _ = SLIPS[slip]
    question, code, answers = drawn(2, seed)[n - 1], sheet(2, seed, n).answer, []
    for version in (code, code.replace(right, wrong)):
        names = {}
        exec(f"{sheets.IMPORTS}\n{version}", names)
        function = names[question.solution.__name__]
        answers.append(grading.result(function, list(question.example.values()), is_model=n == 3))
    assert not grading.same(*answers)
