"""The sheet under every map. Its unit is one point, when the figure has the book's width."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

from mobilitylib import inputs, labels, style
from mobilitylib.places import KM_A_DEGREE, Places, degrees_in

WIDTH = 450.0
LETTERS = 12.0  # the size of a label, which can still be read when a phone shows the sheet
LAND, WATER = "#F4F2EC", "#D8E6EE"

Land = Iterable[ArrayLike]  # outlines, each a list of (latitude, longitude)


@cache
def new_york_land() -> tuple[np.ndarray, ...]:
    """The shores of New York's five boroughs, to pass to a map as `land`.

    They are simplified, to about 50 m, from the borough boundaries of the New York City
    Department of City Planning (release 16A). The land around the city is not there.
    """
    with files("mobilitylib").joinpath("data/new_york_shore.csv").open("rb") as table:
        islands = pd.read_csv(table).groupby("island")
    return tuple(shore[["latitude", "longitude"]].to_numpy() for _, shore in islands)


class Projection:
    """North is up, and a kilometre is as long in each direction. It suits a city or a region."""

    def __init__(self, places: Places, margin: Any = (32, 32), tallest: float = 250) -> None:
        degrees = np.array(list(places.values()))
        self.middle = np.array([degrees[:, 0].mean(), degrees[0, 1]])
        km = self._km(degrees)
        span = np.maximum(np.ptp(km, axis=0), 1e-3)
        self.scale = float(min((WIDTH - 2 * margin[0]) / span[0], tallest / span[1]))
        self.height = max(self.scale * span[1], 80) + 2 * margin[1]
        centre = (km.min(axis=0) + km.max(axis=0)) / 2
        self.shift = np.array([WIDTH, self.height]) / 2 - self.scale * centre
        self.points = self(degrees)

    def __call__(self, degrees: ArrayLike) -> np.ndarray:
        return self.scale * self._km(degrees) + self.shift

    def apart(self, radius: ArrayLike) -> np.ndarray:
        """The places on the sheet, nudged until discs of this radius around them hardly overlap."""
        n = len(self.points)
        radius, turn = np.broadcast_to(radius, n)[:, None], np.arange(n)[:, None]
        at, offset = self.points, 0.1 * np.hstack([np.cos(turn), np.sin(turn)])
        for _ in range(100):
            seen = at + offset  # two may share a place, or be pushed into the same corner
            away = seen[:, None] - seen[None, :]
            distance = np.linalg.norm(away, axis=2) + np.eye(n)
            push = np.maximum(radius + radius.T - distance, 0) / np.maximum(distance, 1e-6)
            at = at + 0.3 * (away * push[..., None]).sum(axis=1)
            at = np.clip(at, 0.8 * radius, np.array([WIDTH, self.height]) - 0.8 * radius)
        return at

    def _km(self, degrees: ArrayLike) -> np.ndarray:
        north, east = (np.asarray(degrees, float) - self.middle).T
        east = (east + 180) % 360 - 180  # the short way round the date line
        return KM_A_DEGREE * np.array([east * np.cos(np.radians(self.middle[0])), north]).T

    def draw_ground(self, ax: Axes, land: Land = ()) -> None:
        """A scale bar, and any land. Water is drawn only near a shore; the rest is not known."""
        shores = [self(_outline(shore)) for shore in inputs.sequence("land", land)]
        frame = Rectangle((0, 0), WIDTH, self.height, transform=ax.transData)
        water: dict[str, Any] = {"fc": WATER, "ec": WATER, "joinstyle": "round"}
        water["lw"] = min(3 * self.scale, 400)  # 1.5 km on each side
        for look in (water, {"fc": LAND, "lw": 0}) if shores else ():
            shapes = PolyCollection(shores, zorder=0, in_layout=False, **look)
            ax.add_collection(shapes, autolim=False).set_clip_path(frame)
        room = WIDTH / 6 / self.scale
        power = 10 ** np.floor(np.log10(room))
        km = max(n * power for n in (1, 2, 5) if n * power <= room)
        clear = [min(np.hypot(*(self.points - (x, 0)).T)) for x in (40, WIDTH - 40)]
        left = 8 if clear[0] > clear[1] else WIDTH - 8 - km * self.scale
        right = left + km * self.scale
        ax.plot([left, left, right, right], [8, 3, 3, 8], color=style.GREY, lw=1)
        x, side = (right + 4, "left") if left == 8 else (left - 4, "right")
        write(ax, (x, 6), f"{km:g} km", LETTERS, color=style.GREY, ha=side)


def _outline(shore: Any) -> np.ndarray:
    if isinstance(shore, pd.DataFrame) and not labels.is_default(shore.columns):
        shore = degrees_in(shore)
    degrees = labels.array("An outline of land", shore)
    if degrees.ndim != 2 or degrees.shape[1] != 2:
        raise ValueError(
            "land must be a list of outlines, each a list of (latitude, longitude); one of them is "
            f"{inputs.shown(shore)}."
        )
    return degrees


def sheet(
    ax: Axes | None,
    height: float,
    width: float = WIDTH,
    below: float = 0,
    titles: int = 1,
    keys: int = 1,
) -> Axes:
    """Axes without ticks, with room `below` the map, and for some lines of title and of key."""
    if ax is None:  # laid out here, which is much quicker than leaving it to matplotlib
        top, bottom = 0.1 + 0.19 * titles, 0.1 + 0.22 * keys
        inner = min((height + below) * WIDTH / width / 72, 12)
        total = top + inner + bottom
        figure = plt.figure(figsize=(style.WIDTH, total), layout="none")
        ax = figure.add_axes((0.012, bottom / total, 0.976, inner / total))
    inputs.instance("ax", ax, Axes)
    ax.set(xlim=(0, width), ylim=(-below, height), aspect="equal", xticks=[], yticks=[])
    ax.set_axis_off()
    return ax


def write(ax: Axes, at: Sequence[float] | np.ndarray, text: Any, size: float, **look: Any) -> None:
    """Lettering that grows and shrinks with the sheet, as the shapes around it do."""
    look = {"ha": "center", "va": "center_baseline", "zorder": 8, "in_layout": False} | look
    ax.add_artist(_Lettering(at, style.plain(text), size, clip_on=False, **look))


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = LETTERS) -> float:
    """How much of the sheet's width one line of lettering takes."""
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


class _Lettering(Text):
    def __init__(self, at: Any, text: str, size: float, **look: Any) -> None:
        super().__init__(at[0], at[1], text, size=size, **look)
        self.units = size

    def draw(self, renderer: Any) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (self.units, 0)])
        self.set_fontsize(max((right - left) / renderer.points_to_pixels(1), 1))
        super().draw(renderer)
