"""Checks of arguments, with errors that name the value and the remedy."""

import math
import re
import reprlib
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd


def number(name: str, value: Any, *, least: float = -math.inf, above: float = -math.inf) -> float:
    """`value` as a finite float that is at least `least` and more than `above`."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result):
        shown = "NaN" if isinstance(value, float) and math.isnan(value) else repr(value)
        raise ValueError(f"{name} must be a finite number, not {shown}.")
    if result < least:
        floor = "cannot be negative" if least == 0 else f"must be at least {least:g}"
        raise ValueError(f"{name} {floor}, but is {value}.")
    if result <= above:
        floor = "positive" if above == 0 else f"more than {above:g}"
        raise ValueError(f"{name} must be {floor}, but is {value}.")
    return result


def chance(name: str, value: Any) -> float:
    """`value` as a probability that is neither 0 nor 1."""
    if not 0 < number(name, value) < 1:
        raise ValueError(f"{name} is a chance strictly between 0 and 1, but is {value}.")
    return float(value)


def whole(name: str, value: Any, least: int = 0) -> int:
    """`value` as a whole number that is at least `least`."""
    if not number(name, value, least=least).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def instance(name: str, value: Any, *types: type) -> None:
    """Refuse a `value` that is of none of the `types`, as when two arguments change places."""
    if not isinstance(value, types):
        wanted = " or ".join(kind.__name__ for kind in types)
        raise ValueError(f"{name} must be a {wanted}, not {reprlib.repr(value)}.")


def array(name: str, values: Any, labels: Sequence[Any] | None) -> np.ndarray:
    """An array of floats. Labelled pandas axes are matched to the locations by name."""
    if labels and isinstance(values, pd.DataFrame | pd.Series):
        for axis, found in enumerate(values.axes):
            if found.is_unique and set(found) == set(labels):
                values = values.take(found.get_indexer(list(labels)), axis=axis)
            elif not isinstance(found, pd.RangeIndex) and list(labels) not in (
                list(range(len(labels))),
                list(range(1, len(labels) + 1)),
            ):
                raise ValueError(
                    f"{name} is labelled {listed(found)}, but the locations are {listed(labels)}."
                )
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers, in rows of equal length: {error}") from None


def one_of(what: str, value: Any, known: Iterable[Any]) -> None:
    """Refuse a `value` that is not among the `known` ones, and suggest the nearest."""
    known = list(known)
    if value not in known:
        raise ValueError(f"Unknown {what} {value!r}. {advice(value, known)}")


def advice(value: Any, known: Iterable[Any]) -> str:
    """The nearest of the `known` values, and the first few."""
    known = list(known)
    spelled = {str(option).casefold(): option for option in known}
    near = get_close_matches(str(value).casefold(), spelled, n=1, cutoff=0.5)
    hint = f"Did you mean {spelled[near[0]]!r}? " if near else ""
    return f"{hint}Choose from {listed(known)}."


def listed(items: Iterable[Any], most: int = 12) -> str:
    """The first few items, for a message."""
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return (", ".join(repr(item) for item in items[:most]) or "(none)") + more


def natural(name: Any) -> tuple[list[str], str]:
    """A sort key that puts v2 before v10."""
    return [
        part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(name))
    ], str(name)
