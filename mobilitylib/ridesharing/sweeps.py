"""Solving a grid of markets."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import product
from typing import Any

import pandas as pd
from tqdm import tqdm

from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.solving.optimum import solve
from mobilitylib.ridesharing.star import star_to_complete
from mobilitylib.solvers import LOCK

Grid = float | Iterable[float] | None


def sweep(
    market: Market | Day | None = None,
    *,
    k: Grid = None,
    beta: Grid = None,
    xi: Grid = None,
    n: int = 3,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Solve every combination of the values given, a row for each.

    Without a `market`, the networks are star-to-complete with `n` locations, and `xi` can vary
    too. `executor` is any concurrent.futures executor; only processes run side by side.
    `options` go to `solve`. For a day, the vehicles and rides are the means over its periods.

    >>> sweep(k=[0.5, 0.91, 1], progress=False).regime.tolist()
    ['av-only', 'mixed', 'hv-only']
    """
    if market is not None and xi is not None:
        raise ValueError("xi shapes star-to-complete networks only: leave out xi or the market.")
    base = market or star_to_complete(n)
    axes = {"k": base.k if k is None else k, "beta": base.beta if beta is None else beta}
    if market is None:
        axes["xi"] = 0.2 if xi is None else xi
    grids = [list(v) if isinstance(v, Iterable) else [v] for v in axes.values()]
    points = [dict(zip(axes, values)) for values in product(*grids)]
    make = market.replace if market else partial(star_to_complete, n)
    for name, grid in zip(axes, grids):  # refuse a bad value before solving anything
        for value in grid:
            make(**{name: value})
    run, rows = executor.map if executor else map, []
    # While a thread solves, Pyomo has the output streams. So open the bar first, and take turns.
    with tqdm(total=len(points), disable=not progress) as bar:
        for row in run(partial(_row, make, options), points):
            rows.append(row)
            with LOCK:
                bar.update()
    columns = [*axes, "status", "regime", "profit", "bound", "drivers", "avs", "rides"]
    return pd.DataFrame(rows, columns=columns)


def _row(make: Any, options: dict[str, Any], point: dict[str, float]) -> list[Any]:
    with LOCK:  # so that waiting for another thread does not use up the time limit
        eq = solve(make(**point), **options)
    totals = [amounts.sum(axis=-1).mean() for amounts in (eq.drivers, eq.avs, eq.demand)]
    return [*point.values(), str(eq.status), eq.regime, eq.profit, eq.bound, *totals]
