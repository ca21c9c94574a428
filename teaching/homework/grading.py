"""The hidden tests. nbgrader puts this file beside a submission, and its kernel imports it."""

import _thread
import contextlib
import copy
import math
import os
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.course.results import has_a_plain_objective

SECONDS = float(os.getenv("MARKING_SECONDS", "15"))  # for a question, shared among its parts
NO_RESULT = "No result:"
Names = dict[str, Any]  # what the student's cells have defined


class Wrong(Exception):
    """Why a part earns nothing, in a sentence for the student."""


class NoResult(Wrong):
    """There is nothing to judge, so the part's hint would mislead."""


class OutOfTime(NoResult):
    pass


def mark(names: Names, parts: list[dict[str, Any]]) -> int:
    """Print a line of feedback for each part, and return the points earned.

    This is called right after the answer, and again at the notebook's end. The second call tries
    only the parts that had no result, since what they need may stand further down.
    """
    faults, earned = names.setdefault("_faults", {}), 0
    for part in parts:
        key = repr(part)
        if key not in faults or type(faults[key]) is NoResult:
            faults[key] = fault_in(names, part, SECONDS / len(parts))
        if faults[key] is None:
            points, remark = part["points"], "Right."
        elif isinstance(faults[key], NoResult):
            points, remark = 0, f"{NO_RESULT} {faults[key]}"
        else:
            points, remark = 0, f"{faults[key]} {part['hint']}"
        print(f"{part['label']}: {points} of {part['points']}. {remark}")
        earned += points
    return earned


def fault_in(names: Names, part: dict[str, Any], seconds: float) -> Wrong | None:
    try:
        if "cases" in part:
            with time_limit(seconds):
                try_function(names, part["name"], part["cases"], part["is_model"])
        else:
            try_number(names, part["name"], part["value"])
    except Wrong as reason:
        return type(reason)(str(reason))  # without its traceback, which holds the student's memory
    return None


def answer_called(names: Names, name: str) -> Any:
    if names.get(name, ...) is ...:
        raise NoResult(f"no code cell gives `{name}`, or it stopped at an error.")
    return names[name]


def try_number(names: Names, name: str, right: float) -> None:
    given = answer_called(names, name)
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        raise NoResult(f"`{name}` is {shown(given)}, and not one number.") from None
    three_figures = 1e-9 if isinstance(right, int) else 5e-3
    if not math.isclose(number, right, rel_tol=three_figures, abs_tol=1e-9):
        raise Wrong(f"You gave {number:.7g}, and the answer is {right:.7g}.")


def try_function(names: Names, name: str, cases: list[tuple[Any, Any]], is_model: bool) -> None:
    function = answer_called(names, name)
    for arguments, right in cases:
        call = f"{name}({', '.join(map(repr, arguments))})"
        try:
            given = result(function, arguments, is_model)
        except Wrong as reason:
            raise type(reason)(f"{call} {reason}.") from None
        except KeyboardInterrupt:
            raise OutOfTime(f"{call} ran out of time.") from None
        except BaseException as error:  # sys.exit() too
            message = str(error)[:200].rstrip(". ")
            raise NoResult(f"{call} raised {type(error).__name__}: {message}.") from None
        if not same(given, right):
            verb = "has the optimal value" if is_model else "gave"
            raise Wrong(f"{call} {verb} {shown(given)}, and the answer is {shown(right)}.")


def result(function: Any, arguments: list[Any], is_model: bool) -> Any:
    """What is compared: the optimal value of a model, or else what the function returns."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.redirect_stdout(nowhere):
        returned = function(*copy.deepcopy(arguments))
    if returned is ... or returned is None:
        raise NoResult("returned nothing. It must end in `return` and a value")
    if not is_model:
        return plain(returned)
    if not isinstance(returned, pyo.ConcreteModel):
        raise NoResult(f"returned {shown(returned)}, and not a Pyomo model")
    if len(list(returned.component_data_objects(pyo.Objective, active=True))) != 1:
        raise NoResult("returned a model that has no objective, or several")
    why = "It must be linear, with finite numbers of a moderate size"
    refusal = NoResult(f"returned a model that HiGHS cannot take. {why}")
    if not has_a_plain_objective(returned):
        raise refusal
    try:
        outcome = solvers.solve(returned, "highs")
    except solvers.SolverError:
        raise refusal from None
    if outcome.status != "optimal":
        raise Wrong(f"returned a model that the solver calls {outcome.status}")
    return plain(outcome.objective)


def plain(value: Any) -> Any:
    """Arrays, tuples and NumPy's numbers as lists and Python's numbers."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def same(given: Any, right: Any) -> bool:
    if isinstance(right, dict):
        has_keys = isinstance(given, dict) and given.keys() == right.keys()
        return has_keys and all(same(given[key], right[key]) for key in right)
    if isinstance(right, list):
        has_length = isinstance(given, list) and len(given) == len(right)
        return has_length and all(map(same, given, right))
    try:
        return math.isclose(given, right, rel_tol=1e-5, abs_tol=1e-6)
    except (TypeError, OverflowError):
        return type(given) is type(right) and given == right


def shown(value: Any) -> str:
    return " ".join(repr(rounded(value)).split())[:200]


def rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [rounded(item) for item in value]
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return float(f"{value:.7g}") + 0.0 if isinstance(value, float) else value


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Interrupt the block as Ctrl+C would, and again if it goes on.

    Only this process's own work counts, so that a busy machine costs nobody points.
    """
    deadline, done = time.process_time() + seconds, threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            if time.process_time() > deadline:
                _thread.interrupt_main()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
