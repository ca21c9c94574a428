"""The Pyomo model of any rules: gone[R, t] counts the flights of route R that have left by t.

It has only the times up to a *horizon* before some deadline. A row counts just the flights that
those times show to be of its ages. So every true schedule is a solution at no greater cost, and the
optimum is a bound, whatever the horizon and the grid. docs/schedules.md has more.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.grid import TERMS_A_ROW
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import Ages, Grid, Rule, oldest, peaks_of
from mobilitylib.uam.ticks import minutes


def counts_model(problem: Problem, rules: list[Rule], grid: Grid, horizon: int) -> Any:
    """Its objective is the delay in minutes. Its times are in minutes too."""
    m = pyo.ConcreteModel()
    m.problem, m.grid = problem, grid
    m.due = {R: [problem.latest[j] for j in queue] for R, queue in problem.queues.items()}
    back = _back(problem, grid, horizon)
    m.times = {R: sorted({*grid.around(due, back), *due}) for R, due in m.due.items()}
    _add_departures(m)
    moments = grid.around(problem.latest, back, oldest(rules))
    peak = _add_peaks(m, peaks_of(rules), moments)

    m.spots = pyo.ConstraintList()
    for rule in rules:
        previous: list[Any] = []
        for t in problem.clock.paced(moments):
            counted = _between(m, rule.ages, t)
            if counted and counted != previous:  # else the row before implies this one
                m.spots.add(_sum(m, counted) + sum(peak[p][t] for p in rule.peaks) <= rule.spots)
            previous = counted
    return m


def horizon_for(problem: Problem, rules: list[Rule], known: list[int] | None) -> int:
    """A guess at how early the earliest flight of an optimum leaves, from a known schedule."""
    life = oldest(rules)
    longest = max(u - d for u, d in zip(problem.latest, known)) if known else life
    return min(longest + life // 2, 600 * Grid.of(problem, rules).step)


def size(problem: Problem, rules: list[Rule], grid: Grid, horizon: int) -> int:
    """About how many rows the model has, if its long ones count as several."""

    def steps(flights: Any, each: int) -> int:
        due = sorted(problem.latest[j] for j in flights)
        return (each + sum(min(b - a, each) for a, b in pairwise(due))) // grid.step

    horizon = _back(problem, grid, horizon)
    rows = len(rules) + sum(2 + len(peak) for peak in peaks_of(rules))
    rows = max(rows, sum(len(rule.ages) + len(rule.peaks) for rule in rules) // TERMS_A_ROW)
    order = len(problem) + sum(steps(queue, horizon) for queue in problem.queues.values())
    return order + rows * steps(range(len(problem)), horizon + oldest(rules))


def departures(m: Any) -> list[int]:
    """Each flight's departure in ticks: the first time by which it has more than half left."""
    found = [0] * len(m.problem)
    for R, queue in m.problem.queues.items():
        counts = [round(gone.value or gone.lb) for gone in m.counts[R]]
        for k, j in enumerate(queue):
            found[j] = m.times[R][bisect_right(counts, k)]
    return found


def _back(problem: Problem, grid: Grid, horizon: int) -> int:
    """How far the times reach back: one step more, for the flights beyond the horizon."""
    return int(min(horizon, max(problem.latest) - problem.earliest)) + grid.step


def _add_departures(m: Any) -> None:
    limits = {
        (_index(R), minutes(t)): (bisect_right(due, t), len(due) if t >= m.problem.earliest else 0)
        for R, due in m.due.items()
        for t in m.times[R]
    }
    m.gone = pyo.Var(list(limits), domain=pyo.Integers, bounds=limits)
    m.counts = {R: [m.gone[_index(R), minutes(t)] for t in times] for R, times in m.times.items()}

    m.nobody_returns = pyo.ConstraintList()
    for counts in m.counts.values():
        m.problem.clock.check()
        for before, after in pairwise(counts):
            m.nobody_returns.add(before <= after)

    # The flights that leave beyond the horizon, where they may take no spot.
    m.too_early = pyo.Expression(
        expr=sum(
            counts[i] - (counts[i - 1] if i else 0)
            for R, counts in m.counts.items()
            for i, t in enumerate(m.times[R])
            if not i or t - m.times[R][i - 1] > m.grid.step
        )
    )

    # Each flight that has left before it had to is early until the next time, at least.
    m.delay = pyo.Objective(
        expr=sum(
            minutes(later - t) * (gone - gone.lb)
            for R, times in m.times.items()
            for gone, (t, later) in zip(m.counts[R], pairwise(times))
        )
    )


def _index(route: Any) -> Any:
    return str(route) if isinstance(route, tuple) else route  # Pyomo would unpack a tuple


def _add_peaks(m: Any, peaks: list[Ages], moments: list[int]) -> dict[Ages, dict[int, Any]]:
    """peak[p, t] is at least the count of the p-th peak's ages, at t and at any later time."""
    m.peak = pyo.Var(range(len(peaks)), [*map(minutes, moments)], domain=pyo.NonNegativeIntegers)
    m.peak_covers, m.peak_falls, m.peak_of_one = (pyo.ConstraintList() for _ in range(3))
    found = {ages: {t: m.peak[p, minutes(t)] for t in moments} for p, ages in enumerate(peaks)}
    for ages, peak in found.items():
        for before, after in pairwise(peak.values()):
            m.peak_falls.add(before >= after)
        for t in m.problem.clock.paced(moments):
            if counted := _between(m, ages, t):
                m.peak_covers.add(_sum(m, counted) <= peak[t])
            # Whole flights imply this: while one is still to come, the peak is 1 or more. Without
            # it, the linear relaxation would lower the peak by spreading flights thinly.
            for R, _, end in ages:
                if (i := bisect_left(m.times[R], t - end)) < len(m.times[R]) - 1:
                    gone, flights = m.counts[R][i], len(m.due[R])
                    m.peak_of_one.add(flights - gone <= (flights - gone.lb) * peak[t])
    return found


def _between(m: Any, ages: Ages, t: int) -> list[tuple[str, int, int]]:
    """For each span of ages, two of the route's times between which any flight has it at t."""
    found = []
    for R, start, end in ages:
        first, last = bisect_left(m.times[R], t - end), bisect_right(m.times[R], t - start) - 1
        if first < last:
            found.append((R, first, last))
    return found


def _sum(m: Any, counted: list[tuple[str, int, int]]) -> Any:
    return sum(m.counts[R][last] - m.counts[R][first] for R, first, last in counted)
