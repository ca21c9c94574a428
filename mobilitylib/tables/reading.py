"""One call of a reader: its files, and its one warning."""

import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells, roles
from mobilitylib.tables.files import opened
from mobilitylib.tables.packed import unpacked
from mobilitylib.tables.table import MOST_BYTES, LacksColumns, Table

Part = TypeVar("Part")


class Reading:
    """`source` is a path, an open file or a DataFrame, or a list of them. On leaving the `with`
    block, all that was noted becomes one warning."""

    def __init__(self, source: Any, most: int = MOST_BYTES, **options: Any) -> None:
        if isinstance(source, pd.Series) and source.index.nlevels > 1:  # as from groupby
            source = source.to_frame("count")
        one = isinstance(source, str | bytes | os.PathLike | pd.DataFrame | Mapping)
        many = not one and np.iterable(source) and not hasattr(source, "read")
        self.sources, self.most, self.options = list(source) if many else [source], most, options
        inputs.one_of("explain", options.get("explain", False), (True, False))
        if not self.sources:
            raise ValueError("The list of files is empty. Check the pattern that found them.")
        self.tables: list[tuple[str, list[str]]] = []  # the name and the notes of each
        self.notes: list[str] = []  # about all of them together

    @property
    def name(self) -> str:
        return _together([name for name, _ in self.tables])

    def each(self, read: Callable[[Table], Part]) -> list[Part]:
        """What `read` makes of each table. An archive may hold other tables besides."""
        parts, blank = [], self.options.get("blank")
        for source in self.sources:
            found, others = [], []
            with closing(tables_in(source, self.most, self.options)) as tables:
                for table in tables:
                    table.ignore = cells.given(self.options.get("ignore"))
                    table.blank = None if blank is None else cells.given(blank)
                    try:
                        found.append(read(table))
                        self.tables.append((table.name, table.notes))
                    except LacksColumns as error:
                        others.append((table.name, error))
                    finally:  # it helps most if the table is then refused
                        if self.options.get("explain") and (table.parts or found):
                            print(roles.explanation(table))
                    for name in table.ignore:
                        if cells.words(name) not in map(cells.words, table.header):
                            table.notes.append(f"There is no column {name!r} to ignore.")
            if not found:
                raise others[0][1]
            if others:
                passed = inputs.listed(name for name, _ in others)
                self.notes.append(f"Passed over {passed}, for lack of the columns.")
            parts += found
        return parts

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


def tables_in(source: Any, most: int, options: Mapping[str, Any]) -> Generator[Table, None, None]:
    """The table in a DataFrame or a file, or each one that is packed in it."""
    encoding, decimal, sheet = map(options.get, ("encoding", "decimal", "sheet"))
    if isinstance(source, pd.DataFrame):
        yield Table.of(source, decimal)
        return
    with opened(source, encoding, most, "this kind of table") as file:
        for inner in unpacked(file, most, "this kind of table"):
            yield Table.of(inner, decimal, sheet)


def _together(names: list[str]) -> str:
    return " + ".join(names) if len(names) < 4 else f"{names[0]} + {len(names) - 1} more"
