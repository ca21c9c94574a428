"""What `verify` finds: when each closure is unsafe, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.frozen import Frozen, FrozenList
from mobilitylib.uam.closures.closure import Case, VerifyMethod
from mobilitylib.uam.closures.request import Closed, Keep, closure_name, is_several_nodes
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.ticks import checked_time, ticks

NO_SPANS: list[tuple[float, float]] = FrozenList()


@dataclass(frozen=True, eq=False, repr=False)
class Witness(Frozen):
    """Where the flights may be when a closure strikes, such that some aircraft has no spot.

    Flights are given by their positions in the list. Printed, a witness is one sentence.

    Attributes:
        closed: the nodes that close.
        time: the minute of the closure.
        where: by flight, the link that it is on or at whose head it is parked, or the closed node
            if it has reached that. It is empty for a false alarm of Theorem 10.
        nodes: the nodes that have too few spots.
        stranded: the flights that can stay nowhere but at those nodes.
        spots: the spots that those nodes have in all.
        reserved: how many of those spots other flights need.
        shortfall: how many spots are missing.
        ids: the ids of the stranded flights that have one, by which the sentence calls them.
    """

    closed: tuple[str, ...]
    time: float
    where: dict[int, Link | str]
    nodes: tuple[str, ...]
    stranded: tuple[int, ...]
    spots: int
    reserved: int
    shortfall: int
    ids: dict[int, str] | None = field(default=None, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """The flights' places as a table.

        Returns:
            A row for each flight under way on a route through a closed node, with its `place` and
            whether it is `stranded`.
        """
        rows = [(j, place_name(at), j in self.stranded) for j, at in self.where.items()]
        return pd.DataFrame(rows, columns=["flight", "place", "stranded"]).set_index("flight")

    def __repr__(self) -> str:
        closes = f"{_and(self.closed)} close{'s' * (len(self.closed) == 1)} at {self.time:.12g}"
        ids, stranded = self.ids or {}, self.stranded if self.where else ()
        flights = _and(f"flight {ids.get(j, j)} {place_name(self.where[j])}" for j in stranded)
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


def place_name(at: Link | str) -> str:
    """A place in words, such as "on v2-v4"."""
    return f"on {at[0]}-{at[1]}" if isinstance(at, tuple) else f"at or past {at}"


def _and(items: Iterable[Any]) -> str:
    *rest, last = [*map(str, items)] or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Frozen):
    """The data of a `Report`, which describes the fields, and all of it that needs no search."""

    unsafe: dict[Closed, list[tuple[float, float]]]
    case: Case
    method: VerifyMethod
    net: Network
    flights: list[Flight]
    keep: Keep = 0
    undecided: dict[Closed, list[tuple[float, float]]] = field(default_factory=dict)
    time_limit: float | None = field(default=None, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give each closure an entry in `undecided`, even if the state has no such field."""
        given = state.get("undecided", {})
        undecided = {key: given.get(key, NO_SPANS) for key in state["unsafe"]}
        super().__setstate__(state | {"undecided": undecided})

    @property
    def safe(self) -> bool:
        """Whether every closure checked is safe at all times, with none left undecided. Only
        "exact" proves it."""
        return not any(self.unsafe.values()) and not any(self.undecided.values())

    def safe_at(self, closed: Closed, time: float) -> bool:
        """Look up one closure at one time. If that is undecided, a ValueError says so.

        Args:
            closed: a node, or nodes that close at once, among the closures that were checked.
            time: the minute of the closure.

        Returns:
            Whether that closure is safe.
        """
        now, key = ticks(checked_time("time", time)), self._key(closed)
        if _covers(self.undecided[key], now):
            raise ValueError(
                f"Closing {closure_name(key)} at {time:.12g} is undecided, because verify ran out "
                "of time. Give it a longer time_limit, or None."
            )
        return not _covers(self.unsafe[key], now)

    def to_frame(self) -> pd.DataFrame:
        """The unsafe closure times as a table.

        Returns:
            A row for each unsafe span, with what is `closed`, and its `start` and `end` in minutes.
            Any undecided spans follow, and then a `verdict` column says which is which.
        """
        rows = [
            (closure_name(key), *span, verdict)
            for verdict, found in (("unsafe", self.unsafe), ("undecided", self.undecided))
            for key, spans in found.items()
            for span in spans
        ]
        frame = pd.DataFrame(rows, columns=["closed", "start", "end", "verdict"])
        return frame if any(self.undecided.values()) else frame.drop(columns="verdict")

    def _key(self, closed: Any) -> Closed:
        if not is_several_nodes(self.net, closed):
            inputs.one_of("closure of this report", closed, self.unsafe)
            return closed
        nodes = {inputs.key("A node", node) for node in closed}
        for key in self.unsafe:
            if isinstance(key, tuple) and set(key) == nodes:
                return key
        raise ValueError(
            f"Unknown closure of this report {closed!r}. Choose from {inputs.listed(self.unsafe)}."
        )

    def __repr__(self) -> str:
        verdicts = []
        for word, found in (("unsafe", self.unsafe), ("undecided", self.undecided)):
            if names := [closure_name(key) for key in found if found[key]]:
                names.sort(key=inputs.natural)
                verdicts.append(f"{word} if {inputs.listed(names, 6)} closes")
        verdict = "; ".join(verdicts) or "safe"
        caveat = "" if self.method == "exact" else " by the thesis's test"
        return f"Report({self.case} case: {verdict}{caveat}; {len(self.unsafe)} checked)"


def _covers(spans: list[tuple[float, float]], now: int) -> bool:
    return any(ticks(start) <= now < ticks(end) for start, end in spans)
