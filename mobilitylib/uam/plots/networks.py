"""Maps of a network."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mobilitylib import maps, style
from mobilitylib.style import GREY, INK, plain
from mobilitylib.uam.network import Network


def route_colours(net: Network) -> dict[str, str]:
    return {route: style.ROUTES[i % len(style.ROUTES)] for i, route in enumerate(net.routes)}


def layout(net: Network) -> dict[str, tuple[float, float]]:
    """A position for each node: on the map, if the network has places. If not, flights go from
    left to right, and each route has its own lane."""
    if net.places:
        project = maps.Projection(net.places)
        return {node: tuple(project(place).tolist()) for node, place in net.places.items()}
    to_go = dict.fromkeys(net.nodes, 0)
    for tail, head in sorted(net.links, key=lambda link: -net.nodes.index(link[0])):
        to_go[tail] = max(to_go[tail], to_go[head] + 1)
    lanes = {v: [i for i, path in enumerate(net.routes.values()) if v in path] for v in net.nodes}
    lane = {v: float(np.mean(lanes[v] or [len(net.routes)])) for v in net.nodes}
    position = {}
    taken: dict[int, float] = defaultdict(lambda: -np.inf)
    for node in sorted(net.nodes, key=lane.__getitem__):
        taken[to_go[node]] = max(lane[node], taken[to_go[node]] + 0.9)
        position[node] = (-float(to_go[node]), -taken[to_go[node]])
    return position


def network(
    net: Network,
    ax: Axes | None = None,
    marked: Mapping[str, str] | None = None,
    land: maps.Land = (),
) -> Axes:
    """Nodes with their spots, and links with their minutes. `marked` gives some nodes a fill.

    A network with `places` is drawn as a map, on any outlines of `land` in degrees.
    """
    at = layout(net)
    if net.places:
        project = maps.Projection(net.places)
        ax = maps.sheet(ax, project.height, titles=0, keys=0)
        project.draw_ground(ax, land)
    else:
        ax, (xs, ys) = style.axes(ax), np.array(list(at.values()) or [(0, 0)]).T
        ax.set(xlim=(xs.min() - 0.3, xs.max() + 0.3), ylim=(ys.min() - 0.4, ys.max() + 0.4))
        ax.set_axis_off()
    boxes = {}
    for node, (x, y) in at.items():
        spots = net.capacity.get(node)
        label = plain(node) + ("" if spots is None else f"\n{spots} spot{'s' * (spots != 1)}")
        box = {"boxstyle": "round,pad=0.3", "fc": (marked or {}).get(node, "white"), "ec": INK}
        text = ax.text(x, y, label, ha="center", va="center", size=10, bbox=box, zorder=4)
        boxes[node] = text.get_bbox_patch()
    for (tail, head), (low, high) in net.links.items():
        arrow = {"arrowstyle": "-|>", "color": GREY, "patchA": boxes[tail], "patchB": boxes[head]}
        ax.annotate("", at[head], at[tail], arrowprops=arrow, zorder=5)
        x, y = np.mean([at[tail], at[head]], axis=0)
        note: dict[str, Any] = {
            "ha": "center",
            "size": 9,
            "bbox": {"fc": "white", "ec": "none", "pad": 0.5},
        }
        ax.annotate(
            f"[{low:g}, {high:g}]", (x, y), (0, 6), textcoords="offset points", zorder=6, **note
        )
    return ax
