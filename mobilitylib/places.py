"""Where the zones of a market, or the nodes of a network, lie on the Earth."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs, labels

Places = Mapping[Any, tuple[float, float]]  # latitude and longitude in degrees, by name
EARTH_KM, KM_A_DEGREE = 6371, 111.2  # the mean radius, and about a degree of latitude
LATITUDE, LONGITUDE = "latitude|lat", "longitude|lon|lng|long"  # as the headers of tables


def km_between(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The length of the great circle, by the haversine formula."""
    north_a, east_a, north_b, east_b = map(math.radians, (*a, *b))
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    half_chord = math.sqrt(math.sin((north_b - north_a) / 2) ** 2 + across)
    return 2 * EARTH_KM * math.asin(min(half_chord, 1))


def checked_places(given: Any, names: Sequence[Any]) -> dict[Any, tuple[float, float]] | None:
    """A place for each name, from a dict, a DataFrame or a list. Spare places are left out.

    >>> checked_places({"a": [40.76, -73.99], "b": [0, 0]}, ["a"])
    {'a': (40.76, -73.99)}
    """
    if given is None:
        return None
    if isinstance(given, pd.DataFrame):
        given = _from_table(given, names)
    elif isinstance(given, pd.Series):
        given = inputs.mapping("places", given)
    elif not isinstance(given, Mapping):
        pairs = inputs.sequence("places", given) if np.iterable(given) else []
        if len(pairs) != len(names):
            raise ValueError(
                f"places must give (latitude, longitude) for each of {inputs.listed(names)}: "
                "as a dict by name, a DataFrame, or a list in that order."
            )
        given = dict(zip(names, pairs))
    if lacking := [name for name in names if name not in given]:
        raise ValueError(
            f"places has none for {inputs.listed(lacking)}. It names {inputs.listed(given, 6)}."
        )
    return {name: _place(name, given[name]) for name in names}


def degrees_in(table: pd.DataFrame) -> list[tuple[Any, Any]]:
    """Each row's latitude and longitude, found by their headers."""
    table = table.rename(columns=lambda column: str(column).strip().lower())
    table = table.rename(columns={"lat": "latitude", "lon": "longitude", "lng": "longitude"})
    if sorted(c for c in table if c in ("latitude", "longitude")) != ["latitude", "longitude"]:
        raise ValueError(
            "A table of places needs one column 'latitude' and one 'longitude', and the names as "
            f"its index. Its columns are {inputs.listed(table.columns)}."
        )
    return list(zip(table.latitude, table.longitude))


def _from_table(table: pd.DataFrame, names: Sequence[Any]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    as_text = set(names) - set(table.index)  # the readers' names are text, even that of zone 7
    for name, place in zip(table.index, degrees_in(table)):
        name = str(name) if str(name) in as_text else name
        if found.setdefault(name, place) != place and name in names:
            raise ValueError(f"places has two different rows for {name!r}. Keep one.")
    return found


def _place(name: Any, pair: Any) -> tuple[float, float]:
    if isinstance(pair, pd.Series | Mapping) and not labels.is_default(labels.axes(pair)[0]):
        pair = degrees_in(pd.DataFrame([pair]))[0]
    try:
        latitude, longitude = inputs.sequence("A place", pair)
    except (TypeError, ValueError):
        raise ValueError(f"The place of {name!r} is (latitude, longitude), not {pair!r}.") from None
    latitude = inputs.number(f"The latitude of {name!r}", latitude)
    longitude = inputs.number(f"The longitude of {name!r}", longitude)
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError(
            f"The place of {name!r}, {latitude:g} and {longitude:g}, is not on the Earth. Give "
            "degrees: the latitude, within ±90, and then the longitude, within ±180."
        )
    return latitude, longitude
