"""A row for each trip, or for each pair of zones with a count."""

import re
from functools import partial
from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.ridesharing.reading.periods import Clock
from mobilitylib.ridesharing.reading.trips import TOTALS, Trips
from mobilitylib.tables import Table, cells, times

# Columns for the origin and the destination. An earlier pair wins: New York's sample has both
# zones and times called "pickup".
ENDS = [
    (
        "origin, from, pickup_zone, origin_zone, from_zone, start_zone, origin_name, "
        "start_station_name, from_station_name, start_station, from_station, pickup_location",
        "destination, to, dropoff_zone, destination_zone, dest_zone, to_zone, end_zone, dest, "
        "destination_name, end_station_name, to_station_name, end_station, to_station, "
        "dropoff_location",
    ),
    (
        "PULocationID, pickup_location_id, start_station_id, from_station_id, origin_id, "
        "o_zone_id, pickup_community_area",
        "DOLocationID, dropoff_location_id, end_station_id, to_station_id, destination_id, "
        "d_zone_id, dropoff_community_area",
    ),
    ("source, orig, o", "target, dest, d"),
    ("pickup, start", "dropoff, end"),
]
COUNTS = (
    "count, counts, trips, trip_count, num_trips, n_trips, number_of_trips, total_trips, rides, "
    "flow, volume, demand, n"
)
# Words in the name of a column of numbers: it describes a trip, it is a period, or it counts.
_DESCRIBES = re.compile(
    r"\b(\w*(id|code|fare|price|cost|distance|duration|time|charge|date)s?|\w+ amount|tips?|tolls?"
    r"|tax|fee|extra|type|flag|mi|miles|km|meters|metres|dist|length|min|mins|minutes|sec|seconds"
    r"|age|lat|lon|lng|\w*itude|x|y|zip|index|unnamed 0|speed|gender|birth|rating|tract|area)\b"
    r"|\b(no|nr|number)$"
)
_PERIOD = re.compile(
    r"(?!.*\b(per|avg|average|mean)\b).*\b(year|quarter|month|week|weekday|day|date|hour|period)\b"
)
_PEOPLE = re.compile(r"\b(passengers?|pax|seats|people|persons|pooled)\b")  # a few share one trip
_COUNTS = re.compile(
    r"\b(counts?|trips|rides|riders|ridership|journeys|flows?|volume|demand|commuters|boardings"
    rf"|workers|jobs)\b|{_PEOPLE.pattern}"
)


def find_ends(table: Table, origin: str | None, destination: str | None) -> list[int] | None:
    def look(wanted: dict[str, list[str]], rows: list[list[Any]]) -> list[int] | None:
        found = [
            table.column(rows[0], wanted[role], f"Choose one with {role}=.") for role in wanted
        ]
        both = [i for i in found if i is not None]
        return both if len(set(both)) == 2 else None

    for starts, ends in ENDS:
        wanted = {"origin": [origin] if origin else starts.split(", ")}
        wanted["destination"] = [destination] if destination else ends.split(", ")
        if columns := table.find(partial(look, wanted)):
            return columns
    return None


def read(
    table: Table,
    ends: list[int],
    degrees: list[int],
    count: Any,
    distance: str | None,
    fill: Any,
    clock: Clock | None,
) -> Trips:
    """The trips lie between the zones in the columns `ends`, or else between `degrees`."""
    counted = _column(table, "count", count, [] if count is False else COUNTS.split(", "))
    measured = _column(table, "distance", distance, [])
    time = clock.column(table, ends + degrees + counted) if clock else None
    used = [*ends, *measured]
    if clock and time is not None:
        used += [time, *times.companions(table, time, "start", clock.date, ends)]
    suspects = [] if counted or count is False else _may_count(table, used + degrees)
    periods = [i for i, title in enumerate(table.header) if _PERIOD.match(cells.words(title))]
    periods = periods if suspects else []
    table.load([*used, *counted, *periods], joined=True, degrees=degrees, stamped=time)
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
        if (missing := np.isnan(weight) & codes.all(axis=1)).any():
            table.fail(counted, missing, "is not a count. Write 0 if there were no trips.")
    elif suspects:
        _note_counts(table, suspects, ends, periods, time in periods)
    length = table.numbers(measured, blank=("na", *cells.PLACEHOLDERS))[:, 0] if measured else None
    points = table.degrees if degrees else None
    trips = Trips(names, codes[:, 0], codes[:, 1], np.nan_to_num(weight, nan=1), length, points)
    if not clock or time is None:
        return trips
    # A row with neither end, such as a footnote, needs no time.
    needed = np.asarray((codes if ends else ~np.isnan(table.degrees)).any(axis=1))
    period = clock.read(table, time, needed)
    return trips._replace(period=period[_last(period >= 0)] if fill else period)


def amounts(table: Table, columns: list[int], blank: str = "") -> np.ndarray:
    counts = table.numbers(columns, blank=blank)
    if (counts < 0).any():
        table.fail(columns, counts < 0, "is negative. Correct it, or delete the row.")
    return counts


def _column(table: Table, role: str, name: str | None, usual: list[str]) -> list[int]:
    remedy = f"Choose one with {role}=."
    found = table.named(role, name, remedy) if name else table.column(table.header, usual, remedy)
    return [] if found is None else [found]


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


def _may_count(table: Table, used: list[int]) -> list[int]:
    """The columns of numbers that might be counts, by their names and their first rows."""
    titles = [cells.words(title) for title in table.header]
    priced = any(re.search("fare|tip", title) for title in titles)
    found = []
    for i, title in enumerate(titles):
        sample = table.sample(i)
        if not (title or i) or i in used or not sample or not all(map(cells.is_number, sample)):
            continue
        party = _PEOPLE.search(title) and all((cells.number(c, ".") or 0) < 10 for c in sample)
        other = _DESCRIBES.search(title) or _PERIOD.match(title) or (priced and title == "total")
        if not party and (_COUNTS.search(title) or not other):
            found.append(i)
    return found


def _note_counts(
    table: Table, suspects: list[int], ends: list[int], periods: list[int], stamped: bool
) -> None:
    """Single trips favour some pairs. A table of counts has each as often, or once a period."""
    named = [i for i in suspects if _COUNTS.search(cells.words(table.header[i]))]
    if not named:
        if not ends or not len(table.rows):
            return
        pair = table.cells(ends) @ np.array([len(table.values), 1], np.int64)
        often = np.unique(pair, return_counts=True)[1]
        even = (often == often.max()).mean() >= 0.75
        rows = table.cells([*ends, *periods])
        if stamped:  # one of the periods is the time, whose cells were emptied
            rows = np.hstack([rows, np.nan_to_num(table.stamps)])
        if not even and (not periods or _repeats(rows)):
            return
    titles = inputs.listed((table.header[i] for i in named or suspects), 5)
    naming = "" if table.header[(named or suspects)[0]] else "give it a header and "
    table.notes.append(
        f"Each row was taken as one trip. If a column such as {titles} counts trips, {naming}pass "
        "it as count=; if not, pass count=False."
    )


def _repeats(rows: np.ndarray) -> bool:
    return len(np.unique(rows[: 10**5], axis=0)) < len(rows[: 10**5])
