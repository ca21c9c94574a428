"""The one reader under all the others: find the header, then read the columns that are wanted."""

import codecs
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypedDict, TypeVar

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells, clocks, stamps
from mobilitylib.tables.files import MB, File, opened
from mobilitylib.tables.grids import Grid, frame_grid, grids
from mobilitylib.tables.rows import Wanted

MOST_BYTES, MOST_CELLS, MOST_VALUES = 8000 * MB, 10**8, 4 * 10**6
Found = TypeVar("Found")


class Options(TypedDict, total=False):
    """The arguments that every reader takes."""

    encoding: str | None  # such as "cp1250"
    decimal: str | None  # "." or ","
    sheet: str | None  # the name of a workbook's sheet
    ignore: Iterable[str] | None  # the headers of columns to leave out
    blank: Iterable[Any] | None  # what stands for a missing name, in place of NULL and the like
    explain: bool  # print what each column was taken for


class LacksColumns(ValueError):
    """A table is not of the kind that a reader takes."""


@dataclass
class Table:
    """After `load`, `codes[i, j]` says which of the distinct `values` is in a row and column."""

    name: str
    views: list[Grid]
    decimal: str | None
    notes: list[str]
    file: File | None = None
    ignore: Sequence[str] = ()
    blank: list[str] | None = None
    header: list[str] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)  # what was assumed for want of a column
    parts: dict[int, str] = field(default_factory=dict)  # what each column was taken for
    beside: dict[int, list[list[int]]] = field(default_factory=dict)  # see `times.companions`

    @classmethod
    def of(
        cls, source: File | pd.DataFrame, decimal: str | None = None, sheet: str | None = None
    ) -> "Table":
        inputs.one_of("decimal mark", decimal, (None, ".", ","))
        if isinstance(source, pd.DataFrame):
            return cls("The DataFrame", [frame_grid(source)], decimal, [])
        return cls(source.name, grids(source, sheet), decimal, source.notes, source)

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
        """One plain table. On leaving, everything in `notes` becomes one warning."""
        if isinstance(source, pd.DataFrame):
            yield (table := cls.of(source, decimal))
        else:
            with opened(source, encoding, most, "this kind of table") as file:
                yield (table := cls.of(file, decimal, sheet))
        if table.notes:
            warnings.warn(f"{table.name}: {' '.join(table.notes)}", stacklevel=4)

    def find(self, look: Callable[[list[list[Any]]], Found | None]) -> Found | None:
        """What `look` makes of the first row that it accepts, given that row and those below."""
        hits = []
        for view in self.views:
            for row in range(len(_possible_headers(view))):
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
        if len(self.views) > 1 and self.view.sheet:
            self.name, self.views = f"{self.name}, sheet {self.view.sheet!r}", [self.view]
        return found

    @property
    def is_ours(self) -> bool:
        """Whether the file is saved just as `write_table` saves one."""
        start = self.file.start(10**5) if self.file and self.view.delimiter == "," else b""
        marked = start.startswith(codecs.BOM_UTF8) and b"\r\n" in start
        timetable = set(self.header) <= {"id", "route", "deadline", "release", "departure"}
        plain = self.top == 0 and (timetable or self.header[0] == "zone")
        return plain and bool(marked or self.view.sheet == "Table")

    def texts(self, column: int) -> list[str]:
        """A column's first cells as text, one for each row. If it is ignored, they are empty."""
        rows, used = self.view.head[self.top + 1 :], not self.ignores(self.header[column])
        return [cells.text(row[column]) if used and column < len(row) else "" for row in rows]

    def sample(self, column: int) -> list[str]:
        """Those of them that are not empty."""
        return list(filter(None, self.texts(column)))

    def ignores(self, title: Any) -> bool:
        return any(cells.words(title) == cells.words(name) for name in self.ignore)

    def column(self, row: Sequence[Any], names: Iterable[str], remedy: str) -> int | None:
        """The one column of a header row that has one of these names, if any has."""
        keys = {cells.key(name) or cells.text(name) for name in names}
        hits = [i for i, cell in enumerate(row) if (cells.key(cell) or cells.text(cell)) in keys]
        return self.only(row, [i for i in hits if list(names) == [row[i]]] or hits, remedy)

    def named(self, argument: str, name: str, remedy: str) -> int:
        """The column that the user has named with this argument."""
        found = self.column(self.header, [name], remedy)
        if found is None:
            self.lacks(f"the column {name!r}", f"Correct {argument}=.")
        return found

    def like(self, row: Sequence[Any], patterns: Iterable[str]) -> list[int]:
        """The columns that fit the first pattern that any fits, by their keys without a unit."""
        bare = [cells.split_unit(clocks.FORM.sub("", cells.text(cell)))[0] for cell in row]
        fits = ([i for i, b in enumerate(bare) if re.fullmatch(p, cells.key(b))] for p in patterns)
        return next(filter(None, fits), [])

    def only(self, row: Sequence[Any], hits: list[int], remedy: str) -> int | None:
        if len(hits) > 1:
            both = inputs.listed(cells.text(row[i]) for i in hits)
            raise ValueError(f"{self.name}: the columns {both} mean the same. {remedy}")
        return next(iter(hits), None)

    def lacks(self, what: str, remedy: str) -> NoReturn:
        heads = (row for view in self.views for row in _possible_headers(view)[:20])
        rows = [list(filter(None, map(cells.text, row))) for row in heads]
        if not any(rows):
            raise LacksColumns(f"{self.name} is empty. It needs {what}.")
        header = max(rows, key=lambda row: (len(row) > 1, sum(not cells.is_number(c) for c in row)))
        seen = inputs.listed(header, 30)
        if any(map(cells.is_number, header)) and len(set(map(len, rows))) < 3:
            remedy += " If that row holds data, add a header above it."
        raise LacksColumns(f"{self.name} needs {what}, but its columns are {seen}. {remedy}")

    def load(
        self,
        columns: Iterable[int],
        most: int = MOST_CELLS,
        joined: bool = False,
        degrees: Sequence[int] = (),
        stamped: int | None = None,
    ) -> None:
        """Read these columns, and at most `most` rows. For `joined`, see `Wanted`.

        The columns of `degrees` go straight to `self.degrees`, since their values seldom repeat.
        So do the usual timestamps in the column `stamped`, to `self.stamps`, leaving empty cells.
        """
        self.columns = sorted(set(columns))
        wanted = Wanted(self.name, self.header, sorted({*self.columns, *degrees}), joined)
        most, count = min(most, MOST_CELLS // len(wanted.columns)), 0
        known: dict[Any, int] = {None: 0}
        rows, blocks = [np.empty(0, np.int32)], [np.empty((0, len(self.columns)), np.int32)]
        angles, times = [np.empty((0, len(degrees)))], [np.empty((0, 4))]
        for chunk in self.view.body(self.top, wanted):
            if (count := count + len(chunk)) > most:
                raise ValueError(f"{self.name} has more than {most:,} rows, the limit. Split it.")
            rows.append(chunk.index.to_numpy(np.int32))
            blocks.append(np.empty((len(chunk), len(self.columns)), np.int32))
            if stamped is not None:
                times.append(stamps.of_column(chunk[stamped]))
                others = chunk[stamped][np.isnan(times[-1][:, clocks.MINUTE])]
                chunk = chunk.copy(deep=False)
                chunk[stamped] = others.astype(object)
            for j, i in enumerate(self.columns):
                coded = isinstance(array := chunk[i].array, pd.Categorical)
                codes, values = (array.codes, array.categories) if coded else chunk[i].factorize()
                ids = [known.setdefault(value, len(known)) for value in values.tolist()]
                blocks[-1][:, j] = np.array([*ids, 0], np.int32)[codes]
            read = [self._degrees(i, chunk[i]) for i in degrees]
            angles.append(np.reshape(read, (len(degrees), len(chunk))).T)
            if len(known) > MOST_VALUES:
                raise ValueError(
                    f"{self.name} has more than {MOST_VALUES:,} different values, the limit."
                )
        self.rows, self.codes, self.values = np.concatenate(rows), np.vstack(blocks), list(known)
        self.degrees = np.vstack(angles)
        self.stamps = np.empty((len(self.rows), 0)) if stamped is None else np.vstack(times)
        if wanted.repeats:
            self.notes.append(f"Skipped row {inputs.listed(wanted.repeats, 5)}, a second header.")

    def _degrees(self, column: int, series: pd.Series) -> np.ndarray:
        """Degrees have no thousands, so a comma is always a decimal mark."""
        if series.dtype.kind in "fiu":
            return series.to_numpy(float, na_value=np.nan)
        written = series.astype("string[pyarrow]").fillna("").str.strip()
        written = written.str.replace(",", ".").str.replace("−", "-").str.strip("°")
        valid = written.str.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
        odd = written[~valid]
        for row in odd.index[~odd.str.lower().isin(cells.BLANKS)][:1]:
            self._refuse(row, column, series[row], "is not in degrees, such as -73.99.")
        return written.where(valid).astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)

    def skip(self, unwanted: Any) -> None:
        self.rows, self.codes = self.rows[~unwanted], self.codes[~unwanted]
        self.degrees, self.stamps = self.degrees[~unwanted], self.stamps[~unwanted]

    def fail(self, columns: Sequence[int], bad: Any, why: str) -> NoReturn:
        """Name the first cell of these columns that is marked in `bad`."""
        i, j = np.argwhere(bad.reshape(len(self.rows), -1))[0]
        self._refuse(self.rows[i], columns[j], self.values[self.cells(columns)[i, j]], why)

    def forbid(self, columns: Sequence[int], bad: Any, why: str) -> None:
        """Fail if any cell is marked."""
        if bad.any():
            self.fail(columns, bad, why)

    def _refuse(self, row: int, column: int, value: Any, why: str) -> NoReturn:
        title = repr(self.header[column]) if self.header[column] else column + 1
        shown = repr(cells.text(value)[:80]) if cells.text(value) else "the empty cell"
        why = value.why if isinstance(value, cells.Broken) else why
        raise ValueError(f"{self.name}, row {row}, column {title}: {shown} {why}")

    def names(self, columns: Sequence[int]) -> tuple[np.ndarray, list[str]]:
        """The cells of these columns as positions in a list of names, which starts with ""."""
        codes, names = self.cells(columns), {"": 0}
        position = np.zeros(len(self.values), np.int32)
        for code in self.used(codes):
            value, mark = self.values[code], self.view.delimiter
            if isinstance(value, cells.Broken):
                self.fail(columns, codes == code, value.why)
            if (
                mark
                and re.search("[\r\n]", value)
                and value.count(mark) >= max(len(self.header) - 1, 1)
            ):
                self.fail(columns, codes == code, "swallows other rows. Close its quotation mark.")
            position[code] = names.setdefault(self.label(value), len(names))
        return position[codes], list(names)

    def label(self, cell: Any) -> str:
        """A name, without the apostrophe that keeps it from being a formula in a CSV file."""
        name = cells.text(cell)
        if isinstance(cell, cells.Broken):
            raise ValueError(f"{self.name}, row {self.top + 1}: {name!r} {cell.why}")
        if self.view.delimiter and (found := re.fullmatch(r'="([\w.-]+)"', name)):
            return found[1]  # how some programs keep a spreadsheet from dropping a leading zero
        escaped = self.view.delimiter and name[:1] == "'" and cells.RISKY.match(name)
        return name[1:] if escaped else name

    def numbers(
        self,
        columns: Sequence[int],
        times: bool = False,
        blank: str | tuple[str, ...] = "",
        others: bool = False,
    ) -> np.ndarray:
        """The cells as floats, and NaN where empty or `blank`. With `times`, in minutes. With
        `others`, whatever is no number is NaN too."""
        if times:
            from mobilitylib.tables.times import minutes, read  # which builds on this class

            return minutes(self.name, [read(self, columns)])
        blanks = [blank] if isinstance(blank, str) else blank
        codes, empty = self.cells(columns), {"", *(word.casefold() for word in blanks)}
        found = np.full((len(self.values), 2), np.nan)  # with a decimal point, and with a comma
        for code in self.used(codes):
            value = self.values[code]
            found[code] = both = [cells.number(value, mark) for mark in ".,"]
            if both == [None, None] and not others and cells.text(value).casefold() not in empty:
                self.fail(columns, codes == code, "is not a number.")
        return found[:, self._mark(columns, codes, found, others)][codes]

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

    def cells(self, columns: Sequence[int]) -> np.ndarray:
        """The codes of these columns."""
        return self.codes[:, np.searchsorted(self.columns, columns)]

    def used(self, codes: np.ndarray) -> list[int]:
        """The distinct ones among these codes, but for the empty cell's."""
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        return [code for code in np.flatnonzero(used).tolist() if code]


def _possible_headers(view: Grid) -> list[list[Any]]:
    """A DataFrame or a Parquet file has no title above its header."""
    return view.head if view.delimiter or view.sheet else view.head[:1]
