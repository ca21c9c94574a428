"""What each scheduler returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    departures: list[int] | None  # the best schedule found, if any
    bound: float  # no schedule has less delay; infinite if there is none
    solved_by: tuple[str, ...] = ()  # the solvers or methods that gave these
