"""What a coding exercise is checked against."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Exercise:
    cases: Callable[[], list[tuple[Any, ...]]]  # the arguments to try
    solution: Callable[..., Any]
    mistakes: dict[str, Callable[..., Any]]  # a hint, and the wrong function that earns it
    hint: str  # for any other wrong answer
    asks_for_model: bool = False  # each function returns a linear Pyomo model, to be solved
    tolerance: float = 1e-5  # absolute; more only where the chapter's own method is approximate
    forbids: str = ""  # a function to do without: the library's "uam.windows", a chapter's "peak"
