"""Answers to the coding exercises of Chapters 6 and 7."""

from itertools import count
from typing import Any

from mobilitylib import uam
from mobilitylib.course.exercise import Exercise
from mobilitylib.uam import examples


def _routes() -> list[tuple[Any, ...]]:
    return [(examples.atlanta(), route) for route in ("ALP", "KEN", "BUF")]


def _last_window(net: uam.Network, route: str) -> tuple[float, float]:
    return list(uam.windows(net, uam.Flight(route, 0)).values())[-1]


def _fewest_spots(demands: list[uam.Demand], earliest: float | None) -> int:
    plans = (
        uam.schedule(examples.atlanta().with_capacity(ATL=n), demands, earliest=earliest)
        for n in count()
    )
    return next(spots for spots, plan in enumerate(plans) if plan.flights)


def _cost(net: uam.Network, demands: list[uam.Demand], method: str, seconds: float = 30) -> float:
    return uam.schedule(net, demands, method, time_limit=seconds).cost


def _excess(net: uam.Network, demands: list[uam.Demand], base: uam.Network) -> float:
    return 100 * (_cost(net, demands, "thesis", 0) / _cost(base, demands, "auto") - 1)


def _runs() -> list[tuple[Any, ...]]:
    net = examples.eight_node()
    demands = examples.random_demands(net, 60, (25, 90), releases=range(0, 80, 10), notice=25)
    return [(net, demands, 4), (net, demands, 3)]


def _dropped(net: uam.Network, demands: list[uam.Demand], seeds: Any) -> float:
    counts = [len(uam.simulate(net, demands, seed).dropped) for seed in seeds]
    return sum(counts) / len(counts)


EXERCISES = {
    "6.3": Exercise(
        _routes,
        _last_window,
        {
            "The aircraft still holds its spot while it stands at the last stop.": (
                lambda net, r: (
                    _last_window(net, r)[0],
                    _last_window(net, r)[1] - net.ground["ATL"],
                )
            ),
            "Both ends include the ground time of each stop before.": lambda net, r: _last_window(
                net.replace(ground_time=dict.fromkeys(net.ground, 0) | {"ATL": net.ground["ATL"]}),
                r,
            ),
        },
        "Add up shortest times for the start, longest times for the end, and the ground times.",
    ),
    "6.4": Exercise(
        lambda: [(examples.atlanta_demands(), t) for t in (-80, -40)],
        _fewest_spots,
        {"Pass `earliest` on, or one spot always suffices.": lambda d, t: _fewest_spots(d, None)},
        "Try 1, 2, ... spots with net.with_capacity(ATL=...), until a schedule exists.",
    ),
    "7.3": Exercise(
        lambda: [
            (examples.atlanta(), examples.atlanta_demands(c)) for c in ((4, 4, 19), (9, 9, 9))
        ],
        lambda net, demands: _excess(net, demands, net),
        {
            "That compares with the bound without capacities, not with the optimum.": (
                lambda net, demands: _excess(net, demands, net.replace(capacity={}))
            )
        },
        "With time_limit=0, method='thesis' returns its first schedule. Answer in per cent.",
    ),
    "7.4": Exercise(
        _runs,
        lambda net, demands, runs: _dropped(net, demands, range(runs)),
        {
            "Every run had the same travel times: pass each a seed of its own.": (
                lambda net, demands, runs: _dropped(net, demands, [0])
            )
        },
        "Average len(run.dropped) over the seeds 0 to runs - 1.",
    ),
}
