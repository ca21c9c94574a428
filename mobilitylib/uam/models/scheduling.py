"""The scheduling models of Chapters 6 and 7, for a reader to print, change and solve."""

from collections.abc import Iterable
from typing import Any

from mobilitylib import inputs
from mobilitylib.uam.flights import Demand
from mobilitylib.uam.models.request import (
    MOST_ROWS,
    OUTWARDS,
    require_size,
    to_model,
)
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.scheduling import milp, ordering


def schedule_model(
    net: Network, demands: Iterable[Demand], form: str = "spots", earliest: float | None = None
) -> Any:
    """The Pyomo model "spots", "grid" or "ordering", to print, change or give to `solvers.solve`.

    Its objective is the cost (7.1) less the longest travel times. In "spots", `early[j]` is how
    many minutes demand j leaves before it must. To keep the big M small, no flight leaves more than
    a week early unless it must, and "ordering" closes longer gaps between deadlines to a week.
    """
    inputs.one_of("form", form, ("spots", "grid", "ordering"))
    _, problem = to_model(net, demands, earliest)
    rows, remedy = {
        "spots": (milp.spot_rows, "Give fewer."),
        "grid": (
            lambda part: milp.grid_rows(part, milp.floors(part, None)),
            f"Round the times, or use form='spots'. {OUTWARDS}",
        ),
        "ordering": (ordering.rows, "Give fewer."),
    }[form]
    require_size(problem, rows, MOST_ROWS, f"The model {form!r}", remedy)
    if form == "ordering":
        return ordering.ordering_model(problem)
    build = milp.spot_model if form == "spots" else milp.grid_model
    return build(problem, milp.floors(problem, None))
