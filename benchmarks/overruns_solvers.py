"""Hard and large Pyomo models, for measuring how far each solver overruns its time limit."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import solvers


def covering(solver: str, rows: int, terms: int, whole: bool = True) -> Callable[[float], Any]:
    """The cheapest of as many variables as rows that covers each row."""
    rng, m = np.random.default_rng(0), pyo.ConcreteModel()
    m.x = pyo.Var(range(rows), domain=pyo.Binary if whole else pyo.UnitInterval)

    def total(columns: np.ndarray) -> Any:
        weights = rng.integers(1, 100, len(columns)).tolist()
        return pyo.quicksum(a * m.x[j] for a, j in zip(weights, columns.tolist()))

    m.covered = pyo.Constraint(
        range(rows), rule=lambda m, i: total(rng.choice(rows, terms, replace=False)) >= 100
    )
    m.cost = pyo.Objective(expr=total(np.arange(rows)))
    return lambda time_limit: str(solvers.solve(m, solver, time_limit).status)


CASES: dict[str, Callable[[], Callable[[float], Any]]] = {}
for name in solvers.installed():
    CASES[f"`solvers.solve` on {name}, 1,900 binaries"] = partial(covering, name, 1900, 30)
    if name != "gurobi":  # its free licence takes no more
        CASES[f"`solvers.solve` on {name}, 20,000 binaries"] = partial(covering, name, 20_000, 15)
        CASES[f"`solvers.solve` on {name}, a linear programme of 100,000 rows"] = partial(
            covering, name, 100_000, 10, False
        )
