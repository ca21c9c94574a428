"""Reading the flights from a solved `safe_model`, and checking them afresh."""

from functools import partial
from typing import Any

from pyomo.util.infeasible import find_infeasible_bounds, find_infeasible_constraints

from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.models.counts import counted_departures
from mobilitylib.uam.models.request import OUTWARDS
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.solving.safety.dangers import Danger, Inspector
from mobilitylib.uam.solving.scheduling import floats
from mobilitylib.uam.solving.scheduling.milp import TOLERANCE
from mobilitylib.uam.solving.verify import verify
from mobilitylib.uam.ticks import minutes

UNDO = "Add rows to the model, but keep its own rows and bounds."


def safe_flights(model: Any) -> list[Flight]:
    """The schedule in a solved `safe_model`.

    The model may have been changed, so the flights are checked afresh, and refused unless they
    meet their deadlines, fit the spots and are safe.

    Args:
        model: A model from `safe_model`, with a solution from `solvers.solve` in its variables.

    Returns:
        A flight for each of the model's demands, in their order.
    """
    _require_solution(model)
    problem, exact = model.problem, counted_departures(model)
    dangers = partial(Inspector(model.net, problem.clock).dangers, problem.route)
    found: list[int] | None = exact
    try:
        if valid := problem.fits(exact) and not any(dangers(exact)):
            found = floats.like(problem, exact, lambda d: map(Danger.gaps, dangers(d)))
    except OutOfTime:
        raise ValueError("Too many flights are under way at once to check. Give fewer.") from None
    if found is None:
        raise ValueError(f"These departures have more digits than a float. {OUTWARDS}")
    flights = [Flight(d.route, minutes(t), d.id) for d, t in zip(model.demands, found)]
    if wrong := faults(model.net, model.demands, flights, model.earliest):
        raise ValueError(f"The solution is not a schedule: {wrong[0]}. {UNDO}")
    if not valid:
        raise ValueError(f"The solution is not safe: {verify(model.net, flights)}. {UNDO}")
    return flights


def _require_solution(model: Any) -> None:
    """The model must hold whole counts that keep its rows, with every flight within the horizon."""
    if not all(hasattr(model, name) for name in ("net", "gone", "too_early")):
        raise ValueError("safe_flights reads only a model from safe_model. Build it afresh.")
    if not (values := [gone.value for gone in model.gone.values() if gone.value is not None]):
        raise ValueError("The model has no solution. Give it to solvers.solve, and see the status.")
    if any(abs(value - round(value)) > TOLERANCE for value in values):
        raise ValueError("The solution has fractions of flights. Keep `gone` an integer.")
    if (early := round(model.too_early())) > 0:
        raise ValueError(
            f"{early} of the flights would leave beyond the horizon, so the solution is only a"
            " bound. Build the model with a longer horizon."
        )
    outside = any(x.value is not None for x, _ in find_infeasible_bounds(model))
    if outside or any(value is not None for _, value, _ in find_infeasible_constraints(model)):
        raise ValueError("The model's values break its constraints. Solve it, and see the status.")
    last = {R: each[-1].value or each[-1].lb or 0 for R, each in model.counts.items()}
    if any(round(gone) < len(model.due[R]) for R, gone in last.items()):
        raise ValueError(f"Some flights never leave. {UNDO}")
