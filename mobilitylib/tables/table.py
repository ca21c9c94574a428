"""The one reader under all the others: find the header, then read the columns that are wanted."""

import datetime as dt
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn, TypedDict, TypeVar

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells
from mobilitylib.tables.files import MB, File, opened
from mobilitylib.tables.grids import Grid, frame_grid, grids

MOST_BYTES, MOST_CELLS, MOST_VALUES = 8000 * MB, 10**8, 4 * 10**6
Found = TypeVar("Found")


class Options(TypedDict, total=False):
    """The arguments that settle an ambiguous file."""

    encoding: str | None  # such as "cp1250"
    decimal: str | None  # "." or ","
    sheet: str | None  # the name of a workbook's sheet


@dataclass
class Table:
    """After `load`, `codes[i, j]` says which of the distinct `values` is in a row and column."""

    name: str
    views: list[Grid]
    decimal: str | None
    notes: list[str]
    file: File | None = None

    @classmethod
    @contextmanager
    def open(
        cls,
        source: Any,
        most: int = MOST_BYTES,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> Iterator["Table"]:
        """On leaving, everything in `notes` becomes one warning."""
        inputs.one_of("decimal mark", decimal, (None, ".", ","))
        if isinstance(source, pd.DataFrame):
            yield (table := cls("The DataFrame", [frame_grid(source)], decimal, []))
        else:
            with opened(source, encoding, most, "this kind of table") as file:
                yield (table := cls(file.name, grids(file, sheet), decimal, file.notes, file))
        if table.notes:
            warnings.warn(f"{table.name}: {' '.join(table.notes)}", stacklevel=4)

    def find(self, look: Callable[[list[list[Any]]], Found | None]) -> Found | None:
        """What `look` makes of the first row that it accepts, given that row and those below."""
        hits = []
        for view in self.views:
            named = self.file is None or not (view.delimiter or view.sheet)  # no title is possible
            for row in range(min(1, len(view.head)) if named else len(view.head)):
                if (found := look(view.head[row:])) is not None:
                    hits.append((view, row, found))
                    break
        if len(hits) > 1 and hits[0][0].sheet:
            sheets = inputs.listed(view.sheet for view, _, _ in hits)
            raise ValueError(f"{self.name} has such a table on the sheets {sheets}. Pass sheet=.")
        if not hits:
            return None
        self.view, self.top, found = min(hits, key=lambda hit: hit[1])
        self.header = [cells.text(cell) for cell in self.view.head[self.top]]
        self.name += (
            f", sheet {self.view.sheet!r}" if len(self.views) > 1 and self.view.sheet else ""
        )
        return found

    def column(self, row: Sequence[Any], names: Iterable[str], remedy: str) -> int | None:
        """The one column of a header row that has one of these names, if any has."""
        keys = {cells.key(name) or cells.text(name) for name in names}
        hits = [i for i, cell in enumerate(row) if (cells.key(cell) or cells.text(cell)) in keys]
        exact = [i for i in hits if list(names) == [row[i]]]
        if len(exact or hits) > 1:
            both = inputs.listed(cells.text(row[i]) for i in hits)
            raise ValueError(f"{self.name}: the columns {both} mean the same. {remedy}")
        return next(iter(exact or hits), None)

    def lacks(self, what: str, remedy: str) -> NoReturn:
        rows = [list(filter(None, map(cells.text, row))) for v in self.views for row in v.head[:20]]
        if not any(rows):
            raise ValueError(f"{self.name} is empty. It needs {what}.")
        widest = max(rows, key=len)
        seen = inputs.listed(widest, 20)
        raise ValueError(f"{self.name} needs {what}, but its columns are {seen}. {remedy}")

    def load(self, columns: Iterable[int], most: int = MOST_CELLS) -> None:
        """Read these columns, and at most `most` rows."""
        self.columns = sorted(set(columns))
        most, count = min(most, MOST_CELLS // len(self.columns)), 0
        known: dict[Any, int] = {None: 0}
        rows, blocks = [np.empty(0, np.int32)], [np.empty((0, len(self.columns)), np.int32)]
        for chunk in self.view.body(self.top, self.columns):
            if (count := count + len(chunk)) > most:
                raise ValueError(f"{self.name} has more than {most:,} rows, the limit. Split it.")
            rows.append(chunk.index.to_numpy(np.int32))
            blocks.append(np.empty(chunk.shape, np.int32))
            for j, (_, series) in enumerate(chunk.items()):
                codes, values = pd.factorize(series)
                ids = [known.setdefault(value, len(known)) for value in values.tolist()]
                blocks[-1][:, j] = np.array([*ids, 0], np.int32)[codes]
            if len(known) > MOST_VALUES:
                raise ValueError(
                    f"{self.name} has more than {MOST_VALUES:,} different values, the limit."
                )
        self.rows, self.codes, self.values = np.concatenate(rows), np.vstack(blocks), list(known)

    def skip(self, unwanted: np.ndarray) -> None:
        self.rows, self.codes = self.rows[~unwanted], self.codes[~unwanted]

    def fail(self, columns: Sequence[int], bad: np.ndarray, why: str) -> NoReturn:
        """Name the first cell of these columns that is marked in `bad`."""
        i, j = np.argwhere(bad.reshape(len(self.rows), -1))[0]
        value = cells.text(self.values[self._codes(columns)[i, j]])
        column = repr(self.header[columns[j]]) if self.header[columns[j]] else columns[j] + 1
        shown = repr(value[:80]) if value else "the empty cell"
        raise ValueError(f"{self.name}, row {self.rows[i]}, column {column}: {shown} {why}")

    def names(self, columns: Sequence[int]) -> tuple[np.ndarray, list[str]]:
        """The cells of these columns as positions in a list of names, which starts with ""."""
        codes, names = self._codes(columns), {"": 0}
        position = np.zeros(len(self.values), np.int32)
        for code in self._used(codes):
            value, mark = self.values[code], self.view.delimiter
            if mark and "\n" in value and value.count(mark) >= max(len(self.header) - 1, 1):
                self.fail(columns, codes == code, "swallows other rows. Close its quotation mark.")
            position[code] = names.setdefault(self.label(value), len(names))
        return position[codes], list(names)

    def label(self, cell: Any) -> str:
        """A name, without the apostrophe that keeps it from being a formula in a CSV file."""
        name = cells.text(cell)
        return (
            name[1:]
            if self.view.delimiter and name[:1] == "'" and cells.RISKY.match(name)
            else name
        )

    def numbers(self, columns: Sequence[int], times: bool = False, blank: str = "") -> np.ndarray:
        """The cells as floats, and NaN where empty or `blank`. With `times`, in minutes."""
        codes = self._codes(columns)
        found = np.full((len(self.values), 2), np.nan)  # with a decimal point, and with a comma
        dates: dict[int, dt.datetime] = {}
        for code in self._used(codes):
            value = self.values[code]
            both: list[Any] = [cells.number(value, mark) for mark in ".,"]
            if both == [None, None] and cells.text(value) not in ("", blank):
                both = [moment := cells.clock(value) if times else None] * 2
                if moment is None:
                    self.fail(columns, codes == code, _not_a_number(value, times))
                if isinstance(moment, dt.datetime):
                    dates[code] = moment
                    continue
            found[code] = both
        if dates:
            self._date(columns, codes, dates, found)
        return found[:, self._mark(columns, codes, found, times)][codes]

    def _mark(
        self, columns: Sequence[int], codes: np.ndarray, found: np.ndarray, times: bool
    ) -> int:
        """Which decimal mark these cells use: 0 for a point, 1 for a comma."""
        needs = [np.isnan(found[:, 1 - i]) & ~np.isnan(found[:, i]) for i in (0, 1)]
        mark = ".,".index(self.decimal) if self.decimal else int(needs[1].sum() > needs[0].sum())
        if needs[1 - mark].any():
            other = "is asked for" if self.decimal else "other cells use"
            why = f"does not have the decimal mark {'.,'[mark]!r} that {other}. Use one throughout."
            self.fail(columns, needs[1 - mark][codes], why)
        unclear = abs(found[:, 0] - found[:, 1]) > 0
        if self.decimal or needs[mark].any() or not unclear.any() or self.view.delimiter == ",":
            return mark
        dotted = (abs(found[unclear, 0]) < abs(found[unclear, 1])).all()
        if dotted and not self.view.delimiter:
            return 0
        # Counts such as 850 and 1.200, in a file whose semicolons point to a decimal comma.
        if dotted and self.view.delimiter == ";" and not times and (found[~unclear, 0] > 0).any():
            return 1
        why = "may have a decimal mark or a thousands separator. Pass decimal='.' or decimal=','."
        self.fail(columns, unclear[codes], why)

    def _date(self, columns: Any, codes: np.ndarray, dates: dict[int, Any], found: Any) -> None:
        """Count dated times from the midnight before the first."""
        undated = ~np.isnan(found).all(axis=1) & (found[:, 0] != 0)
        if undated.any():
            self.fail(columns, undated[codes], "has no date, though other times do. Add it.")
        if len({moment.tzinfo is None for moment in dates.values()}) > 1:
            naive = [code for code, moment in dates.items() if moment.tzinfo is None]
            self.fail(columns, np.isin(codes, naive), "has no time zone, though other times do.")
        midnight = min(dates.values()).replace(hour=0, minute=0, second=0, microsecond=0)
        for code, moment in dates.items():
            found[code] = (moment - midnight).total_seconds() / 60

    def _codes(self, columns: Sequence[int]) -> np.ndarray:
        return self.codes[:, np.searchsorted(self.columns, columns)]

    def _used(self, codes: np.ndarray) -> list[int]:
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        return [code for code in np.flatnonzero(used).tolist() if code]


def _not_a_number(value: Any, times: bool) -> str:
    if cells.text(value).startswith("="):
        return "is a formula without a result. Open the file in a spreadsheet and save it."
    return "is not a time. Write minutes, or 08:30, or 8:30 AM." if times else "is not a number."
