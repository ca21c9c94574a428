"""Reading back a table of results."""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import cells
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.table import Options, Table

NAMES = ("id", "route", "location", "closed", "node", "from", "to", "zone")


def read_table(
    source: Any, text: Iterable[str] = NAMES, **options: Unpack[Options]
) -> pd.DataFrame:
    """Any table with a header, such as `write_table` saves, or several one below the other.

    A column of numbers holds floats, unless it is named in `text`. Long whole numbers stay exact.
    """
    inputs.keywords(options, read_table, Options)
    with Reading(source, **options) as reading:
        return pd.concat(reading.each(partial(_frame, set(text))), ignore_index=True)


def _frame(text: set[str], table: Table) -> pd.DataFrame:
    if not table.find(lambda rows: sum(bool(cells.text(cell)) for cell in rows[0]) > 1 or None):
        table.lacks("a header of two columns or more", "Add one.")
    for i in (i for i, name in enumerate(table.header) if i and not name and table.sample(i)):
        table.notes.append(f"Column {i + 1} has no header, and was left out.")
    wanted = [i for i, name in enumerate(table.header) if name and not table.ignores(name)]
    table.load(wanted or table.lacks("a column that is not ignored", "Correct ignore=."))
    columns, repeated = [], True
    for i in table.columns:
        (codes, names), title = table.names([i]), table.label(table.header[i])
        names = ["" if name in (table.blank or ()) else name for name in names]
        values = np.array([name or None for name in names], object)[codes]
        repeated &= values[:, 0] == title
        shown, long = values[:, 0].tolist(), {}
        table.parts[i] = "text"
        if title not in text and all(map(cells.is_number, filter(None, names))):
            table.parts[i], numbers = "numbers", table.numbers([i], blank=(*(table.blank or ()),))
            long = {name: int(name) for name in names if re.fullmatch(r"[+-]?\d{16,40}", name)}
            shown = list(map(long.get, shown, numbers[:, 0].tolist()))
        columns.append(pd.Series(shown, name=title, dtype=object if long else None))
    for row in table.rows[repeated][:1]:
        table.notes.append(f"Row {row} is a second header. Pass the joined files as a list.")
    return pd.concat(columns, axis=1)
