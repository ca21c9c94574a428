"""Each kind of file as rows of raw cells, before anything is known about its header."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import compute, parquet

from mobilitylib.tables import cells, delimited, workbooks
from mobilitylib.tables.files import MB, File
from mobilitylib.tables.rows import Wanted

HEAD_ROWS = 100  # the header must be among this many rows
_LOAD = "which is not read. Load it into a pandas DataFrame, and pass that."
_FOREIGN = {  # by how the file starts
    rb"\xd0\xcf\x11\xe0": "an old or a locked Excel file. Save it as plain xlsx.",
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as xlsx or CSV.",
    rb"MATLAB \d": f"a MATLAB file, {_LOAD}",
    rb"\x89HDF": f"an OMX or other HDF5 file, {_LOAD}",
    rb"SQLite format|ARROW1|\x93NUMPY|\x80[\2-\5]": f"a database or a binary array, {_LOAD}",
    rb"7z\xbc|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "a tar, 7z, rar or zstd file. Unpack it first.",
}
_MARKUP = {
    r'\s*(\{\s*"|\[\s*\{|\[\s*\[\s*["\d])': f"JSON, {_LOAD}",
    r"\s*<(\?xml|!doctype|html|table)": f"XML or HTML, {_LOAD}",
}


@dataclass(frozen=True)
class View:
    """One way to see a file as rows, of which `head` has the first.

    `body(top, wanted)` yields the wanted columns below the row `top`, in chunks. Their index is the
    row number, and wholly empty rows are left out.
    """

    head: list[list[Any]]
    body: Callable[[int, Wanted], Iterator[pd.DataFrame]]
    delimiter: str | None = None
    sheet: str | None = None

    @property
    def possible_headers(self) -> list[list[Any]]:
        """A DataFrame or a Parquet file has no title above its header."""
        return self.head if self.delimiter or self.sheet else self.head[:1]


def views_of(file: File, sheet: str | None) -> list[View]:
    """The ways to see a file: one for each sheet, or for each possible delimiter."""
    start = file.start(300)
    for signature, what in _FOREIGN.items():
        if re.match(signature, start, re.S):
            raise ValueError(f"{file.name} is {what}")
    if start.startswith(b"PK\3\4"):
        return [_sheet(*item) for item in workbooks.sheets(file, sheet).items()]
    if start.startswith(b"PAR1"):
        return [_parquet(file)]
    with file.text() as stream:
        top = stream.read(4 * MB)
    for opening, what in _MARKUP.items():
        if re.match(opening, top, re.I):
            raise ValueError(f"{file.name} is {what}")
    return [
        View(delimited.head(top, mark, HEAD_ROWS), partial(delimited.body, file, mark), mark)
        for mark in ",;\t|"
    ]


def frame_view(frame: pd.DataFrame) -> View:
    """The index is the first column, since a square table keeps its names there."""
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    series = [*levels, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    names = [level.name for level in levels] + list(frame.columns)
    if frame.columns.nlevels > 1 and frame.columns.droplevel(-1).nunique() == 1:  # as from unstack
        names[len(levels) :] = frame.columns.get_level_values(-1)

    def body(top: int, wanted: Wanted) -> Iterator[pd.DataFrame]:
        chunk = pd.DataFrame({i: series[i].array for i in wanted.columns})
        chunk.index += 1
        yield chunk[frame.notna().any(axis=1).to_numpy()]

    return View([names, *map(list, zip(*(column.array[:HEAD_ROWS] for column in series)))], body)


def _sheet(title: str, rows: workbooks.Sheet) -> View:
    def body(top: int, wanted: Wanted) -> Iterator[pd.DataFrame]:
        return wanted.frames(islice(enumerate(rows(top + 1), start=1), top + 1, None))

    return View(list(islice(rows(HEAD_ROWS), HEAD_ROWS)), body, sheet=title)


def _parquet(file: File) -> View:
    def batches(size: int, columns: list[str] | None) -> Iterator[pa.RecordBatch]:
        try:
            source = parquet.ParquetFile(file.data, page_checksum_verification=True)
            yield from source.iter_batches(size, columns=columns)
            yield pa.RecordBatch.from_pylist([], source.schema_arrow)  # the header, if no rows
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise ValueError(f"{file.name} is a damaged Parquet file: {error}") from error

    def body(top: int, wanted: Wanted) -> Iterator[pd.DataFrame]:
        done, names = 0, {i: first.column_names[i] for i in wanted.columns}
        for name in names.values():
            if first.column_names.count(name) > 1 or pa.types.is_nested(first[name].type):
                raise ValueError(f"{file.name} has {name!r} twice, or lists in it. Leave it out.")
        for batch in filter(len, batches(2 * 10**6 // len(names), list(names.values()))):
            chunk = pd.DataFrame({i: _series(batch[name]) for i, name in names.items()})
            chunk.index += done + 1
            done += len(chunk)
            yield chunk

    first = next(batches(HEAD_ROWS, None))
    return View([first.column_names, *(list(map(_cell, row)) for row in zip(*first.columns))], body)


def _series(column: pa.Array) -> pd.Series:
    with suppress(ValueError, OverflowError):
        column.validate(full=True)
        if pa.types.is_timestamp(column.type):
            compute.min_max(column).as_py()  # pandas would let a year beyond 9999 through
        return column.to_pandas(integer_object_nulls=True)  # floats would lose digits
    return pd.Series(map(_cell, column), dtype=object)


def _cell(value: pa.Scalar) -> Any:
    try:
        return value.as_py()
    except (ValueError, OverflowError, KeyError) as error:
        return cells.Broken(str(value.type), f"cannot be read ({error}). Correct it, or clear it.")
