"""Chapter 9: Theorems 10 and 11, which ask whether every stranded aircraft can be given a spot.

Both are transportation problems. The stranded aircraft are the supply, and the nodes' room takes
it. In Theorem 10, the worst case, each link is a source. In Theorem 11, the best case, each flight
that cannot have reached the closed node is a source of one aircraft.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any, get_args

import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Case, Closure, Timetable
from mobilitylib.uam.closures.request import checked_flights
from mobilitylib.uam.closures.theorems import counted_picks, warn_of_cycles
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import checked_time, ticks


def transport_model(count: Any, sites: Any, room: Any, integer: bool) -> Any:
    """N[e, v] aircraft from source e stay at node v. A source is a link, or one flight.

    `count[e]` is the number of aircraft at a source, and `sites[e]` the nodes at which they may
    stay. `room[v]` is C_v - N_R(v), and a node that it leaves out has no limit.
    """
    m = pyo.ConcreteModel()
    m.E = pyo.Set(initialize=list(count))
    m.V = pyo.Set(initialize=[v for v in room if any(v in sites[e] for e in m.E)])
    pairs = [(e, v) for e in m.E for v in sites[e]]  # (9.7), (9.14)
    m.N = pyo.Var(pairs, domain=pyo.NonNegativeIntegers if integer else pyo.NonNegativeReals)

    @m.Constraint(m.V)
    def spots(m: Any, v: str) -> Any:  # (9.4), (9.12)
        return sum(m.N[e, v] for e in m.E if v in sites[e]) <= room[v]

    @m.Constraint(m.E)
    def everyone_lands(m: Any, e: Any) -> Any:  # (9.5), (9.6), (9.13)
        return sum(m.N[e, v] for v in sites[e]) == count[e]

    m.nothing = pyo.Var(bounds=(0, 0))  # only feasibility matters, but solvers want an objective
    m.objective = pyo.Objective(expr=m.nothing)
    m.never_empty = pyo.Constraint(expr=m.nothing <= 0)
    return m


def transport_data(closure: Closure, now: int, case: Case) -> tuple[Any, Any, Any]:
    """The `count`, `sites` and `room` of `transport_model`, for a closure at tick `now`."""
    picks = counted_picks(closure, now, case)
    count: Counter[Any] = Counter()
    sites = {}
    for j, place in picks:
        if place.sites:  # or else the flight goes on, and counts only in N_R
            e = " to ".join(map(str, place.at)) if case == "worst" else j
            count[e] += 1
            sites[e] = place.sites
    return count, sites, closure.room(now, picks)


def rerouting_model(
    net: Network,
    flights: Iterable[Flight],
    closed: str,
    time: float,
    case: Case = "worst",
    integer: bool = True,
) -> Any:
    """The transportation problem of one closure at one time.

    Args:
        net: the network, which should have no cycle.
        flights: a feasible schedule.
        closed: the node that closes.
        time: the minute of the closure.
        case: "worst" for Theorem 10, or "best" for Theorem 11.
        integer: whether aircraft are whole. False gives the linear programme of Corollary 3 or 4.

    Returns:
        A Pyomo model that is feasible if the theorem says safe. `N[e, v]` aircraft stay at node v,
        where e is a link such as "v3 to v5", or in the best case a flight's position in the list.
    """
    table = Timetable.of(checked_flights(net, flights))
    inputs.one_of("node", closed, net.nodes)
    inputs.one_of("case", case, get_args(Case))
    inputs.one_of("value of integer", integer, (True, False, None))
    warn_of_cycles(net, [closed])
    closure, now = Closure(net, table, {closed: 0}), ticks(checked_time("time", time))
    return transport_model(*transport_data(closure, now, case), integer)
