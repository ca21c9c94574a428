"""Branch and bound for a rule that holds a product at zero: one factor is zero, or the other."""

from typing import Any, NamedTuple

import numpy as np

from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.ridesharing.solving.tangents import tighten
from mobilitylib.solvers import Status
from mobilitylib.solvers.variables import can_be_zero, capped, values


class Branch(NamedTuple):
    bound: float
    zeros: list[Any]  # the variables that it holds at zero


def branch_and_bound(relaxed: Relaxation, factors: list[Any], bound: float) -> None:
    dive(relaxed, factors)
    waiting = [Branch(bound, [])]  # the highest bound comes last
    finished = -np.inf  # the highest bound of a branch that needs no more splitting
    while waiting and relaxed.is_open(waiting[-1].bound):
        with capped(waiting[-1].zeros):
            outcome = relaxed.session.solve(relaxed.clock.left)
        if outcome.status == Status.INFEASIBLE and not relaxed.as_built:
            waiting.pop()
            continue
        if outcome.status != Status.OPTIMAL or outcome.bound is None:
            break
        zeros, breach = waiting.pop().zeros, np.multiply(*map(values, factors))
        if not breach.any():
            relaxed.offer()
        tightened = relaxed.is_open(outcome.bound) and tighten(relaxed.m, bound)
        if breach.any():
            worst = filter(can_be_zero, (factor[int(breach.argmax())] for factor in factors))
            waiting += [Branch(outcome.bound, [*zeros, variable]) for variable in worst]
        elif tightened:
            waiting.append(Branch(outcome.bound, zeros))
        else:
            finished = max(finished, outcome.bound)
        waiting.sort(key=lambda branch: branch.bound)
    relaxed.prove(max([finished, *(branch.bound for branch in waiting)]))


def dive(relaxed: Relaxation, factors: list[Any]) -> None:
    """Find good flows early: zero the smaller factor wherever the rule breaks, and repeat."""
    zeros: list[Any] = []
    while all(map(can_be_zero, zeros)):
        with capped(zeros):
            if relaxed.solve_and_offer().status != Status.OPTIMAL:
                return
        sizes = np.array([values(factor) for factor in factors])
        broken = np.flatnonzero(sizes.min(axis=0)).tolist()
        if not broken:
            return
        zeros += [factors[sizes[:, i].argmin()][i] for i in broken]
