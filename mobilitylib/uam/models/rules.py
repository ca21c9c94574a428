"""Limits on how many flights may be of certain ages at once, and the grid on which they hold.

A flight's *age* is the time since its departure. Capacities and closure safety are both such rules.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.ticks import ticks

Ages = tuple[tuple[str, int, int], ...]  # counts each route's flights of an age in [start, end)
MOST_STEPS = 64  # in the life of a flight; a finer grid makes the models too large
ROUND_STEPS = [ticks(m * 10**power) for power in range(-3, 9) for m in (1, 2, 2.5, 5)]


class Rule(NamedTuple):
    """At any time, the count of `ages` and the highest coming count of each of `peaks` must
    together fit `spots`."""

    ages: Ages
    spots: int
    peaks: tuple[Ages, ...] = ()


def capacities(problem: Problem) -> list[Rule]:
    """Definition 6, as a rule for each node."""
    ages = defaultdict(list)
    for route in problem.queues:
        for node, start, end in problem.holds[route]:
            ages[node].append((route, start, end))
    return [Rule(tuple(ages[node]), problem.spots[node]) for node in problem.visitors]


def essential(rules: Iterable[Rule], clock: Clock) -> list[Rule]:
    """Without those that count nobody, or that another plainly implies."""

    def count(rule: Rule, route: str, age: int) -> int:
        clock.check()
        return sum(route == R and a <= age < b for R, a, b in rule.ages)

    def implies(strict: Rule, lax: Rule) -> bool:
        if strict.spots > lax.spots or Counter(lax.peaks) - Counter(strict.peaks):
            return False
        edges = ((R, edge) for R, *span in strict.ages + lax.ages for edge in span)
        return all(count(strict, *edge) >= count(lax, *edge) for edge in edges)

    kept = {rule: {R for R, _, _ in rule.ages} for rule in rules if rule.ages}
    counting = defaultdict(list)  # by route
    for rule, routes in kept.items():
        for route in routes:
            counting[route].append(rule)
    for rule, routes in list(kept.items()):
        clock.check()
        rivals = (
            r for r in counting[rule.ages[0][0]] if r != rule and routes <= kept.get(r, set())
        )
        if any(implies(other, rule) for other in rivals):
            del kept[rule]
    return list(kept)


def peaks_of(rules: Iterable[Rule]) -> list[Ages]:
    return list(dict.fromkeys(peak for rule in rules for peak in rule.peaks))


def oldest(rules: Iterable[Rule]) -> int:
    """No rule counts a flight of this age or more."""
    counts = (ages for rule in rules for ages in (rule.ages, *rule.peaks))
    return max((end for ages in counts for _, _, end in ages), default=0)


class Grid(NamedTuple):
    """The times `origin + k * step`."""

    origin: int
    step: int
    unit: int  # some optimum has each flight a whole number of these before its deadline

    @classmethod
    def of(cls, problem: Problem, rules: list[Rule]) -> "Grid":
        """The exact grid; or a round one, if a flight would be counted for too many steps."""
        counts = (ages for rule in rules for ages in (rule.ages, *rule.peaks))
        edges = {edge for ages in counts for _, *span in ages for edge in span}
        origin = max(problem.latest)
        unit = math.gcd(*edges, *(origin - u for u in problem.latest)) or ticks(1)
        if oldest(rules) / unit <= MOST_STEPS:
            return cls(origin, unit, unit)
        return cls(0, next(s for s in ROUND_STEPS if oldest(rules) / s <= MOST_STEPS), unit)

    @property
    def exact(self) -> bool:
        return self.step == self.unit

    def cell(self, time: int) -> int:
        """The k of the last grid time up to this one."""
        return (time - self.origin) // self.step

    def time(self, cell: int) -> int:
        return self.origin + cell * self.step

    def around(self, times: Iterable[int], before: int, after: int = 0) -> list[int]:
        """The grid times that lie so far before or after one of these, in order."""
        cells: list[int] = []
        for time in sorted(times):
            first = self.cell(time - before)
            cells += range(
                max(first, cells[-1] + 1) if cells else first, self.cell(time + after) + 1
            )
        return [self.time(cell) for cell in cells]
