"""One look for every figure. The colours are Okabe and Ito's, chosen for colour-blind readers."""

from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from mobilitylib import inputs

ORANGE, BLUE, GREEN, PINK = "#E69F00", "#0072B2", "#009E73", "#CC79A7"
SKY, RED, YELLOW = "#56B4E9", "#D55E00", "#F0E442"
INK, GREY, PALE = "#222222", "#7A7A7A", "#DDDDDD"

DRIVERS, AVS, MIXED = ORANGE, BLUE, GREEN
ROUTES = (PINK, GREEN, ORANGE, BLUE, SKY, YELLOW, GREY)
WIDTH = 6.4  # inches


def use_style() -> None:
    """Give all later figures the book's look."""
    plt.rcParams.update(
        {
            "figure.figsize": (WIDTH, 3.2),
            "figure.constrained_layout.use": True,
            "font.size": 11,
            "text.hinting": "no_hinting",  # quicker, and figures are scaled anyway
            "axes.titlesize": 11,
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.prop_cycle": cycler(color=[INK, SKY, PINK, GREEN, RED]),
            "legend.frameon": False,
            "legend.fontsize": 10,
            "lines.linewidth": 2,
        }
    )


def axes(ax: Axes | None, height: float = 3.2) -> Axes:
    """The axes given, or those of a new figure."""
    if ax is None:
        return plt.subplots(figsize=(WIDTH, height), layout="constrained")[1]
    inputs.instance("ax", ax, Axes)
    return ax


def plain(text: Any) -> str:
    """A name that matplotlib will print as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def ink_on(fill: str) -> str:
    """Black or white, whichever reads better on this colour."""
    red, green, blue = to_rgb(fill)
    return "black" if 0.21 * red**2.2 + 0.72 * green**2.2 + 0.07 * blue**2.2 > 0.23 else "white"


def key(ax: Axes, entries: dict[str, Any], columns: int = 4, own: bool = False) -> None:
    """A legend under the figure, or the axes' `own` one right under them.

    An entry is a colour, a patch's options, or an artist.
    """
    styles = [{"color": entry} if isinstance(entry, str) else entry for entry in entries.values()]
    handles = [Patch(**style) if isinstance(style, dict) else style for style in styles]
    under: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderpad": 0}
    legend = (ax if own else ax.figure).legend(
        handles,
        [""] * len(handles),  # a label that starts with _ would be dropped
        ncols=min(columns, max(len(handles), 1)),
        frameon=False,
        handlelength=1.2,
        columnspacing=1.2,
        **(under if own else {"loc": "outside lower center"}),
    )
    for text, label in zip(legend.get_texts(), entries):
        text.set_text(plain(label))
