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
from mobilitylib.tables import Options, Table, roles, times, write_table
from mobilitylib.tables.clocks import MINUTE
from mobilitylib.tables.files import MB
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.roles import Role
from mobilitylib.tables.writing import require_plain
from mobilitylib.uam.flights import Demand, Flight, of_kind
from mobilitylib.uam.network import Network
from mobilitylib.uam.plan import Plan
from mobilitylib.uam.reading import columns
from mobilitylib.uam.ticks import FURTHEST

MOST_FLIGHTS, MOST_BYTES = 10**6, 500 * MB


def read_flights(
    source: Any,
    net: Network | None = None,
    *,
    unit: str | None = None,
    dayfirst: bool | None = None,
    route: str | None = None,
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
        route: the column of routes, if its name is unusual. Likewise the next three.
        date: the column of dates for times of day, if its name is unusual; False to ignore it.
        options: `encoding`, `decimal`, `sheet`, `ignore` and `blank` settle an ambiguous file.
            `explain=True` prints what each column was taken for.

    >>> import io
    >>> read_flights(io.StringIO("From,To,Departure\\nA,B,0830"))
    [Flight(route='A-B', departure=510.0, id=None)]
    """
    inputs.keywords(options, read_flights, Options)
    when = [columns.DEPARTURE.called(departure)]
    asked = _Asked(net, unit, dayfirst, route, origin, destination, date, when)
    with Reading(source, MOST_BYTES, **options) as reading:
        return [Flight(*row) for row in _rows(reading, asked)]


def read_demands(
    source: Any,
    net: Network | None = None,
    *,
    unit: str | None = None,
    dayfirst: bool | None = None,
    route: str | None = None,
    origin: str | None = None,
    destination: str | None = None,
    deadline: str | None = None,
    release: str | Literal[False] | None = None,
    date: str | Literal[False] | None = None,
    **options: Unpack[Options],
) -> list[Demand]:
    """Demands from the columns route and deadline, and optionally release, id and date.

    The arguments are those of `read_flights`.

    >>> import io
    >>> read_demands(io.StringIO("Route;Deadline\\nR1;8:30 AM"))
    [Demand(route='R1', deadline=510.0, release=0.0, id=None)]
    """
    inputs.keywords(options, read_demands, Options)
    when = [columns.DEADLINE.called(deadline), columns.RELEASE.called(release)]
    asked = _Asked(net, unit, dayfirst, route, origin, destination, date, when)
    with Reading(source, MOST_BYTES, **options) as reading:
        return [Demand(*row) for row in _rows(reading, asked)]


class _Asked(NamedTuple):
    net: Network | None
    unit: str | None
    dayfirst: bool | None
    route: str | None
    origin: str | None
    destination: str | None
    date: str | Literal[False] | None
    times: list[Role]  # the first is needed


def _rows(reading: Reading, asked: _Asked) -> Iterable[tuple[Any, ...]]:
    if not isinstance(asked.net, Network | None):
        raise ValueError(f"net must be a Network, as from uam.read_network, not {asked.net!r}.")
    routes, moments, ids = zip(*reading.each(partial(_read, asked)))
    minutes = np.nan_to_num(times.minutes(reading.name, moments)).tolist()
    rows = zip(np.concatenate(routes), minutes, np.concatenate(ids))
    return ((route, *clocks, label or None) for route, clocks, label in rows)


def _read(asked: _Asked, table: Table) -> tuple[np.ndarray, times.Times, np.ndarray]:
    cast = [*_way(table, asked), *asked.times, columns.ID, columns.REPEATS]
    *chosen, label, _ = roles.choose(table, *cast, plain=asked.unit is not None)
    way, clocks = sum(chosen[: -len(asked.times)], []), sum(chosen[-len(asked.times) :], [])
    more = [times.companions(table, i, table.parts[i], asked.date) for i in clocks]
    table.load([*way, *clocks, *label, *chain(*more)], MOST_FLIGHTS, joined=True)
    routes = _routes(table, way, asked.net)
    found = times.read(table, clocks, asked.unit, asked.dayfirst)
    minutes = found.moments[..., MINUTE]
    missing = np.isnan(minutes[:, 0])
    table.forbid(clocks[:1], missing, "needs a time. Fill it in, or delete the row.")
    table.forbid(clocks, abs(minutes) > FURTHEST, f"is more than {FURTHEST:,} minutes from zero.")
    absent = ((0, 0), (0, len(asked.times) - len(clocks)), (0, 0))
    found = found._replace(moments=np.pad(found.moments, absent, constant_values=np.nan))
    codes, ids = table.names(label) if label else (np.zeros((len(routes), 1), int), [""])
    return routes, found, np.array(ids, object)[codes[:, 0]]


def _way(table: Table, asked: _Asked) -> list[Role]:
    """Find the header. A flight is known by its route, or else by its two ends."""
    route, time, net = columns.ROUTE.called(asked.route), asked.times[0], asked.net
    ends = [columns.ORIGIN.called(asked.origin), columns.DESTINATION.called(asked.destination)]
    *way, _ = roles.find_header(table, [route, time], [*ends, time]) or table.lacks(
        f"the columns 'route' (or 'origin' and 'destination') and {time.named or time.name!r}",
        f"Rename them, or name them with route=, or origin= and destination=, and {time.name}=.",
    )
    if way == ends or route.named or not roles.fills(table, table.header, ends):
        return way
    found = [roles.best(table, role) for role in (route, *ends)]
    rows = set(filter(all, zip(*map(table.texts, found))))
    if net and not any(name in net.routes for name, _, _ in rows):
        return ends  # and the other column names something else, such as a line
    if net and all(start in net.nodes for _, start, _ in rows):
        rows |= {(name, path[0], path[-1]) for name, path in net.routes.items()}
    if len(rows) > len({name for name, _, _ in rows}):
        routes, starts, _ = (table.header[i] for i in found)
        table.notes.append(
            f"The column {routes!r} was read, but some route has other ends in another column. "
            f"Pass route={routes!r} to confirm it, or else origin={starts!r} to go by the ends."
        )
    return way


def _routes(table: Table, way: list[int], net: Network | None) -> np.ndarray:
    if len(way) == 1:
        routes = columns.names(table, way, "a route")[:, 0]
        for name in dict.fromkeys(routes):
            if net and name not in net.routes:
                table.fail(way, routes == name, f"is no route. {inputs.advice(name, net.routes)}")
        return routes
    if not net:
        return np.array(["-".join(ends) for ends in columns.nodes(table, way)], object)
    between, ends = defaultdict(list), columns.names(table, way, "a node")
    for name, path in net.routes.items():
        between[str(path[0]), str(path[-1])].append(name)
    nodes = [str(node) for node in net.nodes]
    for pair in dict.fromkeys(map(tuple, ends)):
        for node in sorted(set(pair) - set(nodes)):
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
    trips = of_kind(trips, kind)
    names = ["id", *(item.name for item in fields(kind) if item.name != "id")]
    require_plain({name for t in trips for name in (t.route, t.id) if name is not None})
    frame = pd.DataFrame([[getattr(t, name) for name in names] for t in trips], columns=names)
    return frame if frame.id.notna().any() else frame.drop(columns="id")
