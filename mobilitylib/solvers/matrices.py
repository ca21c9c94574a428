"""Programmes that come as matrices, for which a Pyomo model would be the slow part."""

import threading
from typing import Any

import clarabel
import highspy
import numpy as np
from scipy import sparse

from mobilitylib.solvers.interrupts import interruptibly
from mobilitylib.solvers.variables import NOISE

HUGE = 10_000  # variables, as in a day of 70 locations and 24 periods


def minimise(
    cost: np.ndarray, rows: Any, limits: Any, least: Any = 0, most: Any = np.inf
) -> np.ndarray:
    """The cheapest v with rows @ v <= limits and least <= v <= most; NaN if there is none."""
    highs, rows, (m, n) = highspy.Highs(), rows.tocsr(), rows.shape
    highs.silent()
    highs.setOptionValue("presolve", "off")  # it takes longer than it saves
    for side in ("primal", "dual"):
        highs.setOptionValue(f"{side}_feasibility_tolerance", NOISE)
    highs.addVars(n, np.zeros(n) + least, np.zeros(n) + most)
    highs.changeColsCost(n, np.arange(n), cost)
    entries = rows.nnz, rows.indptr, rows.indices, rows.data
    highs.addRows(m, np.full(m, -np.inf), np.zeros(m) + limits, *entries)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value) if solved else np.full(n, np.nan)


def minimise_quadratic(
    squared: Any, cost: np.ndarray, rows: Any, limits: np.ndarray, seconds: float, cutoff: float
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The v >= 0 with rows @ v <= limits that minimises |squared @ v|² / 2 + cost @ v, by Clarabel.

    Returns v, the duals, and whether it gave up because the minimum seemed to be above `cutoff`.
    None of them is checked, and the numbers must be near 1.
    """
    (m, n), k = rows.shape, squared.shape[0]
    if n <= HUGE or cutoff < np.inf:
        rows = sparse.vstack([rows, -sparse.eye_array(n)])
        v, u, gave_up = _clarabel(
            squared.T @ squared, cost, rows, np.pad(limits, (0, n)), seconds, cutoff
        )
        return v, u[:m], gave_up
    # The dual is smaller, and about 15% quicker, but cannot stop early. Over u >= 0 and any e, it
    # minimises limits @ u + |e|² / 2, with cost + u @ rows + e @ squared >= 0. Its duals are v.
    square = sparse.diags_array(np.repeat([0.0, 1.0], [m, k]))
    rows = -sparse.vstack([sparse.vstack([rows, squared]).T, sparse.eye_array(m, m + k)])
    u, v, _ = _clarabel(square, np.pad(limits, (0, k)), rows, np.pad(cost, (0, m)), seconds, np.inf)
    return v[:n], u[:m], False


def _clarabel(
    square: Any, cost: np.ndarray, rows: Any, limits: np.ndarray, seconds: float, cutoff: float
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Minimise v @ square @ v / 2 + cost @ v, with rows @ v <= limits."""
    cones, settings = [clarabel.NonnegativeConeT(len(limits))], clarabel.DefaultSettings()
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = NOISE
    settings.verbose = settings.iterative_refinement_enable = settings.equilibrate_enable = False
    settings.direct_solve_method = "qdldl" if len(cost) <= 1200 else "auto"  # the quicker one
    settings.time_limit, settings.max_threads = seconds, 1  # a second thread only slows it
    solver = clarabel.DefaultSolver(square.tocsc(), cost, rows.tocsc(), limits, cones, settings)
    interrupted = threading.Event()

    def should_stop(progress: Any) -> bool:
        return interrupted.is_set() or bool(progress.cost_dual > cutoff)

    solver.set_termination_callback(should_stop)
    answer = interruptibly(solver.solve, interrupted.set)
    gave_up = answer.status == clarabel.SolverStatus.CallbackTerminated
    return np.nan_to_num(answer.x), np.nan_to_num(answer.z), gave_up
