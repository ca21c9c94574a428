"""Checks for the book's coding exercises. The modules beside this one hold the answers."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.course.exercise import Exercise

_MODULES = ("rides", "flights", "closures", "extensions")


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
    """Try a function on a few cases. If it is wrong, the feedback holds a hint.

    >>> check("3.3", lambda market, price: ...)
    Not attempted yet: replace the ... with your answer.
    """
    inputs.one_of("exercise", label, exercises())
    exercise = exercises()[label]
    if not callable(answer):
        return Feedback(False, "Not yet. Pass your function itself, without calling it.")
    cases = exercise.cases()
    given = [answer(*case) for case in cases]
    if any(value is ... for value in given):
        return Feedback(False, "Not attempted yet: replace the ... with your answer.")

    def agrees(reference: Any) -> bool:
        return all(_same(value, reference(*case)) for value, case in zip(given, cases))

    if agrees(exercise.solution):
        return Feedback(True, f"Exercise {label}: correct.")
    hints = (hint for hint, mistake in exercise.mistakes.items() if agrees(mistake))
    return Feedback(False, f"Not yet. {next(hints, exercise.hint)}")


def _same(given: Any, wanted: Any) -> bool:
    try:
        given, wanted = np.asarray(given, dtype=float), np.asarray(wanted, dtype=float)
    except (TypeError, ValueError):
        return False
    return given.shape == wanted.shape and np.allclose(given, wanted, rtol=1e-4, atol=1e-5)
