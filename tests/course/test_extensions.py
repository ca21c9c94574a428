"""The checks of Chapters 11-14: wrong answers as a student would write them, and the references."""

import numpy as np
import pytest
from scipy import stats

from mobilitylib import ridesharing as rs
from mobilitylib import solvers, uam
from mobilitylib.course import check, exercises
from mobilitylib.course.extensions import EXERCISES


def flows(eq):
    return eq.av_rides[:, None] * eq.market.pattern + eq.av_moves


@pytest.mark.parametrize(
    ("label", "wrong"),
    [
        ("11.2", lambda net, flights: 4),
        ("13.2", lambda eq: eq.avs.sum() * eq.market.lengths.mean()),
        ("13.2", lambda eq: eq.avs.sum() * eq.market.ride_length.mean()),
        ("13.2", lambda eq: eq.avs @ eq.market.ride_length),
        ("13.2", lambda eq: np.sum(flows(eq) * eq.market.lengths.T)),
    ],
    ids=["a constant", "mean length", "mean ride", "each zone's mean ride", "transposed"],
)
def test_wrong_answers_are_refused(label, wrong):
    assert not check(label, wrong)


def test_the_avs_owned_are_those_that_the_platform_pays_for():
    def from_the_accounts(eq):
        market = eq.market
        fares = (eq.price * eq.demand) @ market.ride_length
        return (fares - market.omega * eq.entrants.sum() - eq.profit) / market.av_cost

    assert check("13.2", from_the_accounts)


def test_the_last_window_is_the_one_that_at_risk_reserves():
    links = {("a", "b"): (10, 30), ("b", "c"): (10, 30)}
    net = uam.Network(links=links, routes={"R": ["a", "b", "c"]}, capacity={"b": 1, "c": 1})
    laws = dict(zip(links, [stats.norm(20, 2), stats.norm(20, 3)]))
    earliest, latest = uam.at_risk(net, laws, 0.1).landings["R"]["c"]
    assert EXERCISES["12.2"].solution([2, 3], 0.1) == pytest.approx(latest - earliest, abs=0.1)


def test_the_recruits_are_those_of_the_cheapest_day():
    def from_the_library(rides, beta):
        return rs.at_prices(rs.Day([[1]], rides[:, None], beta), 0).entrants[:, 0]

    assert check("14.2", from_the_library)
    assert not check("14.2", lambda rides, beta: np.maximum(rides - beta * np.roll(rides, 1), 0))


@pytest.mark.parametrize(("length", "cost"), [(1, 3 * 2.1 + 3), (3, 6 * 2.1)])
def test_fixed_shifts_by_hand(length, cost):
    model = exercises()["14.3"].solution([6, 3, 3], length, 0.7)
    assert solvers.solve(model).objective == pytest.approx(cost)
