"""Calling a solver, and making what it says mean the same whichever solver it is."""

import threading
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.util.infeasible import find_infeasible_constraints
from pyomo.util.vars_from_expressions import get_vars_from_components

from mobilitylib.solvers import cbc, interrupts
from mobilitylib.solvers.choice import choose
from mobilitylib.solvers.clock import Clock
from mobilitylib.solvers.duals import Duals, require_duals, rows
from mobilitylib.solvers.outcome import GAP, NOT_ASKED, Outcome, SolverError, Status

# Pyomo redirects the whole process's output while it solves, so threads must take turns.
LOCK = threading.RLock()

_INTERFACES: dict[str, Any] = {
    "highs": interrupts.Highs,
    "gurobi": interrupts.Gurobi,
    "scip": interrupts.Scip,
}
# With their default tolerances the solvers would overlook the last tangent cuts, and a binary that
# is nearly 0 would switch a constraint with a big M off.
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": {
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
        "mip_feasibility_tolerance": 1e-10,
        "output_flag": False,
    },
    "cbc": {
        "primalTolerance": 1e-10,
        "dualTolerance": 1e-10,
        "integerTolerance": 1e-9,
        "ratioGap": 1e-8,
    },
    "gurobi": {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-9, "IntFeasTol": 1e-9, "OutputFlag": 0},
    # SCIP's local NLP solver aborts the process on large markets, and no proof needs it.
    "scip": {"numerics/feastol": 1e-9, "nlp/disable": True, "display/verblevel": 0},
}


class Session:
    """A model and a solver, for solving again and again as the model changes.

    With `only_grows`, the caller promises to add constraints and change bounds, nothing else,
    which saves a pass over the whole model at each solve.
    """

    def __init__(self, model: Any, solver: str | None = None, only_grows: bool = False) -> None:
        self.model, self.name, self._only_grows = model, choose(solver), only_grows
        self._start_afresh()

    def solve(self, time_limit: float | None = 30, duals: bool = False) -> Outcome:
        """Solve the model as it now stands. `time_limit` is in seconds."""
        seconds = min(Clock(time_limit).limit, 1e8)
        if duals:
            require_duals(self.model, self.name)
        with LOCK:
            outcome = self._settled(Clock(seconds), duals)
        if duals and outcome.status != Status.OPTIMAL:
            why = f"only an optimum has them, and the status is '{outcome.status}'"
            return replace(outcome, duals=Duals(why_none=why))
        return outcome

    def _start_afresh(self) -> None:
        self._warm = False  # whether HiGHS has a basis from an earlier solve
        self._integers: list[Any] | None = None
        if self.name in _INTERFACES:
            self._solver = _INTERFACES[self.name]()
        if self.name == "highs" and self._only_grows:
            updates = self._solver.config.auto_updates
            updates.update_constraints = updates.update_named_expressions = False
            updates.update_objective = updates.update_parameters = False

    def _settled(self, clock: Clock, duals: bool) -> Outcome:
        """The solver's word, once the cases in which it cannot be taken as it is are settled."""
        objective = _objective(self.model)
        if not clock.left:
            return Outcome(Status.UNKNOWN)
        was_warm = self._warm
        outcome = self._call(objective, clock, duals)
        if outcome.status == Status.UNKNOWN and was_warm and clock.left:
            self._start_afresh()  # HiGHS now and then loses its way from an old basis
            outcome = self._call(objective, clock, duals)
        if not outcome.solved and not _has_a_choice(self.model):
            return _as_it_stands(self.model, objective)
        if outcome.status == Status.UNBOUNDED:
            return self._unbounded_or_infeasible(objective, clock)
        if outcome.solved and self._rounding_breaks_a_constraint():
            return self._with_the_integers_fixed(outcome.bound, clock)
        return outcome

    def _unbounded_or_infeasible(self, objective: Any, clock: Clock) -> Outcome:
        """Solvers often know only that there is no optimum. Is there any solution?"""
        if objective is None:
            return Outcome(Status.INFEASIBLE)
        objective.deactivate()
        try:
            found = solve(self.model, self.name, clock.left)
        finally:
            objective.activate()
        return Outcome(Status.UNBOUNDED if found.solved else found.status)

    def _rounding_breaks_a_constraint(self) -> bool:
        """Round the integers, and check. A big M can make a solver's 1e-10 matter."""
        if self._integers is None or not self._only_grows:
            variables = self.model.component_data_objects(pyo.Var)
            self._integers = [x for x in variables if x.is_integer() and not x.fixed]
        chosen = [x for x in self._integers if not x.stale]
        for x in chosen:
            x.set_value(round(x.value), skip_validation=True)
        return bool(chosen) and _is_broken(self.model)

    def _with_the_integers_fixed(self, bound: float | None, clock: Clock) -> Outcome:
        """The best that the rounded integers allow. The bound stays true."""
        free = [x for x in self._integers or () if not x.stale]
        for x in free:
            x.fix()
        try:
            value = solve(self.model, self.name, clock.left).objective
        finally:
            for x in free:
                x.unfix()
        if value is None:
            return Outcome(Status.UNKNOWN, bound=bound)
        proved = bound is not None and abs(value - bound) <= GAP * abs(value)
        return Outcome(Status.OPTIMAL if proved else Status.FEASIBLE, value, bound)

    def _call(self, objective: Any, clock: Clock, duals: bool) -> Outcome:
        try:
            with interrupts.never_swallowed():
                if self.name == "cbc":
                    return cbc.solve(self.model, objective, _OPTIONS["cbc"], clock, duals)
                return self._call_through_pyomo(objective, clock, duals)
        except BaseException as error:
            self._start_afresh()  # the solver may hold half a model
            if isinstance(error, Exception):
                raise _explained(error, self.name) from error
            raise

    def _call_through_pyomo(self, objective: Any, clock: Clock, duals: bool) -> Outcome:
        result = self._solver.solve(
            self.model,
            time_limit=clock.left,
            rel_gap=GAP / 100,
            abs_gap=0,
            solver_options=_OPTIONS[self.name],
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        self._warm = self.name == "highs"
        ending, bound = result.termination_condition.name, _finite(result.objective_bound)
        if ending == "interrupted":  # Gurobi takes the signal itself
            raise KeyboardInterrupt
        if ending == "provenInfeasible":
            return Outcome(Status.INFEASIBLE)
        if ending in ("unbounded", "infeasibleOrUnbounded"):
            return Outcome(Status.UNBOUNDED)
        if result.solution_status.name not in ("optimal", "feasible"):
            return Outcome(Status.UNKNOWN, bound=bound)
        result.solution_loader.load_vars()
        value = result.incumbent_objective
        if value is None:  # HiGHS gives none for an optimum that misses a row by a hair
            value = _value(objective)
        if ending == "convergenceCriteriaSatisfied":
            found = Duals(result.solution_loader.get_duals()) if duals else NOT_ASKED
            return Outcome(Status.OPTIMAL, value, value if bound is None else bound, found)
        return Outcome(Status.FEASIBLE, value, bound)


def solve(
    model: Any, solver: str | None = None, time_limit: float | None = 30, duals: bool = False
) -> Outcome:
    """Solve any Pyomo model once. No solution, no optimum and no time are statuses, not errors.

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


def _objective(model: Any) -> Any:
    """The active objective. Without one, any solution is optimal, with the value 0."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) > 1:
        names = " and ".join(objective.name for objective in active)
        raise ValueError(f"The model has the objectives {names}. Deactivate all but one.")
    return active[0] if active else None


def _value(objective: Any) -> float:
    return 0.0 if objective is None else float(pyo.value(objective))


def _has_a_choice(model: Any) -> bool:
    parts = (pyo.Constraint, pyo.Objective)
    return any(True for _ in get_vars_from_components(model, parts, False, active=True))


def _is_broken(model: Any) -> bool:
    """Do the variables' values miss some constraint by more than 1e-6?"""
    return any(value is not None for _, value, _ in find_infeasible_constraints(model))


def _as_it_stands(model: Any, objective: Any) -> Outcome:
    """The outcome where no variable is free, which the solvers take for a fault."""
    if _is_broken(model):
        return Outcome(Status.INFEASIBLE)
    value = _value(objective)
    return Outcome(Status.OPTIMAL, value, value, Duals(dict.fromkeys(rows(model), 0.0)))


def _explained(error: Exception, solver: str) -> ValueError:
    if solver == "gurobi" and "licens" in str(error).lower():
        large = "too large" in str(error)
        cause = "This model is too large for" if large else f"{error}: trouble with"
        detour = "Use solver='highs' or solver='scip', which need no licence."
        return ValueError(f"{cause} the Gurobi licence. {detour}")
    other = (
        "solver='highs'" if solver == "scip" else "solver='scip', which takes nonlinear models too"
    )
    cause = " ".join(str(error).split()).rstrip(".!")
    return SolverError(f"The solver {solver!r} failed on this model: {cause}. Try {other}.")


def _finite(value: float | None) -> float | None:
    return value if value is not None and abs(value) < 1e19 else None
