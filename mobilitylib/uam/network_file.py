"""Reading and writing a network as TOML."""

import os
import tomllib
import warnings
from collections.abc import Mapping
from typing import Any

import tomli_w

from mobilitylib import inputs
from mobilitylib.tables import cells
from mobilitylib.tables.files import MB, opened
from mobilitylib.tables.writing import replacing, require_plain
from mobilitylib.uam.network import Network

MOST_BYTES = 10 * MB
_DEGREES = ("latitude", "longitude")


def read_network(source: Any, encoding: str | None = None) -> Network:
    """A network from a TOML file, given as a path or an open file.

    >>> import io
    >>> read_network(io.StringIO('''
    ... routes.R = ["a", "b"]
    ... nodes.b.capacity = 2
    ... links = [{ from = "a", to = "b", minutes = [8, 10] }]'''))
    Network(2 nodes, 1 links, 1 routes)
    """
    with opened(source, encoding, MOST_BYTES, "a network") as file, file.text() as stream:
        text = stream.read()
    try:
        net = _network(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = "Put straight quotes around names, and write decimals with a point."
        raise ValueError(f"{file.name} is not valid TOML: {error}. {hint}") from None
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
    for note in file.notes:
        warnings.warn(f"{file.name}: {note}", stacklevel=2)
    return net


def _network(document: dict[str, Any]) -> Network:
    top = _entries("the file", document, ("links", "routes"), ("ground_time", "nodes", "landings"))
    nodes = {
        name: _entries(f"node {name!r}", node, (), ("capacity", "ground_time", *_DEGREES))
        for name, node in _named("[nodes]", top.get("nodes", {})).items()
    }
    links: dict[tuple[str, str], Any] = {}
    backups = {}
    for number, item in enumerate(_list("links", top["links"]), start=1):
        entry = _entries(f"link {number}", item, ("from", "to", "minutes"), ("backups",))
        link, minutes = (_name(entry["from"]), _name(entry["to"])), entry["minutes"]
        if link in links:
            raise ValueError(f"link {number} repeats {link}. Delete one of them.")
        links[link] = minutes if isinstance(minutes, list) else (minutes, minutes)
        sites = entry.get("backups", [])
        backups[link] = [*map(_name, sites if isinstance(sites, list) else [sites])]
    routes = {
        name: [*map(_name, _list(f"route {name!r}", path))]
        for name, path in _named("[routes]", top["routes"]).items()
    }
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
    if not isinstance(table, dict):
        raise ValueError(f"{what} must be a table, as in {{ key = value }}, not {table!r}.")
    tidy = {_name(name): value for name, value in table.items()}
    if len(tidy) < len(table):
        raise ValueError(f"{what} has a name twice, but for spaces: {inputs.listed(table)}.")
    return tidy


def _list(what: str, value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{what} must be a list, not {value!r}.")
    return value


def _name(value: Any) -> str:
    if type(value) not in (str, int) or not cells.text(value):
        raise ValueError(f"{value!r} is not a name. Write it as text in quotes.")
    return cells.text(value)


def write_network(net: Network, path: str | os.PathLike[str]) -> None:
    """Save a network as TOML, for `read_network`."""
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
