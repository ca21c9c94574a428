"""Drawing examples and hidden cases that tell a right answer from its likely slips."""

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

Case = dict[str, Any]
Method = Callable[[Case], float]


def telling(draw: Callable[[], Case], answer: Method, slips: Sequence[Method]) -> list[Case]:
    """For each slip, a case that it gets wrong. The right answers are finite, and all differ."""
    found: dict[float, Case] = {}
    for slip in slips:
        while True:
            case = draw()
            right = round(answer(case), 2)
            if right < math.inf and right not in found and abs(slip(case) - right) > 0.1:
                break
        found[right] = case
    return list(found.values())


def revealing(draw: Callable[[], Case], answer: Method, slips: Sequence[Method]) -> Case:
    """One case that every slip gets wrong, to serve as an example. Its right answer is finite."""
    while True:
        case = draw()
        right = answer(case)
        if right < math.inf and all(abs(slip(case) - right) > 0.1 for slip in slips):
            return case


def misreading(answer: Method, **changes: Any) -> Method:
    """The slip of answering as if the case had these arguments in place of its own."""
    return lambda case: answer(case | changes)


def random_pattern(rng: Random, n: int) -> list[list[float]]:
    """A pattern in tenths, in which some riders go between each two locations."""
    pattern = []
    for i in range(n):
        cuts = [0, *sorted(rng.sample(range(1, 10), n - 2)), 10]
        shares = [(high - low) / 10 for low, high in zip(cuts, cuts[1:])]
        pattern.append([*shares[:i], 0, *shares[i:]])
    return pattern
