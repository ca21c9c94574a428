"""The search for large markets, on markets small enough for brute force and for SCIP."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest

from mobilitylib import ridesharing as rs
from mobilitylib.ridesharing.models.flows import network_of
from mobilitylib.ridesharing.models.priority import RULES, Rule
from mobilitylib.ridesharing.solving import interior, large, mixes
from mobilitylib.ridesharing.solving import solve as steps
from mobilitylib.ridesharing.solving.bounds import bound_from
from mobilitylib.ridesharing.solving.chances import Chances
from mobilitylib.ridesharing.solving.tangents import maximise
from mobilitylib.solvers import Clock, Session
from mobilitylib.solvers.variables import capped

CITY = rs.Market([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], [1, 4, 2], 0.8, 0.9)
LAWS = [rs.Uniform(), rs.Exponential(0.5), rs.Pareto(2, 0.2)]


def contested(seed, n=4):
    """A market where the fleets cost much the same. Odd seeds have distances."""
    lengths = np.random.default_rng(seed).uniform(0.5, 1.5, (n, n)) if seed % 2 else None
    return rs.random_market(
        n, seed, beta=0.7, k=0.84, willingness=LAWS[seed % 3], distances=lengths
    )


@pytest.fixture
def calls(monkeypatch):
    """Treat every market as large, with no Pyomo search to fall back on. Counts the solves."""
    counts = Counter()

    def counted(function):
        def call(*arguments):
            counts[function.__name__] += 1
            return function(*arguments)

        return call

    monkeypatch.setattr(large, "LARGE", 2)
    monkeypatch.setattr(steps, "platform_model", None)
    monkeypatch.delenv("MOBILITYLIB_SOLVER", raising=False)
    for function in (mixes.solve_branch, mixes.quick_bound):
        monkeypatch.setattr(large, function.__name__, counted(function))
    return counts


def brute_force(market, factors):
    """The Pyomo model without a rule, for every choice of the factors that are zero."""
    model, profits = rs.build_model(market, "free"), []
    for zeros in product(factors, repeat=market.n):
        with capped(model.component(name)[i] for i, name in enumerate(zeros)):
            profits.append(rs.solve_model(model).profit)
    return max(profits)


@pytest.mark.slow
@pytest.mark.parametrize(
    "priority, seed", [*product(["hv"], (1, 15, 25)), *product(["av"], (4, 21, 48, 52, 54))]
)
def test_agrees_with_brute_force(priority, seed, calls):
    market = contested(seed)
    eq, truth = rs.solve(market, priority), brute_force(market, RULES[priority].factors)
    assert calls and eq.status == "optimal" and not rs.violations(eq)
    assert "clarabel" in eq.solved_by
    assert eq.profit == pytest.approx(truth, rel=1e-6) and truth <= eq.bound * (1 + 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 12, 28, 37, 40, 45, 48, 49])
def test_weighted_priority_agrees_with_scip(seed, calls):
    market = contested(seed)
    eq = rs.solve(market, "weighted")
    truth = rs.solve_model(rs.build_model(market, "weighted"), "scip")
    assert calls and eq.status == truth.status == "optimal" and not rs.violations(eq)
    assert eq.profit == pytest.approx(truth.profit, rel=1e-6)
    assert truth.profit <= eq.bound * (1 + 1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_any_duals_bound_a_branch_and_its_own_are_tight(seed):
    market, rng = contested(seed, n=5), np.random.default_rng(seed)
    network = network_of(market)
    least = rng.choice([0, 0, 0.3, 0.6, 1], (2, 5))
    chances = Chances(least, np.maximum(least, rng.choice([0.4, 0.8, 1, 1], (2, 5))))
    model = rs.build_model(market, "free")
    for kind, (rides, vehicles) in enumerate([(model.h, model.x), (model.a, model.z)]):
        for i in model.L:
            model.cuts.add(rides[i] >= chances.least[kind, i] * vehicles[i])
            model.cuts.add(rides[i] <= chances.most[kind, i] * vehicles[i])
    truth = maximise(Session(model), Clock(30)).objective * model.mass * model.money

    start = interior.start(network, "mixed", Clock(30))
    activities, duals, _ = start.point
    root = mixes.SolvedBranch(mixes.flows_of(network, activities), duals, np.inf)
    solved = mixes.solve_branch(network, chances, root, Clock(30), -np.inf)
    assert solved.bound == pytest.approx(truth, rel=1e-6)
    bounds = [mixes.quick_bound(network, chances, root, i, Clock(30), -np.inf) for i in range(5)]
    for size in 10 ** rng.uniform(-5, 1, 30):
        noisy = solved.duals + size * rng.normal(size=solved.duals.shape)
        bounds.append(bound_from(network, noisy, Clock(30), chances))
    assert min(bounds) >= truth * (1 - 1e-8)


def test_a_new_product_needs_only_its_factors(calls, monkeypatch):
    monkeypatch.setitem(RULES, "zoned", Rule(lambda h, a, y_out, r_out: h * a, factors=("h", "a")))
    eq = rs.solve(CITY, "zoned")
    assert calls and eq.status == "optimal"
    assert eq.profit == pytest.approx(brute_force(CITY, ("h", "a")), rel=1e-6)


def test_a_rule_that_cannot_be_split_goes_to_the_pyomo_model(monkeypatch):
    monkeypatch.setitem(RULES, "zoned", Rule(lambda h, a, y_out, r_out: h * a))
    small = rs.solve(CITY, "zoned")
    monkeypatch.setattr(large, "LARGE", 2)
    eq = rs.solve(CITY, "zoned")
    assert eq.profit >= small.profit * (1 - 1e-6) and eq.bound >= small.profit * (1 - 1e-8)


@cache
def solved_as_small(priority):
    return rs.solve(contested(37), priority)


@pytest.mark.slow
@pytest.mark.parametrize("priority", ["hv", "av", "weighted"])
@pytest.mark.parametrize("seconds", [0, 0.02, 0.1])
def test_a_time_limit_leaves_a_valid_answer_and_a_true_bound(priority, seconds, monkeypatch):
    market, truth = contested(37), solved_as_small(priority)
    monkeypatch.setattr(large, "LARGE", 2)
    eq = rs.solve(market, priority, time_limit=seconds)
    assert not rs.violations(eq) and truth.profit <= eq.bound * (1 + 1e-8)
