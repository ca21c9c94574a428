"""The checks of Chapter 5: wrong answers as a student would write them, and the references."""

import numpy as np
import pytest

from mobilitylib import ridesharing as rs
from mobilitylib import solvers
from mobilitylib.course import check
from mobilitylib.course.fleets import EXERCISES


def test_a_gain_over_avs_alone_is_refused():
    def gain(market):
        return 100 * (rs.solve(market).profit / rs.solve(market, fleet="av").profit - 1)

    assert "Drivers alone may beat" in check("5.3", gain).message


def test_k3_must_be_compared_with_k1_and_not_with_1():
    thresholds = {star: rs.thresholds(*star) for star in EXERCISES["5.4"].cases()}

    def width(*star):  # it may not call rs.thresholds itself
        t = thresholds[star]
        return t.k2 - (t.k1 if t.k3 >= 1 else t.k4)

    for answer in width, lambda *star: max(width(*star), 0):
        feedback = check("5.4", answer)
        assert not feedback and "calls" not in feedback.message


def test_what_a_recruit_earns_against_value_iteration():
    exercise = EXERCISES["5.6"]
    for market, marginal in exercise.cases():
        V = np.zeros(market.n)
        for _ in range(500):
            V = np.maximum(marginal + market.beta * market.pattern @ V, market.beta * V.max())
        found = solvers.solve(exercise.solution(market, marginal)).objective
        assert found == pytest.approx(V.max(), abs=1e-8)
