"""Chapter 9: Theorems 10 and 11, which ask whether every stranded aircraft can be given a spot."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Closure
from mobilitylib.uam.closures.request import closure_of
from mobilitylib.uam.closures.theorems import best_picks, warn_of_cycles, worst_picks
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import ticks
from mobilitylib.uam.ticks import time as checked_time


def rerouting_model(
    net: Network,
    flights: Iterable[Flight],
    closed: str,
    time: float,
    case: str = "worst",
    integer: bool = True,
) -> Any:
    """Theorem 10, or for the best case Theorem 11, as a Pyomo model that is feasible if the
    theorem says safe. With `integer=False` it is the linear programme of Corollary 3 or 4."""
    inputs.instance("net", net, Network)
    inputs.one_of("case", case, ("worst", "best"))
    inputs.one_of("value of integer", integer, (True, False, None))
    inputs.one_of("node", closed, net.nodes)
    warn_of_cycles(net, [closed])
    now = ticks(checked_time("time", time))
    return model(closure_of(net, flights, closed), now, case == "worst", integer)


def model(closure: Closure, now: int, worst: bool, integer: bool) -> Any:
    """Theorem 10 has a row for each link, and Theorem 11 one for each flight."""
    picks = (worst_picks if worst else best_picks)(closure, now)
    rows = [(" to ".join(map(str, p.at)) if worst else j, p.sites) for j, p in picks if p.sites]
    counts = Counter(name for name, _ in rows)
    return transport_model(counts, dict(rows), closure.room(now, picks), integer)


def transport_model(count: Any, sites: Any, room: Any, integer: bool) -> Any:
    """N[e, v] of the aircraft in row e go to node v. `room` is C_v - N_R(v)."""
    m = pyo.ConcreteModel()
    m.E = pyo.Set(initialize=list(count))
    m.V = pyo.Set(initialize=[v for v in room if any(v in sites[e] for e in m.E)])
    pairs = [(e, v) for e in m.E for v in sites[e]]  # (9.7)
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
