"""Between arrays and Pyomo's variables."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

NOISE = 1e-10  # the solvers' own tolerance


def times(matrix: Any, variables: list[Any]) -> list[Any]:
    """A matrix times a list of variables: an expression for each row."""
    rows = sparse.csr_array(matrix)
    terms = [c * variables[j] for c, j in zip(rows.data.tolist(), rows.indices.tolist())]
    return [sum(terms[first:last]) for first, last in pairwise(rows.indptr)]


def values(variable: Any) -> np.ndarray:
    """A solved non-negative variable as an array, without the solver's noise around 0."""
    array = np.array([item.value or 0.0 for item in variable.values()])
    return np.where(array > NOISE, array, 0.0)


def snapped(share: np.ndarray) -> np.ndarray:
    """Shares, with those that are all but 0 or 1 made so."""
    return np.where(abs(share - 0.5) > 0.5 - 1e-6, share > 0.5, share)


def can_be_zero(variable: Any) -> bool:
    return not (variable.value if variable.fixed else variable.lb)


@contextmanager
def capped(variables: Iterable[Any], most: float = 0) -> Iterator[None]:
    """Hold some variables at zero, or under `most`, for a while."""
    before = [(variable, variable.upper) for variable in variables]
    try:
        for variable, _ in before:
            variable.setub(most if variable.ub is None else min(most, variable.ub))
        yield
    finally:
        for variable, upper in before:
            variable.setub(upper)
