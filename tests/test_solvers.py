import pyomo.environ as pyo
import pytest

from mobilitylib import solvers


def knapsack(room, items=3):
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(items), domain=pyo.Binary)
    m.fits = pyo.Constraint(expr=sum((i + 2) * m.take[i] for i in m.take) <= room)
    m.worth = pyo.Objective(expr=sum((i + 3) * m.take[i] for i in m.take), sense=pyo.maximize)
    return m


def test_statuses(solver):
    outcome = solvers.solve(knapsack(6), solver, time_limit=5.5)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", 8, pytest.approx(8))
    assert solvers.solve(knapsack(-1), solver).status == "infeasible"
    assert solvers.solve(knapsack(6), solver, time_limit=0).status == "unknown"


def test_the_choice_of_solver(monkeypatch):
    assert solvers.choose() == "highs"
    monkeypatch.setenv("MOBILITYLIB_SOLVER", "SCIP")
    assert (solvers.choose(), solvers.choose("highs")) == ("scip", "highs")
    monkeypatch.setenv("MOBILITYLIB_SOLVER", "cplex")
    with pytest.raises(ValueError, match="MOBILITYLIB_SOLVER 'cplex'"):
        solvers.choose()


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match="coinor-cbc"):
        solvers.choose("cbc")
