"""A network from a table of links, or from sites with coordinates."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import permutations
from typing import Any, Unpack

import numpy as np

from mobilitylib import inputs, places
from mobilitylib.tables import Options, Table, cells, times
from mobilitylib.tables.files import MB
from mobilitylib.tables.reading import Reading
from mobilitylib.uam import columns
from mobilitylib.uam.network import Link, Network

MOST_BYTES, MOST_LINKS, MOST_SITES = 10 * MB, 100_000, 300
Capacity = int | Mapping[str, int] | None
Links = dict[Link, tuple[float, float]]


def link_columns(
    table: Table, origin: str | None, destination: str | None, rows: list[list[Any]]
) -> list[Any] | None:
    """The columns of the two ends, and of the shortest and the longest time."""
    find = partial(columns.find, table, rows[0])
    ends = [find("origin", origin), find("destination", destination)]
    if None in ends:
        return None
    pair = [find("shortest"), find("longest")]
    pair = [find("minutes")] * 2 if pair[1] is None else pair
    return None if None in pair else ends + pair


def links_of(table: Table, origin: str | None, destination: str | None, unit: str | None) -> Links:
    found = table.find(partial(link_columns, table, origin, destination)) or table.lacks(
        "the columns 'from', 'to' and 'minutes' (or 'shortest' and 'longest')",
        "Rename them. For sites with coordinates, use uam.network_from_sites.",
    )
    table.load(found, MOST_LINKS, joined=True)
    ends = columns.nodes(table, found[:2])
    table.skip(diagonal := ends[:, 0] == ends[:, 1])  # as in a list of all pairs
    shortest = _minutes(table, found[2], unit)
    longest = shortest if found[3] == found[2] else _minutes(table, found[3], unit)
    ends, minutes = ends[~diagonal], np.column_stack([shortest, longest])
    links: Links = {}
    for i, (link, pair) in enumerate(zip(map(tuple, ends), map(tuple, minutes.tolist()))):
        if links.setdefault(link, pair) != pair:
            why = f"starts a second link to {link[1]!r}, with other times. Keep one."
            table.fail(found[:1], np.arange(len(ends)) == i, why)
    _note_unread(table, found)
    return links


def _minutes(table: Table, column: int, unit: str | None) -> np.ndarray:
    unit = unit or cells.split_unit(table.header[column])[1] or "minutes"
    for code in table.used(codes := table.cells([column])):
        written = cells.text(table.values[code])
        on_clock = re.fullmatch(r"\d+:\d\d:\d\d|0+:\d\d|0 days.*", written) or unit == "hhmm"
        if not (on_clock or cells.is_number(table.values[code])):
            table.fail([column], codes == code, "is no travel time. Write minutes, such as 12.5.")
    minutes = times.minutes(table.name, [times.read(table, [column], unit)])[:, 0]
    if not (minutes > 0).all():
        table.fail([column], ~(minutes > 0), "is no travel time. Write minutes above 0.")
    return minutes


def _note_unread(table: Table, read: list[Any]) -> None:
    """A limit that is passed over could make an unsafe schedule look safe."""
    for i, title in enumerate(table.header):
        limit = "capacity|spots|pads|stands|gates|parking|ground|turnaround|backup"
        if i not in read and re.search(limit, title, re.I):
            table.notes.append(
                f"The column {title!r} was not read. Give capacity= and ground_time= by node, and "
                "backups with net.replace."
            )


def direct(parts: Iterable[Links], both_ways: bool) -> Network:
    """A network with a route for each link."""
    links: Links = {}
    for link, pair in (item for part in parts for item in part.items()):
        if links.setdefault(link, pair) != pair:
            raise ValueError(f"the link {link} is given twice, with other times. Keep one.")
    if not links:
        raise ValueError("there are no links.")
    if both_ways:
        links |= {(b, a): pair for (a, b), pair in links.items() if (b, a) not in links}
    routes: dict[str, Link] = {}
    for link in links:
        if (other := routes.setdefault(name := columns.route_name(link), link)) != link:
            raise ValueError(f"{link} and {other} would both be the route {name!r}. Rename a node.")
    return Network(links, routes)


def with_nodes(net: Network, capacity: Capacity, ground_time: Any) -> Network:
    """One capacity is for every node, and a dict changes those that it names."""
    if capacity is not None:
        spots = capacity if isinstance(capacity, Mapping) else dict.fromkeys(net.nodes, capacity)
        net = net.with_capacity(spots)
    return net if ground_time is None else net.replace(ground_time=ground_time)


def network_from_sites(
    source: Any,
    speed_kmh: float | tuple[float, float],
    ground_time: float | Mapping[str, float] = 1,
    capacity: Capacity = None,
    range_km: float | None = None,
    code: str | None = None,
    **options: Unpack[Options],
) -> Network:
    """Links both ways between every two sites, each with a direct route such as "A-B".

    Args:
        source: a table with the columns code, latitude and longitude, and optionally capacity.
        speed_kmh: the slowest and the fastest mean speed from pad to pad, on a great circle.
        capacity: the spots of every site, or a dict for some, in place of the table's.
        range_km: leave out the links that are longer.
        code: the column of the sites' names, if its name is unusual.

    >>> import io
    >>> sites = io.StringIO("code,latitude,longitude,capacity\\nA,0,10,2\\nB,0,10.27,1")
    >>> [round(minutes, 1) for minutes in network_from_sites(sites, (150, 200)).links["B", "A"]]
    [9.0, 12.0]
    """
    given = list(speed_kmh) if isinstance(speed_kmh, tuple | list | np.ndarray) else [speed_kmh]
    speeds = [inputs.number("speed_kmh", speed, above=0) for speed in given]
    if len(speeds) not in (1, 2):
        raise ValueError(f"speed_kmh is one speed, or the slowest and the fastest, not {given}.")
    reach = np.inf if range_km is None else inputs.number("range_km", range_km, above=0)
    with Reading(source, MOST_BYTES, **options) as reading:
        sites = [site for part in reading.each(partial(_sites, code)) for site in part]
        try:
            at = _places(sites)
            km = {(a, b): places.km_between(at[a], at[b]) for a, b in permutations(at, 2)}
            for a, b in (link for link in km if km[link] < 1e-3):
                raise ValueError(f"{a!r} and {b!r} are at the same place. Merge them.")
            links = {
                e: (60 * d / max(speeds), 60 * d / min(speeds)) for e, d in km.items() if d <= reach
            }
            if alone := set(at) - {link[0] for link in links}:
                raise ValueError(
                    f"no other site is within range of {inputs.listed(sorted(alone))}."
                )
            spots = {code: spots for code, _, spots in sites if not np.isnan(spots)}
            net = direct([links], False).replace(capacity=spots, places=at)
        except ValueError as error:
            raise ValueError(f"{reading.name}: {error}") from None
        return with_nodes(net, capacity, ground_time)


def _sites(named: str | None, table: Table) -> list[tuple[str, Any, float]]:
    def look(rows: list[list[Any]]) -> list[Any] | None:
        angles = [
            table.like(rows[0], [f"({a})(deg|degrees)?"])
            for a in (places.LATITUDE, places.LONGITUDE)
        ]
        if not all(angles):
            return None
        found = [table.only(rows[0], hits, "Rename all but one.") for hits in angles]
        codes = table.like(rows[0], [cells.key(named)] if named else columns.PATTERNS["code"])
        return [*found, codes[0]] if codes else None

    *degrees, code = table.find(look) or table.lacks(
        f"the columns {named or 'code'!r}, 'latitude' and 'longitude'",
        "Rename them, or pass code=.",
    )
    column = columns.find(table, table.header, "capacity")
    table.load([code] if column is None else [code, column], MOST_SITES, True, degrees)
    _note_unread(table, [column])
    codes = columns.nodes(table, [code])[:, 0]
    if (lacking := np.isnan(table.degrees).any(axis=1) | ~table.degrees.any(axis=1)).any():
        table.fail([code], lacking, "has no place. Give its latitude and longitude.")
    spots = np.full(len(codes), np.nan) if column is None else table.numbers([column])[:, 0]
    return list(zip(codes, table.degrees.tolist(), spots.tolist()))


def _places(sites: list[tuple[str, Any, float]]) -> dict[str, tuple[float, float]]:
    codes = [code for code, _, _ in sites]
    if not 2 <= len(codes) <= MOST_SITES:
        raise ValueError(f"there are {len(codes):,} sites. Give from 2 to {MOST_SITES}.")
    if twice := sorted({code for code in codes if codes.count(code) > 1}):
        raise ValueError(f"{inputs.listed(twice)} names two sites. Keep one, or rename it.")
    return places.checked([place for _, place, _ in sites], codes) or {}
