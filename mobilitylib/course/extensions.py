"""Answers to the coding exercises of Chapters 11-13."""

import numpy as np
from scipy.special import ndtri

from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.course.exercise import Exercise
from mobilitylib.uam import examples


def _joint_dangers(net: uam.Network, flights: list[uam.Flight], only_new: bool = True) -> int:
    alone, pairs = uam.verify(net, flights).unsafe, uam.verify(net, flights, together=2).unsafe
    unsafe = [pair for pair, spans in pairs.items() if spans]
    return sum(not (only_new and any(alone[node] for node in pair)) for pair in unsafe)


def _width(deviations: list[float], tail: float, power: int = 2) -> float:
    return float(-2 * ndtri(tail) * np.linalg.norm(deviations, power))


def _avs(eq: rs.Equilibrium, empty: bool = True) -> float:
    trips = eq.av_rides[:, None] * eq.market.pattern + empty * eq.av_moves
    return float((trips * eq.market.lengths).sum())


def _town() -> list[tuple[rs.Equilibrium]]:
    town = rs.Market([[0, 1], [1, 0]], [20, 10], distances=[[0, 2], [3, 0]])
    return [(rs.at_prices(town, prices, "av"),) for prices in ([0.5, 0.6], [0.9, 0.2])]


EXERCISES = {
    "11.2": Exercise(
        lambda: [
            (net, examples.random_flights(net, 20, seed=seed))
            for net, seed in ((examples.seven_node(True), 3), (examples.seven_node(), 7))
        ],
        _joint_dangers,
        {
            "Leave out the pairs with a node that is unsafe by itself.": (
                lambda net, flights: _joint_dangers(net, flights, only_new=False)
            )
        },
        "Compare uam.verify(..., together=2).unsafe with uam.verify(...).unsafe.",
    ),
    "12.2": Exercise(
        lambda: [([1, 1, 0.5], 0.01), ([2, 3], 0.1)],
        lambda deviations, risk: _width(deviations, risk / (2 * len(deviations))),
        {
            "Variances add, not standard deviations.": (
                lambda deviations, risk: _width(deviations, risk / (2 * len(deviations)), power=1)
            ),
            "The last stop gets only its share of the risk.": (
                lambda deviations, risk: _width(deviations, risk / 2)
            ),
        },
        "Each tail gets risk / (2 k), and the window is symmetric about the mean.",
    ),
    "13.2": Exercise(
        _town,
        _avs,
        {
            "eq.avs counts departures per period. A long trip keeps its AV for longer.": (
                lambda eq: eq.avs.sum()
            ),
            "Empty moves take vehicles too.": lambda eq: _avs(eq, empty=False),
        },
        "Multiply each flow, full or empty, by its length.",
    ),
}
