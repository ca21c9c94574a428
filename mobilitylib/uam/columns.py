"""How the columns of a timetable or a table of links may be named."""

from typing import Any

import numpy as np

from mobilitylib.tables import Table, cells, clocks

_PORT, _LABEL = "(vertiport|airport|heliport|port|site|node|station)", "(id|code|name|iata|icao)?"
_WHOSE = "(aircraft|flight|sched|scheduled|planned|crs|actual|local)*"
_WHEN = "(date)?(time|at)?(local|utc)?"
# Patterns for a header's key, without its unit. An earlier pattern wins.
PATTERNS = {
    "route": ["route|routename", "routeid"],
    "origin": [
        "origin|from",
        f"(origin|orig|from|source|start){_PORT}?{_LABEL}|dep(arture)?{_PORT}{_LABEL}",
    ],
    "destination": [
        "destination|to",
        f"(destination|dest|to|target|end){_PORT}?{_LABEL}|arr(ival)?{_PORT}{_LABEL}",
    ],
    "departure": [
        "departure|departuretime|departs|depart",
        f"{_WHOSE}(departure|dep|pushback|takeoff){_WHEN}|std|etd",
    ],
    "deadline": ["deadline|deadlinetime|due|arriveby"],
    "release": ["release|releasetime|released"],
    "id": ["id"],
    "date": ["date|flightdate|fldate|departuredate|servicedate"],
    "shortest": ["shortest(time)?|min|minimum|min(travel|flight)?time"],
    "longest": ["longest(time)?|max|maximum|max(travel|flight)?time"],
    "minutes": ["minutes|mins|min|time|duration|(travel|flight|flying)(time)?"],
    "code": ["code|id|node|site|vertiport|iata|icao", f"{_PORT}{_LABEL}", "name"],
    "capacity": ["capacity|spots|pads|stands|landingspots|parkingspots"],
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
    hits = [i for i in hits if not table.like(rows[0][i : i + 1], PATTERNS["date"])]
    first = next((row for row in rows[1:] if len(row) > max(hits, default=0) and any(row)), None)
    if len(hits) == 2 and first:
        on_clock = [
            i for i in hits if clocks.moment(first[i], True) or clocks.moment(first[i], False)
        ]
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
        if name.casefold() in cells.PLACEHOLDERS or cells.ERROR.match(name):
            table.fail(columns, found == name, "is no node. Correct it, or delete the row.")
    return found


def route_name(link: Any) -> str:
    return "-".join(link)
