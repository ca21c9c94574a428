"""The checks of Chapters 2-4: wrong answers as a student would write them, and the references."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from course.refusals import is_refused

from mobilitylib import course, solvers
from mobilitylib import ridesharing as rs
from mobilitylib.course import check, exercises


def optimum(label, case):
    m = course.exercises()[label].solution(*case)
    return m, solvers.solve(m).objective


def test_the_roof_with_fees_against_enumeration():
    for earns, takes, wanted, fee, minutes in course.exercises()["2.2"].cases():
        plans = np.array(list(product(*(range(most + 1) for most in wanted))))
        profits = (plans @ earns - (plans > 0) @ fee)[plans @ takes <= minutes]
        _, found = optimum("2.2", (earns, takes, wanted, fee, minutes))
        assert found == pytest.approx(profits.max())


def test_a_big_m_that_is_too_small():
    def answer(earns, takes, wanted, fee, minutes):
        m = course.exercises()["2.2"].solution(earns, takes, wanted, fee, minutes)
        m.big = pyo.Constraint(list(m.x), rule=lambda m, k: m.x[k] <= 1000 * m.open[k])
        return m

    assert is_refused("2.2", answer)


def test_pay_without_omega():
    def pay(market, price):
        d = market.riders * (1 - price)
        return (1 - market.beta) * np.maximum(d, market.beta * d @ market.pattern) / d

    assert "omega" in check("3.4", pay).message
    assert check("3.4", lambda market, price: market.omega * pay(market, price))


def test_an_answer_may_change_its_arguments():
    def drivers(market, price):
        price -= 1
        d = -market.riders * price
        return np.maximum(d, market.beta * d @ market.pattern)

    assert check("3.3", drivers)


def test_the_wage_floor_can_be_paid_and_is_not_just_the_mean_pay():
    below_mean = 0
    for (eq,) in course.exercises()["3.6"].cases():
        m, floor = optimum("3.6", (eq,))
        market, V = eq.market, np.array([v.value for v in m.V.values()])
        q = eq.driver_rides / eq.drivers
        V[q == 0] = market.beta * market.omega  # at a dead end any pay will do
        per_ride = (V - (1 - q) * market.beta * market.omega) / np.where(q > 0, q, 1)
        pay = np.where(q > 0, per_ride - market.beta * market.pattern @ V, floor)
        assert not rs.violations(replace(eq, compensation=pay))
        assert pay.min() == pytest.approx(floor)
        below_mean += floor < 0.99 * np.average(pay, weights=eq.driver_rides)
    assert below_mean >= 6


@pytest.mark.slow
@pytest.mark.parametrize("priority", ["av", "weighted"])
def test_a_limit_on_avs_under_another_priority(priority, monkeypatch):
    """Free priority and `==` are among the named mistakes. One case is enough to refuse."""
    exercise = course.exercises()["4.3"]
    last = replace(exercise, cases=lambda: exercise.cases()[-2:-1])
    monkeypatch.setattr(course, "exercises", lambda: {"4.3": last})

    def answer(market, most):
        m = rs.build_model(market, priority)
        m.cap = pyo.Constraint(expr=m.mass * sum(m.z.values()) <= most)
        return rs.solve_model(m).profit

    assert not check("4.3", answer)


def test_one_price_against_a_search_over_prices():
    def searched(market):
        prices = np.linspace(0, 1, 2001)
        d = np.outer(1 - prices, market.riders)
        drivers = np.maximum(d, market.beta * d @ market.pattern).sum(axis=1)
        return (prices * d.sum(axis=1) - market.driver_cost * drivers).max()

    def parabola(market):
        riders = market.riders.sum()
        return (riders + rs.at_prices(market, 0).profit) ** 2 / (4 * riders)

    assert check("4.4", searched)
    assert is_refused("4.4", parabola)  # its top can lie at a price above 1


def test_a_stand_in_whose_avs_need_not_balance():
    def answer(market, shares):
        m = course.exercises()["4.6"].solution(market, shares)
        m.avs_arrive.deactivate()
        return m

    assert is_refused("4.6", answer)


@pytest.mark.parametrize(
    "chance",
    [
        lambda eq: np.minimum(eq.demand / eq.drivers, 1),
        lambda eq: eq.demand / (eq.drivers + eq.avs),
    ],
    ids=["as if drivers came first", "as if chances were equal"],
)
def test_a_wage_floor_needs_the_drivers_own_chance_of_a_ride(chance):
    floor = course.exercises()["3.6"].solution
    assert is_refused("3.6", lambda eq: floor(replace(eq, driver_rides=chance(eq) * eq.drivers)))


def test_a_wage_floor_needs_earnings_of_at_most_omega():
    def answer(eq):
        m = course.exercises()["3.6"].solution(eq)
        for i, V in m.V.items():
            V.setub(eq.market.omega if i in m.outside_option else None)
        return m

    assert is_refused("3.6", answer)


@pytest.mark.parametrize("dead_ends", [True, False], ids=["with dead ends", "without"])
def test_earnings_of_omega_everywhere_are_told_so(dead_ends):
    def answer(eq):
        q, m = eq.driver_rides / eq.drivers, pyo.ConcreteModel()
        m.c, m.floor, m.rows = pyo.Var(range(len(q))), pyo.Var(), pyo.ConstraintList()
        m.highest = pyo.Objective(expr=m.floor, sense=pyo.maximize)
        for i in np.flatnonzero(q >= 0 if dead_ends else q > 0):
            m.rows.add(q[i] * m.c[i] == eq.market.driver_cost)
            m.rows.add(m.c[i] >= m.floor)
        return m

    message = check("3.6", answer).message
    assert "omega everywhere" in message and "may be lower" in message
    assert ("infeasible" in message) == dead_ends


def test_the_fewest_drivers_are_those_of_the_library():
    drivers = [rs.at_prices(*case).to_frame().drivers for case in exercises()["3.3"].cases()]
    assert check("3.3", lambda market, price: drivers.pop(0))  # it may not call at_prices itself


def test_the_stand_in_is_that_of_the_library():
    def answer(market, shares):
        m = rs.build_thesis_model(market, "4.23")
        m.cuts.clear()
        for i, share in product(m.L, shares):
            m.cuts.add(m.money * m.u[i] <= share**2 + (1 - 2 * share) * m.d[i] / m.theta[i])
        m.profit.expr *= m.mass * m.money
        return m

    assert check("4.6", answer)


def test_a_stand_in_with_tangents_of_its_own_is_refused():
    stand_in = course.exercises()["4.6"].solution
    assert is_refused("4.6", lambda market, shares: stand_in(market, [0, *shares, 1]))
