"""Setting one question: draw its numbers, work it by hand, check the work, and fill in its text.

A question's module has:

    draw(rng)       the numbers that the student is given
    by_hand(n)      the answers for the numbers `n`, by the method that the key shows
    by_library(n)   the same answers from the library, which never sees the work by hand
    SHOWN           the answers that the paper reveals, so that a slip does not cost later marks

Its Markdown file opens with a title and the setting. Then a line that starts with "@ask 3" begins
an item of 3 marks, "@step 1" a step of its key, and "@note" advice to the marker. Numbers go in
by Jinja, written << so >> because LaTeX needs the braces. The paper's text can reach no answer
that is not in SHOWN.
"""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from numbers import Real
from pathlib import Path
from random import Random
from types import ModuleType, SimpleNamespace
from typing import Any

import jinja2

from teaching.exam import drawings

Numbers = SimpleNamespace
TOLERANCE = 0.005  # half a unit of the last decimal that a key may print


class ExamError(Exception):
    """A question is faulty, so no paper can be made."""


@dataclass
class Item:
    """One lettered item of a question, with its key."""

    marks: int
    text: str
    steps: list[tuple[int, str]] = field(default_factory=list)
    note: str = ""


@dataclass
class Question:
    title: str
    setting: str
    items: list[Item]

    @property
    def marks(self) -> int:
        return sum(item.marks for item in self.items)


def name_of(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2]


def text_of(module: ModuleType) -> str:
    return Path(str(module.__file__)).with_suffix(".md").read_text(encoding="utf-8")


def numbers_for(module: ModuleType, seed: str) -> Numbers:
    return module.draw(Random(f"{seed}/exam/{name_of(module)}"))


def multiples(step: float, *values: Fraction) -> bool:
    """Whether all the values are whole multiples of the step."""
    return all(value % Fraction(str(step)) == 0 for value in values)


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, list | tuple):
        return len(ours) == len(theirs) and all(map(agree, ours, theirs))
    if isinstance(ours, Real):
        return abs(ours - theirs) < TOLERANCE
    return ours == theirs


def check(name: str, by_hand: Numbers, by_library: Numbers) -> None:
    """Raise an ExamError unless the library confirms every answer."""
    for answer, ours in vars(by_hand).items():
        theirs = getattr(by_library, answer, None)
        if theirs is None or not agree(ours, theirs):
            raise ExamError(
                f"In the question '{name}', the answer '{answer}' is {ours} by hand, "
                f"but the library gives {theirs}."
            )


def plain(value: Any) -> Any:
    """A fraction as a decimal, which must be short enough to work by hand."""
    if not isinstance(value, Fraction):
        return value
    if not multiples(0.01, value):
        raise ExamError(f"The number {value} has more than two decimals.")
    return f"{float(value):g}"


JINJA = jinja2.Environment(
    block_start_string="<%",
    block_end_string="%>",
    variable_start_string="<<",
    variable_end_string=">>",
    undefined=jinja2.StrictUndefined,
    finalize=plain,
)
JINJA.globals.update(network=drawings.network, time_axis=drawings.time_axis, zip=zip)
JINJA.filters["span"] = lambda pair: "[{}, {})".format(*pair)
template = cache(JINJA.from_string)


def fill(source: str, given: Numbers, answers: Numbers, shown: list[str]) -> Question:
    """The question that this Markdown describes, with its numbers filled in."""
    for_paper = vars(given) | {name: getattr(answers, name) for name in shown}
    for_key = vars(given) | vars(answers)
    opening, *rest = re.split(r"^@(ask|step|note) (?:(\d+) )?", source, flags=re.MULTILINE)
    title, setting = template(opening).render(for_paper).split("\n", 1)
    question = Question(title.removeprefix("# "), setting, [])
    for kind, marks, block in zip(rest[::3], rest[1::3], rest[2::3]):
        text = template(block).render(for_paper if kind == "ask" else for_key)
        if kind == "ask":
            question.items.append(Item(int(marks), text))
        elif kind == "step":
            question.items[-1].steps.append((int(marks), text))
        else:
            question.items[-1].note = text
    for number, item in enumerate(question.items, start=1):
        total = sum(marks for marks, _ in item.steps)
        if total != item.marks:
            raise ExamError(
                f"Item {number} of '{question.title}' has {item.marks} marks, "
                f"but its steps add up to {total}."
            )
    return question


def make(module: ModuleType, seed: str) -> Question:
    given = numbers_for(module, seed)
    answers = module.by_hand(given)
    check(name_of(module), answers, module.by_library(given))
    return fill(text_of(module), given, answers, module.SHOWN)
