"""The top of a file as its owner would see it, before any reader has judged it."""

from contextlib import closing
from typing import Any

import pandas as pd

from mobilitylib.tables import cells
from mobilitylib.tables.files import MB
from mobilitylib.tables.reading import tables_in
from mobilitylib.tables.table import MOST_BYTES, Table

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
        with closing(tables_in(source, MOST_BYTES, dict(encoding=encoding, sheet=sheet))) as found:
            name, top = _top(next(found), lines + 1)
    shown = [line if len(line) <= WIDTH else line[: WIDTH - 3] + "..." for line in top[:lines]]
    shown += ["..."] * (len(top) > lines)
    return "\n".join([f"{name}:", *(f"  {line}".rstrip() for line in shown)])


def _top(table: Table, lines: int) -> tuple[str, list[str]]:
    if table.file and table.views and table.views[0].delimiter:
        with table.file.text() as stream:
            return table.name, stream.read(MB).splitlines()[:lines]
    for view in (view for view in table.views if view.head):
        name = f"{table.name}, sheet {view.sheet!r}" if view.sheet else table.name
        return name, [" | ".join(map(cells.text, row)) for row in view.head[:lines]]
    return table.name, []
