"""Answers to the coding exercises of Chapter 6."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import uam
from mobilitylib.course.exercise import Cases, Exercise, ModelExercise
from mobilitylib.course.timetables import longest_trip
from mobilitylib.uam import examples

Window = tuple[float, float]
# Given a route's earliest and latest landing at the node, in minutes after departure, and the
# curfew's start and end: the two times strictly between which the route may not leave.
Ban = Callable[[int, int, int, int], tuple[int, int]]


def _star(rng: np.random.Generator, stops: list[int]) -> uam.Network:
    """Routes into one hub, each with so many stops on the way. All times are whole minutes."""
    routes = {
        f"R{i}": [f"origin{i}", *(f"stop{i}.{k}" for k in range(n)), "hub"]
        for i, n in enumerate(stops)
    }
    links = {}
    for path in routes.values():
        for link in pairwise(path):
            shortest = int(rng.integers(1, 5))
            links[link] = (shortest, shortest + int(rng.integers(3)))
    nodes = list(dict.fromkeys(head for _, head in links))
    capacity = {node: int(rng.integers(1, 3)) for node in nodes}
    return uam.Network(links, routes, capacity, {node: int(rng.integers(1, 4)) for node in nodes})


def _routes() -> Cases:
    rng = np.random.default_rng(63)
    cases = [(examples.atlanta(), route) for route in ("ALP", "KEN", "BUF")]
    cases += [(_star(rng, [n % 3, n % 4]), f"R{n % 2}") for n in range(9)]
    punctual = _star(rng, [2]).with_uncertainty(0).replace(ground_time=0)
    links = {("a", "b"): (1.25, 2.5), ("b", "c"): (3.1, 3.7)}
    decimal = uam.Network(links, {"R0": ["a", "b", "c"]}, ground_time=1.5)
    return [*cases, (punctual, "R0"), (decimal, "R0")]


def _last_window(net: uam.Network, route: str) -> Window:
    return list(uam.windows(net, uam.Flight(route, 0)).values())[-1]


def _without_last_stand(net: uam.Network, route: str) -> Window:
    opens, closes = _last_window(net, route)
    return opens, closes - net.ground[net.routes[route][-1]]


def _without_stops(net: uam.Network, route: str) -> Window:
    last = net.routes[route][-1]
    ground = dict.fromkeys(net.ground, 0.0) | {last: net.ground[last]}
    return _last_window(net.replace(ground_time=ground), route)


def _rushes() -> Cases:
    """Demands on Atlanta, and an `earliest` at which enough spots at ATL would serve them."""
    roomy, cases = examples.atlanta().with_capacity(ATL=99), []
    sizes = [(1, 0), (3, 0), (3, 30), (4, 2), (4, 12), (5, 0), (5, 6), (6, 0), (6, 3), (6, 15)]
    for seed, (size, slack) in enumerate([*sizes, (7, 1), (7, 8)]):
        demands = examples.random_demands(roomy, size, (10 * seed, 10 * seed + 15), seed)
        first = min(flight.departure for flight in uam.schedule(roomy, demands).flights)
        cases.append((demands, int(first) - slack))
    # Kennesaw's flights must all but coincide; Buford's are held apart by node b.
    cases.append(([uam.Demand("KEN", due) for due in (33, 37, 41)], 0))
    cases.append(([uam.Demand("ALP", 29)] * 5, 0))
    cases.append(([uam.Demand("BUF", 61)] * 3 + [uam.Demand("ALP", 43)] * 2, 0))
    cases.append(([uam.Demand("KEN", 33), uam.Demand("ALP", 29), uam.Demand("ALP", 33)], 0))
    return cases


def _fewest_spots(demands: list[uam.Demand], earliest: float | None) -> int:
    plans = (
        uam.schedule(examples.atlanta().with_capacity(ATL=n), demands, earliest=earliest)
        for n in range(len(demands) + 1)
    )
    return next(spots for spots, plan in enumerate(plans) if plan.flights)


def _spots_by_the_test(demands: list[uam.Demand], earliest: float) -> int:
    """The fewest spots that pass (6.14)."""
    net = examples.atlanta()
    held = [_last_window(net, demand.route) for demand in demands]
    last = max(demand.deadline for demand in demands) + net.ground["ATL"]
    first = earliest + min(opens for opens, _ in held)
    return math.ceil(sum(closes - opens for opens, closes in held) / (last - first))


def _curfews() -> Cases:
    rng, cases = np.random.default_rng(66), []
    for k in range(12):
        net, earliest = _star(rng, [1, k % 2]), int(rng.integers(-20, 20))
        demands = examples.random_demands(net, 1 + k % 4, (earliest + 24, earliest + 34), seed=k)
        node = "hub" if k % 3 else "stop0.0"
        # The curfew falls on a flight that would otherwise leave as late as it can.
        route, deadline = "R0", earliest + int(rng.integers(26, 35))
        leave = deadline - longest_trip(net, route)
        lands = int(uam.windows(net, uam.Flight(route, leave))[node][0])
        start, end = lands - int(rng.integers(1, 4)), lands + int(rng.integers(1, 4))
        cases.append((net, [*demands, uam.Demand(route, deadline)], earliest, node, start, end))
    atlanta = examples.atlanta()  # in this rush, fractions of flights would be cheaper
    cases.append((atlanta, examples.random_demands(atlanta, 7, (70, 100), 4), 0, "ATL", -9, -2))
    for route in atlanta.routes:  # only a departure before time 0 would land before the curfew
        slowest = longest_trip(atlanta, route)
        cases.append((atlanta, [uam.Demand(route, slowest + 3)], 0, "ATL", slowest - 1, 90))
    line, pair = examples.two_link(), [uam.Demand("R", 12), uam.Demand("R", 14)]
    # A curfew that is over before any flight, one that ends just in time, and one that does not.
    return cases + [(line, pair, 0, "v3", -9, end) for end in (-2, 5, 6)]


def _model_with(ban: Ban) -> Callable[..., Any]:
    """The time-indexed programme, with the departures that `ban` names ruled out."""

    def build(
        net: uam.Network, demands: list[uam.Demand], earliest: int, node: str, start: int, end: int
    ) -> Any:
        held = {R: uam.windows(net, uam.Flight(R, 0)) for R in net.routes}
        trips = [longest_trip(net, demand.route) for demand in demands]
        latest = [(d.route, int(d.deadline - trip)) for d, trip in zip(demands, trips)]
        times = range(earliest - 1, max(t for _, t in latest) + 1)

        def due(R: str, t: int) -> int:
            return sum(route == R and by <= t for route, by in latest)

        m = pyo.ConcreteModel()
        m.g = pyo.Var(list(held), times, domain=pyo.Integers)

        def gone(R: str, t: float) -> Any:
            return m.g[R, min(max(int(t), times[0]), times[-1])]

        for R, t in m.g:
            m.g[R, t].bounds = due(R, t), due(R, times[-1])
        m.not_yet = pyo.Constraint(list(held), rule=lambda m, R: m.g[R, times[0]] == 0)

        @m.Constraint(list(held), times[1:])
        def rising(m: Any, R: str, t: int) -> Any:
            return m.g[R, t - 1] <= m.g[R, t]

        @m.Constraint([R for R in held if node in held[R]])
        def curfew(m: Any, R: str) -> Any:
            opens, closes = held[R][node]
            after, until = ban(int(opens), int(closes - net.ground[node]), start, end)
            return gone(R, until - 1) <= gone(R, after)

        here = {v: [(R, *held[R][v]) for R in held if v in held[R]] for v in net.capacity}
        # A node fills only when a window opens.
        moments = {(v, t + opens) for v in here for _, opens, _ in here[v] for t in times[1:]}

        @m.Constraint(sorted(moments))
        def spots(m: Any, v: str, t: float) -> Any:
            return sum(gone(R, t - a) - gone(R, t - b) for R, a, b in here[v]) <= net.capacity[v]

        m.cost = pyo.Objective(expr=sum(trips) + sum(m.g[R, t] - due(R, t) for R, t in m.g))
        return m

    return build


EXERCISES = {
    "6.3": Exercise(
        _routes,
        _last_window,
        {
            "The aircraft still holds its spot while it stands at the last stop.": (
                _without_last_stand
            ),
            "Both ends include the ground time of each stop before.": _without_stops,
        },
        "Add up shortest times for the start, longest times for the end, and the ground times.",
        forbids="uam.windows",
    ),
    "6.4": Exercise(
        _rushes,
        _fewest_spots,
        {
            "Without `earliest`, one spot always suffices.": lambda d, t: _fewest_spots(d, None),
            "Passing (6.14) is necessary, and not sufficient.": _spots_by_the_test,
        },
        "Make the hub's capacity a variable and minimise it. The stops keep their one spot each.",
    ),
    "6.6": ModelExercise(
        _curfews,
        _model_with(lambda first, last, start, end: (start - last, end - first)),
        {
            "A flight may land at any time from its earliest landing on, not only at its latest.": (
                _model_with(lambda first, last, start, end: (start - last, end - last))
            ),
            "A flight may land at the very start or the very end of the curfew.": (
                _model_with(lambda first, last, start, end: (start - last - 1, end - first + 1))
            ),
        },
        "Rule out the departures that could land within the curfew, and no others: an aircraft "
        "may stand through it. Every node keeps its capacity, and flights are whole. Minimise the "
        "whole cost, the longest trips included.",
    ),
}
