"""Reading a network from a file, and writing one as TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any, Literal

import tomli_w

from mobilitylib import inputs
from mobilitylib.tables import cells, roles
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.sources import Options, Source
from mobilitylib.tables.writing import replacing, require_plain
from mobilitylib.uam.network import Network
from mobilitylib.uam.reading import network_tables
from mobilitylib.uam.reading.network_tables import MOST_NETWORK_BYTES, Capacity

_DEGREES = ("latitude", "longitude")
_TOML = re.compile(r"""^[ \t]*(\[[^,;|\n]*\][ \t]*(#.*)?$|(?!sep=)[\w."'-]+[ \t]*=)""", re.M)


def read_network(
    source: Any,
    encoding: str | None = None,
    *,
    capacity: Capacity = None,
    ground_time: float | Mapping[str, float] | None = None,
    both_ways: bool = False,
    origin: str | None = None,
    destination: str | None = None,
    minutes: str | None = None,
    shortest: str | None = None,
    longest: str | Literal[False] | None = None,
    unit: cells.TimeUnit | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **options: Any,
) -> Network:
    """A network from a TOML file, or from a table of links with a direct route "A-B" for each.

    Args:
        source: a path, an open file or a DataFrame, or a list of tables. A table has the columns
            from, to and minutes, or shortest and longest in place of minutes.
        encoding: that of a text file which is not Unicode, such as "cp1250".
        capacity: the spots of every node, or a dict for some. A table's nodes have no limit.
        ground_time: the minutes that a flight stays at a node: one number, or a dict by node. A
            table's nodes have 1.
        both_ways: add the way back to a table's links, where that is missing.
        origin: the header of the column of the links' starts, if it is unusual.
        destination: that of their ends.
        minutes: that of their one travel time.
        shortest: that of their shortest time.
        longest: that of their longest time, or False if there is none.
        unit: of a table's times, as in `read_flights`. By default it is the header's, or minutes.
        decimal: "." or ",", where a number such as 1.234 is ambiguous.
        sheet: the workbook's sheet, where several have such a table.
        options: `ignore`, `blank` and `explain`, as in `read_flights`.

    Returns:
        The network, with its times in minutes.

    >>> import io
    >>> read_network(io.StringIO("from,to,shortest,longest\\na,b,8,10"), both_ways=True).routes
    {'a-b': ['a', 'b'], 'b-a': ['b', 'a']}
    """
    inputs.keywords(options, read_network, Options)
    inputs.one_of("both_ways", both_ways, (True, False))
    inputs.one_of("unit", unit, (None, *cells.UNITS))
    ways = network_tables.link_ways(origin, destination, minutes, shortest, longest)

    def read(one: Source) -> Any:
        """The text of a TOML file, or else the links of a table."""
        if file := one.text_file:
            with file.text() as stream:
                if _TOML.search(text := stream.read()) and not roles.find_header(one, *ways):
                    return text
        return network_tables.links_of(one, ways, unit)

    options |= {"encoding": encoding, "decimal": decimal, "sheet": sheet}
    with Reading(source, MOST_NETWORK_BYTES, **options) as reading:
        parts = reading.each(read)
        toml = any(isinstance(part, str) for part in parts)
        try:
            if toml and (parts[1:] or both_ways):
                raise ValueError("TOML holds a whole network. Give it alone, without both_ways.")
            net = _from_toml(parts[0]) if toml else network_tables.direct(parts, both_ways)
            return network_tables.with_nodes(net, capacity, ground_time)
        except ValueError as error:
            raise ValueError(f"{reading.name}: {error}") from None


def _from_toml(text: str) -> Network:
    try:
        if re.search(r"""(\.[ \t]*+([\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""", text):
            raise RecursionError  # tomllib would need memory by the square of this key's length
        return _network(tomllib.loads(text))
    except RecursionError:
        raise ValueError("it is nested too deeply. A network has four levels.") from None
    except tomllib.TOMLDecodeError as error:
        hint = "Put straight quotes around names, and write decimals with a point."
        raise ValueError(f"it is not valid TOML: {error}. {hint}") from None


def _network(document: dict[str, Any]) -> Network:
    """The network in a TOML document, which is laid out as the "Formats" page shows."""
    top = _entries("the file", document, ("links", "routes"), ("ground_time", "nodes", "landings"))
    nodes = {
        name: _entries(f"node {name!r}", node, (), ("capacity", "ground_time", *_DEGREES))
        for name, node in _named("[nodes]", top.get("nodes", {})).items()
    }
    links: dict[tuple[str, str], Any] = {}
    backups = {}
    inputs.instance("links", top["links"], list)
    for number, item in enumerate(top["links"], start=1):
        entry = _entries(f"link {number}", item, ("from", "to", "minutes"), ("backups",))
        link, minutes = (_name(entry["from"]), _name(entry["to"])), entry["minutes"]
        if link in links:
            raise ValueError(f"link {number} repeats {link}. Delete one of them.")
        links[link] = minutes if isinstance(minutes, list) else (minutes, minutes)
        sites = entry.get("backups", [])
        backups[link] = [*map(_name, sites if isinstance(sites, list) else [sites])]
    routes = {}
    for name, path in _named("[routes]", top["routes"]).items():
        inputs.instance(f"route {name!r}", path, list)
        routes[name] = [*map(_name, path)]
    ground = top.get("ground_time", 1)
    if own := {name: node["ground_time"] for name, node in nodes.items() if "ground_time" in node}:
        ground = {link[1]: ground for link in links} | own
    landings = {
        route: _named(f"[landings.{route}]", pairs)
        for route, pairs in _named("[landings]", top.get("landings", {})).items()
    }
    capacity: dict[str, Any] = {name: node.get("capacity") for name, node in nodes.items()}
    return Network(links, routes, capacity, ground, backups, landings, _places(nodes))


def _places(nodes: dict[str, dict[str, Any]]) -> dict[str, Any] | None:
    places = {}
    for name, node in nodes.items():
        given = [key for key in _DEGREES if key in node]
        if len(given) == 1:
            raise ValueError(f"node {name!r} has only its {given[0]}. Give latitude and longitude.")
        if given:
            places[name] = node["latitude"], node["longitude"]
    return places or None


def _entries(what: str, table: Any, needed: Any, optional: Any) -> dict[str, Any]:
    """A table under our own spelling of its keys. A misspelt key must not pass unnoticed."""
    spelling, found = {cells.key(name): name for name in (*needed, *optional)}, {}
    for given, value in _named(what, table).items():
        name = spelling.get(cells.key(given), given)
        inputs.one_of(f"key in {what}:", name, spelling.values())
        if name in found:
            raise ValueError(f"{what} has {name!r} twice.")
        found[name] = value
    if lacking := [name for name in needed if name not in found]:
        raise ValueError(f"{what} has no {inputs.listed(lacking)}.")
    return found


def _named(what: str, table: Any) -> dict[str, Any]:
    """A TOML table whose keys are names, with those tidied as in any other file."""
    if not isinstance(table, dict):
        raise ValueError(f"{what} must be a table, as in {{ key = value }}, not {table!r}.")
    tidy = {_name(name): value for name, value in table.items()}
    if len(tidy) < len(table):
        raise ValueError(f"{what} has a name twice, but for spaces: {inputs.listed(table)}.")
    return tidy


def _name(value: Any) -> str:
    if type(value) not in (str, int) or not cells.text(value):
        raise ValueError(f"{value!r} is not a name. Write it as text in quotes.")
    return cells.text(value)


def write_network(net: Network, path: str | os.PathLike[str]) -> None:
    """Save a network as TOML, for `read_network`.

    Args:
        net: a network whose nodes and routes have text for names.
        path: the file, which is replaced whole or not at all.
    """
    inputs.instance("net", net, Network)
    require_plain([*net.nodes, *net.routes])
    own = net.ground_time if isinstance(net.ground_time, Mapping) else {}
    facts = {"capacity": net.capacity, "ground_time": own}
    for i, key in enumerate(_DEGREES):
        facts[key] = {node: place[i] for node, place in (net.places or {}).items()}
    document: dict[str, Any] = {} if own else {"ground_time": net.ground_time}
    document["nodes"] = {
        node: {fact: values[node] for fact, values in facts.items() if node in values}
        for node in net.nodes
    }
    document["routes"] = net.routes
    document["links"] = [
        {"from": link[0], "to": link[1], "minutes": minutes}
        | ({"backups": net.backups[link]} if link in net.backups else {})
        for link, minutes in net.links.items()
    ]
    document |= {"landings": net.landings} if net.landings else {}
    with replacing(path) as scratch:
        scratch.write_bytes(tomli_w.dumps(document).encode())
