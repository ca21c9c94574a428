"""Calling a solver, and making what it says mean the same whichever solver it is."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.staleflag import StaleFlagManager

from mobilitylib.solvers import checks
from mobilitylib.solvers.choice import SolverName, choose
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.solvers.duals import Duals, require_duals
from mobilitylib.solvers.failures import failures_reported, note_failure
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.solvers.outcome import Outcome, SolverError, Status
from mobilitylib.solvers.programme import RESCALE, Programme, Reply
from mobilitylib.solvers.verdicts import SOLVERS, Referee

# The whole process's output is redirected while a solver runs, so threads must take turns.
LOCK = threading.RLock()
LONGEST = 1e8  # seconds, for the solvers that take no infinite time limit


class Session:
    """A model and a solver, for solving again and again as the model changes.

    Args:
        model: A Pyomo `ConcreteModel`. Each solution is loaded into its variables.
        solver: The solver to ask. By default it is the one in `MOBILITYLIB_SOLVER`, or else HiGHS.
        only_grows: Your promise to add constraints and change bounds, and nothing else, which
            saves reading the whole model at each solve.
        alone: Whether to call no other solver. If this one fails, you then get its `SolverError`,
            and where its proof is in doubt, the weaker status that can be shown without it.
    """

    def __init__(
        self,
        model: Any,
        solver: SolverName | None = None,
        only_grows: bool = False,
        alone: bool = False,
    ) -> None:
        if not isinstance(model, BlockData):
            raise ValueError(
                f"The model must be a Pyomo ConcreteModel, and this is a {type(model).__name__}. "
                "If a function builds it, call that function, and let it end in `return m`."
            )
        if not model.parent_component().is_constructed():
            raise ValueError("The model is abstract. Solve model.create_instance(data) instead.")
        self.model, self.name, self._only_grows = model, choose(solver), only_grows
        self._asked, self._alone = solver, alone
        self._state: list[Any] | None = None  # of the model when it was read; None to start afresh
        self._parts: dict[tuple[int, int], Any] = {}  # by the ids of each and of its expression

    def solve(self, time_limit: float | None = 30, duals: bool = False) -> Outcome:
        """Solve the model as it now stands, as `solve` does.

        Args:
            time_limit: Seconds for reading, solving and checking. None is no limit.
            duals: Whether to give the duals too, which only a linear programme has.

        Returns:
            The status, the objective, a bound, and the solvers that gave them.
        """
        clock, outcome = Clock(min(Clock(time_limit).limit, LONGEST)), Outcome(Status.UNKNOWN)
        with failures_reported(self._asked), suppress(OutOfTime), at_work(self.name, clock):
            state, p = self._read(clock)
            if duals:
                require_duals(p, self.name)
            reply = Referee(self._solver, clock, self._alone).settled(p)
            outcome = replace(_reported(p, reply, duals), solved_by=reply.solved_by)
            if self._only_grows and clock.left:  # or the solver may still be running
                self._state = state
        if duals and outcome.status != Status.OPTIMAL:
            why = f"only an optimum has them, and the status is '{outcome.status}'"
            return replace(outcome, duals=Duals(why_none=why))
        return outcome

    def _read(self, clock: Clock) -> tuple[list[Any], Programme]:
        """The model as it now stands. If it has only grown, just the new rows are read.

        The `state` holds what must not have changed for that: the objective, the mutable
        parameters and the fixed variables.
        """
        before, self._state = self._state, None
        _require_known_parts(self.model)
        objective, parts = _objective(self.model), {}
        active = partial(self.model.component_data_objects, active=True)
        for part in clock.paced(active((pyo.Constraint, pyo.Objective, pyo.Expression)), 1000):
            parts[id(part), id(part.expr)] = part, part.expr  # held, so that no id is reused
        state = [id(objective), getattr(objective, "sense", None)]
        if self._only_grows:
            mutable = [p for p in self.model.component_objects(pyo.Param) if p.mutable]
            state += [pyo.value(item, exception=False) for p in mutable for item in p.values()]
            state += [(id(x), x.value) for x in active(pyo.Var) if x.fixed]
        if state != before or not self._parts.keys() <= parts.keys():
            self._programme, self._solver = Programme(objective), SOLVERS[self.name]()
            self._parts = {}
        p, new = self._programme, [part for k, (part, _) in parts.items() if k not in self._parts]
        new = [part for part in new if part.ctype is pyo.Constraint]
        with LoggingIntercept(module="pyomo"):  # it logs what it is about to raise
            p.add(new if p.rows else [objective, *new], clock)
            p.read_variables(list(active(pyo.SOSConstraint)), clock)
        self._parts = parts
        return state, p


def solve(
    model: Any, solver: SolverName | None = None, time_limit: float | None = 30, duals: bool = False
) -> Outcome:
    """Solve any Pyomo model once. No solution, no optimum and no time are statuses, not errors.

    The answer is checked against the model. A number that is not finite, or that a solver cannot
    take, is refused by name. If the solver that you name fails and another takes over, you get a
    `SolverWarning`.

    Args:
        model: A Pyomo `ConcreteModel`. The solution is loaded into its variables.
        solver: The solver to ask. By default it is the one in `MOBILITYLIB_SOLVER`, or else HiGHS.
        time_limit: Seconds for reading, solving and checking. None is no limit.
        duals: Whether to give the `Duals` too, which only a linear programme has.

    Returns:
        The status, the objective, a bound, and the solvers that gave them.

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


def _reported(p: Programme, reply: Reply, duals: bool) -> Outcome:
    """In the model's own units and sense, with the solution loaded into its variables."""
    unit = float(p.unit[0])
    bound = float(reply.bound) * unit + p.constant
    if reply.x is None:
        return Outcome(reply.status, bound=bound if math.isfinite(bound) else None)
    value = float(checks.totals(p, reply.x)[0][0]) * unit + p.constant
    if not math.isfinite(value):
        raise SolverError(f"The objective {p.objective} reaches {value}. {RESCALE}.")
    StaleFlagManager.mark_all_as_stale()
    for x, number in zip(p.variables, reply.x.tolist()):
        if not x.fixed:
            x.set_value(round(number) if x.is_integer() else number, skip_validation=True)
        x.stale = False
    StaleFlagManager.mark_all_as_stale(delayed=True)
    if duals and reply.status == Status.OPTIMAL:
        values = (reply.duals * unit / p.unit)[1:]
        return Outcome(reply.status, value, bound, Duals(dict(zip(p.rows[1:], values))))
    return Outcome(reply.status, value, bound)


@contextmanager
def at_work(solver: str, clock: Clock) -> Iterator[None]:
    """Around a solver's work: hold `LOCK`, heed Ctrl-C, and note a failure, which a search may
    survive. The wait for the lock counts against the clock."""
    clock.check()
    while not LOCK.acquire(timeout=0.1):
        clock.check()
    try:
        with never_swallowed(), np.errstate(all="ignore"):  # infinite limits give NaN on purpose
            yield
    except SolverError as error:
        note_failure(solver, error)
        raise
    finally:
        LOCK.release()


def _objective(model: Any) -> Any:
    """The active objective. Without one, any solution is optimal, with the value 0."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) > 1:
        names = " and ".join(objective.name for objective in active)
        raise ValueError(f"The model has the objectives {names}. Deactivate all but one.")
    return active[0] if active else None


def _require_known_parts(model: Any) -> None:
    known = pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix
    for part in model.component_objects(active=True):
        if isinstance(part, MatrixConstraint):  # Pyomo itself cannot list its rows
            raise SolverError(f"Write the MatrixConstraint {part.name} as a pyo.Constraint.")
        if isinstance(part, ActiveComponent) and part.ctype not in known:
            raise SolverError(
                f"No solver takes {part.name}, which is a {part.ctype.__name__}. Write it as "
                "constraints, by hand or with pyo.TransformationFactory, or deactivate it."
            )
