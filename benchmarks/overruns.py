"""How far each public search overruns its time limit, at ten times its usual size, in 4 GB."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

from benchmarks import overruns_closures, overruns_markets, overruns_schedules, overruns_solvers
from benchmarks.measure import Job, measure

LIMITS, MEMORY = (1, 5), 4 * 10**9
Search = Callable[[float], Any]  # takes a time limit


def limited(prepare: Callable[[], Search], limit: float) -> Job:
    if sys.platform == "linux":  # macOS does not enforce it
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    search = prepare()

    def job() -> str:
        start = time.perf_counter()
        try:
            result = search(limit)
        except ValueError as refusal:
            result = f"refused: {refusal}"
        overrun = max(time.perf_counter() - start - limit, 0)
        verdict = "" if overrun <= max(2, limit / 10) else ", TOO MUCH"
        return f"{overrun:.1f} s over{verdict}; {result}"

    return job


def main() -> None:
    for part in (overruns_solvers, overruns_markets, overruns_schedules, overruns_closures):
        for label, prepare in part.CASES.items():
            for limit in LIMITS:
                measure(f"{label}, limit {limit} s", limited, prepare, limit, runs=1)
