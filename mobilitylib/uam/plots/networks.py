"""Maps of a network."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mobilitylib import maps, style
from mobilitylib.style import GREY, INK, plain
from mobilitylib.uam.network import Network

ROOM = 30  # points around a node on a map


def route_colours(net: Network) -> dict[str, str]:
    return {route: style.ROUTES[i % len(style.ROUTES)] for i, route in enumerate(net.routes)}


def layout(net: Network) -> dict[str, tuple[float, float]]:
    """A position for each node: on the map, if the network has places. If not, flights go from
    left to right, and each route has its own lane; or, with a cycle, the nodes form a ring."""
    if net.places:
        project = maps.Projection(net.places)
        return {node: tuple(project(place).tolist()) for node, place in net.places.items()}
    if any(net.nodes.index(tail) > net.nodes.index(head) for tail, head in net.links):
        return _ring(net)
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


def _ring(net: Network) -> dict[str, tuple[float, float]]:
    """A hub that every link touches stands in the middle."""
    hubs = [v for v in net.nodes if len(net.nodes) > 3 and all(v in link for link in net.links)][:1]
    ring = [node for node in net.nodes if node not in hubs]
    radius = max(0.6 / np.sin(np.pi / len(ring)), 1.2 if hubs else 0)
    turns = np.pi - 2 * np.pi * np.arange(len(ring)) / len(ring)
    points = (radius * np.column_stack([np.cos(turns), np.sin(turns)])).round(6).tolist()
    return dict.fromkeys(hubs, (0.0, 0.0)) | {node: (x, y) for node, (x, y) in zip(ring, points)}


def network(
    net: Network,
    ax: Axes | None = None,
    marked: Mapping[str, str] | None = None,
    land: maps.Land = (),
) -> Axes:
    """Nodes with their spots, and links with their minutes. `marked` gives some nodes a fill.

    A network with `places` is drawn as a map, on any outlines of `land` in degrees, and nodes
    that would overlap are moved apart. The minutes are left out where links are too many.
    """
    at = layout(net)
    if net.places:
        project = maps.Projection(net.places)
        ax = maps.sheet(ax, project.height, titles=0, keys=0)
        project.draw_ground(ax, land)
        at = dict(zip(net.places, project.apart(ROOM)))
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
    # A corridor that takes as long each way gets one arrow with two heads.
    arrows = {link: "-|>" for link in net.links}
    for link, minutes in net.links.items():
        if link in arrows and net.links.get(link[::-1]) == minutes:
            arrows[link] = "<|-|>"
            del arrows[link[::-1]]
    for (tail, head), heads in arrows.items():
        bend = 0.2 if (head, tail) in arrows else 0
        arrow: dict[str, Any] = {
            "arrowstyle": heads,
            "connectionstyle": f"arc3,rad={bend}",
            "color": GREY,
        }
        arrow |= {"patchA": boxes[tail], "patchB": boxes[head]}
        ax.annotate("", at[head], at[tail], arrowprops=arrow, zorder=5)
        if len(arrows) <= 2 * len(net.nodes):
            _minutes(ax, at[tail], at[head], net.links[tail, head], bend)
    return ax


def _minutes(ax: Axes, tail: Any, head: Any, minutes: tuple[float, float], bend: float) -> None:
    """Above a straight arrow, or on the middle of a bent one."""
    x, y = (ax.transData.transform(head) - ax.transData.transform(tail)) * 72 / ax.figure.dpi
    away = (bend / 2 * y, -bend / 2 * x - 3) if bend else (0, 6)
    label = "[{}, {}]".format(*(f"{time:.3g}" if time < 100 else round(time) for time in minutes))
    box = {"fc": "white", "ec": "none", "pad": 0.5}
    look: dict[str, Any] = {"ha": "center", "size": 9, "bbox": box, "zorder": 6}
    ax.annotate(label, np.mean([tail, head], axis=0), away, textcoords="offset points", **look)
