"""What `simulate` returns."""

from dataclasses import dataclass

import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.uam.flights import Demand, Flight


@dataclass(frozen=True, eq=False, repr=False)
class Run(Frozen):
    """What became of each demand, in order.

    `flights` and `booked` (when the departure was fixed) hold None for a dropped demand, and
    `landings` an empty dict. `dropped` lists those demands' positions. `cost` is (7.1) over
    the rest.
    """

    demands: list[Demand]
    flights: list[Flight | None]
    booked: list[float | None]
    landings: list[dict[str, float]]
    dropped: list[int]
    cost: float

    def to_frame(self) -> pd.DataFrame:
        """A row for each demand."""
        rows = [
            (
                d.id,
                d.route,
                d.release,
                d.deadline,
                at,
                f and f.departure,
                max(seen.values(), default=None),
            )
            for d, f, at, seen in zip(self.demands, self.flights, self.booked, self.landings)
        ]
        columns = ["id", "route", "release", "deadline", "booked", "departure", "arrival"]
        frame = pd.DataFrame(rows, columns=columns)
        return frame if frame.id.notna().any() else frame.drop(columns="id")

    def __repr__(self) -> str:
        flown = len(self.demands) - len(self.dropped)
        return f"Run({flown} flown, {len(self.dropped)} dropped, cost={self.cost:.10g})"
