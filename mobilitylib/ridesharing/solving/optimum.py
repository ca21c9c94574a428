"""The optimum of the original problems (4.2), (4.6) and (5.17). Read this file first."""

from contextlib import suppress

import numpy as np

from mobilitylib import inputs, solvers
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import network_of
from mobilitylib.ridesharing.models.platform import platform_model
from mobilitylib.ridesharing.solving import interior, large
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.enforcing import search
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.solvers import Clock, SolverError
from mobilitylib.solvers.interrupts import never_swallowed

TERMS_A_SECOND = 30_000  # about how fast a Pyomo model is built and handed to a solver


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
    might be earned. With `gap=0.001` the search stops once that is at most 0.1%.

    For a `Day` the profit is that of a whole cycle, and the arrays are T by n.

    >>> solve(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    Equilibrium(optimal, av-only, profit=0.405)
    """
    gap = inputs.number("gap", gap, least=0)
    clock, network, name = Clock(time_limit), network_of(market), solvers.choose(solver)
    is_large = network.states.n >= large.LARGE
    start = interior.start(network, fleet, Clock(clock.left * (0.9 if is_large else 0.5)))
    best = Best(network, priority, start.bound, gap)
    if is_large:
        best.offer_rides(start.h, start.a, fleet)
        if not best.will_do and start.h.any() and start.a.any() and clock.left:
            large.search(best, start, clock if name == "highs" else Clock(clock.left / 2))
    if not best.will_do and clock.left > network.drivers.arriving.nnz / TERMS_A_SECOND:
        served = network.states.share(start.h + start.a).max()  # under 5%, use smaller units
        m = platform_model(network, priority, fleet, scale=np.clip(20 * served, 1e-10, 1))
        with suppress(SolverError):  # what was found and proved by then still holds
            search(Relaxation(m, best, solver, clock, as_built=True), start)
    if not best.will_do:
        best.offer_rides(start.h, start.a, fleet)
        best.offer_rough_plans(fleet)
    return best.result()
