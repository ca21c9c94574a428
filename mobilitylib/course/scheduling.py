"""Answers to the coding exercises of Chapter 7."""

import random
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import pyomo.environ as pyo

from mobilitylib import uam
from mobilitylib.course.exercise import Cases, Exercise, ModelExercise
from mobilitylib.course.timetables import longest_trip
from mobilitylib.uam import examples
from mobilitylib.uam.solving.schedule import ScheduleMethod

Held = list[tuple[str, int, int]]  # booked windows: node, start, end


def _network(rng: random.Random) -> uam.Network:
    """Three routes to a hub. Two pass a stop, after which one may overtake the other."""
    routes = {
        "direct": ["p", "hub"],
        "short": ["o", "stop", "hub"],
        "long": ["o", "stop", "far", "hub"],
    }
    links = {}
    for link in dict.fromkeys(link for path in routes.values() for link in zip(path, path[1:])):
        shortest = rng.randint(1, 5)
        links[link] = shortest, shortest + rng.randint(0, 3)
    capacity = {"stop": rng.choice([1, 1, 2]), "hub": rng.randint(1, 3)}
    ground = {node: rng.randint(1, 2) for node in ("stop", "far", "hub")}
    return uam.Network(links, routes, capacity, ground)


def _with_decimals(net: uam.Network) -> uam.Network:
    links = {link: (low + 0.25, high + 0.75) for link, (low, high) in net.links.items()}
    return net.replace(links=links, ground_time={v: w - 0.5 for v, w in net.ground.items()})


def _mornings() -> Cases:
    atlanta = examples.atlanta()
    cases = [
        (atlanta, examples.atlanta_demands((3, 3, 3))),
        (atlanta, [uam.Demand(route, 60) for route in ("KEN", "BUF", "ALP", "BUF")]),
        (atlanta, [uam.Demand("KEN", 40.5)]),
    ]
    for seed in range(11):
        net = _network(random.Random(seed))
        cases.append((net, examples.random_demands(net, 4 + seed % 4, (30, 35 + seed), seed)))
    for net, demands in cases[-3:]:
        later = [uam.Demand(d.route, d.deadline + (j * 0.35) % 1) for j, d in enumerate(demands)]
        cases.append((_with_decimals(net), later))
    return cases


def _optimum(net: uam.Network, demands: list[uam.Demand], method: ScheduleMethod = "auto") -> float:
    return uam.schedule(net, demands, method, time_limit=None).cost


def _excess(
    net: uam.Network, demands: list[uam.Demand], base: Callable[..., float] = _optimum
) -> float:
    first = uam.schedule(net, demands, "thesis", time_limit=0).cost
    return 100 * (first / base(net, demands) - 1)


def _days() -> Cases:
    line = examples.two_link()
    example_1 = [uam.Demand("R", 8), uam.Demand("R", 11)]
    cases = [(line, example_1, 20), (line, [uam.Demand("R", 9)], 2)]
    cases.append((line, [uam.Demand("R", 20.5, release=12.25)], 1))  # known only just in time
    for seed in range(11):
        rng = random.Random(seed)
        net = _network(rng) if seed % 2 else line
        drawn = examples.random_demands(net, 8 + seed, (25, 50), seed)
        notice = rng.randint(0, 6)
        demands = [
            uam.Demand(d.route, d.deadline, d.deadline - longest_trip(net, d.route) - notice)
            for d in drawn
        ]
        cases.append((net, demands, 1 + seed % 4))
    for net, demands, runs in cases[-3:]:
        later = [
            uam.Demand(d.route, d.deadline + 2 + j / 4, d.release + j / 8)
            for j, d in enumerate(demands)
        ]
        cases.append((_with_decimals(net), later, runs))
    return cases


def _dropped(net: uam.Network, demands: list[uam.Demand], runs: int, first: int = 0) -> float:
    seeds = range(first, first + runs)
    return sum(len(uam.simulate(net, demands, seed).dropped) for seed in seeds) / runs


def _steps() -> Cases:
    line = examples.two_link()
    roomy = line.with_capacity(v2=2, v3=2)
    cases: Cases = [
        (line, [], [uam.Demand("R", 13), uam.Demand("R", 14)], 0),
        # Example 1, after a landing at 2 and after one at 3.
        (line, [("v2", 2, 3), ("v3", 5, 7)], [uam.Demand("R", 11)], 2),
        (line, [("v2", 3, 4), ("v3", 6, 8)], [uam.Demand("R", 11)], 3),
        # The second flight would have had to leave before now.
        (line, [], [uam.Demand("R", 31), uam.Demand("R", 31)], 21),
        (line, [("v3", 15, 17)], [uam.Demand("R", 18)], 8),  # so would this one
        # Booked windows overlap, and fill both spots.
        (roomy, [("v3", 17, 20), ("v3", 17, 20)], [uam.Demand("R", 19)], 4),
        (roomy, [("v2", 11, 14), ("v2", 13, 16)], [uam.Demand("R", 19)], 4),
    ]
    for seed in range(10):
        rng = random.Random(seed)
        net, now = _network(rng), rng.randint(0, 20)
        routes = rng.choices(list(net.routes), k=rng.randint(2, 4))
        demands = [uam.Demand(r, now + longest_trip(net, r) + rng.randint(5, 10)) for r in routes]
        held = []
        for node, spots in net.capacity.items():
            for _ in range(rng.randint(0, spots)):
                start = now + rng.randint(4, 20)
                held.append((node, start, start + rng.randint(1, 4)))
        cases.append((net, held, demands, now))
    return cases


def _fairest(
    net: uam.Network,
    held: Held,
    demands: list[uam.Demand],
    now: int,
    total: bool = False,
    count: Callable[[list[bool]], int] = sum,
) -> Any:
    """Book every demand with the least largest earliness, or with `total` the least sum."""
    latest = [int(d.deadline) - longest_trip(net, d.route) for d in demands]
    minutes = [range(now, last + 1) for last in latest]
    users = defaultdict(list)
    for j, demand in enumerate(demands):
        for node, (opens, closes) in uam.windows(net, uam.Flight(demand.route, 0)).items():
            for s in minutes[j] if node in net.capacity else ():
                for minute in range(s + int(opens), s + int(closes)):
                    users[node, minute].append((j, s))

    m = pyo.ConcreteModel()
    m.x = pyo.Var([(j, s) for j, own in enumerate(minutes) for s in own], domain=pyo.Binary)
    m.worst, J = pyo.Var(), range(len(demands))
    early = [sum((latest[j] - s) * m.x[j, s] for s in minutes[j]) for j in J]
    m.once = pyo.Constraint(J, rule=lambda m, j: sum(m.x[j, s] for s in minutes[j]) == 1)
    m.earliness = pyo.Constraint(J, rule=lambda m, j: m.worst >= early[j])
    m.cost = pyo.Objective(expr=sum(early) if total else m.worst)

    @m.Constraint(list(users))
    def spots(m: Any, node: str, minute: int) -> Any:
        taken = count([v == node and start <= minute < end for v, start, end in held])
        return sum(m.x[pair] for pair in users[node, minute]) <= net.capacity[node] - taken

    return m


EXERCISES = {
    "7.3": Exercise(
        _mornings,
        _excess,
        {
            "That compares with the bound without capacities, not with the optimum.": partial(
                _excess, base=lambda net, demands: _optimum(net.replace(capacity={}), demands)
            ),
            "Where flights can overtake, the best single order is not the optimum.": partial(
                _excess, base=partial(_optimum, method="thesis")
            ),
            "Of equal deadlines, place first the demand that is later in the list.": (
                lambda net, demands: _excess(net, demands[::-1])
            ),
            "Answer in per cent.": lambda net, demands: _excess(net, demands) / 100,
        },
        "Place the latest deadline first, by (7.2), and add up deadline less departure.",
    ),
    "7.4": Exercise(
        _days,
        _dropped,
        {
            "Every run had the same travel times: pass each a seed of its own.": (
                lambda net, demands, runs: _dropped(net, demands, 1)
            ),
            "The seeds start at 0.": partial(_dropped, first=1),
        },
        "Average len(run.dropped) over the seeds 0 to runs - 1.",
    ),
    "7.6": ModelExercise(
        _steps,
        _fairest,
        {
            "That minimises the sum of the earliness, not the largest.": partial(
                _fairest, total=True
            ),
            "The windows in `held` take spots too.": (
                lambda net, held, demands, now: _fairest(net, [], demands, now)
            ),
            "Count the windows in `held`: two at the same time take two spots.": (
                partial(_fairest, count=any)
            ),
            "No flight may leave before `now`.": (
                lambda net, held, demands, now: _fairest(net, held, demands, min(now, 0))
            ),
            "A flight cannot leave in the past: its departures start at `now`.": (
                lambda net, held, demands, now: _fairest(net, held, demands, now - 20)
            ),
            "A window in `held` leaves out its end: the spot is free in that minute.": (
                lambda net, held, demands, now: _fairest(
                    net, [(v, start, end + 1) for v, start, end in held], demands, now
                )
            ),
        },
        "Give each demand one whole departure from `now` to its latest, and limit every node in "
        "every minute. Earliness counts back from the latest departure, not from the deadline.",
    ),
}
