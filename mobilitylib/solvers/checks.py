"""What a solver can take, and whether its answer holds for the model as it was given.

A solver gets a `takeable` programme, without tiny coefficients and huge limits. Its solution is
checked with them. So is its bound, if it has duals. If not, what was left out must not matter.
"""

import re
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables

from mobilitylib.solvers.outcome import SolverError
from mobilitylib.solvers.programme import (
    HUGE,
    MOST_MISSED,
    RESCALE,
    ROUNDING,
    TINY,
    Programme,
    described,
)

SHARE_MISSED = 1e-7  # by a row, of its own terms
JITTER = 10 * TINY  # in a solver's value of a variable
WIDE = 1e6  # numbers that span more than this factor can mislead a solver
BIG_M = 1e10  # times a solver's tolerance, this is a whole unit, and two solvers can err alike


def takeable(p: Programme) -> Programme:
    """Without what solvers would drop or take for infinite. Refuses what is too large."""
    # A lower penalty leaves every bound true.
    is_penalty = (p.row == 0) & (p.coefficient >= HUGE) & (p.least[p.column] >= 0)
    p = p.but(coefficient=np.where(is_penalty, BIG_M, p.coefficient))
    if (is_huge := abs(p.coefficient) >= HUGE).any():
        raise _coefficient(p, is_huge.argmax())
    if max(p.low.max(), -p.high.min(), p.least.max(initial=0), -p.most.min(initial=0)) >= HUGE:
        raise _largest_limit(p, np.maximum(p.low, -p.high), np.maximum(p.least, -p.most))
    curves = {i: [t for t in terms if _is_needed(p, i, *t)] for i, terms in p.curves.items()}
    smallest = TINY / 1000 if p.is_linear else TINY  # its duals will show what a solver drops
    limits = {name: getattr(p, name) for name in ("low", "high", "least", "most")}
    limits = {name: np.where(abs(b) < HUGE, b, b * np.inf) for name, b in limits.items()}
    kept = (abs(p.coefficient) > smallest) | (p.row == 0)
    return p.with_entries(kept).but(curves=curves, **limits)


def _is_needed(p: Programme, i: int, factor: float, product: Any) -> bool:
    """Must a solver get this term of row i? Refuses one that matters, but is tiny or huge."""
    if TINY < abs(factor) < HUGE:
        return True
    largest = abs(np.array(implied_bounds(p))).max(0)  # that each variable can be
    reach = largest[[p.place[id(x)] for x in product.args]].prod()
    if abs(factor) <= TINY and abs(factor) * reach <= JITTER:
        return False
    raise SolverError(
        f"In the {described(p.rows[i])}, the coefficient {factor * p.unit[i]:g} of {product} is "
        f"too far from the others for a solver. {RESCALE}, or leave the term out."
    )


def tidied(p: Programme, x: Any) -> np.ndarray:
    """Within its bounds, and whole where it must be. A big M can make a solver's 1e-10 matter."""
    x = np.clip(x, p.least, p.most)
    return np.where(p.whole, np.round(x), x) + 0.0


def totals(p: Programme, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value of each row, and what it would be if no terms cancelled."""
    terms = p.coefficient * x[p.column]
    total, size = (np.bincount(p.row, t, len(p.rows)) * 1.0 for t in (terms, abs(terms)))
    for i in p.curves:
        curve = np.array(p.curve(i, x))
        total[i] += curve.sum()
        size[i] += abs(curve).sum()
    return total, size


def tolerances(p: Programme, size: np.ndarray) -> np.ndarray:
    """By how much each row may be missed: a share of its own terms, and at most 1e-6.

    A row whose terms are all but 0 also gets the noise of its variables. A whole number has
    hardly any, and a variable that counts a million times in some row has a millionth of it.
    """
    weight, noise = np.ones(len(p.variables)), np.zeros(len(p.rows))
    np.maximum.at(weight, p.column, abs(p.coefficient))
    share = np.where(p.whole, 1e-4, 1) / weight
    np.maximum.at(noise, p.row, abs(p.coefficient) * share[p.column])
    noise[list(p.curves)] = 10
    return np.minimum(SHARE_MISSED * size + JITTER * noise, MOST_MISSED) + ROUNDING * size


def broken(p: Programme, x: np.ndarray) -> Any:
    """A row or a special ordered set that x does not meet, if there is one."""
    total, size = totals(p, x)
    met = (np.maximum(p.low - total, total - p.high) <= tolerances(p, size)) & np.isfinite(total)
    for sos, members in p.sets:
        used = np.flatnonzero(abs(x[members]) > JITTER)
        if len(used) and used[-1] - used[0] >= sos.level:
            return sos
    return None if met.all() else p.rows[met.argmin()]


def proved_bound(p: Programme, duals: np.ndarray, x: np.ndarray, gap: float) -> float:
    """A bound from the duals, with more work if it is not within `gap` of the cost of x."""
    if 0 in p.curves:  # a convex cost lies above its tangent plane at x
        q = p.hessian()
        slopes = {"row": 0 * q.row, "column": q.row, "coefficient": q.data * x[q.col]}
        plane = p.but(curves={}, **{k: np.append(slopes[k], getattr(p, k)) for k in slopes})
        return proved_bound(plane, duals, x, gap) - x @ (q @ x) / 2
    value, bound = p.cost @ x, _dual_bound(p, duals, x, p.least, p.most)
    if value - bound <= gap:
        return bound
    box, clean = implied_bounds(p, value + gap), np.where(abs(duals) > 10 * ROUNDING, duals, 0)
    return max(_dual_bound(p, y, x, *box) for y in (duals, clean))


def _dual_bound(p: Programme, duals: np.ndarray, x: np.ndarray, least: Any, most: Any) -> float:
    """Weak duality: charge each row its dual, and put each variable at its cheaper end."""
    limit = np.where(duals > 0, p.low, p.high)
    duals = np.where(np.isfinite(limit), duals, 0)
    terms = p.coefficient * np.append(1, -duals[1:])[p.row]
    reduced, size = (np.bincount(p.column, t, len(p.variables)) for t in (terms, abs(terms)))
    end = np.where(reduced > 0, least, most)
    # A solver's tolerance on its duals must not send a variable to an end that means no limit.
    rounding = np.where(abs(end) < 1 / JITTER, ROUNDING / 100, TINY) * size
    end = np.where(abs(reduced) > rounding, end, x)
    return float(duals @ np.where(duals != 0, limit, 0) + reduced @ end)


def implied_bounds(p: Programme, cutoff: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """Bounds on each solution that costs no more than `cutoff`, in a few passes over the rows.

    A term can use only the room that the others in its row leave when they are at their lowest.
    """
    least, most, high = p.least.copy(), p.most.copy(), np.append(cutoff, p.high[1:])
    linear = ~np.isin(p.row, list(p.curves))
    row, column = p.row[linear], p.column[linear]
    for sign, limit in [(1, high), (-1, -p.low)] * 4:
        a = sign * p.coefficient[linear]
        lowest = a * np.where(a > 0, least[column], most[column])
        endless = ~np.isfinite(lowest)
        lowest[endless] = 0
        total, size, count = (np.bincount(row, t)[row] for t in (lowest, abs(lowest), endless))
        room = limit[row] - (total - lowest) + ROUNDING * (size + abs(limit[row]))
        room[(count > endless) | np.isnan(room)] = np.inf
        np.minimum.at(most, column[a > 0], (room / a)[a > 0])
        np.maximum.at(least, column[a < 0], (room / a)[a < 0])
    return least, most


def tightened(p: Programme, cutoff: float) -> Programme:
    """The solutions that cost no more than `cutoff`, with each big M as small as they allow.

    A big M is a large coefficient of a binary in a row with one limit. At one value of the binary
    the row binds, and at the other it is switched off. For that, M need only cover the `excess`:
    the most by which the other terms, within their implied bounds, can pass the binding limit.
    """
    box = np.array(implied_bounds(p, cutoff))
    least = np.where(p.whole, np.ceil(box[0] - JITTER), p.least)
    most = np.where(p.whole, np.floor(box[1] + JITTER), p.most)
    p = p.with_entries(((least != 0) | (most != 0))[p.column])
    a, low, high = p.coefficient, p.low.copy(), p.high.copy()
    is_switch = (p.whole & (p.least == 0) & (p.most == 1))[p.column] & (abs(a) > WIDE)
    is_one_sided = np.isinf(low) != np.isinf(high)
    for k in np.flatnonzero(is_switch & is_one_sided[p.row] & ~np.isin(p.row, list(p.curves))):
        i, others = p.row[k], np.setdiff1d(np.flatnonzero(p.row == p.row[k]), k)
        sign, limit = (1, high) if low[i] == -np.inf else (-1, low)
        if abs(limit[i]) >= 100 * BIG_M:  # rounding has taken the row's own constant
            raise _coefficient(p, k)
        on = sign * a[k] > 0  # the binary's value at which the row binds
        binding = limit[i] - on * a[k]
        excess = (sign * a[others] * box[:, p.column[others]]).max(0).sum() - sign * binding
        a[k] = np.copysign(min(abs(a[k]), 2 * max(excess, 1)), a[k])  # with room to spare
        limit[i] = binding + on * a[k]
    return p.but(least=least, most=most, low=low, high=high)


def tiny_that_matters(p: Programme, x: Any = None, gap: float = 0) -> SolverError | None:
    """The refusal of a tiny coefficient that could hide a solution, or one better than x.

    Its `effect` is the most by which its term can ease its row, or lower the cost, while its
    variable stays within the implied bounds. It matters if a row's effects exceed the tolerance.
    """
    tiny = abs(p.coefficient) <= TINY
    if not tiny.any():
        return None
    total, size = ([np.inf], np.zeros(len(p.rows))) if x is None else totals(p, x)
    least, most = implied_bounds(p, total[0])
    if (least > most).any():
        return None
    ends = p.coefficient * np.array([least[p.column], most[p.column]])
    lowers = np.where(np.isfinite(p.high[p.row]), -ends.min(0), 0)
    raises = np.where(np.isfinite(p.low[p.row]), ends.max(0), 0)
    if x is not None:
        lowers = np.where(p.row == 0, p.coefficient * x[p.column] - ends.min(0), lowers)
    effect = np.where(tiny, np.maximum(np.maximum(lowers, raises), 0), 0)
    allowed = np.append(gap, JITTER * np.maximum(size[1:], 1))
    matters = (np.bincount(p.row, effect, len(p.rows)) > allowed)[p.row]
    return _coefficient(p, np.where(matters, effect, 0).argmax()) if matters.any() else None


def require_no_runaway(p: Programme, x: np.ndarray) -> None:
    """Far out, a logarithm or an endless curve looks flat to SCIP, which then calls it optimal."""
    curves = [curve for terms in p.curves.values() for _, curve in terms]
    for curve in (c for c in curves if c.polynomial_degree() is None):
        places = [p.place[id(v)] for v in identify_variables(curve, include_fixed=False)]
        for j in (j for j in places if abs(x[j]) > WIDE / 2):
            is_endless = np.isinf(implied_bounds(p)[int(x[j] > 0)][j])
            if is_endless or re.search(r"\blog(10)?\(", str(curve)):
                raise SolverError(
                    f"The variable {p.variables[j].name} runs to {x[j]:.0e} inside a function, "
                    f"where no solver can tell an optimum. {RESCALE}. Give the variable bounds."
                )


def is_wide(p: Programme) -> bool:
    """Do the numbers span so much that a solver's proof is in doubt?"""
    size = abs(p.coefficient[abs(p.coefficient) > TINY])
    limits = abs(np.concatenate([p.low, p.high, p.least, p.most]))
    largest = max(size.max(initial=1), limits[limits < HUGE].max(initial=1) / 100)
    return bool(largest > WIDE * size.min(initial=1))


def has_big_m(p: Programme) -> bool:
    """Is a coefficient so large that two solvers may make the same mistake?"""
    return bool(abs(p.coefficient).max(initial=0) >= BIG_M)


def is_a_ray(p: Programme, x: np.ndarray, noise: float) -> bool:
    """Does the cost fall for ever in this direction, while every row holds?"""
    total, size = totals(p, x)
    missed = np.maximum(total * np.isfinite(p.high), -total * np.isfinite(p.low))
    return bool((missed <= ROUNDING * size + noise).all() and total[0] < -TINY * size[0])


def blame(p: Programme) -> SolverError | None:
    """After a failure, the refusal of the number furthest from 1, if it is `WIDE` of it."""
    oddness = np.maximum(abs(p.coefficient), 1 / abs(p.coefficient))
    limits = [np.where(np.isfinite(b), abs(b), 0) for b in (p.low, p.high, p.least, p.most)]
    if oddness.max(initial=0) >= WIDE:
        return _coefficient(p, oddness.argmax())
    is_large = np.concatenate(limits).max() >= WIDE
    return _largest_limit(p, np.maximum(*limits[:2]), np.maximum(*limits[2:])) if is_large else None


def _coefficient(p: Programme, k: Any) -> SolverError:
    """The refusal of entry k."""
    i, a, x = p.row[k], p.coefficient[k], p.variables[p.column[k]]
    fault = f"large for a solver beside the others. {RESCALE}, or use a smaller big M"
    if abs(a) < 1:
        fault = f"small for a solver beside the others, yet may matter. {RESCALE}, leave the "
        fault += "term out, or give the variable bounds within which it cannot matter"
    what = f"the coefficient {a * p.unit[i]:g} of {x.name}"
    return SolverError(f"In the {described(p.rows[i])}, {what} is too {fault}.")


def _largest_limit(p: Programme, of_rows: np.ndarray, of_variables: np.ndarray) -> SolverError:
    """The refusal of the largest of these limits."""
    what = f"{described(p.rows[of_rows.argmax()])} has a constant"
    if of_variables.max(initial=0) > of_rows.max():
        x = p.variables[of_variables.argmax()]
        what = f"variable {x.name} has a bound of size {of_variables.max():g}"
    return SolverError(f"The {what} that is too large for a solver. {RESCALE}.")
