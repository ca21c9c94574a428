"""Which column plays which part. Every reader chooses its columns here.

A role has candidates, known by their headers, and takes the best. Where another column could give
another answer, the reader asks, and names the argument that settles it.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, Literal, NamedTuple

from mobilitylib import inputs
from mobilitylib.tables import cells, contents
from mobilitylib.tables.sources import Head, Source
from mobilitylib.tables.time_cells import DATE_FORM

HALVES = {"am": 0, "pm": 720}  # the minute at which each half of the day starts
_SAYS_HALF = r"\b(a ?m ?p ?m|am or pm|meridi\w+|half)\b"
_SAYS_SHIFT = r"\b(\w*shifts?|crew|team|rota|session|wave|bank)\b"
_OWN_DATE = {"departure": "dep|departure", "time": "dep|departure|start|pickup"}
_WHOSE = "flight|fl|service|travel|trip|operating|operation|scheduled"
_ANY_DATE = f"({_WHOSE})?(date|day)(local|utc|[mdy]+)*"


class Role(NamedTuple):
    """A part that a column can play, such as the origin."""

    name: str
    usual: tuple[str, ...]  # patterns for a header's key; an earlier one is preferred
    holds: contents.Kind
    named: str | Literal[False] | None = None  # the user's choice of a column, or of none
    argument: bool = True  # whether the reader has one of this name; otherwise `ignore=` serves
    hints: str = ""  # a pattern for the words of a header that is asked about, but never taken
    spare: Callable[[Head, int], bool] | None = None  # more to ask about, if none was taken
    without: str = ""  # what the reader does if none was taken

    def called(self, name: Any) -> "Role":
        """The role with the user's argument for it: a header, False for none, or None."""
        return self._replace(named=False if name is False else cells.text(name) or None)


class Timed(NamedTuple):
    """A column of times, and those that complete it."""

    column: int
    date: list[int]  # that of its dates, or those of year, month and day, or none
    half: list[int]  # that of AM or PM, or none

    @property
    def columns(self) -> list[int]:
        return [self.column, *self.date, *self.half]


def find_header(source: Source, *ways: Sequence[Role]) -> tuple[Head, Sequence[Role]] | None:
    """The first row that has a column for each role of some way, and that way."""
    named = {role for way in ways for role in way if role.named}
    ways = tuple(way for way in ways if named <= set(way))
    return source.find(lambda rows: next((w for w in ways if fills(source, rows[0], w)), None))


def fills(source: Source, row: Sequence[Any], roles: Sequence[Role]) -> bool:
    """Whether each role has a candidate in this row, and no two depend on the same one."""
    found = [_candidates(source, row, role) for role in roles]
    return all(found) and all(len(a | b) > 1 for a, b in combinations(found, 2))


def choose(head: Head, *roles: Role, plain: bool = False) -> list[list[int]]:
    """For each role, a list of one column or none. Of a time given twice, `plain` takes numbers."""
    taken = {}
    for role in roles:
        taken[role] = best(head, role, plain)
        head.parts.update(dict.fromkeys(taken[role], role.name))
        if not taken[role] and role.without and role.argument:
            head.defaults.append(role.without)
    for role, found in taken.items():
        if role.named is None:
            _ask(head, role, *found)
    return list(taken.values())


def columns_called(row: Sequence[Any], names: list[str]) -> list[int]:
    """The columns that have one of these names. One that is spelled just so is preferred."""
    keys = {cells.key(name) or cells.text(name) for name in names}
    hits = [i for i, cell in enumerate(row) if (cells.key(cell) or cells.text(cell)) in keys]
    return [i for i in hits if names == [row[i]]] or hits


def at_most_one(source: Source, row: Sequence[Any], hits: list[int], remedy: str) -> list[int]:
    if len(hits) > 1:
        both = inputs.listed(cells.text(row[i]) for i in hits)
        raise ValueError(f"{source.name}: the columns {both} mean the same. {remedy}")
    return hits


def _named(head: Head, role: Role) -> list[int]:
    """The column that the user has named for this role."""
    found = list(_candidates(head, head.header, role))
    return found or head.lacks(f"the column {role.named!r}", f"Correct {role.name}=.")


def _candidates(source: Source, row: Sequence[Any], role: Role) -> dict[int, int]:
    """By column, which of the role's patterns it fits first."""
    if role.named is not None:
        found = columns_called(row, [role.named]) if role.named else []
        return dict.fromkeys(at_most_one(source, row, found, "Rename all but one."), 0)
    fits = {i: _fit(role.usual, role.holds, cells.text(cell)) for i, cell in enumerate(row)}
    return {i: n for i, n in fits.items() if n is not None and not source.ignores(row[i])}


@lru_cache(10**5)
def _fit(patterns: tuple[str, ...], holds: str, header: str) -> int | None:
    keys = {cells.key(header)}
    if holds in ("times", "dates"):  # in `time_min`, the ending may be a unit or a part of the name
        whole = DATE_FORM.sub("", header)
        stem = cells.split_unit(whole)[0]
        keys |= {cells.words(whole).replace(" ", ""), stem.replace(" ", ""), cells.key(stem)}
    return next((n for n, p in enumerate(patterns) if any(re.fullmatch(p, k) for k in keys)), None)


def best(head: Head, role: Role, plain: bool = False) -> list[int]:
    """The candidate that a role prefers, of those without a part. A tie is refused."""

    def rank(i: int) -> tuple[bool, int, bool]:
        other_form = role.holds == "times" and contents.holds(head, i, "numbers") != plain
        return not contents.holds(head, i, role.holds), free[i], other_form

    free = {i: n for i, n in _candidates(head, head.header, role).items() if i not in head.parts}
    if role.named and not free:
        part = head.parts[_named(head, role)[0]]
        raise ValueError(f"{head.name}: {role.named!r} is the {part}. Correct {role.name}=.")
    tied = [i for i in free if rank(i) == min(map(rank, free))]
    tied = tied[:1] if role.holds == "labels" else tied
    ways = _taking(head, role, [head.header[i] for i in tied])
    remedy = f"Choose one with {' or '.join(ways)}."
    remedy = remedy if len(set(ways)) > 1 else "Rename all but one."
    return at_most_one(head, head.header, tied, remedy)


def _ask(head: Head, role: Role, taken: int | None = None) -> None:
    """Note the columns that have no part, and could change the answer if they had this one."""

    def might(i: int) -> bool:
        hinted = role.hints and re.search(role.hints, cells.words(head.header[i]))
        if taken is None:
            return bool(hinted or role.spare and role.spare(head, i))
        return bool(hinted or i in usual) and contents.is_rival(head, taken, i, role.holds)

    usual = _candidates(head, head.header, role)
    free = (i for i in range(len(head.header)) if i not in head.parts)
    others = [head.header[i] for i in free if contents.holds(head, i, role.holds) and might(i)]
    if not others:
        return
    if taken is not None:
        confirm, change, *_ = _taking(head, role, [head.header[taken], *others])
        head.notes.append(
            f"The column {head.header[taken]!r} was taken as the {role.name}, but a column such "
            f"as {inputs.listed(others, 5)} could be that too. Pass {confirm} to confirm it, or "
            f"else {change}."
        )
    elif role.argument:
        use = f"pass {role.name}={others[0]!r}" if others[0] else "give it a header"
        head.notes.append(
            f"{role.without} If a column such as {inputs.listed(others, 5)} is the {role.name}, "
            f"{use}; if not, pass {role.name}=False."
        )
    else:
        head.notes.append(
            f"The column {inputs.listed(others, 5)} was not read. {role.without} To confirm that, "
            f"pass ignore={[*head.ignore, *others]}."
        )


def _taking(head: Head, role: Role, titles: list[str]) -> list[str]:
    """For each of these columns, the argument that makes the reader take it."""
    if role.argument:
        return [f"{role.name}={title!r}" for title in titles]
    return [f"ignore={[*head.ignore, *(t for t in titles if t != kept)]}" for kept in titles]


def timed(head: Head, column: int, date: Any) -> Timed:
    """A chosen column of times, with its dates and its AM or PM. `date` is the user's argument.

    Two times may share these columns, so they get their parts only when they are read.
    """
    role = Role("date", (), "dates").called(date)
    if role.named is None:
        return Timed(column, _dates(head, column), _half(head, column))
    return Timed(column, _named(head, role) if role.named else [], _half(head, column))


def _dates(head: Head, column: int) -> list[int]:
    """The time's own column of dates, or the table's, or those of year, month and day, or none."""
    part = head.parts[column]
    for usual in (f"({_OWN_DATE.get(part, part)})date(?!time).*", _ANY_DATE):
        for i in _candidates(head, head.header, role := Role("date", (usual,), "dates")):
            if contents.holds(head, i, "dates"):
                _ask(head, role, i)
                return [i]
    pieces = (Role("date", (usual,), "dates") for usual in ("year", "month", "day|dayofmonth"))
    found = [[*_candidates(head, head.header, piece)][:1] for piece in pieces]
    if all(hit and head.sample(*hit) for hit in found):
        return sum(found, [])
    if part in ("departure", "deadline") and not contents.holds(head, column, "dates"):
        free = (i for i in range(len(head.header)) if i not in head.parts)
        for i in [i for i in free if contents.may_hold_days(head, i)][:1]:
            head.notes.append(
                f"The column {head.header[i]!r} was not read, so times of day all fall on one "
                "day. Name a column of whole dates with date=, or pass date=False."
            )
    return []


def _half(head: Head, column: int) -> list[int]:
    """The column that mostly holds AM or PM, if any does. An arrival's is not a departure's."""
    titles = [cells.words(title) for title in head.header]
    at_end = [bool(re.search(r"\b(arr|end|drop)", title)) for title in titles]

    def fits(i: int) -> bool:
        said = [cells.key(cell) in HALVES for cell in head.sample(i)]
        return 2 * sum(said) > len(said) and i not in head.parts and at_end[i] <= at_end[column]

    def rank(i: int) -> tuple[bool, int, float]:
        """A shift comes last. First is the header most like the time's, and then the nearest."""
        shared = set(titles[i].split()) & set(titles[column].split())
        return bool(re.search(_SAYS_SHIFT, titles[i])), -len(shared), abs(i - column - 0.5)

    return sorted(filter(fits, range(len(titles))), key=rank)[:1]


def takes_half(head: Head, timed: Timed, makes_afternoon: bool) -> bool:
    """Whether AM and PM may change these times. If not, the user is asked.

    A morning shift runs on past noon, and its 12:15 is not 00:15. So the header must not speak of
    shifts. It must say that it is AM or PM, unless the column turns some time into an afternoon's.
    """
    title = head.header[timed.half[0]]
    says_half, says_shift = (re.search(p, cells.words(title)) for p in (_SAYS_HALF, _SAYS_SHIFT))
    if (says_half or makes_afternoon) and not says_shift:
        return True
    head.notes.append(
        f"The column {title!r} was not read, since it may name a shift. If it says whether "
        f"{head.header[timed.column]!r} is before or after noon, call it 'AM/PM'; if not, pass "
        f"ignore={[*head.ignore, title]}."
    )
    return False


def explanation(source: Source) -> str:
    """What each column was taken for, and which were left out."""
    if not source.heads:
        return f"{source.name} is understood so:\n  It is no table of columns, and is read whole."
    head = source.heads[-1]
    titles: dict[str, list[str]] = {part: [] for part in (*head.parts.values(), "left out")}
    for i, title in enumerate(head.header):
        if title or i in head.parts:
            titles[head.parts.get(i, "left out")].append(title)
    lines = [f"{part}: {inputs.listed(found, 30)}" for part, found in titles.items() if found]
    return "\n  ".join([f"{head.name} is understood so:", *lines, *head.defaults])
