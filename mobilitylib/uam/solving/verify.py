"""Is a schedule safe if a vertiport closes?"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from mobilitylib import inputs
from mobilitylib.frozen import FrozenList
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures import theorems
from mobilitylib.uam.closures.closure import Closure, Pick, Timetable
from mobilitylib.uam.closures.request import (
    Closed,
    Keep,
    checked_keep,
    closures,
    feasible,
    kept_spots,
)
from mobilitylib.uam.closures.witness import explain
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.report import NONE, Verdict, Witness, name
from mobilitylib.uam.solving.verifying import exact
from mobilitylib.uam.solving.verifying.choices import Undecided
from mobilitylib.uam.solving.verifying.rounds import verdicts_within
from mobilitylib.uam.solving.verifying.sweep import counted_choice
from mobilitylib.uam.ticks import minutes, ticks

TESTS: dict[tuple[str, str], Callable[..., bool]] = {
    ("exact", "worst"): exact.every_choice_works,
    ("exact", "best"): exact.some_choice_works,
    ("thesis", "worst"): theorems.theorem10,
    ("thesis", "best"): theorems.theorem11,
    ("theorem9", "best"): theorems.theorem9,
}


class Report(Verdict):
    """What `verify` returns: a `Verdict` that can also search for the reason of each danger."""

    def witness(self, closed: Closed, time: float) -> Witness | None:
        """Why a closure is unsafe at a time; None if it is safe. In the best case, where every
        choice of places fails, this is one of them."""
        if self.safe_at(closed, time):
            return None
        with retracing(self, closed, time) as closure:
            found = witness_at(closure, ticks(time))
        ids = {j: str(self.flights[j].id) for j in found.stranded if self.flights[j].id is not None}
        return replace(found, ids=ids)


@contextmanager
def retracing(report: Report, closed: Closed, time: float) -> Iterator[Closure]:
    """One closure of a report, to be asked about within the report's time limit."""
    kept, clock = kept_spots(report.net, closed, report.keep), Clock(report.time_limit).overtime()
    try:
        yield Closure(report.net, Timetable.of(report.flights), kept, clock=clock)
    except OutOfTime:
        raise ValueError(
            f"Explaining the closure of {name(closed)} at {time:.12g} takes longer than this "
            f"report's time_limit={report.time_limit:g}. Give verify a longer one, or None."
        ) from None


def witness_at(closure: Closure, now: int) -> Witness:
    if choice := _failing_choice(closure, now):
        return explain(closure, now, choice)
    return explain(closure, now, theorems.worst_picks(closure, now), real=False)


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
        time_limit: the seconds after which the search stops, or None for no limit. The closure
            times that are left are reported as `undecided`. The tests that need no branching may
            take a second more, or a twentieth, so a limit of 0 settles most small cases.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> verify(four_node(), three_flights(10), "v4").unsafe
    {'v4': [(8.0, 18.0)]}
    """
    clock = Clock(time_limit)
    inputs.one_of("case", case, ("worst", "best"))
    inputs.one_of("method", method, ("exact", "thesis", "theorem9"))
    if (method, case) not in TESTS:
        raise ValueError("Theorem 9 is about the best case. Pass case='best'.")
    flights = feasible(net, flights, clock)
    keys, keep = closures(net, flights, closed, together), checked_keep(keep)
    kept = kept_spots(net, keys[0] if len(keys) == 1 else net.nodes, keep) if keys else {}
    if method != "exact" and (together is not None or any(kept.values())):
        raise ValueError("The theorems are about one node closing fully. Use method='exact'.")
    if method == "thesis":
        theorems.warn_of_cycles(net, keys)
    return verify_within(clock, net, flights, keys, case, method, keep)


def verify_within(
    clock: Clock,
    net: Network,
    flights: list[Flight],
    keys: list[Closed] | None = None,
    case: str = "worst",
    method: str = "exact",
    keep: Keep = 0,
) -> Report:
    """`verify` on a running clock, for feasible flights and arguments that have been checked."""
    table, overtime = Timetable.of(flights), clock.overtime()

    def build(key: Closed) -> Closure:
        return Closure(net, table, kept_spots(net, key, keep), method, clock=overtime)

    # Until a closure has had its turn, it is undecided whenever a flight may be under way.
    unsafe = dict.fromkeys(net.nodes if keys is None else keys, NONE)
    undecided = dict.fromkeys(unsafe, _in_minutes(table.whole_day(net)))
    test, worst = TESTS[method, case], case == "worst"
    for key, verdicts in verdicts_within(clock, list(unsafe), build, test, worst):
        unsafe[key] = _in_minutes(verdicts.spells(verdicts.unsafe))
        undecided[key] = _in_minutes(verdicts.spells(verdicts.undecided))
    limit = clock.limit if clock.limit < math.inf else None
    return Report(unsafe, case, method, net, FrozenList(flights), keep, undecided, limit)


def _in_minutes(spells: list[tuple[int, int]]) -> list[tuple[float, float]]:
    return FrozenList((minutes(start), minutes(end)) for start, end in spells)
