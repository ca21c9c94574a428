"""How much traffic a network can carry (Section 6.2)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from mobilitylib import inputs, solvers
from mobilitylib.frozen import Frozen
from mobilitylib.uam.flights import Demand, Flight, checked
from mobilitylib.uam.models.flow import flow_model
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import window_lengths
from mobilitylib.uam.ticks import minutes, ticks, time


def load(net: Network, rates: Mapping[str, float]) -> dict[str, float]:
    """The spots that each node needs on average, at these flights a minute by route: (6.24).

    No endless schedule exists if this exceeds a capacity. On a star, one exists otherwise
    (Theorem 7).

    >>> load(Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, {"b": 1}), {"R": 0.25})
    {'b': 0.75}
    """
    by_node, rates = window_lengths(net), inputs.mapping("rates", rates)
    for route, rate in rates.items():
        net.stops_of(route)
        rates[route] = inputs.number(f"The rate of route {route!r}", rate, least=0)
    return {
        node: sum(rates.get(route, 0) * length for route, length in lengths.items())
        for node, lengths in by_node.items()
    }


def reserved_minutes(
    net: Network, flights: Iterable[Flight], node: str, start: float, end: float
) -> float:
    """The total length of the windows at `node` that lie within [start, end].

    Lemma 8: in a feasible schedule it is at most the capacity times end - start.
    """
    inputs.instance("net", net, Network)
    inputs.one_of("node", node, net.nodes)
    low, high = ticks(time("start", start)), ticks(time("end", end))
    return minutes(
        sum(
            stop.end - stop.first
            for flight in checked(net, flights, Flight)
            for stop in net.stops[flight.route]
            if stop.node == node and low - stop.first <= ticks(flight.departure) <= high - stop.end
        )
    )


@dataclass(frozen=True, eq=False)
class Flow(Frozen):
    """A maximising flow in flights a minute by route, and a bottleneck.

    The bottleneck is a minimal set of nodes, full under this flow, that meets every route with a
    limit. Definition 8 also asks each route to reach its own limit, in a maximising flow that may
    differ from route to route. Theorem 6 does not need that.
    """

    rates: dict[str, float]
    total: float
    bottleneck: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The rate of each route, in flights a minute."""
        return pd.DataFrame({"rate": dict(self.rates)}).rename_axis("route")


def max_flow(net: Network, solver: str | None = None) -> Flow:
    """Definitions 7 and 8. A route that meets no capacity has an infinite rate."""
    m, length, solver = flow_model(net), window_lengths(net), solvers.choose(solver)
    solved = not len(m.R) or solvers.solve(m, solver, None).status == solvers.Status.OPTIMAL
    rates = {R: max(m.rate[R].value, 0.0) + 0.0 for R in m.R if solved}
    used = load(net, rates)
    if not solved or any(used[v] > net.capacity[v] * (1 + 1e-6) for v in m.V):
        raise ValueError(
            f"The solver {solver!r} found no largest flow, as happens with a vast capacity or a "
            "window of almost no length. Give such a node the capacity None."
        )
    full = [v for v in m.V if used[v] >= net.capacity[v] * (1 - 1e-6)]
    stopped = {v: [R for R in length[v] if length[v][R] or not net.capacity[v]] for v in full}
    stoppers = Counter(R for routes in stopped.values() for R in routes)
    for node in sorted(full, key=lambda v: len(length[v])):
        if all(stoppers[R] > 1 for R in stopped[node]):
            stoppers.subtract(stopped[node])
            full.remove(node)
    rates = {R: rates.get(R, math.inf) for R in net.routes}
    return Flow(rates, sum(rates.values()), tuple(full))


def departure_limit(net: Network, span: float, printed: bool = False) -> float:
    """Theorem 6: the most departures in any `span` minutes, both ends included.

    As `printed`, (6.15) holds only in the long run: it lacks each spot's first flight.
    """
    inputs.one_of("value of printed", printed, (True, False, None))
    span, flow, length = time("span", span), max_flow(net), window_lengths(net)
    if flow.total == math.inf or span < 0:
        return math.inf if span >= 0 else 0
    pairs = [(net.capacity[v], m) for v in flow.bottleneck for m in length[v].values() if m]
    if printed:
        return sum(span * spots / m for spots, m in pairs)
    return sum(spots * (ticks(span) // ticks(m) + 1) for spots, m in pairs)


def necessary_conditions(
    net: Network, demands: Iterable[Demand], now: float = 0, printed: bool = False
) -> pd.DataFrame:
    """(6.12), (6.14) and (6.16): tests that demands must pass to be met from `now` on.

    A row that is not `met` proves that no schedule exists. With `printed=True` it does not: the
    printed forms leave out the ground time and the first flight.
    """
    inputs.instance("net", net, Network)
    inputs.one_of("value of printed", printed, (True, False, None))
    demands, start = checked(net, demands, Demand), ticks(time("now", now))
    leave = [ticks(d.deadline) - net.stops[d.route][-1].last for d in demands]
    rows: list[tuple[str, str, float, float]] = []
    by_node = defaultdict(list)
    for d, by in zip(demands, leave):
        for stop in net.stops[d.route]:
            by_node[stop.node].append((ticks(d.deadline), by, stop))
    for node, spots in net.capacity.items():
        if visits := by_node[node]:
            wait = 0 if printed else ticks(net.ground[node])
            needed = minutes(sum(stop.end - stop.first for *_, stop in visits))
            due = max(deadline for deadline, *_ in visits)
            last = max(by + stop.last for _, by, stop in visits)
            first = min(stop.first for *_, stop in visits)
            rows.append(("6.12", node, needed, minutes(spots * (due + wait - start))))
            rows.append(("6.14", node, needed, minutes(spots * (last + wait - first - start))))
    if demands:
        most = departure_limit(net, minutes(max(leave) - start), printed)
        rows.append(("6.16", "(bottleneck)", len(demands), most))
    frame = pd.DataFrame(rows, columns=["condition", "node", "needed", "available"])
    return frame.assign(met=frame.needed <= frame.available)
