"""Who gets the rider when both kinds of vehicle wait: the one part that is not convex.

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
    """Under "hv", AVs carry riders only where no driver is idle: a * y_out = 0. "av" is the
    reverse, h * r_out = 0. Under "weighted" both kinds are equally busy: h * r_out = a * y_out."""
    m.assignment = pyo.Constraint(m.L)
    if rule := rule_named(priority):
        for i in m.L:
            m.assignment[i] = rule.equation(m.h[i], m.a[i], m.y_out[i], m.r_out[i]) == 0
