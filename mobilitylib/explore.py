"""Figures with captions and sliders, in JupyterLab and in the rendered book."""

import base64
import io
import os
from collections.abc import Callable, Iterable, Mapping
from html import escape
from importlib.util import find_spec
from itertools import product
from typing import Any

from mobilitylib import inputs

_GREEK = {"beta": "β", "xi": "ξ", "omega": "ω", "delta": "δ"}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_PIXELS_PER_INCH = 150


def show(figure: Any, caption: str = "", alt: str = "") -> None:
    """Display a figure, or the figure of some axes, with a caption and alt text."""
    explore(lambda: figure, caption=caption, alt=alt)


def explore(
    draw: Callable[..., Any],
    *,
    caption: str = "",
    alt: str = "",
    start: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    **sliders: Iterable[Any],
) -> None:
    """Show what `draw` draws, under a slider for each of its arguments.

    Each slider is given as the list of its positions: `explore(draw, k=[0.5, 0.9, 1])`. `draw`
    returns a figure or axes. `start` and `labels` set first positions and names by argument.

    With a kernel these are ipywidgets. The book's build sets MOBILITYLIB_FRAMES, and then a
    picture of every position goes into the output's metadata instead.
    """
    from IPython.display import display

    positions = {name: list(values) for name, values in sliders.items()}
    first = _first_positions(positions, start or {})
    names = {name: (labels or {}).get(name, _GREEK.get(name, name)) for name in positions}
    ticks = {name: [_tick(value) for value in values] for name, values in positions.items()}

    def frame(at: Iterable[int]) -> str:
        return _png(draw, {name: values[i] for (name, values), i in zip(positions.items(), at)})

    # Drawn outside any widget, so that an error in `draw` stops the notebook.
    bundle: dict[str, Any] = {"image/png": frame(first), "text/plain": f"<Figure: {alt}>"}
    record: dict[str, Any] = {"caption": caption, "alt": alt}
    if positions and os.getenv("MOBILITYLIB_FRAMES"):
        record["sliders"] = [
            {"label": names[name], "ticks": ticks[name], "start": i}
            for name, i in zip(positions, first)
        ]
        record["frames"] = [frame(at) for at in product(*map(range, map(len, ticks.values())))]
    elif positions and find_spec("ipywidgets"):
        box = _widgets(frame, bundle["image/png"], alt, names, ticks, first)
        bundle[_WIDGET] = box._repr_mimebundle_()[_WIDGET]
    elif positions:
        caption += " (For sliders: pip install ipywidgets.)"
    display(bundle, raw=True, metadata={"figure": record, "image/png": {"width": 640}})
    if caption:
        note = {"text/html": f"<p><em>{escape(caption)}</em></p>", "text/plain": caption}
        display(note, raw=True, metadata={"caption": True})


def _first_positions(positions: dict[str, list[Any]], start: Mapping[str, Any]) -> list[int]:
    for name, value in start.items():
        inputs.one_of("slider", name, positions)
        inputs.one_of(f"position of the slider {name}", value, positions[name])
    for name, values in positions.items():
        if not values:
            raise ValueError(f"The slider {name!r} has no positions; give a list of values.")
    return [values.index(start[name]) if name in start else 0 for name, values in positions.items()]


def _tick(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _png(draw: Callable[..., Any], values: dict[str, Any]) -> str:
    """One frame, as a base64 PNG with a palette, which is a third of the size."""
    import matplotlib.pyplot as plt
    import numpy as np
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image
    from scipy.spatial import KDTree

    drawn = draw(**values)
    figure = plt.gcf() if drawn is None else np.ravel(drawn)[0].figure
    plt.close(figure)
    figure.set_dpi(_PIXELS_PER_INCH)
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    # Keep the 256 commonest colours exactly; Pillow's own quantisers merge pale fills.
    image = Image.fromarray(pixels).convert("RGB")
    counted = image.getcolors(2**15) or image.getcolors(2**24) or []  # the first is far quicker
    colours = np.array([colour for _, colour in sorted(counted, reverse=True)])
    nearest = np.zeros(2**24, np.uint8)
    nearest[colours @ [1, 2**8, 2**16]] = KDTree(colours[:256]).query(colours)[1]
    image = Image.fromarray(nearest[pixels.view("<u4")[..., 0] & 0xFFFFFF])
    image.putpalette(colours[:256].ravel().tolist())
    image.save(file, "png", compress_level=3)
    return base64.b64encode(file.getvalue()).decode()


def _widgets(
    frame: Callable[[Iterable[int]], str],
    png: str,
    alt: str,
    names: dict[str, str],
    ticks: dict[str, list[str]],
    first: list[int],
) -> Any:
    import ipywidgets

    def image(png: str) -> str:
        size = "width:640px;max-width:100%"
        return f'<img alt="{escape(alt)}" style="{size}" src="data:image/png;base64,{png}">'

    picture = ipywidgets.HTML(image(png))
    controls = [
        ipywidgets.SelectionSlider(
            options=[(tick, j) for j, tick in enumerate(ticks[name])],
            value=i,
            description=label,
            style={"description_width": "11em"},
            layout={"width": "34em", "max_width": "100%"},
        )
        for (name, label), i in zip(names.items(), first)
    ]

    def redraw(change: Any) -> None:
        try:
            picture.value = image(frame(control.value for control in controls))
        except Exception as error:  # ipywidgets would hide it and leave a stale picture
            picture.value = f"<pre>{escape(f'{type(error).__name__}: {error}')}</pre>"

    for control in controls:
        control.observe(redraw, "value")
    return ipywidgets.VBox([*controls, picture])
