"""Reading and writing demands and flights."""

import os
from collections.abc import Iterable
from dataclasses import fields
from functools import partial
from typing import Any, Unpack

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import Options, Table, write_table
from mobilitylib.tables.files import MB
from mobilitylib.tables.writing import require_plain
from mobilitylib.uam.flights import Demand, Flight, checked
from mobilitylib.uam.network import Network
from mobilitylib.uam.plans import Plan
from mobilitylib.uam.ticks import FURTHEST

MOST_FLIGHTS, MOST_BYTES = 10**6, 500 * MB
COLUMNS = {
    "route": ["route", "route name"],
    "deadline": ["deadline", "deadline time", "due", "arrive by"],
    "departure": ["departure", "departure time", "departs", "depart"],
    "release": ["release", "release time", "released"],
    "id": ["id"],
}


def read_demands(
    source: Any, net: Network | None = None, **options: Unpack[Options]
) -> list[Demand]:
    """Demands from the columns route and deadline, and optionally release and id.

    With `net`, an unknown route is reported with its row. `encoding`, `decimal` and `sheet`
    settle an ambiguous file.

    >>> import io
    >>> read_demands(io.StringIO("Route;Deadline\\nR1;8:30 AM"))
    [Demand(route='R1', deadline=510.0, release=0.0, id=None)]
    """
    with Table.open(source, MOST_BYTES, **options) as table:
        return [Demand(*row) for row in _rows(table, net, "deadline", "release")]


def read_flights(
    source: Any, net: Network | None = None, **options: Unpack[Options]
) -> list[Flight]:
    """Flights from the columns route and departure, and optionally id. See `read_demands`."""
    with Table.open(source, MOST_BYTES, **options) as table:
        return [Flight(*row) for row in _rows(table, net, "departure")]


def _rows(table: Table, net: Network | None, *times: str) -> Iterable[tuple[Any, ...]]:
    def column(row: list[Any], name: str) -> int | None:
        return table.column(row, COLUMNS[name], "Rename all but one.")

    def required(rows: list[list[Any]]) -> list[int] | None:
        found = [i for i in map(partial(column, rows[0]), ("route", times[0])) if i is not None]
        return found if len(found) == 2 else None

    route, first = table.find(required) or table.lacks(
        f"the columns 'route' and {times[0]!r}", "Rename them."
    )
    label = column(table.header, "id")
    clocks = [first, *(i for name in times[1:] if (i := column(table.header, name)) is not None)]
    table.load([route, *clocks, *([] if label is None else [label])], MOST_FLIGHTS)
    codes, routes = table.names([route])
    if not codes.all():
        table.fail([route], codes == 0, "needs a route. Fill it in, or delete the row.")
    for code, name in enumerate(routes):
        if code and net and name not in net.routes:
            table.fail([route], codes == code, f"is no route. {inputs.advice(name, net.routes)}")
    minutes = table.numbers(clocks, times=True)
    if (missing := np.isnan(minutes[:, 0])).any():
        table.fail([first], missing, "needs a time. Fill it in, or delete the row.")
    if (far := abs(minutes) > FURTHEST).any():
        table.fail(clocks, far, f"is more than {FURTHEST:,} minutes from zero.")
    minutes = np.pad(np.nan_to_num(minutes), ((0, 0), (0, len(times) - len(clocks))))
    id_codes, ids = (0 * codes, [""]) if label is None else table.names([label])
    return (
        (routes[r], *moments, ids[i] or None)
        for r, moments, i in zip(codes[:, 0].tolist(), minutes.tolist(), id_codes[:, 0].tolist())
    )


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
