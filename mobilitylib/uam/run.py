"""What `simulate` returns."""

from dataclasses import dataclass

import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.uam.flights import Demand, Flight


@dataclass(frozen=True, eq=False, repr=False)
class Run(Frozen):
    """What became of each demand in a simulation. The first four lists are in the demands' order.

    Attributes:
        demands: the demands that were given.
        flights: each demand's flight, or None if it was dropped.
        booked: the minute at which each departure was fixed, or None.
        landings: for each demand, the minute of its landing by node. Empty if it was dropped.
        dropped: the positions of the demands that were not flown.
        cost: (7.1) over the demands that were flown, in minutes.
    """

    demands: list[Demand]
    flights: list[Flight | None]
    booked: list[float | None]
    landings: list[dict[str, float]]
    dropped: list[int]
    cost: float

    def to_frame(self) -> pd.DataFrame:
        """The run as a table.

        Returns:
            A row for each demand, with the minutes of its release, deadline, booking, departure and
            arrival. The last three are blank for a dropped demand.
        """
        rows = [(d.id, d.route, d.release, d.deadline) for d in self.demands]
        frame = pd.DataFrame(rows, columns=["id", "route", "release", "deadline"])
        frame["booked"] = self.booked
        frame["departure"] = [flight and flight.departure for flight in self.flights]
        frame["arrival"] = [max(seen.values(), default=None) for seen in self.landings]
        return frame if frame.id.notna().any() else frame.drop(columns="id")

    def __repr__(self) -> str:
        flown = len(self.demands) - len(self.dropped)
        return f"Run({flown} flown, {len(self.dropped)} dropped, cost={self.cost:.10g})"
