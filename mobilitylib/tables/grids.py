"""Each kind of file as a grid of raw cells, before anything is known about its header."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import delimited
from mobilitylib.tables.files import MB, File

HEAD = 100  # the header must be among this many rows
CELLS = 2 * 10**6  # read at a time
MOST_WORKBOOK = 300 * MB  # unpacked


@dataclass(frozen=True)
class Grid:
    """`body(header, columns)` yields those columns below that row of `head`, in chunks. Their
    index is the row number, and wholly empty rows are left out."""

    head: list[list[Any]]
    body: Callable[[int, list[int]], Iterator[pd.DataFrame]]
    delimiter: str | None = None
    sheet: str | None = None


def grids(file: File, sheet: str | None) -> list[Grid]:
    """The ways to see a file: one for each sheet, or for each possible delimiter."""
    start = file.start(8)
    if start.startswith(b"PK\3\4"):
        return _workbook(file, sheet)
    if start.startswith(b"PAR1"):
        return [_parquet(file)]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{file.name} is an old or a locked Excel file. Save it as plain xlsx.")
    if start.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise ValueError(f"{file.name} is compressed. Unpack it first.")
    with file.text() as stream:
        top = stream.read(4 * MB).replace("\0", "")
    found = []
    for mark in ",;\t|":
        rows = csv.reader(io.StringIO(top), delimiter=mark, skipinitialspace=True)
        head: list[list[str]] = []
        with suppress(csv.Error):  # an endless quotation; the body will name its row
            head.extend(islice(rows, HEAD))
        found.append(Grid(head, partial(delimited.rows, file, mark, head), mark))
    return found


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The index is the first column, since a square table keeps its names there."""
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    series = [*levels, *(frame.iloc[:, i] for i in range(frame.shape[1]))]
    names = [level.name for level in levels] + list(frame.columns)

    def body(header: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        chunk = pd.DataFrame({i: series[i].array for i in columns})
        chunk.index += 1
        yield chunk[frame.notna().any(axis=1).to_numpy()]

    return Grid(
        [names, *map(list, zip(*(column[:HEAD] for column in (s.array for s in series))))], body
    )


def _workbook(file: File, sheet: str | None) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(file.data).infolist())
        if unpacked <= MOST_WORKBOOK:
            with warnings.catch_warnings(action="ignore"):  # about styles that we do not read
                books = [load_workbook(file.data, True, data_only=only) for only in (True, False)]
    except Exception as error:
        raise ValueError(
            f"{file.name} is not a readable xlsx workbook ({error}). Unpack it if it is a zip "
            "file, or save it again as xlsx or CSV."
        ) from error
    if unpacked > MOST_WORKBOOK:
        raise ValueError(
            f"{file.name} unpacks to more than the limit of {MOST_WORKBOOK // MB} MB. Use CSV."
        )
    visible = [page.title for page in books[0].worksheets if page.sheet_state == "visible"]
    if sheet is not None:
        inputs.one_of(f"sheet of {file.name}:", sheet, [p.title for p in books[0].worksheets])

    def rows(title: str) -> Iterator[list[Any]]:
        for book in books:
            book[title].reset_dimensions()  # some programs state too few rows
        for values, formulas in zip(*(book[title].iter_rows() for book in books)):
            yield [_shown(value, formula) for value, formula in zip(values, formulas)]

    def body(title: str, header: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        below = islice(enumerate(rows(title), start=1), header + 1, None)
        filled = (item for item in below if any(str(c).strip() for c in item[1] if c is not None))
        while chunk := dict(islice(filled, CELLS // 100)):
            cells = [[row[i] if i < len(row) else None for i in columns] for row in chunk.values()]
            yield pd.DataFrame(cells, list(chunk), columns, dtype=object)

    titles = visible if sheet is None else [sheet]
    return [Grid(list(islice(rows(t), HEAD)), partial(body, t), sheet=t) for t in titles]


def _shown(cell: Any, formula: Any) -> Any:
    """A formula that was never calculated stays a formula, and 7 formatted as 000 is 007."""
    if cell.value is None:
        return formula.value if cell.data_type == "n" else None
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _parquet(file: File) -> Grid:
    if not find_spec("pyarrow"):
        raise ValueError(f"{file.name} is Parquet, which needs a package: pip install pyarrow.")
    from pyarrow import ArrowException
    from pyarrow.parquet import ParquetFile

    try:
        parquet = ParquetFile(file.data)
        top = next(parquet.iter_batches(HEAD), None)
    except (ArrowException, OSError) as error:
        raise ValueError(f"{file.name} is a damaged Parquet file: {error}") from error
    names = parquet.schema_arrow.names

    def body(header: int, columns: list[int]) -> Iterator[pd.DataFrame]:
        done = 0
        for batch in parquet.iter_batches(
            CELLS // len(columns), columns=[names[i] for i in columns]
        ):
            chunk = pd.DataFrame({i: batch[names[i]].to_pandas() for i in columns})
            chunk.index += done + 1
            done += len(chunk)
            yield chunk

    return Grid([names, *(list(row.values()) for row in (top.to_pylist() if top else ()))], body)
