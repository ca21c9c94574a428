"""Trips with coordinates, sorted into square zones."""

import numpy as np
import pandas as pd

from mobilitylib.places import KM_A_DEGREE, LATITUDE, LONGITUDE
from mobilitylib.ridesharing.reading.trips import Trips, require_few
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.roles import Role

_STARTS, _ENDS = "pickup|pu|start|origin|orig|from|source|o", "dropoff|do|end|destination|dest|to|d"
ROLES = [
    Role(
        f"{name} of the {side}",
        (f"(trip)?({end})(station|centroid|location|point)?({angle})|({angle})({end}|{k})",),
        "numbers",
        argument=False,
    )
    for k, side, end in ((1, "start", _STARTS), (2, "end", _ENDS))
    for name, angle in (("latitude", LATITUDE), ("longitude", LONGITUDE))
]


def into_cells(reading: Reading, trips: Trips, km: float) -> Trips:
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
    return trips._replace(names=["", *names], start=codes[::2], end=codes[1::2], places=places)
