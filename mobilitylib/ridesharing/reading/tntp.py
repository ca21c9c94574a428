"""The trips of the Transportation Networks collection (TNTP)."""

import re
from array import array

import numpy as np

from mobilitylib.ridesharing.reading.trips import Trips, require_few
from mobilitylib.tables import cells
from mobilitylib.tables.sources import Source


def fits(source: Source) -> bool:
    opening = re.compile(r"\s*(<NUMBER OF ZONES>|Origin\s+\d+\s*$)", re.I)
    rows = source.views[0].head if source.text_file else []
    return any(len(row) == 1 and opening.match(row[0]) for row in rows)


def read(source: Source) -> Trips:
    """Blocks that open with `Origin 1`, and go on with `2 : 100.0; 3 : 50.0;`."""
    assert source.file
    zones, total, origin = {"": 0}, None, 0
    start, end, counts = array("i"), array("i"), array("d")
    with source.file.text() as lines:
        for row, line in enumerate(lines, start=1):
            line = line.split("~")[0].strip()
            if found := re.match(r"<NUMBER OF ZONES>\s*(\d+)", line, re.I):
                require_few(source.name, int(found[1]))
            elif found := re.match(r"<TOTAL OD FLOW>(.*)", line, re.I):
                total = cells.number(found[1], ".")
            elif found := re.match(r"Origin\s+(\d+)", line, re.I):
                origin, line = zones.setdefault(found[1], len(zones)), line[found.end() :]
            if not origin and not re.match(r"\d+\s*:", line):
                continue
            for entry in filter(str.strip, line.split(";")):
                zone, _, flow = (part.strip() for part in entry.partition(":"))
                trips = cells.number(flow, source.decimal or ".")
                if not origin or not zone.isdigit() or trips is None or trips < 0:
                    raise ValueError(
                        f"{source.name}, row {row}: {entry.strip()[:80]!r} is not "
                        "`zone : trips` under an `Origin` line. Decimal commas need decimal=','."
                    )
                if trips:
                    start.append(origin)
                    end.append(zones.setdefault(zone, len(zones)))
                    counts.append(trips)
            require_few(source.name, len(zones) - 1)
    if total is not None and abs(sum(counts) - total) > 1e-3 * total:
        source.notes.append(f"It announces {total:,.10g} trips and lists {sum(counts):,.10g}.")
    return Trips(list(zones), np.array(start, int), np.array(end, int), np.array(counts))
