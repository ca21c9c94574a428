"""Small linear programmes that come as matrices, for which a Pyomo model would be the slow part."""

from typing import Any

import highspy
import numpy as np

from mobilitylib.solvers.variables import NOISE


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
