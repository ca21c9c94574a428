"""Charts of the search for a schedule (Chapter 7)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from mobilitylib import style
from mobilitylib.style import GREY, INK, PALE, RED, plain
from mobilitylib.uam.plans import Plan


def progress(plans: Mapping[str, Plan], ax: Axes | None = None, until: float = 0) -> Axes:
    """The best cost found against the time spent, as in Figure 7.3, up to `until` seconds."""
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
    """The table from `search_tree`, from the last flight at the top to the first at the bottom."""
    ax, parents = style.axes(ax), branches.parent.tolist()
    depth, columns = {-1: 0}, defaultdict(list)
    for row, parent in enumerate(parents):
        depth[row] = depth[parent] + 1
    for column, row in enumerate(sorted(set(range(len(parents))) - set(parents))):
        while row != -1:
            columns[row].append(column)
            row = parents[row]
        columns[-1].append(column)
    x = {row: float(np.mean(found)) for row, found in columns.items()}
    size = 10 if len(columns[-1]) <= 12 else 8
    at = {row: (x[row], -depth[row]) for row in x}
    edges = [(at[parent], at[row]) for row, parent in enumerate(parents)]
    ax.add_collection(LineCollection(edges, color=GREY, lw=0.8, zorder=1))
    fills = ["white" if fate == "open" else PALE for fate in branches.fate]
    xs, ys = np.reshape([end for _, end in edges], (-1, 2)).T
    ax.scatter(xs, ys, s=(1.6 * size) ** 2, c=fills, edgecolors=INK, linewidths=0.8, zorder=2)
    text: dict[str, Any] = {"ha": "center", "size": size, "in_layout": False}
    for row, branch in enumerate(branches.itertuples()):
        ax.text(*at[row], plain(names[branch.demand]), va="center_baseline", **text)
        if branch.fate != "open":
            fate = "too early" if branch.fate == "late" else branch.fate
            note = f"{branch.cost:g}" if fate == "schedule" else fate.replace(" ", "\n")
            colour = INK if branch.fate == "schedule" else RED
            ax.text(x[row], -depth[row] - 0.25, note, va="top", color=colour, **text)
    ax.set(xlim=(-0.6, len(columns[-1]) - 0.4), ylim=(-len(names) - 0.7, 0.1))
    ax.set(xticks=[], yticks=[])
    ax.set_axis_off()
    return ax
