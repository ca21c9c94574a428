"""The optimum of the original problems: drop the priority rule, and branch where it breaks."""

import heapq
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.ridesharing import revenue
from mobilitylib.ridesharing.check import violations
from mobilitylib.ridesharing.equilibrium import (
    Equilibrium,
    cheapest,
    complete,
    complete_long,
    earned,
    fleets,
)
from mobilitylib.ridesharing.revenue import values
from mobilitylib.solvers import GAP, Clock, Session, Status

SLACK = 1e-8  # how far a solver's numbers may miss the priority rule, in the model's units


class Search:
    """Holds the best flows found. Profits and bounds are in the model's units."""

    def __init__(self, m: Any, solver: str | None, clock: Clock, as_built: bool) -> None:
        self.m, self.market, self.solver, self.clock = m, m.market, solver, clock
        self.as_built = as_built
        self.session = Session(m, solver, only_grows=True)
        self.unit, self.floor = m.mass * m.money, 4 * revenue.NOISE * m.market.n
        self.flows: tuple[np.ndarray, ...] = (np.zeros(m.market.n),) * 4
        self.profit = 0.0 if as_built else -np.inf  # with no riders there is an equilibrium

    def run(self) -> Equilibrium:
        m = self.m
        if m.rule != "free":
            m.assignment.deactivate()
        try:
            bound = self.search()
        finally:
            if m.rule != "free":
                m.assignment.activate()
        eq = self.best()
        if self.profit == -np.inf:
            status = Status.INFEASIBLE if bound == -np.inf else Status.UNKNOWN
        else:
            proved = bound - self.profit <= max(GAP * abs(self.profit), self.floor)
            status = Status.OPTIMAL if proved else Status.FEASIBLE
            bound = max(bound, self.profit)
            if broken := violations(eq):
                raise RuntimeError(f"The solver's answer is not an equilibrium: {broken[0]}.")
        return replace(eq, status=status, bound=bound * self.unit)

    def best(self) -> Equilibrium:
        return complete(self.market, self.m.rule, *self.flows)

    def search(self) -> float:
        """Improve the best flows while time allows. Returns a bound on the profit."""
        m = self.m
        revenue.aim(m, m.fleet, self.clock)
        free = self.relax()
        if free.status == Status.INFEASIBLE:
            return -np.inf
        bound = revenue.ceiling(self.market) / self.unit if free.bound is None else free.bound
        h, a = values(m.h), values(m.a)
        # A pure fleet obeys every rule. It also settles whether a sliver of the other is real.
        if h.any() and a.any() and (self.open(bound) or min(h.sum(), a.sum()) < 1e-4 * len(h)):
            for fleet, unused in (("hv", m.a), ("av", m.h)):
                revenue.aim(m, fleet, self.clock)
                with _zeroed(list(unused.values())):
                    self.relax()
        if not self.open(bound) or free.status != Status.OPTIMAL or m.rule == "free":
            return bound
        return self.weighted(bound, h, a) if m.rule == "weighted" else self.branch(bound)

    def open(self, bound: float) -> bool:
        """Could flows under this bound still beat the best?"""
        return bound - max(GAP / 10 * abs(bound), self.floor) > self.profit

    def relax(self, session: Session | None = None) -> solvers.Outcome:
        outcome = revenue.maximise(session or self.session, self.clock)
        if outcome.solved:
            self.offer()
        return outcome

    def breach(self, h: Any, a: Any, y: Any, r: Any) -> np.ndarray:
        """By how many vehicles each location misses the priority rule."""
        if self.m.rule == "weighted":
            return abs(h * r - a * y) / np.maximum(h + a + y + r, SLACK)
        return {"hv": np.minimum(a, y), "av": np.minimum(h, r), "free": 0 * h}[self.m.rule]

    def offer(self) -> None:
        """Keep the model's solution if it obeys the rule and is the best so far."""
        m, market = self.m, self.market
        h, a, y, r = (m.mass * values(v) for v in (m.h, m.a, m.y_out, m.r_out))
        h, a = (np.where(rides > SLACK * market.riders, rides, 0) for rides in (h, a))
        x, z = fleets(market, h, a)
        padded = (h, a, np.maximum(x, h + y), np.maximum(z, a + r))
        options: list[tuple[np.ndarray, ...]] = [(*padded, values(m.y_in))]
        if self.as_built:  # the same riders carried by one kind of vehicle come first
            pure = {"hv": (h + a, 0 * h), "av": (0 * h, h + a)}
            allowed = [rides for kind, rides in pure.items() if m.fleet in (kind, "mixed")]
            options = [(*rides, *fleets(market, *rides)) for rides in [*allowed, (h, a)]]
            options += [padded] if m.rule == "weighted" else []
        for flows in options:
            h, a, x, z = flows[:4]
            profit = earned(market, h + a, x, z) / self.unit
            margin = revenue.PRECISION * abs(profit) * (1 if h.any() and a.any() else 0)
            if profit - margin > self.profit and self.obeys(h, a, x, z):
                self.profit, self.flows = profit, flows

    def obeys(self, h: np.ndarray, a: np.ndarray, x: np.ndarray, z: np.ndarray) -> bool:
        # The pay of a few drivers is sensitive to their chance of a ride: hold it to 1e-7.
        allowed = np.where(x > 0, np.minimum(10 * SLACK * x, SLACK * self.m.mass * 10), 0)
        return bool((self.breach(h, a, x - h, z - a) <= allowed).all())

    def branch(self, bound: float) -> float:
        """Branch and bound on a product that must be zero: one factor is, or the other."""
        m = self.m
        factors = (m.a, m.y_out) if m.rule == "hv" else (m.h, m.r_out)
        nodes: list[tuple[float, int, list[Any]]] = [(-bound, 0, [])]
        closed, count = -np.inf, 0
        self.dive(factors)
        while nodes and self.open(-nodes[0][0]):
            with _zeroed(nodes[0][2]):
                outcome = self.session.solve(self.clock.left)
            if outcome.status not in (Status.OPTIMAL, Status.INFEASIBLE):
                break
            zeros = heapq.heappop(nodes)[2]
            if outcome.bound is None:
                continue
            self.offer()
            breach = np.minimum(*(values(factor) for factor in factors))
            i, tightened = int(breach.argmax()), revenue.tighten(m, bound)
            if breach[i] > 0:
                children = [[*zeros, factor[i]] for factor in factors]
            else:
                children = [zeros] if tightened else []
                closed = closed if tightened else max(closed, outcome.bound)
            for child in children:
                count += 1
                heapq.heappush(nodes, (-outcome.bound, -count, child))
        return max([closed, *(-node[0] for node in nodes)])

    def dive(self, factors: tuple[Any, Any]) -> None:
        """Find good flows early: zero the smaller factor wherever the rule breaks, and repeat."""
        zeros: list[Any] = []
        while True:
            with _zeroed(zeros):
                if self.relax().status != Status.OPTIMAL:
                    return
            sizes = np.array([values(factor) for factor in factors])
            broken = np.flatnonzero(sizes.min(axis=0)).tolist()
            if not broken:
                return
            zeros += [factors[sizes[:, i].argmin()][i] for i in broken]

    def weighted(self, bound: float, h: np.ndarray, a: np.ndarray) -> float:
        """Solve the bilinear model globally, if the solver can."""
        m = self.m
        self.fix_shares(h, a)
        name = solvers.choose(self.solver, default="scip")
        if name not in ("scip", "gurobi"):
            return bound
        # Global solvers need bounded variables. No fleet can cost more than all the fares.
        fares = revenue.ceiling(self.market.replace(k=0)) / self.unit - min(self.profit, 0)
        shortest = self.market.lengths.min()
        costs = (m.omega * (1 - self.market.beta**shortest), m.s * shortest)
        for variable, cost in zip((m.x, m.z), costs):
            for item in variable.values():
                if item.ub is None and cost > 0 and np.isfinite(fares):
                    item.setub(fares / cost)
        while self.open(bound) and self.clock.left:
            m.assignment.activate()
            outcome = solvers.solve(m, name, 0.9 * self.clock.left)
            m.assignment.deactivate()
            if outcome.status == Status.INFEASIBLE:
                return self.profit
            bound = bound if outcome.bound is None else min(bound, outcome.bound)
            if not outcome.solved:
                break
            cuts = len(m.cuts)
            revenue.tighten(m, bound)
            self.offer()
            self.fix_shares(values(m.x), values(m.z))
            if outcome.status != Status.OPTIMAL or len(m.cuts) == cuts:
                break
        return bound

    def fix_shares(self, drivers: np.ndarray, avs: np.ndarray) -> None:
        """With the drivers' share of each location's vehicles given, (5.17) is convex."""
        m = self.m
        share = drivers / np.maximum(drivers + avs, SLACK)
        share = np.where(abs(share - 0.5) > 0.5 - 1e-6, share.round(), share).tolist()
        m.shares = pyo.ConstraintList()
        for i, part in enumerate(share):
            m.shares.add((1 - part) * m.h[i] == part * m.a[i])
            m.shares.add((1 - part) * m.y_out[i] == part * m.r_out[i])
        self.relax(Session(m, self.solver, only_grows=True))
        m.del_component(m.shares)


class LongSearch(Search):
    """With distances, the model's moves count only if some pay makes the drivers choose them."""

    kept: Equilibrium | None = None

    def best(self) -> Equilibrium:
        return self.kept or cheapest(self.market, self.m.rule, *self.flows[:2])

    def offer(self) -> None:
        m, market = self.m, self.market
        h, a = (m.mass * values(rides) for rides in (m.h, m.a))
        y, r = (m.mass * values(moves).reshape(market.n, -1) for moves in (m.y, m.r))
        if self.obeys(h, a, h + y.sum(axis=1), a + r.sum(axis=1)):
            eq = complete_long(market, m.rule, h, a, y, r)
            profit = eq.profit / self.unit
            margin = revenue.PRECISION * abs(profit) * (eq.regime == "mixed")
            tied = eq.regime != "mixed" and self.kept is not None and self.kept.regime == "mixed"
            if profit - margin + tied * revenue.PRECISION * abs(
                profit
            ) > self.profit and not violations(eq):
                self.profit, self.kept = profit, eq


@contextmanager
def _zeroed(variables: list[Any]) -> Iterator[None]:
    """Hold some variables at zero for a while."""
    before = [variable.ub for variable in variables]
    for variable in variables:
        variable.setub(0)
    try:
        yield
    finally:
        for variable, upper in zip(variables, before):
            variable.setub(upper)
