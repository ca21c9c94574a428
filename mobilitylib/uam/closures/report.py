"""Is a schedule safe if a vertiport closes?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import combinations
from numbers import Real
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.frozen import Frozen
from mobilitylib.solvers import Clock
from mobilitylib.uam.closures import exact, theorems
from mobilitylib.uam.closures.choices import Undecided
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.closures.request import Closed, Keep, feasible, kept_spots
from mobilitylib.uam.closures.rounds import verdicts_within
from mobilitylib.uam.closures.sweep import Test, counted_choice, unsafe_spells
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
    """`unsafe` lists the unsafe closure times, as spans [start, end), for each closure checked.

    `undecided` lists in the same way those that were neither proved safe nor unsafe within the
    time limit. `safe_at` and `witness` raise a ValueError at such a time.
    """

    unsafe: dict[Closed, list[tuple[float, float]]]
    case: str
    method: str
    net: Network
    flights: list[Flight]
    keep: Keep = 0
    undecided: dict[Closed, list[tuple[float, float]]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        given = state.get("undecided", {})  # an older pickle has none
        undecided = {key: given.get(key, []) for key in state["unsafe"]}
        super().__setstate__(state | {"undecided": undecided})

    @property
    def safe(self) -> bool:
        """Whether every closure checked is safe at all times, with none left undecided. Only
        "exact" proves it."""
        return not any(self.unsafe.values()) and not any(self.undecided.values())

    def safe_at(self, closed: Closed, time: float) -> bool:
        """Whether this closure is safe at this one time."""
        now, key = ticks(checked_time("time", time)), self._key(closed)
        if _covers(self.undecided[key], now):
            raise ValueError(
                f"Closing {name(key)} at {time:.12g} is undecided, because verify ran out of time. "
                "Give it a longer time_limit, or None."
            )
        return not _covers(self.unsafe[key], now)

    def witness(self, closed: Closed, time: float) -> Witness | None:
        """Why a closure is unsafe at a time; None if it is safe. In the best case, where every
        choice of places fails, this is one of them."""
        if self.safe_at(closed, time):
            return None
        kept = kept_spots(self.net, closed, self.keep)
        closure, now = Closure(self.net, Timetable.of(self.flights), kept), ticks(time)
        if choice := _failing_choice(closure, now):
            found = explain(closure, now, choice)
        else:
            found = explain(closure, now, theorems.worst_picks(closure, now), real=False)
        ids = {j: str(self.flights[j].id) for j in found.stranded if self.flights[j].id is not None}
        return replace(found, ids=ids)

    def to_frame(self) -> pd.DataFrame:
        """A row for each unsafe span. Any undecided spans follow, and then a `verdict` column
        says which is which."""
        rows = [
            (name(key), *span, verdict)
            for verdict, found in (("unsafe", self.unsafe), ("undecided", self.undecided))
            for key, spans in found.items()
            for span in spans
        ]
        frame = pd.DataFrame(rows, columns=["closed", "start", "end", "verdict"])
        return frame if any(self.undecided.values()) else frame.drop(columns="verdict")

    def _key(self, closed: Any) -> Closed:
        for key in self.unsafe:
            if isinstance(key, tuple) and isinstance(closed, tuple | list | set | frozenset):
                closed = key if set(key) == set(closed) else closed
        inputs.one_of("closure of this report", closed, self.unsafe)
        return closed

    def __repr__(self) -> str:
        verdicts = []
        for word, found in (("unsafe", self.unsafe), ("undecided", self.undecided)):
            if names := sorted((name(key) for key in found if found[key]), key=inputs.natural):
                verdicts.append(f"{word} if {inputs.listed(names, 6)} closes")
        verdict = "; ".join(verdicts) or "safe"
        caveat = "" if self.method == "exact" else " by the thesis's test"
        return f"Report({self.case} case: {verdict}{caveat}; {len(self.unsafe)} checked)"


def name(closed: Closed) -> str:
    return " + ".join(map(str, closed)) if isinstance(closed, tuple) else closed


def _covers(spans: list[tuple[float, float]], now: int) -> bool:
    return any(ticks(start) <= now < ticks(end) for start, end in spans)


def _failing_choice(closure: Closure, now: int) -> list[Pick] | None:
    """Retrace how `verify` found the danger. Another way to it could take far longer."""
    try:
        return exact.failing_choice(closure, now, Clock(0))
    except Undecided:
        examined = max(time for time in closure.events().tolist() if time <= now)
        return counted_choice(closure, now) or exact.failing_choice(closure, examined)


def verify(
    net: Network,
    flights: Iterable[Flight],
    closed: str | None = None,
    case: str = "worst",
    method: str = "exact",
    together: int | Iterable[str] | None = None,
    keep: Keep = 0,
    time_limit: float | None = None,
) -> Report:
    """Find every time at which a closure would leave an aircraft without a spot.

    Args:
        closed: a node, or None for each in turn.
        case: "worst" asks that all travel times be safe, and "best" that some be.
        method: "exact"; "thesis" for Theorems 8, 10 and 11, which can err either way and
            assume that there is no cycle; or "theorem9", a necessary condition for the best case.
        together: in place of `closed`, nodes that close at once, or a number: 2 tries all pairs.
        keep: the spots that a closed node keeps for flights inbound to it, or a dict by node.
        time_limit: the seconds after which "exact" stops branching, and reports the closure times
            that are left as `undecided`. The tests that take polynomial time always run to the
            end, even with a limit of 0.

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
    clock = Clock(time_limit)
    flights = feasible(net, flights)
    closures = {key: kept_spots(net, key, keep) for key in _closures(net, closed, together)}
    if method == "thesis":
        theorems.warn_of_cycles(net, closures)
    table, worst = Timetable.of(flights), case == "worst"
    each = (Closure(net, table, kept, method) for kept in closures.values())
    unsafe, undecided = {}, {}
    if method == "exact" and clock.limit < math.inf:
        for key, verdicts in zip(closures, verdicts_within(clock, each, worst)):
            unsafe[key] = _in_minutes(verdicts.spells(verdicts.unsafe))
            undecided[key] = _in_minutes(verdicts.spells(verdicts.undecided))
    else:
        for key, closure in zip(closures, each):
            unsafe[key] = _in_minutes(unsafe_spells(closure, TESTS[method, case], worst))
    return Report(unsafe, case, method, net, flights, keep, undecided)


def _in_minutes(spells: list[tuple[int, int]]) -> list[tuple[float, float]]:
    return [(minutes(start), minutes(end)) for start, end in spells]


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
