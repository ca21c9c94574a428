"""Safety as linear rows: the rules, the public model, and the search that rests on it."""

import math
from collections import Counter
from functools import cache, partial
from itertools import accumulate

import pyomo.environ as pyo
import pytest
from closure_cases import safe_by_definition, small_schedule
from uam_cases import cheapest, has_cycle, rescaled, small_demands, small_network

from mobilitylib import solvers, uam
from mobilitylib.uam import Demand, examples
from mobilitylib.uam.models import grid
from mobilitylib.uam.models.hall import Hall
from mobilitylib.uam.solving.safety import schedules
from mobilitylib.uam.solving.safety.schedules import SafeScheduler
from mobilitylib.uam.ticks import ticks

SEVEN = examples.seven_node(backups=True, capacity=[3] * 6)
RUSH = [Demand("R2", 41), Demand("R2", 47), Demand("R3", 42), Demand("R3", 48), Demand("R1", 42)]


@cache
def counts(ages, flights):
    """At each minute from 50 back to -2, how many flights are of these ages."""
    spans = [(f.departure, a, b) for f in flights for R, a, b in ages if f.route == R]
    return [sum(a <= ticks(t - left) < b for left, a, b in spans) for t in range(50, -3, -1)]


def keeps(rule, flights):
    coming = [accumulate(counts(ages, tuple(flights)), max) for ages in rule.peaks]
    return all(sum(now) <= rule.spots for now in zip(counts(rule.ages, tuple(flights)), *coming))


@pytest.mark.slow
def test_the_rules_are_worst_case_safety():
    seen = Counter()
    for seed in range(90):
        net, flights = small_schedule(seed, most=4, nodes=(3, 4), spots=(1, 2, 2, 3))
        halls = [Hall(net, net.routes, closed) for closed in net.nodes]
        concerns = [(hall, concern) for hall in halls for concern in hall.concerns(ticks(1))]
        broken = [(h, c) for h, c in concerns if not keeps(h.necessary(c), flights)]
        assert safe_by_definition(net, flights) == (not broken), seed
        assert not any(keeps(hall.cautious(c), flights) for hall, c in broken), seed
        plain = {(c.closed, c.nodes) for _, c in broken if not c.busiest}
        seen["going on"] += any((c.closed, c.nodes) not in plain for _, c in broken)
        seen[has_cycle(net), not broken] += 1
    assert len(+seen) == 5


@cache
def solved_by_brute_force():
    """Cases in which safety costs something: (net, demands, earliest, the least delay)."""
    cases = []
    for seed in range(75):
        net = small_network(seed, backups=seed % 2, spots=(1, 2, 2), nodes=(3, 5))
        demands, earliest = small_demands(net, seed, most=3), 8 if seed % 3 == 0 else None
        plain = uam.schedule(net, demands, earliest=earliest)
        if not plain.flights or safe_by_definition(net, plain.flights):
            continue
        if (
            best := cheapest(net, demands, earliest, partial(safe_by_definition, net), 6)
        ) < math.inf:
            scale = [1, 0.1, 0.37][len(cases) % 3]
            delay = (best - free_cost(net, demands)) * scale
            demands = [Demand(d.route, d.deadline * scale) for d in demands]
            cases.append((rescaled(net, scale), demands, earliest and earliest * scale, delay))
    assert len(cases) > 12 and {has_cycle(case[0]) for case in cases} == {True, False}
    return cases


def free_cost(net, demands):
    return uam.schedule(net.replace(capacity={}), demands).cost


@pytest.mark.slow
def test_the_model_equals_a_brute_force_and_bounds_it_at_any_horizon():
    cut_short = 0
    for net, demands, earliest, delay in solved_by_brute_force():
        m = uam.safe_model(net, demands, earliest, horizon=delay)
        assert solvers.solve(m).objective == pytest.approx(delay)
        assert safe_by_definition(net, uam.safe_flights(m))
        bound = solvers.solve(uam.safe_model(net, demands, earliest, horizon=delay / 4)).objective
        assert bound <= delay + 1e-9
        cut_short += bound < delay - 1e-9
    assert cut_short


@pytest.mark.slow
@pytest.mark.parametrize("few_sets", [0, 60])
def test_the_model_alone_proves_the_optimum_and_learns_its_rules(monkeypatch, few_sets):
    monkeypatch.setattr(schedules, "FEW_SETS", few_sets)
    for method in ("by_branching", "by_beam"):
        monkeypatch.setattr(SafeScheduler, method, lambda *_, **__: None)
    for net, demands, earliest, delay in solved_by_brute_force():
        plan = uam.schedule(net, demands, earliest=earliest, closure_safe=True)
        assert plan.status == "optimal" and safe_by_definition(net, plan.flights)
        assert plan.cost == pytest.approx(free_cost(net, demands) + delay)


def test_a_coarse_grid_keeps_the_bound_true_and_the_schedule_safe(monkeypatch):
    monkeypatch.setattr(grid, "MOST_STEPS", 6)
    monkeypatch.setattr(SafeScheduler, "by_branching", lambda *_: None)
    statuses = set()
    for net, demands, earliest, delay in solved_by_brute_force():
        plan = uam.schedule(net, demands, earliest=earliest, closure_safe=True)
        assert plan.bound - 1e-9 <= free_cost(net, demands) + delay <= plan.cost + 1e-9
        assert safe_by_definition(net, plan.flights)
        statuses.add(plan.status)
    assert "feasible" in statuses


@pytest.mark.slow
@pytest.mark.parametrize("apart", [150, 10**7])
def test_rushes_far_apart(apart):
    """An earlier rush must leave room for the later ones, so it costs no less than alone."""
    demands = [Demand(d.route, d.deadline + apart * day) for day in range(3) for d in RUSH]
    plan = uam.schedule(SEVEN, demands, closure_safe=True)
    assert plan.status == "optimal" and plan.cost >= 3 * 155
    m = uam.safe_model(SEVEN, demands, horizon=20)
    assert free_cost(SEVEN, demands) + solvers.solve(m).objective == pytest.approx(plan.cost)


def test_every_solver_takes_the_model(solver):
    m = uam.safe_model(SEVEN, RUSH, horizon=10)
    assert solvers.solve(m, solver).objective == pytest.approx(155 - free_cost(SEVEN, RUSH))
    assert uam.verify(SEVEN, uam.safe_flights(m)).safe


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The solver .gurobi. failed")
def test_forty_demands(solver):
    net = examples.seven_node(backups=True, capacity=[4] * 6)
    demands = examples.random_demands(net, 40, (40, 160))
    plan = uam.schedule(net, demands, solver=solver, time_limit=120, closure_safe=True)
    assert plan.bound <= 1191 <= plan.cost < 1200  # Gurobi's small licence proves nothing here
    assert plan.status == "optimal" or solver == "gurobi"


def test_a_readers_own_row():
    m = uam.safe_model(SEVEN, RUSH, horizon=20)
    m.first_out = pyo.Constraint(expr=m.gone["R1", 5] == 1)
    solvers.solve(m)
    flights = uam.safe_flights(m)
    assert flights[4].departure <= 5 and uam.verify(SEVEN, flights).safe


def test_routes_may_be_named_by_tuples():
    net = SEVEN.replace(routes={(name, 0): path for name, path in SEVEN.routes.items()})
    m = uam.safe_model(net, [Demand((d.route, 0), d.deadline) for d in RUSH], horizon=10)
    solvers.solve(m)
    assert uam.verify(net, uam.safe_flights(m)).safe


def test_an_old_solution_is_not_read_from_a_model_that_it_breaks():
    m = uam.safe_model(SEVEN, RUSH, earliest=0, horizon=10**6)
    solvers.solve(m)
    m.impossible = pyo.Constraint(expr=m.gone["R2", 0] + m.gone["R3", 0] == 4)
    assert solvers.solve(m).status == "infeasible"
    with pytest.raises(ValueError, match="break its constraints"):
        uam.safe_flights(m)


def test_what_cannot_be_built_or_read():
    with pytest.raises(ValueError, match="no demands"):
        uam.safe_model(SEVEN, [])
    with pytest.raises(ValueError, match="horizon"):
        uam.safe_model(SEVEN, RUSH, horizon=-1)
    for net in (SEVEN, examples.four_node()):
        with pytest.raises(ValueError, match="Round the times"):
            uam.safe_model(net, [Demand("R2", 40), Demand("R1", 10 * math.pi)])
    with pytest.raises(ValueError, match="only a model from safe_model"):
        uam.safe_flights(uam.schedule_model(SEVEN, RUSH))
    m = uam.safe_model(SEVEN, RUSH, horizon=0)
    with pytest.raises(ValueError, match="no solution"):
        uam.safe_flights(m)
    solvers.solve(m)
    with pytest.raises(ValueError, match="longer horizon"):
        uam.safe_flights(m)
