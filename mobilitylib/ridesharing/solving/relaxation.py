"""A Pyomo model without its priority rule, solved again and again in the search."""

from typing import Any

from mobilitylib.ridesharing.models.flows import Flows, Work
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.tangents import maximise
from mobilitylib.solvers import GAP, Clock, Outcome, Session
from mobilitylib.solvers.variables import values


class Relaxation:
    """Offers each solution to `best`. Its bounds are in the model's units.

    Unless the model is `as_built`, a reader's constraints may forbid any flows but the solver's,
    so those are tried first.
    """

    def __init__(self, m: Any, best: Best, solver: Any, clock: Clock, as_built: bool) -> None:
        self.m, self.best, self.solver, self.clock, self.as_built = m, best, solver, clock, as_built
        self.session = Session(m, solver, only_grows=True)
        self.unit = m.mass * m.money

    def solve_and_offer(self, session: Session | None = None) -> Outcome:
        outcome = maximise(session or self.session, self.clock)
        if outcome.solved:
            self.offer()
        return outcome

    def offer(self) -> None:
        flows = self.flows()
        if not self.as_built:
            self.best.offer(flows)
        if self.as_built or self.best.merit < self.best.merit_of(flows):
            self.best.offer_tidied(flows)

    def flows(self) -> Flows:
        """The model's solution, in the market's own units."""
        return Flows(*(Work(*(self.m.mass * values(v) for v in vs)) for vs in self.m.activities))

    def is_open(self, bound: float) -> bool:
        """Could flows under this bound still beat the best?"""
        margin = max(GAP / 10, self.best.margin)
        return bound - max(margin * abs(bound), self.m.bound_noise) > self.best.profit / self.unit

    def prove(self, bound: float | None) -> None:
        """Record a solver's bound on all equilibria, with room for its tolerance."""
        if bound is not None:
            self.best.bounds.append((bound + self.m.bound_noise) * self.unit)
