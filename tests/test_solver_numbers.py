"""Small programmes with odd numbers, against exact arithmetic."""

import itertools
import math
import random
import re
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mobilitylib import solvers

pytestmark = pytest.mark.filterwarnings("ignore::mobilitylib.solvers.SolverWarning")


def odd_programme(seed):
    """Costs, rows a @ x <= b, and each variable's bounds and whether it is whole."""
    rng = random.Random(seed)
    share, spread = rng.choice([0.1, 0.2, 0.4]), rng.choice([8, 12, 16, 22, 300])

    def scale():
        return 10.0 ** rng.randint(-spread, spread) if rng.random() < share else 1

    def number(least=-4):
        if rng.random() < 0.003:
            return rng.choice([math.nan, math.inf, -math.inf])
        return rng.randint(least, 6) * scale()

    def variable():
        if rng.random() < whole:
            return rng.choice([0, -1]), rng.choice([1, 3]), True
        return rng.choice([0, 0, -number(1), None]), rng.choice([number(1), number(1), None]), False

    n, whole = rng.choice([2, 3]), rng.choice([0, 0.5])
    rows = [(scale(), [number() for _ in range(n + 1)]) for _ in range(rng.randint(2, 4))]
    cost, *rows = [[factor * a for a in row] for factor, row in rows]
    return cost[:n], rows, [variable() for _ in range(n)]


def as_model(cost, rows, variables):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(cost)))
    for x, (least, most, whole) in zip(m.x.values(), variables):
        x.bounds, x.domain = (least, most), pyo.Integers if whole else pyo.Reals
    m.row = pyo.ConstraintList()
    for *a, b in rows:
        m.row.add(sum(a * x for a, x in zip(a, m.x.values())) <= b)
    m.cost = pyo.Objective(expr=sum(c * x for c, x in zip(cost, m.x.values())))
    return m


def exact_minimum(cost, rows, variables):
    """Try each whole number, and eliminate the others by Fourier and Motzkin's method."""
    n, best = len(cost), math.inf
    rows = [[*map(Fraction, a), 0, Fraction(b)] for *a, b in rows if b != math.inf]
    rows.append([*map(Fraction, cost), -1, 0])  # the cost is at most a last variable
    choices = [
        [(k, k) for k in range(least, most + 1)] if whole else [(least, most)]
        for least, most, whole in variables
    ]
    for bounds in itertools.product(*choices):
        left = list(rows)
        for j, ends in enumerate(bounds):
            for sign, end in zip((-1, 1), ends):
                if end is not None and sign * end != math.inf:
                    left.append([sign * (k == j) for k in range(n + 1)] + [sign * Fraction(end)])
        for j in sorted(range(n), key=lambda j: not variables[j][2]):
            if variables[j][2]:
                left = [[*r[:j], 0, *r[j + 1 : -1], r[-1] - r[j] * bounds[j][0]] for r in left]
            pairs = itertools.product([r for r in left if r[j] > 0], [r for r in left if r[j] < 0])
            mixed = [[a * -down[j] + b * up[j] for a, b in zip(up, down)] for up, down in pairs]
            left = [r for r in left if not r[j]] + mixed
        if all(r[-1] >= 0 for r in left if not r[n]):
            best = min(best, max((Fraction(r[-1], r[n]) for r in left if r[n]), default=-math.inf))
    return best


def verdict(seed, solver, alone=False):
    """The status, once it is seen to be right; or "refused"."""
    cost, rows, variables = programme = odd_programme(seed)
    m = as_model(*programme)
    try:
        outcome = solvers.Session(m, solver, alone=alone).solve()
    except solvers.SolverError as error:
        assert re.search(r"constraint row\[\d\]|objective cost|variable x\[\d\]", str(error)), error
        return "refused"
    assert not alone or set(outcome.solved_by) <= {solver}
    best = exact_minimum(*programme)
    if outcome.status == "unbounded":  # the rows have their tolerance here too
        wider = [[*a, b + max(map(abs, a)) * 1e-8] for *a, b in rows]
        assert exact_minimum(cost, wider, variables) == -math.inf
    if outcome.status == "infeasible":
        assert best == math.inf
    if not outcome.solved:
        assert outcome.bound is None or outcome.bound - 1e-6 * (1 + abs(outcome.bound)) <= best
        return outcome.status
    x = [Fraction(v.value or 0) for v in m.x.values()]
    for value, (least, most, whole) in zip(x, variables):
        assert (least is None or least <= value) and (most is None or value <= most)
        assert not whole or value.denominator == 1
    for *a, b in rows:
        terms = [Fraction(a) * value for a, value in zip(a, x)]
        unit = min(max(1, min(abs(a) or math.inf for a in a)), max(map(abs, a)))
        slack = sum(map(abs, terms)) / 10**6 + Fraction(unit) / 10**7
        assert b == math.inf or sum(terms) - Fraction(b) <= slack
    terms = [Fraction(c) * value for c, value in zip(cost, x)]
    rounding = sum(map(abs, terms)) / 10**12 + Fraction(1e-300)
    assert abs(Fraction(outcome.objective) - sum(terms)) <= rounding
    slack = abs(sum(terms)) / 10**6 + rounding + Fraction(min(1, max(map(abs, cost)))) / 10**7
    assert outcome.bound == -math.inf or Fraction(outcome.bound) - slack <= best
    assert outcome.status == "feasible" or sum(terms) - slack <= best
    return outcome.status


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.sampled_from(solvers.installed()))
def test_the_right_answer_or_a_refusal_by_name(seed, solver):
    verdict(seed, solver)


# In these, some solver proves a wrong bound or status, or crashes without presolve.
@pytest.mark.parametrize("seed", [459, 527, 590, 706, 875, 937, 1365, 1415, 2074, 2322, 6191])
@pytest.mark.parametrize("alone", [False, True])
def test_numbers_that_mislead_a_solver(seed, solver, alone):
    verdict(seed, solver, alone)


def test_most_odd_programmes_are_answered():
    found = [verdict(seed, "highs") for seed in range(60)]
    assert found.count("refused") + found.count("unknown") < 20
    assert {"optimal", "infeasible", "unbounded"} <= set(found)
