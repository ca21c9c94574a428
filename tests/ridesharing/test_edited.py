"""`solve_model` answers the model that the reader gave, or refuses it."""

import pickle
from itertools import count, product

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib import solvers
from mobilitylib.ridesharing import sizes
from mobilitylib.ridesharing.solving import solve_model as edited
from mobilitylib.solvers import clock

TRIANGLE = [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]
CITY = rs.Market(TRIANGLE, [1, 4, 2], 0.8, 0.9)
FAR = CITY.replace(distances=[[1, 2, 3], [2, 1, 1.5], [3, 1, 1]])
DAY = rs.Day(TRIANGLE, [[1, 4, 2], [3, 0, 1], [1, 1, 1]], 0.8, 0.6)


def total(variables):
    return sum(variables.values())


def variables_of(m):
    return list(m.component_data_objects(pyo.Var))


def edit(code, market=CITY, *choices):
    m = rs.build_model(market, *choices)
    exec(code, {"m": m, "pyo": pyo, "total": total, "rs": rs, "nan": np.nan})
    return m


def independently(market, priority, rows):
    """The best of the convex pieces of (4.2) or (4.6), with `rows` of the variables by name."""
    n, A = market.n, market.pattern
    h, a, delta = (cp.Variable(n, nonneg=True) for _ in range(3))
    y, r = cp.Variable((n, n), nonneg=True), cp.Variable((n, n), nonneg=True)
    v = {"h": h, "a": a, "delta": delta, "d": h + a, "y_out": y.sum(1), "r_out": r.sum(1)}
    v |= {"x": h + v["y_out"], "z": a + v["r_out"], "y_in": y.sum(0), "r_in": r.sum(0)}
    v["fares"] = cp.sum(v["d"] - cp.square(v["d"]) / market.riders)
    flows = [v["x"] == market.beta * (A.T @ h + v["y_in"]) + delta, v["z"] == A.T @ a + v["r_in"]]
    flows.append(v["d"] <= market.riders)
    profit = cp.Maximize(v["fares"] - market.omega * delta.sum() - market.av_cost * v["z"].sum())
    factors = {"free": [], "hv": ["a", "y_out"], "av": ["h", "r_out"]}[priority]
    pieces = [[v[name][i] == 0 for i, name in enumerate(z)] for z in product(factors, repeat=n)]
    return max(cp.Problem(profit, flows + rows(v) + p).solve(cp.CLARABEL) for p in pieces or [[]])


@pytest.mark.parametrize(
    "code",
    [
        "m.profit.expr += 0.01 / m.money * total(m.z)",
        "m.profit.expr += 1e-8 * m.z[0]",
        "m.profit.expr += 1",
        "m.profit.expr += nan * m.z[0]",
        "m.profit.expr -= m.z[0] ** 2",
        "m.profit.expr *= 2",
        "m.profit.sense = pyo.minimize",
        "m.profit.deactivate()",
        "del m.profit",
        "m.rides = pyo.Objective(expr=total(m.d), sense=pyo.maximize)",
        "m.profit.deactivate(); m.rides = pyo.Objective(expr=total(m.d), sense=pyo.maximize)",
        "m.fares.expr *= 0.9",
        "m.fares = 0",
        "m.fares.expr = None",
        "m.fine = pyo.Var(); m.fine.fix(); m.profit.expr -= m.fine",
        "m.fine = pyo.Var(bounds=(0, 1)); m.profit.expr -= m.fine",
    ],
)
def test_another_objective_is_refused(code):
    with pytest.raises(ValueError, match=r"objective.*only maximise the profit.*replace\(k="):
        rs.solve_model(edit(code))


def test_a_subsidy_is_a_lower_cost_or_is_weighed_by_limits():
    market = CITY.replace(k=0.95)
    cheaper = rs.solve_model(rs.build_model(market.replace(k=0.95 - 0.01 / market.driver_cost)))
    assert cheaper.regime == "mixed" and cheaper.profit == pytest.approx(1.032475, abs=1e-6)
    m, subsidised = rs.build_model(market), []
    m.avs = pyo.Param(mutable=True, initialize=0)
    m.limit = pyo.Constraint(expr=m.mass * total(m.z) == m.avs)
    for avs in cheaper.avs.sum() * np.array([0.5, 1, 1.1]):
        m.avs = avs
        subsidised.append(rs.solve_model(m).profit + 0.01 * avs)
    assert max(subsidised) == subsidised[1] == pytest.approx(cheaper.profit)


@pytest.mark.parametrize(
    "code, market",
    [
        ("m.profit.expr = m.fares - m.omega * total(m.delta) - m.s * total(m.z)", CITY),
        ("m.profit.expr = m.fares - m.omega * total(m.delta) - m.s * total(m.z)", DAY),
        ("m.profit.expr = m.fares - m.omega * 0.2 * total(m.x) - m.s * total(m.z)", CITY),
        ("m.profit.expr = m.profit.expr * 3 / 3 + 0 * m.z[0]", FAR),
        ("m.best = pyo.Objective(expr=m.profit.expr, sense=pyo.maximize); del m.profit", CITY),
        ("m.tax = pyo.Expression(expr=0); m.profit.expr -= m.tax", CITY),
    ],
)
def test_the_same_profit_in_other_words_will_do(code, market):
    eq = rs.solve_model(edit(code, market, "free"))
    assert eq.status == "optimal" and eq.profit == pytest.approx(rs.solve(market, "free").profit)


@pytest.mark.parametrize(
    "code, said",
    [
        ("m.assignment.deactivate()", "model.assignment has a row.*'free'"),
        ("m.assignment[1].deactivate()", "model.assignment has a row"),
        ("del m.assignment", "model.assignment has been"),
        ("del m.drivers_arrive[0]", "model.drivers_arrive has a row"),
        ("m.avs_arrive[0] = m.z[0] >= 0", "model.avs_arrive has a row"),
        ("m.cuts.clear()", "model.cuts has a row"),
        ("rs.solve_model(m); m.cuts[len(m.cuts)].deactivate()", "model.cuts has a row"),
        ("m.market = m.market.replace(k=0.5)", r"model.market.*replace\(k="),
        ("m.s = 0.1", r"model.s .*replace\(k="),
        ("m.rule = 'av'", "model.rule .*priority"),
        ("m.fleet = 'av'", "model.fleet .*fleet="),
        ("m.fleet = pyo.Constraint(expr=m.z[0] <= 1)", "model.fleet .*new names"),
        ("m.theta[0] *= 2", "model.theta"),
        ("del m.z; m.z = pyo.Var(m.L)", "model.z has been"),
        ("del m.z[0]", "model.z has lost"),
        ("m.delta[1].setlb(None)", r"delta\[1\] has the lower bound None"),
        ("m.r_in[2].fix(-1)", r"r_in\[2\] is fixed at -1"),
        ("m.x[0].fix()", r"x\[0\] is fixed at None"),
        ("m.odd = pyo.Constraint(expr=nan * m.z[0] + m.z[1] <= 1)", "odd"),
        ("m.d.fix(0.2); m.cap = pyo.Constraint(expr=m.fares <= 0.1)", "cap .*model.d"),
        ("m.d[0].setlb(0.2); m.u[0].setub(0.01)", r"u\[0\] .*model.d"),
    ],
)
def test_an_edit_that_cannot_be_honoured_is_named(code, said):
    with pytest.raises(ValueError, match=said):
        rs.solve_model(edit(code))


@pytest.mark.parametrize("thing", [None, CITY, pyo.ConcreteModel(), rs.build_model])
def test_only_a_model_from_build_model_is_solved(thing):
    with pytest.raises(ValueError, match="must come from build_model"):
        rs.solve_model(thing)


def test_only_a_market_that_fits_is_built(monkeypatch):
    with pytest.raises(ValueError, match="market must be"):
        rs.build_model(None)
    monkeypatch.setattr(sizes, "memory", lambda: 4e9)
    with pytest.raises(ValueError, match=r"GB.*at most \d+ locations, or at most \d+ periods"):
        rs.build_model(rs.Day(np.full((263, 263), 1 / 263), np.ones((96, 263))))
    monkeypatch.setattr(sizes, "memory", lambda: 1e6)
    with pytest.raises(ValueError, match="at most 12 locations"):
        rs.build_model(rs.random_market(30, 0))
    assert len(rs.build_model(rs.random_market(12, 0)).L) == 12


@pytest.mark.parametrize(
    "code, fleet, rows",
    [
        ("m.a.setub(None); m.z.setub(None)", "hv", lambda v: []),
        ("m.h.setub(9); m.x.setub(9)", "av", lambda v: []),
        ("m.z.setub(None)", "hv", lambda v: [v["a"] == 0]),
        ("m.d.setub(None)", "mixed", lambda v: []),
        ("m.z[1].bounds = None, 0.2 / m.mass", "mixed", lambda v: [v["z"][1] <= 0.2]),
        ("m.z[1].fix(0.2 / m.mass)", "mixed", lambda v: [v["z"][1] == 0.2]),
        ("m.s = pyo.Var()", "mixed", lambda v: []),
        ("m.cuts.add(m.z[1] <= 0)", "mixed", lambda v: [v["z"][1] == 0]),
        ("m.assignment[1] = m.z[1] <= 0", "mixed", lambda v: [v["z"][1] == 0]),
        ("m.d.setub(0.1 / m.mass); m.u.setub(0.3)", "mixed", lambda v: [v["d"] <= 0.1]),
        (
            "m.floor = pyo.Constraint(expr=m.mass * m.money * m.fares >= 1.74)",
            "mixed",
            lambda v: [v["fares"] >= 1.74],
        ),
    ],
)
def test_an_edit_is_honoured(code, fleet, rows):
    eq = rs.solve_model(edit(code, CITY, "free", fleet))
    truth = independently(CITY, "free", rows)
    assert eq.status == "optimal" and eq.profit == pytest.approx(truth, rel=1e-6)


def test_a_ceiling_on_the_fares_is_met_by_the_fares_that_are_paid():
    eq = rs.solve_model(edit("m.cap = pyo.Constraint(expr=m.mass * m.money * m.fares <= 1)"))
    assert eq.status == "optimal" and eq.price @ eq.demand == pytest.approx(1)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["free", "free", "hv", "av"]))
def test_any_linear_rows_agree_with_an_independent_model(seed, priority):
    rng = np.random.default_rng(seed)
    market = rs.random_market(3, seed, k=rng.uniform(0.6, 1.1))
    names = rng.choice(["d", "h", "a", "x", "z", "delta", "y_out", "r_out", "y_in", "r_in"], 2)
    weights, limits = rng.integers(-1, 3, (2, 3)), rng.uniform(-0.1, 0.6, 2)
    weights[:, 0] += ~weights.any(axis=1)
    drawn, m = list(zip(names, weights, limits)), rs.build_model(market, priority)
    m.mine = pyo.ConstraintList()
    for name, w, limit in drawn:
        m.mine.add(sum(m.mass * w[i] * m.component(str(name))[i] for i in m.L) <= limit)
    eq = rs.solve_model(m)
    truth = independently(market, priority, lambda v: [w @ v[x] <= b for x, w, b in drawn])
    assert (eq.status == "infeasible") == (truth == -np.inf) and eq.bound >= truth - 1e-6
    if eq.status in ("optimal", "feasible"):
        assert not rs.violations(eq) and eq.profit <= truth + 1e-6
        assert all(row.uslack() > -1e-6 for row in m.mine.values())
    if not {"delta", "x", "y_out", "y_in"} & set(names) and truth > 0:  # any pay would do
        assert eq.profit == pytest.approx(truth, abs=1e-6)


def test_a_choice_of_one_depot_agrees_with_trying_each():
    m = rs.build_model(CITY.replace(k=0.3))
    each = []
    for i in m.L:
        each.append(m.clone())
        for j in set(m.L) - {i}:
            each[-1].a[j].fix(0)
    m.open = pyo.Var(m.L, domain=pyo.Binary)
    m.one = pyo.Constraint(expr=total(m.open) == 1)
    m.depot = pyo.Constraint(m.L, rule=lambda m, i: m.a[i] <= 10 * m.open[i])
    eq, profits = rs.solve_model(m), [rs.solve_model(one).profit for one in each]
    assert eq.status == "optimal" and eq.profit == pytest.approx(max(profits), rel=1e-6)
    assert [m.open[i].value for i in m.L] == (eq.av_rides > 0).tolist()


def test_a_curved_row_goes_to_the_solver_that_the_refusal_names():
    m = edit("m.ball = pyo.Constraint(expr=m.z[0]**2 + m.z[1]**2 <= 0.01)", CITY, "free")
    with pytest.raises(ValueError, match="solver='scip'"):
        rs.solve_model(m)
    truth = independently(CITY, "free", lambda v: [cp.norm(v["z"][:2]) <= 0.1 * m.mass])
    assert rs.solve_model(m, "scip").profit == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("market, priority", [(CITY, "hv"), (FAR, "av"), (DAY, "hv")])
def test_the_variables_hold_the_answer(market, priority):
    m = rs.build_model(market, priority)
    eq = rs.solve_model(m)
    assert eq.status == "optimal"
    assert m.mass * np.array([z.value for z in m.z.values()]) == pytest.approx(eq.avs.ravel())
    assert m.mass * m.money * pyo.value(m.profit) == pytest.approx(eq.profit)
    assert min(row.slack() for row in m.component_data_objects(pyo.Constraint)) > -1e-7
    before = [x.value for x in variables_of(m)]
    m.too_many = pyo.Constraint(expr=m.d[0] >= 2 * m.theta[0])
    assert rs.solve_model(m).status == "infeasible"
    assert [x.value for x in variables_of(m)] == before
    del m.too_many
    assert rs.solve_model(m).profit == pytest.approx(eq.profit)


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_a_model_of_its_own(copy):
    m = edit("m.cap = pyo.Constraint(expr=m.mass * total(m.z) <= 0.1)")
    capped, other = rs.solve_model(m), copy(m)
    assert rs.solve_model(other).profit == pytest.approx(capped.profit)
    other.cap.deactivate()
    assert rs.solve_model(other).profit == pytest.approx(1.032475)
    other.fares.expr *= 2
    with pytest.raises(ValueError, match="objective"):
        rs.solve_model(other)
    assert rs.solve_model(m).avs.sum() == pytest.approx(0.1)


@pytest.mark.parametrize("code", ["m.cap = pyo.Constraint(expr=m.z[1] <= 0)", "m.z[1].setub(0)"])
def test_flows_that_break_an_edit_are_not_kept(code, monkeypatch):
    def careless(relaxed, start):
        relaxed.best.offer_rides(0 * start.h, start.h + start.a, "av", start.solved_by)

    monkeypatch.setattr(edited, "search", careless)
    assert rs.solve_model(edit("")).regime == "av-only"
    assert rs.solve_model(edit(code)).regime == "none"  # the one offer that obeys the edit


@pytest.mark.parametrize("tick", [1e-3, 3e-2, 1])
def test_whenever_time_runs_out_the_answer_is_honest(tick, monkeypatch):
    m = edit("m.a.setub(None); m.z.setub(None)", CITY, "av", "hv")
    ticks = count()
    monkeypatch.setattr(clock.time, "perf_counter", lambda: tick * next(ticks))
    eq = rs.solve_model(m, time_limit=2)
    assert eq.profit - 2e-7 <= 1.030275 <= eq.bound + 2e-7 and m.assignment.active
    assert tick * next(ticks) < 4 + 30 * tick


def test_the_weighted_proof_has_a_limit_when_the_call_has_none(monkeypatch):
    limits, solve = [], solvers.Session.solve

    def watched(session, time_limit):
        if session.name == "scip":
            limits.append(time_limit)
        return solve(session, time_limit)

    monkeypatch.setattr(solvers.Session, "solve", watched)
    m = edit("m.shares = pyo.Var()", CITY, "weighted")
    assert rs.solve_model(m, time_limit=None).status == "optimal"
    assert limits and max(limits) <= clock.PATIENCE
    assert m.shares.ctype is pyo.Var  # the search takes no name from the reader
    assert m.mass * m.money * pyo.value(m.profit) == pytest.approx(1.0311488)
