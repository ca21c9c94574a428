"""Homework 1: its answers against other methods, and what likely slips cost."""

from dataclasses import replace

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
from scipy.optimize import linprog

from mobilitylib import ridesharing as rs

SLIPS = {
    "never declines": Slip(
        2, "np.maximum(accept, move_on - fine)", "accept", [2, 0, 0], shown=True
    ),
    "only those who stay are fined": Slip(2, "move_on - fine", "move_on - beta * fine", [2, 2, 0]),
    "declines before seeing the destination": Slip(
        2,
        "(A * np.maximum(accept, move_on - fine)).sum(axis=1)",
        "np.maximum((A * accept).sum(axis=1), move_on - fine)",
        [2, 0, 0],
    ),
    "transposed pattern": Slip(2, "np.array(pattern)", "np.array(pattern).T", [0, None, None]),
    "waits where nothing is offered": Slip(
        2, "(1 - q) * move_on", "(1 - q) * beta * V", [0, None, None]
    ),
    "no area": Slip(3, "initialize=area", "initialize=range(len(trips))", [2, 0, 0], shown=True),
    "no limit on recruits": Slip(3, "most_recruits[i]", "None", [2, 3, 0], shown=True),
    "transposed trips": Slip(3, "trips[i][j]", "trips[j][i]", [0, None, 3]),
    "empty AVs are free": Slip(3, " + sum(m.r.values())", "", [0, None, None]),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(1, seed, answers=2)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(1, values=10)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(1, seed, SLIPS[slip])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_library_agrees_with_the_numbers_by_hand(seed):
    question = drawn(1, seed)[0]
    recruits, avs, pay, recovered = (part.value for part in question.parts)
    *riders, beta, omega, _, elsewhere, lost, periods = numbers(question.text)
    to_airport, to_campus, airport, campus = riders
    rides = np.array([to_airport + to_campus, airport, campus])
    pattern = [[0, to_airport / rides[0], to_campus / rides[0]], [1, 0, 0], [1, 0, 0]]
    town = rs.Market(pattern, 2 * rides, beta=beta, omega=omega)
    eq = rs.at_prices(town, [0.5] * 3, "hv")
    assert recruits == pytest.approx(eq.entrants.sum())
    assert avs == pytest.approx(rs.at_prices(town, [0.5] * 3, "av").avs.sum())

    V = rs.earnings(replace(eq, compensation=np.array([pay, elsewhere, elsewhere])))
    assert V[[0, 2]] == pytest.approx(omega) and V[1] < omega

    drivers = (1 - lost / 100) * eq.drivers.sum()
    for _ in range(int(periods)):
        drivers = beta * drivers + eq.entrants.sum()
    assert recovered == pytest.approx(100 * drivers / eq.drivers.sum())


def earnings_of_the_best_policy(pattern, chance, pay, beta, fine):
    """Try each place to head for, and each set of rides to accept, with one linear system each."""
    n, offers = len(pay), np.array(chance)[:, None] * pattern
    pairs = np.argwhere(offers > 0)
    accepted = np.zeros((2 ** len(pairs), n, n))
    accepted[:, *pairs.T] = np.arange(len(accepted))[:, None] >> np.arange(len(pairs)) & 1
    rides = accepted * offers
    busy = rides.sum(axis=2)
    income = busy * pay - (chance - busy) * fine
    moves = [rides + (1 - busy)[..., None] * target for target in np.eye(n)]
    earnings = np.linalg.solve(np.eye(n) - beta * np.array(moves), income[None, ..., None])
    return earnings.max(axis=(0, 1, 3))


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_the_earnings_are_those_of_the_best_policy(seed):
    for arguments, answer in cases(1, seed, 2):
        assert answer == pytest.approx(earnings_of_the_best_policy(*arguments))


def cost_without_empty_moves(trips, beta, omega, av_cost, area, most_recruits):
    """The variables are the AVs' rides, and the vehicles and recruits at each location.

    Spare vehicles can go anywhere, so it is enough that each location has those that rides need and
    bring, and that the recruits replace the drivers who quit.
    """
    trips, n = np.array(trips), len(trips)
    inside = np.isin(range(n), area)
    out, into = np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))
    one, none = np.eye(n), np.zeros((n, n))
    rows = [
        [-out, -one, none, none],
        [-beta * into, -one, none, one],
        [out, none, -one, none],
        [into, none, -one, none],
    ]
    limits = [-trips.sum(axis=1), -beta * trips.sum(axis=0), np.zeros(2 * n)]
    sizes = [n * n, n, n, n]
    replaced = np.repeat([0, 1 - beta, 0, -1], sizes)
    most = [*(trips * np.outer(inside, inside)).flat, *[None] * 2 * n, *most_recruits]
    costs = np.repeat([0, 0, av_cost, omega], sizes)
    bounds = [(0, limit) for limit in most]
    return linprog(costs, np.block(rows), np.concatenate(limits), [replaced], [0], bounds).fun


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_fleet_costs_what_another_formulation_says(seed):
    for arguments, answer in cases(1, seed, 3):
        assert answer == pytest.approx(cost_without_empty_moves(*arguments))
