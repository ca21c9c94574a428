"""Checks for the book's coding exercises. The modules beside this one hold the answers."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from mobilitylib import inputs
from mobilitylib.course.exercise import Exercise
from mobilitylib.course.forbidden import calls_to
from mobilitylib.course.results import Result, result, same, wrong_form, wrong_status


@dataclass(frozen=True)
class Feedback:
    """True if the answer is right; prints as a sentence.

    Attributes:
        right: Whether the answer passed every case.
        message: The verdict, with a hint if the answer is wrong.
    """

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


@cache
def exercises() -> dict[str, Exercise]:
    """Every exercise that has a check, by its number, in the book's order."""
    found: dict[str, Exercise] = {}
    for module in iter_modules(__path__, f"{__name__}."):
        found |= getattr(import_module(module.name), "EXERCISES", {})
    return {label: found[label] for label in sorted(found, key=float)}


def check(label: str, answer: Any) -> Feedback:
    """Try a function on a dozen cases or more. If it is wrong, the feedback holds a hint.

    Where the exercise asks for a Pyomo model, the check solves the model that the function
    returns, and compares its optimal value.

    Args:
        label: The exercise's number, such as "3.3".
        answer: Your function itself, not its result. It is called with a copy of each case's
            arguments, in the order that the exercise gives. An error in it reaches you as it is.

    Returns:
        Feedback that prints as a sentence. It counts as true only if the answer is right in every
        case, and calls no function that the exercise says to do without.

    >>> check("3.3", lambda market, price: ...)
    Not attempted yet: replace the ... with your answer.
    """
    inputs.one_of("exercise", label, exercises())
    exercise = exercises()[label]
    if not callable(answer):
        return Feedback(False, "Not yet. Pass your function itself, without calling it.")
    with calls_to(exercise.forbids) as forbidden:  # on copies, since it may change its arguments
        returned = [answer(*deepcopy(case)) for case in exercise.cases()]
    if any(value is ... for value in returned):
        return Feedback(False, "Not attempted yet: replace the ... with your answer.")
    if forbidden:
        used = f"Your answer calls `{exercise.forbids}`, directly or through another function."
        return Feedback(False, f"Not yet. {used} Work it out without that. {exercise.hint}")
    hint = _hint(exercise, returned)
    if hint is None:
        return Feedback(True, f"Exercise {label}: correct.")
    return Feedback(False, f"Not yet. {hint}")


@cache
def _known(exercise: Exercise, function: Callable[..., Any], case: int) -> Result:
    """What the solution or a likely mistake gives in one case, worked out at the first check."""
    return result(exercise, function(*exercise.cases()[case]))


def _hint(exercise: Exercise, returned: list[Any]) -> str | None:
    """What is wrong: first the form, then a model's status, then the likely mistake."""
    if any(value is None for value in returned):
        return "Your function returned None. Every way through it must end in `return` and a value."
    wanted = [_known(exercise, exercise.solution, case) for case in range(len(returned))]
    for pair in zip(returned, wanted):
        if hint := wrong_form(exercise, *pair):
            return hint

    given = [result(exercise, value) for value in returned]
    misses = [pair for pair in zip(given, wanted) if not same(exercise, *pair)]
    if not misses:
        return None

    def is_made(mistake: Callable[..., Any]) -> bool:
        return all(same(exercise, x, _known(exercise, mistake, i)) for i, x in enumerate(given))

    statuses = [hint for pair in misses if (hint := wrong_status(*pair))]
    likely = (hint for hint, mistake in exercise.mistakes.items() if is_made(mistake))
    general = f"Your answer is wrong in {len(misses)} of {len(given)} cases. {exercise.hint}"
    return " ".join([*statuses[:1], next(likely, general)])
