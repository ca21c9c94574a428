"""Chapter 6: the most flights a minute that a network can carry."""

import math
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import window_lengths


def route_limits(net: Network) -> dict[str, float]:
    """Corollary 2: the most flights a minute that each route could carry alone.

    We add up the uncertainty from the origin. The thesis's (6.31) adds it up from the hub.

    Args:
        net: The network. Only its nodes with a capacity limit a route.

    Returns:
        Flights a minute, by route. A route that nothing limits has infinity.
    """
    by_node, limits = window_lengths(net), dict.fromkeys(net.routes, math.inf)
    for node, lengths in by_node.items():
        for route, length in lengths.items():
            if length:
                limits[route] = min(limits[route], net.capacity[node] / length)
            elif not net.capacity[node]:  # even a window of no length needs a spot
                limits[route] = 0.0
    return limits


def flow_model(net: Network) -> Any:
    """Definition 7 as a linear programme. A route has one rate all along.

    Args:
        net: The network. A route that nothing limits is left out.

    Returns:
        A Pyomo model. `rate[R]` is the flights a minute on route R, and `total` maximises their
        sum. The row `spots[v]` keeps the windows at node v within its capacity.
    """
    length, limit = window_lengths(net), route_limits(net)
    m = pyo.ConcreteModel()
    m.R = pyo.Set(initialize=[route for route in net.routes if limit[route] < math.inf])
    m.V = pyo.Set(initialize=[v for v in length if any(R in m.R for R in length[v])])
    m.rate = pyo.Var(m.R, bounds=lambda m, R: (0, limit[R]))

    @m.Constraint(m.V)
    def spots(m: Any, v: str) -> Any:  # (6.11)
        return sum(length[v][R] * m.rate[R] for R in length[v] if R in m.R) <= net.capacity[v]

    m.total = pyo.Objective(expr=sum(m.rate.values()), sense=pyo.maximize)
    return m
