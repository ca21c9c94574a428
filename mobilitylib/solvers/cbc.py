"""CBC, which has only Pyomo's older interface."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.repn import generate_standard_repn

from mobilitylib.solvers.clock import Clock
from mobilitylib.solvers.duals import Duals, rows
from mobilitylib.solvers.outcome import GAP, NOT_ASKED, Outcome, Status


def solve(
    model: Any, objective: Any, options: dict[str, Any], clock: Clock, duals: bool
) -> Outcome:
    """The status "unbounded" also stands for "infeasible or unbounded"."""
    if objective is None:  # CBC needs one
        model.add_component(unique_component_name(model, "zero"), zero := pyo.Objective(expr=0))
        try:
            return solve(model, zero, options, clock, duals)
        finally:
            model.del_component(zero)
    options = {**options, "seconds": clock.left, "timeMode": "elapsed"}
    with LoggingIntercept(module="pyomo"):  # it logs a time limit as a warning
        suffixes = ["dual"] if duals else []
        cbc = pyo.SolverFactory("cbc")
        result = cbc.solve(model, options=options, load_solutions=False, suffixes=suffixes)
        ending = str(result.solver.termination_condition)
        # CBC also says "infeasible" of some unbounded models, and when time ends its preprocessing.
        if ending in ("infeasible", "unbounded") and clock.left:
            return Outcome(Status.UNBOUNDED)
        if ending not in ("optimal", "maxTimeLimit") or not len(result.solution):
            return Outcome(Status.UNKNOWN)
        if not len(result.solution(0).variable):  # Pyomo cannot read a row that CBC marks as broken
            raise RuntimeError("its solution breaks a constraint")
        found = _duals(result, model) if duals else NOT_ASKED
        claimed = result.solution(0).objective["__default_objective__"]["Value"]
        model.solutions.load_from(result)
    # The values come with eight digits, which are too few if large ones cancel in the objective.
    value = float(pyo.value(generate_standard_repn(objective.expr).to_expression()))
    if not objective.is_minimizing():  # the sign of a maximum depends on CBC's version
        claimed = math.copysign(claimed, value)
    if ending == "optimal" and abs(value - claimed) <= GAP * (1 + abs(value)):
        return Outcome(Status.OPTIMAL, value, value, found)
    return Outcome(Status.FEASIBLE, value)


def _duals(result: Any, model: Any) -> Duals:
    """CBC names rows as its input file does, where a constraint with two limits is two rows."""
    symbols = result._smap.bySymbol | result._smap.aliases
    values = dict.fromkeys(rows(model), 0.0)
    for symbol, entry in result.solution(0).constraint.items():
        if symbol in symbols:
            values[symbols[symbol]] += entry["Dual"]
    return Duals(values)
