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
from mobilitylib.tables import cells, clocks, contents
from mobilitylib.tables.table import Table


class Role(NamedTuple):
    name: str
    usual: tuple[str, ...]  # patterns for a header's key; an earlier one is preferred
    holds: contents.Kind
    named: str | Literal[False] | None = None  # the user's choice of a column, or of none
    argument: bool = True  # whether the reader has one of this name; otherwise `ignore=` serves
    hints: str = ""  # a pattern for the words of a header that is asked about, but never taken
    spare: Callable[[Table, int], bool] | None = None  # more to ask about, if none was taken
    without: str = ""  # what the reader does if none was taken

    def called(self, name: Any) -> "Role":
        return self._replace(named=False if name is False else cells.text(name) or None)


def find_header(table: Table, *ways: Sequence[Role]) -> Sequence[Role] | None:
    """Go to the first row that has a column for each role of some way, and return that way."""
    named = {role for way in ways for role in way if role.named}
    ways = tuple(way for way in ways if named <= set(way))
    return table.find(lambda rows: next((way for way in ways if fills(table, rows[0], way)), None))


def fills(table: Table, row: Sequence[Any], roles: Sequence[Role]) -> bool:
    found = [_candidates(table, row, role) for role in roles]
    return all(found) and all(len(a | b) > 1 for a, b in combinations(found, 2))


def choose(table: Table, *roles: Role, plain: bool = False) -> list[list[int]]:
    """For each role, a list of one column or none. Of a time given twice, `plain` takes numbers."""
    taken = {}
    for role in roles:
        taken[role] = column = best(table, role, plain)
        if column is not None:
            table.parts[column] = role.name
        elif role.without and role.argument:
            table.defaults.append(role.without)
    for role, column in taken.items():
        if role.named is None:
            _ask(table, role, column)
    return [[] if column is None else [column] for column in taken.values()]


def _candidates(table: Table, row: Sequence[Any], role: Role) -> dict[int, int]:
    """By column, which of the role's patterns it fits first."""
    if role.named is not None:
        found = table.column(row, [role.named], "Rename all but one.") if role.named else None
        return {} if found is None else {found: 0}
    fits = {i: _fit(role.usual, role.holds, cells.text(cell)) for i, cell in enumerate(row)}
    return {i: n for i, n in fits.items() if n is not None and not table.ignores(row[i])}


@lru_cache(10**5)
def _fit(patterns: tuple[str, ...], holds: str, header: str) -> int | None:
    keys = {cells.key(header)}
    if holds == "times":  # in `time_min`, the ending may be a unit or a part of the name
        whole = clocks.FORM.sub("", header)
        stem = cells.split_unit(whole)[0]
        keys |= {cells.words(whole).replace(" ", ""), stem.replace(" ", ""), cells.key(stem)}
    return next((n for n, p in enumerate(patterns) if any(re.fullmatch(p, k) for k in keys)), None)


def best(table: Table, role: Role, plain: bool = False) -> Any:
    """The candidate that a role prefers, of those without a part. A tie is refused."""

    def rank(i: int) -> tuple[bool, int, bool]:
        other_form = role.holds == "times" and contents.holds(table, i, "numbers") != plain
        return not contents.holds(table, i, role.holds), free[i], other_form

    free = {i: n for i, n in _candidates(table, table.header, role).items() if i not in table.parts}
    if role.named and not free:
        part = table.parts[table.named(role.name, role.named, "Rename all but one.")]
        raise ValueError(f"{table.name}: {role.named!r} is the {part}. Correct {role.name}=.")
    tied = [i for i in free if rank(i) == min(map(rank, free))]
    tied = tied[:1] if role.holds == "labels" else tied
    ways = _taking(table, role, [table.header[i] for i in tied])
    remedy = f"Choose one with {' or '.join(ways)}."
    return table.only(table.header, tied, remedy if len(set(ways)) > 1 else "Rename all but one.")


def _ask(table: Table, role: Role, taken: int | None) -> None:
    """Note the columns that have no part, and could change the answer if they had this one."""

    def might(i: int) -> bool:
        hinted = role.hints and re.search(role.hints, cells.words(table.header[i]))
        if taken is None:
            return bool(hinted or role.spare and role.spare(table, i))
        return bool(hinted or i in usual) and contents.is_rival(table, taken, i, role.holds)

    usual = _candidates(table, table.header, role)
    free = (i for i in range(len(table.header)) if i not in table.parts)
    others = [table.header[i] for i in free if contents.holds(table, i, role.holds) and might(i)]
    if not others:
        return
    if taken is not None:
        confirm, change, *_ = _taking(table, role, [table.header[taken], *others])
        table.notes.append(
            f"The column {table.header[taken]!r} was taken as the {role.name}, but a column such "
            f"as {inputs.listed(others, 5)} could be that too. Pass {confirm} to confirm it, or "
            f"else {change}."
        )
    elif role.argument:
        use = f"pass {role.name}={others[0]!r}" if others[0] else "give it a header"
        table.notes.append(
            f"{role.without} If a column such as {inputs.listed(others, 5)} is the {role.name}, "
            f"{use}; if not, pass {role.name}=False."
        )
    else:
        table.notes.append(
            f"The column {inputs.listed(others, 5)} was not read. {role.without} To confirm that, "
            f"pass ignore={[*table.ignore, *others]}."
        )


def _taking(table: Table, role: Role, titles: list[str]) -> list[str]:
    """For each of these columns, the argument that makes the reader take it."""
    if role.argument:
        return [f"{role.name}={title!r}" for title in titles]
    return [f"ignore={[*table.ignore, *(t for t in titles if t != kept)]}" for kept in titles]


def explanation(table: Table) -> str:
    """What each column was taken for, and which were left out."""
    titles: dict[str, list[str]] = {part: [] for part in (*table.parts.values(), "left out")}
    for i, title in enumerate(table.header):
        if title or i in table.parts:
            titles[table.parts.get(i, "left out")].append(title)
    lines = [f"{part}: {inputs.listed(found, 30)}" for part, found in titles.items() if found]
    lines = lines + table.defaults or ["It is no table of columns, and is read whole."]
    return "\n  ".join([f"{table.name} is understood so:", *lines])
