"""From records of trips to a market."""

import re
from collections import Counter
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market, connected_parts
from mobilitylib.ridesharing.trips import Trips, read_trips, require_few
from mobilitylib.tables import Table


def read_market(
    source: Any,
    beta: float = 0.8,
    k: float = 0.9,
    *,
    origin: str | None = None,
    destination: str | None = None,
    count: str | Literal[False] | None = None,
    top: int | None = None,
    distance: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    **options: Any,
) -> Market:
    """A market whose theta is the trips leaving each zone. One warning says what was left out.

    Args:
        source: a path, an open file or a DataFrame, with a row per trip, a row per pair with a
            count, a square table, or TNTP trips.
        origin: the column of origins, if its name is unusual. Likewise `destination` and `count`;
            `count=False` takes each row as one trip.
        top: keep only this many zones, those with the most pickups.
        distance: a column of trip lengths, for a market with distances. A pair gets the median
            of its rows, and a pair without one the shortest path over the others.
        encoding: settles an ambiguous file, as do `decimal` and `sheet`.
        options: go to `Market`, such as `omega`, `willingness` and `places`.

    >>> import io
    >>> read_market(io.StringIO("from;to;trips\\nA;B;30\\nB;A;10")).riders.tolist()
    [30.0, 10.0]
    """
    top = None if top is None else inputs.whole("top", top, least=2)
    with Table.open(source, encoding=encoding, decimal=decimal, sheet=sheet) as table:
        trips = _in_order(table, read_trips(table, origin, destination, count, distance))
        names, n = trips.names, len(trips.names)
        flows = np.bincount(trips.start * n + trips.end, trips.weight, n * n).reshape(n, n) * 1.0
        lost = {"with a blank zone": flows[0].sum() + flows[1:, 0].sum()}
        names, flows = names[1:], flows[1:, 1:]
        lost["inside a zone"] = flows.trace()
        np.fill_diagonal(flows, 0)

        def keep(zones: np.ndarray, why: str) -> tuple[list[str], np.ndarray]:
            gone = sorted(set(range(len(names))) - set(zones.tolist()))
            shown = inputs.listed((names[i] for i in gone), 5)
            kept = flows[np.ix_(zones, zones)]
            if gone:
                lost[f"at {len(gone):,} zone(s) {why} ({shown})"] = flows.sum() - kept.sum()
            return [names[i] for i in zones], kept

        if top:
            busiest = np.sort(np.argsort(-flows.sum(axis=1), kind="stable")[:top])
            names, flows = keep(busiest, f"outside the top {top}")
        if names:
            names, flows = keep(connected_parts(flows)[0], "that are not strongly connected")
        left_out = [f"{n:,.10g} trip(s) {why}" for why, n in lost.items() if n or why[:3] == "at "]
        note = f"Left out {', '.join(left_out)}." if left_out else ""
        if len(names) < 2:
            raise ValueError(
                f"{table.name} has no two zones with trips to and from each other. {note}".strip()
            )
        table.notes += filter(None, [note])
        riders = flows.sum(axis=1)
        if distance:
            options["distances"] = _distances(table, trips, names)
        options.setdefault("names", names)
        return Market(flows / riders[:, None], riders, beta, k, **options)


def _in_order(table: Table, trips: Trips) -> Trips:
    """The same trips, with the zones in the order of their names, after the blank one."""
    names = trips.names
    if all(re.fullmatch(r"(\d+(\.0)?)?", name) for name in names):  # pandas writes 7.0 for zone 7
        names = [name.removesuffix(".0") for name in names]
    require_few(table, len(set(names)) - 1)
    ordered = ["", *sorted(set(names) - {""}, key=inputs.natural)]
    spellings = Counter(name.casefold() for name in ordered)
    if alike := [name for name in ordered if spellings[name.casefold()] > 1]:
        table.notes.append(
            f"The zones {inputs.listed(alike, 6)} differ only in case; they stay apart."
        )
    place = {name: i for i, name in enumerate(ordered)}
    position = np.array([place[name] for name in names], np.int32)
    return trips._replace(names=ordered, start=position[trips.start], end=position[trips.end])


def _distances(table: Table, trips: Trips, names: list[str]) -> np.ndarray:
    rows = pd.DataFrame({"start": trips.start, "end": trips.end, "length": trips.length})
    known = rows[rows.length > 0]
    if len(known) < len(rows):
        table.notes.append(
            f"{len(rows) - len(known):,} row(s) have no distance, but count as trips."
        )
    kept = pd.Index(trips.names).get_indexer(names)
    medians = known.groupby(["start", "end"]).length.median().unstack()
    lengths = medians.reindex(index=kept, columns=kept).fillna(0).to_numpy()
    lengths = np.where(lengths > 0, lengths, shortest_path(csr_array(lengths)))
    for i, j in np.argwhere(np.isinf(lengths))[:1]:
        raise ValueError(
            f"{table.name} has no distances that lead from {names[i]!r} to {names[j]!r}."
        )
    return lengths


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
