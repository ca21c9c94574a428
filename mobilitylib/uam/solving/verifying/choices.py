"""The places that are left to each flight, as the two exact searches narrow them down."""

import math

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.closures.places import Place

PlacesLeft = dict[int, list[Place]]
MOST_HELD = 4_000_000  # flights in all the open branches of a search, which take about 1 GB


class Undecided(OutOfTime):
    """A search has to branch, and has no time or memory left to."""


def everywhere(options: PlacesLeft) -> list[Pick]:
    """Each flight in all its places at once. No true choice needs more spots."""
    return [(j, place) for j, places in options.items() for place in places]


def in_doubt(options: PlacesLeft) -> PlacesLeft:
    """The flights that have more than one place left."""
    return {j: places for j, places in options.items() if len(places) > 1}


def decided(options: PlacesLeft) -> list[Pick]:
    """The flights that have one place left, each in that place."""
    return [(j, places[0]) for j, places in options.items() if len(places) == 1]


class PlaceSearch:
    """A search among the flights' places, for a closure at tick `now`.

    It raises `Undecided` if it has to branch once its `turn` is over. By default the turn lasts as
    long as the closure's own clock, which stops every other step too, with `OutOfTime`.
    """

    def __init__(self, closure: Closure, now: int, turn: Clock | None = None) -> None:
        self.closure, self.now, self.turn = closure, now, turn or closure.clock
        self.options = closure.options(now)

    def require_time(self) -> None:
        if not self.turn.left:
            raise Undecided

    def require_memory(self, held: int) -> None:
        if held > MOST_HELD:
            if self.turn.limit < math.inf:
                raise Undecided
            raise ValueError(
                "So many flights are in doubt at once that the search would run out of memory. "
                "uam.verify with a time_limit lists such closure times as undecided."
            )

    def reservations(self, pick: Pick) -> dict[str, range]:
        """By node, the windows that a flight keeps in this place and that are not yet over."""
        j, place = pick
        left = self.closure.table.departure[j]
        return {v: range(left + a, left + b) for v, a, b in place.windows if left + b > self.now}

    def overbooked(self, options: PlacesLeft) -> set[str]:
        """The nodes, such as partly closed ones, that may have more reservations than spots. There
        one more reservation need not leave less room."""
        reserved = self.closure.reserved(self.now, everywhere(options), self.closure.spots)
        return {node for node, spots in self.closure.spots.items() if reserved[node] > spots}
