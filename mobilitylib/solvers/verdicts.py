"""From a solver's word to what is true. Each bound here leaves out the objective's constant.

A solution is always checked. A bound is proved from the duals, if there are any. If not, it is the
solver's word, which a second solver tries to refute where the numbers are far apart.
"""

import math
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output

from mobilitylib.solvers import checks
from mobilitylib.solvers.cbc import Cbc
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.solvers.failures import note_failure
from mobilitylib.solvers.interfaces import Gurobi, Highs, Scip
from mobilitylib.solvers.outcome import GAP, SolverError, Status
from mobilitylib.solvers.programme import INFINITE, RESCALE, ROUNDING, TINY, Programme, Reply

SOLVERS: dict[str, Any] = {kind.name: kind for kind in (Highs, Cbc, Gurobi, Scip)}
LEAST_FOR_DOUBT = 3  # seconds for a second opinion, which otherwise gets as long as the first took
_LICENCE_ERRORS = {  # by number, since they have no text in the solver's thread
    10009: "Gurobi has no valid licence: it is missing, or has expired.",
    10010: "This model is too large for the Gurobi licence. The free one stops at 2,000 variables "
    "or 2,000 constraints, or 200 variables with quadratic terms.",
}


@dataclass(frozen=True)
class Referee:
    """Calls a solver, and checks what it says. If `alone`, it calls no solver of another name."""

    solver: Any
    clock: Clock
    alone: bool

    def settled(self, p: Programme) -> Reply:
        """A reply that has passed the checks. Where it is in doubt, a second solver is asked."""
        if p.contradicted or (p.least > p.most).any() or (p.low > p.high).any():
            return Reply(Status.INFEASIBLE)
        if not len(p.row) and not p.curves and not p.sets:  # solvers take that for a fault
            return Reply(Status.OPTIMAL, checks.tidied(p, 0), 0, np.zeros(len(p.rows)))
        first = self
        if self.solver.name in ("highs", "scip") and list(p.curves) == [0] and not self.alone:
            # Only the cost is curved. HiGHS proves a convex quadratic, and SCIP takes the rest.
            first = replace(self, solver=Scip() if p.hessian() is None else Highs())
        reply = first._checked_or_taken_over(p)
        if reply.duals is not None or reply.status in (Status.UNBOUNDED, Status.UNKNOWN):
            return reply
        if checks.is_wide(p) or (reply.status == Status.FEASIBLE and self.clock.left > 1):
            seconds = min(self.clock.left, max(LEAST_FOR_DOUBT, self.clock.used))
            return replace(first, clock=Clock(seconds))._unless_refuted(reply, p)
        return reply

    def _checked_or_taken_over(self, p: Programme) -> Reply:
        """The solver's checked reply, or a second solver's if the first breaks down."""
        try:
            reply = self._checked(p)
        except SolverError as error:
            cause = error.__cause__
            declines = isinstance(cause, NotImplementedError) or hasattr(cause, "errno")  # licence
            if declines or (again := self._second_opinion(p)).status == Status.UNKNOWN:
                raise
            return self._taken_over(again, error)
        if reply.status == Status.UNKNOWN:  # as when HiGHS loses its way from an old basis
            again = self._second_opinion(p)
            if again.status != Status.UNKNOWN:
                return self._taken_over(again, "It stopped without an answer.")
        return reply

    def _taken_over(self, again: Reply, why: object) -> Reply:
        """The second reply. The first solver has failed, unless it gave that one too."""
        if self.solver.name not in again.solved_by:
            note_failure(self.solver.name, why)
        return again

    def _unless_refuted(self, reply: Reply, p: Programme) -> Reply:
        """For a proof that we cannot check, on numbers that solvers get wrong."""
        if reply.x is not None and p.whole.any() and checks.has_big_m(p):
            p = checks.tightened(p, sum(_value_and_gap(p, reply.x)))
            reply = replace(reply, status=Status.FEASIBLE, bound=-math.inf)
        again = self._second_opinion(p)
        if again.status == Status.UNBOUNDED:
            return self._taken_over(again, "It did not see that the model is unbounded.")
        if again.x is not None:
            best = math.inf if reply.x is None else _value_and_gap(p, reply.x)[0]
            value, gap = _value_and_gap(p, again.x)
            if value + gap < best:
                reply = self._taken_over(again, "Another solver found a better solution.")
            elif p.is_linear or (reply.status == Status.FEASIBLE and value - gap <= best):
                reply = again.crediting(*reply.solved_by)
            if p.is_linear:
                return reply  # which the duals have proved
        is_unconfirmed = again.status == Status.UNKNOWN and self.clock.left and not p.curves
        return self._by_relaxation(reply, p) if is_unconfirmed or checks.has_big_m(p) else reply

    def _by_relaxation(self, reply: Reply, p: Programme) -> Reply:
        """Where no solver's word is believed, the duals of the relaxation still prove a bound."""
        relaxed = self._second_opinion(p.relaxed(p.least, p.most))
        if reply.x is not None:
            value, gap = _value_and_gap(p, reply.x)
            bound = -math.inf if relaxed.duals is None else min(relaxed.bound, value)
            status = Status.OPTIMAL if value - bound <= gap else Status.FEASIBLE
            bounded = Reply(status, reply.x, bound, solved_by=relaxed.solved_by)
            return bounded.crediting(*reply.solved_by)
        if relaxed.status == Status.INFEASIBLE:
            return relaxed.crediting(*reply.solved_by)
        if self.clock.left and (odd := checks.blame(p)):
            raise odd
        return Reply(Status.UNKNOWN)

    def _second_opinion(self, p: Programme) -> Reply:
        """Afresh from HiGHS or SCIP, and mostly without presolve, where mistakes are often made."""
        first = self.solver.name
        is_convex = first != "highs" and p.hessian() is not None
        suits_highs = p.is_linear or is_convex or (first == "scip" and not p.curves and not p.sets)
        # Without presolve, HiGHS can crash on whole numbers, which it gets only after SCIP.
        second = Highs(presolve=first == "scip") if suits_highs else Scip(presolve=False)
        is_repeat = self.alone and second.name != first
        if is_repeat:
            second = Scip(presolve=False) if first == "scip" else SOLVERS[first]()
        with suppress(SolverError, OutOfTime):
            if p.is_linear or not is_repeat:
                again = replace(self, solver=second)._checked(p)
                # The same word twice proves nothing, but duals do.
                if again.duals is not None or not is_repeat:
                    return again
        return Reply(Status.UNKNOWN)

    def _afresh(self) -> "Referee":
        """With the same kind of solver, which remembers no earlier programme."""
        return replace(self, solver=type(self.solver)())

    def _checked(self, p: Programme) -> Reply:
        """As much of the solver's reply as is true."""
        reply = self._call(p)
        if reply.status == Status.UNBOUNDED and not (p.row == 0).any() and 0 not in p.curves:
            reply = Reply(Status.INFEASIBLE)  # since there is no cost to fall
        # Where an objective such as 1/x has a pole, SCIP says "infeasible".
        may_have_a_pole = reply.status == Status.INFEASIBLE and 0 in p.curves
        if reply.status == Status.UNBOUNDED or may_have_a_pole:
            return self._unbounded_or_infeasible(p)
        bound = reply.bound - p.offset if abs(reply.bound) < INFINITE else -math.inf
        x = None if reply.x is None else checks.tidied(p, reply.x)
        if x is not None and (row := checks.broken(p, x)) is not None:
            if reply.status == Status.OPTIMAL and not p.whole.any():
                raise checks.blame(p) or self._failure(p, f"it breaks the constraint {row.name}")
            x = self._with_the_integers_fixed(p, x)
        reply = replace(reply, x=x, bound=bound, solved_by=(self.solver.name,))
        if x is not None:
            return self._with_a_true_bound(reply, p)
        odd = checks.tiny_that_matters(p)
        if reply.status == Status.INFEASIBLE:
            if odd:
                raise odd
            return reply
        if odd or bound == -math.inf:
            return Reply(Status.UNKNOWN)
        return replace(reply, status=Status.UNKNOWN, duals=None)

    def _with_a_true_bound(self, reply: Reply, p: Programme) -> Reply:
        """For a reply whose solution is valid: is it optimal, or only feasible?"""
        x, bound = reply.x, reply.bound
        checks.require_no_runaway(p, x)
        value, gap = _value_and_gap(p, x)
        if reply.duals is not None or (bound == -math.inf and 0 not in p.curves):
            duals = np.zeros(len(p.rows)) if reply.duals is None else reply.duals
            bound = checks.proved_bound(p, duals, x, gap)
            if abs(value - bound) <= gap:
                return replace(reply, status=Status.OPTIMAL, bound=value)
        if odd := checks.tiny_that_matters(p, x, gap):
            if not p.whole.any():
                raise odd
            return self._by_relaxation(reply, p)
        if abs(value - bound) <= gap:
            return replace(reply, status=Status.OPTIMAL, bound=min(bound, value), duals=None)
        if bound < value and (bound > -math.inf or reply.status != Status.OPTIMAL or p.curves):
            return replace(reply, status=Status.FEASIBLE, bound=bound, duals=None)
        raise checks.blame(p) or self._failure(p, f"its bound on the objective {p.objective} fails")

    def _with_the_integers_fixed(self, p: Programme, x: Any) -> Any:
        """The best solution that the rounded integers allow, if there is one."""
        rest = p.relaxed(np.where(p.whole, x, p.least), np.where(p.whole, x, p.most))
        x = self._afresh()._call(rest).x
        is_valid = x is not None and checks.broken(p, x := checks.tidied(rest, x)) is None
        return x if is_valid else None

    def _unbounded_or_infeasible(self, p: Programme) -> Reply:
        """Solvers often know only that there is no optimum. Is there a solution, and a ray?"""
        costless = p.with_entries(p.row > 0).but(curves={i: c for i, c in p.curves.items() if i})
        found = self._afresh()._checked(costless)
        if found.x is None:
            return replace(found, bound=-math.inf)
        odd = checks.blame(p)
        if p.curves or p.sets:
            is_unbounded = not odd and bool(np.isinf([p.least, p.most]).any())
        else:  # look for the best direction in which no limit is ever met
            low, high = (np.where(np.isfinite(limit), 0, limit) for limit in (p.low, p.high))
            cone = p.relaxed(-1.0 * np.isinf(p.least), 1.0 * np.isinf(p.most))
            ray = self._afresh()._call(cone.but(low=low, high=high)).x
            self.clock.check()
            noise = 0 if odd else TINY
            is_unbounded = ray is not None and checks.is_a_ray(p, checks.tidied(cone, ray), noise)
        if not is_unbounded:
            raise odd or self._failure(p, f"it finds no optimum of the objective {p.objective}")
        return Reply(Status.UNBOUNDED, solved_by=found.solved_by)

    def _call(self, p: Programme) -> Reply:
        """The solver's own word. However it breaks down, that is a `SolverError`."""
        self.clock.check()
        taken = checks.takeable(p)
        is_quiet = self.solver.name == "highs" and not p.whole.any()  # the rest print regardless
        try:
            with nullcontext() if is_quiet else capture_output(capture_fd=True):
                return self.solver.solve(taken, self.clock)
        except (OutOfTime, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in a solver is no Exception
            number = getattr(error, "errno", type(error).__name__)
            if number in _LICENCE_ERRORS:
                detour = "Use solver='highs' or solver='scip', which need no licence."
                raise SolverError(f"{_LICENCE_ERRORS[number]} {detour}") from error
            cause = " ".join(str(error).split()).rstrip(".!") or f"error {number}"
            odd = None if isinstance(error, NotImplementedError) else checks.blame(p)
            raise odd or self._failure(p, cause) from error

    def _failure(self, p: Programme, cause: str) -> SolverError:
        name, advice = self.solver.name, "Try solver='scip', which takes nonlinear models too"
        if name == "scip":
            bounds = "give each variable bounds within which its functions are finite"
            advice = f"{RESCALE}, and {bounds}" if p.curves or p.sets else "Try solver='highs'"
        return SolverError(f"The solver {name!r} failed on this model: {cause}. {advice}.")


def _value_and_gap(p: Programme, x: Any) -> tuple[float, float]:
    """The cost of x, and how near to it a bound must be to prove it optimal."""
    total, size = checks.totals(p, x)
    noise = TINY / max(1, abs(p.unit[0])) + ROUNDING * size[0]
    return total[0], GAP * abs(total[0] + p.constant / p.unit[0]) + noise
