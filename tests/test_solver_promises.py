"""One table of hard cases, on every solver."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib import solvers, uam

TWO = [[0, 1], [1, 0]]
THREE = [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]
# On these numbers a solver may break down. The answer must be right all the same.
may_fail = pytest.mark.filterwarnings("ignore::mobilitylib.solvers.SolverWarning")


def model(rows=lambda x, y: [], most=None, domain=pyo.NonNegativeReals):
    m = pyo.ConcreteModel()
    m.x, m.y, m.rows = pyo.Var(domain=domain), pyo.Var(domain=domain), pyo.ConstraintList()
    for row in rows(m.x, m.y):
        m.rows.add(row)
    if most:
        m.most = pyo.Objective(expr=most(m.x, m.y), sense=pyo.maximize)
    return m


def far_apart(form, far, later):
    links = {("a", "h"): (8, 10), ("b", "h"): (8, 10)}
    net = uam.Network(links, {"A": ["a", "h"], "B": ["b", "h"]}, {"h": 1})
    demands = [uam.Demand("A", 30), uam.Demand("A", far), uam.Demand("B", far + later)]
    return uam.schedule_model(net, demands, form)


def too_many_riders():
    m = rs.build_model(rs.Market(TWO, [1, 1], k=0.5), "free")
    m.more = pyo.Constraint(expr=m.d[0] >= 2)
    return m


WHOLE = pyo.NonNegativeIntegers
# A model; its status and objective.
MODELS = {
    "unbounded": (lambda: model(lambda x, y: [x - y <= 1], lambda x, y: x), "unbounded", None),
    "unbounded without rows": (lambda: model(most=lambda x, y: x), "unbounded", None),
    "unbounded integers": (
        lambda: model(lambda x, y: [x - y <= 1], lambda x, y: x, WHOLE),
        "unbounded",
        None,
    ),
    "infeasible, with a ray": (
        lambda: model(lambda x, y: [x - y >= 1, y - x >= 1], lambda x, y: x + y),
        "infeasible",
        None,
    ),
    "infeasible market": (too_many_riders, "infeasible", None),
    "no objective": (lambda: model(lambda x, y: [x + y == 3]), "optimal", 0),
    "no objective, integers": (lambda: model(lambda x, y: [x + y == 3], None, WHOLE), "optimal", 0),
    "no objective or solution": (lambda: model(lambda x, y: [x + y <= -1]), "infeasible", None),
    "an idle y": (
        lambda: model(lambda x, y: [x <= 2], lambda x, y: x + 0 * y),
        "optimal",
        2,
    ),
    "far deadlines": (lambda: far_apart("spots", 1e7, 0.001), "optimal", 2.999),
    "far deadlines, barely in conflict": (lambda: far_apart("spots", 9e7, 2.9999), "optimal", 1e-4),
    "far deadlines, ordering": (lambda: far_apart("ordering", 9e7, 0.001), "optimal", 2.999),
}


@pytest.mark.parametrize("case", MODELS)
def test_a_model(case, solver):
    build, status, objective = MODELS[case]
    m = build()
    objectives = list(m.component_data_objects(pyo.Objective, active=True))
    outcome = solvers.solve(m, solver)
    assert (outcome.status, outcome.objective) == (status, pytest.approx(objective, abs=1e-6))
    assert list(m.component_data_objects(pyo.Objective, active=True)) == objectives


@pytest.mark.parametrize("name", solvers.installed())
@pytest.mark.parametrize("most, objective", [(None, 0), (lambda x, y: 7, 7)])
def test_a_model_without_variables_needs_no_solver(most, objective, name):
    m = model(most=most)
    objectives = list(m.component_data_objects(pyo.Objective, active=True))
    outcome = solvers.solve(m, name)
    assert (outcome.status, outcome.objective, outcome.solved_by) == ("optimal", objective, ())
    assert list(m.component_data_objects(pyo.Objective, active=True)) == objectives


def test_a_big_m_does_not_hide_behind_a_nearly_zero_binary(solver):
    m = model(lambda x, y: [x <= 1e11 * y, x <= 2, y <= 1], lambda x, y: x - y)
    m.y.domain = pyo.Binary
    outcome = solvers.solve(m, solver)
    assert m.x.value <= 1e11 * m.y.value + 1e-6 and m.y.value in (0, 1)
    assert outcome.objective == pytest.approx(m.x.value - m.y.value, abs=1e-6)
    assert outcome.bound >= 1 - 1e-6
    assert (outcome.status == "optimal") == (outcome.objective == pytest.approx(outcome.bound))


def test_a_model_that_a_solver_cannot_take(solver):
    m = model(lambda x, y: [x * y <= 1, x <= 2, y <= 2], lambda x, y: x + y)
    if solver in ("highs", "cbc"):
        with pytest.raises(ValueError, match=f"'{solver}' failed.*solver='scip'"):
            solvers.solve(m, solver)
    else:
        assert solvers.solve(m, solver).objective == pytest.approx(2.5)
    m.y.fix(1)
    assert solvers.solve(m, solver).objective == pytest.approx(2)
    m.least = pyo.Objective(expr=m.x)
    with pytest.raises(ValueError, match="objectives most and least"):
        solvers.solve(m, solver)


def test_deadlines_within_a_week_leave_a_reader_all_the_room():
    spots, ordering = (far_apart(form, 5000, 1) for form in ("spots", "ordering"))
    spots.more = pyo.Constraint(expr=spots.early[1] >= 1500)
    ordering.more = pyo.Constraint(expr=ordering.delta[1] >= 4000)
    assert [solvers.solve(m).objective for m in (spots, ordering)] == pytest.approx([1500, 2])


def test_a_grid_too_fine_to_build():
    with pytest.raises(ValueError, match="too large to hold.*Round the times"):
        far_apart("grid", 1e7, 0.001)


def test_an_infeasible_market(solver):
    assert rs.solve_model(too_many_riders(), solver).status == "infeasible"


@pytest.mark.slow
def test_a_whole_number_of_avs(solver):
    def with_avs(count):
        m = rs.build_model(rs.new_york(k=0.93))
        m.count = pyo.Var(domain=pyo.Integers)
        m.whole = pyo.Constraint(expr=m.mass * sum(m.z.values()) == (count or m.count))
        return rs.solve_model(m, solver)

    eq = with_avs(None)
    assert eq.status == "optimal" and eq.avs.sum() == pytest.approx(200)
    assert eq.profit > max(with_avs(count).profit for count in (199, 201))


def two_alike(law, cost):
    """The profit of two locations of one rider each, if a ride has this cost."""
    if isinstance(law, rs.Uniform):
        return max(1 - cost, 0) ** 2 / 2
    return 2 * np.exp(-1 - cost) if isinstance(law, rs.Exponential) else 1 / (2 * cost)


@may_fail
@pytest.mark.slow
@pytest.mark.parametrize(
    "law, cost",
    [(rs.Uniform(), cost) for cost in (0.99, 0.999, 0.9999, 1, 1e6)]
    + [(rs.Exponential(), cost) for cost in (10, 20, 45)]
    + [(rs.Pareto(), cost) for cost in (1e2, 1e4)],
)
def test_a_tiny_profit_is_optimal_to_a_relative_gap(law, cost, solver):
    eq = rs.solve(rs.Market(TWO, 1, 0.5, 1.5, 2 * cost, law), solver=solver)
    profit = two_alike(law, cost)
    assert eq.profit <= profit * (1 + 1e-7) and profit <= eq.bound * (1 + 1e-7)
    if eq.status == "optimal" and eq.profit:
        assert eq.profit == pytest.approx(profit, rel=1e-6, abs=0)
    assert eq.status == "optimal" or profit < 1e-12


EXTREME = [
    rs.Market(TWO, [1, 1], beta=0.5, omega=100, willingness=rs.Exponential()),
    rs.Market(TWO, [12, 7], beta=0.01, k=1.5, willingness=rs.Pareto()),
    rs.Market(THREE, [1, 300, 1e5], omega=1e4, willingness=rs.Pareto()),
    rs.Market(THREE, [1e-3, 4, 2e6], beta=0.99999, k=1e-6, omega=1e-4),
]


def assert_agreement(market, priority, solver):
    eq, other = rs.solve(market, priority, solver=solver), rs.solve(market, "free")
    pure = rs.solve(market, fleet="hv")
    assert eq.status in ("optimal", "feasible") and not rs.violations(eq)
    assert pure.profit * (1 - 1e-7) <= eq.bound and eq.profit <= other.bound * (1 + 1e-6)


@may_fail
@pytest.mark.slow
@pytest.mark.parametrize("market", EXTREME)
@pytest.mark.parametrize("priority", ["hv", "weighted"])
def test_an_extreme_market(market, priority, solver):
    assert_agreement(market, priority, solver)
    try:
        eq = rs.solve_model(rs.build_model(market, priority), solver)
    except ValueError as error:
        assert "Try solver=" in str(error)
    else:
        assert eq.bound >= rs.solve(market, priority).profit * (1 - 1e-7)


@pytest.mark.parametrize("distances", [None, [[1, 2, 3], [2, 1, 2], [3, 2, 1]]])
def test_drivers_who_hardly_ever_quit(distances, solver):
    market = rs.Market(THREE, [1, 9, 2], beta=0.99999, k=2, omega=1e4, distances=distances)
    eq = rs.solve(market, solver=solver)
    assert (eq.status, eq.regime) == ("optimal", "hv-only") and eq.driver_moves.any()


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["highs", "scip"]))
def test_random_extreme_markets(seed, name):
    rng = np.random.default_rng(seed)
    law = [rs.Uniform(), rs.Exponential(), rs.Pareto()][seed % 3]
    numbers = {"beta": rng.choice([0.01, 0.8, 0.999]), "omega": 10 ** rng.uniform(-4, 4)}
    market = rs.random_market(3, seed, willingness=law, **numbers)
    assert_agreement(market.replace(riders=10 ** rng.uniform(0, 5, 3)), "av", name)


def market_split():
    """Forty-five binaries that no solver settles in an hour."""
    weights, m = np.random.default_rng(0).integers(0, 100, (5, 45)).tolist(), pyo.ConcreteModel()
    m.x, m.miss = pyo.Var(range(45), domain=pyo.Binary), pyo.Var(range(5), bounds=(0, None))
    m.rows = pyo.ConstraintList()
    for row, miss in zip(weights, m.miss.values()):
        m.rows.add(sum(w * x for w, x in zip(row, m.x.values())) + miss == sum(row) // 2)
    m.least = pyo.Objective(expr=sum(m.miss.values()))
    return m


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot be sent SIGINT")
def test_ctrl_c_ends_the_program_and_leaves_the_solver_usable(solver):
    """Without a time limit, only the interrupt can end the solve."""
    code = f"""
import subprocess, os
from test_solver_promises import MODELS, market_split, solvers
m = market_split()
subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {{os.getpid()}}"])
try:
    solvers.solve(m, {solver!r}, None)
except KeyboardInterrupt:
    print("stopped;", vars(solvers.solve(MODELS["an idle y"][0](), {solver!r})))
"""
    here = os.path.dirname(__file__)
    said = subprocess.check_output([sys.executable, "-c", code], cwd=here, timeout=100)
    undisturbed = solvers.solve(MODELS["an idle y"][0](), solver)
    assert (undisturbed.objective, undisturbed.solved_by) == (2, (solver,))
    assert said.decode().endswith(f"stopped; {vars(undisturbed)}\n")


def test_an_interrupt_that_is_swallowed_is_raised_again():
    def swallow():
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt), solvers.interrupts.never_swallowed():
        swallow()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
