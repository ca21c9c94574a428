"""Timing one case in a process of its own, so that its peak memory is its own too."""

import os
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

DATA = Path(os.getenv("MOBILITYLIB_DATA", Path(__file__).parents[2] / "shared" / "data"))
Job = Callable[[], Any]


def have(name: str) -> bool:
    if not (DATA / name).exists():
        print(f"| skipped: {name} is absent (set MOBILITYLIB_DATA) | | | |")
    return (DATA / name).exists()


def measure(label: str, prepare: Callable[..., Job], *arguments: Any, runs: int = 3) -> float:
    """Print and return the median time of the job that `prepare(*arguments)` sets up."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        seconds, megabytes, result = process.submit(_run, prepare, arguments, runs).result()
    print(f"| {label} | {seconds:.3g} | {megabytes:.0f} | {result} |", flush=True)
    return seconds


def ratio(label: str, numerator: float, denominator: float) -> None:
    print(f"| {label} | | | {numerator / denominator:,.1f} times |", flush=True)


def close_ratio(label: str, slower: Callable[[], Job], faster: Callable[[], Job]) -> None:
    """For a small ratio. The two jobs take turns, so that a busy machine slows both alike."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        ratio(label, process.submit(_take_turns, slower, faster).result(), 1)


def _take_turns(*prepare: Callable[[], Job]) -> float:
    warnings.simplefilter("ignore")
    slower, faster = (make() for make in prepare)
    return statistics.median(_seconds(slower) / _seconds(faster) for _ in range(9))


def _seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _run(prepare: Callable[..., Job], arguments: tuple[Any, ...], runs: int) -> tuple[Any, ...]:
    warnings.simplefilter("ignore")
    job, times = prepare(*arguments), []
    for _ in range(runs):
        start = time.perf_counter()
        result = str(job())
        times.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return statistics.median(times), peak / (2**20 if sys.platform == "darwin" else 2**10), result
