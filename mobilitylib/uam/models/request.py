"""Checking what a reader asks to have scheduled."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from mobilitylib import inputs
from mobilitylib.uam.flights import Demand, checked
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import FURTHEST, checked_time, minutes, ticks

MOST_LANDINGS = 1_000_000  # which take up to 2 GB
MOST_BUILT_ROWS = 1_000_000  # in a model for the reader, which then takes about 1 GB
OUTWARDS = "Round deadlines and shortest times down, longest times up, and no ground time."


def demands_of(net: Network, demands: Any) -> tuple[list[Demand], int]:
    """The demands as a list, and how many landings they make."""
    inputs.instance("net", net, Network)
    if isinstance(demands, Iterator | list | tuple):  # an iterator may have no end
        demands = list(islice(demands, MOST_LANDINGS + 1))
    demands = checked(net, demands, Demand)
    if (landings := sum(len(net.stops[d.route]) for d in demands)) > MOST_LANDINGS:
        raise ValueError(
            f"These demands make over {MOST_LANDINGS:,} landings, too many to hold. Schedule each "
            "day by itself, and check the joined flights with uam.conflicts, or uam.verify."
        )
    return demands, landings


def problem_of(net: Network, demands: Any, earliest: float | None) -> tuple[list[Demand], Problem]:
    """The checked demands, and the problem of scheduling them."""
    demands, _ = demands_of(net, demands)
    earliest = None if earliest is None else checked_time("earliest", earliest)
    problem = Problem.of(net, demands, earliest).part(range(len(demands)))
    trip = max((net.stops[route][-1].end for route in problem.holds), default=0)
    lowest = min(problem.latest, default=0) - 2 * len(problem) * trip
    if earliest is None and lowest < -ticks(FURTHEST):
        problem = replace(problem, earliest=-ticks(FURTHEST))  # no flight can have an earlier time
    return demands, problem


def require_size(
    problem: Problem, size: Callable[[Problem], int], most: int, what: str, remedy: str
) -> None:
    """Refuse a problem whose `size` is over `most`, and say how much of it would fit."""
    part = problem
    while len(part) > 1 and size(part) > most:
        part = problem.part(range(len(part) * 2 // 3))
    if len(part) < len(problem):
        raise ValueError(
            f"{what} is too large to hold for these {len(problem):,} demands. {remedy} The first "
            f"{len(part):,} would fit."
        )


def obstacle(net: Network, demands: list[Demand], problem: Problem) -> str:
    """Why some demand could not fly even alone. It is empty if each could."""
    for route in problem.queues:
        for stop in net.stops[route]:
            if net.capacity.get(stop.node) == 0:
                return f"route {route!r} stops at {stop.node!r}, which has no spots"
    for j, demand in enumerate(demands):
        if problem.latest[j] < problem.earliest:
            leave, floor = minutes(problem.latest[j]), minutes(int(problem.earliest))
            limit = "`earliest`" if floor > -FURTHEST else "the earliest time that can be held"
            return f"demand {demand.id or j} would have to leave at {leave:.10g}, before {limit}"
    return ""


def to_model(net: Network, demands: Any, earliest: float | None) -> tuple[list[Demand], Problem]:
    """As `problem_of`, but refuses demands of which some could not fly even alone."""
    demands, problem = problem_of(net, demands, earliest)
    if reason := obstacle(net, demands, problem) if demands else "there are no demands":
        raise ValueError(f"There is no model to build: {reason}.")
    return demands, problem
