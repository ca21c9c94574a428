"""Homework 3: its answers against other methods, and what likely slips cost."""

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
from scipy.optimize import brentq, linprog, minimize

from mobilitylib import ridesharing as rs
from teaching.homework import grading
from teaching.homework.problems.class3 import battery_threshold

SLIPS = {
    "no weight": Slip(2, "weight * x / (weight * x + z)", "x / (x + z)", [1, 2, 0], shown=True),
    "only the drivers' chance is capped": Slip(2, "served - z, x)", "0, x)", [1, 2, 0]),
    "waiting drivers never quit": Slip(
        2, "(A.T @ h + x - h)", "(A.T @ h) + x - h", [1, 0, 0], shown=True
    ),
    "transposed pattern": Slip(
        2, "np.array(pattern)", "np.array(pattern).T", [1, 0, 0], shown=True
    ),
    "chargers everywhere": Slip(3, "None if i in chargers else 0", "None", [2, 2, 0], shown=True),
    "charging takes no time": Slip(3, "charging_time * sum", "0 * sum", [2, 0, 0]),
    "empty moves take no time": Slip(3, " + sum(m.r.values())", "", [0, 0, 0]),
    "transposed arrivals": Slip(
        3, "pattern[j][i]", "pattern[i][j]", [None, None, None], shown=True
    ),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(3, seed, answers=2)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(3, values=10)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(3, seed, SLIPS[slip])


def best_plan(pattern, shares, top, beta, g, s, fee):
    """The rides h and a and the vehicles x and z, under free priority with the airport first."""
    n = len(pattern)
    into, one, none = np.transpose(pattern), np.eye(n), np.zeros((n, n))
    enough = [
        [-one, none, one, none],
        [-beta * into, none, one, none],
        [none, -one, none, one],
        [none, -into, none, one],
    ]
    enough, rides = np.block(enough), np.hstack([one, one, none, none])
    costs = np.concatenate([np.zeros(2 * n), np.full(n, g), s + fee * one[0]]) / top
    found = minimize(
        lambda v: costs @ v - rides @ v @ (1 - rides @ v / shares),
        np.zeros(4 * n),
        jac=lambda v: costs - (1 - 2 * rides @ v / shares) @ rides,
        bounds=[(0, None)] * 4 * n,
        constraints={"type": "ineq", "fun": lambda v: enough @ v, "jac": lambda v: enough},
        tol=1e-14,
    )
    return found.x.reshape(4, n)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_optimiser_agrees_with_the_numbers_by_hand(seed):
    question = drawn(3, seed)[0]
    price, fleet, pay, first_driver = (part.value for part in question.parts)
    opening, town, second_town, station, city = map(numbers, question.text.split(" - "))
    _, top, beta, g, fee = opening

    downtown, airport, s = town
    shares = np.array([airport / downtown, 1])
    h, a, x, z = best_plan([[0, 1], [1, 0]], shares, top, beta, g, s, fee)
    assert price == pytest.approx(top * (1 - (h[0] + a[0]) / shares[0]), rel=1e-5)
    assert min(*h, *a) > 0.01 and x + z == pytest.approx(h + a)
    assert x[0] == pytest.approx(beta * h[1])  # nobody joins at the airport

    each_way, _ = np.linalg.solve([[1, 1], [1, beta]], second_town)
    assert fleet == pytest.approx(2 * each_way)

    drivers, avs, riders = station
    assert pay * riders * drivers / (drivers + avs) == pytest.approx(g * drivers)

    leaves, xi = city
    star = rs.star_to_complete(int(leaves) + 1, xi)
    for step in (-0.002, 0.002):
        h, a, x, z = best_plan(star.pattern, star.riders, top, beta, g, first_driver + step, fee)
        assert (h.sum() > 1e-3) == (step > 0)
        assert step > 0 or z[0] > a[0] + 0.01


def rides_by_the_letter(pattern, demand, drivers, avs, beta, weight, periods):
    """Follow the statement one location at a time, and search for each t."""

    def unserved(t, riders, x, z):
        return riders - x * min(weight * t, 1) - z * min(t, 1)

    total = np.zeros(len(demand))
    for _ in range(periods):
        following = np.zeros((2, len(demand)))
        for i, (riders, x, z) in enumerate(zip(demand, drivers, avs)):
            t = 100 if riders >= x + z else brentq(unserved, 0, 100, (riders, x, z))
            h, a = x * min(weight * t, 1), z * min(t, 1)
            total[i] += h
            following[:, i] += x - h, z - a
            following += np.outer([h, a], pattern[i])
        drivers, avs = beta * following[0], following[1]
    return total


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_rides_follow_the_statement(seed):
    for arguments, answer in cases(3, seed, 2):
        assert answer == pytest.approx(rides_by_the_letter(*arguments))


def least_cost_at_which_nothing_pays(pattern, marginal, battery, chargers, charging_time):
    """The chapter's programme in s and mu, with a worth for each location and level."""
    n = len(pattern)
    unit = np.eye(1 + n * (battery + 1))
    s, mu = unit[0], unit[1:].reshape(battery + 1, n, -1)
    activities = []  # what each delivers less what it uses, and what it earns
    for b, i in product(range(battery), range(n)):
        activities.append((pattern[i] @ mu[b] - mu[b + 1, i] - s, marginal[i]))
        activities += [(mu[b, j] - mu[b + 1, i] - s, 0) for j in range(n)]
        if i in chargers:
            activities.append((mu[battery, i] - mu[b, i] - charging_time * s, 0))
    rows, earned = zip(*activities)
    return linprog(s, rows, np.negative(earned), bounds=(None, None)).fun


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_earnings_are_the_threshold_from_the_worths(seed):
    for arguments, answer in cases(3, seed, 3):
        assert answer == pytest.approx(least_cost_at_which_nothing_pays(*arguments))


def test_with_instant_charging_the_library_buys_its_first_av_at_that_cost():
    market = rs.random_market(4, seed=1, beta=0.6)
    marginal = 2 * rs.solve(market, fleet="hv").price - 1
    s = grading.result(battery_threshold, [market.pattern, marginal, 3, range(4), 0], is_model=True)
    around = [market.replace(k=s / market.driver_cost + step) for step in (-0.002, 0.002)]
    assert [rs.solve(near, "free").avs.any() for near in around] == [True, False]
