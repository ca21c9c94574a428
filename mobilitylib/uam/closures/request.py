"""Checking the arguments that every question about a closure shares."""

from collections.abc import Iterable, Mapping
from typing import Any

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Closure, Timetable
from mobilitylib.uam.flights import Flight, checked
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import require_feasible

Closed = str | tuple[str, ...]  # a node, or several that close at once
Keep = int | Mapping[str, int]


def feasible(net: Network, flights: Iterable[Flight]) -> list[Flight]:
    flights = checked(net, flights, Flight)
    require_feasible(net, flights)
    return flights


def kept_spots(net: Network, closed: Any, keep: Keep) -> dict[str, int]:
    """The closed nodes, each with the spots that it keeps."""
    nodes = list(closed) if isinstance(closed, tuple | list | set | frozenset) else [closed]
    if not nodes or len(set(nodes)) < len(nodes):
        raise ValueError(f"Name each closed node once, not {closed!r}.")
    for node in [*nodes, *(keep if isinstance(keep, Mapping) else ())]:
        inputs.one_of("node", node, net.nodes)
    kept = {}
    for node in nodes:
        kept[node] = inputs.whole("keep", keep.get(node, 0) if isinstance(keep, Mapping) else keep)
        if kept[node] > net.capacity.get(node, kept[node]):
            raise ValueError(
                f"{node!r} cannot keep {kept[node]} spots: it has only {net.capacity[node]}. "
                "Give `keep` a smaller number, or a dict by node."
            )
    return kept


def closure_of(
    net: Network, flights: Iterable[Flight], closed: Closed, keep: Keep = 0, method: str = "exact"
) -> Closure:
    return Closure(net, Timetable.of(feasible(net, flights)), kept_spots(net, closed, keep), method)
