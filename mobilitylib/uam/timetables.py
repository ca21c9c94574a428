"""Reading and writing demands and flights."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple, Unpack

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import Options, Table, times, write_table
from mobilitylib.tables.clocks import MINUTE
from mobilitylib.tables.files import MB
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.writing import require_plain
from mobilitylib.uam import columns
from mobilitylib.uam.flights import Demand, Flight, checked
from mobilitylib.uam.network import Network
from mobilitylib.uam.plans import Plan
from mobilitylib.uam.ticks import FURTHEST

MOST_FLIGHTS, MOST_BYTES = 10**6, 500 * MB


def read_flights(
    source: Any,
    net: Network | None = None,
    *,
    unit: str | None = None,
    dayfirst: bool | None = None,
    origin: str | None = None,
    destination: str | None = None,
    departure: str | None = None,
    date: str | Literal[False] | None = None,
    **options: Unpack[Options],
) -> list[Flight]:
    """Flights from the columns route and departure, and optionally id and date.

    Args:
        source: a path, an open file or a DataFrame, or a list of them.
        net: its routes are checked, and an origin and a destination in place of a route take the
            one route with those ends. Without it, they take the name "A-B".
        unit: of the times that are plain numbers: "minutes", "seconds", "hours", "days" or "hhmm";
            also "hhmmss" and "milliseconds".
        dayfirst: whether 01/02/2026 is in February, where no other date tells.
        origin: the column of origins, if its name is unusual. Likewise `destination`, `departure`.
        date: the column of dates for times of day, if its name is unusual; False to ignore it.
        options: `encoding`, `decimal` and `sheet` settle an ambiguous file.

    >>> import io
    >>> read_flights(io.StringIO("From,To,Departure\\nA,B,0830"))
    [Flight(route='A-B', departure=510.0, id=None)]
    """
    asked = _Asked(net, unit, dayfirst, origin, destination, date, {"departure": departure})
    with Reading(source, MOST_BYTES, **options) as reading:
        return [Flight(*row) for row in _rows(reading, asked)]


def read_demands(
    source: Any,
    net: Network | None = None,
    *,
    unit: str | None = None,
    dayfirst: bool | None = None,
    origin: str | None = None,
    destination: str | None = None,
    deadline: str | None = None,
    date: str | Literal[False] | None = None,
    **options: Unpack[Options],
) -> list[Demand]:
    """Demands from the columns route and deadline, and optionally release, id and date.

    The arguments are those of `read_flights`.

    >>> import io
    >>> read_demands(io.StringIO("Route;Deadline\\nR1;8:30 AM"))
    [Demand(route='R1', deadline=510.0, release=0.0, id=None)]
    """
    asked = _Asked(
        net, unit, dayfirst, origin, destination, date, {"deadline": deadline, "release": None}
    )
    with Reading(source, MOST_BYTES, **options) as reading:
        return [Demand(*row) for row in _rows(reading, asked)]


class _Asked(NamedTuple):
    net: Network | None
    unit: str | None
    dayfirst: bool | None
    origin: str | None
    destination: str | None
    date: str | Literal[False] | None
    times: dict[str, str | None]  # by role, any column that was named; the first role is needed


def _rows(reading: Reading, asked: _Asked) -> Iterable[tuple[Any, ...]]:
    if not isinstance(asked.net, Network | None):
        raise ValueError(f"net must be a Network, as from uam.read_network, not {asked.net!r}.")
    routes, moments, ids = zip(*reading.each(partial(_read, asked)))
    minutes = np.nan_to_num(times.minutes(reading.name, moments)).tolist()
    rows = zip(np.concatenate(routes), minutes, np.concatenate(ids))
    return ((route, *clocks, label or None) for route, clocks, label in rows)


def _read(asked: _Asked, table: Table) -> tuple[np.ndarray, times.Times, np.ndarray]:
    (role, name), *optional = asked.times.items()
    *way, first = table.find(partial(_needed, table, asked)) or table.lacks(
        f"the columns 'route' (or 'origin' and 'destination') and {name or role!r}",
        f"Rename them, or name them with origin=, destination= and {role}=.",
    )
    roles = {role: first} | {r: columns.find(table, table.header, r) for r, _ in optional}
    clocks = [i for i in roles.values() if i is not None]
    label = [i for i in [columns.find(table, table.header, "id")] if i is not None]
    more = [times.companions(table, i, r, asked.date, way + label) for r, i in zip(roles, clocks)]
    table.load([*way, *clocks, *label, *chain(*more)], MOST_FLIGHTS, joined=True)
    routes = _routes(table, way, asked.net)
    found = times.read(table, clocks, asked.unit, asked.dayfirst)
    minutes = found.moments[..., MINUTE]
    if (missing := np.isnan(minutes[:, 0])).any():
        table.fail([first], missing, "needs a time. Fill it in, or delete the row.")
    if (far := abs(minutes) > FURTHEST).any():
        table.fail(clocks, far, f"is more than {FURTHEST:,} minutes from zero.")
    absent = ((0, 0), (0, len(asked.times) - len(clocks)), (0, 0))
    found = found._replace(moments=np.pad(found.moments, absent, constant_values=np.nan))
    codes, ids = table.names(label) if label else (np.zeros((len(routes), 1), int), [""])
    return routes, found, np.array(ids, object)[codes[:, 0]]


def _needed(table: Table, asked: _Asked, rows: list[list[Any]]) -> list[Any] | None:
    """The column of routes, or those of the two ends, and then that of the time."""
    find, (role, name) = partial(columns.find, table, rows[0]), next(iter(asked.times.items()))
    way = [None if asked.origin or asked.destination else find("route")]
    if None in way:
        way = [find("origin", asked.origin), find("destination", asked.destination)]
    if None in way:
        return None
    time = find(role, name) if name else columns.find_time(table, rows, role, asked.unit)
    return None if time is None else [*way, time]


def _routes(table: Table, way: list[int], net: Network | None) -> np.ndarray:
    if len(way) == 1:
        routes = columns.names(table, way, "a route")[:, 0]
        for name in dict.fromkeys(routes):
            if net and name not in net.routes:
                table.fail(way, routes == name, f"is no route. {inputs.advice(name, net.routes)}")
        return routes
    if not net:
        return np.array([*map(columns.route_name, columns.nodes(table, way))], object)
    between, ends = defaultdict(list), columns.names(table, way, "a node")
    for name, path in net.routes.items():
        between[str(path[0]), str(path[-1])].append(name)
    nodes = [str(node) for node in net.nodes]
    for pair in dict.fromkeys(map(tuple, ends)):
        for node in set(pair) - set(nodes):
            table.fail(way, ends == node, f"is no node. {inputs.advice(node, nodes)}")
        if len(found := between[pair]) != 1:
            why = f"has no route to {pair[1]!r}. Add one to the network."
            if found:
                why = f"has the routes {inputs.listed(found)} to {pair[1]!r}. Add a column 'route'."
            table.fail(way[:1], (ends == pair).all(axis=1), why)
    return np.array([between[a, b][0] for a, b in ends], object)


def write_demands(demands: Iterable[Demand], path: str | os.PathLike[str]) -> None:
    """Save demands as .csv or .xlsx, for `read_demands`."""
    write_table(_frame(demands, Demand), path)


def write_flights(flights: Plan | Iterable[Flight], path: str | os.PathLike[str]) -> None:
    """Save flights as .csv or .xlsx, for `read_flights`. A plan's file holds its demands too."""
    if not isinstance(flights, Plan):
        write_table(_frame(flights, Flight), path)
    elif len(flights.flights) < len(flights.demands):
        raise ValueError(f"There are no flights to write: {flights!r}.")
    else:
        departures = [flight.departure for flight in flights.flights]
        write_table(_frame(flights.demands, Demand).assign(departure=departures), path)


def _frame(trips: Iterable[Any], kind: Any) -> pd.DataFrame:
    trips = checked(None, trips, kind)
    names = ["id", *(item.name for item in fields(kind) if item.name != "id")]
    require_plain({name for t in trips for name in (t.route, t.id) if name is not None})
    frame = pd.DataFrame([[getattr(t, name) for name in names] for t in trips], columns=names)
    return frame if frame.id.notna().any() else frame.drop(columns="id")
