"""Branch and bound for a large market, with Clarabel in place of the Pyomo model."""

from bisect import insort
from typing import NamedTuple

import numpy as np

from mobilitylib.ridesharing.models.priority import Rule
from mobilitylib.ridesharing.solving import interior
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.chances import Chances, breach, can_split, split
from mobilitylib.ridesharing.solving.mixes import (
    Solved,
    flows_of,
    quick_bound,
    solve_branch,
    swap_costs,
)
from mobilitylib.ridesharing.solving.repair import coax, repair
from mobilitylib.solvers import GAP, Clock

LARGE = 50  # from this many states on, it pays to search without the Pyomo model
SPLITS = 4  # states split after each solve
REPAIR_EVERY = 20  # of the branches that are split
COAX_ABOVE = 1e-4  # the gap that the first repair may leave
TREE_BYTES = 400e6  # for the waiting branches, however long the search goes on


class Branch(NamedTuple):
    bound: float
    chances: Chances
    parent: Solved
    far_at: int | None = None  # where it is far from its parent, until a quick bound is tried


def offer_pure_fleets(best: Best, clock: Clock) -> None:
    for fleet in ("hv", "av"):
        if clock.left:
            pure = interior.start(best.network, fleet, Clock(clock.left / 2))
            best.offer_rides(pure.h, pure.a, fleet)


def search(best: Best, start: interior.Start, clock: Clock) -> None:
    """Go on from a start that has both kinds of vehicle."""
    network, rule, n = best.network, best.rule, best.network.states.n
    if rule and can_split(rule) and clock.left:
        root = Solved(flows_of(network, start.answer.activities), start.answer.duals, start.bound)
        tree = Tree(best, rule, clock)
        tree.visit(Chances(least=np.zeros((2, n)), most=np.ones((2, n))), root)
        while tree.waiting and tree.waiting[-1].bound > tree.to_beat and clock.left:
            tree.take_up(tree.waiting.pop())
        best.bounds.append(max([tree.finished, *(branch.bound for branch in tree.waiting)]))


class Tree:
    """All flows that obey the rule are in a branch that is waiting, or in one that is finished."""

    def __init__(self, best: Best, rule: Rule, clock: Clock) -> None:
        self.best, self.rule, self.clock = best, rule, clock
        self.waiting: list[Branch] = []  # the highest bound comes last
        self.finished = -np.inf  # the highest bound of a branch that needs no more splitting
        self.visits = 0
        # Each branch holds four numbers a state, and its parent's flows.
        self.room = TREE_BYTES / (32 * best.network.states.n + 16 * len(best.network.avs.cost))
        # A quick bound is tried while it rules out about half of its branches. With distances the
        # n² moves remain, and it is not quick.
        self.quick_tries = SPLITS if best.network.pools == 1 else 0

    @property
    def to_beat(self) -> float:
        """Zeroing factors comes to an end, but ranges only close in, so they stop near the gap."""
        margin = GAP / 10 if self.rule.factors else 0.9 * GAP
        return self.best.profit + max(margin, self.best.margin) * abs(self.best.profit)

    def add(self, branch: Branch) -> None:
        insort(self.waiting, branch, key=lambda waiting: waiting.bound)
        if len(self.waiting) > self.room:  # give up the least promising, and keep its bound
            self.finished = max(self.finished, self.waiting.pop(0).bound)

    def take_up(self, branch: Branch) -> None:
        """Solve a branch, unless a quick bound may yet rule it out."""
        network, (_, chances, parent, far_at) = self.best.network, branch
        if far_at is None or not self.quick_tries:
            self.visit(chances, solve_branch(network, chances, parent, self.clock, self.to_beat))
        else:
            bound = quick_bound(network, chances, parent, far_at, self.clock, self.to_beat)
            self.quick_tries += 1 if bound <= self.to_beat else -1
            self.add(Branch(bound, chances, parent._replace(bound=bound)))

    def visit(self, chances: Chances, solved: Solved) -> None:
        """Finish a branch that has been solved, or split it."""
        breaches = breach(self.rule, solved.flows)
        only_noise = breaches.max() <= 1e-7 * solved.flows.demand.mean()
        if solved.bound > self.to_beat:
            if only_noise or self.visits % REPAIR_EVERY == 0:
                repair(self.best, self.rule, chances, solved, self.clock)
            far_off = solved.bound > max(self.to_beat, self.best.profit * (1 + COAX_ABOVE))
            if self.rule.factors and not self.visits and far_off:
                coax(self.best, self.rule, chances, solved, self.clock)
            self.visits += 1
        if only_noise or solved.bound <= self.to_beat:
            self.finished = max(self.finished, solved.bound)
            return
        # Many breaches cost nothing to mend, as in a night with spare vehicles. Split those last.
        network = self.best.network
        stakes = breaches * (swap_costs(network, solved.duals) + 1e-9 * network.market.omega)
        # The nearer part is much like its parent, so split it again without solving it.
        for i in np.argsort(-stakes)[:SPLITS].tolist():
            if breaches[i]:
                chances, farther = split(self.rule, chances, solved.flows, i)
                self.add(Branch(solved.bound, farther, solved, far_at=i))
        self.add(Branch(solved.bound, chances, solved))
