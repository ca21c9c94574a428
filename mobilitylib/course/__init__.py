"""Checks for the book's coding exercises. The modules beside this one hold the answers."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from mobilitylib import inputs
from mobilitylib.course.exercise import Exercise
from mobilitylib.course.forbidden import calls_to
from mobilitylib.course.results import result, same, wrong_form, wrong_status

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
    with calls_to(exercise.forbids) as forbidden:
        returned = [answer(*deepcopy(case)) for case in cases]  # it may change its arguments
    if any(value is ... for value in returned):
        return Feedback(False, "Not attempted yet: replace the ... with your answer.")
    if forbidden:
        used = f"Your answer calls `{exercise.forbids}`, directly or through another function."
        return Feedback(False, f"Not yet. {used} Work it out without that. {exercise.hint}")
    hint = _hint(exercise, cases, returned)
    if hint is None:
        return Feedback(True, f"Exercise {label}: correct.")
    return Feedback(False, f"Not yet. {hint}")


def _hint(exercise: Exercise, cases: list[tuple[Any, ...]], returned: list[Any]) -> str | None:
    """What is wrong: first the form, then a model's status, then the likely mistake."""
    if any(value is None for value in returned):
        return "Your function returned None. Every way through it must end in `return` and a value."
    right = [exercise.solution(*case) for case in cases]
    for pair in zip(returned, right):
        if hint := wrong_form(exercise, *pair):
            return hint

    given = [result(exercise, value) for value in returned]
    wanted = [result(exercise, value) for value in right]
    misses = [pair for pair in zip(given, wanted) if not same(exercise, *pair)]
    if not misses:
        return None

    def is_made(mistake: Callable[..., Any]) -> bool:
        theirs = (result(exercise, mistake(*case)) for case in cases)
        return all(same(exercise, *pair) for pair in zip(given, theirs))

    statuses = [hint for pair in misses if (hint := wrong_status(*pair))]
    known = (hint for hint, mistake in exercise.mistakes.items() if is_made(mistake))
    general = f"Your answer is wrong in {len(misses)} of {len(cases)} cases. {exercise.hint}"
    return " ".join([*statuses[:1], next(known, general)])
