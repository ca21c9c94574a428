"""A Pyomo model as arrays. We read it ourselves, so that no solver drops a number unnoticed."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import reduce
from itertools import filterfalse, starmap
from operator import add, mul, truediv
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.expression import ExpressionData
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.sparse.linalg import splu

from mobilitylib.solvers.clock import Clock
from mobilitylib.solvers.outcome import SolverError, Status

# Beside a number near 1, some solver takes TINY for 0, and some takes HUGE for infinity.
TINY, HUGE, INFINITE = 1e-9, 1e15, 1e19
ROUNDING = 1e-13  # of a sum, as a share of its terms
MOST_MISSED = 1e-6  # by a row or a whole number, apart from rounding
RESCALE = "Choose units that bring the model's numbers nearer to 1"

# By Pyomo's names. A function takes the module that has exp and log, and its argument.
_OPERATORS: dict[str, Any] = {"sum": add, "prod": mul, "mon": mul, "div": truediv, "pow": pow}
_FUNCTIONS: dict[str, Any] = {
    "neg": lambda f, x: -x,
    "abs": lambda f, x: abs(x),
    "log10": lambda f, x: f.log(x) / math.log(10),
    "tan": lambda f, x: f.sin(x) / f.cos(x),
    "tanh": lambda f, x: 1 - 2 / (f.exp(2 * x) + 1),
} | {n: lambda f, x, n=n: getattr(f, n)(x) for n in ("exp", "log", "sqrt", "sin", "cos")}


@dataclass(frozen=True)
class Reply:
    """What a solver says of a `Programme`: first unchecked, and then as the `Referee` accepts it.

    Unchecked, "unbounded" also stands for "or infeasible", and "feasible" may lack its solution.
    """

    status: Status
    x: Any = None
    bound: float = -math.inf
    duals: Any = None  # one for each row, with 0 for the objective
    solved_by: tuple[str, ...] = ()

    def crediting(self, *earlier: str) -> "Reply":
        """The same, with the solvers that had a part in it before."""
        return replace(self, solved_by=tuple(dict.fromkeys(earlier + self.solved_by)))


class Programme:
    """Minimise row 0, with low <= each other row <= high, and least <= x <= most.

    Entry k adds `coefficient[k] * x[column[k]]` to row `row[k]`. A row that is not linear also
    has `curves`. Each row is divided by its `unit`, and that of a maximum is negative.
    """

    def __init__(self, objective: Any) -> None:
        self.objective = objective
        self.rows: list[Any] = []
        self.variables: list[Any] = []
        self.place: dict[int, int] = {}  # of a variable, by its id
        self.curves: dict[int, list[tuple[float, Any]]] = {}  # a factor and an expression each
        self.row = self.column = np.zeros(0, int)
        self.coefficient = self.unit = self.low = self.high = np.zeros(0)
        self.constant = 0.0  # of the objective, in the model's own units
        self.contradicted = False  # by a row without a free variable

    @classmethod
    def of_arrays(cls, cost: Any, rows: Any, limits: Any, least: Any, most: Any) -> "Programme":
        """Minimise cost @ x, with rows @ x <= limits and least <= x <= most."""
        entries = sparse.vstack([sparse.csr_array([cost]), rows], format="csr").tocoo()
        entries.eliminate_zeros()
        (m, n), part = entries.shape, SimpleNamespace(name="(unnamed)", ctype=pyo.Constraint)
        p = cls(part.name)
        p.rows, p.variables, p.sets, p.unit = [part] * m, [part] * n, [], np.ones(m)
        p.row, p.column, p.coefficient = entries.row, entries.col, entries.data
        p.low, p.high = np.full(m, -np.inf), np.append(np.inf, np.zeros(m - 1) + limits)
        p.least, p.most, p.whole = np.zeros(n) + least, np.zeros(n) + most, np.zeros(n, bool)
        return p

    def add(self, rows: list[Any], clock: Clock) -> None:
        """Read more rows. The first of all is the objective."""
        sides, columns, coefficients = [], [], []
        for i, row in enumerate(rows, len(self.rows)):
            clock.check()
            try:
                places, numbers, *side = self._read(i, row, clock)
            except SolverError:
                raise
            except (ValueError, TypeError, ArithmeticError) as error:
                cause = " ".join(str(error).split()).rstrip(".")
                raise SolverError(
                    f"The {described(row)} has a part that is no finite number: {cause}. "
                    "Give it a finite value."
                ) from error
            sides.append((len(places), *side))
            columns += places
            coefficients += numbers
        counts, unit, low, high = np.reshape(sides, (-1, 4)).T
        numbers = np.arange(len(rows)) + len(self.rows)
        self.row = np.append(self.row, numbers.repeat(counts.astype(int)))
        self.column = np.append(self.column, np.array(columns, int))
        self.coefficient = np.append(self.coefficient, coefficients)
        self.low = np.append(self.low, low / abs(unit))
        self.high = np.append(self.high, high / abs(unit))
        self.unit, self.rows = np.append(self.unit, unit), self.rows + rows

    def _read(self, i: int, row: Any, clock: Clock) -> tuple[Any, ...]:
        """A row's columns, coefficients, unit and limits."""
        whole = 0 if row is None else row.expr
        self._number_variables([whole], clock)
        low, body, high = row.to_bounded_expression() if i else (None, whole, None)
        form = generate_standard_repn(body)
        constant = _finite(form.constant)
        linear = [_finite(a) for a in form.linear_coefs]
        curves = list(zip(map(_finite, form.quadratic_coefs), starmap(mul, form.quadratic_vars)))
        if form.nonlinear_expr is not None:
            _require_ordinary_numbers(form.nonlinear_expr, row)
            curves.append((1.0, form.nonlinear_expr))
        sizes = [abs(a) for a in linear + [a for a, _ in curves] if a]
        unit = _unit(sizes)
        if not i:
            self.constant, unit = constant, unit * (1 if row is None else int(row.sense))
        if any(a for a, _ in curves):
            self.curves[i] = [(a / unit, curve) for a, curve in curves if a]
        places = [self.place[id(x)] for a, x in zip(linear, form.linear_vars) if a]
        low, high = _limit(low, -math.inf) - constant, _limit(high, math.inf) - constant
        if i and not sizes:  # no variable is free, so the row says low <= 0 <= high
            size = _size(whole)
            self.contradicted |= max(low, -high) > min(TINY * size, MOST_MISSED + ROUNDING * size)
            low, high = -math.inf, math.inf
        return places, [a / unit for a in linear if a], unit, low, high

    def _number_variables(self, expressions: list[Any], clock: Clock) -> None:
        """Give a column to each new variable, from left to right. Pyomo's own walk is slower."""
        waiting = expressions[::-1]
        while waiting:
            node = waiting.pop()
            if type(node) in nodes.native_types or id(node) in self.place:
                continue
            if node.is_expression_type():
                waiting += reversed(node.args)
            elif node.is_variable_type():
                clock.check()
                if node.fixed and (node.value is None or not math.isfinite(node.value)):
                    raise SolverError(
                        f"The variable {node.name} is fixed at {node.value}. Fix it at a finite "
                        "number, or unfix it."
                    )
                self.place[id(node)] = len(self.variables)
                self.variables.append(node)

    def read_variables(self, sets: list[Any], clock: Clock) -> None:
        """Read the bounds and domains, and the special ordered `sets`."""
        self.sets = []
        for sos in sets:
            members = sorted(sos.get_items(), key=lambda member: member[1])
            self._number_variables([x for x, _ in members], clock)
            self.sets.append((sos, [self.place[id(x)] for x, _ in members]))
        table = [_range(x) for x in clock.paced(self.variables, 1000)]
        self.least, self.most, whole = np.array(table, float).reshape(-1, 3).T
        self.whole = whole > 0

    def but(self, **changes: Any) -> "Programme":
        """A copy, with other values for some attributes."""
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    def with_entries(self, kept: np.ndarray) -> "Programme":
        """A copy with only the entries that are marked in `kept`."""
        return self.but(**{k: getattr(self, k)[kept] for k in ("row", "column", "coefficient")})

    def relaxed(self, least: np.ndarray, most: np.ndarray) -> "Programme":
        """With these bounds, and no whole numbers."""
        return self.but(least=least, most=most, whole=np.zeros_like(self.whole))

    @property
    def is_linear(self) -> bool:
        return not (self.whole.any() or self.curves or self.sets)

    def hessian(self) -> Any:
        """The cost's second derivatives, if it is a convex quadratic of continuous variables."""
        terms, n = self.curves.get(0, []), len(self.variables)
        is_quadratic = {c.polynomial_degree() for _, c in terms} == {2}
        if not is_quadratic or len(self.curves) > 1 or self.whole.any() or self.sets:
            return None
        places = np.array([[self.place[id(x)] for x in c.args] for _, c in terms])
        q = sparse.csc_matrix(([a for a, _ in terms], tuple(places.T)), (n, n))
        lifted = q + q.T + sparse.diags(1e-12 * abs(q.diagonal()) + 1e-100, format="csc")
        pivots = splu(lifted, diag_pivot_thresh=0).U.diagonal()  # all positive if it is convex
        return (q + q.T).tocoo() if (pivots > 0).all() else None

    @property
    def cost(self) -> np.ndarray:
        """The linear part of the objective, with a number for each variable."""
        first = self.row == 0
        return np.bincount(self.column[first], self.coefficient[first], len(self.variables)) * 1.0

    @property
    def offset(self) -> float:
        """As much of the objective's constant as a solver needs to judge its relative gap."""
        return float(np.clip(self.constant / self.unit[0], -1e12, 1e12))

    def terms(self, i: int) -> Iterator[tuple[float, int]]:
        """The coefficients of row i, each with its column."""
        entries = slice(*self.row.searchsorted([i, i + 1]))
        return zip(self.coefficient[entries].tolist(), self.column[entries].tolist())

    def sides(self) -> Iterator[tuple[int, str, float]]:
        """Each limit of each row: the row, the sense and the number."""
        for i, (low, high) in enumerate(zip(self.low.tolist(), self.high.tolist())):
            limits = {"=": low} if low == high else {">": low, "<": high}
            yield from ((i, sense, b) for sense, b in limits.items() if math.isfinite(b))

    def by_row(self, duals: Any) -> np.ndarray:
        """The duals of the `sides`, added up for each row."""
        return np.bincount([i for i, *_ in self.sides()], duals, len(self.rows))

    def curve(self, i: int, x: Any, functions: Any = np) -> list[Any]:
        """The terms of row i that are not linear, with `x` in place of the variables.

        `x` holds numbers, or a solver's own variables, and `functions` has exp, log and the like.
        """

        def rebuilt(node: Any) -> Any:
            if pyo.is_fixed(node):
                return float(pyo.value(node))
            if node.is_variable_type():
                return x[self.place[id(node)]]
            parts = [rebuilt(part) for part in node.args]
            if node.is_named_expression_type():
                return parts[0]
            if node.getname() == "pow" and not pyo.is_fixed(node.args[1]):
                return functions.exp(parts[1] * functions.log(parts[0]))
            if node.getname() in _OPERATORS:
                return reduce(_OPERATORS[node.getname()], parts)
            return _FUNCTIONS[node.getname()](functions, parts[0])

        return [a * rebuilt(curve) for a, curve in self.curves.get(i, ())]


def described(row: Any) -> str:
    return f"{'objective' if row.ctype is pyo.Objective else 'constraint'} {row.name}"


def _finite(number: Any) -> float:
    if not math.isfinite(number):
        raise ValueError(number)
    return float(number)


def _limit(limit: Any, none: float) -> float:
    """A bound as a number, where `none` is the infinity that stands for no bound."""
    return none if limit is None or (number := pyo.value(limit)) == none else _finite(number)


def _unit(sizes: list[float]) -> float:
    """1, unless the coefficients are all small or all large. A power of 2 divides exactly."""
    nearest = min(max(1, min(sizes)), max(sizes)) if sizes else 1
    return 1.0 if 1e-2 <= nearest <= 1e3 else math.ldexp(1, math.frexp(nearest)[1] - 1)


def _size(node: Any) -> float:
    """The value if no terms cancelled. A variable may be fixed at a solver's noise around 0."""
    if isinstance(node, nodes.SumExpression | nodes.RelationalExpression | ExpressionData):
        return sum(map(_size, node.args))
    if isinstance(node, nodes.ProductExpression | nodes.NegationExpression):
        return math.prod(map(_size, node.args))
    return max(abs(pyo.value(node, exception=False) or 0), getattr(node, "ctype", 0) is pyo.Var)


def _require_ordinary_numbers(node: Any, row: Any, factor: float = 1) -> None:
    """Refuse an unknown function, and a tiny or huge number, in a part that is not linear.

    Inside a function, we cannot tell whether a number is too small to matter. `factor` is the
    product of the constants by which this part is multiplied.
    """
    parts: Any = getattr(node, "args", ())
    name = node.getname() if parts and not node.is_named_expression_type() else "sum"
    if name not in _OPERATORS | _FUNCTIONS:
        raise SolverError(
            f"The {described(row)} has the function {name}, which no solver here takes. "
            "Write it with constraints and variables of its own."
        )
    numbers = [abs(_finite(pyo.value(part))) for part in parts if pyo.is_fixed(part)]
    if name in ("prod", "mon") or (name == "div" and pyo.is_fixed(parts[1])):
        factor = reduce(_OPERATORS[name], numbers, factor)
    number = factor if 0 < factor <= TINY else max([factor, *numbers])
    if 0 < factor <= TINY or number >= HUGE:
        raise SolverError(
            f"The {described(row)} is not linear, and has the number {number:g}, which is too "
            f"far from 1 for a solver. {RESCALE}, or leave the term out."
        )
    for part in filterfalse(pyo.is_fixed, parts):
        _require_ordinary_numbers(part, row, factor)


def _range(x: Any) -> tuple[float, float, bool]:
    """The least and most that a variable can be, and whether it must be whole."""
    try:
        least, most = map(_limit, x.bounds, (-math.inf, math.inf))
    except (ValueError, TypeError, ArithmeticError) as error:
        raise SolverError(
            f"The variable {x.name} has a bound that is no finite number: its bounds are "
            f"{x._lb} and {x._ub}. Give a finite number, or None for no bound."
        ) from error
    whole = not x.is_continuous()
    if whole and not x.is_integer():
        raise SolverError(
            f"The variable {x.name} has the domain {x.domain}, which is no range of real or of "
            "whole numbers. Use a binary variable for each of its values."
        )
    if x.fixed:
        slack = TINY * max(1, abs(x.value))
        allowed = least - slack <= x.value <= most + slack
        allowed &= not whole or abs(x.value - round(x.value)) <= MOST_MISSED
        return (x.value, x.value, False) if allowed else (1, 0, False)  # an empty range
    return (np.ceil(least - TINY), np.floor(most + TINY), True) if whole else (least, most, False)
