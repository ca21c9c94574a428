"""Telling the caller that the solver which they named has failed, when a search carried on."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mobilitylib.solvers.choice import choose

_NOTED: ContextVar[dict[str, str] | None] = ContextVar("failures", default=None)


class SolverWarning(UserWarning):
    """The solver that you named failed. The answer is still checked, and `solved_by` says whose."""


def note_failure(solver: str, why: object) -> None:
    """Remember a solver's first failure within `failures_reported`."""
    if (noted := _NOTED.get()) is not None:
        noted.setdefault(solver, str(why))


@contextmanager
def failures_reported(solver: str | None) -> Iterator[None]:
    """Around the body of a public call: warn once if the solver that the caller named failed.

    A call inside another leaves that to the outer one. An error speaks for itself.
    """
    if _NOTED.get() is not None:
        yield
        return
    noted: dict[str, str] = {}
    token = _NOTED.set(noted)
    try:
        yield
    finally:
        _NOTED.reset(token)
    is_named = solver is not None or os.getenv("MOBILITYLIB_SOLVER")
    if noted and is_named and (name := choose(solver)) in noted:
        opening, why = f"The solver {name!r} failed", noted[name].rstrip(".")
        failure = why if why.startswith(opening) else f"{opening}. {why}"
        sequel = "The work went on without it, and the result's solved_by says what gave the answer"
        warnings.warn(f"{failure}. {sequel}.", SolverWarning, _depth_of_the_reader())


def _depth_of_the_reader() -> int:
    """The `stacklevel`, for our caller, of the first line that is not the library's own."""
    frame, depth, ours = sys._getframe(1), 1, ("mobilitylib.", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(ours):
        frame, depth = frame.f_back, depth + 1
    return depth
