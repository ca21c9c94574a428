"""The best equilibrium found so far, and what has been proved about it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mobilitylib.ridesharing import completion, sizes
from mobilitylib.ridesharing.check import violations
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import FlowNetwork, Flows
from mobilitylib.ridesharing.models.priority import rule_named
from mobilitylib.ridesharing.moves import cheapest_flows
from mobilitylib.ridesharing.solving.bounds import share_at
from mobilitylib.solvers import GAP, Clock, SolverError, Status
from mobilitylib.solvers.clock import OutOfTime


class Best:
    """Takes flows and bounds from any method. It keeps only what the independent check passes.

    An offer that cannot be completed and checked in the `clock`'s overtime is dropped.
    """

    def __init__(
        self,
        network: FlowNetwork,
        priority: str,
        bound: float,
        gap: float = 0,
        clock: Clock | None = None,
    ) -> None:
        self.network, self.priority, self.rule = network, priority, rule_named(priority)
        self.equilibrium: Equilibrium | None = None
        self.profit, self.merit, self.bounds = -np.inf, -np.inf, [np.inf, bound]
        self.gap = gap
        self.margin = 0.9 * gap / (1 + gap)  # a branch that gains at most this share can go
        self.clock = (clock or Clock(None)).overtime()
        self.check_takes = 0.0  # the seconds that it last took to complete flows and check them

    def offer(self, *candidates: Flows) -> None:
        """Keep the best of these that is an equilibrium, if it beats what we have."""
        for flows in sorted(filter(self.obeys, candidates), key=self.merit_of, reverse=True):
            if self.merit_of(flows) > self.merit and self.clock.left > self.check_takes:
                self._keep_if_sound(flows)

    def _keep_if_sound(self, flows: Flows) -> None:
        began = self.clock.used
        with suppress(OutOfTime, SolverError):
            eq = completion.complete(self.network, self.priority, flows, self.clock)
            if not sizes.watched(partial(violations, eq), eq.market, self.clock):
                self.equilibrium, self.profit, self.merit = eq, eq.profit, self.merit_of(flows)
        self.check_takes = self.clock.used - began

    def _with_moves(self, *rides: tuple[np.ndarray, np.ndarray]) -> list[Flows]:
        """The cheapest flows for as many of these rides as there is time to route and check."""
        found, clock = [], Clock(max(self.clock.left - 2 * self.check_takes, 0))
        with suppress(OutOfTime, SolverError):
            for h, a in rides:
                found.append(cheapest_flows(self.network, h, a, clock))
        return found

    def _no_rides(self) -> Flows:
        none = np.zeros(self.network.states.n)
        return cheapest_flows(self.network, none, none, Clock(None))

    def offer_rides(self, h: np.ndarray, a: np.ndarray, fleet: str) -> None:
        """Try these rides, the same riders with one kind of vehicle, and no rides at all."""
        rides = [(0 * h, 0 * a), (h, a)]
        if fleet == "mixed" and h.any():
            rides.append((0 * h, h + a))
        if fleet == "mixed" and a.any():
            rides.append((h + a, 0 * a))
        self.offer(*self._with_moves(*rides))

    def offer_rough_plans(self, fleet: str) -> None:
        """For want of time: one kind of vehicle, at prices that take no notice of empty moves."""
        states, kinds = self.network.states, self.network.kinds(fleet)
        if self.equilibrium is None:  # to serve nobody needs no solver
            self._keep_if_sound(self._no_rides())
        costs = {name: kind.cost[: states.n] for name, kind in kinds.items()}
        for name in sorted(costs, key=lambda name: costs[name].sum()):  # there may be time for one
            d = states.riders * share_at(states, costs[name] / states.ride_length)
            self.offer(*self._with_moves((d * (name == "hv"), d * (name == "av"))))

    def offer_tidied(self, flows: Flows) -> None:
        """Prefer the cheapest moves for the same rides, which are free of a solver's noise."""
        if self.obeys(flows):
            tidy = self._with_moves((flows.drivers.rides, flows.avs.rides))
            self.offer(next(filter(self.obeys, tidy), flows))

    def merit_of(self, flows: Flows) -> float:
        """The profit, less a hair for a mixed fleet, so that a pure fleet wins a tie."""
        profit = completion.profit_of(self.network, flows)
        mixed = flows.drivers.rides.any() and flows.avs.rides.any()
        return profit - 1e-9 * abs(profit) if mixed else profit

    def obeys(self, flows: Flows) -> bool:
        """The pay of a few drivers is sensitive to their chance of a ride, so this is strict."""
        (h, y_out, _), (a, r_out, _) = flows
        breach = abs(self.rule.equation(h, a, y_out, r_out)) if self.rule else 0
        return bool(np.all(breach <= 1e-7 * (h + y_out) * (a + r_out)))

    @property
    def bound(self) -> float:
        """The lowest on offer. One that a checked equilibrium beats was a solver's mistake."""
        return float(min(b for b in self.bounds if b >= self.profit - GAP * abs(self.profit)))

    @property
    def status(self) -> Status:
        if self.equilibrium is None:
            return Status.INFEASIBLE if self.bound == -np.inf else Status.UNKNOWN
        return status_of(self.network.market, self.profit, self.bound)

    @property
    def will_do(self) -> bool:
        """Is the best proved optimal, or within the gap that was asked for?"""
        near = self.equilibrium is not None and self.bound <= self.profit * (1 + self.gap)
        return near or self.status == Status.OPTIMAL

    def result(self) -> Equilibrium:
        eq = self.equilibrium or completion.complete(
            self.network, self.priority, self._no_rides(), Clock(None)
        )
        return replace(eq, status=self.status, bound=max(self.bound, self.profit))


def status_of(market: Market | Day, profit: float, bound: float) -> Status:
    """A profit of zero has no relative gap. There we allow a billionth of a fare for each rider."""
    fares = np.sum(market.riders * market.ride_length) * market.willingness.price(0.5)
    allowed = GAP * abs(profit) if profit else 1e-9 * fares
    return Status.OPTIMAL if bound - profit <= allowed else Status.FEASIBLE
