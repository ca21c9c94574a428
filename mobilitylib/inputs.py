"""Checks of arguments, with errors that name the value and the remedy."""

import math
import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

import numpy as np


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


def whole(name: str, value: Any, least: int = 0) -> int:
    """`value` as a whole number that is at least `least`."""
    if not number(name, value, least=least).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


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
