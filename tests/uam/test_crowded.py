"""The bounds and methods for networks in which routes compete at several nodes."""

import math
from collections import Counter
from functools import cache

import pytest
from uam_cases import cheapest, has_cycle, rescaled, small_demands, small_network

from mobilitylib import uam
from mobilitylib.solvers import Clock
from mobilitylib.uam import Demand, examples
from mobilitylib.uam.models import grid, rules
from mobilitylib.uam.models.request import problem_of
from mobilitylib.uam.solving.scheduling import labels
from mobilitylib.uam.solving.scheduling.in_step import is_in_step
from mobilitylib.uam.solving.scheduling.methods import busiest_node
from mobilitylib.uam.solving.scheduling.milp import Prover
from mobilitylib.uam.ticks import minutes, ticks


@cache
def solved_by_brute_force():
    """(problem, the least delay in minutes, whether it has a cycle)"""
    cases = []
    for seed in range(170):
        net, scale = small_network(seed), [1, 0.1, 0.37][seed % 3]
        demands = small_demands(net, seed, most=5)
        scaled = [Demand(d.route, d.deadline * scale) for d in demands]
        problem = problem_of(rescaled(net, scale), scaled, None)[1]
        if len(problem.shared) > 1:
            delay = cheapest(net, demands) - cheapest(net.replace(capacity={}), demands)
            cases.append((problem, delay * scale, has_cycle(net)))
    return cases


def by_labels(problem, width=10**4):
    return labels.solve(problem, width, Clock(None))


@pytest.mark.slow
def test_the_dynamic_programme_is_exact_for_routes_in_step():
    seen = Counter()
    for problem, delay, cyclic in solved_by_brute_force():
        in_step, answer = is_in_step(problem), by_labels(problem)
        assert problem.fits(answer.departures)
        exact = minutes(problem.delay(answer.departures)) == pytest.approx(delay)
        seen[in_step, exact] += 1
        seen["cycle"] += in_step and cyclic
        assert not in_step or all(
            minutes(by_labels(problem, w).bound) <= delay + 1e-9 for w in (1, 10**4)
        )
    assert seen[True, True] > 10 and seen["cycle"] and seen[False, False] and not seen[True, False]


@pytest.mark.slow
@pytest.mark.parametrize("steps", [64, 5])
def test_the_model_bounds_the_delay_on_any_grid(monkeypatch, steps):
    monkeypatch.setattr(grid, "MOST_STEPS", steps)
    positive = 0
    for problem, delay, _ in solved_by_brute_force()[:36]:
        for which in (busiest_node(problem), problem):
            prover = Prover.of(which, rules.capacities(which), ticks(delay), "highs", Clock(None))
            assert minutes(prover.relaxed(Clock(None)).bound) <= delay + 1e-9
            answer = prover.whole(Clock(None), math.inf)
            assert minutes(answer.bound) <= delay + 1e-9
            positive += answer.bound > 0
        if prover.m.grid.exact:
            assert problem.fits(answer.departures)
            assert minutes(answer.bound) == pytest.approx(delay)
    assert positive > 10


@pytest.mark.parametrize("seed, cost", [(0, 4218), (1, 4523), (2, 4493)])
def test_eight_crowded_nodes(seed, cost):
    net = examples.eight_node().with_capacity(v5=1, v8=2)
    plan = uam.schedule(net, examples.random_demands(net, 200, (40, 640), seed), time_limit=None)
    assert (plan.status, plan.cost) == ("optimal", cost)


@pytest.mark.slow
def test_a_hub_with_thirty_routes(data):
    net = uam.read_network(data / "hub_network.toml")
    plan = uam.schedule(net, examples.random_demands(net, 300, (60, 1000)), time_limit=None)
    assert (plan.status, plan.cost) == ("optimal", 10858)
