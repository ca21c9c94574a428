"""From questions to notebooks: the master, whose tests nbgrader hides, and the key."""

import ast
import hashlib
import inspect
import re
import textwrap
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import pyomo.environ as pyo
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from teaching.homework import grading
from teaching.homework.questions import ByHand, Question, ToWrite

RULES = """\
Put your name in the first cell, and your answers in place of each `...`. Then choose
*Restart Kernel and Run All Cells*, save, and hand in this one file. You need the book's library, as for the chapters.

- Each question is marked by itself. Each of its parts earns all of its points or none.
- Give a count exactly, and any other number by hand to three significant figures or more, with a decimal point and no unit. A formula such as `2 / 3` will do.
- A function is tried on hidden cases, which are small, and differ from its example. They have a few seconds to run.
- Keep the names of the answers, and the order of a function's arguments. You may add cells and functions, and use the whole library."""  # noqa: E501
NAME = 'NAME = ""  # your name, between the quotation marks'
IMPORTS = """\
import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib import solvers, uam"""
SOLVE = """\
if yours is not ...:
    outcome = solvers.solve(yours)
    yours = f"{outcome.objective} ({outcome.status})"
"""
HERE = "# The hidden tests of this question will run here."
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


@dataclass(frozen=True)
class Sheet:
    """One question, as the text of its cells."""

    statement: str
    blank: str
    answer: str
    parts: list[dict[str, Any]]  # what `grading.mark` is given
    trial: str = ""  # a cell that runs the example
    working: str = ""

    def cells(self, code: str) -> list[Any]:
        """Each number by hand has a cell, so that a typing error in one costs no other."""
        sources = [code] if self.trial else code.splitlines()
        answers = [new_code_cell(source, metadata={"deletable": False}) for source in sources]
        return [*answers, new_code_cell(self.trial)] if self.trial else answers


def notebooks(number: int, seed: str, questions: list[Question]) -> tuple[Any, Any]:
    """The master, with blanks and hidden tests, and the key, with answers."""
    sheets = [
        by_hand(n, question) if isinstance(question, ByHand) else to_write(question)
        for n, question in enumerate(questions, 1)
    ]
    points = [sum(part["points"] for part in sheet.parts) for sheet in sheets]
    names = [sorted({part["name"] for part in sheet.parts}) for sheet in sheets]
    stamp = f"Homework {number}, set {set_code(seed, questions, names)}"
    opening = [
        new_code_cell(NAME, metadata={"deletable": False}),
        locked(new_code_cell(f"# {stamp}\n{IMPORTS}"), "setup"),
    ]
    heading = f"# Homework {number} ({sum(points)} points)"
    master = [locked(new_markdown_cell(f"{heading}\n\n{RULES}"), "rules"), *opening]
    key = [new_markdown_cell(f"{heading}: the key\n\nThe seed is `{seed}`."), *opening]
    for n, (question, sheet, worth) in enumerate(zip(questions, sheets, points), 1):
        title = f"## Question {n}. {question.title} ({worth} points)"
        text = f"{title}\n\n{inspect.cleandoc(question.text)}\n\n{sheet.statement}"
        tests = f"from grading import mark\n\nmark(globals(), {sheet.parts!r})"
        hidden = f"{HERE}\n### BEGIN HIDDEN TESTS\n{tests}\n### END HIDDEN TESTS"
        master += [
            locked(new_markdown_cell(text), f"statement-{n}"),
            *sheet.cells(sheet.blank),
            locked(new_code_cell(hidden), f"question-{n}", grade=True, points=worth),
        ]
        key += [new_markdown_cell(f"{text}\n\n{sheet.working}"), *sheet.cells(sheet.answer)]
    about = {"stamp": stamp, "names": names}  # by which a submission is known again
    return (
        new_notebook(cells=master, metadata={"kernelspec": KERNEL, "homework": about}),
        new_notebook(cells=key, metadata={"kernelspec": KERNEL}),
    )


def by_hand(n: int, question: ByHand) -> Sheet:
    labels = [f"{n}{letter}" for letter in ascii_lowercase[: len(question.parts)]]
    named = [(label, f"answer_{label}", part) for label, part in zip(labels, question.parts)]
    statement = [f"**{label}** ({_points(p.points)}). {p.asks}" for label, _, p in named]
    return Sheet(
        statement="\n\n".join(statement),
        blank="\n".join(f"{name} = ..." for _, name, _ in named),
        answer="\n".join(f"{name} = {part.value:.10g}" for _, name, part in named),
        parts=[
            {"label": label, "name": name, "value": grading.plain(part.value)}
            | {"points": part.points, "hint": part.hint}
            for label, name, part in named
        ],
        working=f"**Working.** {inspect.cleandoc(question.working)}",
    )


def to_write(question: ToWrite) -> Sheet:
    """The right values come from the key's own text, run with nothing but a student's imports."""
    source, name = textwrap.dedent(inspect.getsource(question.solution)), question.solution.__name__
    names: dict[str, Any] = {}
    exec(f"{IMPORTS}\n{source}", names)
    function = names[name]

    def in_order(case: dict[str, Any]) -> list[Any]:
        return list(inspect.signature(function).bind(**grading.plain(case)).args)

    try:
        is_model = isinstance(function(*in_order(question.example)), pyo.ConcreteModel)
    except NameError as error:
        raise ValueError(f"In {name}, {error}. Define or import it inside that function.") from None

    def solved(case: dict[str, Any]) -> tuple[list[Any], Any]:
        try:
            pair = in_order(case), grading.result(function, in_order(case), is_model)
        except grading.Wrong as reason:
            raise ValueError(f"The solution {name}, given {case}, {reason}.") from None
        return ast.literal_eval(repr(pair))  # it must survive being written into a cell

    arguments, right = solved(question.example)
    listed = zip(inspect.signature(function).parameters, arguments)
    call = "".join(f"    {value!r},  # {parameter}\n" for parameter, value in listed)
    trial = f"yours = {name}(\n{call})\n"
    if is_model:
        trial += SOLVE
    trial += f'print("Yours:", yours)\nprint("Right:", {grading.rounded(right)!r})'
    shares = "; ".join(f"{_points(part.points)} for {part.about}" for part in question.parts)
    return Sheet(
        statement=f"The hidden tests give {shares}.",
        blank=f"{_heading(source)}\n    return ...",
        answer=source.strip(),
        trial=f"# The example\n{trial}",
        parts=[
            {"label": part.about[0].upper() + part.about[1:], "name": name, "is_model": is_model}
            | {"cases": list(map(solved, part.arguments)), "points": part.points, "hint": part.hint}
            for part in question.parts
        ],
    )


def set_code(seed: str, questions: list[Question], names: list[list[str]]) -> str:
    """It changes with the seed, the questions and their numbers, but not with a mended test."""
    texts = [question.text for question in questions if isinstance(question, ByHand)]
    numbers = re.findall(r"\d+", " ".join(texts))
    return hashlib.sha256(repr((seed, names, numbers)).encode()).hexdigest()[:6]


def locked(cell: Any, name: str, **more: Any) -> Any:
    usual = {"grade": False, "solution": False, "locked": True, "task": False, "schema_version": 3}
    cell.metadata.nbgrader = usual | {"grade_id": name} | more
    return cell


def _heading(source: str) -> str:
    """A function's signature and docstring."""
    (function,) = ast.parse(source).body
    assert isinstance(function, ast.FunctionDef)
    if not ast.get_docstring(function):
        raise ValueError(f"Give {function.name} a docstring, which the student's blank will keep.")
    return "\n".join(source.splitlines()[: function.body[0].end_lineno])


def _points(points: int) -> str:
    return f"{points} point{'s' * (points != 1)}"
