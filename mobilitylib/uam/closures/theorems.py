"""The thesis's tests, Theorems 8-11, counting only the links up to the closed node."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.closures.matching import match
from mobilitylib.uam.closures.places import merged
from mobilitylib.uam.closures.request import feasible
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import minutes

MOST_ROWS = 10_000_000  # of `rerouting_counts`, which then takes about 2 GB


def worst_picks(closure: Closure, now: int) -> list[Pick]:
    """Theorem 10 counts each flight on every link where it may be: (9.5) and (9.6)."""
    return [
        (j, place)
        for j, places in closure.options(now).items()
        for place in places
        if now - closure.table.departure[j] >= place.counted
    ]


def best_picks(closure: Closure, now: int) -> list[Pick]:
    """Theorem 11 counts the flights that cannot have reached the closed node: (9.11), (9.14)."""
    firsts = ((j, merged(places)[0]) for j, places in closure.options(now).items())
    return [
        (j, place)
        for j, place in firsts
        if place.sites is not None or now - closure.table.departure[j] >= place.counted
    ]


def theorem10(closure: Closure, now: int) -> bool:
    return not closure.outcome(now, worst_picks(closure, now)).missing


def theorem11(closure: Closure, now: int) -> bool:
    return not closure.outcome(now, best_picks(closure, now)).missing


def theorem9(closure: Closure, now: int) -> bool:
    """(8.17) and (8.18): enough free spots in the whole network, wherever they are."""
    picks = best_picks(closure, now)
    stranded = sum(place.sites is not None for _, place in picks)
    unlimited = any(node not in closure.net.capacity for node in closure.net.nodes)
    return unlimited or stranded <= sum(closure.room(now, picks).values())


def warn_of_cycles(net: Network, closed: Iterable[Any]) -> None:
    """The proof of Theorem 8 needs that no node lies both before and after the closed one."""
    through = defaultdict(list)
    for path in net.routes.values():
        for node in path[1:]:
            through[node].append(path)
    for c in closed:
        paths = through[c]
        before = {node for path in paths for node in path[: path.index(c)]}
        for node in (v for path in paths for v in path[path.index(c) :] if v in before):
            warnings.warn(
                f"Theorems 8, 10 and 11 assume a network without cycles. Here {node!r} comes "
                f"before {c!r} on one route and after it on another, so they may call an unsafe "
                "closure safe. Use uam.verify with method='exact'.",
                stacklevel=3,
            )
            return


def rerouting_counts(net: Network, flights: Iterable[Flight], closed: str) -> pd.DataFrame:
    """One solution of Theorem 10 for each span of closure times, from `start` to `end`.

    A row says how many `aircraft` from a `link` stay at a `node`. N_R has no link, and aircraft
    that get no spot have no node.
    """
    inputs.instance("net", net, Network)
    inputs.one_of("node", closed, net.nodes)
    warn_of_cycles(net, [closed])
    table, rows = Timetable.of(feasible(net, flights)), []
    closure = Closure(net, table, {closed: 0}, watched=net.nodes)
    times = sorted({*sorted(table.departure)[:1], *closure.events().tolist()})
    pairs = {(p.at, v) for ps in closure.places.values() for p in ps for v in p.sites or ()}
    if (size := len(times) * (len(net.ground) + len(pairs))) > MOST_ROWS:
        raise ValueError(
            f"The counts for {len(table.departure):,} flights may take {size:,} rows, and "
            f"{MOST_ROWS:,} is the most. Pass about {len(table.departure) * MOST_ROWS // size:,} "
            "flights or fewer, or use uam.verify, which lists only the unsafe spans."
        )
    for (now, start), (_, end) in pairwise((time, minutes(time)) for time in times):
        picks = worst_picks(closure, now)
        room, stays = closure.room(now, picks), [p for _, p in picks if p.sites]
        stays.sort(key=lambda place: place.at[1] == closed)  # those without a choice come first
        given, _ = match([place.sites or () for place in stays], room)
        counts: Counter[Any] = Counter(zip((place.at for place in stays), given))
        counts.update({(None, v): n for v, n in closure.reserved(now, picks, net.nodes).items()})
        rows += [(start, end, *key, n) for key, n in counts.items() if n]
    return pd.DataFrame(rows, columns=["start", "end", "link", "node", "aircraft"])
