"""What every layout of trips is read into."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

MOST_ZONES = 5000
SHARES_OFF_BY = 0.021  # rounded shares may sum to 0.98 or 1.02
TOTALS = {"total", "totals", "sum", "grandtotal", "rowtotal", "columntotal", "all"}


class Trips(NamedTuple):
    """`start` and `end` are positions in `names`, whose first is the blank name."""

    names: list[str]
    start: np.ndarray
    end: np.ndarray
    weight: np.ndarray
    length: np.ndarray | None = None
    points: np.ndarray | None = None  # latitude and longitude of the start, and of the end
    period: np.ndarray | None = None  # of the day, and -1 where the time is blank
    places: dict[str, tuple[float, float]] | None = None  # of zones made from `points`

    def renamed(self, names: Sequence[str], order: list[str]) -> "Trips":
        """The trips with a new name for each zone, and the zones in this `order`."""
        place = {name: i for i, name in enumerate(order)}
        position = np.array([place[name] for name in names], np.int32)
        return self._replace(names=order, start=position[self.start], end=position[self.end])

    def labels(self, kept: list[str]) -> dict[str, Any]:
        """The `names` and `places` of a market or a day on these zones."""
        return {"names": kept, "places": self.places and [self.places[name] for name in kept]}


def joined(parts: list[Trips]) -> Trips:
    """The trips of several tables, whose zones are matched by name."""
    if len(parts) == 1:
        return parts[0]
    names = list(dict.fromkeys(name for part in parts for name in part.names))
    columns = zip(*(part.renamed(part.names, names)[1:] for part in parts))
    return Trips(names, *(None if c[0] is None else np.concatenate(c) for c in columns))  # type: ignore[arg-type]


def require_few(name: str, zones: int, remedy: str = "Merge some first.") -> None:
    if zones > MOST_ZONES:
        raise ValueError(f"{name} has {zones:,} zones, and the limit is {MOST_ZONES:,}. {remedy}")
