"""Charts of schedules, and of the search for them (Chapters 6 and 7)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from mobilitylib import inputs, style
from mobilitylib.style import GREY, INK, PALE, RED, plain
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.plans import Plan
from mobilitylib.uam.plots.networks import route_colours
from mobilitylib.uam.reservations import number_spots, windows
from mobilitylib.uam.simulation import Run
from mobilitylib.uam.ticks import ticks


def spots(
    net: Network,
    schedule: Plan | Iterable[Flight],
    nodes: Sequence[str] | None = None,
    ax: Axes | None = None,
    rows: Mapping[str, int] | None = None,
) -> Axes:
    """A row for each parking spot, as in Figures 6.3 and 6.4. Windows beyond a node's capacity
    go on rows of their own, marked in red. `rows` fixes how many rows a node gets at least."""
    flights = schedule.flights if isinstance(schedule, Plan) else list(schedule)
    demands = dict(enumerate(schedule.demands)) if isinstance(schedule, Plan) else {}
    return _chart(net, {j: (f, {}) for j, f in enumerate(flights)}, demands, nodes, ax, rows or {})


def run_at(
    net: Network, run: Run, now: float, nodes: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The reservations as they stood at one moment of a run, as in Figure 7.2."""
    known = {
        j: (flight, {node: t for node, t in run.landings[j].items() if t <= now})
        for j, (flight, booked) in enumerate(zip(run.flights, run.booked))
        if flight is not None and booked is not None and booked <= now
    }
    ax = _chart(net, known, dict(enumerate(run.demands)), nodes, ax, {})
    ax.axvline(now, color=INK, lw=1)
    return ax


def _chart(
    net: Network,
    flights: Mapping[int, tuple[Flight, dict[str, float]]],
    demands: Mapping[int, Demand],
    nodes: Sequence[str] | None,
    ax: Axes | None,
    rows: Mapping[str, int],
) -> Axes:
    held = {j: windows(net, *known) for j, known in flights.items()}
    colours, bars, fills, due = route_colours(net), [], [], []
    labels: list[tuple[str, bool]] = []
    for node in nodes or [v for v in net.nodes if v in net.ground]:
        inputs.one_of("node where flights land:", node, net.ground)
        here = {j: found[node] for j, found in held.items() if node in found}
        spot = number_spots([(ticks(a), ticks(b), j) for j, (a, b) in here.items()])
        for j, (start, end) in here.items():
            y, landed, route = (
                len(labels) + spot[j] - 1,
                end - net.ground[node],
                flights[j][0].route,
            )
            for a, b, alpha in ((start, landed, 1), (landed, end, 0.4)):
                bars.append([(a, y - 0.3), (b, y - 0.3), (b, y + 0.3), (a, y + 0.3)])
                fills.append((colours[route], alpha))
            if j in demands and node == net.routes[route][-1]:
                due.append((demands[j].deadline, y - 0.4, colours[route]))
        limit = net.capacity.get(node, np.inf)
        count = max(*spot.values(), rows.get(node, 1), min(net.capacity.get(node, 1), 6))
        labels += [(f"{plain(node)} #{i}", i > limit) for i in range(1, count + 1)]
    ax = style.axes(ax, height=1.35 + 0.36 * len(labels))
    ax.add_collection(PolyCollection(bars, facecolors=fills, edgecolors="white", linewidths=0.5))
    for y in (y for y, (_, missing) in enumerate(labels) if missing):
        ax.axhspan(y - 0.5, y + 0.5, fc="none", ec=RED, hatch="///", lw=0, alpha=0.35, zorder=0)
    entries: dict[str, Any] = {**colours, "pale: ground time": {"fc": GREY, "alpha": 0.4}}
    if due:
        xs, ys, colour = zip(*due)
        ax.scatter(xs, ys, c=colour, marker="D", s=16, edgecolors=INK, linewidths=0.6, zorder=3)
        entries["deadline"] = Line2D([], [], marker="D", ls="", mfc="white", mec=INK, ms=5)
    ax.autoscale_view()
    ax.set_yticks(range(len(labels)), [label for label, _ in labels])
    ax.set(xlabel="minutes", ylabel="node and spot", ylim=(len(labels) - 0.5, -0.7))
    style.key(ax, entries, columns=6)
    return ax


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
    for row, branch in enumerate(branches.itertuples()):
        ax.plot([x[branch.parent], x[row]], [-depth[row] + 1, -depth[row]], color=GREY, lw=0.8)
        box = {"boxstyle": "round,pad=0.2", "fc": "white" if branch.fate == "open" else PALE}
        text: dict[str, Any] = {"ha": "center", "size": size}
        ax.text(x[row], -depth[row], plain(names[branch.demand]), va="center", bbox=box, **text)
        if branch.fate != "open":
            note = (
                f"{branch.cost:g}" if branch.fate == "schedule" else branch.fate.replace(" ", "\n")
            )
            colour = INK if branch.fate == "schedule" else RED
            ax.text(x[row], -depth[row] - 0.25, note, va="top", color=colour, **text)
    ax.set(xlim=(-0.6, len(columns[-1]) - 0.4), ylim=(-len(names) - 0.7, 0.1))
    ax.set_axis_off()
    return ax
