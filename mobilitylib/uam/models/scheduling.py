"""The three forms of the scheduling model, for a reader to print, change and solve."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

from mobilitylib import inputs
from mobilitylib.uam.flights import Demand
from mobilitylib.uam.models.counts import counts_model
from mobilitylib.uam.models.grid import Counting
from mobilitylib.uam.models.ordering import ordering_model, ordering_rows
from mobilitylib.uam.models.request import MOST_BUILT_ROWS, OUTWARDS, require_size, to_model
from mobilitylib.uam.models.spots import spot_model, spot_rows
from mobilitylib.uam.network import Network

Form = Literal["spots", "grid", "ordering"]


def schedule_model(
    net: Network, demands: Iterable[Demand], form: Form = "spots", earliest: float | None = None
) -> Any:
    """The cheapest schedule as a Pyomo model, to print, change or give to `solvers.solve`.

    To keep the big M small, no flight leaves more than a week early unless it must, and "ordering"
    closes longer gaps between deadlines to a week.

    Args:
        net: The network.
        demands: The route and the deadline of each flight.
        form: "spots" gives each window a spot, and `early[j]` is how many minutes demand j leaves
            before it must. "grid" is the time-indexed programme of Chapter 6: `gone[R, t]` counts
            the flights of route R that have left by step t, and the last flight must leave at step
            0. Both are exact. "ordering" is the mended model (6.34)-(6.40), for routes that meet
            at one node. It can miss the optimum.
        earliest: No flight leaves before this minute. None allows any time.

    Returns:
        A Pyomo model. Its objective `delay` is the cost (7.1) less the longest travel times, in
        minutes.
    """
    inputs.one_of("form", form, get_args(Form))
    _, problem = to_model(net, demands, earliest)
    what = f"The model {form!r}"
    if form == "spots":
        require_size(problem, spot_rows, MOST_BUILT_ROWS, what, "Give fewer.")
        return spot_model(problem)
    if form == "ordering":
        require_size(problem, ordering_rows, MOST_BUILT_ROWS, what, "Give fewer.")
        return ordering_model(problem)
    remedy = f"Round the times, or use form='spots'. {OUTWARDS}"
    require_size(problem, lambda part: Counting.exact(part).rows(), MOST_BUILT_ROWS, what, remedy)
    return counts_model(Counting.exact(problem))
