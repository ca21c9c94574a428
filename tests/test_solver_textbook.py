"""Models of a first course, in their natural units, each against an answer found another way."""

from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, nnls
from scipy.stats import poisson
from test_solver_checks import optimum, square

from mobilitylib import solvers


def least(cost, rows=(), **variables):
    m = pyo.ConcreteModel()
    for name, variable in variables.items():
        m.add_component(name, variable)
    m.rows, m.cost = pyo.ConstraintList(), pyo.Objective(expr=cost(m))
    for row in rows(m) if rows else ():
        m.rows.add(row)
    return m


def dot(numbers, variables):
    return sum(a * x for a, x in zip(numbers, variables.values()))


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["highs", "scip"]), st.booleans())
def test_least_squares(seed, name, is_free):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(12, 4)), rng.normal(size=12) * 1e4
    x = pyo.Var(range(4), domain=pyo.Reals if is_free else pyo.NonNegativeReals)
    m = least(lambda m: sum((dot(row, m.x) - y) ** 2 for row, y in zip(a, b)), x=x)
    assert optimum(m, name) == (np.linalg.lstsq(a, b)[1][0] if is_free else nnls(a, b)[1] ** 2)


@pytest.mark.parametrize("solver", ["highs", "gurobi", "scip"], indirect=True)
@pytest.mark.parametrize("wealth, covariance", [(1e6, 0), (1, 1e-20)])
def test_a_portfolio(solver, wealth, covariance):
    m = least(
        lambda m: 0.01 * m.x[0] ** 2 + 0.04 * m.x[1] ** 2 + covariance * m.x[0] * m.x[1],
        lambda m: [m.x[0] + m.x[1] == wealth],
        x=pyo.Var(range(2), domain=pyo.NonNegativeReals),
    )
    assert optimum(m, solver) == 0.008 * wealth**2
    if solver == "scip":  # which leaves a convex quadratic to HiGHS, unless it must work alone
        assert optimum(solvers.Session(m, solver, alone=True)) == 0.008 * wealth**2


@pytest.mark.filterwarnings("ignore::mobilitylib.solvers.SolverWarning")
def test_a_decision_process_with_tiny_probabilities(solver):
    states = np.arange(25)
    moves = np.zeros((25, 25))
    for sold in states:
        moves[states, np.maximum(states - sold, 0)] += 0.95 * poisson.pmf(sold, 1.5)
    m = least(
        lambda m: sum(m.v.values()),
        lambda m: [m.v[s] >= 200 + s + dot(moves[s], m.v) for s in range(25)],
        v=pyo.Var(range(25)),
    )
    assert optimum(m, solver) == np.linalg.solve(np.eye(25) - moves, 200 + states).sum()


@pytest.mark.parametrize("penalty", [1e12, 1e20])
def test_an_assignment_with_forbidden_pairs(solver, penalty):
    cost = np.random.default_rng(0).uniform(1, 9, (4, 4)) + penalty * np.eye(4)
    m = least(
        lambda m: dot(cost.flat, m.x),
        lambda m: [sum(line) == 1 for i in range(4) for line in (m.x[i, :], m.x[:, i])],
        x=pyo.Var(range(4), range(4), domain=pyo.Binary),
    )
    assert optimum(m, solver) == cost[linear_sum_assignment(cost)].sum()


@pytest.mark.filterwarnings("ignore::mobilitylib.solvers.SolverWarning")
def test_one_machine_with_a_big_m(solver):
    length, pairs = [7, 3, 11, 5], list(combinations(range(4), 2))

    def machine(big):
        return least(
            lambda m: sum(m.s.values()),
            lambda m: (
                [m.s[i] + length[i] <= m.s[j] + big * m.y[i, j] for i, j in pairs]
                + [m.s[i] - m.s[j] + big * (1 - m.y[i, j]) >= length[j] for i, j in pairs]
            ),
            s=pyo.Var(range(4), domain=pyo.NonNegativeReals),
            y=pyo.Var(pairs, domain=pyo.Binary),
        )

    best = min(np.cumsum(order[:-1]).sum() for order in permutations(length))
    assert optimum(machine(1e10), solver) == best
    with pytest.raises(ValueError, match="constraint rows.*smaller big M"):
        solvers.solve(machine(1e13), solver)


def test_bounds_that_stand_for_no_limit(solver):
    rng = np.random.default_rng(1)
    a = rng.normal(size=(30, 4))
    b = a @ rng.normal(size=4)
    m = least(
        lambda m: m.miss,
        lambda m: [s * (dot(row, m.x) - y) <= m.miss for row, y in zip(a, b) for s in (1, -1)],
        x=pyo.Var(range(4), bounds=(-1e9, 1e9)),
        miss=pyo.Var(bounds=(0, 1e9)),
    )
    outcome = solvers.solve(m, solver)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(0, abs=1e-9))


def test_a_logarithm_of_millions():
    def utility(budget):
        return least(
            lambda m: -0.3 * pyo.log(m.x[0]) - 0.7 * pyo.log(m.x[1]),
            lambda m: [m.x[0] + 2 * m.x[1] <= budget],
            x=pyo.Var(range(2), bounds=(budget / 1e6, budget)),
        )

    with pytest.raises(ValueError, match=r"x\[.\] runs to .* Choose units"):
        solvers.solve(utility(3e7))
    assert optimum(utility(30)) == -0.3 * np.log(9) - 0.7 * np.log(10.5)


def test_only_an_unused_variable_is_stale():
    m = square()
    m.idle = pyo.Var(initialize=1)
    m.x.fix(1)
    assert optimum(m) == 3 and [v.stale for v in (m.x, m.y, m.idle)] == [False, False, True]


def test_a_variable_without_a_lower_bound_beside_a_whole_number(solver):
    x, y = pyo.Var(bounds=(None, 0)), pyo.Var(bounds=(-1, 3), domain=pyo.Integers)
    m = least(lambda m: -m.x + 6 * m.y, lambda m: [5 * m.x - m.y <= 0], x=x, y=y)
    assert optimum(m, solver) == -5.8
