"""What a coding exercise is checked against."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

Cases = list[tuple[Any, ...]]  # each holds the arguments of one call


@dataclass(eq=False)
class Exercise:
    """An exercise whose answer is a function that returns a number, or several."""

    cases: Callable[[], Cases]
    solution: Callable[..., Any]
    mistakes: dict[str, Callable[..., Any]]  # a hint, and the wrong function that earns it
    hint: str  # for any other wrong answer
    tolerance: float = 1e-5  # absolute; more only where the chapter's own method is approximate
    forbids: str = ""  # a function to do without: the library's "uam.windows", a chapter's "peak"
    asks_for_model = False

    def __post_init__(self) -> None:
        self.cases = cache(self.cases)  # they are drawn once, when they are first needed


class ModelExercise(Exercise):
    """An exercise whose answer is a function that returns a linear Pyomo model, to be solved."""

    asks_for_model = True
