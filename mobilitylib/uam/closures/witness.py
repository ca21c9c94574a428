"""One closure at one time: why it fails, or how to get through it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.frozen import Frozen
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.closures.places import Place
from mobilitylib.uam.closures.request import Closed, Keep, checked_keep, feasible, kept_spots
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.ticks import minutes, ticks
from mobilitylib.uam.ticks import time as checked_time


@dataclass(frozen=True, eq=False, repr=False)
class Witness(Frozen):
    """Where the flights may be when a closure strikes, such that some aircraft has no spot.

    `where` gives a link for a flight that is on it or parked at its head, and a closed node for
    one that has reached it. The `stranded` flights can go only to `nodes`, which are `shortfall`
    spots short. `where` is empty for a false alarm of Theorem 10. Flights are given by their
    positions in the list, but the sentence calls each by its id, if it has one.
    """

    closed: tuple[str, ...]
    time: float
    where: dict[int, Link | str]
    nodes: tuple[str, ...]
    stranded: tuple[int, ...]
    spots: int  # what the nodes have
    reserved: int  # how many of them other flights need
    shortfall: int
    ids: dict[int, str] | None = field(default=None, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each flight under way on a route through a closed node."""
        rows = [(j, _phrase(at), j in self.stranded) for j, at in self.where.items()]
        return pd.DataFrame(rows, columns=["flight", "place", "stranded"]).set_index("flight")

    def __repr__(self) -> str:
        closes = f"{_and(self.closed)} close{'s' * (len(self.closed) == 1)} at {self.time:.12g}"
        ids, stranded = self.ids or {}, self.stranded if self.where else ()
        flights = _and(f"flight {ids.get(j, j)} {_phrase(self.where[j])}" for j in stranded)
        if not self.nodes:
            return f"If {closes}, there may be {flights}, with no open backup."
        has = "has" if len(self.nodes) == 1 else "have"
        sums = (
            f"{_and(self.nodes)}, which {has} {self.spots} spot{'s' * (self.spots != 1)}, "
            f"{self.reserved} of them needed by other flights: {self.shortfall} too few"
        )
        if not self.where:
            return f"If {closes}, Theorem 10 counts some flights twice at {sums}. A false alarm."
        return f"If {closes}, there may be {flights}, with nowhere to stay but {sums}."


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


def _phrase(at: Link | str) -> str:
    return f"on {at[0]}-{at[1]}" if isinstance(at, tuple) else f"at or past {at}"


def _and(items: Iterable[Any]) -> str:
    *rest, last = [*map(str, items)] or [""]
    return f"{', '.join(rest)} and {last}" if rest else last
