"""Choosing a solver and calling it on a Pyomo model."""

import math
import os
import shutil
import threading
import time
from dataclasses import dataclass, field, replace
from enum import StrEnum
from importlib.util import find_spec
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory

from mobilitylib import inputs
from mobilitylib.duals import Duals, require_duals, rows

GAP = 1e-6  # the relative gap up to which an answer counts as proved
# Pyomo redirects the whole process's output while it solves, so threads must take turns.
LOCK = threading.RLock()

_INSTALL = {
    "highs": "pip install highspy",
    "cbc": "apt-get install coinor-cbc, brew install cbc, or conda install coincbc",
    "gurobi": "pip install gurobipy",
    "scip": "pip install pyscipopt",
}
_MODULE = {"highs": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}
_INTERFACE = {"highs": "highs", "gurobi": "gurobi_persistent", "scip": "scip_direct"}
# With their default tolerances the solvers would overlook the last tangent cuts.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    "cbc": {"primalTolerance": 1e-10, "dualTolerance": 1e-10, "ratioGap": 1e-8},
    "gurobi": {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9},
    # SCIP's local NLP solver aborts the process on large markets, and no proof needs it.
    # Its log is off: a long one can block the solve, past any time limit.
    "scip": {"numerics/feastol": 1e-9, "nlp/disable": True, "display/verblevel": 0},
}
_DETOUR = "Use solver='highs' or solver='scip', which need no licence."
_NOT_ASKED = Duals(why_none="ask for them with solve(model, duals=True)")


class Status(StrEnum):
    """What is known about an answer."""

    OPTIMAL = "optimal"  # proved, to a relative gap of 1e-6
    FEASIBLE = "feasible"  # valid, with a true bound
    INFEASIBLE = "infeasible"  # proved to have no answer
    UNKNOWN = "unknown"  # no answer found, and none ruled out


@dataclass(frozen=True)
class Outcome:
    """What a solver reports. The solution, if any, has been loaded into the model."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    duals: Duals = field(default=_NOT_ASKED, compare=False, repr=False)

    @property
    def solved(self) -> bool:
        return self.objective is not None


class Clock:
    """Counts a time limit down, in seconds. None or infinity is no limit."""

    def __init__(self, time_limit: float | None) -> None:
        self.start = time.perf_counter()
        self.limit = math.inf
        if time_limit is not None and time_limit != math.inf:
            self.limit = inputs.number("time_limit", time_limit, least=0)

    @property
    def used(self) -> float:
        return time.perf_counter() - self.start

    @property
    def left(self) -> float:
        return max(self.limit - self.used, 0.0)


def installed() -> list[str]:
    """The solvers on this machine.

    >>> "highs" in installed()
    True
    """
    return [name for name in _INSTALL if _is_installed(name)]


def _is_installed(name: str) -> bool:
    return bool(shutil.which("cbc") if name == "cbc" else find_spec(_MODULE[name]))


def choose(solver: str | None = None, default: str = "highs") -> str:
    """The solver asked for; else the one in MOBILITYLIB_SOLVER; else `default`."""
    what = "solver"
    if solver is None:
        what, solver = "solver in MOBILITYLIB_SOLVER", os.getenv("MOBILITYLIB_SOLVER") or default
    name = str(solver).strip().lower()
    inputs.one_of(what, name, _INSTALL)
    if not _is_installed(name):
        raise ValueError(f"The solver {name!r} is not installed. Install it: {_INSTALL[name]}.")
    return name


class Session:
    """A model and a solver, for solving again and again as the model changes.

    With `only_grows`, the caller promises to add constraints and change bounds, nothing else,
    which saves HiGHS a pass over the whole model at each solve.
    """

    def __init__(self, model: Any, solver: str | None = None, only_grows: bool = False) -> None:
        self.model, self.name = model, choose(solver)
        self._spent = 0.0  # HiGHS holds its time limit against all its runs together
        if self.name != "cbc":
            self._solver = SolverFactory(_INTERFACE[self.name])
        if self.name == "highs" and only_grows:
            updates = self._solver.config.auto_updates
            updates.update_constraints = updates.update_named_expressions = False
            updates.update_objective = updates.update_parameters = False

    def solve(self, time_limit: float | None = 30, duals: bool = False) -> Outcome:
        seconds = min(Clock(time_limit).limit, 1e8)
        if duals:
            require_duals(self.model, self.name)
        run = self._solve_with_cbc if self.name == "cbc" else self._solve
        with LOCK:
            outcome = run(seconds, duals) if seconds else Outcome(Status.UNKNOWN)
        if duals and outcome.status != Status.OPTIMAL:
            why = f"only an optimum has them, and the status is '{outcome.status}'"
            return replace(outcome, duals=Duals(why_none=why))
        return outcome

    def _solve(self, seconds: float, duals: bool) -> Outcome:
        try:
            result = self._solver.solve(
                self.model,
                time_limit=seconds + self._spent,
                rel_gap=GAP / 100,
                abs_gap=0,
                solver_options=_OPTIONS[self.name],
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
            )
        except Exception as error:
            if self.name == "gurobi" and "licens" in str(error).lower():
                large = "too large" in str(error)
                cause = "This model is too large for" if large else f"{error}: trouble with"
                raise ValueError(f"{cause} the Gurobi licence. {_DETOUR}") from error
            raise
        self._spent = getattr(result.timing_info, "highs_time", 0.0)
        ending, bound = result.termination_condition.name, _finite(result.objective_bound)
        if ending == "provenInfeasible":
            return Outcome(Status.INFEASIBLE)
        if result.solution_status.name not in ("optimal", "feasible"):
            return Outcome(Status.UNKNOWN, bound=bound)
        result.solution_loader.load_vars()
        if ending == "convergenceCriteriaSatisfied":
            objective = result.incumbent_objective
            found = Duals(result.solution_loader.get_duals()) if duals else _NOT_ASKED
            return Outcome(Status.OPTIMAL, objective, objective if bound is None else bound, found)
        return Outcome(Status.FEASIBLE, result.incumbent_objective, bound)

    def _solve_with_cbc(self, seconds: float, duals: bool) -> Outcome:
        """CBC has only Pyomo's older interface."""
        options = {**_OPTIONS["cbc"], "seconds": seconds, "timeMode": "elapsed"}
        clock = Clock(seconds)
        with LoggingIntercept(module="pyomo"):  # it logs a time limit as a warning
            cbc = pyo.SolverFactory("cbc")
            suffixes = ["dual"] if duals else []
            result = cbc.solve(self.model, options=options, load_solutions=False, suffixes=suffixes)
            ending = str(result.solver.termination_condition)
            if ending == "infeasible":
                # CBC also says so when the time limit interrupts its preprocessing.
                return Outcome(Status.INFEASIBLE if clock.left else Status.UNKNOWN)
            if ending not in ("optimal", "maxTimeLimit") or not len(result.solution):
                return Outcome(Status.UNKNOWN)
            found = _cbc_duals(result, self.model) if duals else _NOT_ASKED
            self.model.solutions.load_from(result)
        objective = pyo.value(next(self.model.component_data_objects(pyo.Objective, active=True)))
        if ending == "optimal":
            return Outcome(Status.OPTIMAL, objective, objective, found)
        return Outcome(Status.FEASIBLE, objective)


def solve(
    model: Any, solver: str | None = None, time_limit: float | None = 30, duals: bool = False
) -> Outcome:
    """Solve any Pyomo model once. Infeasibility and the time limit are statuses, not errors.

    With `duals=True`, the outcome of a linear programme also has its `Duals`.

    >>> m = pyo.ConcreteModel()
    >>> m.x = pyo.Var()
    >>> m.spots = pyo.Constraint(expr=m.x <= 3)
    >>> m.most = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    >>> solve(m).objective
    6.0
    >>> solve(m, duals=True).duals[m.spots]
    2.0
    """
    return Session(model, solver).solve(time_limit, duals)


def _cbc_duals(result: Any, model: Any) -> Duals:
    """CBC names rows as its input file does, where a constraint with two limits is two rows."""
    symbols = result._smap.bySymbol | result._smap.aliases
    values = dict.fromkeys(rows(model), 0.0)
    for symbol, entry in result.solution(0).constraint.items():
        if symbol in symbols:
            values[symbols[symbol]] += entry["Dual"]
    return Duals(values)


def _finite(value: float | None) -> float | None:
    return value if value is not None and abs(value) < 1e19 else None
