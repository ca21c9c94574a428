"""What each method of scheduling returns, and the best of several such answers."""

from dataclasses import dataclass

from mobilitylib.uam.models.problem import Problem


@dataclass(frozen=True)
class Answer:
    departures: list[int] | None  # the best schedule found, if any
    bound: float  # no schedule has less delay; infinite if there is none
    solved_by: tuple[str, ...] = ()  # the solvers or methods that gave these


@dataclass
class BestSoFar:
    """The schedule with the least delay and the highest bound, and what gave each of them."""

    problem: Problem
    departures: list[int] | None = None
    found_by: tuple[str, ...] = ()
    bound: float = 0
    proved_by: tuple[str, ...] = ()

    @property
    def delay(self) -> float:
        return self.problem.delay(self.departures)

    @property
    def proved(self) -> bool:
        return self.bound >= self.delay

    def take(self, answer: Answer, valid: bool = True) -> None:
        """Keep whatever the answer improves. Its departures count only if they are `valid`."""
        if answer.bound > self.bound:
            self.bound, self.proved_by = answer.bound, answer.solved_by
        if valid and self.problem.delay(answer.departures) < self.delay:
            self.departures, self.found_by = answer.departures, answer.solved_by
