"""For large markets: an equilibrium straight from the guess, and a bound from its duals."""

from dataclasses import replace

import numpy as np

from mobilitylib.ridesharing.check import violations
from mobilitylib.ridesharing.equilibrium import Equilibrium, cheapest
from mobilitylib.ridesharing.guess import best_guess
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.revenue import PRECISION, ceiling
from mobilitylib.solvers import GAP, Status


def attempt(market: Market, priority: str, fleet: str, seconds: float) -> Equilibrium:
    """The best valid equilibrium among the guess and its two pure fleets."""
    guess = best_guess(market, fleet, seconds)
    bound = ceiling(market, guess.costs.get(fleet, np.minimum(*guess.costs.values())))
    d = market.riders * np.where(guess.share > 1e-8, guess.share, 0)
    part = guess.driver_share / guess.share
    h = d * np.where(abs(part - 0.5) > 0.5 - 1e-6, part > 0.5, part)
    rides = {"hv": (d, 0 * d), "av": (0 * d, d), "mixed": (h, d - h)}
    best = cheapest(market, priority, 0 * d, 0 * d)
    for h, a in rides.values() if fleet == "mixed" else [rides[fleet]]:
        eq = cheapest(market, priority, h, a)
        if eq.profit > best.profit * (1 + PRECISION) and not violations(eq):
            best = eq
    return bounded(best, bound)


def bounded(eq: Equilibrium, bound: float) -> Equilibrium:
    """A valid equilibrium, with this bound and the status that follows."""
    status = Status.OPTIMAL if bound - eq.profit <= GAP * eq.profit else Status.FEASIBLE
    return replace(eq, status=status, bound=max(bound, eq.profit))
