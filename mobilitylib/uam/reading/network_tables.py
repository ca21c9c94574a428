"""A network from a table of links, or from sites with coordinates."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import permutations
from numbers import Real
from typing import Any, Unpack

import numpy as np

from mobilitylib import inputs, places
from mobilitylib.tables import cells, contents, roles, time_columns
from mobilitylib.tables.files import MB
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.roles import Role, Timed
from mobilitylib.tables.sources import Options, Source
from mobilitylib.tables.table import Table, load
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.reading import columns

MOST_NETWORK_BYTES, MOST_LINKS, MOST_SITES = 10 * MB, 100_000, 300
Capacity = int | Mapping[str, int] | None
Links = dict[Link, tuple[float, float]]


def link_ways(*names: Any) -> list[list[Role]]:
    """The roles that a table of links may have, given any names that the user has for them."""
    usual = columns.ORIGIN, columns.DESTINATION, columns.MINUTES, columns.SHORTEST, columns.LONGEST
    *ends, one, least, most = (role.called(name) for role, name in zip(usual, names))
    return [[*ends, *way] for way in ([least, most], [one, most], [one])]


def links_of(source: Source, ways: list[list[Role]], unit: str | None) -> Links:
    """The links in one table, each with its shortest and longest time."""
    head, way = roles.find_header(source, *ways) or source.lacks(
        "the columns 'from', 'to' and 'minutes' (or 'shortest' and 'longest')",
        "Name them with origin=, destination= and minutes=, or shortest= and longest=. For sites "
        "with coordinates, use uam.network_from_sites.",
    )
    lacking = [ways[0][-1]] if len(way) == 3 else []  # the longest time, which is asked about
    found = sum(roles.choose(head, *way, *lacking, columns.LIMIT), [])
    table = load(head, found, MOST_LINKS)
    ends = columns.nodes(table, found[:2])
    loops = ends[:, 0] == ends[:, 1]  # as in a list of all pairs
    table, ends = table.without(loops), ends[~loops]
    minutes = _minutes(table, found[2:], unit)
    links: Links = {}
    for i, (link, pair) in enumerate(zip(map(tuple, ends), map(tuple, minutes.tolist()))):
        if links.setdefault(link, pair) != pair:
            why = f"starts a second link to {link[1]!r}, with other times. Keep one."
            table.fail(found[:1], np.arange(len(ends)) == i, why)
    return links


def _minutes(table: Table, timed: list[int], unit: str | None) -> np.ndarray:
    """Each link's shortest and longest time, from one column or two."""
    told = {unit or cells.split_unit(table.header[i])[1] or "minutes" for i in timed}
    unit = "minutes" if told == {"minutes"} else unit
    for code, value in table.used(codes := table.cells(timed)):
        on_clock = re.fullmatch(r"\d+:\d\d:\d\d|0+:\d\d|0 days.*", cells.text(value))
        if not (on_clock or "hhmm" in told or cells.is_number(value)):
            table.fail(timed, codes == code, "is no travel time. Write minutes, such as 12.5.")
    times = time_columns.read_times(table, [Timed(i, [], []) for i in timed], unit)
    minutes = time_columns.minutes(table.name, [times])
    table.forbid(timed, ~(minutes > 0), "is no travel time. Write minutes above 0.")
    return minutes[:, [0, -1]]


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
        if (other := routes.setdefault(name := "-".join(link), link)) != link:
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
    capacity: Capacity | str = None,
    range_km: float | None = None,
    code: str | None = None,
    **options: Unpack[Options],
) -> Network:
    """Links both ways between every two sites, each with a direct route such as "A-B".

    Args:
        source: a table with the columns code, latitude and longitude, and optionally capacity.
        speed_kmh: the slowest and the fastest mean speed from pad to pad, on a great circle, in
            km/h. One number serves for both.
        ground_time: the minutes that a flight stays at a site: one number, or a dict by site.
        capacity: the spots of every site, or a dict for some, in place of the table's. Or the
            header of their column, if that is unusual.
        range_km: leave out the links that are longer than this, in km.
        code: the header of the column of the sites' names, if it is unusual.
        options: `encoding`, `decimal`, `sheet`, `ignore` and `blank` settle an ambiguous file.
            `explain=True` prints what each column was taken for.

    Returns:
        The network, with the sites' coordinates as its `places`.

    >>> import io
    >>> sites = io.StringIO("code,latitude,longitude,capacity\\nA,0,10,2\\nB,0,10.27,1")
    >>> [round(minutes, 1) for minutes in network_from_sites(sites, (150, 200)).links["B", "A"]]
    [9.0, 12.0]
    """
    given = np.atleast_1d(np.asanyarray(speed_kmh, object)).tolist()
    speeds = [inputs.number("speed_kmh", speed, above=0) for speed in given]
    if len(speeds) not in (1, 2):
        raise ValueError(f"speed_kmh is one speed, or the slowest and the fastest, not {given}.")
    reach = np.inf if range_km is None else inputs.number("range_km", range_km, above=0)
    inputs.keywords(options, network_from_sites, Options)
    label, role = columns.CODE.called(code), columns.CAPACITY
    if isinstance(capacity, str) or capacity is False:
        role, capacity = role.called(capacity), None
    elif isinstance(capacity, Real):  # one number for all, so that no other column matters
        role = role.called(False)._replace(without="")
    with Reading(source, MOST_NETWORK_BYTES, **options) as reading:
        sites = [site for part in reading.each(partial(_sites, label, role)) for site in part]
        try:
            at = _places(sites)
            links = _links_between(at, speeds, reach)
            spots = {code: spots for code, _, spots in sites if not np.isnan(spots)}
            net = direct([links], False).replace(capacity=spots, places=at)
        except ValueError as error:
            raise ValueError(f"{reading.name}: {error}") from None
        return with_nodes(net, capacity, ground_time)


def _links_between(at: dict[str, tuple[float, float]], speeds: list[float], reach: float) -> Links:
    links = {}
    for a, b in permutations(at, 2):
        if (km := places.km_between(at[a], at[b])) < 1e-3:
            raise ValueError(f"{a!r} and {b!r} are at the same place. Merge them.")
        if km <= reach:
            links[a, b] = 60 * km / max(speeds), 60 * km / min(speeds)
    if alone := sorted(set(at) - {link[0] for link in links}):
        raise ValueError(f"no other site is within range of {inputs.listed(alone)}.")
    return links


def _sites(label: Role, capacity: Role, source: Source) -> list[tuple[str, Any, float]]:
    """Each site's code, its latitude and longitude, and its spots, which are NaN if not given."""
    head, way = roles.find_header(source, [*columns.ANGLES, label]) or source.lacks(
        f"the columns {label.named or 'code'!r}, 'latitude' and 'longitude'",
        "Rename them, or name the first with code=.",
    )
    limit = columns.LIMIT._replace(hints=contents.ON_THE_GROUND)
    north, east, code, counted, _ = roles.choose(head, *way, capacity, limit)
    for title in (head.header[i] for i in counted if not capacity.named):
        if not re.fullmatch(columns.AIRCRAFT_SPOTS, cells.key(title)):
            head.notes.append(
                f"The column {title!r} was taken as the aircraft that can stand at a site. Pass "
                f"capacity={title!r} to confirm it, or else capacity=False."
            )
    table = load(head, code + counted, MOST_SITES, degrees=north + east)
    codes = columns.nodes(table, code, " Or name another column with code=.")[:, 0]
    lacking = np.isnan(table.degrees).any(axis=1) | ~table.degrees.any(axis=1)
    table.forbid(code, lacking, "has no place. Give its latitude and longitude.")
    spots = table.numbers(counted)[:, 0] if counted else np.full(len(codes), np.nan)
    return list(zip(codes, table.degrees.tolist(), spots.tolist()))


def _places(sites: list[tuple[str, Any, float]]) -> dict[str, tuple[float, float]]:
    codes = [code for code, _, _ in sites]
    if not 2 <= len(codes) <= MOST_SITES:
        raise ValueError(f"there are {len(codes):,} sites. Give from 2 to {MOST_SITES}.")
    if twice := sorted({code for code in codes if codes.count(code) > 1}):
        raise ValueError(f"{inputs.listed(twice)} names two sites. Keep one, or rename it.")
    return places.checked_places([place for _, place, _ in sites], codes) or {}
