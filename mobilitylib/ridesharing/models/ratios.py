"""Chapter 5: two ways to make weighted priority (5.17) linear, by fixing a ratio at each location.

The rule is h * r_out = a * y_out. It holds if the drivers have one share of both the rides and the
idling, or if both kinds have one chance of a ride. Either set of rows gives a plan, but no bound.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name


@contextmanager
def ratios_fixed(m: Any, ratios: np.ndarray, *pairs: tuple[Any, Any]) -> Iterator[None]:
    """For a while, the first variable of each pair is this part of their sum, by location."""
    rows = pyo.ConstraintList()
    m.add_component(unique_component_name(m, "shares"), rows)  # a reader may have that name
    try:
        for i, ratio in enumerate(ratios.tolist()):
            for first, second in pairs:
                rows.add((1 - ratio) * first[i] == ratio * second[i])
        yield
    finally:
        m.del_component(rows)
