"""What a solver can take, and whether its answer holds for the model as it was given.

A solver gets a `takeable` programme, without tiny coefficients and huge limits. Its solution is
checked with them. So is its bound, if it has duals. If not, what was left out must not matter.
"""

from typing import Any

import numpy as np

from mobilitylib.solvers.outcome import SolverError
from mobilitylib.solvers.programme import HUGE, RESCALE, TINY, Programme, described

ROUNDING = 1e-13  # of a sum, as a share of its terms


def takeable(p: Programme) -> Programme:
    """Without what solvers would drop or take for infinite. Refuses what is too large."""
    size = abs(p.coefficient)
    for k in np.flatnonzero(size >= HUGE)[:1]:
        raise _too_large(p, k)
    curves = {
        i: [term for term in terms if _is_needed(p, i, *term)] for i, terms in p.curves.items()
    }
    if max(p.low.max(), -p.high.min(), p.least.max(initial=0), -p.most.min(initial=0)) >= HUGE:
        raise _limit(p, np.maximum(p.low, -p.high), np.maximum(p.least, -p.most))
    return p.with_entries((size > TINY) | (p.row == 0)).but(
        curves=curves,
        **{name: _unlimited(getattr(p, name)) for name in ("low", "high", "least", "most")},
    )


def _unlimited(limits: np.ndarray) -> np.ndarray:
    return np.where(abs(limits) < HUGE, limits, np.copysign(np.inf, limits))


def _is_needed(p: Programme, i: int, factor: float, product: Any) -> bool:
    if TINY < abs(factor) < HUGE:
        return True
    reach = np.maximum(-p.least, p.most)[[p.place[id(x)] for x in product.args]].prod()
    if abs(factor) <= TINY and abs(factor) * reach <= 10 * TINY:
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
    np.maximum.at(
        noise, p.row, abs(p.coefficient) * (np.where(p.whole, 1e-4, 1) / weight)[p.column]
    )
    noise[list(p.curves)] = 10
    return np.minimum(1e-7 * size + 10 * TINY * noise, 1e-6) + ROUNDING * size


def broken(p: Programme, x: np.ndarray) -> Any:
    """A row or a special ordered set that x does not meet, if there is one."""
    total, size = totals(p, x)
    met = (np.maximum(p.low - total, total - p.high) <= tolerances(p, size)) & np.isfinite(total)
    for sos, members in p.sets:
        used = np.flatnonzero(abs(x[members]) > 10 * TINY)
        if len(used) and used[-1] - used[0] >= sos.level:
            return sos
    return None if met.all() else p.rows[met.argmin()]


def proved_bound(p: Programme, duals: np.ndarray, value: float, gap: float) -> float:
    """A bound from the duals, with more work if it is not within `gap` of a solution's value."""
    bound = _dual_bound(p, duals, p.least, p.most)
    if value - bound <= gap:
        return bound
    box, clean = implied_bounds(p, value + gap), np.where(abs(duals) > 1e-12, duals, 0)
    return max(_dual_bound(p, duals, *box), _dual_bound(p, clean, *box))


def _dual_bound(p: Programme, duals: np.ndarray, least: Any, most: Any) -> float:
    """No solution of a linear programme within these bounds is cheaper, whatever the duals."""
    limit = np.where(duals > 0, p.low, p.high)
    duals = np.where(np.isfinite(limit), duals, 0)
    terms = p.coefficient * np.append(1, -duals[1:])[p.row]
    reduced, size = (np.bincount(p.column, t, len(p.variables)) for t in (terms, abs(terms)))
    end = np.where(reduced > 0, least, most)
    # Rounding alone must not send a variable to infinity.
    counts = abs(reduced) > np.where(abs(end) < HUGE, 1e-15, 1e-11) * size
    return float(duals @ np.where(duals != 0, limit, 0) + reduced[counts] @ end[counts])


def implied_bounds(p: Programme, cutoff: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """Bounds that the linear rows put on each solution that costs no more than `cutoff`."""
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


def require_tiny_not_to_matter(p: Programme, x: Any = None, gap: float = 0) -> None:
    """Refuse tiny coefficients that could hide a solution, or one better than x by `gap`."""
    tiny = abs(p.coefficient) <= TINY
    if not tiny.any():
        return
    total, size = ([np.inf], np.zeros(len(p.rows))) if x is None else totals(p, x)
    least, most = implied_bounds(p, total[0])
    if (least > most).any():
        return
    ends = p.coefficient * np.array([least[p.column], most[p.column]])
    lowers = np.where(np.isfinite(p.high[p.row]), -ends.min(0), 0)
    raises = np.where(np.isfinite(p.low[p.row]), ends.max(0), 0)
    if x is not None:
        lowers = np.where(p.row == 0, p.coefficient * x[p.column] - ends.min(0), lowers)
    effect = np.where(tiny, np.maximum(np.maximum(lowers, raises), 0), 0)
    allowed = np.append(gap, 10 * TINY * np.maximum(size[1:], 1))
    matters = (np.bincount(p.row, effect, len(p.rows)) > allowed)[p.row]
    if matters.any():
        raise _too_small(p, np.where(matters, effect, 0).argmax())


def require_no_runaway(p: Programme, x: np.ndarray) -> None:
    """Far out, a function such as log x looks flat to a solver, which then calls it optimal."""
    if any(curve.polynomial_degree() is None for row in p.curves.values() for _, curve in row):
        for j in np.flatnonzero((abs(x) > 1e7) & np.isinf(np.where(x > 0, p.most, p.least))):
            raise SolverError(
                f"The variable {p.variables[j].name} runs to {x[j]:.0e}, so the model may be "
                "unbounded, and no solver can tell. Give the variable bounds."
            )


def is_wide(p: Programme) -> bool:
    """Do the numbers span so much that a solver's proof is in doubt?"""
    size = abs(p.coefficient)
    size = size[size > TINY]
    limits = abs(np.concatenate([p.low, p.high, p.least, p.most]))
    largest = max(size.max(initial=1), limits[limits < HUGE].max(initial=1) / 100)
    return bool(largest > 1e6 * size.min(initial=1))


def is_a_ray(p: Programme, x: np.ndarray, noise: float) -> bool:
    """Does the cost fall for ever in this direction, while every row holds?"""
    total, size = totals(p, x)
    missed = np.maximum(total * np.isfinite(p.high), -total * np.isfinite(p.low))
    return bool((missed <= ROUNDING * size + noise).all() and total[0] < -TINY * size[0])


def blame(p: Programme, row: Any = None, digits: int = 6, tiny: bool = True) -> SolverError | None:
    """The refusal of the oddest number, in this row if possible. It must be `digits` from 1.

    Without `tiny`, only a large coefficient is odd.
    """
    oddness = abs(np.log10(abs(p.coefficient).clip(0 if tiny else 1)))
    inside = np.array([other is row for other in p.rows])[p.row]
    limits = [np.where(np.isfinite(b), abs(b), 0) for b in (p.low, p.high, p.least, p.most)]
    oddest = oddness.max(initial=0)
    to_beat = oddest + 3 if oddest >= digits else digits  # a coefficient is the likelier cause
    if (oddness[inside] >= digits).any():
        oddness *= inside
    elif tiny and np.log10(np.concatenate(limits).max()) >= to_beat:
        return _limit(p, np.maximum(*limits[:2]), np.maximum(*limits[2:]))
    if oddest < digits:
        return None
    k = oddness.argmax()
    return _too_small(p, k) if abs(p.coefficient[k]) < 1 else _too_large(p, k)


def _too_large(p: Programme, k: Any) -> SolverError:
    return _coefficient(p, k, "is too large for a solver beside the others")


def _too_small(p: Programme, k: Any) -> SolverError:
    other = ", leave the term out, or give the variable bounds within which it cannot matter"
    return _coefficient(p, k, "is too small for a solver beside the others, yet may matter", other)


def _coefficient(p: Programme, k: Any, fault: str, other: str = "") -> SolverError:
    i, x = p.row[k], p.variables[p.column[k]]
    return SolverError(
        f"In the {described(p.rows[i])}, the coefficient {p.coefficient[k] * p.unit[i]:g} of "
        f"{x.name} {fault}. {RESCALE}{other}."
    )


def _limit(p: Programme, of_rows: np.ndarray, of_variables: np.ndarray) -> SolverError:
    """The refusal of the largest of these limits."""
    if of_rows.max() >= of_variables.max(initial=0):
        what = f"The {described(p.rows[of_rows.argmax()])} has a constant that is"
        what += f" {of_rows.max():.0e} times its coefficients, which is"
    else:
        x = p.variables[of_variables.argmax()]
        what = f"The variable {x.name} has a bound of size {of_variables.max():g}, which is"
    return SolverError(f"{what} too large for a solver. {RESCALE}.")
