"""Chapters 6 and 11: the time-indexed programme, in which flights are counted and not named.

gone[R, t] counts the flights of route R that have left by time t. It is the chapters' g, and its
lower bound, the flights that had to leave by then, is their n. Chapter 6's model is:

    minimise    the sum over R and t of gone[R, t] - n[R, t]                          delay
    subject to  gone[R, t - 1] <= gone[R, t]                                          nobody_returns
                the sum over R of gone[R, t - a] - gone[R, t - b] <= the capacity     spots

The last row is there for each node and time. Route R's window at that node opens a after the
departure and closes b after it, so the difference counts the flights that hold a spot there at t.
Before the first time, each count is 0. The delay is the chapter's cost less the longest trips.

The code says this in words that serve Chapter 11 too. A flight's *age* is the time since it left,
and a *rule* limits the flights of certain ages. Chapter 6 has one rule for each node, counts at
every step, and is exact. To read only that model, skip all that has to do with peaks.

Chapter 11 adds rules for safety, and may leave out times. A row then counts only the flights that
are surely of its ages, and the objective only the delay that is sure. So every true schedule is a
solution at no greater cost, and the optimum is a bound.
"""

from bisect import bisect_left, bisect_right
from itertools import chain, pairwise
from typing import Any

import pyomo.environ as pyo

from mobilitylib.uam.models.grid import Counting
from mobilitylib.uam.models.rules import Ages, peaks_of
from mobilitylib.uam.ticks import minutes

Between = list[tuple[str, int, int]]  # a route, and two places in the list of its times


def counts_model(counting: Counting) -> Any:
    """The least delay, in minutes, of counts that keep the rules."""
    m = pyo.ConcreteModel()
    problem, label, moments = counting.problem, counting.label, list(chain(*counting.moments()))
    m.problem, m.grid = problem, counting.grid
    m.due = {R: [problem.latest[j] for j in queue] for R, queue in problem.queues.items()}
    m.times = {R: counting.times(R) for R in m.due}
    name = {R: str(R) if isinstance(R, tuple) else R for R in m.due}  # Pyomo would unpack a tuple

    # A count is at least the flights that had to leave by then, and at most all of the route's.
    limits = {
        (name[R], label(t)): (bisect_right(due, t), len(due) if t >= problem.earliest else 0)
        for R, due in m.due.items()
        for t in m.times[R]
    }
    m.gone = pyo.Var(list(limits), domain=pyo.Integers, bounds=limits)
    m.counts = {R: [m.gone[name[R], label(t)] for t in m.times[R]] for R in m.due}

    # Each flight that has left before it had to is early until the next time, at least.
    m.delay = pyo.Objective(
        expr=sum(
            minutes(later - t) * (gone - gone.lb)
            for R, times in m.times.items()
            for gone, (t, later) in zip(m.counts[R], pairwise(times))
        )
    )

    m.nobody_returns = pyo.Constraint(pyo.Any)  # gone[R, t - 1] <= gone[R, t]
    for counts in m.counts.values():
        for before, after in problem.clock.paced(pairwise(counts)):
            m.nobody_returns[after.index()] = before <= after

    if counting.every_step:  # Chapter 6, where all routes have the same steps
        m.R, m.T, peak = list(name.values()), range(-counting.back // m.grid.step, 1), {}
    else:
        peak = _add_peaks(m, peaks_of(counting.rules), moments)

    m.spots = pyo.ConstraintList()  # at each moment, a rule's flights and peaks fit its spots
    for rule in counting.rules:
        previous: Between = []
        for t in problem.clock.paced(moments):
            counted = _between(m, rule.ages, t)
            if counted and counted != previous:  # else the row before implies this one
                m.spots.add(_sum(m, counted) + sum(peak[p][t] for p in rule.peaks) <= rule.spots)
            previous = counted
    return m


def _between(m: Any, ages: Ages, t: int) -> Between:
    """A flight is of an age from `start` to `end` at t if it left between t - end and t - start.

    For each span of ages, this finds those two in the route's list of times, or the nearest ones
    within them. The first is -1 if no flight can have left as early as t - end.
    """
    found = []
    for R, start, end in ages:
        first = bisect_left(m.times[R], t - end) if t - end >= m.problem.earliest else -1
        if first < (last := bisect_right(m.times[R], t - start) - 1):
            found.append((R, first, last))
    return found


def _sum(m: Any, counted: Between) -> Any:
    """The flights that leave after the first of each pair of times, and by the second."""
    return sum(m.counts[R][k] - (m.counts[R][i] if i >= 0 else 0) for R, i, k in counted)


def _add_peaks(m: Any, peaks: list[Ages], moments: list[int]) -> dict[Ages, dict[int, Any]]:
    """Chapter 11's P: peak[p, t] is the most flights of the p-th peak's ages, from t on."""
    m.peak = pyo.Var(range(len(peaks)), [*map(minutes, moments)], domain=pyo.NonNegativeIntegers)
    m.peak_covers = pyo.ConstraintList()  # the count at t <= peak[p, t]
    m.peak_falls = pyo.ConstraintList()  # peak[p, t] >= peak[p, t + 1]
    # While a flight is still to come, the peak is 1 or more. Whole flights imply this. Without it,
    # the linear relaxation would lower the peak by spreading flights thinly.
    m.peak_of_one = pyo.ConstraintList()
    found = {ages: {t: m.peak[p, minutes(t)] for t in moments} for p, ages in enumerate(peaks)}
    for ages, peak in found.items():
        for before, after in pairwise(peak.values()):
            m.peak_falls.add(before >= after)
        for t in m.problem.clock.paced(moments):
            if counted := _between(m, ages, t):
                m.peak_covers.add(_sum(m, counted) <= peak[t])
            for R, _, end in ages:
                if (i := bisect_left(m.times[R], t - end)) < len(m.times[R]) - 1:
                    gone, flights = m.counts[R][i], len(m.due[R])
                    m.peak_of_one.add(flights - gone <= (flights - gone.lb) * peak[t])
    return found


def add_too_early(m: Any) -> None:
    """Count the flights that leave where the model has no times. The rows may miss those."""
    beyond = [
        (R, k - 1, k)
        for R, times in m.times.items()
        for k, t in enumerate(times)
        if k == 0 or t - times[k - 1] > m.grid.step
    ]
    m.too_early = pyo.Expression(expr=_sum(m, beyond))


def add_cutoff(m: Any, delay: int) -> None:
    """Ask for less delay than so many ticks, which means a whole unit of the grid less."""
    most = (delay - 1) // m.grid.unit * m.grid.unit
    m.better = pyo.Constraint(expr=m.delay.expr <= minutes(most) + 1e-7)  # for rounding error


def counted_departures(m: Any) -> list[int]:
    """Each flight's departure in ticks: the first time by which more than half of it has left."""
    found = [0] * len(m.problem)
    for R, queue in m.problem.queues.items():
        counts = [round(gone.value or gone.lb) for gone in m.counts[R]]
        for k, j in enumerate(queue):
            found[j] = m.times[R][bisect_right(counts, k)]
    return found
