"""From records of trips to a market."""

from collections.abc import Iterable, Mapping
from functools import partial
from importlib.resources import files
from typing import Any, Literal

import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.reading import distances, lists, points, squares, tntp, zones
from mobilitylib.ridesharing.reading.trips import Trips, joined
from mobilitylib.tables import Table
from mobilitylib.tables.reading import Reading


def read_market(
    source: Any,
    beta: float = 0.8,
    k: float = 0.9,
    *,
    origin: str | None = None,
    destination: str | None = None,
    count: str | Literal[False] | None = None,
    origins: str | None = None,
    cell_km: float | None = None,
    top: int | None = None,
    without: Iterable[Any] = (),
    rename: Mapping[Any, Any] | None = None,
    blank: Iterable[Any] | None = None,
    fill_down: bool | None = None,
    distance: str | None = None,
    max_distance: float | None = None,
    riders: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **options: Any,
) -> Market:
    """A market whose theta is the trips leaving each zone. One warning says what was left out.

    Args:
        source: a path, an open file or a DataFrame, or a list of them, with a row per trip, a row
            per pair with a count, a square table, or TNTP trips.
        origin: the column of origins, if its name is unusual. Likewise `destination` and `count`;
            `count=False` takes each row as one trip.
        origins: "rows" or "columns" of a square table. Its rows, unless its corner says otherwise.
        cell_km: the side of the square zones into which trips with coordinates are sorted.
        top: keep only this many zones, those with the most pickups.
        without: zones to leave out, before `top` counts.
        rename: new names for some zones. Zones that get the same name are merged.
        blank: what stands for a missing zone, in place of the usual NULL, unknown and so on.
        fill_down: whether an empty origin repeats the one above it.
        distance: a column of trip lengths, for a market with distances. A pair gets the median
            of its rows, and a pair without one the shortest path over the others.
        max_distance: ignore the lengths above this, and not those that look absurd.
        riders: theta by zone, as a dict or one number, for a table that holds only shares.
        encoding: settles an ambiguous file, as do `decimal` and `sheet`.
        options: go to `Market`, such as `omega`, `willingness` and `places`.

    >>> import io
    >>> read_market(io.StringIO("from;to;trips\\nA;B;30\\nB;A;10")).riders.tolist()
    [30.0, 10.0]
    """
    top = None if top is None else inputs.whole("top", top, least=2)
    cell_km = None if cell_km is None else inputs.number("cell_km", cell_km, least=0.001)
    inputs.one_of("origins", origins, (None, "rows", "columns"))
    blank = None if blank is None else zones.given(blank)

    def read(table: Table) -> Trips:
        if cell_km:
            return lists.read(table, [], points.columns(table), count, distance, False)
        if not distance and tntp.fits(table):
            return tntp.read(table)
        if origins != "columns" and (ends := lists.find_ends(table, origin, destination)):
            trips = lists.read(table, ends, [], count, distance, fill_down)
            return zones.without_placeholders(table, trips, blank, table.header[ends[0]])
        named = origin or destination or count or distance
        if not named and (side := table.find(partial(squares.side, table))):
            trips = squares.read(table, side[0], origins)
            return zones.without_placeholders(table, trips, blank, table.header[side[0]])
        if origins == "columns":
            table.lacks("zones on both axes", "For a list of trips, leave out origins=.")
        if table.find(partial(points.look, table)):
            table.lacks("zones", "Pass cell_km=1 to sort its coordinates into squares of 1 km.")
        table.lacks(
            f"the columns {origin or 'origin'!r} and {destination or 'destination'!r}",
            "Name them with origin= and destination=, and any counts with count=. Or give a "
            "square table with zones on both axes.",
        )

    with Reading(source, encoding=encoding, decimal=decimal, sheet=sheet) as reading:
        trips, places = joined(reading.each(read)), None
        if cell_km:
            trips, places = points.into_cells(reading, trips, cell_km)
        new_names = zones.new_names(trips, rename or {})
        if places:
            places = {new: places[old] for old, new in zip(trips.names, new_names) if old}
        trips = zones.in_order(reading, trips, new_names)
        names, flows = zones.kept(reading, trips, zones.given(without), top)
        leaving = flows.sum(axis=1)
        if riders is None:
            zones.note_shares(reading, trips, names)
        elif isinstance(riders, Mapping | pd.Series):
            riders = zones.by_zone(riders, names)
        if distance:
            options["distances"] = distances.between(reading, trips, names, max_distance)
        if places:
            options.setdefault("places", [places[name] for name in names])
        options.setdefault("names", names)
        return Market(
            flows / leaving[:, None], leaving if riders is None else riders, beta, k, **options
        )


def new_york(beta: float = 0.8, k: float = 0.9, **options: Any) -> Market:
    """Twelve busy New York taxi zones, with the 793 trips between them in a sample of March 2019.

    The counts are computed from the trip records of the New York City Taxi and Limousine
    Commission, as sampled in github.com/mwaskom/seaborn-data. Pass `distance="miles"` for the
    median lengths of those trips too. The places are the centroids of the Commission's zones.
    """
    data = files("mobilitylib") / "data"
    with (data / "new_york_zones.csv").open("rb") as table:
        centres = pd.read_csv(table, index_col="zone")
    later = {name: options.pop(name) for name in ("names", "places") if name in options}
    with (data / "new_york.csv").open("rb") as table:
        market = read_market(table, beta, k, count="trips", places=centres, **options)
    return market.replace(**later)
