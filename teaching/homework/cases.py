"""Drawing hidden cases that tell a right answer from its likely slips."""

import math
from collections.abc import Callable, Sequence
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
