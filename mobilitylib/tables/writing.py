"""Writing a file whole or not at all, and keeping names as text."""

import csv
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells
from mobilitylib.tables.files import FileError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path, which takes the place of `path` only if the block succeeds."""
    inputs.instance("path", path, str, os.PathLike)
    target = Path(path).expanduser().resolve()
    # Not in a temporary folder: on Windows the file would keep that folder's owner-only rights.
    scratch = target.parent / f".writing-{os.urandom(8).hex()}"
    try:
        scratch.touch(target.stat().st_mode | 0o600 if target.is_file() else 0o666)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written)
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise FileError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def require_plain(names: Iterable[Any]) -> None:
    """Refuse a name that XML or UTF-8 forbids, or that the readers would tidy into another."""
    for name in names:
        plain = cells.text(re.sub("[\0-\x1f\ud800-\udfff\ufffe\uffff]", "", cells.text(name)))
        if name != plain or not name:
            raise ValueError(
                f"The name {name!r:.200} would not read back the same. Make it text without stray "
                f"spaces or control characters, such as {plain[:80] or 'A'!r}."
            )


def write_table(result: Any, path: str | os.PathLike[str]) -> None:
    """Save a table so that a spreadsheet and `read_table` both read it rightly.

    Args:
        result: a DataFrame, or anything with `to_frame()`.
        path: a file that ends in .csv or .xlsx. It is replaced whole or not at all.
    """
    inputs.instance("path", path, str, os.PathLike)
    inputs.one_of("file ending", kind := Path(path).suffix.lower(), (".csv", ".xlsx"))
    frame = result.to_frame() if hasattr(type(result), "to_frame") else result
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(f"Expected a DataFrame or a result, not a {type(result).__name__}.")
    if any(frame.index.names) or frame.index.dtype.kind != "i" or frame.index.equals(frame.columns):
        titles = [name or "zone" for name in frame.index.names]
        frame = frame.reset_index(names=titles, allow_duplicates=True)
    rows = [list(map(_plain, row)) for row in [frame.columns, *frame.itertuples(index=False)]]
    require_plain({cell for row in rows for cell in row if isinstance(cell, str)})
    with replacing(path) as scratch:
        (_csv if kind == ".csv" else _xlsx)(rows, scratch)


def _plain(cell: Any) -> str | float | None:
    if isinstance(cell, Integral):
        return str(cell) if isinstance(cell, bool) else int(cell)
    if isinstance(cell, Real) and math.isfinite(cell):
        return int(value) if (value := float(cell)).is_integer() and abs(value) < 1e15 else value
    return None if pd.isna(cell) is True else str(cell) or None


def _csv(rows: list[list[Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark
        csv.writer(file).writerows(
            ["'" + c if isinstance(c, str) and cells.RISKY.match(c) else c for c in row]
            for row in rows
        )


def _xlsx(rows: list[list[Any]], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > 2**20 or len(rows[0]) > 2**14:
        raise ValueError("The table is larger than a spreadsheet can hold. Write a .csv file.")
    for text in (c for row in rows for c in row if isinstance(c, str)):
        if len(text.encode("utf-16-le")) > 2 * 32_767:  # a spreadsheet counts an emoji as two
            raise ValueError(f"{text[:40]!r}... has over 32,767 characters. Write a .csv file.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Table")

    def cell(value: Any) -> Any:
        """A spreadsheet keeps 15 digits, so a longer whole number goes in as text."""
        made = WriteOnlyCell(sheet, None if value is None else str(value))
        made.data_type = "n"  # as its own digits: openpyxl would drop the seventeenth
        if isinstance(value, str) or (isinstance(value, int) and abs(value) >= 10**15):
            made.data_type, made.quotePrefix = "s", bool(cells.RISKY.match(str(value)))
        return made

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(path)
