"""One setting of the sliders, as a picture."""

import base64
import gc
import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

PIXELS_PER_INCH = 150


class Camera:
    """Takes pictures of what `draw` draws. A frame reuses what it can of those before it."""

    def __init__(self, draw: Callable[..., Any]) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        self.draw = draw
        self.canvas: Any = FigureCanvasAgg()  # it remembers the sizes of texts
        self.layouts: dict[Any, list[Any]] = {}

    def png(self, setting: Mapping[str, Any]) -> str:
        """A base64 PNG with a palette, which is a third of the size."""
        with _no_collection():
            pixels = self._pixels(self._figure(setting))
        file = io.BytesIO()
        _with_palette(pixels).save(file, "png", compress_level=3)
        return base64.b64encode(file.getvalue()).decode()

    def _figure(self, setting: Mapping[str, Any]) -> Any:
        import matplotlib.pyplot as plt

        before = set(plt.get_fignums())
        try:
            drawn = self.draw(**setting)
        except BaseException:
            for number in set(plt.get_fignums()) - before:  # or Jupyter shows what is half drawn
                plt.close(number)
            raise
        figure = plt.gcf() if drawn is None else np.ravel(drawn)[0].figure
        plt.close(figure)
        return figure

    def _pixels(self, figure: Any) -> np.ndarray:
        """Finding the margins takes a third of the time, so like frames share them."""
        own = figure.canvas
        figure.set_dpi(PIXELS_PER_INCH)
        figure.set_canvas(self.canvas)
        self.canvas.figure, shape = figure, _shape(figure)
        if shape is not None and shape in self.layouts:
            figure.set_layout_engine("none")
            for ax, box in zip(figure.axes, self.layouts[shape]):
                ax.set_position(box)
        self.canvas.draw()
        self.layouts[shape] = [ax.get_position(original=True) for ax in figure.axes]
        figure.set_canvas(own)
        self.canvas.figure = None  # or it would outlive a garbage collection
        return np.array(self.canvas.buffer_rgba())


def _shape(figure: Any) -> tuple[Any, ...] | None:
    """All that decides a figure's margins; None if there is nothing to save, or it is not safe."""
    if figure.get_layout_engine() is None or figure.texts or figure.subfigs:
        return None
    keys = filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)])
    shape = [*figure.get_size_inches(), *(text.get_text() for key in keys for text in key.texts)]
    for ax in figure.axes:
        if not ax.axison or any(text.get_in_layout() for text in ax.texts):  # may reach anywhere
            return None
        titles = [ax.get_title(side) for side in ("left", "center", "right")]
        shape += [len(title.splitlines()) for title in titles]
        shape += [ax.get_xlim(), ax.get_ylim(), ax.get_xlabel(), ax.get_ylabel()]
        for axis in (ax.xaxis, ax.yaxis):
            shape += axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
    return tuple(shape)


@contextmanager
def _no_collection() -> Iterator[None]:
    """A figure that outlives a few garbage collections sets off a full one, and a drag stutters."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _with_palette(pixels: np.ndarray) -> Any:
    """Keep the 256 commonest colours exactly; Pillow's own quantisers merge pale fills."""
    from PIL import Image
    from scipy.spatial import KDTree

    image = Image.fromarray(pixels).convert("RGB")
    counted = image.getcolors(2**15) or image.getcolors(2**24) or []  # the first is far quicker
    colours = np.array([colour for _, colour in sorted(counted, reverse=True)])
    nearest = np.zeros(2**24, np.uint8)
    nearest[colours @ [1, 2**8, 2**16]] = KDTree(colours[:256]).query(colours)[1]
    image = Image.fromarray(nearest[pixels.view("<u4")[..., 0] & 0xFFFFFF])
    image.putpalette(colours[:256].ravel().tolist())
    return image
