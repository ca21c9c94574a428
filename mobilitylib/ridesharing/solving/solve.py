"""The optimum of the original problems (4.2), (4.6) and (5.17). Read this file first."""

from contextlib import suppress

import numpy as np

from mobilitylib import inputs, solvers
from mobilitylib.ridesharing import sizes
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import network_of
from mobilitylib.ridesharing.models.platform import platform_model
from mobilitylib.ridesharing.models.priority import rule_named
from mobilitylib.ridesharing.solving import interior, large
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.enforcing import search
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.solvers import Clock, SolverError
from mobilitylib.solvers.interrupts import never_swallowed

TIGHT = 50  # with less time than this many of its roughest answers take, a solve begins with one


@never_swallowed()
def solve(
    market: Market | Day,
    priority: str = "hv",
    fleet: str = "mixed",
    solver: str | None = None,
    time_limit: float | None = 30,
    gap: float = 0,
) -> Equilibrium:
    """The most profitable equilibrium, checked against Definitions 1-3.

    `priority` is "hv" (4.2), "av" (4.6), "weighted" (5.17) or "free" (the platform assigns as
    it likes). `fleet` is "mixed", "hv" or "av". If time runs out, or if weighted priority needs
    a proof that the solver cannot give, the status is "feasible" and `bound` says how much more
    might be earned. With `gap=0.001` the search stops once that is at most 0.1%. A market
    that is too large for the memory, or for even a rough answer in time, is refused at once.

    For a `Day` the profit is that of a whole cycle, and the arrays are T by n.

    >>> solve(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    Equilibrium(optimal, av-only, profit=0.405)
    """
    clock, size = Clock(time_limit), sizes.size_of(market)
    gap, rule = inputs.number("gap", gap, least=0), rule_named(priority)
    name = solvers.choose(solver)
    inputs.one_of("fleet", fleet, ("mixed", "hv", "av"))
    sizes.require(size, "Solving", sizes.SOLVE_BYTES, clock)
    network = network_of(market)
    best, is_large = Best(network, priority, np.inf, gap, clock), network.states.n >= large.LARGE
    for_start = clock.left * (0.9 if is_large else 0.5)
    if is_tight := is_large and clock.left < TIGHT * size.takes(sizes.ROUGH_SECONDS):
        best.offer_rough_plans(fleet)
        clock = Clock(max(clock.left - clock.used / 2, 0))  # leave time to check a better one

    start = interior.start(network, fleet, Clock(min(for_start, clock.left)))
    best.bounds.append(start.bound)
    if is_large:
        best.offer_rides(start.h, start.a, fleet)
    if branch := is_large and not best.will_do and start.h.any() and start.a.any():
        large.offer_pure_fleets(best, clock)
    if rule and not rule.factors:  # such a proof need not end
        clock = clock.patient()
    if branch:
        large.search(best, start, clock if name == "highs" else Clock(clock.left / 2))
    if not best.will_do:
        _search_the_model(best, start, fleet, solver, clock)
    if not best.will_do and not is_large:
        best.offer_rides(start.h, start.a, fleet)
    finer = network.states._replace(negligible=1e-16)
    if not best.will_do and clock.left and (finer.live != network.states.live).any():
        network.states = finer  # a few riders can matter, where the many earn next to nothing
        start = interior.start(network, fleet, clock)
        best.bounds.append(start.bound)
        best.offer_rides(start.h, start.a, fleet)
    if not best.will_do and not is_tight:
        best.offer_rough_plans(fleet)
    return best.result()


def _search_the_model(
    best: Best, start: interior.Start, fleet: str, solver: str | None, clock: Clock
) -> None:
    """Nothing stops a Pyomo model being built and handed to a solver, so it must fit beforehand."""
    network, size = best.network, sizes.size_of(best.network.market)
    building = size.takes(sizes.PYOMO_SECONDS)
    clock = Clock(max(clock.left - building, 0))  # a solver starts its own after the handing over
    if clock.left > building and size.fits(sizes.PYOMO_BYTES):
        # If under 5% are served, use smaller units. A start that failed says nothing about that.
        served = network.states.share(start.h + start.a).max() if start.answer.duals.any() else 1
        m = platform_model(network, best.priority, fleet, scale=np.clip(20 * served, 1e-10, 1))
        with suppress(SolverError):  # what was found and proved by then still holds
            search(Relaxation(m, best, solver, clock, as_built=True), start)
