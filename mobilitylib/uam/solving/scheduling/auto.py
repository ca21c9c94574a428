"""Our best method: cut the day where nothing interacts, and work on each part by itself.

Removing flights never makes the others dearer. So the parts' bounds add up to a bound for the
whole, and if their optima fit together, the result is optimal. Parts that clash are merged.
"""

from collections.abc import Callable, Iterable

from scipy.cluster.hierarchy import DisjointSet

from mobilitylib.solvers import Clock, SolverName
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.solving.scheduling.answer import Answer, BestSoFar
from mobilitylib.uam.solving.scheduling.insertion import insert_all
from mobilitylib.uam.solving.scheduling.methods import DayPart

MOST_SHARES = 3  # however many parts are waiting, the next may use a third of the time left


def solve(
    whole: BestSoFar, solver: SolverName, clock: Clock, found: Callable[[float], None]
) -> None:
    """Improve `whole` until it is proved or the time is up. `found` is told each new delay."""
    problem = whole.problem
    whole.take(insert_all(problem, problem.latest))
    found(whole.delay)
    if not clock.left:
        return
    times = list(whole.departures or problem.latest)
    groups = DisjointSet(range(len(problem)))
    _merge(groups, problem.crowds(times, problem.latest))
    parts: list[DayPart] = []
    round_number = 1
    while not whole.proved and clock.left:
        parts = _regroup(problem, groups, parts, times)
        _play_round(parts, round_number, solver, clock)
        for part in parts:
            for j, departure in zip(part.flights, part.departures or ()):
                times[j] = departure
        whole.take(_summed_bounds(parts))
        clashed = _merge(groups, problem.crowds(times, times))
        joined = Answer(list(times), 0, tuple(name for part in parts for name in part.found_by))
        whole.take(joined if not clashed and problem.fits(times) else insert_all(problem, times))
        found(whole.delay)
        if not clashed:  # otherwise the merged parts have yet to play this round
            round_number += 1


def _play_round(parts: list[DayPart], number: int, solver: SolverName, clock: Clock) -> None:
    """Give each open part its turn, the smallest first."""
    waiting = [part for part in parts if not part.proved and part.round < number]
    for done, part in enumerate(sorted(waiting, key=lambda part: len(part.flights))):
        if clock.left:
            part.play(number, solver, Clock(clock.left / min(len(waiting) - done, MOST_SHARES)))


def _summed_bounds(parts: list[DayPart]) -> Answer:
    provers = tuple(name for part in parts for name in part.proved_by)
    return Answer(None, sum(part.bound for part in parts), provers)


def _merge(groups: DisjointSet, crowds: Iterable[list[tuple[int, ...]]]) -> bool:
    """Put the flights of each crowd in one group. False if they all were already."""
    before = groups.n_subsets
    for crowd in crowds:
        for other in crowd[1:]:
            groups.merge(crowd[0][0], other[0])
    return groups.n_subsets < before


def _regroup(
    problem: Problem, groups: DisjointSet, old: list[DayPart], times: list[int]
) -> list[DayPart]:
    """A part for each group. A new one starts from the `times` and the bounds of its pieces."""
    pieces: dict[int, list[DayPart]] = {}
    for part in old:
        pieces.setdefault(groups[part.flights[0]], []).append(part)
    parts = []
    for flights in map(sorted, groups.subsets()):
        within = pieces.get(groups[flights[0]], [])
        if len(within) != 1:
            part = DayPart(problem.part(flights), flights=flights)
            part.take(insert_all(part.problem, [times[j] for j in flights]))
            part.take(_summed_bounds(within))
            within = [part]
        parts += within
    return parts
