"""What the tests of every class's homework share."""

import contextlib
import io
from functools import cache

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


def points(number, seed, n, code):
    """What each part of question n gives to a cell of code."""
    names = {}
    exec(f"{sheets.IMPORTS}\n{code}", names)
    with contextlib.redirect_stdout(io.StringIO()):
        return [grading.mark(names, [part]) for part in sheet(number, seed, n).parts]
