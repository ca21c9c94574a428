"""Is a schedule safe if a vertiport closes?"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import get_args

from mobilitylib import inputs
from mobilitylib.frozen import FrozenList
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures import request, theorems
from mobilitylib.uam.closures.closure import Case, Closure, Timetable, VerifyMethod
from mobilitylib.uam.closures.request import Closed, Keep, closure_name, kept_spots
from mobilitylib.uam.closures.witness import explain
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.report import NO_SPANS, Verdict, Witness
from mobilitylib.uam.solving.verifying.choices import Undecided
from mobilitylib.uam.solving.verifying.rounds import take_turns
from mobilitylib.uam.solving.verifying.sweep import counted_choice
from mobilitylib.uam.solving.verifying.worst import WorstCaseSearch
from mobilitylib.uam.ticks import minutes, ticks


class Report(Verdict):
    """What `verify` returns: when each closure is unsafe. `witness` finds the reason.

    Attributes:
        unsafe: for each closure checked, its unsafe times as spans [start, end) in minutes.
        case: "worst" or "best", as given to `verify`.
        method: "exact", "thesis" or "theorem9", as given to `verify`.
        net: the network that was checked.
        flights: the schedule that was checked.
        keep: the spots that a closed node keeps, or a dict by node.
        undecided: like `unsafe`, the times that were proved neither safe nor unsafe within the
            time limit. `safe_at` raises a ValueError at such a time.
        time_limit: the seconds that `verify` had, or None. Each witness gets as many again.
    """

    def witness(self, closed: Closed, time: float) -> Witness | None:
        """Find out why a closure is unsafe at one time.

        Args:
            closed: a node, or nodes that close at once, among the closures that were checked.
            time: the minute of the closure.

        Returns:
            A choice of places that leaves an aircraft without a spot, or None if the closure is
            safe. In the best case, where every choice fails, it is one of them.
        """
        if self.safe_at(closed, time):
            return None
        with retracing(self, closed, time) as closure:
            found = witness_at(closure, ticks(time))
        ids = {j: str(self.flights[j].id) for j in found.stranded if self.flights[j].id is not None}
        return replace(found, ids=ids)


def verify(
    net: Network,
    flights: Iterable[Flight],
    closed: str | None = None,
    case: Case = "worst",
    method: VerifyMethod = "exact",
    together: int | Iterable[str] | None = None,
    keep: Keep = 0,
    time_limit: float | None = None,
) -> Report:
    """Find every time at which a closure would leave an aircraft without a spot.

    Args:
        net: the network, with its backups.
        flights: a feasible schedule.
        closed: a node, or None for each in turn.
        case: "worst" asks that all travel times be safe, and "best" that some be.
        method: "exact" follows the definition of safety. "thesis" uses Theorems 8, 10 and 11,
            which can err either way and assume that there is no cycle. "theorem9" is a necessary
            condition for the best case.
        together: in place of `closed`, nodes that close at once, or a number: 2 tries all pairs.
        keep: the spots that a closed node keeps for flights inbound to it, or a dict by node.
        time_limit: the seconds after which the search stops, or None for no limit. The closure
            times that are left are reported as `undecided`. The tests that need no branching may
            take a second more, or a twentieth, so a limit of 0 settles most small cases.

    Returns:
        A report with the unsafe spans of closure times, in minutes, for each closure.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> verify(four_node(), three_flights(10), "v4").unsafe
    {'v4': [(8.0, 18.0)]}
    """
    clock = Clock(time_limit)
    inputs.one_of("case", case, get_args(Case))
    inputs.one_of("method", method, get_args(VerifyMethod))
    if method == "theorem9" and case != "best":
        raise ValueError("Theorem 9 is about the best case. Pass case='best'.")
    flights = request.checked_flights(net, flights, clock)
    keys, keep = request.closures_asked(net, flights, closed, together), request.checked_keep(keep)
    kept = kept_spots(net, keys[0] if len(keys) == 1 else net.nodes, keep) if keys else {}
    if method != "exact" and (together is not None or any(kept.values())):
        raise ValueError("The theorems are about one node closing fully. Use method='exact'.")
    if method == "thesis":
        theorems.warn_of_cycles(net, keys)
    table, overtime = Timetable.of(flights), clock.overtime()

    def build(key: Closed) -> Closure:
        return Closure(net, table, kept_spots(net, key, keep), method, clock=overtime)

    # Until a closure has had its turn, it is undecided whenever a flight may be under way.
    unsafe = dict.fromkeys(keys, NO_SPANS)
    undecided = dict.fromkeys(unsafe, _in_minutes(table.whole_day(net)))
    for key, known in take_turns(clock, keys, build, case):
        unsafe[key] = _in_minutes(known.spells(known.unsafe))
        undecided[key] = _in_minutes(known.spells(known.undecided))
    limit = clock.limit if clock.limit < math.inf else None
    return Report(unsafe, case, method, net, FrozenList(flights), keep, undecided, limit)


@contextmanager
def retracing(report: Report, closed: Closed, time: float) -> Iterator[Closure]:
    """One closure of a report, to be asked about within the report's time limit."""
    kept, clock = kept_spots(report.net, closed, report.keep), Clock(report.time_limit).overtime()
    try:
        yield Closure(report.net, Timetable.of(report.flights), kept, clock=clock)
    except OutOfTime:
        raise ValueError(
            f"Explaining the closure of {closure_name(closed)} at {time:.12g} takes longer than "
            f"this report's time_limit={report.time_limit:g}. Give verify a longer one, or None."
        ) from None


def witness_at(closure: Closure, now: int) -> Witness:
    """Why a time that was reported as unsafe is so, or that it is a false alarm of Theorem 10."""
    try:
        choice = WorstCaseSearch(closure, now, turn=Clock(0)).failing_choice()
    except Undecided:
        # Retrace how `verify` found the danger. Another way to it could take far longer.
        examined = max(time for time in closure.events().tolist() if time <= now)
        choice = counted_choice(closure, now) or WorstCaseSearch(closure, examined).failing_choice()
    if choice:
        return explain(closure, now, choice)
    return explain(closure, now, theorems.counted_picks(closure, now, "worst"), real=False)


def _in_minutes(spells: list[tuple[int, int]]) -> list[tuple[float, float]]:
    return FrozenList((minutes(start), minutes(end)) for start, end in spells)
