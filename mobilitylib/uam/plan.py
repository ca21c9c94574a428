"""What `schedule` returns."""

from dataclasses import dataclass, field

import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.solvers import Status
from mobilitylib.uam.flights import Demand, Flight


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Frozen):
    """A flight for each demand, in order; none, and an infinite cost, if no schedule was found.

    `cost` is (7.1), the minutes from departure to deadline summed over the flights. No schedule
    costs less than `bound`. `history` holds (seconds, cost) for each better schedule found, and
    `reason` says why there is none.
    """

    status: Status
    cost: float
    bound: float
    flights: list[Flight]
    demands: list[Demand]
    reason: str = ""
    history: list[tuple[float, float]] = field(default_factory=list, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each flight."""
        rows = [
            (f.id, f.route, f.departure, d.deadline) for f, d in zip(self.flights, self.demands)
        ]
        frame = pd.DataFrame(rows, columns=["id", "route", "departure", "deadline"])
        return frame if frame.id.notna().any() else frame.drop(columns="id")

    def __repr__(self) -> str:
        if self.reason:
            return f"Plan({self.status}: {self.reason})"
        bound = "" if self.status == Status.OPTIMAL else f", bound={self.bound:.10g}"
        return f"Plan({self.status}, {len(self.flights)} flights, cost={self.cost:.10g}{bound})"
