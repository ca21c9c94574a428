"""Charts of the search for a schedule (Chapter 7)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from mobilitylib import inputs, style
from mobilitylib.style import GREY, INK, PALE, RED, plain
from mobilitylib.uam.plan import Plan
from mobilitylib.uam.plots.labels import GAP, SMALL, named_results, width

COLUMN = 18  # the least points for one end of a tree


def progress(plans: Mapping[str, Plan], ax: Axes | None = None, until: float = 0) -> Axes:
    """The best cost found against the time spent, as in Figure 7.3.

    Args:
        plans: results of `schedule`, by what to call them.
        ax: the matplotlib axes to draw on. By default a new figure is made.
        until: the seconds that the axis reaches, if that is after the last improvement.

    Returns:
        The axes that it drew on.
    """
    plans, until = named_results("plans", plans, Plan), inputs.amount("until", until)
    ax = style.axes(ax)
    last = max((plan.history[-1][0] for plan in plans.values() if plan.history), default=1)
    until = until if until > last else 1.5 * last
    lines = {}
    for name, plan in plans.items():
        seconds, costs = zip(*plan.history, (until, plan.cost))
        (lines[name],) = ax.step(seconds, costs, "o-", where="post", ms=4, markevery=slice(-1))
    bound = max(plan.bound for plan in plans.values())
    proved = any(plan.status == "optimal" for plan in plans.values())
    lines["optimum" if proved else "best bound"] = ax.axhline(bound, color=GREY, ls="--", lw=1)
    ax.set(xscale="log", xlabel="seconds of computing", ylabel="cost (minutes)")
    style.key(ax, lines)
    return ax


def tree(branches: pd.DataFrame, names: Sequence[str], ax: Axes | None = None) -> Axes:
    """The table from `search_tree`, from the last flight at the top to the first at the bottom.

    The notes under its ends are turned on their side if they would touch, and the figure widens
    for more than 25 ends.

    Args:
        branches: the table from `search_tree`, in its own order.
        names: a short name for each demand, in order.
        ax: the matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes that it drew on.
    """
    inputs.instance("branches", branches, pd.DataFrame)
    if not {"parent", "demand", "fate", "cost"} <= set(branches) or not _in_order(branches):
        raise ValueError("branches must be the table from uam.search_tree, in its own order.")
    if isinstance(names, pd.Series | Mapping):
        given = inputs.mapping("names", names)
        names = [given[j] for j in takewhile(given.__contains__, count())]
    if len(names := inputs.sequence("names", names)) <= max(branches.demand, default=-1):
        raise ValueError(f"names has {len(names)} for the demands, from 0 on. Give one for each.")
    parents = branches.parent.tolist()
    depth, columns = {-1: 0}, defaultdict(list)
    for row, parent in enumerate(parents):
        depth[row] = depth[parent] + 1
    for column, row in enumerate(sorted(set(range(len(parents))) - set(parents))):
        while row != -1:
            columns[row].append(column)
            row = parents[row]
        columns[-1].append(column)
    x = {row: float(np.mean(found)) for row, found in columns.items()}
    ax = _sheet(len(columns[-1]), len(names)) if ax is None else style.axes(ax)
    at = {row: (x[row], -depth[row]) for row in x}
    edges = [(at[parent], at[row]) for row, parent in enumerate(parents)]
    ax.add_collection(LineCollection(edges, color=GREY, lw=0.8, zorder=1))
    fills = ["white" if fate == "open" else PALE for fate in branches.fate]
    xs, ys = np.reshape([end for _, end in edges], (-1, 2)).T
    ax.scatter(xs, ys, s=(1.6 * SMALL) ** 2, c=fills, edgecolors=INK, linewidths=0.8, zorder=2)
    text: dict[str, Any] = {"ha": "center", "size": SMALL, "in_layout": False}
    for row, demand in enumerate(branches.demand):
        ax.text(*at[row], plain(names[demand]), va="center_baseline", **text)
    ends = enumerate(zip(branches.fate, branches.cost))
    notes = {row: _note(fate, cost) for row, (fate, cost) in ends if fate != "open"}
    room = ax.bbox.width / ax.figure.dpi * 72 / (len(columns[-1]) + 0.2)
    upright = all(width(word) + GAP <= room for note in notes.values() for word in note.split())
    text |= {"va": "top", "rotation": 0 if upright else 90}
    for row, note in notes.items():
        colour = INK if branches.fate.iloc[row] == "schedule" else RED
        note = note.replace(" ", "\n") if upright else note
        ax.text(x[row], -depth[row] - 0.25, note, color=colour, **text)
    ax.set(xlim=(-0.6, len(columns[-1]) - 0.4), ylim=(-len(names) - 1.3, 0.1))
    ax.set(xticks=[], yticks=[])
    ax.set_axis_off()
    return ax


def _in_order(branches: pd.DataFrame) -> bool:
    """A branch names its parent by the row's number."""
    return list(branches.index) == list(range(len(branches)))


def _sheet(ends: int, levels: int) -> Axes:
    size = np.clip(ends * COLUMN / 72, style.WIDTH, 100), 1.2 + 0.6 * min(levels, 100)
    figure = plt.figure(figsize=size, layout="none")
    return figure.add_axes((0.012, 0.01, 0.976, 0.99 - 0.3 / size[1]))


def _note(fate: str, cost: float) -> str:
    return {"schedule": f"{cost:g}", "late": "too early"}.get(fate, fate)
