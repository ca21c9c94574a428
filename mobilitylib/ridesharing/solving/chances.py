"""A branch of a large market: a range for each kind's chance of a ride, at each location.

No rides is a chance of 0, nobody idle is a chance of 1, and weighted priority gives both kinds the
same chance. The flows within a range are the sums of those at its two ends, so a branch is convex.
"""

from typing import NamedTuple, Self

import numpy as np

from mobilitylib.ridesharing.models.flows import Flows
from mobilitylib.ridesharing.models.priority import RULES, Rule

DRIVERS, AVS, BOTH = 0, 1, slice(None)
# The kind, and its chance of a ride, where a variable is zero.
ZERO = {"h": (DRIVERS, 0), "y_out": (DRIVERS, 1), "a": (AVS, 0), "r_out": (AVS, 1)}


class Chances(NamedTuple):
    """Each array has a row for the drivers and one for the AVs, and a column a location."""

    least: np.ndarray
    most: np.ndarray

    def within(self, kind: int | slice, i: int, low: float, high: float) -> Self:
        least, most = self.least.copy(), self.most.copy()
        least[kind, i] = np.maximum(least[kind, i], low)
        most[kind, i] = np.minimum(most[kind, i], high)
        return self._replace(least=least, most=most)


def can_split(rule: Rule) -> bool:
    return set(rule.factors) <= set(ZERO) if rule.factors else rule is RULES["weighted"]


def breach(rule: Rule, flows: Flows) -> np.ndarray:
    """By location, about how many vehicles would have to swap their work to obey the rule."""
    work = flows.at_locations()
    return abs(rule.equation(**work)) / np.maximum(sum(work.values()), 1e-300)


def split(rule: Rule, chances: Chances, flows: Flows, i: int) -> list[Chances]:
    """Two parts that hold all that obeys the rule at i, but not these flows, which break it.

    The part that is nearer to the flows comes first.
    """
    work = {name: amounts[i] for name, amounts in flows.at_locations().items()}
    if rule.factors:  # one of them is zero
        zeros = [ZERO[name] for name in sorted(rule.factors, key=work.__getitem__)]
        return [chances.within(kind, i, chance, chance) for kind, chance in zeros]
    # The common chance is below any point between the two kinds' chances, or above it.
    h, y_out, a, r_out = work.values()
    overall = (h + a) / (h + y_out + a + r_out)
    middle = (h / (h + y_out) + a / (a + r_out)) / 2
    point = (2 * middle + overall) / 3  # the kind with more vehicles will move less
    below, above = chances.within(BOTH, i, 0, point), chances.within(BOTH, i, point, 1)
    return [below, above] if overall < point else [above, below]
