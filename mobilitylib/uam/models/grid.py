"""The times at which the model of `counts.py` counts flights, and how large that makes it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

from mobilitylib.uam.models.problem import Problem, floors
from mobilitylib.uam.models.rules import AgeRule, capacities, oldest, peaks_of, spans_of
from mobilitylib.uam.ticks import minutes, ticks

MOST_STEPS = 64  # in the life of a flight; a finer grid makes the models too large
ROUND_STEPS = [ticks(m * 10**power) for power in range(-3, 9) for m in (1, 2, 2.5, 5)]
TERMS_A_ROW = 10  # a longer row counts as several


class TimeGrid(NamedTuple):
    """The times `origin + k * step`, in ticks."""

    origin: int
    step: int
    unit: int  # some optimum has each flight a whole number of these before its deadline

    @classmethod
    def of(cls, problem: Problem, rules: list[AgeRule]) -> Self:
        """The exact grid; or a round one, if a flight would be counted for too many steps."""
        unit = problem.unit(edge for span in spans_of(rules) for edge in span) or ticks(1)
        if oldest(rules) / unit <= MOST_STEPS:
            return cls(max(problem.latest), unit, unit)
        return cls(0, next(s for s in ROUND_STEPS if oldest(rules) / s <= MOST_STEPS), unit)

    @property
    def exact(self) -> bool:
        return self.step == self.unit

    def cell(self, time: int) -> int:
        """The k of the last grid time up to this one."""
        return (time - self.origin) // self.step

    def time(self, cell: int) -> int:
        return self.origin + cell * self.step


@dataclass(frozen=True)
class Counting:
    """What a model of counts is built from: the flights, the rules that they keep, and its times.

    A route is counted at each grid time up to `back` ticks before one of its flights must leave,
    so deadlines that are weeks apart cost nothing. With `every_step`, all routes are counted alike,
    up to `back` before the last flight of all must leave.
    """

    problem: Problem
    rules: list[AgeRule]
    grid: TimeGrid
    back: int
    every_step: bool = False

    @classmethod
    def of(cls, problem: Problem, rules: list[AgeRule], grid: TimeGrid, horizon: int) -> Self:
        """Chapter 11's form. One step more holds the flights that leave beyond the horizon."""
        back = int(min(horizon, max(problem.latest) - problem.earliest)) + grid.step
        return cls(problem, rules, grid, back)

    @classmethod
    def exact(cls, problem: Problem, known: list[int] | None = None) -> Self:
        """Chapter 6's form: the capacities, at every step from the lowest of the `floors` on."""
        # Moving all the windows of a node alike changes no overlap, and puts them on the grid.
        opens = {v: min(a for _, a, _ in visitors) for v, visitors in problem.visitors.items()}
        holds = {
            R: [(v, a - opens[v], b - opens[v]) for v, a, b in problem.holds[R]]
            for R in problem.queues
        }
        step, end = problem.step, max(problem.latest)
        back = (end - min(floors(problem, known))) // step * step
        moved = replace(problem, holds=holds, earliest=end - back)
        return cls(moved, capacities(moved), TimeGrid(end, step, step), back, every_step=True)

    def times(self, route: str) -> list[int]:
        """When the route's departures are counted: on the grid, and when each flight must leave."""
        queue = self.problem.queues[route]
        return sorted({*chain(*self._stretches(queue)), *(self.problem.latest[j] for j in queue)})

    def moments(self) -> list[range]:
        """When the rules must hold: as long as a flight that was counted lives."""
        return list(self._stretches(range(len(self.problem)), after=oldest(self.rules)))

    def label(self, time: int) -> float:
        """A time as an index of the model: a step in Chapter 6's form, and otherwise minutes."""
        return self.grid.cell(time) if self.every_step else minutes(time)

    def rows(self) -> int:
        """About how many rows the model has, if its long ones count as several."""
        rules, queues = self.rules, self.problem.queues.values()
        each = len(rules) + sum(2 + len(peak) for peak in peaks_of(rules))
        each = max(each, sum(len(rule.ages) + len(rule.peaks) for rule in rules) // TERMS_A_ROW)
        counted = sum(s.stop - s.start for queue in queues for s in self._stretches(queue))
        ruled = sum(s.stop - s.start for s in self.moments())
        return len(self.problem) + (counted + each * ruled) // self.grid.step

    def _stretches(self, flights: Iterable[int], after: int = 0) -> Iterator[range]:
        """The grid times from `back` before each flight must leave until `after` that."""
        grid, latest = self.grid, self.problem.latest
        ends = [grid.origin] if self.every_step else sorted({latest[j] for j in flights})
        stop = grid.cell(ends[0] - self.back)
        for end in ends:
            start, stop = max(grid.cell(end - self.back), stop), grid.cell(end + after) + 1
            yield range(grid.time(start), grid.time(stop), grid.step)
