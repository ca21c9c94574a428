"""Scheduling with worst-case safety, as one Pyomo model for the reader."""

import math
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import Any

from pyomo.util.infeasible import find_infeasible_bounds, find_infeasible_constraints

from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.uam.closures.report import verify
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.safety.dangers import Danger, Inspector
from mobilitylib.uam.safety.hall import Hall
from mobilitylib.uam.scheduling import counts, floats
from mobilitylib.uam.scheduling.request import MOST_ROWS, OUTWARDS, to_model
from mobilitylib.uam.scheduling.rules import Grid, capacities, essential
from mobilitylib.uam.ticks import minutes, ticks, time

MOST_RULES = 1_000
DETOUR = "schedule(closure_safe=True) takes any times and adds rules as it needs them."
UNDO = "Add rows to the model, but keep its own rows and bounds."


def safe_model(
    net: Network, demands: Iterable[Demand], earliest: float | None = None, horizon: float = 60
) -> Any:
    """The Pyomo model of Chapter 11, to print, change or give to `solvers.solve`.

    `gone[R, t]` counts the flights of route R that have left by minute t. The objective is the
    cost (7.1) less the longest travel times. A flight that leaves over `horizon` minutes before it
    must may take no spot, so the optimum is a bound whatever the horizon. `too_early` counts such
    flights: where it is 0, a solution is a safe schedule. Read it with `safe_flights`.

    >>> from mobilitylib import solvers
    >>> from mobilitylib.uam.examples import four_node
    >>> m = safe_model(four_node(), [Demand("R1", 30), Demand("R2", 32), Demand("R2", 40)])
    >>> solvers.solve(m).objective, m.too_early()
    (2.0, 0)
    >>> [flight.departure for flight in safe_flights(m)]
    [12.0, 15.0, 23.0]
    """
    demands, problem = to_model(net, demands, earliest)
    back = ticks(time("horizon", horizon, least=0))
    edges = (edge for route in problem.queues for stop in net.stops[route] for edge in stop[1:])
    step = math.gcd(*edges, *(u - problem.latest[0] for u in problem.latest)) or ticks(1)
    halls = (Hall(net, problem.queues, closed) for closed in net.ground)
    every = (hall.necessary(concern) for hall in halls for concern in hall.concerns(step))
    if len(rules := list(islice(every, MOST_RULES + 1))) > MOST_RULES:
        raise ValueError(
            f"Safety here needs over {MOST_RULES:,} rules at each time. Round the times, or name"
            f" fewer backups. {OUTWARDS} {DETOUR}"
        )
    rules = essential(capacities(problem) + rules, problem.clock)
    grid = Grid(max(problem.latest), step, step)
    if (rows := counts.size(problem, rules, grid, back)) > MOST_ROWS:
        raise ValueError(
            f"In steps of {minutes(step):.3g} minutes, the model would have {rows:,} rows. Round"
            f" the times, or shorten the horizon. {OUTWARDS} {DETOUR}"
        )
    m = counts.counts_model(problem, rules, grid, back)
    m.net, m.demands, m.earliest = net, demands, earliest
    return m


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
