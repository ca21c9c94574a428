"""Which layout each table has, and the trips of all the tables together."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Literal

from mobilitylib import inputs
from mobilitylib.ridesharing.reading import lists, points, squares, tntp, zones
from mobilitylib.ridesharing.reading.periods import Clock
from mobilitylib.ridesharing.reading.trips import Trips, joined
from mobilitylib.tables import Table
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.table import LacksColumns


def trips_in(
    reading: Reading,
    *,
    origin: str | None,
    destination: str | None,
    count: str | Literal[False] | None,
    cell_km: float | None,
    rename: Mapping[Any, Any] | None,
    blank: Iterable[Any] | None,
    fill_down: bool | None,
    origins: str | None = None,
    distance: str | None = None,
    clock: Clock | None = None,
) -> tuple[Trips, dict[str, tuple[float, float]] | None]:
    """The trips, with their zones renamed and in order, and any places of those zones."""
    cell_km = None if cell_km is None else inputs.number("cell_km", cell_km, least=0.001)
    inputs.one_of("origins", origins, (None, "rows", "columns"))
    blank = None if blank is None else zones.given(blank)

    def require_no_clock(table: Table, what: str) -> None:
        if clock:
            raise LacksColumns(
                f"{table.name} is {what}, which has no times of day. Give a row for each trip "
                "with its time, or use read_market."
            )

    def read(table: Table) -> Trips:
        if cell_km:
            return lists.read(table, [], points.columns(table), count, distance, False, clock)
        if not distance and tntp.fits(table):
            require_no_clock(table, "a TNTP file")
            return tntp.read(table)
        if origins != "columns" and (ends := lists.find_ends(table, origin, destination)):
            trips = lists.read(table, ends, [], count, distance, fill_down, clock)
            return zones.without_placeholders(table, trips, blank, table.header[ends[0]])
        named = origin or destination or count or distance
        if not named and (side := table.find(partial(squares.side, table))):
            require_no_clock(table, "a square table")
            trips = squares.read(table, side[0], origins)
            return zones.without_placeholders(table, trips, blank, table.header[side[0]])
        if origins == "columns":
            table.lacks("zones on both axes", "For a list of trips, leave out origins=.")
        if table.find(partial(points.look, table)):
            table.lacks("zones", "Pass cell_km=1 to sort its coordinates into squares of 1 km.")
        table.lacks(
            f"the columns {origin or 'origin'!r} and {destination or 'destination'!r}",
            "Name them with origin= and destination=, and any counts with count=."
            + ("" if clock else " Or give a square table with zones on both axes."),
        )

    trips, places = joined(reading.each(read)), None
    if cell_km:
        trips, places = points.into_cells(reading, trips, cell_km)
    new_names = zones.new_names(trips, rename or {})
    if places:
        places = {new: places[old] for old, new in zip(trips.names, new_names) if old}
    return zones.in_order(reading, trips, new_names), places
