"""A network with its landing spots drawn out, and room for aircraft. Lengths are in points."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, pairwise, permutations
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import FancyArrow, FancyBboxPatch, Patch, Polygon
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from mobilitylib import maps, style
from mobilitylib.maps import Land
from mobilitylib.style import GREY, INK, PALE
from mobilitylib.uam.network import Network
from mobilitylib.uam.plots.labels import LARGE, SMALL, width
from mobilitylib.uam.plots.networks import layout

DOT = 7.6  # an aircraft's radius; a long name draws it out sideways
RIM = np.array([(math.cos(turn), math.sin(turn)) for turn in np.radians(range(5, 360, 10))])
KEEP_RIGHT = 3.5  # of the middle of a corridor that is flown both ways
ROW = 50.0  # of spots, if they are not too many: three discs
LINE = 12.0  # of a name
MOST_SPOTS = 12  # a larger capacity is written as a number
LINK, LANE = 30.0, 64.0  # the least room for a link, and for a row of nodes, without a map


class Board:
    """Spots are wide enough for the aircraft's `names`. `fills` colour some nodes, and the title
    and the key each get room for `lines`."""

    def __init__(
        self,
        net: Network,
        names: Sequence[str],
        ax: Axes | None,
        land: Land = (),
        fills: Mapping[str, str] | None = None,
        lines: int = 1,
    ) -> None:
        self.net, self.names, self.shapes = net, names, list[Patch]()
        self.reach = np.array([max([DOT, *(width(name) / 2 + 1.2 for name in names)]), DOT])
        self.pitch = 2 * self.reach + 0.8  # from one spot to the next
        self.free = {node: list(range(self._spots(node))) for node in net.nodes}
        self.taken: list[np.ndarray] = []  # by aircraft outside the nodes
        self.half = {node: self._half_size(node) for node in net.nodes}
        if net.places:
            halves = np.array([self.half[node] for node in net.places])
            project = maps.Projection(net.places, halves.max(axis=0) + 14, tallest=220)
            room = np.linalg.norm(halves, axis=1) + DOT  # so that some of each link shows
            self.at = dict(zip(net.places, project.apart(room)))
            self.ax = maps.sheet(ax, project.height, below=8, titles=lines, keys=lines)
            project.draw_ground(self.ax, land)
        else:
            self.at, (across, height) = self._spread(layout(net))
            self.ax = maps.sheet(ax, height, across, titles=lines, keys=lines)
        for link in net.links:
            self._arrow(self.along(link, 0, False), self.along(link, 1, False), GREY, 0.9, zorder=1)
        for node in net.nodes:
            self._node(node, (fills or {}).get(node, "white"))

    def along(self, link: tuple[str, ...], share: float, clear: bool = True) -> np.ndarray:
        """A point of the part of a link that lies between its nodes, with a dot `clear` of them."""
        tail, head, gap = self.at[link[0]], self.at[link[1]], self.reach * clear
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
        first = self.at[node] - (0, self.half[node][1] + 1.5 + DOT)
        steps = ((column, -row) for row in count() for column in (0, 1, -1, 2, -2))
        return self.take(first + self.pitch * step for step in steps)

    def beside(self, at: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The nearest free place on a line across a link."""
        return self.take(at + side * 2 * step * across for step in count() for side in (1, -1))

    def take(self, places: Iterable[np.ndarray]) -> np.ndarray:
        """The first of these places that is free, which then no longer is."""
        self.taken.append(next(filter(self.is_free, places)))
        return self.taken[-1]

    def is_free(self, at: np.ndarray) -> bool:
        """Whether a dot here would cover no node, and no other dot."""
        boxes = [(self.at[node], self.half[node]) for node in self.net.nodes]
        boxes += [(other, self.reach) for other in self.taken]
        middles, halves = np.transpose(boxes, (1, 0, 2))
        return not (abs(at - middles) < halves + self.reach - 0.01).all(axis=1).any()

    def way(self, start: np.ndarray, end: np.ndarray, site: str) -> list[np.ndarray]:
        """The corners of a short way to a place at `site`, round the nodes that lie between."""
        others = [node for node in self.net.nodes if node != site]
        boxes = {v: Bbox(self.at[v] + np.outer((-1, 1), self.half[v] + 2)) for v in others}

        def crossed(way: list[np.ndarray]) -> list[str]:
            return [v for v, box in boxes.items() if Path(way).intersects_bbox(box, filled=False)]

        room = self.reach + 1
        corners = [c for v in crossed([start, end]) for c in boxes[v].padded(*room).corners()]
        ways = [[start, *turns, end] for n in range(3) for turns in permutations(corners, n)]
        ways.sort(key=lambda way: sum(math.dist(a, b) for a, b in pairwise(way)))
        return min(ways, key=lambda way: len(crossed(way)))

    def hold(self, reserved: Mapping[str, int]) -> None:
        """Shade the last few spots of some nodes."""
        for node, number in reserved.items():
            for k in range(max(self._spots(node) - number, 0), self._spots(node)):
                self._round(self._pad(node, k), self.reach - 1, fc=PALE, ec=GREY, zorder=4)

    def dot(self, at: Any, number: int, fill: str, edge: str | None = None) -> None:
        look = {"ec": edge, "lw": 1.3} if edge else {"ec": "w", "lw": 0.5}
        self._round(at, self.reach, fc=fill, zorder=7, **look)
        maps.write(self.ax, at, self.names[number], SMALL, color=style.ink_on(fill))

    def band(self, ends: list[np.ndarray], colour: Any) -> None:
        x, y = ends[1] - ends[0]
        side = 0.6 * DOT * np.array([-y, x]) / (math.hypot(x, y) or 1)
        corners = [ends[0] + side, ends[1] + side, ends[1] - side, ends[0] - side]
        self.shapes.append(Polygon(corners, fc=colour, lw=0, zorder=2))

    def arrow(self, way: list[np.ndarray], colour: str) -> None:
        """From one dot to another, by way of any corners."""
        *legs, (start, end) = pairwise(way)
        for leg in legs:
            self.shapes.append(Polygon(leg, closed=False, fill=False, ec=colour, lw=1.4, zorder=6))
        if (dots := max(abs(end - start) / self.reach)) > 1:
            self._arrow(start, end - (end - start) / dots, colour, 1.4, zorder=6)

    def finish(self) -> None:
        """Draw the shapes as one collection, which is much quicker than one by one."""
        shapes = sorted(self.shapes, key=Patch.get_zorder)
        together = PatchCollection(shapes, match_original=True, clip_on=False, in_layout=False)
        self.ax.add_collection(together, autolim=False)

    def _arrow(self, start: Any, end: Any, colour: str, thick: float, zorder: int) -> None:
        head: dict[str, Any] = {"head_width": 5, "head_length": 6, "length_includes_head": True}
        if math.dist(start, end) > 1e-6:
            way = (*start, *(end - start))
            self.shapes.append(
                FancyArrow(*way, width=thick, fc=colour, lw=0, zorder=zorder, **head)
            )

    def _round(self, at: Any, half: np.ndarray, **look: Any) -> None:
        """A disc, with its two halves drawn apart if it is wider than high."""
        apart = np.sign(RIM) * (half[0] - half[1], 0)
        self.shapes.append(Polygon(at + half[1] * RIM + apart, **look))

    def _node(self, node: str, fill: str) -> None:
        at, half = self.at[node], self.half[node]
        shape = "round,pad=0,rounding_size=4"
        box = FancyBboxPatch(
            tuple(at - half), 2 * half[0], 2 * half[1], shape, fc=fill, ec=INK, zorder=3
        )
        self.shapes.append(box)
        for k in range(self._spots(node)):
            self._round(self._pad(node, k), self.reach - 1, fc="w", ec=GREY, zorder=3)
        for i, line in enumerate(self._label(node)):
            maps.write(self.ax, at + (0, half[1] - 9 - LINE * i), line, LARGE)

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
        most = max(int(ROW // self.pitch[0]), 1 if spots <= 4 else 2)
        return min(2 if spots == 4 else spots, most)

    def _pad(self, node: str, k: int) -> Any:
        row, column = divmod(k, self._columns(node))
        top = self.half[node][1] - 4.5 - DOT - LINE * len(self._label(node))
        return (
            self.at[node] + (0, top) + self.pitch * (column - (self._columns(node) - 1) / 2, -row)
        )

    def _half_size(self, node: str) -> np.ndarray:
        columns, lines = self._columns(node), self._label(node)
        rows = math.ceil(self._spots(node) / (columns or 1))
        across = max(self.pitch[0] * columns + 4, *(width(line, LARGE) + 9 for line in lines))
        return np.array([across, 6.5 + LINE * len(lines) + self.pitch[1] * rows]) / 2

    def _spread(
        self, grid: Mapping[str, tuple[float, float]]
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The layout across the sheet, and the sheet's size."""
        cells = np.array(list(grid.values()) or [(0, 0)], float)
        cells -= cells.min(axis=0)
        columns = max(cells[:, 0].max(), 1)
        largest = np.max([np.zeros(2), *self.half.values()], axis=0)
        margin = np.maximum((26, 44), largest + (2, 12))
        across = max(
            (maps.WIDTH - 2 * margin[0]) / columns, 2 * largest[0] + max(LINK, self.pitch[0] + 8)
        )
        step = np.array([across, max(LANE, 2 * largest[1] + 4)])
        size = 2 * margin + step * (columns, cells[:, 1].max()) - (0, 10)
        return dict(zip(grid, margin + step * cells)), size
