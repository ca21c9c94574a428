"""For large markets: an equilibrium straight from the guess, and a bound from its duals.

Charge mu_j, between 0 and a vehicle's cost per period, for each vehicle that a rider brings to j,
and refund it for each that a rider takes away. No fleet costs less than those charges say, since
x >= h and x >= beta A'h. So any such mu gives a true bound, however poor the guess.
"""

from dataclasses import replace

import numpy as np

from mobilitylib.ridesharing.check import violations
from mobilitylib.ridesharing.equilibrium import Equilibrium, complete, earned, fleets
from mobilitylib.ridesharing.guess import best_guess
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.revenue import PRECISION, ceiling
from mobilitylib.solvers import GAP, Status


def attempt(market: Market, priority: str, fleet: str, seconds: float) -> Equilibrium:
    """The best valid equilibrium among the guess and its two pure fleets."""
    guess, A = best_guess(market, fleet, seconds), market.pattern
    mu = np.clip(guess.driver_surplus, 0, market.driver_cost)
    nu = np.clip(guess.av_surplus, 0, market.av_cost)
    costs = {
        "hv": market.driver_cost - mu + market.beta * A @ mu,
        "av": market.av_cost - nu + A @ nu,
    }
    bound = ceiling(market, costs.get(fleet, np.minimum(*costs.values())))

    d = market.riders * np.where(guess.share > 1e-8, guess.share, 0)
    part = guess.driver_share / guess.share
    h = d * np.where(abs(part - 0.5) > 0.5 - 1e-6, part > 0.5, part)
    rides = {"hv": (d, 0 * d), "av": (0 * d, d), "mixed": (h, d - h)}
    best = complete(market, priority, *[0 * d] * 4)
    for h, a in rides.values() if fleet == "mixed" else [rides[fleet]]:
        x, z = fleets(market, h, a)
        if earned(market, d, x, z) > best.profit * (1 + PRECISION):
            eq = complete(market, priority, h, a, x, z)
            best = best if violations(eq) else eq
    return bounded(best, bound)


def bounded(eq: Equilibrium, bound: float) -> Equilibrium:
    """A valid equilibrium, with this bound and the status that follows."""
    status = Status.OPTIMAL if bound - eq.profit <= GAP * eq.profit else Status.FEASIBLE
    return replace(eq, status=status, bound=max(bound, eq.profit))
