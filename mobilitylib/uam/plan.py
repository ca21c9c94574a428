"""What `schedule` returns."""

from dataclasses import dataclass, field

import pandas as pd

from mobilitylib.frozen import Frozen
from mobilitylib.solvers import Status
from mobilitylib.uam.flights import Demand, Flight


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Frozen):
    """A schedule, with what is known about how good it is.

    Attributes:
        status: Whether the schedule is proved to be the cheapest, or that none exists.
        cost: (7.1), the minutes from departure to deadline summed over the flights. It is infinite
            if no schedule was found.
        bound: No schedule costs fewer minutes than this.
        flights: A flight for each demand, in order, or none if no schedule was found.
        demands: The demands that were given.
        reason: Why there is no schedule. It is empty if there is one.
        history: (seconds, cost) for each better schedule that was found.
        solved_by: What found these flights, and then what proved the bound, each named once. A
            method that was tried and added nothing is left out. A solver goes by its name, such as
            "highs". Our own methods are "insertion" (each flight as late as it fits),
            "reshuffling" (of a few neighbours), "labels" (the dynamic programme), "branching" (on
            which window ends first) and "thesis" (Algorithm 4). Safe schedules add "beam" (a beam
            search), "mending" (of another method's proposal) and "one at a time" (a single flight
            under way). It is empty if nothing was found or proved, or no search was needed.
    """

    status: Status
    cost: float
    bound: float
    flights: list[Flight]
    demands: list[Demand]
    reason: str = ""
    history: list[tuple[float, float]] = field(default_factory=list, compare=False)
    solved_by: tuple[str, ...] = field(default=(), compare=False)

    def to_frame(self) -> pd.DataFrame:
        """The schedule as a table.

        Returns:
            A row for each flight, with its `id` if any has one, its `route`, and its `departure`
            and `deadline` in minutes.
        """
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
