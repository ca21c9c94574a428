"""A row for each trip, or for each pair of zones with a count."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mobilitylib import inputs
from mobilitylib.ridesharing.reading.periods import Clock
from mobilitylib.ridesharing.reading.trips import TOTALS, Trips
from mobilitylib.tables import Table, cells, contents, roles, times
from mobilitylib.tables.roles import Role

# A pair of columns fits the same pattern of each, if it can: two names, or two numbers of zones.
_STARTS = (
    "origin|from|(pickup|origin|from|start)zone|originname|(start|from)station(name)?|pickuplocation",
    "(pu|pickup)locationid|(start|from)stationid|originid|ozoneid|pickupcommunityarea",
    "source|orig|o",
    "pickup|start",
)
_ENDS = (
    "destination|to|dest|(dropoff|destination|dest|to|end)zone|destinationname"
    "|(end|to)station(name)?|dropofflocation",
    "(do|dropoff)locationid|(end|to)stationid|destinationid|dzoneid|dropoffcommunityarea",
    "target|dest|d",
    "dropoff|end",
)
_PEOPLE = r"\b(passengers?|pax|seats|people|persons|pooled)\b"  # a few share one trip
_MEASURES = r"\b(\w*(duration|time|stamp)|min|mins|minutes|sec|seconds)\b"


class Asked(NamedTuple):
    """The arguments of `read_market` and `read_day` that say what the tables hold."""

    columns: list[Role]  # as from `cast`
    cell_km: float | None
    rename: Mapping[Any, Any] | None
    fill_down: bool | None
    origins: str | None = None
    clock: Clock | None = None


def find_ends(table: Table, ends: list[Role], paired: bool) -> Sequence[Role] | None:
    """The roles of the two ends, if some header has them, each with its pair's pattern first."""
    if not paired:
        return roles.find_header(table, ends)
    named = [(role.usual, cells.key(role.named)) for role in ends if role.named]
    pairs = range(len(_STARTS))
    for n in [n for n in pairs if any(re.fullmatch(u[n], key) for u, key in named)] + [*pairs]:
        if roles.find_header(table, [role._replace(usual=(role.usual[n],)) for role in ends]):
            return [role._replace(usual=(role.usual[n], *role.usual)) for role in ends]
    return None


def _may_count(table: Table, column: int) -> bool:
    """Any numbers may be counts, unless their header or the rows say otherwise."""
    title, sample = cells.words(table.header[column]), table.sample(column)
    numbers = [cells.number(text, ".") or cells.number(text, ",") or 0 for text in sample]
    priced = title.endswith("total") and re.search(r"\b(fare|tips?)\b", cells.words(table.header))
    if set(numbers) == {1} or priced or re.search(_MEASURES, title):
        return False
    # A table of counts has no times to the second, and no row twice.
    rows = list(filter(any, zip(*map(table.texts, range(len(table.header))))))
    to_the_second = any(re.search(r"\d:\d\d:(?!00|59)", " ".join(row)) for row in rows)
    single = to_the_second or len(set(rows)) < len(rows)
    if max(numbers) < 10 and (single or re.search(_PEOPLE, title)):
        return False
    measured = single and any(number % 1 for number in numbers)
    return not measured and contents.is_unexplained(table, column)


COUNT = Role(
    "count",
    ("counts?|cnt|(num|n|numberof|total)?trips|tripcount|rides|flow|volume|demand|n",),
    "numbers",
    hints=rf"^(?!.*{_PEOPLE}).*\b(counts?|trips|rides|riders|ridership|journeys|flows?|volume"
    r"|demand|commuters|boardings|workers|jobs|weight)\b",
    spare=_may_count,
    without="Each row was taken as one trip.",
)


def cast(origin: Any, destination: Any, count: Any, distance: Any = None) -> list[Role]:
    """The roles of these four arguments, each with any name that the user has for it."""
    ends = Role("origin", _STARTS, "places"), Role("destination", _ENDS, "places")
    usual = *ends, COUNT, Role("distance", (), "numbers")
    return [role.called(name) for role, name in zip(usual, (origin, destination, count, distance))]


def read(table: Table, where: Sequence[Role], asked: Asked) -> Trips:
    """`where` has the roles of the two zones, or of the four coordinates."""
    clock, fill = asked.clock, asked.fill_down
    when = clock.role if clock else Role("time", (), "times", named=False)
    *found, counted, measured, timed = roles.choose(table, *where, *asked.columns[2:], when)
    ends, degrees = ([], sum(found, [])) if asked.cell_km else (sum(found, []), [])
    if clock and not timed:
        remedy = "Name its column with time=."
        for i in (i for i in ends if roles.fills(table, [table.header[i]], [clock.role])):
            remedy += f" If {table.header[i]!r} holds no zones, pass origin= and destination=."
        table.lacks("the time at which each trip starts", remedy)
    wanted = ends + counted + measured + timed
    wanted += times.companions(table, timed[0], "start", clock.date) if clock else []
    table.load(wanted, joined=True, degrees=degrees, stamped=timed[0] if clock else None)
    codes, names = table.names(ends) if ends else (np.ones((len(table.rows), 2), int), ["", "?"])
    codes = _filled(table, codes, fill)
    weight = np.ones(len(codes), np.float32)
    if counted:
        totals = [i for i, name in enumerate(names) if cells.key(name) in TOTALS]
        if (summary := np.isin(codes, totals).any(axis=1)).any():
            rows = inputs.listed(table.rows[summary].tolist(), 5)
            table.notes.append(f"Left out row {rows}, which is a total.")
        table.skip(summary)
        names = ["" if i in totals else name for i, name in enumerate(names)]
        weight, codes = amounts(table, counted)[:, 0], codes[~summary]
        missing = np.isnan(weight) & codes.all(axis=1)
        table.forbid(counted, missing, "is not a count. Write 0 if there were no trips.")
    length = table.numbers(measured, blank=tuple(cells.BLANKS))[:, 0] if measured else None
    points = table.degrees if degrees else None
    trips = Trips(names, codes[:, 0], codes[:, 1], np.nan_to_num(weight, nan=1), length, points)
    if not clock:
        return trips
    # A row with neither end, such as a footnote, needs no time.
    needed = np.asarray((codes if ends else ~np.isnan(table.degrees)).any(axis=1))
    period = clock.read(table, timed[0], needed)
    return trips._replace(period=period[_last(period >= 0)] if fill else period)


def amounts(table: Table, columns: list[int], blank: str = "") -> np.ndarray:
    counts = table.numbers(columns, blank=blank)
    table.forbid(columns, counts < 0, "is negative. Correct it, or delete the row.")
    return counts


def _filled(table: Table, codes: np.ndarray, fill: bool | None) -> np.ndarray:
    """A pivot table, or merged cells that were saved as CSV, names each origin only once."""
    named = codes[:, 0] > 0
    if fill:
        codes[:, 0] = codes[_last(named), 0]
    elif fill is None and not named.all() and named[0] and codes[~named, 1].mean() > 0:
        once = np.bincount(codes[named, 0]).max() == 1
        if once and (~named).sum() > 1:
            table.notes.append(
                "Each origin is named once, with blanks below it. If a blank repeats the origin "
                "above, pass fill_down=True; if not, pass fill_down=False."
            )
    return codes


def _last(given: np.ndarray) -> np.ndarray:
    """For each row, the nearest at or above it that is `given`."""
    return np.maximum.accumulate(np.arange(len(given)) * given)
