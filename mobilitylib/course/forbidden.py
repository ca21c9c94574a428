"""Noticing that an answer calls the function that its exercise says to do without."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


def _in_library(frame: FrameType | None) -> bool:
    """`check` itself does not count, since it calls the answer on the reader's behalf."""
    module = frame.f_globals.get("__name__", "") if frame else ""
    return module.startswith("mobilitylib.") and module != __package__


@contextmanager
def calls_to(function: str) -> Iterator[list[str]]:
    """A list that gets an entry for each call of "rs.at_prices", say, or of a chapter's "peak".

    The library may call itself, and a reader's own function may share a name with the library's.
    """
    package, _, name = function.rpartition(".")
    calls: list[str] = []

    def notice(frame: FrameType, event: str, _: Any) -> None:
        called = frame.f_code.co_name if package else frame.f_code.co_qualname
        if event == "call" and called == name:
            into_library = _in_library(frame) and not _in_library(frame.f_back)
            in_notebook = frame.f_globals.get("__name__") == "__main__"
            if into_library if package else in_notebook:
                calls.append(function)

    if not function or sys.getprofile():  # there is room for one profiler; the reader's stays
        yield calls
        return
    sys.setprofile(notice)
    try:
        yield calls
    finally:
        sys.setprofile(None)
