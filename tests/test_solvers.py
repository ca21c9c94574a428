from functools import partial

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from mobilitylib import solvers
from mobilitylib.solvers.matrices import minimise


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


def test_a_programme_in_matrices_goes_to_the_named_solver(solver, monkeypatch):
    if solver != "highs":
        monkeypatch.setattr(highspy.Highs, "run", None)
    rows = sparse.csr_array([[1.0, 1, 0], [0, 0, 0], [-1, 0, 0]])
    cheapest = partial(
        minimise, np.array([-1.0, -2, 0]), rows, clock=solvers.Clock(30), solver=solver
    )
    assert cheapest(np.array([4, 0, -1]), least=np.array([0, 0, 2])) == pytest.approx([1, 3, 2])
    assert cheapest(5, most=1)[:2] == pytest.approx([1, 1])
    assert np.isnan(cheapest(np.array([4, 0, -5]))).all()
    assert np.isnan(cheapest(np.array([4, -1, 0]))).all()
