"""Is a schedule safe if a vertiport closes?"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from numbers import Real
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.frozen import Frozen
from mobilitylib.uam.closures import exact, theorems
from mobilitylib.uam.closures.closure import Closure, Timetable
from mobilitylib.uam.closures.request import Closed, Keep, feasible, kept_spots
from mobilitylib.uam.closures.sweep import Test, unsafe_spells
from mobilitylib.uam.closures.witness import Witness, explain
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import minutes, ticks
from mobilitylib.uam.ticks import time as checked_time

TESTS: dict[tuple[str, str], Test] = {
    ("exact", "worst"): exact.every_choice_works,
    ("exact", "best"): exact.some_choice_works,
    ("thesis", "worst"): theorems.theorem10,
    ("thesis", "best"): theorems.theorem11,
    ("theorem9", "best"): theorems.theorem9,
}


@dataclass(frozen=True, eq=False, repr=False)
class Report(Frozen):
    """`unsafe` lists the unsafe closure times, as spans [start, end), for each closure checked."""

    unsafe: dict[Closed, list[tuple[float, float]]]
    case: str
    method: str
    net: Network
    flights: list[Flight]
    keep: Keep = 0

    @property
    def safe(self) -> bool:
        """Whether every closure checked is safe at all times. Only "exact" proves it."""
        return not any(self.unsafe.values())

    def safe_at(self, closed: Closed, time: float) -> bool:
        """Whether this closure is safe at this one time."""
        now = ticks(checked_time("time", time))
        return not any(ticks(a) <= now < ticks(b) for a, b in self.unsafe[self._key(closed)])

    def witness(self, closed: Closed, time: float) -> Witness | None:
        """Why a closure is unsafe at a time; None if it is safe. In the best case, where every
        choice of places fails, this is one of them."""
        if self.safe_at(closed, time):
            return None
        kept = kept_spots(self.net, closed, self.keep)
        closure, now = Closure(self.net, Timetable.of(self.flights), kept), ticks(time)
        if choice := exact.failing_choice(closure, now):
            return explain(closure, now, choice)
        return explain(closure, now, theorems.worst_picks(closure, now), real=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each unsafe span."""
        rows = [(name(key), *span) for key, spans in self.unsafe.items() for span in spans]
        return pd.DataFrame(rows, columns=["closed", "start", "end"])

    def _key(self, closed: Any) -> Closed:
        for key in self.unsafe:
            if isinstance(key, tuple) and isinstance(closed, tuple | list | set | frozenset):
                closed = key if set(key) == set(closed) else closed
        inputs.one_of("closure of this report", closed, self.unsafe)
        return closed

    def __repr__(self) -> str:
        bad = sorted((name(key) for key, spans in self.unsafe.items() if spans), key=inputs.natural)
        verdict = f"unsafe if {inputs.listed(bad, 6)} closes" if bad else "safe"
        caveat = "" if self.method == "exact" else " by the thesis's test"
        return f"Report({self.case} case: {verdict}{caveat}; {len(self.unsafe)} checked)"


def name(closed: Closed) -> str:
    return " + ".join(map(str, closed)) if isinstance(closed, tuple) else closed


def verify(
    net: Network,
    flights: Iterable[Flight],
    closed: str | None = None,
    case: str = "worst",
    method: str = "exact",
    together: int | Iterable[str] | None = None,
    keep: Keep = 0,
) -> Report:
    """Find every time at which a closure would leave an aircraft without a spot.

    Args:
        closed: a node, or None for each in turn.
        case: "worst" asks that all travel times be safe, and "best" that some be.
        method: "exact"; "thesis" for Theorems 8, 10 and 11, which can err either way and
            assume that there is no cycle; or "theorem9", a necessary condition for the best case.
        together: in place of `closed`, nodes that close at once, or a number: 2 tries all pairs.
        keep: the spots that a closed node keeps for flights inbound to it, or a dict by node.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> verify(four_node(), three_flights(10), "v4").unsafe
    {'v4': [(8.0, 18.0)]}
    """
    inputs.one_of("case", case, ("worst", "best"))
    inputs.one_of("method", method, ("exact", "thesis", "theorem9"))
    if (method, case) not in TESTS:
        raise ValueError("Theorem 9 is about the best case. Pass case='best'.")
    if method != "exact" and (together is not None or keep):
        raise ValueError("The theorems are about one node closing fully. Use method='exact'.")
    flights = feasible(net, flights)
    closures = {key: kept_spots(net, key, keep) for key in _closures(net, closed, together)}
    if method == "thesis":
        theorems.warn_of_cycles(net, closures)
    table, unsafe = Timetable.of(flights), {}
    for key, kept in closures.items():
        closure = Closure(net, table, kept, method)
        spells = unsafe_spells(closure, TESTS[method, case], case == "worst")
        unsafe[key] = [(minutes(start), minutes(end)) for start, end in spells]
    return Report(unsafe, case, method, net, flights, keep)


def _closures(net: Network, closed: Any, together: Any) -> Iterable[Closed]:
    if isinstance(closed, tuple | list | set | frozenset):
        raise ValueError(f"`closed` is one node. To close {closed!r} at once, use `together`.")
    if together is None:
        return net.nodes if closed is None else [closed]
    if closed is not None:
        raise ValueError("Give `closed` or `together`, not both.")
    if isinstance(together, Real):
        if (size := inputs.whole("together", together, least=1)) > len(net.nodes):
            raise ValueError(f"together is {size}, but there are only {len(net.nodes)} nodes.")
        return combinations(net.nodes, size)
    return [(together,) if isinstance(together, str) else tuple(together)]
