"""The top of a file as its owner would see it, before any reader has judged it."""

from contextlib import closing
from typing import Any

import pandas as pd

from mobilitylib.tables import cells
from mobilitylib.tables.files import MB, MOST_FILE_BYTES
from mobilitylib.tables.reading import sources_in
from mobilitylib.tables.sources import Options, Source

MOST_CHARACTERS = 100  # of a line


def first_lines(
    source: Any, lines: int = 5, *, encoding: str | None = None, sheet: str | None = None
) -> str:
    """The name and the first lines of any file that the readers take, to print.

    Of a list, an archive or a workbook, it shows the first table. Long lines are cut.

    Args:
        source: a path, an open file or a DataFrame, or a list of them.
        lines: the number of lines to show.
        encoding: that of a text file which is not Unicode, such as "cp1250".
        sheet: the name of the workbook's sheet to show.

    Returns:
        The lines as one text, which ends in "..." if the file goes on.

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
        options = Options(encoding=encoding, sheet=sheet)
        with closing(sources_in(source, MOST_FILE_BYTES, options)) as found:
            name, top = _top(next(found), lines + 1)
    most = MOST_CHARACTERS
    shown = [line if len(line) <= most else line[: most - 3] + "..." for line in top[:lines]]
    shown += ["..."] * (len(top) > lines)
    return "\n".join([f"{name}:", *(f"  {line}".rstrip() for line in shown)])


def _top(source: Source, lines: int) -> tuple[str, list[str]]:
    if file := source.text_file:
        with file.text() as stream:
            return source.name, stream.read(MB).splitlines()[:lines]
    for view in (view for view in source.views if view.head):
        name = f"{source.name}, sheet {view.sheet!r}" if view.sheet else source.name
        return name, [" | ".join(map(cells.text, row)) for row in view.head[:lines]]
    return source.name, []
