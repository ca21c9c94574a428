"""Reading back a table of results."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from mobilitylib.tables import cells
from mobilitylib.tables.table import Options, Table

NAMES = ("id", "route", "location", "closed", "node", "from", "to", "zone")


def read_table(
    source: Any, text: Iterable[str] = NAMES, **options: Unpack[Options]
) -> pd.DataFrame:
    """Any table with a header, such as `write_table` saves.

    A column holds numbers if all its cells are numbers, unless it is named in `text`.
    """
    with Table.open(source, **options) as table:
        if not table.find(lambda rows: sum(bool(cells.text(cell)) for cell in rows[0]) > 1 or None):
            table.lacks("a header of two columns or more", "Add one.")
        table.load(i for i, name in enumerate(table.header) if name)
        columns, text = [], set(text)
        for i in table.columns:
            (codes, names), title = table.names([i]), table.label(table.header[i])
            numeric = all(
                {cells.number(name, mark) for mark in ".,"} != {None} for name in names[1:]
            )
            values = np.array([None, *names[1:]], object)[codes]
            values = table.numbers([i]) if numeric and title not in text else values
            columns.append(pd.Series(values[:, 0].tolist(), name=title))
    return pd.concat(columns, axis=1)
