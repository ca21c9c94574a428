"""`solved_by` tells the truth, and method="pyomo" calls the chosen solver and no other."""

import pickle
import re
import subprocess
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from mobilitylib import ridesharing as rs
from mobilitylib import solvers
from mobilitylib.ridesharing import sizes
from mobilitylib.solvers import interfaces

CITY = rs.Market([[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], [1, 4, 2], 0.8, 0.9)
FAR = CITY.replace(k=0.75, distances=[[1, 2, 3], [2, 1, 1.5], [3, 1, 1]])
TOWN = rs.Day([[0, 1], [1, 0]], [[6, 1], [1, 1], [1, 1]], beta=0.5, k=0.7)
SIXTY = rs.random_market(60, 0, links=3, beta=0.8, k=0.5)
CASES = {
    "AV priority": (CITY, "av", "mixed"),
    "weighted": (CITY, "weighted", "mixed"),
    "exponential": (CITY.replace(willingness=rs.Exponential(0.5)), "free", "av"),
    "Pareto, with distances": (FAR.replace(willingness=rs.Pareto(2, 0.2)), "hv", "hv"),
    "a day": (TOWN.replace(k=0.8), "hv", "mixed"),
    "60 zones": (SIXTY, "hv", "mixed"),
    "nobody is served": (CITY.replace(omega=6, k=1), "hv", "mixed"),
}


@pytest.fixture
def called(monkeypatch):
    """The solvers whose own library or program is called."""
    names = set()

    def spy(owner, attribute, name_of):
        original = getattr(owner, attribute)

        def call(*arguments, **options):
            names.add(name_of(*arguments))
            return original(*arguments, **options)

        monkeypatch.setattr(owner, attribute, call)

    spy(import_module("highspy").Highs, "run", lambda *_: "highs")
    spy(import_module("clarabel"), "DefaultSolver", lambda *_: "clarabel")
    spy(import_module("pyscipopt"), "Model", lambda *_: "scip")
    spy(subprocess, "Popen", lambda command: command[0])
    with suppress(ImportError):
        spy(import_module("gurobipy"), "Model", lambda *_: "gurobi")
    return names


@pytest.fixture
def broken_scip(monkeypatch):
    def fail(*arguments):
        raise ArithmeticError("error in LP solver!")

    monkeypatch.setattr(interfaces.Scip, "solve", fail)


@cache
def by_auto(case):
    return rs.solve(*CASES[case])


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_pyomo_calls_one_solver_and_agrees_with_auto(case, solver, called):
    truth = by_auto(case)
    called.clear()
    eq = rs.solve(*CASES[case], solver, time_limit=None, method="pyomo")
    assert called == {solver} and eq.solved_by == (solver,) and not rs.violations(eq)
    assert truth.status == "optimal" and eq.profit <= truth.bound and truth.profit <= eq.bound
    if case != "weighted" or solver in ("scip", "gurobi"):
        assert eq.status == "optimal" and eq.profit == pytest.approx(truth.profit, rel=1e-6)
        assert eq.regime == truth.regime


def test_pyomo_proves_weighted_priority_with_scip_unless_told_otherwise(called):
    eq = rs.solve(CITY.replace(k=0.5), "weighted", method="pyomo")
    assert called == {"scip"} and (eq.status, eq.solved_by) == ("optimal", ("scip",))


def test_a_sweep_passes_the_method_on(called):
    table = rs.sweep(k=[0.5, 1], solver="scip", method="pyomo", progress=False)
    assert called == {"scip"} and table.status.tolist() == ["optimal"] * 2
    assert table.profit.tolist() == pytest.approx([rs.closed_form(k=k).profit for k in (0.5, 1)])


def test_auto_names_only_solvers_that_it_called(solver, called):
    eq = rs.solve(FAR, solver=solver)
    assert eq.solved_by[0] == solver and set(eq.solved_by) <= called


def test_a_large_market_does_not_credit_the_solver_that_it_never_needed(called):
    assert rs.solve(SIXTY, solver="scip").solved_by == ("clarabel",) and called == {"clarabel"}


def test_a_solver_that_was_only_tried_gets_no_credit(called):
    """Clarabel's bound ignores the rule, so here it proves nothing."""
    assert rs.solve(CITY, "av").solved_by == ("highs",)
    assert called == {"clarabel", "highs"}


def test_what_needs_no_solver_says_so(called):
    for eq in rs.closed_form(), rs.at_prices(CITY, 0.5, "av"), rs.solve(CITY, "hv", "av", None, 0):
        assert eq.solved_by == ("formula",)
    assert not called
    assert rs.at_prices(FAR, 0.5).solved_by == ("formula", "highs") and called == {"highs"}


def test_pyomo_without_time_has_no_answer_and_credits_nobody(called):
    eq = rs.solve(CITY, time_limit=0, method="pyomo")
    assert (eq.status, eq.bound, eq.solved_by) == ("unknown", np.inf, ()) and not called


@pytest.mark.parametrize("solve", [rs.solve, lambda market: rs.solve_thesis(market, "4.7")])
def test_the_credit_is_no_part_of_the_answer(solve):
    result = solve(CITY)
    assert result.solved_by and result == replace(result, solved_by=())
    assert pickle.loads(pickle.dumps(result)).solved_by == result.solved_by
    del vars(result)["solved_by"]  # as in a pickle from an earlier release
    assert pickle.loads(pickle.dumps(result)).solved_by == ()


@pytest.mark.parametrize(
    "call",
    [
        lambda: rs.solve(CITY, "av", solver="scip"),
        lambda: rs.solve_model(rs.build_model(CITY), "scip"),
        lambda: rs.solve_thesis(CITY, "4.7", "scip"),
        lambda: rs.sweep(k=[0.5, 1], solver="scip", progress=False),
    ],
)
def test_a_named_solver_that_fails_gives_one_warning(call, broken_scip):
    with pytest.warns(solvers.SolverWarning, match="'scip' failed.*LP solver") as caught:
        result = call()
    assert len(caught) == 1 and caught[0].filename == __file__
    assert np.all(result.status == "optimal") and "scip" not in getattr(result, "solved_by", ())


@pytest.mark.parametrize("number, said", [(10009, "expired"), (10010, "too large")])
def test_a_licence_that_will_not_do_is_not_swallowed(number, said, monkeypatch):
    gurobipy = pytest.importorskip("gurobipy")

    def refuse(**options):
        raise gurobipy.GurobiError(number, "")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    with pytest.warns(solvers.SolverWarning, match=said) as caught:
        eq = rs.solve(CITY.replace(k=0.5), solver="gurobi")
    assert len(caught) == 1 and (eq.status, eq.solved_by) == ("optimal", ("clarabel",))
    with pytest.raises(solvers.SolverError, match=said):
        rs.solve(CITY, solver="gurobi", method="pyomo")


def test_under_pyomo_nothing_takes_over_from_a_solver_that_fails(broken_scip, called):
    with warnings.catch_warnings(action="error"), pytest.raises(solvers.SolverError, match="LP"):
        rs.solve(CITY, solver="scip", method="pyomo")
    assert not called


def test_under_pyomo_a_failure_on_the_moves_is_raised_too(monkeypatch):
    def fail(*arguments, **options):
        raise solvers.SolverError("No moves.")

    monkeypatch.setattr("mobilitylib.ridesharing.moves.minimise", fail)
    with pytest.raises(solvers.SolverError, match="No moves"):
        rs.solve(FAR, method="pyomo")


def test_a_model_too_large_for_the_time_is_refused_and_each_remedy_works(monkeypatch):
    monkeypatch.setattr(sizes, "PYOMO_SECONDS", sizes.Cost(10, 0, 0, 0))
    market = CITY.replace(k=0.5)
    with pytest.raises(ValueError, match="Pyomo model of 3 locations.*method='auto'") as error:
        rs.solve(market, method="pyomo")
    seconds = int(re.search(r"Pass time_limit=(\d+)", str(error.value))[1])
    assert rs.solve(market, time_limit=seconds, method="pyomo").status == "optimal"
    assert rs.solve(market, method="auto").status == "optimal"


def test_a_model_too_large_for_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(sizes, "memory", lambda: 1e6)
    with pytest.raises(ValueError, match="Pyomo model of 60 locations needs.*at most 12 locations"):
        rs.solve(SIXTY, method="pyomo")
    assert rs.solve(rs.random_market(12, 0, k=0.5), method="pyomo").status == "optimal"


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match="Unknown method 'milp'.*'auto', 'pyomo'"):
        rs.solve(CITY, method="milp")
