import io
from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from market_cases import best_of

from mobilitylib import ridesharing as rs


def long_market(seed, n=4, **options):
    """Some lengths are below 1, and some detours are shorter than the direct way."""
    lengths = np.random.default_rng(seed).uniform(0.3, 3, (n, n))
    return rs.random_market(n, seed, distances=lengths, **options)


def best_piece(market, masks):
    """A mask has a row for where no AV gives rides, and one for where no driver is idle."""
    barred = cp.Parameter((2, market.n))
    n, A, L = market.n, market.pattern, market.distances
    h, a, delta = (cp.Variable(n, nonneg=True) for _ in range(3))
    y, r = (cp.Variable((n, n), nonneg=True) for _ in range(2))
    driven, carried = cp.diag(h) @ A + y, cp.diag(a) @ A + r
    rules = [
        cp.sum(driven, axis=1) == cp.sum(cp.multiply(market.beta**L, driven), axis=0) + delta,
        cp.sum(carried, axis=1) == cp.sum(carried, axis=0),
        cp.multiply(barred, cp.vstack([a, cp.sum(y, axis=1)])) == 0,
    ]
    fares = (A * L).sum(axis=1) @ (h + a - cp.square(h + a) / market.riders)
    costs = market.omega * cp.sum(delta) + market.av_cost * cp.sum(cp.multiply(L, carried))
    return best_of(cp.Problem(cp.Maximize(fares - costs), rules), barred, masks)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_equals_a_brute_force_over_the_priority_rule(seed):
    market = long_market(seed, k=0.6 + 0.03 * seed)
    free, ruled = rs.solve(market, "free"), rs.solve(market, "hv")
    unruled = best_piece(market, [np.zeros((2, market.n))])
    assert free.status == "optimal" and free.profit == pytest.approx(unruled, rel=1e-6)
    best = best_piece(market, ([m, 1 - np.array(m)] for m in product((0, 1), repeat=market.n)))
    assert ruled.profit <= best * (1 + 1e-6) <= ruled.bound * (1 + 2e-6)
    assert ruled.status == "feasible" or ruled.profit == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("priority", ["hv", "av", "weighted", "free"])
@pytest.mark.parametrize("seed", range(5))
def test_all_ones_is_chapter_3(seed, priority):
    market = rs.random_market(4, seed)
    plain, long = (
        rs.solve(m, priority) for m in (market, market.replace(distances=np.ones((4, 4))))
    )
    assert long.profit == pytest.approx(plain.profit, rel=2e-6) and long.regime == plain.regime
    assert long.price == pytest.approx(plain.price, abs=2e-3)
    plain, long = (rs.at_prices(m, 0.6) for m in (market, long.market))
    assert long.compensation == pytest.approx(plain.compensation)


@pytest.mark.parametrize("willingness", [rs.Uniform(), rs.Exponential(), rs.Pareto()])
def test_every_solver_finds_the_same(solver, willingness):
    market = long_market(3, k=0.75, willingness=willingness)
    eq = rs.solve(market, solver=solver)
    assert eq.profit == pytest.approx(rs.solve(market).profit, 2e-6) and eq.solved_by[0] == solver


def test_simulated_careers_pay_omega():
    market, rng = long_market(1, beta=0.9).replace(riders=[9, 1, 1, 1]), np.random.default_rng(0)
    eq = rs.solve(market, fleet="hv")
    assert eq.driver_moves.any()
    L, at, pay = market.distances, np.full(200_000, eq.entrants.argmax()), 0.0
    choices = np.hstack([eq.driver_rides[:, None] * market.pattern, eq.driver_moves])
    choices = (choices / eq.drivers[:, None]).cumsum(axis=1)
    while len(at):
        empty, to = np.divmod((rng.random(len(at))[:, None] > choices[at]).sum(axis=1), market.n)
        pay += (eq.compensation[at] * L[at, to])[empty == 0].sum()
        at = to[rng.random(len(at)) < market.beta ** L[at, to]]
    assert pay / 200_000 == pytest.approx(market.omega, abs=0.01)


def test_the_check_sees_a_move_that_drivers_would_not_make():
    town = rs.Market([[0, 1], [1, 0]], [20, 10], beta=0.8, distances=[[0, 2], [2, 0]])
    eq = rs.at_prices(town, [0.5, 0.6])
    assert not rs.violations(eq) and eq.driver_moves[1, 0] == pytest.approx(2.4)
    flat = 1 - 0.8**2  # pay that makes every location worth omega, so that drivers rather wait
    wait = replace(eq, compensation=np.array([flat / 2, ((1 - 0.375 * 0.8) / 0.625 - 0.64) / 2]))
    assert any("prospects" in rule for rule in rs.violations(wait))


def test_pay_may_leave_a_busy_driver_worse_off_than_a_move_would():
    """Where no driver is idle, the prospects need not match those of an empty move."""
    found = 0
    for seed in range(60):
        lengths = np.exp(np.random.default_rng(seed).normal(0, 1.5, (6, 6)))
        eq = rs.at_prices(rs.random_market(6, seed, distances=lengths), 0.5)
        assert not rs.violations(eq) and eq.compensation.min() >= 0
        V = rs.earnings(eq)
        found += ((eq.market.beta**eq.market.lengths * V).max(axis=1) - 1e-3 > V).any()
    assert found


def test_added_constraints_and_bad_input():
    market = long_market(0, k=0.2)
    model = rs.build_model(market)
    model.few = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 1)
    assert rs.solve_model(model).avs.sum() == pytest.approx(1)
    for bad in (0, -1, np.nan):
        with pytest.raises(ValueError, match="distance from 1 to 2 must"):
            rs.Market([[0, 1], [1, 0]], 1, distances=[[0, bad], [1, 0]])
    for refuse in (lambda: rs.solve_thesis(market, "4.7"), lambda: rs.simulate(rs.solve(market))):
        with pytest.raises(ValueError, match="rides of one period"):
            refuse()
    assert market != market.replace(distances=None) != market


def test_distances_from_trip_records():
    rows = "from,to,km\na,b,1\na,b,2\na,b,9\nb,c,3\nc,a,4\nc,b,0\n"
    with pytest.warns(UserWarning, match="1 row.* no distance"):
        market = rs.read_market(io.StringIO(rows), distance="km")
    assert market.distances.tolist() == [[1, 2, 5], [7, 1, 3], [4, 6, 1]]


def test_the_recorded_times_are_seven_minutes_and_2_6_a_mile_as_chapter_13_says(data):
    trips = pd.read_csv(data / "nyc_taxi_trips.csv", parse_dates=["pickup", "dropoff"])
    ends = trips[["pickup_zone", "dropoff_zone"]]
    trips = trips[ends.isin(rs.new_york().names).all(axis=1) & (ends.nunique(axis=1) == 2)]
    minutes = (trips.dropoff - trips.pickup).dt.total_seconds() / 60
    a_mile, to_start = np.polyfit(trips.distance, minutes, 1)
    assert (len(trips), round(to_start), round(a_mile, 1)) == (793, 7, 2.6)
