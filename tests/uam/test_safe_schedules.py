import math
from collections import Counter
from functools import partial
from itertools import combinations_with_replacement

import pytest
from closure_cases import safe_by_definition, small_schedule
from uam_cases import cheapest, small_demands, small_network

from mobilitylib import uam
from mobilitylib.uam import Demand, examples


@pytest.mark.slow
def test_safe_schedules_equal_a_brute_force():
    seen = Counter()
    for seed in range(150):
        net = small_network(seed, backups=seed % 2, spots=(1, 2, 2), nodes=(3, 5))
        demands, earliest = small_demands(net, seed, most=3), 8 if seed % 3 == 0 else None
        plan = uam.schedule(net, demands, earliest=earliest, closure_safe=True)
        free = uam.schedule(net.replace(capacity={}), demands).cost
        # The brute force tries up to 14 minutes of delay, and finds nothing if more is needed.
        best = cheapest(net, demands, earliest, partial(safe_by_definition, net), most=6)
        assert plan.status in ("optimal", "infeasible"), seed
        assert best == (plan.cost if plan.cost <= free + 14 else math.inf), seed
        assert not plan.flights or safe_by_definition(net, plan.flights), seed
        seen[plan.status, plan.cost > uam.schedule(net, demands, earliest=earliest).cost] += 1
    assert seen["optimal", True] and seen["infeasible", True]


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [0, 0.5])
def test_two_spots_everywhere_always_do(seconds):
    for seed in range(25):
        net = small_network(seed, backups=True, spots=(2,))
        demands = examples.random_demands(net, 12, (30, 60), seed)
        plan = uam.schedule(net, demands, time_limit=seconds, closure_safe=True)
        assert len(plan.flights) == 12 and plan.bound <= plan.cost
        assert uam.verify(net, plan.flights).safe


def test_one_shared_spot_can_rule_out_every_schedule():
    net = examples.four_node().with_capacity(v2=1)
    demands = [Demand(route, 30 + 9 * i) for i in range(20) for route in net.routes]
    plan = uam.schedule(net, demands, closure_safe=True)
    assert plan.status == "infeasible" and "'v2'" in plan.reason
    assert uam.schedule(net, demands[::2], closure_safe=True).flights
    assert uam.schedule(net, [], closure_safe=True).status == "optimal"


def test_one_spot_may_only_fix_the_order_of_the_routes():
    routes = {"far": ["v1", "v2", "v3"], "near": ["v1", "v2"]}
    net = examples.two_link().replace(routes=routes)
    demands = [Demand(route, 30 + 9 * i) for i in range(10) for route in routes]
    flights = uam.schedule(net, demands, closure_safe=True).flights
    assert max(f.departure for f in flights[1::2]) < min(f.departure for f in flights[::2])


@pytest.mark.slow
def test_spots_needed_is_minimal(solver):
    totals = set()
    for seed in range(60 if solver == "highs" else 8):
        net, flights = small_schedule(seed, most=5)
        extra = uam.spots_needed(net, flights, solver)

        def safe(added, net=net, flights=flights):
            larger = net.with_capacity({v: net.capacity[v] + n for v, n in added.items()})
            return safe_by_definition(larger, flights)

        assert safe(extra)
        total = sum(extra.values())
        fewer = combinations_with_replacement(net.capacity, total - 1) if total else ()
        assert not any(safe(Counter(nodes)) for nodes in fewer)
        totals.add(total)
    assert max(totals) > 1
