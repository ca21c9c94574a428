"""Limits on how many flights may be of certain ages at once.

A flight's *age* is the time since its departure. Capacities and closure safety are both such rules.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mobilitylib.solvers import Clock
from mobilitylib.uam.models.problem import Problem

Ages = tuple[tuple[str, int, int], ...]  # counts each route's flights of an age in [start, end)


class AgeRule(NamedTuple):
    """At any time, the count of `ages` and the highest coming count of each of `peaks` must
    together fit `spots`."""

    ages: Ages
    spots: int
    peaks: tuple[Ages, ...] = ()


def capacities(problem: Problem) -> list[AgeRule]:
    """Definition 6, as a rule for each node."""
    ages = defaultdict(list)
    for route in problem.queues:
        for node, start, end in problem.holds[route]:
            ages[node].append((route, start, end))
    return [AgeRule(tuple(ages[node]), problem.spots[node]) for node in problem.visitors]


def essential(rules: Iterable[AgeRule], clock: Clock) -> list[AgeRule]:
    """The rules, without those that count nobody or that another plainly implies."""

    def count(rule: AgeRule, route: str, age: int) -> int:
        clock.check()
        return sum(route == R and a <= age < b for R, a, b in rule.ages)

    def implies(strict: AgeRule, lax: AgeRule) -> bool:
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
        first = rule.ages[0][0]  # a stricter rule counts this route too
        rivals = (r for r in counting[first] if r != rule and routes <= kept.get(r, set()))
        if any(implies(other, rule) for other in rivals):
            del kept[rule]
    return list(kept)


def peaks_of(rules: Iterable[AgeRule]) -> list[Ages]:
    """The peaks that these rules use, each once."""
    return list(dict.fromkeys(peak for rule in rules for peak in rule.peaks))


def spans_of(rules: Iterable[AgeRule]) -> list[tuple[int, int]]:
    """Every span of ages that these rules count."""
    return [(a, b) for rule in rules for ages in (rule.ages, *rule.peaks) for _, a, b in ages]


def oldest(rules: Iterable[AgeRule]) -> int:
    """No rule counts a flight of this age or more."""
    return max((end for _, end in spans_of(rules)), default=0)
