"""Chapters 4 and 5: who gets the rider when both kinds wait. This alone is not convex.

    "hv"         a * y_out = 0              AVs carry riders only where no driver is idle
    "av"         h * r_out = 0              drivers carry riders only where no AV is idle
    "weighted"   h * r_out = a * y_out      both kinds have the same chance of a ride
    "free"       no row

A new rule is an entry in RULES, and a case in `check.assign`, which says the same independently.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pyomo.environ as pyo

from mobilitylib import inputs


class Rule(NamedTuple):
    # Zero at a location where the rule holds. It takes numbers, arrays or Pyomo variables.
    equation: Callable[..., Any]
    # If that is just a product of two variables, their names: the search then branches on them.
    factors: tuple[str, ...] = ()


RULES = {
    "hv": Rule(lambda h, a, y_out, r_out: a * y_out, factors=("a", "y_out")),
    "av": Rule(lambda h, a, y_out, r_out: h * r_out, factors=("h", "r_out")),
    "weighted": Rule(lambda h, a, y_out, r_out: h * r_out - a * y_out),
    "free": None,
}


def rule_named(priority: str) -> Rule | None:
    inputs.one_of("priority", priority, RULES)
    return RULES[priority]


def add_priority(m: Any, priority: str) -> None:
    """The rule's equation, as a row at each location."""
    m.assignment = pyo.Constraint(m.L)
    if rule := rule_named(priority):
        for i in m.L:
            m.assignment[i] = rule.equation(m.h[i], m.a[i], m.y_out[i], m.r_out[i]) == 0
