"""Time limits. A public call makes one `Clock`, and hands it to each of its steps."""

import math
import time
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import TypeVar

from mobilitylib import inputs

PATIENCE = 10  # seconds, without a time limit, for a proof that might never end
Item = TypeVar("Item")


class OutOfTime(Exception):
    """A step was given up half-way. The search that began it catches this, and keeps its best."""


class Clock:
    """Counts a time limit down, in seconds. None or infinity is no limit."""

    def __init__(self, time_limit: float | None) -> None:
        self.start = time.perf_counter()
        self.limit = math.inf
        endless = time_limit is None or isinstance(time_limit, Real) and time_limit == math.inf
        if not endless:
            self.limit = inputs.number("time_limit", time_limit, least=0)

    @property
    def used(self) -> float:
        return time.perf_counter() - self.start

    @property
    def left(self) -> float:
        return max(self.limit - self.used, 0.0)

    def check(self) -> None:
        """Give up the present step if the time is up."""
        if not self.left:
            raise OutOfTime

    def paced(self, items: Iterable[Item], step: int = 64) -> Iterator[Item]:
        """The items, with a `check` before every `step` of them. For a loop of short turns."""
        for count, item in enumerate(items):
            if not count % step:
                self.check()
            yield item

    def overtime(self) -> "Clock":
        """For the steps that no answer can do without, such as its last check.

        A limit may be overrun by 2 seconds or a tenth, whichever is more. They get half of that.
        """
        later = Clock(self.limit + max(1, self.limit / 20))
        later.start = self.start
        return later

    def patient(self) -> "Clock":
        """This clock, or one of `PATIENCE` seconds from now if it has no limit."""
        return self if self.limit < math.inf else Clock(PATIENCE)

    def require(self, seconds: float, what: str, smaller: str) -> None:
        """Refuse `what` if even its roughest answer takes `seconds`, and the limit is shorter.

        The estimate comes from the size alone, so the same call is refused on every machine.
        `smaller` says what would fit.
        """
        if seconds > self.overtime().limit:
            raise ValueError(
                f"{what} cannot be done with time_limit={self.limit:g}. Pass "
                f"time_limit={math.ceil(seconds)} or more, or {smaller}."
            )
