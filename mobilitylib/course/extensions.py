"""Answers to the coding exercises of Chapters 11-13."""

from functools import partial

import numpy as np
from scipy.special import ndtri

from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.course.exercise import Exercise
from mobilitylib.course.timetables import random_flights, those_that_fit
from mobilitylib.ridesharing.completion import with_rides
from mobilitylib.uam import examples


def _schedule(seed: int) -> tuple[uam.Network, list[uam.Flight]]:
    rng = np.random.default_rng(seed)
    net = examples.seven_node(backups=seed % 3 > 0, capacity=rng.integers(2, 6, size=6).tolist())
    net = net.replace(ground_time={v: int(rng.integers(1, 13)) / 4 for v in net.ground})
    return net, those_that_fit(net, random_flights(rng, 2 + seed % 8, 20, 1.25))


def _schedules() -> list[tuple[uam.Network, list[uam.Flight]]]:
    seeds = [*range(6), 12, 25, 43, 52, 115, 173]  # the last six turn on the exact times
    return [(examples.four_node(), []), *map(_schedule, seeds)]


def _joint_dangers(net: uam.Network, flights: list[uam.Flight], unsafe_alone: int = 0) -> int:
    """The unsafe pairs in which at most so many nodes are unsafe by themselves."""
    alone, pairs = uam.verify(net, flights).unsafe, uam.verify(net, flights, together=2).unsafe
    unsafe = [pair for pair, spans in pairs.items() if spans]
    return sum(sum(bool(alone[node]) for node in pair) <= unsafe_alone for pair in unsafe)


def _routes() -> list[tuple[list[float], float]]:
    rng = np.random.default_rng(122)
    drawn = [(rng.uniform(0.2, 3, size=1 + i % 5).round(2).tolist(), 0.3 / 2**i) for i in range(10)]
    return [([1, 1, 0.5], 0.01), ([2, 3], 0.1), ([0.1, 1.5], 0.05), ([3, 2.5], 0.5), *drawn]


def _width(
    deviations: list[float], risk: float, *, power: int = 2, shared: bool = True, sides: int = 2
) -> float:
    tail = risk / (sides * (len(deviations) if shared else 1))
    return float(-2 * ndtri(tail) * np.linalg.norm(deviations, power))


def _equilibria() -> list[tuple[rs.Equilibrium]]:
    """Lengths differ by direction. The fleets are AVs alone, drivers alone, and mixed."""
    cases = []
    for seed in range(14):
        rng, n = np.random.default_rng(seed), 2 + seed % 4
        lengths = rng.uniform(0.5, 4, (n, n)) if seed else None
        market = rs.random_market(n, seed).replace(distances=lengths)
        rides = market.riders * rng.uniform(0.1, 0.9, n)
        by_drivers = rng.uniform(0.1, 0.9, n) if seed % 2 else float(seed == 12)
        cases.append((with_rides(market, by_drivers * rides, (1 - by_drivers) * rides, "free"),))
    return cases


def _avs(
    eq: rs.Equilibrium, *, empty: bool = True, transposed: bool = False, all_rides: bool = False
) -> float:
    rides = eq.demand if all_rides else eq.av_rides
    trips = rides[:, None] * eq.market.pattern + empty * eq.av_moves
    return float((trips * (eq.market.lengths.T if transposed else eq.market.lengths)).sum())


EXERCISES = {
    "11.2": Exercise(
        _schedules,
        _joint_dangers,
        {
            "Leave out the pairs with a node that is unsafe by itself.": (
                partial(_joint_dangers, unsafe_alone=2)
            ),
            "Both nodes must be safe alone.": partial(_joint_dangers, unsafe_alone=1),
        },
        "Compare uam.verify(..., together=2).unsafe with uam.verify(...).unsafe.",
    ),
    "12.2": Exercise(
        _routes,
        _width,
        {
            "Variances add, not standard deviations.": partial(_width, power=1),
            "The last stop gets only its share of the risk.": partial(_width, shared=False),
            "A flight can be early as well as late.": partial(_width, sides=1),
        },
        "With n links, each tail gets risk / (2 n), and the window is symmetric about the mean.",
        # At each end, `uam.at_risk` rounds up to five links outwards to its grid of 0.01 minutes.
        # It also sets aside a little of the risk, which adds less than 0.03.
        tolerance=2 * 5 * 0.01 + 0.03,
    ),
    "13.2": Exercise(
        _equilibria,
        _avs,
        {
            "eq.avs counts departures per period. A long trip keeps its AV for longer.": (
                lambda eq: eq.avs.sum()
            ),
            "Empty moves take vehicles too.": partial(_avs, empty=False),
            "Drivers give some of the rides. The AVs give eq.av_rides.": (
                partial(_avs, all_rides=True)
            ),
            "A fleet may be mixed: the AVs give eq.av_rides, not all of eq.demand.": (
                lambda eq: _avs(eq, all_rides=eq.avs.any())
            ),
            "lengths[i, j] is the trip from i to j, as in the pattern.": (
                partial(_avs, transposed=True)
            ),
        },
        "The AVs' rides leave each location along the pattern, and their empty moves are "
        "eq.av_moves. Multiply each of these flows by its own length, and add.",
        forbids="eq.avs_owned",
    ),
}
