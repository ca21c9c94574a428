import pickle
from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from market_cases import best_of

from mobilitylib import ridesharing as rs

PRIORITIES = ("free", "hv", "av", "weighted")
# A market; its profit under each of PRIORITIES, then under (4.7) and (4.23).
REFERENCE = [
    (
        ([[0, 0.5, 0.5], [0, 0, 1], [1, 0, 0]], [1, 4, 1], 0.5, 0.5),
        [0.5800781] * 5 + [0.4453125],
    ),
    (
        ([[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]], [1, 1, 4], 0.8, 0.95),
        [0.7882244] * 4 + [0.7712367, 0.7882244],
    ),
    (
        ([[0, 0.5, 0.5], [0.5, 0, 0.5], [0, 1, 0]], [4, 1, 1], 0.8, 0.9),
        [0.7976] * 4 + [0.8064006, 0.7976],
    ),
    (
        ([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], [1, 4, 2], 0.8, 0.9),
        [1.032475, 1.032475, 1.030275, 1.0311488, 1.032475, 1.029],
    ),
    (
        (
            [[0, 0.25, 0.75, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 1, 0, 0]],
            [1, 1, 4, 4],
            0.5,
            0.8,
        ),
        [0.515625, 0.5145197, 0.515625, 0.51502, 0.5145197, 0.515625],
    ),
    (
        (
            [[0, 0.5, 0.5, 0], [0, 0, 0, 1], [0, 0.5, 0, 0.5], [0.5, 0.5, 0, 0]],
            [4, 1, 1, 2],
            0.8,
            0.9,
        ),
        [1.1353354, 1.133075, 1.1349042, 1.133075, 1.133075, 1.1358262],
    ),
]
CITY = rs.Market(*REFERENCE[3][0])


def convex_piece(market, rides):
    """The n-by-n problem, with the rides of each kind given by rides(d, x, z)."""
    n, A = market.n, market.pattern
    d, x, z, delta = (cp.Variable(n, nonneg=True) for _ in range(4))
    y, r = cp.Variable((n, n), nonneg=True), cp.Variable((n, n), nonneg=True)
    h, a, rule = rides(d, x, z)
    balance = [
        x == market.beta * (A.T @ h + cp.sum(y, axis=0)) + delta,
        cp.sum(y, axis=1) == x - h,
        z == A.T @ a + cp.sum(r, axis=0),
        cp.sum(r, axis=1) == z - a,
    ]
    if isinstance(market.willingness, rs.Exponential):
        fares = market.willingness.mean * market.riders @ cp.entr(d / market.riders)
    elif isinstance(market.willingness, rs.Pareto):
        power = 1 - 1 / market.willingness.shape
        fares = market.willingness.scale * market.riders @ cp.power(d / market.riders, power)
    else:
        fares = cp.sum(d - cp.square(d) / market.riders)
    profit = fares - market.omega * cp.sum(delta) - market.av_cost * cp.sum(z)
    return cp.Problem(cp.Maximize(profit), [*balance, *rule, d <= market.riders])


def brute_force(market, priority):
    """Try every way in which the minima and maxima of (4.2) or (4.6) can fall."""
    scarce = cp.Parameter(market.n)

    def rides(d, x, z):
        favoured = x if priority == "hv" else z
        first = cp.multiply(scarce, favoured) + cp.multiply(1 - scarce, d)
        pair = (first, d - first) if priority == "hv" else (d - first, first)
        return *pair, [cp.multiply(2 * scarce - 1, d - favoured) >= 0]

    return best_of(convex_piece(market, rides), scarce, product((0, 1), repeat=market.n))


@pytest.mark.slow
@pytest.mark.parametrize("arguments, profits", REFERENCE)
def test_reference_profits_on_every_solver(arguments, profits, solver):
    market = rs.Market(*arguments)
    for priority, profit in zip(PRIORITIES, profits):
        eq = rs.solve(market, priority, solver=solver)
        assert eq.profit - 2e-7 <= profit <= eq.bound + 2e-7 and eq.solved_by[0] == solver
        if priority != "weighted" or solver in ("scip", "gurobi"):
            assert eq.status == "optimal"
        if eq.status == "optimal":
            assert eq.profit == pytest.approx(profit, abs=2e-7)
    for problem, profit in zip(("4.7", "4.23"), profits[4:]):
        found = rs.solve_thesis(market, problem, solver)
        assert found.profit == pytest.approx(profit, abs=2e-7) and found.solved_by == (solver,)
    assert rs.solve_thesis(market, "5.18", solver).profit >= profits[3] - 2e-7


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_brute_force(seed):
    willingness = [rs.Uniform(), rs.Exponential(0.5), rs.Pareto(2, 0.2)][seed % 3]
    market = rs.random_market(3 + seed % 2, seed, willingness=willingness)
    market = market.replace(k=(1 + market.beta) / 2 + 0.01)  # where the fleets are closest
    for priority in ("hv", "av"):
        eq = rs.solve(market, priority)
        assert eq.status == "optimal"
        assert eq.profit == pytest.approx(brute_force(market, priority), rel=1e-6)


def test_no_fixed_shares_beat_the_weighted_optimum():
    share = cp.Parameter(3)

    def rides(d, x, z):
        return cp.multiply(share, d), cp.multiply(1 - share, d), [x == cp.multiply(share, x + z)]

    eq, piece = rs.solve(CITY, "weighted"), convex_piece(CITY, rides)
    own = best_of(piece, share, [eq.drivers / (eq.drivers + eq.avs)])
    assert own == pytest.approx(eq.profit, rel=1e-6)
    assert best_of(piece, share, product((0, 0.2, 0.4, 1), repeat=3)) <= eq.bound + 1e-7


@pytest.mark.slow
@given(
    st.integers(0, 10**6),
    st.sampled_from([rs.Uniform(3), rs.Exponential(0.3), rs.Pareto(1.3, 0.1), rs.Pareto(4)]),
    st.sampled_from(PRIORITIES),
    st.sampled_from([1e-4, 1, 1e6]),
)
def test_every_answer_is_a_bounded_equilibrium_at_any_scale(seed, willingness, priority, mass):
    market = rs.random_market(2 + seed % 4, seed, willingness=willingness)
    eq = rs.solve(market.replace(riders=mass * market.riders), priority)
    assert eq.status == "optimal" and not rs.violations(eq)
    pure = max(rs.solve(market, priority, fleet).profit for fleet in ("hv", "av"))
    assert pure * (1 - 1e-6) <= eq.profit / mass <= rs.solve(market, "free").bound * (1 + 1e-6)


def test_proposition_1():
    assert all(rs.solve(rs.random_market(5, s, k=1.001)).regime == "hv-only" for s in range(40))


def test_pay_rises_where_drivers_are_carried_to_a_dead_end():
    eq = rs.solve(CITY, "av")
    assert eq.compensation[1:] == pytest.approx([0.28, 0.28])
    assert rs.earnings(eq) == pytest.approx([0.8, 1, 1])


def test_nobody_is_served_when_no_fare_covers_a_vehicle():
    eq = rs.solve(CITY.replace(omega=6, k=1))
    assert (eq.status, eq.regime, eq.profit) == ("optimal", "none", 0)


def test_free_avs():
    assert rs.solve(CITY.replace(k=0), "weighted").profit == pytest.approx(7 / 4)


@pytest.mark.parametrize("priority", PRIORITIES)
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_limit_leaves_a_valid_answer_and_a_true_bound(priority, seconds):
    eq = rs.solve(CITY, priority, time_limit=seconds)
    assert not rs.violations(eq)
    assert eq.profit - 2e-7 <= REFERENCE[3][1][PRIORITIES.index(priority)] <= eq.bound + 2e-7


@pytest.mark.parametrize(
    "field", ["price", "compensation", "drivers", "entrants", "avs", "av_moves", "profit"]
)
def test_the_check_notices_a_wrong_value(field):
    eq = rs.solve(CITY)
    assert rs.violations(replace(eq, **{field: getattr(eq, field) * 1.001}))
    assert rs.violations(replace(eq, **{field: getattr(eq, field) * np.nan}))


@pytest.mark.parametrize("priority", PRIORITIES)
def test_a_reader_can_add_a_constraint(priority):
    model = rs.build_model(CITY.replace(k=0.5), priority)
    model.cap = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 1)
    eq = rs.solve_model(model)
    assert eq.status == "optimal" and eq.avs.sum() == pytest.approx(1)
    model.floor = pyo.Constraint(expr=model.mass * sum(model.z.values()) >= 2)
    assert rs.solve_model(model).status == "infeasible"


def test_results_are_frozen_and_can_be_pickled():
    eq = rs.solve(CITY)
    copy = pickle.loads(pickle.dumps(eq))
    assert copy == eq and copy.to_frame().shape == (3, 8)
    with pytest.raises(ValueError, match="read-only"):
        copy.price[0] = 0


@pytest.mark.parametrize("priority", PRIORITIES)
def test_the_dynamics_settle_at_the_equilibrium(priority):
    eq = rs.solve(CITY, priority)
    last = rs.simulate(eq, 200).loc[200]
    assert last.drivers.values == pytest.approx(eq.drivers, abs=1e-6)
    assert last.avs.values == pytest.approx(eq.avs, abs=1e-6)


@pytest.mark.parametrize(
    "k, hv, av",
    [(0.5, 157.0628, 157.0628), (0.9, 128.2375, 128.2372)]
    + [(k, 125.8639, 125.8639) for k in (0.97, 1.1)],
)
def test_twelve_new_york_zones(k, hv, av):
    profits = [rs.solve(rs.new_york(k=k), priority).profit for priority in ("hv", "av")]
    assert profits == pytest.approx([hv, av], abs=5e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*[Ll]eft out")
def test_all_new_york_zones(data):
    market = rs.read_market(data / "nyc_taxi_trips.csv", beta=0.8, k=0.9)
    assert (market.n, market.riders.sum()) == (176, 5859)
    assert rs.read_market(data / "nyc_taxi_trips.csv", top=12) == rs.new_york()
    for k, profit in [(0.5, 1156.2068), (0.97, 917.7954), (1.1, 917.7386)]:
        eq = rs.solve(market.replace(k=k))
        assert eq.status == "optimal" and eq.profit == pytest.approx(profit, abs=5e-5)
    assert rs.solve(market, fleet="av").profit == pytest.approx(940.1243, abs=5e-5)
    assert rs.solve(market, "free").profit == pytest.approx(940.2180, abs=5e-5)
    eq = rs.solve(market.replace(k=0.97), "av", time_limit=4)
    assert eq.profit - 5e-5 <= 917.7386 <= eq.bound
    for priority, profit in [("hv", 940.2039), ("av", 940.1243)]:
        eq = rs.solve(market, priority, time_limit=None)
        assert eq.status == "optimal" and eq.profit == pytest.approx(profit, abs=5e-5)
    eq = rs.solve(market, "weighted", time_limit=2)
    assert eq.profit <= 940.2180 and eq.bound >= 940.1258
    eq = rs.solve_model(rs.build_model(market, "weighted"), time_limit=4)  # SCIP survives this size
    assert eq.profit <= 940.2180
