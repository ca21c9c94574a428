"""Checking what a reader asks to have scheduled."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from mobilitylib import inputs
from mobilitylib.solvers import Clock
from mobilitylib.uam.flights import Demand, checked
from mobilitylib.uam.network import Network
from mobilitylib.uam.scheduling.problem import Problem
from mobilitylib.uam.ticks import FURTHEST, NEAR, minutes, ticks, time

MOST_LANDINGS = 1_000_000  # which take up to 2 GB
MOST_ROWS = 1_000_000  # in a model for the reader, which then takes about 1 GB
OUTWARDS = "Round deadlines and shortest times down, longest times up, and no ground time."
A_DEMAND, A_LANDING = 15e-6, 8e-6  # seconds to read them, fit them in, and check the result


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
    demands, _ = demands_of(net, demands)
    earliest = None if earliest is None else time("earliest", earliest)
    problem = Problem.of(net, demands, earliest).part(range(len(demands)))
    trip = max((net.stops[route][-1].end for route in problem.holds), default=0)
    lowest = min(problem.latest, default=0) - 2 * len(problem) * trip
    if earliest is None and lowest < -ticks(FURTHEST):
        problem = replace(problem, earliest=-ticks(FURTHEST))  # no flight can have an earlier time
    return demands, problem


def timed_problem(
    net: Network, demands: Any, earliest: float | None, clock: Clock, patient: bool
) -> tuple[list[Demand], Problem, Clock]:
    """As `problem_of`, with the clock at which to stop searching. That leaves time to put the parts
    together, and the problem's own clock leaves time for the last check."""
    given, clock = clock, clock.patient() if patient else clock
    demands, landings = demands_of(net, demands)
    rough = A_DEMAND * len(demands) + A_LANDING * landings
    fit = int(0.9 * len(demands) * min(given.overtime().limit, rough) / (rough or 1))
    in_parts = f"give {fit:,} at a time and check the joined flights, since parts may conflict"
    given.require(rough, f"A schedule of {len(demands):,} demands", in_parts)
    reading = Clock(None)
    demands, problem = problem_of(net, demands, earliest)
    # The last check takes about six times as long as the reading did, however busy the machine is.
    check = min(6 * reading.used, 2 * rough)
    far = max(map(abs, problem.latest), default=0) >= NEAR  # then floats.py has work to do too
    search = Clock(max(clock.left - check * (6 if far else 3), 0))
    last = clock.overtime().left - max(check - 0.5, 0)  # the overrun has room for a short check
    return demands, replace(problem, clock=Clock(max(last, 0))), search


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
    """Why some demand could not fly even alone, if one could not."""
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
    """As `problem_of`, for a function that has no status with which to say that none can fly."""
    demands, problem = problem_of(net, demands, earliest)
    if reason := obstacle(net, demands, problem) if demands else "there are no demands":
        raise ValueError(f"There is no model to build: {reason}.")
    return demands, problem
