"""Scheduling with worst-case safety, as one Pyomo model for the reader."""

from functools import partial
from typing import Any

from pyomo.util.infeasible import find_infeasible_bounds, find_infeasible_constraints

from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.models import counts
from mobilitylib.uam.models.request import OUTWARDS
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.solving.safety.dangers import Danger, Inspector
from mobilitylib.uam.solving.scheduling import floats
from mobilitylib.uam.solving.verify import verify
from mobilitylib.uam.ticks import minutes

UNDO = "Add rows to the model, but keep its own rows and bounds."


def safe_flights(model: Any) -> list[Flight]:
    """A flight for each demand, in order, from a solved `safe_model`.

    The model may have been changed, so the flights are checked afresh, and refused unless they
    meet their deadlines, fit the spots and are safe.
    """
    if not all(hasattr(model, name) for name in ("net", "gone", "too_early")):
        raise ValueError("safe_flights reads only a model from safe_model. Build it afresh.")
    if all(gone.value is None for gone in model.gone.values()):
        raise ValueError("The model has no solution. Give it to solvers.solve, and see the status.")
    if any(
        abs(gone.value - round(gone.value)) > 1e-6 for gone in model.gone.values() if gone.value
    ):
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
    problem, exact = model.problem, counts.departures(model)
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
