"""A network with its landing spots drawn out, and room for aircraft. Lengths are in points."""

import math
from collections import Counter
from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle, FancyArrow, FancyBboxPatch, Patch, Polygon

from mobilitylib import maps, style
from mobilitylib.maps import Land
from mobilitylib.style import GREY, INK, PALE
from mobilitylib.uam.network import Network
from mobilitylib.uam.plots.networks import layout

DOT = 6.6  # an aircraft's radius
PITCH = 14.0  # from one spot to the next
KEEP_RIGHT = 3.5  # of the middle of a corridor that is flown both ways
LINE = 11.0  # of a name
MOST_SPOTS = 12  # a larger capacity is written as a number
LINK, LANE = 44.0, 64.0  # the least room for a link, and for a row of nodes, without a map


class Board:
    """`fills` colour some nodes, and the title and the key each get room for `lines`."""

    def __init__(
        self,
        net: Network,
        ax: Axes | None,
        land: Land = (),
        fills: Mapping[str, str] | None = None,
        lines: int = 1,
    ) -> None:
        self.net, self.shapes = net, list[Patch]()
        self.free = {node: list(range(self._spots(node))) for node in net.nodes}
        self.outside = Counter[str]()
        self.half = {node: self._half_size(node) for node in net.nodes}
        if net.places:
            halves = np.array([self.half[node] for node in net.places])
            project = maps.Projection(net.places, halves.max(axis=0) + 14, tallest=220)
            room = np.linalg.norm(halves, axis=1) + DOT  # so that some of each link shows
            self.at = dict(zip(net.places, project.apart(room)))
            self.ax = maps.sheet(ax, project.height, below=8, titles=lines, keys=lines)
            project.draw_ground(self.ax, land)
        else:
            self.at, (width, height) = self._spread(layout(net))
            self.ax = maps.sheet(ax, height, width, titles=lines, keys=lines)
        for link in net.links:
            self._arrow(self.along(link, 0, 0), self.along(link, 1, 0), GREY, 0.9, zorder=1)
        for node in net.nodes:
            self._node(node, (fills or {}).get(node, "white"))

    def along(self, link: tuple[str, ...], share: float, gap: float = DOT) -> np.ndarray:
        """A point of the part of a link that lies between its nodes, and a `gap` clear of them."""
        tail, head = self.at[link[0]], self.at[link[1]]
        length = np.maximum(abs(head - tail), 1e-9)
        start, end = (min(((self.half[node] + gap) / length).min(), 0.5) for node in link)
        aside = KEEP_RIGHT * self.across(link) if link[::-1] in self.net.links else 0
        return tail + (head - tail) * (start + share * (1 - start - end)) - aside

    def across(self, link: tuple[str, ...]) -> np.ndarray:
        """A step of one point at right angles to a link."""
        x, y = self.at[link[1]] - self.at[link[0]]
        return np.array([-y, x]) / math.hypot(x, y) if x or y else np.array([0, 1])

    def spot(self, node: str, passing: bool = False) -> np.ndarray:
        """A free spot: the first, or the last for a flight that is `passing`, as `hold` has it."""
        if not self.free[node]:
            return self.under(node)
        return self._pad(node, self.free[node].pop(-1 if passing else 0))

    def under(self, node: str) -> np.ndarray:
        """A place under a node, for an aircraft whose spot is not drawn or does not exist."""
        row, column = divmod(self.outside[node], 3)
        self.outside[node] += 1
        drop = self.half[node][1] + 1.5 + DOT + PITCH * row
        return self.at[node] + (PITCH * (0, 1, -1)[column], -drop)

    def hold(self, reserved: Mapping[str, int]) -> None:
        """Shade the last few spots of some nodes."""
        for node, number in reserved.items():
            for k in range(max(self._spots(node) - number, 0), self._spots(node)):
                self.shapes.append(Circle(self._pad(node, k), DOT - 1, fc=PALE, ec=GREY, zorder=4))

    def dot(self, at: Any, number: int, fill: str, edge: str | None = None) -> None:
        look = {"ec": edge, "lw": 1.3, "zorder": 5} if edge else {"ec": "w", "lw": 0.5, "zorder": 7}
        self.shapes.append(Circle(at, DOT, fc=fill, **look))
        maps.write(self.ax, at, number, 8.5 if number < 100 else 6, color=style.ink_on(fill))

    def band(self, ends: list[np.ndarray], colour: Any) -> None:
        x, y = ends[1] - ends[0]
        side = 0.6 * DOT * np.array([-y, x]) / (math.hypot(x, y) or 1)
        corners = [ends[0] + side, ends[1] + side, ends[1] - side, ends[0] - side]
        self.shapes.append(Polygon(corners, fc=colour, lw=0, zorder=2))

    def arrow(self, start: np.ndarray, end: np.ndarray, colour: str) -> None:
        """From one dot to another."""
        if (length := math.dist(start, end)) > 2 * DOT:
            self._arrow(start, end - (end - start) * DOT / length, colour, 1.4, zorder=6)

    def finish(self) -> None:
        """Draw the shapes as one collection, which is much quicker than one by one."""
        shapes = sorted(self.shapes, key=Patch.get_zorder)
        together = PatchCollection(shapes, match_original=True, clip_on=False, in_layout=False)
        self.ax.add_collection(together, autolim=False)

    def _arrow(self, start: Any, end: Any, colour: str, width: float, zorder: int) -> None:
        head: dict[str, Any] = {"head_width": 5, "head_length": 6, "length_includes_head": True}
        if math.dist(start, end) > 1e-6:
            way = (*start, *(end - start))
            self.shapes.append(
                FancyArrow(*way, width=width, fc=colour, lw=0, zorder=zorder, **head)
            )

    def _node(self, node: str, fill: str) -> None:
        at, half = self.at[node], self.half[node]
        shape = "round,pad=0,rounding_size=4"
        box = FancyBboxPatch(
            tuple(at - half), 2 * half[0], 2 * half[1], shape, fc=fill, ec=INK, zorder=3
        )
        self.shapes.append(box)
        for k in range(self._spots(node)):
            self.shapes.append(Circle(self._pad(node, k), DOT - 1, fc="w", ec=GREY, zorder=3))
        for i, line in enumerate(self._label(node)):
            maps.write(self.ax, at + (0, half[1] - 8.5 - LINE * i), line, 10)

    def _label(self, node: str) -> list[str]:
        """The name on two lines at most, and any capacity that is not drawn."""
        lines = wrap(str(node), 12, max_lines=2, placeholder="…") or [""]
        spots = self.net.capacity.get(node)
        return lines if spots is None or self._spots(node) else [*lines, f"{spots} spots"]

    def _spots(self, node: str) -> int:
        spots = self.net.capacity.get(node, 0)
        return spots if spots <= MOST_SPOTS else 0

    def _columns(self, node: str) -> int:
        spots = self._spots(node)
        return 2 if spots == 4 else min(spots, 3)

    def _pad(self, node: str, k: int) -> Any:
        row, column = divmod(k, self._columns(node))
        x = PITCH * (column - (self._columns(node) - 1) / 2)
        return self.at[node] + (
            x,
            self.half[node][1] - 11.5 - LINE * len(self._label(node)) - PITCH * row,
        )

    def _half_size(self, node: str) -> np.ndarray:
        rows = math.ceil(self._spots(node) / (self._columns(node) or 1))
        width = max(PITCH * self._columns(node) + 4, 6.2 * max(map(len, self._label(node))) + 9)
        return np.array([width, 6.5 + LINE * len(self._label(node)) + PITCH * rows]) / 2

    def _spread(
        self, grid: Mapping[str, tuple[float, float]]
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The layout across the sheet, and the sheet's size."""
        cells = np.array(list(grid.values()) or [(0, 0)], float)
        cells -= cells.min(axis=0)
        columns = max(cells[:, 0].max(), 1)
        largest = np.max([np.zeros(2), *self.half.values()], axis=0)
        margin = np.maximum((26, 44), largest + (2, 10))
        across = max((maps.WIDTH - 2 * margin[0]) / columns, 2 * largest[0] + LINK)
        step = np.array([across, max(LANE, 2 * largest[1] + 4)])
        size = 2 * margin + step * (columns, cells[:, 1].max()) - (0, 10)
        return dict(zip(grid, margin + step * cells)), size
