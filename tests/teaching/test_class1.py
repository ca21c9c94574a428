"""Homework 1: its answers against other methods, and what likely slips cost."""

import re
from dataclasses import replace

import numpy as np
import pytest
from homework_checks import SEEDS, cases, drawn, points, sheet
from scipy.optimize import linprog

from mobilitylib import ridesharing as rs
from teaching.homework import grading, sheets


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    assert sum(part["points"] for n in (1, 2, 3) for part in sheet(1, seed, n).parts) == 20
    for part in sheet(1, seed, 2).parts + sheet(1, seed, 3).parts:
        assert len({str(np.round(answer, 3)) for _, answer in part["cases"]}) > 1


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


def numbers(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]


def test_the_numbers_by_hand_vary_with_the_seed():
    for part in range(4):
        assert len({drawn(1, seed)[0].parts[part].value for seed in SEEDS}) >= 10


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


SLIPS = {
    "never declines": (2, "np.maximum(accept, move_on - fine)", "accept", [2, 0, 0]),
    "only those who stay are fined": (2, "move_on - fine", "move_on - beta * fine", [2, 2, 0]),
    "declines before seeing the destination": (
        2,
        "(A * np.maximum(accept, move_on - fine)).sum(axis=1)",
        "np.maximum((A * accept).sum(axis=1), move_on - fine)",
        [2, 0, 0],
    ),
    "no area": (3, "initialize=area", "initialize=range(len(trips))", [2, 0, 0]),
    "no limit on recruits": (3, "most_recruits[i]", "None", [2, 3, 0]),
    "transposed trips": (3, "trips[i][j]", "trips[j][i]", [0, 0, 3]),
}


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups(slip, seed):
    n, right, wrong, earned = SLIPS[slip]
    code = sheet(1, seed, n).answer
    assert code.count(right) == 1
    assert points(1, seed, n, code.replace(right, wrong)) == earned


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("slip", ["never declines", "no area", "no limit on recruits"])
def test_the_example_shows_the_twist(slip, seed):
    n, right, wrong, _ = SLIPS[slip]
    question, code, answers = drawn(1, seed)[n - 1], sheet(1, seed, n).answer, []
    for version in (code, code.replace(right, wrong)):
        names = {}
        exec(f"{sheets.IMPORTS}\n{version}", names)
        function = names[question.solution.__name__]
        answers.append(grading.result(function, list(question.example.values()), is_model=n == 3))
    assert not grading.same(*answers)
