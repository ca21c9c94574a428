"""Checking what a reader asks to have scheduled."""

from typing import Any

from mobilitylib.uam.flights import Demand, checked
from mobilitylib.uam.network import Network
from mobilitylib.uam.scheduling.problem import Problem
from mobilitylib.uam.ticks import minutes, time


def problem_of(net: Network, demands: Any, earliest: float | None) -> tuple[list[Demand], Problem]:
    demands = checked(net, demands, Demand)
    earliest = None if earliest is None else time("earliest", earliest)
    return demands, Problem.of(net, demands, earliest).part(range(len(demands)))


def obstacle(net: Network, demands: list[Demand], problem: Problem) -> str:
    """Why some demand could not fly even alone, if one could not."""
    for route in problem.queues:
        for stop in net.stops[route]:
            if net.capacity.get(stop.node) == 0:
                return f"route {route!r} stops at {stop.node!r}, which has no spots"
    for j, demand in enumerate(demands):
        if problem.latest[j] < problem.earliest:
            leave = minutes(problem.latest[j])
            return f"demand {demand.id or j} would have to leave at {leave:.10g}, before `earliest`"
    return ""


def to_model(net: Network, demands: Any, earliest: float | None) -> tuple[list[Demand], Problem]:
    """As `problem_of`, for a function that has no status with which to say that none can fly."""
    demands, problem = problem_of(net, demands, earliest)
    if reason := obstacle(net, demands, problem) if demands else "there are no demands":
        raise ValueError(f"There is no model to build: {reason}.")
    return demands, problem
