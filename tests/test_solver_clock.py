"""Each step of a solve looks at the clock, which is a fake one here."""

import itertools
import subprocess
import threading
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from test_solver_promises import market_split

from mobilitylib import solvers
from mobilitylib.solvers import cbc, clock, interfaces


@pytest.fixture
def time(monkeypatch):
    fake = SimpleNamespace(now=0)
    fake.perf_counter = lambda: fake.now
    monkeypatch.setattr(clock, "time", fake)
    return fake


def test_the_time_can_end_at_any_step(solver, time):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Binary)
    m.one = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1)
    m.most = pyo.Objective(expr=m.x[0] + 2 * m.x[1], sense=pyo.maximize)
    earlier = []
    for steps in itertools.count(2):
        readings = itertools.count()
        time.perf_counter = lambda: 1000.0 * (next(readings) >= steps)  # noqa: B023
        session = solvers.Session(m, solver, only_grows=True)
        outcome = session.solve(30)
        assert outcome.bound is None or outcome.bound >= 2
        if outcome.status == "optimal":
            break
        earlier.append(outcome.status)
    assert set(earlier) == {"unknown"} and outcome.objective == 2


def test_a_large_model_is_not_read_to_its_end(time):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.rows = pyo.Constraint(range(1000), rule=lambda m, i: m.x >= i)
    readings = itertools.count()
    time.perf_counter = lambda: next(readings)
    session = solvers.Session(m, only_grows=True)
    assert session.solve(500).status == "unknown" and next(readings) < 510
    assert session.solve(1e6).status == "optimal" and m.x.value >= 999


def test_the_wait_for_another_thread_counts(time):
    readings, found = itertools.count(), []
    time.perf_counter = lambda: next(readings)
    with solvers.LOCK:
        other = threading.Thread(
            target=lambda: found.append(solvers.solve(market_split(), None, 3))
        )
        other.start()
        other.join()
    assert found[0].status == "unknown"


def test_highs_is_left_behind_and_its_best_is_kept(time, monkeypatch):
    run, may_end = interfaces.highspy.Highs.run, threading.Event()

    def overrun(highs):
        highs.setOptionValue("mip_max_nodes", 1)
        run(highs)
        time.now = 1000
        may_end.wait()

    monkeypatch.setattr(interfaces.highspy.Highs, "run", overrun)
    try:
        outcome = solvers.solve(m := market_split(), "highs")
    finally:
        may_end.set()
    assert outcome.status == "feasible"
    assert 0 <= outcome.bound < outcome.objective == pytest.approx(pyo.value(m.least))


@pytest.mark.parametrize("solver", ["cbc"], indirect=True)
def test_cbc_is_ended_when_it_overruns(solver, time, monkeypatch):
    started, start = [], subprocess.Popen

    def overrun(*arguments, **options):
        time.now = 1000
        started.append(start(*arguments, **options))
        return started[0]

    monkeypatch.setattr(cbc.subprocess, "Popen", overrun)
    assert solvers.solve(market_split(), solver).status == "unknown"
    assert started[0].returncode is not None


@pytest.mark.parametrize("solver", ["cbc"], indirect=True)
@pytest.mark.parametrize("sign", [1, -1])
def test_cbc_stopped_early_has_its_own_bound(solver, sign, time, monkeypatch):
    """A limit on nodes stands for one on time. The relaxation's optimum is 107."""
    monkeypatch.setattr(cbc, "_OPTIONS", cbc._OPTIONS + " -maxNodes 5")
    run = cbc._run

    def slow(*given):
        log, time.now = run(*given), 29.5  # which leaves no time for another solver
        return log

    monkeypatch.setattr(cbc, "_run", slow)
    m = market_split()
    m.floor = pyo.Var()
    m.above = pyo.Constraint(expr=m.floor >= m.least.expr + 7)
    m.least.expr, m.least.sense = sign * (m.floor + 100), sign
    outcome = solvers.solve(m, solver)
    assert (outcome.status, outcome.solved_by) == ("feasible", ("cbc",))
    assert 107 - 1e-4 <= sign * outcome.bound <= 107 < sign * outcome.objective
