"""Answers to the coding exercises of Chapters 8 and 9."""

from collections.abc import Iterable
from itertools import combinations, count
from typing import Any

from mobilitylib import uam
from mobilitylib.course.exercise import Exercise
from mobilitylib.uam import examples


def _peak(windows: list[tuple[float, float]], t: float, closed: bool = False) -> int:
    moments = [t, *(start for start, _ in windows if start > t)]
    return max(sum(a <= x < b or (closed and x == b) for a, b in windows) for x in moments)


def _twenty(backups: bool, seeds: Iterable[int]) -> list[tuple[Any, ...]]:
    net = examples.seven_node(backups)
    return [(net, examples.random_flights(net, 20, seed=seed)) for seed in seeds]


def _spots_at_v3(net: uam.Network, flights: list[uam.Flight], case: str = "worst") -> int:
    larger = (net.with_capacity(v3=spots) for spots in count(net.capacity["v3"]))
    return next(n.capacity["v3"] for n in larger if uam.verify(n, flights, "v6", case).safe)


def _hall(wants: list[set[str]], room: dict[str, int], sizes: Iterable[int]) -> bool:
    sets = (set(nodes) for size in sizes for nodes in combinations(room, size))
    return all(sum(sites <= s for sites in wants) <= sum(room[v] for v in s) for s in sets)


def _unsafe_minutes(net: uam.Network, flights: list[uam.Flight], **options: Any) -> float:
    spans = uam.verify(net, flights, **options).to_frame()
    return float((spans.end - spans.start).sum())


EXERCISES = {
    "8.3": Exercise(
        lambda: [([(0, 4), (1, 3), (2, 5), (5, 8), (7, 9), (8, 10)], t) for t in (0, 3, 5, 9)],
        _peak,
        {
            "That counts only the present. A window that opens later needs its spot too.": (
                lambda windows, t: sum(a <= t < b for a, b in windows)
            ),
            "A window does not hold its right end.": lambda windows, t: _peak(windows, t, True),
        },
        "The count can rise only where a window opens: try t, and each later start.",
    ),
    "8.4": Exercise(
        lambda: _twenty(False, (0, 3, 4)),
        _spots_at_v3,
        {"That is the best case.": lambda net, flights: _spots_at_v3(net, flights, "best")},
        "Raise v3 with net.with_capacity(v3=...) until uam.verify(..., closed='v6').safe.",
    ),
    "9.3": Exercise(
        lambda: [
            ([{"a", "b"}] * n + [{"b", "c"}], {"a": 1, "b": 1, "c": spots})
            for n, spots in ((2, 1), (3, 5), (2, 0))
        ],
        lambda wants, room: _hall(wants, room, range(len(room) + 1)),
        {
            "Single nodes are not enough: two can be too small together.": (
                lambda wants, room: _hall(wants, room, [1])
            ),
            "The total is not enough: the spare spots may be out of reach.": (
                lambda wants, room: _hall(wants, room, [len(room)])
            ),
        },
        "For each set of nodes, count the aircraft whose sites all lie in it.",
    ),
    "9.4": Exercise(
        lambda: _twenty(True, (3, 4)),
        lambda net, flights: (
            _unsafe_minutes(net, flights, method="thesis") - _unsafe_minutes(net, flights)
        ),
        {
            "That is all the time that Theorem 10 calls unsafe. Take off the true dangers.": (
                lambda net, flights: _unsafe_minutes(net, flights, method="thesis")
            )
        },
        "Add up end - start in report.to_frame(), once for each method.",
    ),
}
