"""Who gave an answer, and what the caller is told when the solver that they named fails."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import get_args

import pyomo.environ as pyo
import pytest
from conftest import spy_on
from test_solver_checks import square

from mobilitylib import solvers
from mobilitylib.solvers.programme import Reply
from mobilitylib.solvers.verdicts import SOLVERS

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def called(monkeypatch):
    """A function that gives the solvers which have really run."""
    calls = {name: spy_on(name, monkeypatch) for name in solvers.installed()}
    return lambda: {name for name in calls if calls[name]}


def spoil(monkeypatch, solver, fault):
    """The solver runs, and on a model with whole numbers, `fault` is applied to its reply."""
    solve = SOLVERS[solver].solve

    def spoilt(self, p, clock):
        reply = solve(self, p, clock)
        return fault(reply) if p.whole.any() else reply

    monkeypatch.setattr(SOLVERS[solver], "solve", spoilt)


def crash(reply):
    raise RuntimeError("a crash")


# By what the warning says: a fault, and a model on which it shows. Each has the optimum 7.
# A false "infeasible" is doubted only where the numbers are far apart.
FAULTS = {
    "a crash": (crash, None),
    "its bound on the objective most fails": (lambda reply: replace(reply, bound=1.0), None),
    "stopped without an answer": (lambda reply: Reply(solvers.Status.UNKNOWN), None),
    "found a better": (lambda reply: Reply(solvers.Status.INFEASIBLE), lambda x, y: x <= 1e7 * y),
}


def test_every_solver_has_an_interface():
    assert set(SOLVERS) == set(get_args(solvers.SolverName))


@pytest.mark.parametrize(
    "arguments, status",
    [
        ({}, "optimal"),
        ({"whole": True}, "optimal"),
        ({"row": lambda x, y: x + y >= 8}, "infeasible"),
        ({"x": (0, None)}, "unbounded"),
    ],
)
def test_an_ordinary_model_is_the_named_solvers_alone(arguments, status, solver, called):
    outcome = solvers.solve(square(**arguments), solver)
    assert (outcome.status, outcome.solved_by, called()) == (status, (solver,), {solver})


def test_nobody_is_credited_with_nothing():
    assert solvers.solve(square(), time_limit=0).solved_by == ()


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_a_curved_objective_names_the_solver_that_it_went_to(name, called):
    concave = square(most=lambda x, y: 9 - (x - 1) ** 2 - (y - 3) ** 2)
    assert solvers.solve(concave, name).solved_by == ("highs",) and called() == {"highs"}
    assert solvers.solve(square(most=lambda x, y: x * y), name).solved_by == ("scip",)


def test_highs_alone_declines_what_it_would_pass_to_scip(called):
    m = square(most=lambda x, y: x * y)
    with pytest.raises(solvers.SolverError, match="most is not linear. Try solver='scip'"):
        solvers.Session(m, "highs", alone=True).solve()
    assert not called()
    assert solvers.Session(m, "scip", alone=True).solve().objective == pytest.approx(10)


def test_a_second_solver_that_proves_the_answer_is_named_without_a_warning():
    outcome = solvers.solve(square(lambda x, y: x <= 1e7 * y), "scip")
    assert (outcome.status, outcome.solved_by) == ("optimal", ("scip", "highs"))


@pytest.mark.parametrize("says", FAULTS)
def test_a_solver_that_fails_is_replaced_with_a_warning(says, solver, monkeypatch):
    fault, row = FAULTS[says]
    spoil(monkeypatch, solver, fault)
    with pytest.warns(solvers.SolverWarning, match=f"^The solver '{solver}' failed.*{says}") as got:
        outcome = solvers.solve(square(row, whole=True), solver)
    assert (outcome.status, outcome.objective) == ("optimal", 7)
    assert outcome.solved_by == (("highs",) if solver == "scip" else ("scip",))
    assert [warning.filename for warning in got] == [__file__]


@pytest.mark.parametrize("says", FAULTS)
def test_a_solver_that_fails_alone_is_not_replaced(says, solver, called, monkeypatch):
    fault, row = FAULTS[says]
    spoil(monkeypatch, solver, fault)
    with suppress(solvers.SolverError):
        assert (
            solvers.Session(square(row, whole=True), solver, alone=True).solve().status == "unknown"
        )
    assert called() == {solver}


def test_a_doubtful_proof_is_not_believed_alone(solver, called):
    m = square(lambda x, y: x + 1e7 * y <= 15e6, whole=True)
    outcome = solvers.Session(m, solver, alone=True).solve()
    assert (outcome.status, outcome.objective, called()) == ("feasible", 6, {solver})
    assert outcome.bound >= 6 and solvers.solve(m, solver).status == "optimal"


def test_the_default_solver_is_replaced_without_a_warning(monkeypatch):
    spoil(monkeypatch, "highs", crash)
    assert solvers.solve(square(whole=True)).solved_by == ("scip",)
    monkeypatch.setenv("MOBILITYLIB_SOLVER", "highs")
    with pytest.warns(solvers.SolverWarning, match="a crash"):
        solvers.solve(square(whole=True))


def test_a_call_that_solves_many_times_warns_once(monkeypatch):
    spoil(monkeypatch, "scip", crash)
    with pytest.warns(solvers.SolverWarning) as got, solvers.failures_reported("scip"):
        for _ in range(3):
            solvers.solve(square(whole=True), "scip")
    assert len(got) == 1


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_a_search_that_survives_a_small_licence_says_so(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2001), bounds=(0, 1))
    m.least = pyo.Objective(expr=sum(m.x.values()))
    with (
        pytest.warns(solvers.SolverWarning, match="'gurobi' failed. .*too large for the Gurobi"),
        solvers.failures_reported(solver),
        suppress(solvers.SolverError),
    ):
        solvers.solve(m, solver)
        pytest.skip("this licence takes any size")


def test_the_warning_can_be_made_an_error_or_silenced(monkeypatch):
    spoil(monkeypatch, "scip", crash)
    warnings.simplefilter("ignore", solvers.SolverWarning)
    assert solvers.solve(square(whole=True), "scip").objective == 7
    warnings.simplefilter("error", solvers.SolverWarning)
    with pytest.raises(solvers.SolverWarning):
        solvers.solve(square(whole=True), "scip")
