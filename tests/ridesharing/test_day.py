"""A day, against its n-by-n equations written out again."""

import pickle
from dataclasses import replace
from functools import cache
from itertools import product

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib import solvers, tables
from mobilitylib.ridesharing import plots
from mobilitylib.ridesharing.models.flows import network_of
from mobilitylib.ridesharing.solving import interior, large
from mobilitylib.solvers import Clock, matrices

PRIORITIES = ("free", "hv", "av", "weighted")
TOWN = rs.Day([[0, 1], [1, 0]], [[6, 1], [1, 1], [1, 1]], beta=0.5, k=0.7)
# Under free, HV and AV priority, and then with drivers alone and with AVs alone.
REFERENCE = {
    0.4: [1.22, 1.22, 1.22, 0.5875, 1.22],
    0.7: [0.7549282, 0.7549282, 0.7526648, 0.5875, 0.73895],
    0.8: [0.6650501, 0.6647098, 0.6650501, 0.5875, 0.6270968],
    1.1: [0.5875, 0.5875, 0.5875, 0.5875, 0.3527419],
}


def random_day(seed, periods, n, **options):
    """A pattern for each period, with rides inside a location, and some states without riders."""
    rng = np.random.default_rng(seed)
    riders = rng.lognormal(size=(periods, n)) * (rng.random((periods, n)) > 0.2)
    riders[0, 0] += 3
    costs = {"beta": rng.uniform(0.3, 0.85), "k": rng.uniform(0.5, 0.9)}
    return rs.Day(rng.dirichlet(np.full(n, 0.4), (periods, n)), riders, **costs | options)


WEIGHTED = [TOWN, TOWN.replace(k=0.8), random_day(0, 3, 2), random_day(1, 2, 2)]


def enumerated(day, priority):
    """The best over every choice, in each state, of which factor of the rule is zero."""
    shape, theta = day.riders.shape, day.riders
    h, a, delta = (cp.Variable(shape, nonneg=True) for _ in range(3))
    y, r = ([cp.Variable((day.n, day.n), nonneg=True) for _ in theta] for _ in range(2))
    y_out, r_out = (cp.vstack([cp.sum(moves, axis=1) for moves in kind]) for kind in (y, r))
    rows = [h + a <= theta]
    for t, A in enumerate(day.patterns):
        then = (t + 1) % day.periods
        rows += [
            h[then] + y_out[then] == day.beta * (h[t] @ A + cp.sum(y[t], axis=0)) + delta[then],
            a[then] + r_out[then] == a[t] @ A + cp.sum(r[t], axis=0),
        ]
    first = cp.Parameter(shape, nonneg=True)
    if priority != "free":
        one, other = (a, y_out) if priority == "hv" else (h, r_out)
        rows.append(cp.multiply(first, one) + cp.multiply(1 - first, other) == 0)
    fares = cp.sum(h + a - cp.square(h + a) / np.where(theta > 0, theta, 1))
    costs = day.omega * cp.sum(delta) + day.av_cost * cp.sum(a + r_out)
    problem, profits = cp.Problem(cp.Maximize(fares - costs), rows), []
    for choice in product(
        *((0, 1) if count and priority != "free" else (1,) for count in theta.flat)
    ):
        first.value = np.reshape(choice, shape)
        profits.append(problem.solve(cp.CLARABEL))
    return max(profits)


@cache
def weighted_by_scip(case):
    """Weighted priority cannot be enumerated. Give both kinds one chance q, and solve globally."""
    day = WEIGHTED[case]
    m, states = pyscipopt.Model(), list(np.ndindex(day.riders.shape))
    most = 2 * day.riders.sum()
    h, a, x, z, delta = ({s: m.addVar(ub=most) for s in states} for _ in range(5))
    y, r = ({(*s, j): m.addVar() for s in states for j in range(day.n)} for _ in range(2))
    fares = {s: m.addVar() for s in states}
    for t, i in states:
        s, last, q, others = (t, i), (t - 1) % day.periods, m.addVar(ub=1), range(day.n)
        for rides, there, moves, stay, joining in (h, x, y, day.beta, delta[s]), (a, z, r, 1, 0):
            coming = sum(
                day.patterns[last, j, i] * rides[last, j] + moves[last, j, i] for j in others
            )
            m.addCons(there[s] == stay * coming + joining)
            m.addCons(there[s] == rides[s] + sum(moves[t, i, j] for j in others))
            m.addCons(rides[s] == q * there[s])
        d = h[s] + a[s]
        m.addCons(d <= day.riders[s])
        m.addCons(fares[s] <= d - d * d / (day.riders[s] or 1))
    m.setObjective(
        sum(fares[s] - day.omega * delta[s] - day.av_cost * z[s] for s in states), "maximize"
    )
    m.setParams({"limits/gap": 1e-5, "display/verblevel": 0})
    m.optimize()
    return m.getObjVal()


@pytest.mark.slow
@pytest.mark.parametrize("k", REFERENCE)
def test_the_town_on_every_solver(k, solver):
    cases = [*product(PRIORITIES[:3], ["mixed"]), ("hv", "hv"), ("av", "av")]
    for (priority, fleet), profit in zip(cases, REFERENCE[k]):
        eq = rs.solve(TOWN.replace(k=k), priority, fleet, solver)
        assert eq.status == "optimal" and not rs.violations(eq)
        assert eq.profit == pytest.approx(profit, abs=2e-7) and eq.solved_by[0] == solver


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_small_days_agree_with_enumeration(seed, monkeypatch):
    day = random_day(seed, *[(3, 2), (2, 3), (5, 1)][seed % 3])
    for priority in PRIORITIES[:3]:
        truth = enumerated(day, priority)
        for least in (50, 0):  # with the Pyomo model, and as a large day is solved
            monkeypatch.setattr(large, "LARGE", least)
            eq = rs.solve(day, priority)
            assert eq.status == "optimal" and not rs.violations(eq)
            assert eq.profit == pytest.approx(truth, rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("case", range(len(WEIGHTED)))
def test_weighted_priority_agrees_with_a_global_solver(case, solver):
    eq, truth = rs.solve(WEIGHTED[case], "weighted", solver=solver), weighted_by_scip(case)
    assert not rs.violations(eq) and eq.solved_by[0] == solver
    assert eq.profit - 2e-5 <= truth <= eq.bound + 2e-5
    assert eq.profit == pytest.approx(truth, rel=2e-5 if eq.status == "optimal" else 2e-3)
    assert eq.status == "optimal" or solver in ("highs", "cbc")


@pytest.mark.slow
@given(
    st.integers(0, 10**6), st.sampled_from(PRIORITIES[:3]), st.sampled_from(["mixed", "hv", "av"])
)
def test_a_day_of_one_period_is_a_market(seed, priority, fleet):
    willingness = [rs.Uniform(), rs.Exponential(0.5), rs.Pareto(2, 0.2)][seed % 3]
    market = rs.random_market(3, seed, k=0.8 + seed % 20 / 100, willingness=willingness)
    day = rs.Day(market.pattern, [market.riders], market.beta, market.k, willingness=willingness)
    steady, daily = (rs.solve(case, priority, fleet) for case in (market, day))
    assert daily.status == "optimal" and daily.profit == pytest.approx(steady.profit)
    assert daily.to_frame().loc[0].values == pytest.approx(steady.to_frame().values, abs=1e-6)


@pytest.mark.parametrize("priority", PRIORITIES)
@pytest.mark.parametrize("k", [0.5, 0.91, 1.1])
def test_a_day_of_equal_periods_is_a_market_again_and_again(priority, k):
    market = rs.star_to_complete(3, k=k)
    day = rs.Day(market.pattern, [market.riders] * 3, market.beta, k)
    steady, daily = rs.solve(market, priority), rs.solve(day, priority)
    assert daily.status == "optimal" and daily.profit == pytest.approx(3 * steady.profit)
    assert np.allclose(daily.price, steady.price, atol=1e-3)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 4))
def test_any_day_has_a_checked_optimum_and_a_steady_number_of_avs(seed, periods, n):
    willingness = [rs.Uniform(), rs.Exponential(0.5), rs.Pareto(2, 0.2)][seed % 3]
    day = random_day(seed, periods, n, willingness=willingness)
    eq = rs.solve(day, "free")
    assert eq.status == "optimal" and not rs.violations(eq)
    assert eq.price.shape == (periods, n) and eq.av_moves.shape == (periods, n, n)
    assert np.ptp(eq.avs.sum(axis=1)) < 1e-6 and not eq.demand[day.riders == 0].any()
    wages = np.sum(eq.driver_rides * eq.compensation)
    assert wages == pytest.approx(day.omega * eq.entrants.sum(), abs=1e-6)
    later = day.replace(pattern=np.roll(day.pattern, 1, 0), riders=np.roll(day.riders, 1, 0))
    assert rs.solve(later, "free").profit == pytest.approx(eq.profit)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["hv", "av"]))
def test_the_moves_at_given_prices_are_the_cheapest(seed, fleet):
    day = random_day(seed, 4, 3)
    eq = rs.at_prices(day, np.random.default_rng(seed).uniform(0, 1.1, (4, 3)), fleet)
    model = rs.build_model(day, "free", fleet)
    model.served = pyo.Constraint(model.L, rule=lambda m, s: m.mass * m.d[s] == eq.demand.flat[s])
    assert not rs.violations(eq)
    assert eq.profit == pytest.approx(rs.solve_model(model).profit, abs=1e-6)


@pytest.mark.parametrize("periods, n", [(1, 2), (3, 2)])
def test_every_solver_takes_states_without_riders(periods, n, solver):
    day = rs.Day(np.full((n, n), 1 / n), np.eye(periods, n) * 5, beta=0.5, k=0.6)
    eq = rs.solve(day, "av", solver=solver)
    assert eq.status == "optimal" and eq.profit == pytest.approx(enumerated(day, "av"))
    assert eq.solved_by[0] == solver


def test_the_check_names_the_period_of_a_fault():
    eq = rs.solve(rs.new_york_day(k=0.7), "free")
    for name in ("drivers", "entrants", "avs", "price", "compensation", "driver_moves", "av_moves"):
        assert rs.violations(replace(eq, **{name: np.roll(getattr(eq, name), 1, axis=0)})), name
    eq = rs.solve(TOWN, "free")
    more = eq.entrants + [[0, 0], [0, 0], [0, 1]]
    found = rs.violations(replace(eq, entrants=more))
    assert "drivers balance: fails at location 2 in period 2" in found
    assert rs.violations(eq, "av")


def test_the_check_refuses_a_move_that_a_driver_would_not_make():
    """The wage bill and the recruits' earnings stay right, but the idle wait in the worse place."""
    day = rs.Day([[1, 0], [0, 1]], [[4, 0], [0, 0], [1, 1]], beta=0.5)
    eq = rs.at_prices(day, 0.5)
    pay = eq.compensation + [[0, 0], [0, 0], [0.1, -0.1]]
    assert not rs.violations(eq)
    found = rs.violations(replace(eq, compensation=pay))
    assert any(fault.startswith("spare drivers go where") for fault in found)


@pytest.mark.parametrize("seed", range(3))
def test_the_dual_form_for_huge_days_gives_the_same_optimum(seed, monkeypatch):
    day = random_day(seed, 6, 4, willingness=[rs.Uniform(), rs.Exponential(), rs.Pareto()][seed])
    truth = rs.solve(day, "free")
    monkeypatch.setattr(matrices, "MOST_FOR_THE_PRIMAL", 0)
    start = interior.start(network_of(day), "mixed", Clock(None))
    assert start.bound == pytest.approx(truth.profit)
    assert start.h + start.a == pytest.approx(truth.demand.ravel(), abs=1e-3)


def test_drivers_who_dwindle_to_nothing_still_get_their_pay():
    day = random_day(187, 12, 5, willingness=rs.Uniform(30), omega=20, k=0.3, beta=0.05)
    eq = rs.solve(day, "hv")
    assert eq.status == "optimal" and eq.profit == pytest.approx(rs.solve(day, "free").profit)


def test_a_gap_stops_the_search_and_keeps_a_true_bound():
    exact, rough = rs.solve(TOWN, "av"), rs.solve(TOWN, "av", gap=0.05)
    assert rough.status == "feasible" and not rs.violations(rough)
    assert rough.profit <= exact.profit <= rough.bound <= 1.05 * rough.profit
    with pytest.raises(ValueError, match="gap cannot be negative"):
        rs.solve(TOWN, gap=-1)


@pytest.mark.parametrize(
    "k, profit", [(0.5, 3516.268), (0.7, 3127.206), (0.8, 3013.793), (0.9, 2984.359)]
)
def test_new_york(k, profit):
    eq = rs.solve(rs.new_york_day(k=k), "free")
    assert eq.status == "optimal" and eq.profit == pytest.approx(profit, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("priority", PRIORITIES[1:])
def test_new_york_within_a_thousandth_under_each_rule(priority):
    eq = rs.solve(rs.new_york_day(k=0.75), priority, gap=0.001, time_limit=300)
    assert eq.regime == "mixed" and not rs.violations(eq)
    assert eq.profit <= eq.bound <= 1.001 * eq.profit


def test_new_york_on_every_solver(solver, monkeypatch):
    """`solve` needs only Clarabel at this size. Every sixth hour fits Gurobi's free licence."""
    day, answered, solve = rs.new_york_day(k=0.75), [], solvers.Session.solve
    day = day.replace(pattern=day.patterns[::6], riders=day.riders[::6])
    truth = rs.solve(day, "free")

    def watched(session, *arguments):
        outcome = solve(session, *arguments)
        answered.append((session.name, outcome.status))
        return outcome

    monkeypatch.setattr(solvers.Session, "solve", watched)
    eq = rs.solve_model(rs.build_model(day, "free"), solver, time_limit=300)
    assert set(answered) == {(solver, "optimal")} and eq.solved_by[0] == solver
    assert (eq.status, eq.regime) == ("optimal", "mixed") and not rs.violations(eq)
    assert eq.profit == pytest.approx(truth.profit, rel=1e-6)


def test_without_time_there_is_still_a_fair_plan():
    day = rs.new_york_day(k=0.75)
    eq, truth = rs.solve(day, time_limit=0), rs.solve(day, "free").profit
    assert not rs.violations(eq) and 0.9 * truth < eq.profit <= truth <= eq.bound


def test_prices_are_matched_by_name():
    day, prices = TOWN.replace(names="ab"), pd.DataFrame({"b": [0.9] * 3, "a": [0.5] * 3})
    assert rs.at_prices(day, prices).price.tolist() == [[0.5, 0.9]] * 3
    assert rs.at_prices(day.average(), prices.iloc[0]).price.tolist() == [0.5, 0.9]


def test_a_day_is_a_value(tmp_path):
    eq = rs.solve(TOWN)
    assert pickle.loads(pickle.dumps(eq)) == eq and TOWN.replace(k=0.7) == TOWN != TOWN.replace(k=1)
    assert TOWN.to_frame().loc[(0, 1), 2] == 6
    assert TOWN.average().riders == pytest.approx([8 / 3, 1])
    with pytest.raises(ValueError, match="read-only"):
        TOWN.riders[0, 0] = 1
    tables.write_table(eq.to_frame(), tmp_path / "day.csv")
    assert tables.read_table(tmp_path / "day.csv").period.tolist() == [0, 0, 1, 1, 2, 2]


def test_labels_are_matched_by_name():
    pattern = pd.DataFrame([[0.2, 0.8], [1, 0]], index=["a", "b"], columns=["a", "b"])
    riders = pd.DataFrame({"b": [1, 2], "a": [3, 4]}, index=["night", "day"])
    for given_as in (pattern, [pattern, pattern.iloc[::-1]]):
        day = rs.Day(given_as, riders)
        assert day.names == ("a", "b") and day.riders.tolist() == [[3, 1], [4, 2]]
        assert (day.patterns == pattern.values).all()
    assert rs.Day([[0, 1], [1, 0]], riders).names == ("b", "a")


def test_a_row_without_riders_needs_no_shares():
    day = rs.Day([[[0, 1], [0, 0]], [[np.nan, np.nan], [1, 0]]], [[2, 0], [0, 2]])
    assert day.to_frame().values.tolist() == [[0, 2], [0, 0], [0, 0], [2, 0]]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"riders": [6, 1]}, r"shape \(2,\); give a row for each period"),
        ({"riders": [[6, 1, 1], [1, 1, 1]]}, "with 2 number"),
        ({"riders": [[6, 1], [1, -1]]}, "in period 1 at location 2 cannot be negative"),
        ({"riders": [[6, np.nan]]}, "not NaN"),
        ({"riders": [[0, 0]]}, "zero throughout"),
        ({"pattern": [[[0, 1], [1, 0]]] * 2}, "2 periods and riders has 3"),
        ({"pattern": [[[0, 1], [1, 0]]] * 2 + [[[0, 1], [0, 0]]]}, "2 in period 2 sums to 0"),
        ({"pattern": [0, 1]}, "n by n"),
        ({"beta": 1}, "beta is a chance"),
        ({"names": "aa"}, "distinct names"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        TOWN.replace(**changes)


def test_what_needs_a_steady_market_says_so():
    for call in (lambda: rs.simulate(rs.solve(TOWN)), lambda: rs.solve_thesis(TOWN, "4.7")):
        with pytest.raises(ValueError, match="without a time of day"):
            call()
    with pytest.raises(ValueError, match=r"shape \(3,\); give one, or 2, or a row"):
        rs.at_prices(TOWN, [0.5, 0.5, 0.5])


def test_a_sweep_of_a_day():
    grid = rs.sweep(TOWN, k=[0.4, 0.8, 1.1], priority="free", progress=False)
    assert grid.regime.tolist() == ["av-only", "mixed", "hv-only"]
    assert grid.avs[0] == pytest.approx(rs.solve(TOWN.replace(k=0.4)).avs[0].sum())


def test_the_hours_of_new_york_are_the_samples(data):
    with pytest.warns(UserWarning, match="Left out"):
        counted = rs.read_day(data / "nyc_taxi_trips.csv", periods=24, time="pickup", top=12)
    assert rs.new_york_day(by_zone=True).riders == pytest.approx(24 * counted.riders)
    hours = pd.to_datetime(pd.read_csv(data / "nyc_taxi_trips.csv").pickup).dt.hour
    assert rs.new_york_day().riders.sum(axis=1) == pytest.approx(
        np.bincount(hours) * 24 * 793 / 6433
    )


def test_figures_show_one_period_or_the_mean():
    eq = rs.solve(TOWN.replace(places=[(50, 9), (50.1, 9)]), "free")
    vehicles, loc = eq.drivers + eq.avs, plt.rcParams["axes.titlelocation"]
    for period, shown in (1, vehicles[1]), (None, vehicles.mean(axis=0)):
        bars = plots.fleet(eq, period=period).patches
        assert sum(bar.get_width() for bar in bars) == pytest.approx(shown.sum())
    bars = plots.fleet_by_period(eq).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(vehicles.sum())
    assert f"{eq.price[2].min():.3g} to" in plots.price_map(eq, period=2).get_title(loc)
    assert plots.rider_map(eq.market).get_title(loc).startswith("3.6667 potential")
    for draw in (plots.fleet_map, plots.move_map):
        with pytest.raises(ValueError, match="0 to 2"):
            draw(eq, period=3)
    plt.close("all")
