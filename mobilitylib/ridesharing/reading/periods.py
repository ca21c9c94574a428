"""Which column says when a trip starts, and in which period of the day that is."""

from zoneinfo import ZoneInfo

import numpy as np

from mobilitylib import inputs
from mobilitylib.tables import Table, cells, daytimes, stamps

MOST_PERIODS = 1440
MINUTE = 60 * 10**9  # whole nanoseconds keep the periods' edges exact
HOUR, DAY = 60 * MINUTE, 1440 * MINUTE
_START = "(tpep|lpep|trip|ride|rental)?(pickup|pu|start|started|begin|depart|departure|dep)"
_CLOCK = "(local|utc|gmt)?"
# Patterns for a header's key, without its unit. An earlier pattern wins.
PATTERNS = [
    f"{_START}(datetime|dateandtime|time|timestamp|ts|at)?{_CLOCK}",
    f"(datetime|timestamp|request(ed)?(datetime|time|at)){_CLOCK}",
    f"({_START})?(hour|hr|hourofday|hod)|timeofday",
    f"time{_CLOCK}",
    f"({_START})?date{_CLOCK}",
]


class Clock:
    """The arguments of `read_day` that are about time."""

    def __init__(
        self, periods: int, time: str | None, unit: str | None, timezone: str | None
    ) -> None:
        self.periods, self.time, self.unit = inputs.whole("periods", periods, least=1), time, unit
        if self.periods > MOST_PERIODS:
            raise ValueError(f"periods is {periods}, and the limit is {MOST_PERIODS:,} in a day.")
        inputs.one_of("unit", unit, (None, *cells.UNITS))
        try:
            self.zone = None if timezone is None else ZoneInfo(str(timezone))
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"Unknown timezone {timezone!r}. Give a name such as 'America/New_York'."
            ) from None

    def column(self, table: Table, taken: list[int]) -> int:
        """The column of times. Those that are `taken` hold something else."""
        if self.time:
            if (found := table.named("time", self.time, "Rename all but one.")) in taken:
                raise ValueError(
                    f"{table.name}: the column {self.time!r} cannot hold the times as well as the "
                    "zones or counts. Correct time=, or pass origin= and destination=, or cell_km=."
                )
            return found
        usual = [[i for i in table.like(table.header, [p]) if i not in taken] for p in PATTERNS]
        timed = [[i for i in hits if _has_times(table, i)] for hits in usual]
        if not (hits := next(filter(None, timed + usual), None)):
            remedy = "Name its column with time=."
            for i in set(table.like(table.header, PATTERNS)) & set(taken):
                remedy += f" If {table.header[i]!r} holds no zones, pass origin= and destination=."
            table.lacks("the time at which each trip starts", remedy)
        table.only(table.header, hits, "Choose one with time=.")
        return hits[0]

    def read(self, table: Table, column: int, needed: np.ndarray) -> np.ndarray:
        """Each row's period, or -1 if its time is blank."""
        found = daytimes.read(table, column, self.unit, needed)
        timed = ~np.isnan(found[:, stamps.MINUTE])
        if self.periods > 1 and timed.any():
            self._require_fine(table, column, found[timed])
        minutes = daytimes.local(table, column, found, self.zone)
        period = np.full(len(found), -1, np.int16)
        period[timed] = _ticks(minutes[timed]) * self.periods // DAY
        return period

    def _require_fine(self, table: Table, column: int, found: np.ndarray) -> None:
        """Times that are rounded to a step fill some periods at the cost of others."""
        step = int(np.gcd.reduce(_ticks(found[:, stamps.MINUTE]), initial=DAY))
        title = table.header[column]
        if step == DAY and not np.isnan(found[:, stamps.DAYS]).all():
            raise ValueError(
                f"{table.name}: the column {title!r} has only dates, or only midnights. Name a "
                "column that has the time of day with time=, or give plain numbers their unit=."
            )
        if step < DAY and len(found) < 10:
            step = int(np.gcd(step, HOUR))  # a few times share a longer step by chance
        if DAY % (step * self.periods) and 10 * step * self.periods > DAY:
            table.notes.append(
                f"The times in the column {title!r} come in steps of {step / MINUTE:g} minutes, "
                f"which do not fill periods of {1440 / self.periods:g} minutes evenly. If they "
                f"were rounded, pass periods={DAY // step}, or a divisor of that."
            )


def _ticks(minutes: np.ndarray) -> np.ndarray:
    return np.rint(minutes % 1440 * MINUTE).astype(np.int64) % DAY


def _has_times(table: Table, column: int) -> bool:
    return any(
        cells.is_number(cell) or not np.isnan(stamps.of_cell(cell)[stamps.MINUTE])
        for cell in table.sample(column)
    )
