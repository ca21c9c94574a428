"""What is asked of the scheduler, and what it answers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from mobilitylib import inputs
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import time


@dataclass(frozen=True, slots=True)
class Demand:
    """A trip that must have landed at the end of its route by `deadline`.

    `release` is when `simulate` learns of it. `schedule` knows every demand from the start.
    """

    route: str
    deadline: float
    release: float = 0
    id: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "deadline", time("A deadline", self.deadline))
        object.__setattr__(self, "release", time("A release time", self.release))


@dataclass(frozen=True, slots=True)
class Flight:
    """A route and the minute of its departure."""

    route: str
    departure: float
    id: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "departure", time("A departure", self.departure))


Trip = TypeVar("Trip", Demand, Flight)


def checked(net: Network | None, trips: Iterable[Any], kind: type[Trip]) -> list[Trip]:
    """The trips as a list, each of the right kind and on a route of the network."""
    if net is not None:
        inputs.instance("net", net, Network)
    if not np.iterable(trips):
        raise ValueError(f"Expected a list of uam.{kind.__name__}, not {inputs.shown(trips)}.")
    trips = list(trips)
    for position, trip in enumerate(trips):
        if not isinstance(trip, kind):
            remedy = " Leave out the dropped demands of a run." if trip is None else ""
            raise ValueError(f"Item {position} is {trip!r}, not a uam.{kind.__name__}.{remedy}")
        if net:
            net.stops_of(trip.route)
    return trips
