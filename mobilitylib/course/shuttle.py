"""Answers to the coding exercises of Chapter 15."""

from collections import Counter, defaultdict
from functools import partial
from itertools import permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import uam
from mobilitylib.course.exercise import Exercise, ModelExercise
from mobilitylib.course.timetables import those_that_fit

TOP_PRICE = 2


def _fares() -> list[tuple[float, ...]]:
    """The premiums run from nearly nothing to more than anyone would pay."""
    rng = np.random.default_rng(152)
    cases: list[tuple[float, ...]] = [(45, 15, 1.25, 22.5), (45, 15, 1.25, 10)]
    for premium_per_minute in np.linspace(0.1, 2.5, 12):
        length, saved, price = rng.uniform([30, 5, 0.6], [60, 25, 1.6]).round(1).tolist()
        cases.append((length, saved, price, round(premium_per_minute * saved, 1)))
    return cases


def _share_who_fly(
    length: float,
    saved: float,
    price: float,
    premium: float,
    *,
    beats_taxi: bool = True,
    beats_home: bool = True,
    least: float = 0,
) -> float:
    over_taxi = premium / saved if beats_taxi else 0
    over_home = (price * length + premium) / (length + saved) if beats_home else 0
    return max(1 - max(over_taxi, over_home) / TOP_PRICE, least)


def _timetable(seed: int) -> tuple[uam.Network, list[uam.Flight]]:
    """Three sites with one spot or two, and as many of fourteen random flights as fit."""
    rng, links = np.random.default_rng(seed), {}
    for link in permutations("abc", 2):
        shortest = int(rng.integers(1, 4))
        links[link] = (shortest, shortest + int(rng.integers(0, 4)))
    routes = {"-".join(link): link for link in links}
    spots, ground = ({v: int(rng.integers(1, 3)) for v in "abc"} for _ in range(2))
    net = uam.Network(links, routes, spots, ground)
    drawn = [
        uam.Flight(str(route), int(rng.integers(0, 20))) for route in rng.choice(list(routes), 14)
    ]
    return net, those_that_fit(net, drawn)


def _timetables() -> list[tuple[uam.Network, list[uam.Flight]]]:
    """In the last six the spots cost an aircraft. In the very last, split flights need fewer."""
    return [_timetable(seed) for seed in [*range(1, 7), 11, 34, 35, 91, 185, 196]]


def _fleet(
    net: uam.Network,
    flights: list[uam.Flight],
    *,
    most_empty: int | None = None,
    spots: bool = True,
    from_departure: bool = False,
    domain: Any = pyo.Integers,
) -> Any:
    busy = {e: int(longest + net.ground[e[1]]) for e, (_, longest) in net.links.items()}
    flown = Counter((tuple(net.routes[f.route]), int(f.departure)) for f in flights)
    times = [t for _, t in flown]
    m = pyo.ConcreteModel()
    m.T = range(min(times), max(times) + 1)
    m.start = pyo.Var(net.nodes, bounds=(0, None))
    m.wait = pyo.Var(net.nodes, m.T, bounds=(0, None))
    m.empty = pyo.Var(list(net.links), m.T, domain=domain, bounds=(0, most_empty))
    m.aircraft = pyo.Objective(expr=sum(m.start.values()))

    def leaving(e: tuple[str, str], t: int) -> Any:
        return flown[e, t] + m.empty[e, t] if t in m.T else 0

    inward = {v: [e for e in net.links if e[1] == v] for v in net.nodes}

    @m.Constraint(net.nodes, m.T)
    def balance(m: Any, v: str, t: int) -> Any:
        there = m.wait[v, t - 1] if t > m.T[0] else m.start[v]
        ready = sum(leaving(e, t - busy[e]) for e in inward[v])
        gone = sum(leaving(e, t) for e in net.links if e[0] == v)
        return there + ready == m.wait[v, t] + gone

    holders = defaultdict(list)
    for e, t in product(net.links, m.T):
        for age in range(0 if from_departure else int(net.links[e][0]), busy[e]):
            holders[e[1], t + age].append(leaving(e, t))

    @m.Constraint(list(holders) if spots else [])
    def fits(m: Any, v: str, t: int) -> Any:
        return sum(holders[v, t]) <= net.capacity[v]

    return m


EXERCISES = {
    "15.2": Exercise(
        _fares,
        _share_who_fly,
        {
            "The shuttle must also beat staying at home.": (
                partial(_share_who_fly, beats_home=False)
            ),
            "The shuttle must also beat the taxi.": partial(_share_who_fly, beats_taxi=False),
            "If the premium is too high for everyone, the share is 0.": (
                partial(_share_who_fly, least=-np.inf)
            ),
        },
        "Find the least willingness at which the shuttle beats each of the other two choices.",
        tolerance=1 / 4800,  # one of the evenly spread riders that the chapter counts
    ),
    "15.3": ModelExercise(
        _timetables,
        _fleet,
        {
            "An empty flight needs a spot, beside those of the timetable.": (
                partial(_fleet, spots=False)
            ),
            "Empty flights are still allowed, where they fit.": partial(_fleet, most_empty=0),
            "A site may have more than one spot: read net.capacity.": (
                lambda net, flights: _fleet(net.with_capacity(dict.fromkeys("abc", 1)), flights)
            ),
            "Empty flights come in whole numbers.": partial(_fleet, domain=pyo.Reals),
            "A window opens at the earliest landing, not at the departure.": (
                partial(_fleet, from_departure=True)
            ),
        },
        "At each node and minute, count the flights, full or empty, whose window is open.",
    ),
}
