"""What a homework question is made of, and drawing the questions of a class."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from random import Random
from types import ModuleType
from typing import Any

PROBLEMS = Path(__file__).parent / "problems"
CLASSES = range(1, 8)


@dataclass(frozen=True)
class Number:
    """One part of a question by hand. An int must be met exactly, and a float to three figures."""

    asks: str
    value: float
    points: int
    hint: str  # for the feedback on a wrong answer


@dataclass(frozen=True)
class ByHand:
    title: str
    text: str
    parts: list[Number]
    working: str  # for the key


@dataclass(frozen=True)
class Cases:
    """Hidden cases of one kind. They earn their points if all of them are right."""

    about: str  # the student is told this, as in "cases in which the cap binds"
    arguments: list[dict[str, Any]]  # of each case: plain numbers, text, lists and dicts
    points: int
    hint: str


@dataclass(frozen=True)
class ToWrite:
    """A function to write. If it returns a Pyomo model, the optimal value is what counts."""

    title: str
    text: str
    solution: Callable[..., Any]  # the student gets its signature and its docstring
    example: dict[str, Any]  # the arguments of one case, which the student sees with its answer
    parts: list[Cases]


Question = ByHand | ToWrite


def draw(number: int, seed: str, private: Path = PROBLEMS) -> list[Question]:
    """The questions of one class: from the teacher's own file if there is one, or else from ours.

    A file lists functions in QUESTIONS. Each has its own random numbers, so that adding a question
    changes no other.
    """
    name = f"class{number}.py"
    makers = load(private / name if (private / name).exists() else PROBLEMS / name).QUESTIONS
    return [make(Random(f"{seed}/{number}/{make.__name__}")) for make in makers]


def load(file: Path) -> ModuleType:
    module = ModuleType(file.stem)
    SourceFileLoader(file.stem, str(file)).exec_module(module)
    return module
