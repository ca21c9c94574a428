"""Answers to the exercises of Chapter 14."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib.course.exercise import Exercise, ModelExercise


def _days() -> list[tuple[np.ndarray, float]]:
    rng = np.random.default_rng(142)
    cases = [(np.array([6.0, 3, 3]), 0.5), (np.array([5.0]), 0.8), (np.array([0.0, 0, 4]), 0.9)]
    for i in range(11):
        cases.append((rng.integers(0, 80, 3 + i) / 4, rng.uniform(0.3, 0.95)))
    return cases


def _recruits(
    rides: np.ndarray, beta: float, *, days: int = 2, linger: bool = True, everyone: bool = False
) -> Any:
    """The second day starts with the right drivers, since the busiest period is behind it."""
    present, counted = 0.0, []
    for needed in np.tile(rides, days):
        joining = max(needed - beta * present, 0)
        present = beta * present + joining if linger else needed
        counted.append(present if everyone else joining)
    return np.array(counted[-len(rides) :])


def _shifts() -> list[tuple[np.ndarray, int, float]]:
    rng = np.random.default_rng(143)
    cases = [(np.array([6.0, 3, 3]), length, 0.7) for length in (1, 2, 3)]
    for i in range(11):
        rides, length = rng.integers(0, 80, 5 + i) / 4, int(rng.integers(2, 5))
        cases.append((rides, length, rng.uniform(0.3, 1.1)))
    return cases


def _fleet(
    rides: np.ndarray,
    length: int,
    k: float,
    *,
    wraps: bool = True,
    all_day: bool = True,
    domain: Any = pyo.NonNegativeReals,
) -> Any:
    m, T = pyo.ConcreteModel(), len(rides)
    m.starts, m.avs = pyo.Var(range(T), domain=domain), pyo.Var(domain=domain)
    m.cost = pyo.Objective(expr=length * sum(m.starts[:]) + k * (T if all_day else 1) * m.avs)

    @m.Constraint(range(T))
    def served(m: Any, t: int) -> Any:
        at_work = sum(m.starts[(t - ago) % T] for ago in range(length) if wraps or ago <= t)
        return m.avs + at_work >= rides[t]

    return m


EXERCISES = {
    "14.2": Exercise(
        _days,
        _recruits,
        {
            "The day repeats: some of last night's drivers are still there in period 0.": (
                partial(_recruits, days=1)
            ),
            "Drivers who get no ride stay on too.": partial(_recruits, linger=False),
            "Those are all the drivers of each period. Return only those who join in it.": (
                partial(_recruits, everyone=True)
            ),
        },
        "A period has its rides' drivers or those left from the last, whichever are more.",
    ),
    "14.3": ModelExercise(
        _shifts,
        _fleet,
        {
            "A shift may run past midnight.": partial(_fleet, wraps=False),
            "An AV costs k in every period.": partial(_fleet, all_day=False),
            "In a linear programme, drivers and AVs need not come in whole numbers.": (
                partial(_fleet, domain=pyo.NonNegativeIntegers)
            ),
        },
        "A shift costs `length`. The AVs and the drivers at work must give the rides, or more.",
    ),
}
