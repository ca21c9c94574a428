"""The layouts in which trips come: a list, pairs with counts, a square table, and TNTP."""

import re
from array import array
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mobilitylib.tables import Table, cells

# Columns for the origin and the destination. An earlier pair wins: New York's sample has both
# zones and times called "pickup".
ENDS = [
    (
        "origin, from, pickup_zone, origin_zone, from_zone, start_zone, origin_name, "
        "start_station_name, from_station_name, start_station, from_station, pickup_location",
        "destination, to, dropoff_zone, destination_zone, dest_zone, to_zone, end_zone, dest, "
        "destination_name, end_station_name, to_station_name, end_station, to_station, "
        "dropoff_location",
    ),
    (
        "PULocationID, pickup_location_id, start_station_id, from_station_id, origin_id, "
        "o_zone_id, pickup_community_area",
        "DOLocationID, dropoff_location_id, end_station_id, to_station_id, destination_id, "
        "d_zone_id, dropoff_community_area",
    ),
    ("source, orig, o", "target, dest, d"),
    ("pickup, start", "dropoff, end"),
]
COUNTS = (
    "count, counts, trips, trip_count, num_trips, n_trips, number_of_trips, total_trips, rides, "
    "flow, volume, demand, n"
)
TOTALS = {"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "all"}
MOST_ZONES = 5000


class Trips(NamedTuple):
    """`start` and `end` are positions in `names`, whose first is the blank name."""

    names: list[str]
    start: np.ndarray
    end: np.ndarray
    weight: np.ndarray
    length: np.ndarray | None = None


def read_trips(
    table: Table, origin: str | None, destination: str | None, count: Any, distance: str | None
) -> Trips:
    if not distance and table.views[0].delimiter and _is_tntp(table.views[0].head):
        return _tntp(table)
    for starts, ends in ENDS:
        wanted = {"origin": [origin] if origin else starts.split(", ")}
        wanted["destination"] = [destination] if destination else ends.split(", ")
        if columns := table.find(partial(_ends, table, wanted)):
            return _listed(table, columns, count, distance)
    if not (origin or destination or count or distance) and (found := table.find(_square_labels)):
        return _square(table, found[0])
    table.lacks(
        f"the columns {origin or 'origin'!r} and {destination or 'destination'!r}",
        "Name them with origin= and destination=, or give a square table with zones on both axes.",
    )


def _ends(table: Table, wanted: dict[str, list[str]], rows: list[list[Any]]) -> list[int] | None:
    found = [
        table.column(rows[0], names, f"Choose one with {role}=.") for role, names in wanted.items()
    ]
    both = [i for i in found if i is not None]
    return both if len(set(both)) == 2 else None


def _listed(table: Table, ends: list[int], count: Any, distance: str | None) -> Trips:
    usual = [] if count is False else COUNTS.split(", ")
    counted, measured = (
        _column(table, "count", count, usual),
        _column(table, "distance", distance, []),
    )
    table.load([*ends, *counted, *measured])
    codes, names = table.names(ends)
    weight = np.ones(len(codes), np.float32)
    if counted:
        totals = [i for i, name in enumerate(names) if cells.key(name) in TOTALS]
        summary: Any = np.isin(codes, [0, *totals]).all(axis=1) & codes.any(axis=1)
        if summary.any():
            table.notes.append(f"Left out row {table.rows[summary][0]}, which is a total.")
        table.skip(summary)
        weight, codes = _amounts(table, counted)[:, 0], codes[~summary]
        if (missing := np.isnan(weight) & codes.all(axis=1)).any():
            table.fail(counted, missing, "is not a count. Write 0 if there were no trips.")
    elif count is None and not measured and len(codes) <= min(len(names) ** 2, 10**6):
        _suspect_counts(table, ends, codes)
    length = _amounts(table, measured)[:, 0] if measured else None
    return Trips(names, codes[:, 0], codes[:, 1], np.nan_to_num(weight, nan=1), length)


def _column(table: Table, role: str, name: str | None, usual: list[str]) -> list[int]:
    found = table.column(table.header, [name] if name else usual, f"Choose one with {role}=.")
    if name and found is None:
        table.lacks(f"the column {name!r}", f"Correct {role}=.")
    return [] if found is None else [found]


def _suspect_counts(table: Table, ends: list[int], codes: np.ndarray) -> None:
    """Pairs that never repeat, beside one column of numbers, may be counts under another name."""
    first = next(iter(table.view.head[table.top + 1 :]), [])
    spare = [
        title
        for i, (title, cell) in enumerate(zip(table.header, first))
        if title and i not in ends and cells.number(cell, ".") is not None
    ]
    if len(spare) == 1 and len(np.unique(codes, axis=0)) == len(codes):
        table.notes.append(
            f"Each row was taken as one trip, though no pair occurs twice. If {spare[0]!r} counts "
            "trips, pass it as count=; if not, pass count=False."
        )


def _amounts(table: Table, columns: list[int], blank: str = "") -> np.ndarray:
    counts = table.numbers(columns, blank=blank)
    if (counts < 0).any():
        table.fail(columns, counts < 0, "is negative. Correct it, or delete the row.")
    return counts


def _square_labels(rows: list[list[Any]]) -> tuple[int] | None:
    """The column whose cells repeat the names in the first row."""
    header = [cells.text(cell).casefold() for cell in rows[0]]
    for i in (*range(min(len(header), 10)), *range(len(header))[-1:]):
        labels = [
            name for row in rows[1:] if i < len(row) and (name := cells.text(row[i]).casefold())
        ]
        shared = set(labels) & set(header[:i] + header[i + 1 :])
        if len(shared) >= max(2, len(set(labels)) / 2) and header[i] not in shared | set(labels):
            return (i,)
    return None


def _square(table: Table, side: int) -> Trips:
    titles = {i: table.label(name) for i, name in enumerate(table.header) if name and i != side}
    titles = {i: name for i, name in titles.items() if cells.key(name) not in TOTALS}
    require_few(table, len(titles))
    table.load([side, *titles], most=2 * MOST_ZONES)
    codes, names = table.names([side])
    summary = np.array([cells.key(name) in TOTALS for name in names])[codes[:, 0]]
    table.skip(summary)
    start = codes[~summary, 0]
    spelling = {name.casefold(): name for name in names}
    for i in [i for i, name in titles.items() if name not in names]:
        if titles[i].casefold() in spelling:
            titles[i] = spelling[titles[i].casefold()]
        elif not any(cells.number(cell, ".") for cell in table.names([i])[1]):
            del titles[i]  # a column of remarks
    position = {name: i for i, name in enumerate(names)}
    end = np.array([position.setdefault(name, len(position)) for name in titles.values()])
    if (repeated := (np.bincount(start, minlength=1)[start] > 1) & (start > 0)).any():
        table.fail([side], repeated, "names two rows. Merge them.")
    for i in np.flatnonzero(np.bincount(end) > 1)[:1]:
        raise ValueError(f"{table.name}: {list(position)[i]!r} names two columns. Merge them.")
    counts = np.nan_to_num(_amounts(table, list(titles), blank="-"))
    rows, columns = np.nonzero(counts)
    zones = set(end.tolist()) | set(start[rows].tolist())  # a footnote is no zone
    labels = [name if i in zones else "" for i, name in enumerate(position)]
    return Trips(labels, start[rows], end[columns], counts[rows, columns])


def require_few(table: Table, zones: int) -> None:
    if zones > MOST_ZONES:
        raise ValueError(
            f"{table.name} has {zones:,} zones, and the limit is {MOST_ZONES:,}. Merge some, or "
            "check that origin= and destination= name the columns that hold the zones."
        )


def _is_tntp(head: list[list[str]]) -> bool:
    opening = re.compile(r"\s*(<NUMBER OF ZONES>|Origin\s+\d+\s*$)", re.I)
    return any(len(row) == 1 and opening.match(row[0]) for row in head)


def _tntp(table: Table) -> Trips:
    """Blocks that open with `Origin 1`, and go on with `2 : 100.0; 3 : 50.0;`."""
    assert table.file
    zones, total, origin = {"": 0}, None, 0
    start, end, counts = array("i"), array("i"), array("d")
    with table.file.text() as lines:
        for row, line in enumerate(lines, start=1):
            line = line.split("~")[0].strip()
            if found := re.match(r"<NUMBER OF ZONES>\s*(\d+)", line, re.I):
                require_few(table, int(found[1]))
            elif found := re.match(r"<TOTAL OD FLOW>(.*)", line, re.I):
                total = cells.number(found[1], ".")
            elif found := re.match(r"Origin\s+(\d+)", line, re.I):
                origin, line = zones.setdefault(found[1], len(zones)), line[found.end() :]
            if not origin and not re.match(r"\d+\s*:", line):
                continue
            for entry in filter(str.strip, line.split(";")):
                zone, _, flow = (part.strip() for part in entry.partition(":"))
                trips = cells.number(flow, table.decimal or ".")
                if not origin or not zone.isdigit() or trips is None or trips < 0:
                    raise ValueError(
                        f"{table.name}, row {row}: {entry.strip()[:80]!r} is not "
                        "`zone : trips` under an `Origin` line. Decimal commas need decimal=','."
                    )
                start.append(origin)
                end.append(zones.setdefault(zone, len(zones)))
                counts.append(trips)
            require_few(table, len(zones) - 1)
    if total is not None and abs(sum(counts) - total) > 1e-3 * total:
        table.notes.append(f"It announces {total:,.10g} trips and lists {sum(counts):,.10g}.")
    return Trips(list(zones), np.array(start), np.array(end), np.array(counts))
