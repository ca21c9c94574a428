"""One call of a reader: its files, and its one warning."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from itertools import groupby
from typing import Any, TypeVar, Unpack

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells, roles
from mobilitylib.tables.files import MOST_FILE_BYTES, opened
from mobilitylib.tables.packed import unpacked
from mobilitylib.tables.sources import LacksColumns, Options, Source

Part = TypeVar("Part")


class Reading:
    """`source` is a path, an open file or a DataFrame, or a list of them, of `most` bytes each.

    On leaving the `with` block, all that was noted becomes one warning.
    """

    def __init__(
        self, source: Any, most: int = MOST_FILE_BYTES, **options: Unpack[Options]
    ) -> None:
        if isinstance(source, pd.Series) and source.index.nlevels > 1:  # as from groupby
            source = source.to_frame("count")
        one = isinstance(source, str | bytes | os.PathLike | pd.DataFrame | Mapping)
        many = not one and np.iterable(source) and not hasattr(source, "read")
        self.given, self.most, self.options = list(source) if many else [source], most, options
        inputs.one_of("explain", options.get("explain", False), (True, False))
        if not self.given:
            raise ValueError("The list of files is empty. Check the pattern that found them.")
        self.tables: list[tuple[str, list[str]]] = []  # the name and the notes of each
        self.notes: list[str] = []  # about all of them together

    @property
    def name(self) -> str:
        return _together([name for name, _ in self.tables])

    def each(self, read: Callable[[Source], Part]) -> list[Part]:
        """What `read` makes of each table. An archive may hold other tables besides."""
        parts = []
        for given in self.given:
            found, others = [], {}
            with closing(sources_in(given, self.most, self.options)) as sources:
                for source in sources:
                    try:
                        found.append(read(source))
                        self._keep_notes(source)
                    except LacksColumns as error:
                        others[source.name] = error
                    finally:  # it helps most if the table is then refused
                        is_understood = found or any(head.parts for head in source.heads)
                        if self.options.get("explain") and is_understood:
                            print(roles.explanation(source))
            if not found:
                raise next(iter(others.values()))
            if others:
                self.notes.append(f"Passed over {inputs.listed(others)}, for lack of the columns.")
            parts += found
        return parts

    def _keep_notes(self, source: Source) -> None:
        head = source.heads[-1] if source.heads else None
        for name in source.ignore:
            if not head or cells.words(name) not in map(cells.words, head.header):
                source.notes.append(f"There is no column {name!r} to ignore.")
        self.tables.append(((head or source).name, source.notes))

    def __enter__(self) -> "Reading":
        return self

    def __exit__(self, failure: Any, *details: Any) -> None:
        about = defaultdict(list)  # a note that holds for several tables is given once
        for name, notes in [*self.tables, (self.name, self.notes)]:
            for note in dict.fromkeys(notes):
                about[note].append(name)
        said = groupby(about, lambda note: _together(about[note]))
        message = " ".join(f"{name}: {' '.join(notes)}" for name, notes in said)
        if message and not failure:
            warnings.warn(message, stacklevel=3)


def sources_in(given: Any, most: int, options: Options) -> Generator[Source, None, None]:
    """The table in a DataFrame or a file, or each one that is packed in it."""
    if isinstance(given, pd.DataFrame):
        yield Source.of(given, options)
        return
    with opened(given, options.get("encoding"), most) as file:
        for inner in unpacked(file, most):
            yield Source.of(inner, options)


def _together(names: list[str]) -> str:
    return " + ".join(names) if len(names) < 4 else f"{names[0]} + {len(names) - 1} more"
