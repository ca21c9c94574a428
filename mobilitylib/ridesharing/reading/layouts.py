"""Which layout each table has, and the trips of all the tables together."""

from functools import partial
from typing import get_args

from mobilitylib import inputs
from mobilitylib.ridesharing.reading import lists, points, squares, tntp, zones
from mobilitylib.ridesharing.reading.lists import Asked, Axis
from mobilitylib.ridesharing.reading.trips import Trips, joined
from mobilitylib.tables import roles
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.sources import LacksColumns, Source


def trips_in(reading: Reading, asked: Asked) -> Trips:
    """The trips, with their zones renamed and in order."""
    if asked.cell_km is not None:
        asked = asked._replace(cell_km=inputs.number("cell_km", asked.cell_km, least=0.001))
    inputs.one_of("origins", asked.origins, (None, *get_args(Axis)))
    inputs.one_of("fill_down", asked.fill_down, (None, True, False))
    trips = joined(reading.each(partial(_by_points if asked.cell_km else _by_zones, asked)))
    if asked.cell_km:
        trips = points.into_cells(reading, trips, asked.cell_km)
    return zones.in_order(reading, trips, asked.rename)


def _by_points(asked: Asked, source: Source) -> Trips:
    needed = "the columns 'start_lat', 'start_lon', 'end_lat' and 'end_lon' for cell_km="
    hit = roles.find_header(source, points.ROLES) or source.lacks(needed, "Rename them.")
    return lists.read(*hit, asked._replace(fill_down=False))[1]


def _by_zones(asked: Asked, source: Source) -> Trips:
    """Try TNTP, a list whose ends are named alike, a square table, and then any other list."""
    origin, destination, _, distance = named = [role.named for role in asked.columns]
    if not distance and tntp.fits(source):
        _require_market(asked, source, "a TNTP file")
        return tntp.read(source)
    pair = asked.origins != "columns" and lists.find_pair(source, asked.columns[:2])
    if not (pair or any(named)) and (square := source.find(partial(squares.side, source))):
        _require_market(asked, square[0], "a square table")
        return zones.without_placeholders(*squares.read(*square, asked.origins))
    if asked.origins == "columns":
        source.lacks("zones on both axes", "For a list of trips, leave out origins=.")
    if pair := pair or roles.find_header(source, asked.columns[:2]):
        return zones.without_placeholders(*lists.read(*pair, asked))
    if hit := roles.find_header(source, points.ROLES):
        hit[0].lacks("zones", "Pass cell_km=1 to sort its coordinates into squares of 1 km.")
    source.lacks(
        f"the columns {origin or 'origin'!r} and {destination or 'destination'!r}",
        "Name them with origin= and destination=, and any counts with count=."
        + ("" if asked.periods else " Or give a square table with zones on both axes."),
    )


def _require_market(asked: Asked, source: Source, what: str) -> None:
    if asked.periods:
        raise LacksColumns(
            f"{source.name} is {what}, which has no times of day. Give a row for each trip with "
            "its time, or use read_market."
        )
