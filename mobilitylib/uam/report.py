"""What `verify` finds: when each closure is unsafe, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.frozen import Frozen, FrozenList
from mobilitylib.uam.closures.request import (
    Closed,
    Keep,
    several,
)
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.ticks import ticks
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


def _phrase(at: Link | str) -> str:
    return f"on {at[0]}-{at[1]}" if isinstance(at, tuple) else f"at or past {at}"


def _and(items: Iterable[Any]) -> str:
    *rest, last = [*map(str, items)] or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


NONE: list[tuple[float, float]] = FrozenList()


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Frozen):
    """`unsafe` lists the unsafe closure times, as spans [start, end), for each closure checked.

    `undecided` lists in the same way those that were neither proved safe nor unsafe within the
    time limit. `safe_at` raises a ValueError at such a time.
    """

    unsafe: dict[Closed, list[tuple[float, float]]]
    case: str
    method: str
    net: Network
    flights: list[Flight]
    keep: Keep = 0
    undecided: dict[Closed, list[tuple[float, float]]] = field(default_factory=dict)
    time_limit: float | None = field(default=None, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give each closure an entry in `undecided`, even if the state has no such field."""
        given = state.get("undecided", {})
        undecided = {key: given.get(key, NONE) for key in state["unsafe"]}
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
        if not several(self.net, closed):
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
            if names := sorted((name(key) for key in found if found[key]), key=inputs.natural):
                verdicts.append(f"{word} if {inputs.listed(names, 6)} closes")
        verdict = "; ".join(verdicts) or "safe"
        caveat = "" if self.method == "exact" else " by the thesis's test"
        return f"Report({self.case} case: {verdict}{caveat}; {len(self.unsafe)} checked)"


def name(closed: Closed) -> str:
    return " + ".join(map(str, closed)) if isinstance(closed, tuple) else closed


def _covers(spans: list[tuple[float, float]], now: int) -> bool:
    return any(ticks(start) <= now < ticks(end) for start, end in spans)
