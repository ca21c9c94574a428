"""The top of a file as its owner would see it, before any reader has judged it."""

from contextlib import closing
from typing import Any

import pandas as pd

from mobilitylib.tables import cells
from mobilitylib.tables.files import MB, File, opened
from mobilitylib.tables.grids import grids
from mobilitylib.tables.packed import unpacked
from mobilitylib.tables.table import MOST_BYTES

WIDTH = 100  # characters of a line


def first_lines(
    source: Any, lines: int = 5, *, encoding: str | None = None, sheet: str | None = None
) -> str:
    """The name and the first lines of any file that the readers take, to print.

    Of a list, an archive or a workbook, it shows the first table. Long lines are cut.

    >>> import io
    >>> print(first_lines(io.BytesIO("von;nach\\nKöln;Bonn\\nBonn;Köln".encode("utf-16")), 2))
    The file:
      von;nach
      Köln;Bonn
      ...
    """
    if isinstance(source, list | tuple) and source:
        source = source[0]
    if isinstance(source, pd.DataFrame):
        name, top = "The DataFrame", source.head(lines).to_string().splitlines()
    else:
        with (
            opened(source, encoding, MOST_BYTES, "a table") as file,
            closing(unpacked(file, MOST_BYTES, "a table")) as inside,  # type: ignore[type-var]
        ):
            name, top = _top(next(inside), lines + 1, sheet)
    shown = [line if len(line) <= WIDTH else line[: WIDTH - 3] + "..." for line in top[:lines]]
    shown += ["..."] * (len(top) > lines)
    return "\n".join([f"{name}:", *(f"  {line}".rstrip() for line in shown)])


def _top(file: File, lines: int, sheet: str | None) -> tuple[str, list[str]]:
    views = grids(file, sheet)
    if views and views[0].delimiter:
        with file.text() as stream:
            return file.name, stream.read(MB).splitlines()[:lines]
    for view in (view for view in views if view.head):
        name = f"{file.name}, sheet {view.sheet!r}" if view.sheet else file.name
        return name, [" | ".join(map(cells.text, row)) for row in view.head[:lines]]
    return file.name, []
