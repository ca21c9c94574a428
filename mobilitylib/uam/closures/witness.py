"""One closure at one time: why it fails, or how to get through it."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.closures.places import Place
from mobilitylib.uam.closures.request import Closed, Keep, checked_keep, feasible, kept_spots
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.report import Witness, _phrase
from mobilitylib.uam.ticks import minutes, ticks
from mobilitylib.uam.ticks import time as checked_time


def explain(closure: Closure, now: int, picks: list[Pick], real: bool = True) -> Witness:
    outcome = closure.outcome(now, picks)
    stranded = {j for j, p in picks if p.sites is not None and outcome.short.issuperset(p.sites)}
    spots = sum(closure.spots[node] for node in outcome.short)
    return Witness(
        closed=tuple(closure.closed),
        time=minutes(now),
        where={j: place.at for j, place in sorted(picks) if real},
        nodes=tuple(node for node in closure.net.nodes if node in outcome.short),
        stranded=tuple(sorted(stranded)),
        spots=spots,
        reserved=spots - sum(closure.room(now, picks, outcome.short).values()),
        shortfall=outcome.missing,
    )


def reroute(
    net: Network,
    flights: Iterable[Flight],
    closed: Closed,
    time: float,
    where: Mapping[int, Link | str] | None = None,
    keep: Keep = 0,
) -> dict[int, str] | None:
    """The node at which each affected flight should stay; None if there is no way.

    `where` gives, by its position in `flights`, the link that a flight is on or the node where it
    stands. A flight that can be in only one place may be left out.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> reroute(four_node(backups=True), three_flights(0), "v4", 15, {0: ("v2", "v4")})
    {0: 'v2', 1: 'v2'}
    """
    flights, now = feasible(net, flights), ticks(checked_time("time", time))
    closure = Closure(net, Timetable.of(flights), kept_spots(net, closed, checked_keep(keep)))
    where = inputs.mapping("where", where)
    for j, at in where.items():
        if j not in range(len(flights)):
            raise ValueError(f"`where` names flight {j!r}; give positions in the list of flights.")
        path = net.routes[flights[int(j)].route]
        known = [*path, *pairwise(path)]
        inputs.one_of(f"place for flight {j}:", at, known)
        where[j] = known[known.index(at)]  # a node's name may look like a link
    picks = [
        (j, _place(j, places, where.get(j), list(net.routes[flights[j].route]), closure.closed))
        for j, places in sorted(closure.options(now).items())
    ]
    sites = closure.outcome(now, picks).sites
    return None if None in sites.values() else {j: v for j, v in sites.items() if v is not None}


def _place(j: int, places: list[Place], at: Any, path: list[str], closed: Any) -> Place:
    possible = " or ".join(_phrase(place.at) for place in places)
    if at is None:
        if len(places) > 1:
            raise ValueError(f"Flight {j} may be {possible}. Say which, in `where`.")
        return places[0]
    final = max(i for i, node in enumerate(path) if node in closed)
    reached = path.index(at[0] if isinstance(at, tuple) else at)
    meant = at
    if reached >= final:
        meant = path[final]
    elif not isinstance(at, tuple) and (at not in closed or not reached):
        meant = (path[max(reached, 1) - 1], path[max(reached, 1)])
    for place in places:
        if place.at == meant:
            return place
    raise ValueError(f"Flight {j} cannot be at {at!r} then. It must be {possible}.")
