"""What a check says about the form of an answer, and the forms that it accepts."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from mobilitylib.course import check, exercises

recruits = exercises()["14.2"].solution
shifts = exercises()["14.3"].solution

CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "Series": pd.Series,
    "Series from the last period back": lambda x: pd.Series(x)[::-1],
    "Series by name": lambda x: pd.Series(x, [f"{t} o'clock" for t in range(len(x))]),
    "dict": lambda x: dict(enumerate(x)),
    "dict from the last period back": lambda x: dict(reversed(list(enumerate(x)))),
    "dict that counts from 1": lambda x: dict(enumerate(x, start=1)),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_right_answer_passes_in_any_natural_container_and_a_wrong_one_in_none(name):
    assert check("14.2", lambda *case: CONTAINERS[name](recruits(*case)))
    assert not check("14.2", lambda *case: CONTAINERS[name](recruits(*case)[::-1]))


@pytest.mark.parametrize(
    ("spoil", "came"),
    [
        (np.sum, "one number"),
        (lambda x: x[1:], "a sequence of 2 numbers"),
        (lambda x: x[:, None], "an array of shape (3, 1)"),
        (lambda x: (x, x.sum()), "a sequence whose entries are not all plain numbers"),
        (lambda x: [None] * len(x), "a sequence whose entries are not all plain numbers"),
        (lambda x: {2 * t: n for t, n in enumerate(x)}, "a dict that does not give a number"),
        (set, "an object of type set"),
        (lambda x: (n for n in x), "an object of type generator"),
        (lambda x: pyo.ConcreteModel(), "a Pyomo model"),
    ],
)
def test_a_wrong_form_is_told_what_came_and_what_is_wanted(spoil, came):
    feedback = check("14.2", lambda *case: spoil(recruits(*case)))
    assert not feedback and f"returned {came}" in feedback.message
    assert feedback.message.endswith("should return a sequence of 3 numbers.")


def test_a_test_is_asked_for_true_or_false_without_being_told_which():
    assert "should return True or False." in check("9.3", lambda wants, room: set()).message


def test_none_is_noticed_in_a_single_case():
    feedback = check("14.2", lambda rides, beta: recruits(rides, beta) if len(rides) > 1 else None)
    assert "returned None" in feedback.message


def test_nan_is_named():
    assert "NaN" in check("14.2", lambda rides, beta: rides * np.nan).message


def test_any_other_wrong_answer_is_told_how_many_cases_it_missed():
    def answer(rides, beta):
        return recruits(rides, beta) + (len(rides) == 1)

    assert "wrong in 1 of 14 cases" in check("14.2", answer).message


def add(component):
    return lambda m: m.add_component("extra", component(m))


@pytest.mark.parametrize(
    ("spoil", "hint"),
    [
        (add(lambda m: pyo.Constraint(expr=m.avs <= -1)), "is infeasible"),
        (lambda m: m.cost.set_sense(pyo.maximize), "is unbounded"),
        (add(lambda m: pyo.Constraint(expr=m.avs * m.starts[0] <= 1)), "must be linear"),
        (lambda m: m.cost.set_value(m.cost.expr + abs(m.avs)), "must be linear"),
        (lambda m: m.cost.deactivate(), "has 0 active objectives"),
        (add(lambda m: pyo.Objective(expr=m.avs)), "has 2 active objectives"),
    ],
)
def test_a_model_without_an_optimum_is_told_why(spoil, hint):
    def answer(*case):
        spoil(m := shifts(*case))
        return m

    feedback = check("14.3", answer)
    assert not feedback and hint in feedback.message


def test_a_number_in_place_of_a_model():
    assert "one number. Return the Pyomo model" in check("14.3", lambda *case: 6.3).message


@pytest.mark.slow
def test_a_model_is_not_blamed_for_a_case_that_has_no_solution():
    def off_by_one(*case):
        m = exercises()["7.6"].solution(*case)
        m.cost.expr += 1
        return m

    def without_spots(*case):
        m = exercises()["7.6"].solution(*case)
        m.spots.deactivate()
        return m

    assert "infeasible" not in check("7.6", off_by_one).message
    assert "a solution in a case that has none" in check("7.6", without_spots).message


def test_a_fleet_with_one_spot_everywhere_is_told_of_the_capacities():
    def answer(net, flights):
        m = exercises()["15.3"].solution(net, flights)
        m.one = pyo.Constraint(list(m.fits), rule=lambda m, v, t: m.fits[v, t].body <= 1)
        return m

    assert "net.capacity" in check("15.3", answer).message
