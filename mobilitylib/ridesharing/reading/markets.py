"""From records of trips to a market."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any, Literal

import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.reading import distances, layouts, zones
from mobilitylib.ridesharing.reading.lists import Asked, cast
from mobilitylib.tables import cells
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
    ignore: Iterable[str] | None = None,
    explain: bool = False,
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
        ignore: the headers of columns to leave out.
        explain: print what each column was taken for.
        options: go to `Market`, such as `omega`, `willingness` and `places`.

    >>> import io
    >>> read_market(io.StringIO("from;to;trips\\nA;B;30\\nB;A;10")).riders.tolist()
    [30.0, 10.0]
    """
    top = None if top is None else inputs.whole("top", top, least=2)
    inputs.keywords(options, read_market, Market, filled=["pattern"])
    asked = Asked(cast(origin, destination, count, distance), cell_km, rename, fill_down, origins)
    how: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet}
    with Reading(source, blank=blank, ignore=ignore, explain=explain, **how) as reading:
        trips = layouts.trips_in(reading, asked)
        names, flows = zones.kept(reading, trips, cells.given(without), top)
        leaving = flows.sum(axis=1)
        if riders is None:
            riders = leaving
            zones.note_shares(reading, trips, names)
        elif isinstance(riders, Mapping | pd.Series):
            riders = zones.by_zone(riders, names)
        if trips.length is not None:
            options["distances"] = distances.between(reading, trips, names, max_distance)
        if trips.places:
            options.setdefault("places", [trips.places[name] for name in names])
        options.setdefault("names", names)
        return Market(flows / leaving[:, None], riders, beta, k, **options)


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
