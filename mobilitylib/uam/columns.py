"""How the columns of a timetable or a table of links may be named."""

from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.tables import Table, cells, clocks

_PORT, _LABEL = "(vertiport|airport|heliport|port|site|node|station)", "(id|code|name|iata|icao)?"
_WHOSE = "(aircraft|flight|sched|scheduled|planned|crs|actual|local)*"
_WHEN, _LONG = "(datetime|time|at)?(local|utc)?", "(travel|flight)?(time|duration)?"
# Patterns for a header's key, without its unit. An earlier pattern wins.
PATTERNS = {
    "route": ["route|routename", "routeid"],
    "origin": [
        "origin|from",
        f"(origin|orig|from|source|start){_PORT}?{_LABEL}|dep(arture)?{_PORT}{_LABEL}",
    ],
    "destination": [
        "destination|to",
        "dest",
        f"(destination|dest|to|target|end){_PORT}?{_LABEL}|arr(ival)?{_PORT}{_LABEL}",
    ],
    "departure": [
        "departure|departuretime|departs|depart",
        f"{_WHOSE}(departure|dep|pushback|takeoff){_WHEN}|std|etd",
    ],
    "deadline": ["deadline|deadlinetime|due|arriveby", f"(deadline|due){_WHEN}"],
    "release": ["release|releasetime|released", f"released?{_WHEN}"],
    "id": ["id"],
    "shortest": [f"(shortest|fastest|min|minimum|lower|low){_LONG}"],
    "longest": [f"(longest|slowest|max|maximum|upper|high){_LONG}"],
    "minutes": ["minutes|mins|min|seconds|hours|time|duration|(travel|flight|flying)(time)?"],
    "code": ["code", "(iata|faa)(code)?", "icao(code)?|ident", f"id|{_PORT}{_LABEL}", "name"],
    "capacity": ["capacity|spots", ".*(capacity|spots|pads|stands).*"],
}


def find(table: Table, row: list[Any], role: str, name: str | None = None) -> int | None:
    """The column that the user has named, or else the one that is usual for this role."""
    chosen = role in ("origin", "destination", "departure", "deadline")
    remedy = f"Choose one with {role}=." if chosen else "Rename all but one."
    if name:
        return table.column(row, [name], "Rename all but one.")
    return table.only(row, table.like(row, PATTERNS[role]), remedy)


def find_time(table: Table, rows: list[list[Any]], role: str, unit: str | None) -> int | None:
    """A table may give a time twice, on a clock and as a number. `unit` asks for the number."""
    hits = table.like(rows[0], PATTERNS[role])
    first = next((row for row in rows[1:] if len(row) > max(hits, default=0) and any(row)), None)
    if len(hits) == 2 and first:
        on_clock = [i for i in hits if clocks.is_time(first[i])]
        plain = [i for i in hits if cells.is_number(first[i])]
        stems = {cells.key(rows[0][i]).replace("date", "") for i in hits}
        if len(on_clock) == len(plain) == len(stems) == 1:
            hits = plain if unit else on_clock
    return table.only(rows[0], hits, f"Choose one with {role}=.")


def names(table: Table, columns: list[int], what: str) -> np.ndarray:
    """The names in these columns, none of which may be missing."""
    codes, found = table.names(columns)
    if not codes.all():
        table.fail(columns, codes == 0, f"needs {what}. Fill it in, or delete the row.")
    return np.array(found, object)[codes]


def nodes(table: Table, columns: list[int]) -> np.ndarray:
    """The same for nodes, where a placeholder or a spreadsheet's error is no name."""
    found = names(table, columns, "a node")
    for name in set(found.flat):
        if name.casefold() in (*cells.PLACEHOLDERS, "total") or cells.ERROR.match(name):
            table.fail(columns, found == name, "is no node. Correct it, or delete the row.")
    for group in cells.alike(sorted(set(found.flat)))[:1]:
        table.notes.append(
            f"The nodes {inputs.listed(group)} differ only in case or in zeros; they stay apart."
        )
    return found


def route_name(link: Any) -> str:
    return "-".join(link)
