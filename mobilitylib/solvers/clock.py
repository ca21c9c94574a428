"""Time limits."""

import math
import time

from mobilitylib import inputs


class Clock:
    """Counts a time limit down, in seconds. None or infinity is no limit."""

    def __init__(self, time_limit: float | None) -> None:
        self.start = time.perf_counter()
        self.limit = math.inf
        if time_limit is not None and time_limit != math.inf:
            self.limit = inputs.number("time_limit", time_limit, least=0)

    @property
    def used(self) -> float:
        return time.perf_counter() - self.start

    @property
    def left(self) -> float:
        return max(self.limit - self.used, 0.0)
