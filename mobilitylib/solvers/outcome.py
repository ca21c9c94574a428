"""What a solver can tell us."""

from dataclasses import dataclass, field
from enum import StrEnum

from mobilitylib.solvers.duals import Duals

GAP = 1e-6  # the relative gap up to which an answer counts as proved
NOT_ASKED = Duals(why_none="ask for them with solve(model, duals=True)")


class Status(StrEnum):
    """What is known about an answer. Each status equals its name as text.

    - `optimal`: proved, to a relative gap of 1e-6.
    - `feasible`: valid, with a true bound.
    - `infeasible`: proved to have no answer.
    - `unbounded`: proved to have answers as good as you like, and so no best one.
    - `unknown`: no answer found, and none ruled out.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Outcome:
    """What a solver reports. The solution, if any, has been loaded into the model.

    Attributes:
        status: What is known about the answer.
        objective: The solution's value, in the model's own units. None if there is no solution.
        bound: A value that no solution can beat, or None if there is none to give.
        duals: The constraints' duals, if they were asked for and the status is optimal.
        solved_by: The solvers that found and proved the answer, such as ("highs",). It is empty if
            the model was plain without one, or if none found anything.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    duals: Duals = field(default=NOT_ASKED, compare=False, repr=False)
    solved_by: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def solved(self) -> bool:
        """Whether a solution was found, with or without a proof that it is the best."""
        return self.objective is not None


class SolverError(ValueError):
    """A solver broke down, or takes no model of this kind. The message names another."""
