"""What the tests of every class's homework share."""

import contextlib
import inspect
import io
import re
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from teaching.homework import grading, questions, sheets

SEEDS = [str(seed) for seed in range(50)]


@cache
def drawn(number, seed):
    return questions.draw(number, seed)


@cache
def sheet(number, seed, n):
    """Question n, with the answers of all its hidden cases."""
    question = drawn(number, seed)[n - 1]
    if isinstance(question, questions.ByHand):
        return sheets.by_hand(n, question)
    return sheets.to_write(question)


def cases(number, seed, n):
    """Each hidden case of question n: its arguments in order, and its answer."""
    return [case for part in sheet(number, seed, n).parts for case in part["cases"]]


def numbers(text):
    """The numbers that a text mentions, in order."""
    found = re.findall(r"\d+(?:\.\d+)?", text)
    return [float(number) if "." in number else int(number) for number in found]


def defined_by(code):
    names = {}
    exec(f"{sheets.IMPORTS}\n{code}", names)
    return names


def marked(names, part):
    with contextlib.redirect_stdout(io.StringIO()):
        return grading.mark(names, [part])


def points(number, seed, n, code):
    """What each part of question n gives to a cell of code."""
    names = defined_by(code)
    return [marked(names, part) for part in sheet(number, seed, n).parts]


def check_groups(number, seed, answers):
    """There are 20 points. Each group has so many different answers, and not the example."""
    assert sum(part.points for question in drawn(number, seed) for part in question.parts) == 20
    for n in (2, 3):
        question = drawn(number, seed)[n - 1]
        for group, part in zip(question.parts, sheet(number, seed, n).parts):
            assert question.example not in group.arguments, group.about
            different = {str(np.round(answer, 3)) for _, answer in part["cases"]}
            assert len(different) >= answers, group.about


def check_variety(number, values):
    """Over the seeds, each number by hand takes so many values, and none half of the time."""
    for part in zip(*(drawn(number, seed)[0].parts for seed in SEEDS)):
        counts = Counter(each.value for each in part)
        assert len(counts) >= values and max(counts.values()) < len(SEEDS) / 2, counts


class Slip(NamedTuple):
    """A likely mistake in question n, made by replacing a piece of its solution."""

    n: int
    right: str
    wrong: str
    earned: list  # the points of each group, or None where they depend on the seed
    shown: bool = False  # the example must show it, even though it keeps the first group
    excuse: str = ""  # why the example cannot show it, even though it loses the first group


def check_slip(number, seed, slip):
    """The slip earns what it should. If it loses the first group, it gets the example wrong too."""
    answer, parts = sheet(number, seed, slip.n).answer, sheet(number, seed, slip.n).parts
    assert slip.right in answer, "The solution has no such piece."
    names = defined_by(answer.replace(slip.right, slip.wrong))
    for part, due in zip(parts, slip.earned, strict=True):
        assert due is None or marked(names, part) == due, f"{part['label']} should give {due}."
    if slip.shown or slip.earned[0] == 0:
        passes = marked(names, example(number, seed, slip.n)) > 0
        assert passes == bool(slip.excuse), slip.excuse or "The example hides this slip."


@cache
def example(number, seed, n):
    """The example of question n, as a group of one case."""
    question, group = drawn(number, seed)[n - 1], sheet(number, seed, n).parts[0]
    arguments = inspect.signature(question.solution).bind(**question.example).args
    right = grading.result(question.solution, list(arguments), group["is_model"])
    return group | {"cases": [(arguments, right)]}
