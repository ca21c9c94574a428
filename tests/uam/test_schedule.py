import math
import pickle

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import cheapest, rescaled, small_demands, small_network

from mobilitylib import solvers, uam
from mobilitylib.solvers import Clock
from mobilitylib.uam import examples
from mobilitylib.uam.models.counts import counts_model
from mobilitylib.uam.models.grid import Counting
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.solving.scheduling import branching, labels
from mobilitylib.uam.solving.scheduling.in_step import is_in_step
from mobilitylib.uam.ticks import minutes

ATLANTA = examples.atlanta()


@pytest.mark.slow
@pytest.mark.parametrize("block", range(10))
def test_every_method_against_brute_force(block):
    for seed in range(30 * block, 30 * block + 30):
        net, earliest = small_network(seed), [None, None, 8][seed % 3]
        demands = small_demands(net, seed, most=5)
        scale = [1, 0.1, 0.37][seed // 3 % 3]
        best = cheapest(net, demands, earliest) * scale
        net, earliest = rescaled(net, scale), earliest and earliest * scale
        demands = [uam.Demand(d.route, d.deadline * scale) for d in demands]
        for method in ("auto", "milp", "thesis"):
            plan = uam.schedule(net, demands, method, earliest)
            assert plan.bound - 1e-9 <= best <= plan.cost + 1e-9, (seed, method)
            if method != "thesis" or plan.status in ("optimal", "infeasible"):
                assert plan.status == ("optimal" if best < math.inf else "infeasible")
                assert plan.cost == pytest.approx(best, abs=1e-9), (seed, method)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_exact_methods_agree_where_brute_force_gives_out(seed):
    net = small_network(seed, spots=(1, 2, 2, 3))
    demands = examples.random_demands(net, 9, due=(30, 45), seed=seed)
    plan, problem = uam.schedule(net, demands), Problem.of(net, demands, None).part(range(9))
    assert plan.status == "optimal"
    delay = plan.cost - uam.schedule(net.replace(capacity={}), demands).cost
    known = [round(f.departure * 6e9) - 6 * 10**9 for f in plan.flights]
    grid = counts_model(Counting.exact(problem, known))
    assert solvers.solve(grid).objective == pytest.approx(delay, abs=1e-6)
    stopped = [branching.solve(problem, 5, Clock(None), math.inf)]
    if is_in_step(problem):
        stopped.append(labels.solve(problem, 1, Clock(None)))
    assert all(minutes(answer.bound) <= delay for answer in stopped)


@pytest.mark.parametrize("counts, cost, free", [((4, 4, 19), 1587, 1065), ((4, 19, 4), 1128, 915)])
def test_atlanta(counts, cost, free):
    demands = examples.atlanta_demands(counts)
    plan = uam.schedule(ATLANTA, demands)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", cost, cost)
    assert uam.schedule(ATLANTA.replace(capacity={}), demands).cost == free
    assert pickle.loads(pickle.dumps(plan)) == plan and len(plan.to_frame()) == 27


@pytest.mark.parametrize("at_b, cost", [(5, 1493), (6, 1496), (7, 1532), (9, 1691), (10, 1773)])
def test_the_fitted_number_of_atlanta(at_b, cost):
    split = {("c", "b"): (10, 6 + at_b), ("b", "ATL"): (11, 21 - at_b)}
    net = ATLANTA.replace(links=ATLANTA.links | split)
    assert uam.schedule(net, examples.atlanta_demands()).cost == cost


def test_atlanta_with_200_demands(data):
    demands = [uam.Demand(*row) for row in pd.read_csv(data / "atlanta_demands_200.csv").values]
    plan = uam.schedule(ATLANTA, demands)
    assert (plan.status, plan.cost) == ("optimal", 10402)
    assert uam.schedule(ATLANTA.replace(capacity={}), demands).cost == 7170


def test_the_thesis_search_starts_at_the_published_cost_and_can_be_stopped():
    plan = uam.schedule(ATLANTA, examples.atlanta_demands(), "thesis", time_limit=0)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 1669, 1065)
    assert [cost for _, cost in plan.history] == [1669]


def test_one_order_for_all_nodes_misses_an_overtaking(solver):
    links = {("o", "a"): (2, 2), ("a", "d"): (2, 2), ("a", "b"): (5, 5), ("b", "d"): (5, 5)}
    net = uam.Network(links, {"slow": list("oabd"), "fast": list("oad")}, dict.fromkeys("abd", 1))
    demands = [uam.Demand("slow", 20), uam.Demand("fast", 14)]
    plans = [uam.schedule(net, demands, m, solver=solver) for m in ("auto", "milp", "thesis")]
    assert [(p.status, p.cost) for p in plans] == [("optimal", 19)] * 2 + [("feasible", 23)]


def test_handing_out_spots_in_turn_can_miss_the_optimum(solver):
    links = {("x", "hub"): (10, 20), ("y", "hub"): (5, 5)}
    net = uam.Network(links, {"X": ["x", "hub"], "Y": ["y", "hub"]}, {"hub": 2})
    demands = [uam.Demand("X", 20), *(uam.Demand("Y", due) for due in (12, 15, 18))]
    assert uam.schedule(net, demands).cost == 35
    plan = uam.schedule(net, demands, "ordering", solver=solver)
    assert (plan.status, plan.cost, plan.bound) == ("feasible", 38, 35)


@pytest.mark.parametrize("start", [0, 5, 11])
def test_every_model_on_small_cuts_of_atlanta(start, solver):
    demands = sorted(examples.atlanta_demands(), key=lambda d: d.deadline)[start : start + 5]
    best = uam.schedule(ATLANTA, demands).cost
    for method in ("milp", "ordering"):
        assert uam.schedule(ATLANTA, demands, method, solver=solver).cost == best
    assert uam.schedule(ATLANTA, demands, "milp", 500, solver).status == "infeasible"


@pytest.mark.slow
def test_the_grid_model_on_every_solver(solver):
    demands = sorted(examples.atlanta_demands(), key=lambda d: d.deadline)[:8]
    plan = uam.schedule(ATLANTA, demands, "milp", solver=solver)
    assert (plan.status, plan.cost) == ("optimal", uam.schedule(ATLANTA, demands).cost)


@pytest.mark.slow
def test_a_solver_out_of_time_claims_no_proof(solver):
    demands = examples.atlanta_demands((4, 4, 19))
    if solver == "gurobi":  # its free licence is too small for all 27
        demands = sorted(demands, key=lambda d: d.deadline)[:8]
    best = uam.schedule(ATLANTA, demands).cost
    plan = uam.schedule(ATLANTA, demands, "milp", solver=solver, time_limit=2.5)
    assert plan.bound <= best <= plan.cost and not uam.conflicts(ATLANTA, plan.flights)


@pytest.mark.parametrize("seed", range(40))
def test_no_pruning_rule_loses_the_optimum_on_a_star_branch(seed):
    demands = examples.random_demands(ATLANTA, 5, due=(60, 75), seed=seed)
    best = uam.schedule(ATLANTA, demands, earliest=[None, 10][seed % 2]).cost
    for rules in ((), (1,), (2,), (3,), (4,), (5,), (3, 5), (1, 2, 3, 4, 5)):
        tree = uam.search_tree(ATLANTA, demands, [None, 10][seed % 2], rules)
        assert min(tree.cost[tree.fate == "schedule"], default=math.inf) == best, rules


@given(
    st.integers(0, 10**6),
    st.sampled_from([-1000.3, 0.1, 29_000_000.7]),
    st.sampled_from([1, 1 / 60, 0.001, 1000]),
)
def test_shifting_and_rescaling_change_nothing_else(seed, shift, scale):
    net = small_network(seed)
    demands = small_demands(net, seed)
    scale = 1 if abs(shift) > 1e6 else scale  # a float has no digits left for seconds up there
    moved = [uam.Demand(d.route, d.deadline * scale + shift) for d in demands]
    plan, other = uam.schedule(net, demands), uam.schedule(rescaled(net, scale), moved)
    assert other.status == "optimal" and other.cost == pytest.approx(plan.cost * scale, rel=1e-12)


def test_times_with_every_decimal_in_use():
    demands = [
        uam.Demand(d.route, d.deadline + math.sin(j))
        for j, d in enumerate(examples.atlanta_demands((2, 2, 3)))
    ]
    demands = [uam.Demand(d.route, d.deadline / 7) for d in demands]
    costs = [uam.schedule(ATLANTA, demands, method).cost for method in ("auto", "milp", "thesis")]
    assert costs == pytest.approx([costs[0]] * 3)


@pytest.mark.parametrize("method", ["auto", "milp", "thesis"])
def test_edges(method):
    empty = uam.schedule(ATLANTA, [], method)
    assert (empty.status, empty.cost, empty.flights) == ("optimal", 0, [])
    shut = uam.schedule(ATLANTA.with_capacity(a=0), [uam.Demand("KEN", 50)], method)
    assert shut.status == "infeasible" and "'a'" in shut.reason
    many = examples.random_demands(ATLANTA, 3000, due=(40, 60_000))
    assert len(uam.schedule(ATLANTA, many, method, time_limit=0.5).flights) == 3000


def test_a_crowded_general_network_gets_a_schedule_and_a_bound():
    net = examples.eight_node().with_capacity(v5=1, v8=2)
    demands = examples.random_demands(net, 80, due=(40, 200))
    plan, first = uam.schedule(net, demands, time_limit=2), uam.schedule(net, demands, time_limit=0)
    assert first.bound <= plan.bound <= plan.cost <= first.cost
