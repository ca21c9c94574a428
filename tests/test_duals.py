"""Duals against their definition: nudge a right-hand side, and solve again."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

from mobilitylib import solvers

with_duals = pytest.mark.parametrize("solver", ["highs", "cbc", "gurobi"], indirect=True)


def programme(seed, sense, nudge=(0,) * 8):
    """A row of every form that Pyomo stores differently, around a point that meets them all."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(7), bounds=(-9, 9))
    A, point = rng.normal(size=(8, 7)), rng.random(7)
    f = [sum(a * (m.x[j] - point[j]) for j, a in enumerate(row)) for row in A]
    m.row = pyo.ConstraintList()
    m.row.add(f[0] <= 1 + nudge[0])
    m.row.add(f[1] >= -1 + nudge[1])
    m.row.add(f[2] == nudge[2])
    m.row.add((-1 + nudge[3], f[3], 1 + nudge[3]))
    m.row.add(f[4] + m.x[0] == m.x[0] + nudge[4])
    m.row.add(f[5] + m.x[1] <= m.x[1] + 1 + nudge[5])
    m.row.add(m.x[2] + 1 + nudge[6] >= f[6] + m.x[2])  # the unit goes to the larger side
    m.row.add(m.x[3] <= 1 + nudge[7])
    m.goal = pyo.Objective(expr=sum(rng.normal() * x for x in m.x.values()), sense=sense)
    return m


@pytest.mark.slow
@with_duals
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_dual_is_the_slope_of_the_optimum(solver, sense):
    binding = np.zeros(8, bool)
    for seed in range(7, 13):
        m = programme(seed, sense)
        outcome = solvers.solve(m, solver, duals=True)
        nudged = [solvers.solve(programme(seed, sense, 1e-4 * e)).objective for e in np.eye(8)]
        slopes = (np.array(nudged) - solvers.solve(m).objective) / 1e-4
        assert list(outcome.duals[m.row].values()) == pytest.approx(slopes, abs=1e-5)
        binding |= abs(slopes) > 0.01
    assert binding.all()


def roof(spots=3, domain=pyo.NonNegativeReals):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=domain)
    m.spots = pyo.Constraint(expr=m.x <= spots)
    m.income = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    return m


@with_duals
def test_duals_leave_the_model_alone_and_can_be_stored(solver):
    m = roof()
    m.spare = pyo.Constraint(["a", "b"], rule=lambda m, i: m.x <= 5)
    m.spare["b"].deactivate()
    m.y = pyo.Var()
    m.y.fix(0)
    m.settled = pyo.Constraint(expr=m.y <= 1)
    before = list(m.component_map())
    outcome = pickle.loads(pickle.dumps(solvers.solve(m, solver, duals=True)))
    assert list(m.component_map()) == before
    assert outcome.duals[m.spots] == outcome.duals["spots"] == 2
    assert outcome.duals[m.spare] == {"a": 0} and outcome.duals[m.settled] == 0
    with pytest.raises(ValueError, match=r"spare\[b\] was not an active constraint"):
        outcome.duals[m.spare["b"]]


@with_duals
def test_a_session_gives_the_duals_of_the_changed_model(solver):
    session = solvers.Session(m := roof(), solver)
    first = session.solve(duals=True).duals
    m.fewer = pyo.Constraint(expr=2 * m.x <= 4)
    second = session.solve(duals=True).duals
    assert (first[m.spots], second[m.spots], second[m.fewer]) == (2, 0, 1)


@with_duals
def test_where_there_are_none_the_message_says_why_and_its_remedy_works(solver):
    for options, why in (({}, "duals=True"), ({"duals": True, "time_limit": 0}, "'unknown'")):
        with pytest.raises(ValueError, match=why):
            solvers.solve(m := roof(), solver, **options).duals[m.spots]
    with pytest.raises(ValueError, match="only an optimum has them"):
        solvers.solve(m := roof(-1), solver, duals=True).duals[m.spots]

    m = roof(domain=pyo.NonNegativeIntegers)
    with pytest.raises(ValueError, match="whole numbers.* x is one"):
        solvers.solve(m, solver, duals=True)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(m)
    m.y = pyo.Var()
    m.product = pyo.Constraint(expr=m.x * m.y <= 9)
    with pytest.raises(ValueError, match="product is not linear"):
        solvers.solve(m, solver, duals=True)
    m.y.fix(1)
    assert solvers.solve(m, solver, duals=True).duals[m.spots] == 2

    m.income.expr = m.x * (9 - m.x)
    with pytest.raises(ValueError, match="income is not linear"):
        solvers.solve(m, solver, duals=True)


def test_scip_names_the_solvers_that_have_duals():
    with pytest.raises(ValueError, match="SCIP gives no duals.*'highs'"):
        solvers.solve(roof(), "scip", duals=True)
