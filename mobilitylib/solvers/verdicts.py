"""From a solver's word to what is true. Each bound here leaves out the objective's constant.

A solution is always checked. A bound is proved from the duals, if there are any. If not, it is the
solver's word, which a second solver tries to refute where the numbers are far apart.
"""

import math
from contextlib import nullcontext
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output

from mobilitylib.solvers import checks
from mobilitylib.solvers.cbc import Cbc
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.solvers.interfaces import Gurobi, Highs, Scip
from mobilitylib.solvers.outcome import GAP, SolverError, Status
from mobilitylib.solvers.programme import INFINITE, RESCALE, TINY, Answer, Programme

SOLVERS: dict[str, Any] = {kind.name: kind for kind in (Highs, Cbc, Gurobi, Scip)}
_LICENCE_ERRORS = {  # by number, since they have no text in the solver's thread
    10009: "Gurobi has no valid licence: it is missing, or has expired.",
    10010: "This model is too large for the Gurobi licence. The free one stops at 2,000 variables "
    "or 2,000 constraints, or 200 variables with quadratic terms.",
}


def settled(p: Programme, solver: Any, clock: Clock) -> Answer:
    """An answer that has passed the checks. Where it is in doubt, a second solver is asked."""
    if p.contradicted or (p.least > p.most).any() or (p.low > p.high).any():
        return Answer(Status.INFEASIBLE)
    if not len(p.row) and not p.curves and not p.sets:  # solvers take that for a fault
        return Answer(Status.OPTIMAL, checks.tidied(p, 0), 0, np.zeros(len(p.rows)))
    if solver.name in ("highs", "scip") and list(p.curves) == [0]:
        solver = Scip() if p.hessian() is None else Highs()  # HiGHS takes only convex squares
    try:
        answer = _checked(p, solver, clock)
    except SolverError as error:
        cause = error.__cause__
        cannot = isinstance(cause, NotImplementedError) or hasattr(cause, "errno")  # or its licence
        if cannot or (answer := _second_opinion(p, solver, clock)).status == Status.UNKNOWN:
            raise
    if answer.status == Status.UNKNOWN:  # as when HiGHS loses its way from an old basis
        again = _second_opinion(p, solver, clock)
        answer = answer if again.status == Status.UNKNOWN else again
    if answer.duals is not None or answer.status in (Status.UNBOUNDED, Status.UNKNOWN):
        return answer
    if checks.is_wide(p) or (answer.status == Status.FEASIBLE and clock.left > 1):
        return _unless_refuted(answer, p, solver, Clock(min(clock.left, max(3, clock.used))))
    return answer


def _unless_refuted(answer: Answer, p: Programme, solver: Any, clock: Clock) -> Answer:
    """For a proof that we cannot check, on numbers that solvers get wrong."""
    if answer.x is not None and p.whole.any() and abs(p.coefficient).max(initial=0) >= checks.BIG_M:
        p = checks.tightened(p, sum(_value_and_gap(p, answer.x)))
        answer = Answer(Status.FEASIBLE, answer.x)
    again = _second_opinion(p, solver, clock)
    if again.status == Status.UNBOUNDED or (p.is_linear and again.x is not None):
        return again  # which we have proved
    if again.x is not None:
        best = math.inf if answer.x is None else _value_and_gap(p, answer.x)[0]
        value, gap = _value_and_gap(p, again.x)
        if value + gap < best or (answer.status == Status.FEASIBLE and value - gap <= best):
            answer = again
    is_unconfirmed = again.status == Status.UNKNOWN and clock.left and not p.curves
    if is_unconfirmed or abs(p.coefficient).max(initial=0) >= checks.BIG_M:
        return _by_relaxation(answer.x, p, solver, clock)
    return answer


def _by_relaxation(x: Any, p: Programme, solver: Any, clock: Clock) -> Answer:
    """Where no solver's word is believed, the duals of the relaxation still prove a bound."""
    relaxed = _second_opinion(p.relaxed(p.least, p.most), solver, clock)
    if x is None:
        if relaxed.status != Status.INFEASIBLE and clock.left and (odd := checks.blame(p)):
            raise odd
        return relaxed if relaxed.status == Status.INFEASIBLE else Answer(Status.UNKNOWN)
    value, gap = _value_and_gap(p, x)
    bound = -math.inf if relaxed.duals is None else min(relaxed.bound, value)
    return Answer(Status.OPTIMAL if value - bound <= gap else Status.FEASIBLE, x, bound)


def _second_opinion(p: Programme, first: Any, clock: Clock) -> Answer:
    """Afresh from HiGHS or SCIP, and mostly without presolve, where mistakes are often made."""
    is_convex = first.name != "highs" and p.hessian() is not None
    suits_highs = p.is_linear or is_convex or (first.name == "scip" and not p.curves and not p.sets)
    # Without presolve, HiGHS can crash on whole numbers, which it gets only after SCIP.
    second = Highs(presolve=first.name == "scip") if suits_highs else Scip(presolve=False)
    try:
        return _checked(p, second, clock)
    except (SolverError, OutOfTime):
        return Answer(Status.UNKNOWN)


def _checked(p: Programme, solver: Any, clock: Clock) -> Answer:
    answer = _call(p, solver, clock)
    if answer.status == Status.UNBOUNDED and not (p.row == 0).any() and 0 not in p.curves:
        answer = Answer(Status.INFEASIBLE)  # since there is no cost to fall
    # Where an objective such as 1/x has a pole, SCIP says "infeasible".
    if answer.status == Status.UNBOUNDED or (answer.status == Status.INFEASIBLE and 0 in p.curves):
        return _unbounded_or_infeasible(p, solver, clock)
    bound = answer.bound - p.offset if abs(answer.bound) < INFINITE else -math.inf
    x = None if answer.x is None else checks.tidied(p, answer.x)
    if x is not None and (row := checks.broken(p, x)) is not None:
        if answer.status == Status.OPTIMAL and not p.whole.any():
            raise checks.blame(p) or _failure(p, solver, f"it breaks the constraint {row.name}")
        x = _with_the_integers_fixed(p, x, solver, clock)
    if x is None:
        if (odd := checks.tiny_that_matters(p)) and answer.status == Status.INFEASIBLE:
            raise odd
        unknown = Answer(Status.UNKNOWN, bound=-math.inf if odd else bound)
        return answer if answer.status == Status.INFEASIBLE else unknown
    checks.require_no_runaway(p, x)
    value, gap = _value_and_gap(p, x)
    if answer.duals is not None or (bound == -math.inf and 0 not in p.curves):
        duals = np.zeros(len(p.rows)) if answer.duals is None else answer.duals
        bound = checks.proved_bound(p, duals, x, gap)
        if abs(value - bound) <= gap:
            return Answer(Status.OPTIMAL, x, value, answer.duals)
    if odd := checks.tiny_that_matters(p, x, gap):
        if not p.whole.any():
            raise odd
        return _by_relaxation(x, p, solver, clock)
    if abs(value - bound) <= gap:
        return Answer(Status.OPTIMAL, x, min(bound, value))
    if bound < value and (bound > -math.inf or answer.status != Status.OPTIMAL or p.curves):
        return Answer(Status.FEASIBLE, x, bound)
    raise checks.blame(p) or _failure(p, solver, f"its bound on the objective {p.objective} fails")


def _value_and_gap(p: Programme, x: Any) -> tuple[float, float]:
    """The cost of x, and how near to it a bound must be to prove it optimal."""
    total, size = checks.totals(p, x)
    noise = TINY / max(1, abs(p.unit[0])) + checks.ROUNDING * size[0]
    return total[0], GAP * abs(total[0] + p.constant / p.unit[0]) + noise


def _with_the_integers_fixed(p: Programme, x: Any, solver: Any, clock: Clock) -> Any:
    """The best solution that the rounded integers allow, if there is one."""
    rest = p.relaxed(np.where(p.whole, x, p.least), np.where(p.whole, x, p.most))
    x = _call(rest, type(solver)(), clock).x
    return x if x is not None and checks.broken(p, x := checks.tidied(rest, x)) is None else None


def _unbounded_or_infeasible(p: Programme, solver: Any, clock: Clock) -> Answer:
    """Solvers often know only that there is no optimum. Is there a solution, and a ray from it?"""
    costless = p.with_entries(p.row > 0).but(curves={i: c for i, c in p.curves.items() if i})
    found = _checked(costless, type(solver)(), clock)
    if found.x is None:
        return Answer(found.status)
    odd = checks.blame(p)
    if p.curves or p.sets:
        is_unbounded = not odd and bool(np.isinf([p.least, p.most]).any())
    else:  # look for the best direction in which no limit is ever met
        low, high = (np.where(np.isfinite(limit), 0, limit) for limit in (p.low, p.high))
        cone = p.relaxed(-1.0 * np.isinf(p.least), 1.0 * np.isinf(p.most)).but(low=low, high=high)
        ray = _call(cone, Highs(), clock).x
        clock.check()
        noise = 0 if odd else TINY
        is_unbounded = ray is not None and checks.is_a_ray(p, checks.tidied(cone, ray), noise)
    if not is_unbounded:
        raise odd or _failure(p, solver, f"it finds no optimum of the objective {p.objective}")
    return Answer(Status.UNBOUNDED)


def _call(p: Programme, solver: Any, clock: Clock) -> Answer:
    clock.check()
    taken = checks.takeable(p)
    is_quiet = solver.name == "highs" and not p.whole.any()  # else some warnings ignore options
    try:
        with nullcontext() if is_quiet else capture_output(capture_fd=True):
            return solver.solve(taken, clock)
    except (OutOfTime, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a solver is no Exception
        number = getattr(error, "errno", type(error).__name__)
        if number in _LICENCE_ERRORS:
            detour = "Use solver='highs' or solver='scip', which need no licence."
            raise SolverError(f"{_LICENCE_ERRORS[number]} {detour}") from error
        cause = " ".join(str(error).split()).rstrip(".!") or f"error {number}"
        odd = None if isinstance(error, NotImplementedError) else checks.blame(p)
        raise odd or _failure(p, solver, cause) from error


def _failure(p: Programme, solver: Any, cause: str) -> SolverError:
    advice = "Try solver='scip', which takes nonlinear models too"
    if solver.name == "scip":
        bounds = f"{RESCALE}, and give each variable bounds within which its functions are finite"
        advice = bounds if p.curves or p.sets else "Try solver='highs'"
    return SolverError(f"The solver {solver.name!r} failed on this model: {cause}. {advice}.")
