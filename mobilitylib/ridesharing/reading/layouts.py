"""Which layout each table has, and the trips of all the tables together."""

from functools import partial

from mobilitylib import inputs
from mobilitylib.ridesharing.reading import lists, points, squares, tntp, zones
from mobilitylib.ridesharing.reading.lists import Asked
from mobilitylib.ridesharing.reading.trips import Trips, joined
from mobilitylib.tables import Table, roles
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.table import LacksColumns


def trips_in(reading: Reading, asked: Asked) -> Trips:
    """The trips, with their zones renamed and in order."""
    columns, cell_km, rename, fill_down, origins, clock = asked
    origin, destination, count, distance = (role.named for role in columns)
    cell_km = None if cell_km is None else inputs.number("cell_km", cell_km, least=0.001)
    inputs.one_of("origins", origins, (None, "rows", "columns"))
    inputs.one_of("fill_down", fill_down, (None, True, False))

    def require_no_clock(table: Table, what: str) -> None:
        if clock:
            raise LacksColumns(
                f"{table.name} is {what}, which has no times of day. Give a row for each trip "
                "with its time, or use read_market."
            )

    def read(table: Table) -> Trips:
        if cell_km:
            if not roles.find_header(table, points.ROLES):
                needed = "the columns 'start_lat', 'start_lon', 'end_lat' and 'end_lon'"
                table.lacks(f"{needed} for cell_km=", "Rename them.")
            return lists.read(table, points.ROLES, asked._replace(fill_down=False))
        if not distance and tntp.fits(table):
            require_no_clock(table, "a TNTP file")
            return tntp.read(table)
        ends = origins != "columns" and lists.find_ends(table, columns[:2], paired=True)
        named = origin or destination or count or distance
        if not (ends or named) and (side := table.find(partial(squares.side, table))):
            require_no_clock(table, "a square table")
            return zones.without_placeholders(table, squares.read(table, side[0], origins))
        if origins == "columns":
            table.lacks("zones on both axes", "For a list of trips, leave out origins=.")
        if ends := ends or lists.find_ends(table, columns[:2], paired=False):
            return zones.without_placeholders(table, lists.read(table, ends, asked))
        if roles.find_header(table, points.ROLES):
            table.lacks("zones", "Pass cell_km=1 to sort its coordinates into squares of 1 km.")
        table.lacks(
            f"the columns {origin or 'origin'!r} and {destination or 'destination'!r}",
            "Name them with origin= and destination=, and any counts with count=."
            + ("" if clock else " Or give a square table with zones on both axes."),
        )

    trips = joined(reading.each(read))
    if cell_km:
        trips = points.into_cells(reading, trips, cell_km)
    return zones.in_order(reading, trips, rename)
