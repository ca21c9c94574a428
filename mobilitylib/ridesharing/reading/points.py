"""Trips with coordinates, sorted into square zones."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib.places import KM_A_DEGREE, LATITUDE, LONGITUDE
from mobilitylib.ridesharing.reading.trips import Trips, require_few
from mobilitylib.tables import Table
from mobilitylib.tables.reading import Reading

_STARTS, _ENDS = "pickup|pu|start|origin|orig|from|source|o", "dropoff|do|end|destination|dest|to|d"
PATTERNS = [
    f"(?:trip)?(?:{end})(?:station|centroid|location|point)?(?:{angle})|(?:{angle})(?:{end}|{k})"
    for k, end in ((1, _STARTS), (2, _ENDS))
    for angle in (LATITUDE, LONGITUDE)
]


def look(table: Table, rows: list[list[Any]]) -> list[int] | None:
    hits = [table.like(rows[0], [pattern]) for pattern in PATTERNS]
    if not all(hits):
        return None
    for found in hits:
        table.only(rows[0], found, "Rename all but one.")
    return [found[0] for found in hits]


def columns(table: Table) -> list[int]:
    return table.find(partial(look, table)) or table.lacks(
        "the columns 'start_lat', 'start_lon', 'end_lat' and 'end_lon' for cell_km=", "Rename them."
    )


def into_cells(
    reading: Reading, trips: Trips, km: float
) -> tuple[Trips, dict[str, tuple[float, float]]]:
    """A zone is named by its steps north and east, and placed at the mean of its points."""
    assert trips.points is not None
    latitude, longitude = trips.points.reshape(-1, 2).T
    given = ~np.isnan(latitude + longitude) & ((latitude != 0) | (longitude != 0))
    valid = given & (abs(latitude) <= 90) & (abs(longitude) <= 180)
    if valid.sum() <= given.sum() / 2:
        raise ValueError(
            f"{reading.name} has too few points on the Earth. Give degrees: latitudes within ±90, "
            "and longitudes within ±180."
        )
    latitude, longitude = latitude[valid], longitude[valid]
    middle = np.median(longitude[:10_001])
    longitude = (longitude - middle + 180) % 360 - 180  # the short way round the date line
    east = longitude * np.cos(np.radians(np.median(latitude)))
    row, column = (np.rint((x - x.min()) * KM_A_DEGREE / km).astype(int) for x in (latitude, east))
    zone, keys = pd.factorize(row * 10**8 + column)
    require_few(reading.name, len(keys), "Pass a larger cell_km.")
    names = [f"N{key // 10**8} E{key % 10**8}" for key in keys]
    north, side = (np.bincount(zone, x) / np.bincount(zone) for x in (latitude, longitude))
    places = dict(zip(names, zip(north.tolist(), ((side + middle + 180) % 360 - 180).tolist())))
    codes = np.zeros(len(valid), np.int32)
    codes[valid] = zone + 1
    return trips._replace(names=["", *names], start=codes[::2], end=codes[1::2]), places
