"""Numbers that solvers drop or clip, models of every shape, and solvers that tell lies."""

from dataclasses import replace
from math import inf, log, nan

import pyomo.environ as pyo
import pytest
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.gdp import Disjunction

from mobilitylib import solvers
from mobilitylib.solvers import interfaces, programme

nonlinear = pytest.mark.parametrize("solver", ["gurobi", "scip"], indirect=True)


def square(row=None, most=lambda x, y: x + y, x=(0, 5), whole=False):
    """The most of x + y, with x and y up to 5, y <= 2, and one more row."""
    m = pyo.ConcreteModel()
    m.x, m.y = (
        pyo.Var(bounds=x),
        pyo.Var(bounds=(0, 5), domain=pyo.Integers if whole else pyo.Reals),
    )
    m.roof = pyo.Constraint(expr=m.y <= 2)
    if row:
        m.odd = pyo.Constraint(expr=row(m.x, m.y))
    m.most = pyo.Objective(expr=most(m.x, m.y), sense=pyo.maximize)
    return m


def optimum(m, solver=None):
    outcome = m.solve() if isinstance(m, solvers.Session) else solvers.solve(m, solver)
    assert outcome.status == "optimal" and outcome.bound == pytest.approx(outcome.objective)
    return pytest.approx(outcome.objective, rel=1e-6, abs=0)


ANSWERED = {
    "a tiny row": ({"row": lambda x, y: 1e-12 * x + 1e-12 * y <= 3e-12}, 3),
    "a huge row": ({"row": lambda x, y: 1e200 * x + 1e200 * y <= 3e200}, 3),
    "a tiny objective": ({"most": lambda x, y: 1e-40 * x + 1e-40 * y}, 7e-40),
    "a huge objective": ({"most": lambda x, y: 1e40 * x + 1e40 * y}, 7e40),
    "a huge constant": ({"most": lambda x, y: x + 1e30}, 1e30),
    "an idle coefficient": ({"row": lambda x, y: 1e-50 * x + y <= 1}, 6),
    "idle through a row": ({"row": lambda x, y: x + 1e-50 * y <= 1, "x": (0, None)}, 3),
    "idle through the objective": (
        {"row": lambda x, y: y - 1e-12 * x <= 1, "most": lambda x, y: y - x, "x": (0, None)},
        1,
    ),
    "a limit that is never met": ({"row": lambda x, y: x + y <= 1e30}, 7),
    "no limit": ({"row": lambda x, y: x + y <= inf}, 7),
    "a bound that is never met": ({"row": lambda x, y: x <= 4, "x": (-1e30, 1e30)}, 6),
    "rounding in a limit": ({"row": lambda x, y: y <= 0.3 - 0.1 - 0.2}, 5),
}


@pytest.mark.parametrize("case", ANSWERED)
def test_odd_numbers_that_do_no_harm(case, solver):
    arguments, best = ANSWERED[case]
    assert [optimum(square(**arguments, whole=whole), solver) for whole in (0, 1)] == [best] * 2


# A model, what its refusal says, and the model and optimum once the advice is followed.
REFUSED = {
    "too large": (
        {"row": lambda x, y: 1e15 * x + y <= 3},
        r"constraint odd.* 1e\+15 of x is too large.*Choose units",
        {"row": lambda x, y: x + y <= 3, "most": lambda x, y: 1e-15 * x + y, "x": (0, 5e15)},
        2,
    ),
    "too small": (
        {"row": lambda x, y: 1e-12 * x + y <= 3, "x": (0, 1e13)},
        "constraint odd.* 1e-12 of x is too small.*Choose units",
        {"row": lambda x, y: x + y <= 3, "most": lambda x, y: 1e12 * x, "x": (0, 10)},
        3e12,
    ),
    "falsely unbounded": (
        {"row": lambda x, y: 1e-12 * x + y <= 1, "x": (0, None)},
        "constraint odd.*give the variable bounds",
        {"row": lambda x, y: 1e-12 * x + y <= 1, "x": (0, 100)},
        101,
    ),
    "falsely infeasible": (
        {"row": lambda x, y: 1e-12 * x + y >= 3, "x": (0, 1e13)},
        "constraint odd.*leave the term out",
        {"row": lambda x, y: y >= 1, "x": (0, 1e3)},
        1002,
    ),
    "a bound that is met": ({"x": (0, 1e25)}, r"variable x has a bound of size 1e\+25", {}, 7),
    "a limit that is met": (
        {"row": lambda x, y: x + y >= 1e25, "x": (0, None)},
        "constraint odd has a constant",
        {"row": lambda x, y: x + y >= 1},
        7,
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_odd_numbers_that_matter(case, solver):
    arguments, says, mended, best = REFUSED[case]
    with pytest.raises(solvers.SolverError, match=says):
        solvers.solve(square(**arguments), solver)
    assert optimum(square(**mended), solver) == best


@pytest.mark.parametrize("bad", [nan, inf, -inf, 10**400], ids=["nan", "inf", "-inf", "overflow"])
@pytest.mark.parametrize(
    "where, name",
    [
        (lambda a: {"row": lambda x, y: a * x + y <= 3}, "constraint odd"),
        (lambda a: {"row": lambda x, y: x + a <= y}, "constraint odd"),
        (lambda a: {"row": lambda x, y: x == a}, "constraint odd"),
        (lambda a: {"row": lambda x, y: a * x * y <= 3}, "constraint odd"),
        (lambda a: {"row": lambda x, y: pyo.exp(a * x) <= 3}, "constraint odd"),
        (lambda a: {"most": lambda x, y: a * x}, "objective most"),
        (lambda a: {"most": lambda x, y: x + a}, "objective most"),
        (lambda a: {"x": (a, a)}, "variable x"),
    ],
)
def test_a_number_that_is_not_finite(where, name, bad, caplog):
    with pytest.raises(solvers.SolverError, match=f"{name} has .* no finite number"):
        solvers.solve(square(**where(bad)))
    assert not caplog.text


@pytest.mark.parametrize("only_grows", [False, True])
def test_a_session_follows_the_model_and_outlives_a_refusal(solver, only_grows):
    m = square()
    m.part = pyo.Block()
    m.part.price = pyo.Param(mutable=True)
    m.part.spent = pyo.Expression(expr=m.part.price * m.x)
    m.part.budget = pyo.Constraint(expr=m.part.spent <= 4)
    session = solvers.Session(m, solver, only_grows)
    with pytest.raises(ValueError, match="constraint part.budget .*part.price.* finite value"):
        session.solve()
    m.part.price = 2
    assert optimum(session) == 4
    m.part.price = nan
    with pytest.raises(ValueError, match="part.budget"):
        session.solve()
    m.part.price = 1
    assert optimum(session) == 6
    m.part.spent.expr = 4 * m.x
    assert optimum(session) == 3
    m.part.deactivate()
    assert optimum(session) == 7
    m.most.expr += m.x
    assert optimum(session) == 12
    m.y.fix(1)
    assert optimum(session) == 11
    for value in (None, nan):
        m.y.fix()
        m.y.set_value(value, skip_validation=True)
        with pytest.raises(ValueError, match=f"y is fixed at {value}.*unfix"):
            session.solve()
    m.y.unfix()
    assert optimum(session) == 12


def test_a_model_that_only_grows_is_read_once(monkeypatch):
    read, names = programme.Programme._read, []
    monkeypatch.setattr(
        programme.Programme, "_read", lambda *given: names.append(given[2].name) or read(*given)
    )
    session = solvers.Session(m := square(), only_grows=True)
    assert optimum(session) == 7
    m.z = pyo.Var(bounds=(0, 1))
    m.more = pyo.Constraint(expr=m.x <= 3 * m.z)
    assert optimum(session) == 5
    m.z.setub(0)
    assert optimum(session) == 2 and names == ["most", "roof", "more"]


@pytest.mark.parametrize(
    "row, x, status",
    [
        (lambda x, y: 1e-12 * x - 2e-12 <= 0, 3, "infeasible"),
        (lambda x, y: 3 * x == 0.3, 0.1, "optimal"),
        (lambda x, y: x <= 0, 1e-17, "optimal"),
        (lambda x, y: 0 * y >= 1, 1, "infeasible"),
        (None, 6, "infeasible"),
    ],
)
def test_rows_and_bounds_without_a_free_variable(row, x, status):
    m = square(row)
    m.x.fix(x, skip_validation=True)
    assert solvers.solve(m).status == status


@nonlinear
def test_quadratic_rows(solver):
    assert optimum(square(lambda x, y: 1e-12 * x * x + 1e-12 * y * y <= 2e-12), solver) == 2
    assert optimum(square(lambda x, y: 1e-30 * x * y + x <= 1), solver) == 3
    with pytest.raises(ValueError, match=r"constraint odd.* 1e-12 of x\*y"):
        solvers.solve(square(lambda x, y: 1e-12 * x * y + y <= 1, x=(0, 1e13)), solver)


def test_a_quadratic_objective_on_highs_has_its_global_optimum():
    assert optimum(square(most=lambda x, y: 9 - (x - 1) ** 2 - (y - 3) ** 2), "highs") == 8
    assert optimum(square(most=lambda x, y: 4 * x * y - x * x - y * y), "highs") == 12


@pytest.mark.parametrize(
    "row, x",
    [
        (lambda x, y: pyo.exp(x) <= 3, log(3)),
        (lambda x, y: 2**x <= 8, 3),
        (lambda x, y: pyo.log10(x + 7) <= 1, 3),
        (lambda x, y: pyo.sqrt(x) <= 2, 4),
        (lambda x, y: -abs(x - 1) >= -2, 3),
        (lambda x, y: x**3 / 4 <= y, 2),
        (lambda x, y: 6 / (x + 1) >= 2, 2),
        (lambda x, y: pyo.tanh(x) <= 0.5, log(3) / 2),
    ],
)
def test_functions_on_scip(row, x):
    assert optimum(square(row), "scip") == x + 2


def test_functions_that_cannot_be_taken():
    with pytest.raises(ValueError, match="constraint odd is not linear, and has the number 1e-12"):
        solvers.solve(square(lambda x, y: 1e-12 * pyo.exp(9 * x) + y <= 3), "scip")
    with pytest.raises(ValueError, match="constraint odd has the function floor.*Write"):
        solvers.solve(square(lambda x, y: pyo.floor(x) <= 3), "scip")


def test_functions_on_which_scip_proves_what_is_false():
    with pytest.raises(ValueError, match="x runs to .* Give the variable bounds"):
        solvers.solve(square(most=lambda x, y: pyo.log(x), x=(1, None)), "scip")
    assert optimum(square(most=lambda x, y: pyo.log(x), x=(1, 5)), "scip") == log(5)
    for most, best in ((lambda x, y: 1 / x, 1), (lambda x, y: pyo.exp(x), pyo.exp(2))):
        with pytest.raises(ValueError, match="no optimum of the objective most.*bounds"):
            solvers.solve(square(most=most, x=(0, 100)), "scip")
        assert optimum(square(most=most, x=(1, 2)), "scip") == best


def test_special_ordered_sets(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.most = pyo.Objective(expr=3 * m.x[0] + m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 3)
    m.neighbours = pyo.SOSConstraint(var=m.x, sos=2)
    if solver == "highs":
        with pytest.raises(ValueError, match="neighbours.*solver='scip'"):
            solvers.solve(m, solver)
    else:
        assert optimum(m, solver) == 4
    m.neighbours.deactivate()
    assert optimum(m, solver) == 6


def test_what_is_no_model():
    for thing in (None, 3, square, pyo.ConcreteModel, square().x):
        with pytest.raises(ValueError, match="must be a Pyomo ConcreteModel"):
            solvers.solve(thing)
    m = pyo.AbstractModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.least = pyo.Objective(rule=lambda m: m.x)
    with pytest.raises(ValueError, match="create_instance"):
        solvers.solve(m)
    assert optimum(m.create_instance()) == 1


def test_parts_that_a_solver_would_ignore():
    m = square()
    m.either = Disjunction(expr=[[m.x <= 1], [m.y <= 1]])
    with pytest.raises(ValueError, match="No solver takes either.*TransformationFactory"):
        solvers.solve(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert optimum(m) == 6
    m = square()
    m.sizes = pyo.Set(initialize=[0, 1, 4])
    m.x.domain = m.sizes
    with pytest.raises(ValueError, match="x has the domain sizes"):
        solvers.solve(m)


def test_a_matrix_constraint_is_refused_by_name():
    m = square()
    m.both = MatrixConstraint([1, 1], [0, 1], [0, 2], [None], [4], [m.x, m.y])
    with pytest.raises(solvers.SolverError, match="MatrixConstraint both as a pyo.Constraint"):
        solvers.solve(m)
    assert optimum(square(lambda x, y: x + y <= 4)) == 4


def lying(monkeypatch, **lie):
    solve = interfaces.Highs.solve
    monkeypatch.setattr(interfaces.Highs, "solve", lambda *given: replace(solve(*given), **lie))


@pytest.mark.parametrize(
    "row, x, says",
    [
        (lambda x, y: 1e-12 * x + 1e-12 * y <= 3e-12, [5, 2], "constraint odd"),
        (lambda x, y: 1e14 * x + y <= 1, [-1e-14, 2], "constraint odd"),
        (None, [nan, 2], "constraint"),
    ],
)
def test_a_wrong_answer_is_not_passed_on(row, x, says, monkeypatch):
    lying(monkeypatch, x=x)
    with pytest.raises(solvers.SolverError, match=says):
        solvers.solve(m := square(row))
    assert m.x.value is None


def test_a_solution_that_is_not_the_best_is_not_optimal(monkeypatch):
    lying(monkeypatch, x=[4, 2])
    assert solvers.solve(square()) == solvers.Outcome("feasible", 6, 7)


def test_a_false_unbounded_is_not_passed_on(monkeypatch):
    solve = interfaces.Scip.solve

    def unbounded(solver, p, clock):
        return programme.Reply("unbounded") if p.cost.any() else solve(solver, p, clock)

    monkeypatch.setattr(interfaces.Scip, "solve", unbounded)
    with pytest.warns(solvers.SolverWarning, match="'scip' failed on this model: it finds no opt"):
        assert optimum(square(), "scip") == 7


def test_duals_are_in_the_units_of_the_model():
    m = square(lambda x, y: 1e-12 * x <= 3e-12, lambda x, y: 1e9 * x)
    assert solvers.solve(m, duals=True).duals[m.odd] == pytest.approx(1e21)


def test_a_panic_in_the_solvers_thread(monkeypatch):
    class Panic(BaseException):
        pass

    def run(highs):
        raise Panic("index out of bounds")

    monkeypatch.setattr(interfaces.highspy.Highs, "run", run)
    with pytest.raises(solvers.SolverError, match="index out of bounds. Try solver='scip'"):
        solvers.solve(square())
    assert optimum(square(), "scip") == 7


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
@pytest.mark.parametrize("variables, rows", [(2001, 1), (2, 2001)])
def test_a_model_too_large_for_the_gurobi_licence(solver, variables, rows):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(variables), bounds=(0, 1))
    m.rows = pyo.Constraint(range(rows), rule=lambda m, i: sum(m.x.values()) >= 1 / (i + 1))
    m.least = pyo.Objective(expr=sum(m.x.values()))
    with pytest.raises(ValueError, match="too large for the Gurobi licence.*solver='highs'"):
        assert optimum(m, solver) == 1
        pytest.skip("this licence takes any size")
    assert optimum(m, "highs") == 1


@pytest.mark.parametrize("solver", ["gurobi"], indirect=True)
def test_a_gurobi_licence_that_is_not_valid(solver, monkeypatch, tmp_path):
    (tmp_path / "gurobi.lic").write_text("TYPE=NODE\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    with pytest.raises(ValueError, match="no valid licence.*solver='highs'"):
        solvers.solve(square(), solver)
    monkeypatch.delenv("GRB_LICENSE_FILE")
    assert optimum(square(), solver) == 7
