"""`Table.open`, as released programs use it: one object, which `find`, `load` and `skip` change."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from mobilitylib.tables import cells, roles, time_columns
from mobilitylib.tables.files import MOST_FILE_BYTES
from mobilitylib.tables.reading import sources_in
from mobilitylib.tables.sources import Options, Source
from mobilitylib.tables.table import MOST_CELLS_READ, Table, load


class OpenTable:
    """It has the attributes of its latest step: the `Source`, the `Head` or the `Table`."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._head: Any = None
        self._step: Any = source

    def __getattr__(self, name: str) -> Any:
        return getattr(self._step, name)

    def find(self, look: Callable[[list[list[Any]]], Any]) -> Any:
        if not (hit := self._source.find(look)):
            return None
        self._head = self._step = hit[0]
        return hit[1]

    def load(
        self,
        columns: Iterable[int],
        most: int = MOST_CELLS_READ,
        joined: bool = False,
        *more: Any,
        **named: Any,
    ) -> None:
        self._step = load(self._head, columns, most, joined, *more, **named)

    def skip(self, unwanted: Any) -> None:
        self._step = self._step.without(unwanted)

    def column(self, row: Sequence[Any], names: Iterable[str], remedy: str) -> int | None:
        return self.only(row, roles.columns_called(row, list(names)), remedy)

    def named(self, argument: str, name: str, remedy: str) -> int | None:
        found = self.column(self.header, [name], remedy)
        if found is None:
            self.lacks(f"the column {name!r}", f"Correct {argument}=.")
        return found

    def like(self, row: Sequence[Any], patterns: Iterable[str]) -> list[int]:
        keys = [cells.key(cells.split_unit(cell)[0]) for cell in row]
        fits = ([i for i, key in enumerate(keys) if re.fullmatch(p, key)] for p in patterns)
        return next(filter(None, fits), [])

    def only(self, row: Sequence[Any], hits: list[int], remedy: str) -> int | None:
        return next(iter(roles.at_most_one(self._step, row, hits, remedy)), None)

    def numbers(
        self, columns: Sequence[int], times: bool = False, blank: Any = "", others: bool = False
    ) -> Any:
        if not times:
            return self._step.numbers(columns, cells.given(blank), others)
        found = time_columns.read_times(self._step, [roles.Timed(i, [], []) for i in columns])
        return time_columns.minutes(self.name, [found])


@contextmanager
def open_table(
    source: Any,
    most: int = MOST_FILE_BYTES,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Iterator[OpenTable]:
    """One table. On leaving, everything in its `notes` becomes one warning."""
    options = Options(encoding=encoding, decimal=decimal, sheet=sheet)
    with closing(sources_in(source, most, options)) as sources:
        yield (table := OpenTable(next(sources)))
    if table.notes:
        warnings.warn(f"{table.name}: {' '.join(table.notes)}", stacklevel=3)


def restore() -> None:
    """Give `Table` its `open` again."""
    Table.open = staticmethod(open_table)  # type: ignore[attr-defined]
