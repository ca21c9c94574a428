"""From a solver's word to what is true. Each bound here leaves out the objective's constant."""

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
from mobilitylib.solvers.programme import RESCALE, TINY, Answer, Programme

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
    if solver.name == "highs" and list(p.curves) == [0]:
        solver = Scip()  # HiGHS has called wrong answers to quadratic programmes optimal
    try:
        answer = _checked(p, solver, clock)
    except SolverError as error:
        cause = error.__cause__
        cannot = isinstance(cause, NotImplementedError) or hasattr(cause, "errno")  # or its licence
        if cannot or (again := _second_opinion(p, solver, clock)).status == Status.UNKNOWN:
            raise
        return again
    if answer.status == Status.UNKNOWN and clock.left:  # as when HiGHS loses its way from a basis
        again = _second_opinion(p, solver, clock)
        if again.status == Status.UNKNOWN and clock.left and (odd := checks.blame(p, digits=9)):
            raise odd
        return answer if again.status == Status.UNKNOWN else again
    if answer.duals is not None or answer.status == Status.UNBOUNDED:
        return answer
    if checks.is_wide(p) or (answer.status == Status.FEASIBLE and clock.left > 1):
        return _unless_refuted(answer, p, solver, Clock(min(clock.left, max(3, clock.used))))
    return answer


def _unless_refuted(answer: Answer, p: Programme, solver: Any, clock: Clock) -> Answer:
    """For a proof that we cannot check, on numbers that solvers get wrong."""
    again = _second_opinion(p, solver, clock)
    is_continuous = not (p.whole.any() or p.curves or p.sets)  # so its bound has been checked
    if again.status == Status.UNBOUNDED or (is_continuous and again.x is not None):
        return again
    if odd := checks.blame(p, digits=12, tiny=False):
        raise odd
    if again.status == Status.UNKNOWN and clock.left and (odd := checks.blame(p, digits=9)):
        raise odd
    if again.x is not None:
        value, gap = _value_and_gap(p, again.x)
        is_proof = (answer.status, again.status) == (Status.FEASIBLE, Status.OPTIMAL)
        if answer.x is None or value + gap < answer.bound or is_proof:
            answer = again
    if not p.whole.any() or not (odd := checks.blame(p, digits=10, tiny=False)):
        return answer
    # With an M this big, a tolerance is worth a whole unit, and two solvers can err alike.
    relaxed = _second_opinion(p.relaxed(p.least, p.most), solver, clock)
    if answer.x is None:
        if relaxed.status != Status.INFEASIBLE and clock.left:
            raise odd
        return relaxed if relaxed.x is None else Answer(Status.UNKNOWN)
    value, gap = _value_and_gap(p, answer.x)
    status = Status.OPTIMAL if value - relaxed.bound <= gap else Status.FEASIBLE
    return Answer(status, answer.x, min(relaxed.bound, value))


def _second_opinion(p: Programme, first: Any, clock: Clock) -> Answer:
    """From HiGHS or SCIP, afresh and without presolve, where most mistakes are made."""
    suits_highs = not p.curves and not p.sets and (first.name == "scip" or not p.whole.any())
    # Without presolve, HiGHS can crash on whole numbers.
    second = Highs(presolve=p.whole.any()) if suits_highs else Scip(presolve=False)
    try:
        return _checked(p, second, clock)
    except (SolverError, OutOfTime):
        return Answer(Status.UNKNOWN)


def _checked(p: Programme, solver: Any, clock: Clock) -> Answer:
    answer = _call(p, solver, clock)
    # Where an objective such as 1/x has a pole, SCIP says "infeasible".
    if answer.status == Status.UNBOUNDED or (answer.status == Status.INFEASIBLE and 0 in p.curves):
        return _unbounded_or_infeasible(p, solver, clock)
    bound = answer.bound - p.offset if abs(answer.bound) < 1e19 else -math.inf
    x = None if answer.x is None else checks.tidied(p, answer.x)
    if x is not None and (row := checks.broken(p, x)) is not None:
        if answer.status == Status.OPTIMAL and not p.whole.any():
            raise checks.blame(p, row) or _failure(
                p, solver, f"it breaks the constraint {row.name}"
            )
        x = _with_the_integers_fixed(p, x, solver, clock)
    if x is None:
        checks.require_tiny_not_to_matter(p)
        if answer.status == Status.INFEASIBLE:
            return answer
        sees_the_costs = (abs(p.coefficient[p.row == 0]) > TINY).all()
        return Answer(Status.UNKNOWN, bound=bound if sees_the_costs else -math.inf)
    checks.require_no_runaway(p, x)
    value, gap = _value_and_gap(p, x)
    if answer.duals is not None:
        bound = checks.proved_bound(p, answer.duals, value, gap)
        if abs(value - bound) <= gap:
            return Answer(Status.OPTIMAL, x, value, answer.duals)
    elif bound == -math.inf and 0 not in p.curves:
        bound = checks.proved_bound(p, np.zeros(len(p.rows)), value, gap)
    checks.require_tiny_not_to_matter(p, x, gap)
    if abs(value - bound) <= gap:
        return Answer(Status.OPTIMAL, x, min(bound, value))
    if bound < value and (bound > -math.inf or answer.status != Status.OPTIMAL):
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
    if x is None or checks.broken(p, x := checks.tidied(rest, x)) is not None:
        return None
    return x


def _unbounded_or_infeasible(p: Programme, solver: Any, clock: Clock) -> Answer:
    """Solvers often know only that there is no optimum. Is there a solution, and a ray from it?"""
    if not (p.row == 0).any() and 0 not in p.curves:
        checks.require_tiny_not_to_matter(p)
        return Answer(Status.INFEASIBLE)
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
    except NotImplementedError as error:
        raise _failure(p, solver, str(error)) from error
    except BaseException as error:  # a panic in a solver is no Exception
        number = getattr(error, "errno", type(error).__name__)
        if number in _LICENCE_ERRORS:
            detour = "Use solver='highs' or solver='scip', which need no licence."
            raise SolverError(f"{_LICENCE_ERRORS[number]} {detour}") from error
        cause = " ".join(str(error).split()).rstrip(".!") or f"error {number}"
        raise checks.blame(p, digits=9) or _failure(p, solver, cause) from error


def _failure(p: Programme, solver: Any, cause: str) -> SolverError:
    if solver.name != "scip":
        advice = "Try solver='scip', which takes nonlinear models too"
    elif p.curves or p.sets:
        advice = f"{RESCALE}, and give each variable bounds within which its functions are finite"
    else:
        advice = "Try solver='highs'"
    return SolverError(f"The solver {solver.name!r} failed on this model: {cause}. {advice}.")
