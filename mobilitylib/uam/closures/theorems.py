"""The thesis's tests, Theorems 8-11, counting only the links up to the closed node."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.uam.closures.closure import Case, Closure, Pick, Timetable
from mobilitylib.uam.closures.matching import match
from mobilitylib.uam.closures.places import merged
from mobilitylib.uam.closures.request import checked_flights
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import minutes

MOST_COUNTS = 10_000_000  # rows of `rerouting_counts`, which then takes about 2 GB


def counted_picks(closure: Closure, now: int, case: Case) -> list[Pick]:
    """The flights that the theorems count, each with a place.

    In the worst case, Theorem 10 counts a flight on every link where it may be: (9.5) and (9.6).
    In the best case, Theorem 11 counts it once, and only if it cannot have reached the closed node:
    (9.11) and (9.14). Both count the reservations of a flight that has surely left that node.
    """
    picks = []
    for j, places in closure.options(now).items():
        age = now - closure.table.departure[j]
        if case == "worst":
            picks += [(j, place) for place in places if age >= place.counted]
        elif (place := merged(places)[0]).sites is not None or age >= place.counted:
            picks.append((j, place))
    return picks


def theorem9(closure: Closure, now: int) -> bool:
    """(8.17) and (8.18): enough free spots in the whole network, wherever they are."""
    picks = counted_picks(closure, now, "best")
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
    """One solution of Theorem 10 for each span of closure times.

    Args:
        net: the network, which should have no cycle.
        flights: a feasible schedule.
        closed: the node that closes.

    Returns:
        A table whose rows say that, for a closure from minute `start` to `end`, so many `aircraft`
        from a `link` stay at a `node`. A row with no link gives N_R, the spots that reservations
        need. A row with no node counts the aircraft that get no spot.
    """
    table, rows = Timetable.of(checked_flights(net, flights)), []
    inputs.one_of("node", closed, net.nodes)
    warn_of_cycles(net, [closed])
    closure = Closure(net, table, {closed: 0}, watched=net.nodes)
    times = sorted({*sorted(table.departure)[:1], *closure.events().tolist()})
    pairs = {(p.at, v) for ps in closure.places.values() for p in ps for v in p.sites or ()}
    flown, size = len(table.departure), len(times) * (len(net.ground) + len(pairs))
    if size > MOST_COUNTS:
        raise ValueError(
            f"The counts for {flown:,} flights may take {size:,} rows, and "
            f"{MOST_COUNTS:,} is the most. Pass about {flown * MOST_COUNTS // size:,} "
            "flights or fewer, or use uam.verify, which lists only the unsafe spans."
        )
    for (now, start), (_, end) in pairwise((time, minutes(time)) for time in times):
        picks = counted_picks(closure, now, "worst")
        room, stays = closure.room(now, picks), [p for _, p in picks if p.sites]
        stays.sort(key=lambda place: place.at[1] == closed)  # those without a choice come first
        given, _ = match([place.sites or () for place in stays], room)
        counts: Counter[Any] = Counter(zip((place.at for place in stays), given))
        counts.update({(None, v): n for v, n in closure.reserved(now, picks, net.nodes).items()})
        rows += [(start, end, *key, n) for key, n in counts.items() if n]
    return pd.DataFrame(rows, columns=["start", "end", "link", "node", "aircraft"])
