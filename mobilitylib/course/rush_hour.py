"""Answers to the exercises of Chapter 14."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib.course.exercise import Exercise


def _days() -> list[tuple[np.ndarray, float]]:
    rng = np.random.default_rng(142)
    cases = [(np.array([6.0, 3, 3]), 0.5), (np.array([5.0]), 0.8), (np.array([0.0, 0, 4]), 0.9)]
    for i in range(11):
        cases.append((rng.integers(0, 20, 3 + i).astype(float), rng.uniform(0.3, 0.95)))
    return cases


def _recruits(rides: np.ndarray, beta: float, *, days: int = 2, linger: bool = True) -> Any:
    """The second day starts with the right drivers, since the busiest period is behind it."""
    present, joining = 0.0, []
    for needed in np.tile(rides, days):
        joining.append(max(needed - beta * present, 0))
        present = beta * present + joining[-1] if linger else needed
    return np.array(joining[-len(rides) :])


def _shifts() -> list[tuple[np.ndarray, int, float]]:
    rng = np.random.default_rng(143)
    cases = [(np.array([6.0, 3, 3]), length, 0.7) for length in (1, 2, 3)]
    for i in range(11):
        rides, length = rng.integers(0, 20, 5 + i).astype(float), int(rng.integers(2, 5))
        cases.append((rides, length, rng.uniform(0.3, 1.1)))
    return cases


def _fleet(
    rides: np.ndarray, length: int, k: float, *, wraps: bool = True, all_day: bool = True
) -> Any:
    m, T = pyo.ConcreteModel(), len(rides)
    m.starts, m.avs = pyo.Var(range(T), bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.served = pyo.ConstraintList()
    for t in range(T):
        at_work = sum(m.starts[(t - ago) % T] for ago in range(length) if wraps or ago <= t)
        m.served.add(m.avs + at_work >= rides[t])
    m.cost = pyo.Objective(expr=length * sum(m.starts[:]) + k * (T if all_day else 1) * m.avs)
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
        },
        "A period has its rides' drivers or those left from the last, whichever are more.",
    ),
    "14.3": Exercise(
        _shifts,
        _fleet,
        {
            "A shift may run past midnight.": partial(_fleet, wraps=False),
            "An AV costs k in every period.": partial(_fleet, all_day=False),
        },
        "A shift costs `length`. The AVs and the drivers at work must give the rides, or more.",
        asks_for_model=True,
    ),
}
