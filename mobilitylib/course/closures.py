"""Answers to the coding exercises of Chapters 8 and 9."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import uam
from mobilitylib.course.exercise import Cases, Exercise, ModelExercise
from mobilitylib.course.timetables import random_flights, those_that_fit
from mobilitylib.uam import examples
from mobilitylib.uam.closures.closure import Case, VerifyMethod

Window = tuple[float, float]
Moments = Callable[[Iterable[Window], float], list[float]]  # at which open windows are counted
Room = dict[str, int]
Wants = list[set[str]]


def _windows(rng: np.random.Generator, size: int) -> list[Window]:
    starts, lengths = rng.integers(0, 12, size).tolist(), rng.integers(1, 7, size).tolist()
    return [(start, start + length) for start, length in zip(starts, lengths)]


def _peak_cases() -> Cases:
    rng = np.random.default_rng(83)
    edges: Cases = [
        ([], 0),
        ([(0, 4), (1, 3)], 4),  # all over
        ([(0, 9), (1, 8), (6, 7)], 3),  # the peak needs windows that opened before t
        ([(0, 9), (1, 8)], 2.5),  # none opens later
        ([(4, 6), (2, 4), (0, 2)], 0),  # end to end
        ([(2, 5), (2, 5), (2, 5)], 2),
        ([(-3, -1.25), (-1.5, -1.1), (0.2, 0.4)], -2),
        ([(0, 2.6), (1, 2.7)], 2.5),  # over before the next whole minute
        ([(0, 2.4), (1, 2.3), (2.6, 4)], 2.5),  # over since the last one
        ([(3.12, 3.4137), (3.4131, 3.9), (2.5, 3.45)], 0),  # a peak that a grid of times misses
    ]
    return edges + [(_windows(rng, size), int(rng.integers(12))) for size in range(3, 13)]


def _moments(windows: Iterable[Window], t: float) -> list[float]:
    """The times from t on at which the number of open windows can be greatest."""
    return [t, *(start for start, _ in windows if start > t)]


def _peak(windows: list[Window], t: float, closed: bool = False, at: Moments = _moments) -> int:
    return max(sum(a <= x < b or (closed and x == b) for a, b in windows) for x in at(windows, t))


def _schedule(rng: np.random.Generator, backups: bool, most: list[int]) -> tuple[Any, ...]:
    """A variation on Figure 8.1, with up to `most` spots at v2 to v7, and flights that fit it.
    Its times are exact in binary, so that no answer depends on rounding."""
    net = examples.seven_node(backups, [max(n - int(rng.integers(3)), 1) for n in most])
    links = {e: (low, high + int(rng.integers(-1, 2))) for e, (low, high) in net.links.items()}
    net = net.replace(links=links, ground_time=float(rng.choice([0.5, 1, 2])))
    return net, those_that_fit(net, random_flights(rng, int(rng.integers(8, 16)), 120, 0.25))


def _v3_cases() -> Cases:
    rng, seven = np.random.default_rng(84), examples.seven_node()
    one_spot = seven.with_capacity(v3=1)
    edges: Cases = [
        (seven, [uam.Flight("R1", 0)]),  # spots to spare
        (one_spot, [uam.Flight("R1", 0), uam.Flight("R2", 40)]),  # the rival comes much later
        (one_spot, [uam.Flight("R1", 0), uam.Flight("R1", 15.75)]),  # a quarter of a minute
        (one_spot, [uam.Flight("R1", 0), uam.Flight("R1", 16)]),  # one ends as the other begins
        (one_spot, [uam.Flight("R1", 0.75), uam.Flight("R1", 16.5)]),
        (one_spot.replace(ground_time=2.5), [uam.Flight("R1", 0), uam.Flight("R1", 17.25)]),
        (one_spot.replace(ground_time=0.5), [uam.Flight("R1", 0), uam.Flight("R1", 15.5)]),
        (seven.with_capacity(v3=2), [uam.Flight("R1", t) for t in (0, 0, 15)]),  # two together
    ]
    return edges + [_schedule(rng, False, [18, 4, 3, 4, 4, 4]) for _ in range(10)]


def _spots_at_v3(net: uam.Network, flights: list[uam.Flight], case: Case = "worst") -> int:
    larger = (net.with_capacity(v3=net.capacity["v3"] + more) for more in range(len(flights) + 1))
    return next(n.capacity["v3"] for n in larger if uam.verify(n, flights, "v6", case).safe)


def _keep_cases() -> Cases:
    rng = np.random.default_rng(86)
    ring = {"a": {0, 1}, "b": {1, 2}, "c": {0, 2}}
    cases: Cases = [
        ([2, 2, 3], ring, {v: {} for v in ring}, dict.fromkeys(ring, 1), 0),  # halves earn more
        ([1, 4, 2], {"a": {0}}, {"a": {1: (3, 5), 2: (5, 7)}}, {"a": 2}, 4),  # all may fly
        ([5, 1, 2], {"a": {0}}, {"a": {1: (0, 9)}}, {"a": 0}, 2),  # no spot at all
        ([2.5, 1.25, 3.75], {"a": {0}}, {"a": {1: (1, 3.4), 2: (3.25, 6)}}, {"a": 2}, 0),
        ([2.5, 1.25, 3.75], {"a": {0}}, {"a": {1: (1, 3.4), 2: (3.25, 6)}}, {"a": 2}, 3.3),
    ]
    for size in range(5, 15):
        stranded, passing, capacity = {}, {}, {}
        for v in "abc"[: 1 + size % 3]:
            stranded[v] = set(rng.choice(4, rng.integers(1, 4), replace=False).tolist())
            passing[v] = dict(enumerate(_windows(rng, size - 4), start=4))
            capacity[v] = int(rng.integers(1, 5))
        fare = rng.integers(1, 10, size).tolist()
        cases.append((fare, stranded, passing, capacity, int(rng.integers(10))))
    return cases


def _keep_model(
    fare: list[float],
    stranded: dict[str, set[int]],
    passing: dict[str, dict[int, Window]],
    capacity: Room,
    t: float,
    domain: Any = pyo.Binary,
    moments: Moments = _moments,
) -> Any:
    m = pyo.ConcreteModel()
    m.keep = pyo.Var(range(len(fare)), domain=domain)
    m.fares = pyo.Objective(expr=sum(fare[j] * m.keep[j] for j in m.keep), sense=pyo.maximize)
    rows = {(v, moment) for v in capacity for moment in moments(passing[v].values(), t)}

    @m.Constraint(sorted(rows))
    def spots(m: Any, v: str, moment: float) -> Any:
        present = [j for j, (start, end) in passing[v].items() if start <= moment < end]
        return sum(m.keep[j] for j in [*stranded[v], *present]) <= capacity[v]

    return m


def _transport(rng: np.random.Generator, nodes: str) -> tuple[Wants, Room]:
    sizes = rng.integers(1, 4, rng.integers(2, 7))
    wants = [set(rng.choice(list(nodes), size, replace=False).tolist()) for size in sizes]
    return wants, {v: int(rng.integers(3)) for v in nodes}


def _hall_cases() -> Cases:
    rng = np.random.default_rng(93)
    edges: list[tuple[list[str], tuple[int, ...]]] = [
        ([], (0, 0)),
        (["a", "a"], (1, 5)),  # only a single node is too small
        (["ab", "ab", "ab", "bc"], (1, 1, 5)),  # only a pair
        (["ab", "bc", "ac", "ab"], (1, 1, 1, 5)),  # only a triple, which is nobody's set of sites
        (["ab", "bc", "cd", "ad", "ac"], (1, 1, 1, 1)),  # only the whole
        (["ab", "a", "cd", "d"], (1, 1, 1, 1)),  # a first fit fails, whichever way it looks
        (["ab", "cd", "ac", "ac", "ef", "gh", "fh", "fh"], (1,) * 8),  # also fewest sites first
    ]
    cases = [([set(s) for s in wants], dict(zip("abcdefgh", room))) for wants, room in edges]
    return [*cases, *(_transport(rng, "pqrst"[: 3 + i % 3]) for i in range(12))]


def _hall(wants: Wants, room: Room, sizes: slice = slice(None)) -> bool:
    """Hall's condition for the sets of every size from 0 up, or of a slice of those sizes."""
    sets = (set(s) for size in range(len(room) + 1)[sizes] for s in combinations(room, size))
    return all(sum(sites <= s for sites in wants) <= sum(room[v] for v in s) for s in sets)


def _excess_cases() -> Cases:
    rng = np.random.default_rng(94)
    line = uam.Network(
        links={("o", "a"): (2, 2), ("a", "c"): (4, 4), ("c", "d"): (2, 2)},
        routes={"long": ["o", "a", "c", "d"], "short": ["o", "a", "c"]},
        capacity={"a": 1, "c": 2, "d": 1},
        backups={("a", "c"): ["d"]},
    )
    narrow = examples.seven_node(True, (2, 2, 1, 1, 2, 3))
    edges: Cases = [
        (line, [uam.Flight("long", 0), uam.Flight("short", 3), uam.Flight("short", 7)]),  # missed
        (narrow, [uam.Flight("R3", 6), uam.Flight("R3", 18)]),  # a false alarm
        _schedule(rng, False, [4, 3, 2, 3, 3, 4]),  # without backups the theorem is exact
    ]
    return edges + [_schedule(rng, True, [6, 5, 3, 4, 3, 5]) for _ in range(9)]


def _unsafe_minutes(net: uam.Network, flights: list[uam.Flight], method: VerifyMethod) -> float:
    unsafe = uam.verify(net, flights, method=method).unsafe
    return sum(end - start for spans in unsafe.values() for start, end in spans)


def _excess(net: uam.Network, flights: list[uam.Flight], then: Callable[..., Any] = float) -> Any:
    """The minutes that Theorem 10 calls unsafe, less the true ones. `then` makes a mistake."""
    return then(_unsafe_minutes(net, flights, "thesis") - _unsafe_minutes(net, flights, "exact"))


def _building_cases() -> Cases:
    rng, full = np.random.default_rng(96), dict.fromkeys("abc", 0)
    cases: Cases = [
        ([([set(pair)], full) for pair in ("ab", "bc", "ac")], {"a": 2, "b": 2, "c": 3}),  # halves
        ([([{"a", "b"}], {"a": 0, "b": 4})], {"a": 1, "b": 1}),  # nothing to build
        ([([{"a"}] * 3, {"a": 0})] * 2, {"a": 2.5}),  # one spot serves both closures
        # Only the union of two aircraft's sets is too small.
        ([([{*"ab"}, {*"bc"}] * 2, dict.fromkeys("abcd", 1))], dict.fromkeys("abcd", 1)),
    ]
    for i in range(10):
        nodes = "pqrst"[: 3 + i % 3]
        closures = [_transport(rng, nodes) for _ in range(1 + i % 4)]
        cases.append((closures, {v: int(rng.integers(1, 10)) for v in nodes}))
    return cases


def _building_model(
    closures: list[tuple[Wants, Room]],
    price: dict[str, float],
    domain: Any = pyo.NonNegativeIntegers,
) -> Any:
    m = pyo.ConcreteModel()
    m.extra = pyo.Var(list(price), domain=domain)
    m.cost = pyo.Objective(expr=sum(price[v] * m.extra[v] for v in price))
    sites = {(k, j): s for k, (wants, _) in enumerate(closures) for j, s in enumerate(wants)}
    m.N = pyo.Var([(k, j, v) for k, j in sites for v in sorted(sites[k, j])], bounds=(0, None))

    @m.Constraint(list(sites))
    def lands(m: Any, k: int, j: int) -> Any:
        return sum(m.N[k, j, v] for v in sorted(sites[k, j])) == 1

    @m.Constraint(range(len(closures)), list(price))
    def spots(m: Any, k: int, v: str) -> Any:
        wants, room = closures[k]
        sent = sum(m.N[k, j, v] for j in range(len(wants)) if v in wants[j])
        return sent - m.extra[v] <= room[v]

    return m


EXERCISES = {
    "8.3": Exercise(
        _peak_cases,
        _peak,
        {
            "That counts only the present. A window that opens later needs its spot too.": (
                partial(_peak, at=lambda windows, t: [t])
            ),
            "Times need not be whole: a peak can come and go between two minutes.": (
                partial(_peak, at=lambda windows, t: [t, *range(math.ceil(t), 30)])
            ),
            "A window does not hold its right end.": partial(_peak, closed=True),
            "A window that opened before t may still be open.": (
                lambda windows, t: _peak([(a, b) for a, b in windows if a >= t], t)
            ),
            "A peak that is over by t does not count.": lambda windows, t: _peak(windows, -np.inf),
        },
        "The count can rise only where a window opens: try t, and each later start. No grid of "
        "times will do, since a window may open at any moment.",
        forbids="peak",
    ),
    "8.4": Exercise(
        _v3_cases,
        _spots_at_v3,
        {
            "That is the best case.": partial(_spots_at_v3, case="best"),
            "The flights that avoid v6 need their spots at v3 too.": (
                lambda net, flights: _spots_at_v3(net, [f for f in flights if f.route == "R1"])
            ),
        },
        "Take the largest left side of (8.15) at v3 over all times, or the capacity if larger. "
        "Times need not be whole, a flight counts once, and (8.11) looks at all later times.",
        forbids="uam.verify",
    ),
    "8.6": ModelExercise(
        _keep_cases,
        _keep_model,
        {
            "A flight is kept whole or not at all.": partial(_keep_model, domain=pyo.UnitInterval),
            "That counts only the present. Add a row for each later start of a window.": (
                partial(_keep_model, moments=lambda windows, t: [t])
            ),
            "Moments before t need no row.": partial(
                _keep_model, moments=lambda windows, t: [t, *(start for start, _ in windows)]
            ),
        },
        "At t and at each later start, the stranded flights and the open windows must fit. A "
        "window is open from its start up to its end, but not at its end.",
    ),
    "9.3": Exercise(
        _hall_cases,
        _hall,
        {
            "Single nodes are not enough: two can be too small together.": (
                partial(_hall, sizes=slice(1, 2))
            ),
            "The total is not enough: the spare spots may be out of reach.": (
                partial(_hall, sizes=slice(-1, None))
            ),
            "A single node is a set too.": partial(_hall, sizes=slice(2, None)),
            "The set of all nodes is a set too.": partial(_hall, sizes=slice(-1)),
        },
        "Try every set of nodes, of every size. The aircraft whose sites all lie in it must fit "
        "into its free spots.",
        forbids="matching.match",
    ),
    "9.4": Exercise(
        _excess_cases,
        _excess,
        {
            "That is all the time that Theorem 10 calls unsafe. Take off the true dangers.": (
                partial(_unsafe_minutes, method="thesis")
            ),
            "That is the wrong way round: subtract the minutes that are really unsafe.": (
                partial(_excess, then=np.negative)
            ),
            "Do not stop at 0: the result may be negative.": partial(_excess, then=partial(max, 0)),
            "Keep the sign: the theorem can also miss a danger.": partial(_excess, then=abs),
        },
        "For each closed node, test one time between each two event times, and add up the lengths.",
    ),
    "9.6": ModelExercise(
        _building_cases,
        _building_model,
        {
            "Spots are built whole. Lemma 12 does not cover a variable that closures share.": (
                partial(_building_model, domain=pyo.NonNegativeReals)
            ),
            "That counts the new spots. Minimise their price.": (
                lambda closures, price: _building_model(closures, dict.fromkeys(price, 1))
            ),
        },
        "Give each closure its own N, and let all closures share the extra spots.",
    ),
}
