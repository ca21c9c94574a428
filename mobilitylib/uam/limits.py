"""How much traffic a network can carry (Section 6.2)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from mobilitylib import inputs, solvers
from mobilitylib.frozen import Frozen
from mobilitylib.uam.flights import Demand, Flight, checked
from mobilitylib.uam.models.flow import flow_model
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import window_lengths
from mobilitylib.uam.ticks import checked_time, minutes, ticks

LOAD_TOLERANCE = 1e-6  # the share of a capacity by which a solver's flow may miss it


def load(net: Network, rates: Mapping[str, float]) -> dict[str, float]:
    """The spots that steady traffic keeps busy at each node: (6.24).

    No endless schedule exists if this exceeds a capacity. On a star, one exists otherwise
    (Theorem 7).

    Args:
        net: the network.
        rates: flights a minute by route, as a dict or a Series. A route that is left out has none.

    Returns:
        The mean number of spots in use, for each node that has a capacity and at which routes land.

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
    """Add up the windows at a node that lie wholly within a span of time.

    Lemma 8: in a feasible schedule, the total is at most the capacity times the span's length.

    Args:
        net: the network.
        flights: the schedule.
        node: the node whose windows count.
        start: the first minute of the span.
        end: its last minute.

    Returns:
        The windows' total length in minutes.
    """
    flights = checked(net, flights, Flight)
    inputs.one_of("node", node, net.nodes)
    low, high = ticks(checked_time("start", start)), ticks(checked_time("end", end))
    total = 0
    for flight in flights:
        for stop in net.stops[flight.route]:
            if stop.node == node and low - stop.first <= ticks(flight.departure) <= high - stop.end:
                total += stop.end - stop.first
    return minutes(total)


@dataclass(frozen=True, eq=False)
class Flow(Frozen):
    """A maximising flow, and a bottleneck.

    Attributes:
        rates: flights a minute by route.
        total: flights a minute on all routes together.
        bottleneck: a minimal set of nodes, full under this flow, that meets every route with a
            limit. Definition 8 also asks each route to reach its own limit, in a maximising flow
            that may differ from route to route. Theorem 6 does not need that.
        solved_by: the solver that found the flow, such as ("highs",). It is empty if no route has
            a limit, since no solver is needed then.
    """

    rates: dict[str, float]
    total: float
    bottleneck: tuple[str, ...]
    solved_by: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The flow as a table.

        Returns:
            A row for each route, with its `rate` in flights a minute.
        """
        return pd.DataFrame({"rate": dict(self.rates)}).rename_axis("route")


def max_flow(net: Network, solver: solvers.SolverName | None = None) -> Flow:
    """The most flights a minute that a network can carry: Definitions 7 and 8.

    Args:
        net: the network.
        solver: the solver of `flow_model`, or None for the default.

    Returns:
        The rate of each route, and a bottleneck. A route that meets no capacity has an infinite
        rate.
    """
    m, chosen = flow_model(net), solvers.choose(solver)
    with solvers.failures_reported(solver):
        outcome = solvers.solve(m, solver) if len(m.R) else solvers.Outcome(solvers.Status.OPTIMAL)
    solved = outcome.status == solvers.Status.OPTIMAL
    rates = {R: max(0.0, m.rate[R].value) for R in m.R if solved}
    used = load(net, rates)
    if not solved or any(used[v] > net.capacity[v] * (1 + LOAD_TOLERANCE) for v in m.V):
        raise ValueError(
            f"The solver {chosen!r} found no largest flow, as happens with a vast capacity or a "
            "window of almost no length. Give such a node the capacity None."
        )
    full = [v for v in m.V if used[v] >= net.capacity[v] * (1 - LOAD_TOLERANCE)]
    rates = {R: rates.get(R, math.inf) for R in net.routes}
    return Flow(rates, sum(rates.values()), _bottleneck(net, full), outcome.solved_by)


def _bottleneck(net: Network, full: list[str]) -> tuple[str, ...]:
    """The full nodes, less each one whose routes are all stopped by another that is left."""
    length = window_lengths(net)
    stopped = {v: [R for R in length[v] if length[v][R] or not net.capacity[v]] for v in full}
    stoppers = Counter(R for routes in stopped.values() for R in routes)
    for node in sorted(full, key=lambda v: len(length[v])):
        if all(stoppers[R] > 1 for R in stopped[node]):
            stoppers.subtract(stopped.pop(node))
    return tuple(stopped)


def departure_limit(net: Network, span: float, printed: bool = False) -> float:
    """Theorem 6: a bound on the departures in any span of time.

    Args:
        net: the network.
        span: the minutes from the first departure to the last, both included.
        printed: whether to use (6.15) as printed. That holds only in the long run, since it lacks
            each spot's first flight.

    Returns:
        A number of flights that no feasible schedule exceeds. It is infinite if a route meets no
        capacity.
    """
    inputs.one_of("value of printed", printed, (True, False, None))
    span, flow, length = checked_time("span", span), max_flow(net), window_lengths(net)
    if span < 0 or flow.total == math.inf:
        return 0 if span < 0 else math.inf
    pairs = [(net.capacity[v], m) for v in flow.bottleneck for m in length[v].values() if m]
    if printed:
        return sum(span * spots / m for spots, m in pairs)
    return sum(spots * (ticks(span) // ticks(m) + 1) for spots, m in pairs)


def necessary_conditions(
    net: Network, demands: Iterable[Demand], now: float = 0, printed: bool = False
) -> pd.DataFrame:
    """(6.12), (6.14) and (6.16): quick tests that demands must pass if they can be met.

    Args:
        net: the network.
        demands: the trips to be flown.
        now: the minute before which no flight may leave.
        printed: whether to use the printed forms, which leave out the ground time and the first
            flight. A row that is not met then proves nothing.

    Returns:
        A row for each `condition` and `node`, with what is `needed` and `available`: spot-minutes,
        or flights for (6.16). A row that is not `met` proves that no schedule exists.
    """
    inputs.one_of("value of printed", printed, (True, False, None))
    demands, start = checked(net, demands, Demand), ticks(checked_time("now", now))
    last_departures = [ticks(d.deadline) - net.stops[d.route][-1].last for d in demands]
    rows: list[tuple[str, str, float, float]] = []
    by_node = defaultdict(list)
    for d, leaves in zip(demands, last_departures):
        for stop in net.stops[d.route]:
            by_node[stop.node].append((ticks(d.deadline), leaves, stop))
    for node, spots in net.capacity.items():
        if visits := by_node[node]:
            wait = 0 if printed else ticks(net.ground[node])
            needed = minutes(sum(stop.end - stop.first for *_, stop in visits))
            due = max(deadline for deadline, *_ in visits)
            last = max(leaves + stop.last for _, leaves, stop in visits)
            first = min(stop.first for *_, stop in visits)
            rows.append(("6.12", node, needed, minutes(spots * (due + wait - start))))
            rows.append(("6.14", node, needed, minutes(spots * (last + wait - first - start))))
    if demands:
        most = departure_limit(net, minutes(max(last_departures) - start), printed)
        rows.append(("6.16", "(bottleneck)", len(demands), most))
    frame = pd.DataFrame(rows, columns=["condition", "node", "needed", "available"])
    return frame.assign(met=frame.needed <= frame.available)
