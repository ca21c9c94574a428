"""In which period of the day each trip starts."""

from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.tables import Table, cells, clocks, contents, times
from mobilitylib.tables.roles import Role

MOST_PERIODS = 1440
MINUTE = 60 * 10**9  # whole nanoseconds keep the periods' edges exact
HOUR, DAY = 60 * MINUTE, 1440 * MINUTE
_START = "(tpep|lpep|trip|ride|rental)?(pickup|pu|start|started|begin|depart|departure|dep)"
_CLOCK = "(local|utc|gmt)?"
_TIMES = (
    f"{_START}(datetime|dateandtime|time|timestamp|ts|at)?{_CLOCK}",
    f"(datetime|timestamp|request(ed)?(datetime|time|at)){_CLOCK}",
    f"({_START})?(hour|hr|hourofday|hod)|timeofday",
    f"time{_CLOCK}",
    f"({_START})?date{_CLOCK}",
)


class Clock:
    """The arguments of `read_day` that are about time."""

    def __init__(self, periods: int, time: Any, timezone: Any, date: Any, **form: Any) -> None:
        self.periods, self.form = inputs.whole("periods", periods, 1, MOST_PERIODS), form
        self.role = Role("time", _TIMES, "times", hints=contents.A_DEPARTURE).called(time)
        self.date = False if timezone is None else date  # dates are summed, so only zones need them
        try:
            self.zone = None if timezone is None else ZoneInfo(str(timezone))
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"Unknown timezone {timezone!r}. Give a name such as 'America/New_York'."
            ) from None

    def read(self, table: Table, column: int, needed: np.ndarray) -> np.ndarray:
        """Each row's period, or -1 if its time is blank. Only `needed` rows must make sense."""
        blank = np.array([cells.text(value).casefold() in cells.BLANKS for value in table.values])
        wanted = ~blank[table.cells([column])] & needed[:, None]
        moments = times.read(table, [column], guess=True, wanted=wanted, **self.form).moments[:, 0]
        table.forbid([column], moments[:, clocks.MINUTE] < 0, "is negative. Count from midnight.")
        period, timed = np.full(len(moments), -1, np.int16), ~np.isnan(moments[:, clocks.MINUTE])
        moments = moments if timed.all() else moments[timed]
        if self.periods > 1 and timed.any():
            self._require_fine(table, table.header[column], moments)
        period[timed] = _ticks(self._local(table, column, moments)) * self.periods // DAY
        return period

    def _require_fine(self, table: Table, title: str, moments: np.ndarray) -> None:
        """Times that are rounded to a step fill some periods at the cost of others."""
        ticks = _ticks(moments[:, clocks.MINUTE])
        step = int(np.gcd.reduce(ticks, initial=DAY))
        if step == DAY and not np.isnan(moments[:, clocks.DAYS]).all():
            raise ValueError(
                f"{table.name}: the column {title!r} has only dates, or only midnights. Name a "
                "column that has the time of day with time=, or give plain numbers their unit=."
            )
        if step < DAY and len(ticks) < 10:
            step = int(np.gcd(step, HOUR))  # a few times share a longer step by chance
        if step > MINUTE // 60 and len(ticks) >= 10:
            # A step need not start at midnight, nor anew each day. Rounding makes times repeat.
            day = np.nan_to_num(np.fmax(*(moments[:, clocks.DAYS] - moments[0, clocks.DAYS]).T))
            day += np.floor(moments[:, clocks.MINUTE] / 1440)
            for distinct in map(pd.unique, (ticks, ticks + DAY * day.astype(np.int64))):
                if 3 < len(distinct) <= len(ticks) / 2:
                    step = max(step, int(np.gcd.reduce(np.diff(distinct))) % DAY)
        uneven = DAY % (step * self.periods) and 10 * step * self.periods > DAY
        if uneven and not any("come in steps" in note for note in table.notes):
            length = round(step / MINUTE, 0 if step > HOUR else 2)
            even = max(DAY // (10 * step), 1) if DAY % step else DAY // step
            table.notes.append(
                f"The times in the column {title!r} come in steps of {length:g} minutes, "
                f"which do not fill periods of {1440 / self.periods:g} minutes evenly. If they "
                f"were rounded, use finer times, or pass periods={even}, or a divisor of that. "
                "Fewer periods make each ride longer."
            )

    def _local(self, table: Table, column: int, moments: np.ndarray) -> np.ndarray:
        """The minutes on the clock as written, or else on the clocks of the zone."""
        minute, offset, *days = moments.T
        aware, title = ~np.isnan(offset), table.header[column]
        if not self.zone:
            if (offset == 0).any():
                table.notes.append(
                    f"The column {title!r} has times in UTC, which were taken as written. Pass the "
                    "city's zone, such as timezone='America/New_York', or else timezone='UTC'."
                )
            return minute
        if not aware.all():
            table.notes.append(
                f"{(~aware).sum():,} time(s) have no offset from UTC, so timezone= left them "
                "as written. If they are in UTC, end the column's name with 'UTC'."
            )
        utc = (minute - offset)[aware]
        shifts = [_ahead(d[aware], utc, self.zone) for d in days if not np.isnan(d[aware]).any()]
        if not shifts:
            raise ValueError(
                f"{table.name}: timezone= needs each time's date, in one order of day and month. "
                f"Write them in the column {title!r}, or name a column of them with date=."
            )
        minute[aware] = utc + times.agreed(table.name, shifts)
        return minute


def _ahead(days: np.ndarray, utc: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    """The minutes by which the zone is ahead of UTC at each time."""
    whole = (1440 * (days - clocks.UNIX_ZERO) + np.floor(utc)).astype(np.int64)
    here = pd.DatetimeIndex((60 * whole).astype("datetime64[s]"))
    there = here.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.array((there - here) / pd.Timedelta(minutes=1))


def _ticks(minutes: np.ndarray) -> np.ndarray:
    return np.rint(minutes % 1440 * MINUTE).astype(np.int64) % DAY
