"""Chapter 11: the cheapest schedule that survives any one closure."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

from mobilitylib.uam.flights import Demand
from mobilitylib.uam.models import counts
from mobilitylib.uam.models.hall import Hall
from mobilitylib.uam.models.request import MOST_ROWS, OUTWARDS, to_model
from mobilitylib.uam.models.rules import Grid, capacities, essential
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import minutes, ticks, time

MOST_RULES = 1_000
DETOUR = "schedule(closure_safe=True) takes any times and adds rules as it needs them."


def safe_model(
    net: Network, demands: Iterable[Demand], earliest: float | None = None, horizon: float = 60
) -> Any:
    """The Pyomo model of Chapter 11, to print, change or give to `solvers.solve`.

    `gone[R, t]` counts the flights of route R that have left by minute t. The objective is the
    cost (7.1) less the longest travel times. A flight that leaves over `horizon` minutes before it
    must may take no spot, so the optimum is a bound whatever the horizon. `too_early` counts such
    flights: where it is 0, a solution is a safe schedule. Read it with `safe_flights`.

    >>> from mobilitylib import solvers
    >>> from mobilitylib.uam.examples import four_node
    >>> m = safe_model(four_node(), [Demand("R1", 30), Demand("R2", 32), Demand("R2", 40)])
    >>> solvers.solve(m).objective, m.too_early()
    (2.0, 0)
    >>> [flight.departure for flight in safe_flights(m)]
    [12.0, 15.0, 23.0]
    """
    demands, problem = to_model(net, demands, earliest)
    back = ticks(time("horizon", horizon, least=0))
    edges = (edge for route in problem.queues for stop in net.stops[route] for edge in stop[1:])
    step = math.gcd(*edges, *(u - problem.latest[0] for u in problem.latest)) or ticks(1)
    halls = (Hall(net, problem.queues, closed) for closed in net.ground)
    every = (hall.necessary(concern) for hall in halls for concern in hall.concerns(step))
    if len(rules := list(islice(every, MOST_RULES + 1))) > MOST_RULES:
        raise ValueError(
            f"Safety here needs over {MOST_RULES:,} rules at each time. Round the times, or name"
            f" fewer backups. {OUTWARDS} {DETOUR}"
        )
    rules = essential(capacities(problem) + rules, problem.clock)
    grid = Grid(max(problem.latest), step, step)
    if (rows := counts.size(problem, rules, grid, back)) > MOST_ROWS:
        raise ValueError(
            f"In steps of {minutes(step):.3g} minutes, the model would have {rows:,} rows. Round"
            f" the times, or shorten the horizon. {OUTWARDS} {DETOUR}"
        )
    m = counts.counts_model(problem, rules, grid, back)
    m.net, m.demands, m.earliest = net, demands, earliest
    return m
