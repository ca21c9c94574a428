"""A table with the zones down the side and along the top."""

import re
from typing import Any

import numpy as np

from mobilitylib.ridesharing.reading.lists import amounts
from mobilitylib.ridesharing.reading.trips import (
    MOST_ZONES,
    SHARES_OFF_BY,
    TOTALS,
    Trips,
    require_few,
)
from mobilitylib.tables import cells
from mobilitylib.tables.sources import Head, Source
from mobilitylib.tables.table import Table, load

_STARTS = "from|o|pu|orig|origins?|entry|entries|start|source|pick ?up|boarding|home|residence"
_ENDS = "to|d|do|dest|destinations?|exits?|end|target|drop ?off|alighting|work|workplace"
_OF = "(?: (?:station|zone|stop|community|area|location|place|name|id|code)s?)*"
_FACTS = {"name", "id", "lat", "latitude", "lon", "lng", "longitude"}  # columns that are no zones


def side(source: Source, rows: list[list[Any]]) -> int | None:
    """The column whose cells repeat the names in the first row, if the rest are numbers."""
    header = [cells.text(cell).casefold() for cell in rows[0]]
    for i in (*range(min(len(header), 10)), *range(len(header))[-1:]):
        below = [row for row in rows[1:] if i < len(row) and cells.text(row[i])]
        labels = [cells.text(row[i]).casefold() for row in below]
        shared = set(labels) & set(header[:i] + header[i + 1 :])
        if len(shared) < max(2, len(set(labels)) / 2) or header[i] in labels:
            continue
        # A row in a list of pairs can look like a header, but it has a number in the corner.
        sure = len(labels) > 2 or any(rows[0] is v.head[0] for v in source.views if v.head)
        if cells.is_number(header[i]) and not (sure and header[1:][: len(labels)] == labels):
            continue
        inner = [cell for row in below[:5] for cell, name in zip(row, header) if name in shared]
        if all(cells.is_number(cell) for cell in inner if cells.text(cell).casefold() in labels):
            return i
    return None


def read(head: Head, side: int, origins: str | None) -> tuple[Table, Trips]:
    """The trips in a table whose column `side` names the rows. Rows and columns match by name."""
    titles = {i: head.label(cell) for i, cell in enumerate(head.view.head[head.top]) if i != side}
    titles = {i: name for i, name in titles.items() if name and not head.ignores(name)}
    titles = {i: name for i, name in titles.items() if cells.key(name) not in TOTALS}
    require_few(head.name, len(titles))
    table = load(head, [side, *titles], most=2 * MOST_ZONES, joined=False)
    codes, names = table.names([side])
    summary = np.array([cells.key(name) in TOTALS for name in names])[codes[:, 0]]
    table, start = table.without(summary), codes[~summary, 0]
    # A column that no row names is a zone too, unless it holds text or facts about the zones.
    spelling = {name.casefold(): name for name in names}
    for i in [i for i, name in titles.items() if name not in names]:
        if titles[i].casefold() in spelling:
            titles[i] = spelling[titles[i].casefold()]
        elif cells.key(titles[i]) in _FACTS or not any(map(cells.is_number, table.names([i])[1])):
            del titles[i]
    position = {name: i for i, name in enumerate(names)}
    end = np.array([position.setdefault(name, len(position)) for name in titles.values()])
    repeated = (np.bincount(start, minlength=1)[start] > 1) & (start > 0)
    table.forbid([side], repeated, "names two rows. Merge them.")
    for i in np.flatnonzero(np.bincount(end) > 1)[:1]:
        raise ValueError(f"{table.name}: {list(position)[i]!r} names two columns. Merge them.")
    counts = np.nan_to_num(amounts(table, list(titles), blank="-"))
    if not table.is_ours:
        both = set(start.tolist()) & set(end.tolist())
        start, end, counts = _without_sums(start, end, counts)
        for i in both - set(end.tolist()):
            table.notes.append(f"Left out {names[i]!r}, which is the sum of the other zones.")
    matched = np.isin(end, start)
    if np.allclose(counts[np.isin(start, end)][:, matched].sum(axis=1), 1, atol=SHARES_OFF_BY):
        end, counts = end[matched], counts[:, matched]  # beside shares stand facts, not zones
    rows, columns = np.nonzero(counts)
    zones = set(end.tolist()) | set(start[rows].tolist())  # a footnote is no zone
    labels = [name if i in zones else "" for i, name in enumerate(position)]
    ends = start[rows], end[columns]
    if origins is None and (sign := _sign_of_columns(table, side)):
        table.notes.append(
            f"Its columns were taken as the origins, since it says {sign!r}. Pass "
            "origins='columns' to confirm that, or else origins='rows'."
        )
        origins = "columns"
    parts = ["origins", "destinations"]
    if origins == "columns":
        ends, parts = ends[::-1], parts[::-1]
    table.parts.update({side: parts[0]} | {i: parts[1] for i in titles if titles[i] in labels})
    return table, Trips(labels, *ends, counts[rows, columns])


def _without_sums(start: np.ndarray, end: np.ndarray, counts: np.ndarray) -> tuple[Any, ...]:
    """Whatever a total is called, it is the sum of the zones, give or take their rounding."""

    def is_sum(total: np.ndarray, parts: np.ndarray) -> bool:
        rounding = parts.shape[1] ** 0.5 if total.mean() > 10 * parts.shape[1] ** 0.5 else 0
        return bool(total.any() and np.allclose(total, parts.sum(axis=1), 0.005, rounding))

    for k in (-1, 0):  # under one name on both axes, last or first
        down, across = np.delete(counts, k, 0), np.delete(counts, k, 1)
        alike = start[k] == end[k] and len(end) > 2 and counts[k, k] > 0
        if alike and is_sum(counts[:, k], across) and is_sum(counts[k], down.T):
            return np.delete(start, k), np.delete(end, k), np.delete(down, k, 1)
    rows, columns = np.isin(start, end), np.isin(end, start)  # or under a name of its own
    keep_rows = [r or not is_sum(line, counts[rows].T) for r, line in zip(rows, counts)]
    keep_columns = [c or not is_sum(line, counts[:, columns]) for c, line in zip(columns, counts.T)]
    return start[keep_rows], end[keep_columns], counts[np.ix_(keep_rows, keep_columns)]


def _sign_of_columns(table: Table, side: int) -> str | None:
    """The label in or near the corner that calls the columns origins, if the nearest one does."""
    head, top = table.view.head, table.top
    near = [(top + 1, side), (top, side), (top - 1, side), (top + 1, side - 1)]
    near += [(top - 1, column) for column in range(side + 1, len(table.header))]
    for row, column in near:
        if not (0 <= row < len(head) and 0 <= column < len(head[row])):
            continue
        label = cells.text(head[row][column])
        if label in table.header and row != top:
            continue  # a zone
        either = f"(?:{_STARTS}|{_ENDS}){_OF}"
        if found := re.fullmatch(f"(?:({_STARTS})|{_ENDS}){_OF}( {either})?", cells.words(label)):
            points = re.match(r"[\W_]*[\w ]+[\s:(-]*[>→]", label) and not found[2]
            across = bool(points) or column > side
            return label if bool(found[1]) == across else None
    return None
