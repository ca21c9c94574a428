"""Chapter 11: the fewest spots to build, given the shortages that are known so far."""

from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.network import Network

Shortage = tuple[tuple[str, ...], int]  # some nodes, and the extra spots that they need in all


def extra_spots_model(net: Network, shortages: list[Shortage]) -> Any:
    """`extra[v]` spots are added at node v. Each shortage is one row."""
    m = pyo.ConcreteModel()
    m.extra = pyo.Var(list(net.capacity), domain=pyo.NonNegativeIntegers)

    @m.Constraint(range(len(shortages)))
    def enough(m: Any, i: int) -> Any:
        nodes, needed = shortages[i]
        return sum(m.extra[v] for v in nodes) >= needed

    m.total = pyo.Objective(expr=sum(m.extra.values()))
    return m
