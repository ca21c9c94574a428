"""Checks for the book's coding exercises. The modules beside this one hold the answers."""

import math
from copy import deepcopy
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import inputs, solvers
from mobilitylib.course.exercise import Exercise

_MODULES = (
    "background",
    "rides",
    "profit",
    "fleets",
    "flights",
    "scheduling",
    "closures",
    "extensions",
    "rush_hour",
    "shuttle",
)


@dataclass(frozen=True)
class Feedback:
    """True if the answer is right; prints as a sentence."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


def exercises() -> dict[str, Exercise]:
    """Every exercise that has a check, by its number."""
    modules = [import_module(f"{__name__}.{name}") for name in _MODULES]
    return {label: item for module in modules for label, item in module.EXERCISES.items()}


def check(label: str, answer: Any) -> Feedback:
    """Try a function on a dozen cases or more. If it is wrong, the feedback holds a hint.

    Where the exercise asks for a Pyomo model, the check solves the model that the function
    returns, and compares its optimal value.

    >>> check("3.3", lambda market, price: ...)
    Not attempted yet: replace the ... with your answer.
    """
    inputs.one_of("exercise", label, exercises())
    exercise = exercises()[label]
    if not callable(answer):
        return Feedback(False, "Not yet. Pass your function itself, without calling it.")
    cases = exercise.cases()
    given = [answer(*deepcopy(case)) for case in cases]  # it may change its arguments
    if any(value is ... for value in given):
        return Feedback(False, "Not attempted yet: replace the ... with your answer.")
    if exercise.asks_for_model:
        if not all(map(_has_one_objective, given)):
            return Feedback(False, "Not yet. Return the Pyomo model itself, with one objective.")
        given = [_optimum(model) for model in given]

    def agrees(reference: Any) -> bool:
        wanted = (reference(*case) for case in cases)
        return all(map(_same, given, map(_optimum, wanted) if exercise.asks_for_model else wanted))

    if agrees(exercise.solution):
        return Feedback(True, f"Exercise {label}: correct.")
    hints = (hint for hint, mistake in exercise.mistakes.items() if agrees(mistake))
    return Feedback(False, f"Not yet. {next(hints, exercise.hint)}")


def _has_one_objective(model: Any) -> bool:
    if not isinstance(model, pyo.ConcreteModel):
        return False
    return len(list(model.component_data_objects(pyo.Objective, active=True))) == 1


def _optimum(model: Any) -> float:
    """The optimal value; infinity if there is no solution; else NaN, which equals nothing."""
    outcome = solvers.solve(model, "highs")
    if outcome.status == "optimal" and outcome.objective is not None:
        return outcome.objective
    return math.inf if outcome.status == "infeasible" else math.nan


def _same(given: Any, wanted: Any) -> bool:
    try:
        given, wanted = np.asarray(given, dtype=float), np.asarray(wanted, dtype=float)
    except (TypeError, ValueError):
        return False
    return given.shape == wanted.shape and np.allclose(given, wanted, rtol=1e-4, atol=1e-5)
