"""Chapter 11: the cheapest schedule that survives any one closure.

Its variables and rows are those of `counts.py`. This file gives that model the rules of safety.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from mobilitylib.uam.flights import Demand
from mobilitylib.uam.models.counts import add_too_early, counts_model
from mobilitylib.uam.models.grid import Counting, TimeGrid
from mobilitylib.uam.models.hall import Hall
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import MOST_BUILT_ROWS, OUTWARDS, to_model
from mobilitylib.uam.models.rules import AgeRule, capacities, essential
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import checked_time, minutes, ticks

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

    Args:
        net: The network, with the backups of its links.
        demands: The route and the deadline of each flight.
        earliest: No flight leaves before this minute. None allows any time.
        horizon: For how many minutes before it must leave a flight is counted.

    Returns:
        A Pyomo model whose objective `delay` is in minutes. Its rows `spots` hold both the
        capacities and safety.

    >>> from mobilitylib import solvers
    >>> from mobilitylib.uam import safe_flights
    >>> from mobilitylib.uam.examples import four_node
    >>> m = safe_model(four_node(), [Demand("R1", 30), Demand("R2", 32), Demand("R2", 40)])
    >>> solvers.solve(m).objective, m.too_early()
    (2.0, 0)
    >>> [flight.departure for flight in safe_flights(m)]
    [12.0, 15.0, 23.0]
    """
    demands, problem = to_model(net, demands, earliest)
    back = ticks(checked_time("horizon", horizon, least=0))
    edges = (edge for route in problem.queues for stop in net.stops[route] for edge in stop[1:])
    step = problem.unit(edges) or ticks(1)
    rules = essential(capacities(problem) + _safety_rules(net, problem, step), problem.clock)
    counting = Counting.of(problem, rules, TimeGrid(max(problem.latest), step, step), back)
    if (rows := counting.rows()) > MOST_BUILT_ROWS:
        raise ValueError(
            f"In steps of {minutes(step):.3g} minutes, the model would have {rows:,} rows. Round"
            f" the times, or shorten the horizon. {OUTWARDS} {DETOUR}"
        )
    m = counts_model(counting)
    add_too_early(m)
    m.net, m.demands, m.earliest = net, demands, earliest  # for `safe_flights`
    return m


def _safety_rules(net: Network, problem: Problem, step: int) -> list[AgeRule]:
    """Hall's condition, for each node that may close and each set of nodes that may be short."""
    halls = (Hall(net, problem.queues, closed) for closed in net.ground)
    every = (hall.necessary(concern) for hall in halls for concern in hall.concerns(step))
    if len(rules := list(islice(every, MOST_RULES + 1))) > MOST_RULES:
        raise ValueError(
            f"Safety here needs over {MOST_RULES:,} rules at each time. Round the times, or name"
            f" fewer backups. {OUTWARDS} {DETOUR}"
        )
    return rules
