"""Figures with captions and sliders, in JupyterLab and in the rendered book."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from importlib.util import find_spec
from itertools import product
from typing import Any

from mobilitylib import inputs
from mobilitylib.explore import outputs
from mobilitylib.explore.frames import Camera
from mobilitylib.explore.sliders import Choice, Range, Slider, Time, Whole, label, tick

__all__ = ["Choice", "Range", "Time", "Whole", "explore", "show"]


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
    **sliders: Slider | Iterable[Any],
) -> None:
    """Show what `draw` draws, under a slider for each of its arguments.

    A slider is a `Range`, a `Whole`, a `Time`, a `Choice`, or just the list of its positions:
    `explore(draw, k=Range(0, 1.5, at=[0.5, 0.9, 1]), priority=["hv", "av"])`. `start` and
    `labels` set first positions and names by argument. `draw` returns a figure or axes. Where a
    setting has no answer it raises a `ValueError`, whose message then stands in for the figure.

    With a kernel a slider takes any value of its range, and on the site the positions `at`.
    """
    dials = {name: s if isinstance(s, Slider) else Choice(s) for name, s in sliders.items()}
    first = _first_setting(dials, start or {})
    names = {name: (labels or {}).get(name, label(name)) for name in dials}
    # Drawn outside any widget, so that an error in `draw` stops the notebook.
    camera = Camera(draw)
    picture = camera.png(first)
    record: dict[str, Any] = {"caption": caption, "alt": alt}
    if dials and os.getenv("MOBILITYLIB_FRAMES"):  # set by the book's build
        record |= _for_the_site(camera, dials, names, first, picture)
    elif dials and find_spec("ipywidgets"):
        from mobilitylib.explore.live import LiveFigure

        LiveFigure(camera, dials, names, first, record).display(picture)
        return
    elif dials:
        caption += " (For sliders: pip install ipywidgets.)"
    outputs.show_picture(picture, record)
    if caption:
        outputs.show_caption(caption, alt)


def _first_setting(dials: Mapping[str, Slider], start: Mapping[str, Any]) -> dict[str, Any]:
    for name in start:
        inputs.one_of("slider", name, dials)
    for name, dial in dials.items():
        if not dial.at:
            raise ValueError(f"The slider {name!r} has no positions; give a list of values.")
    return {
        name: dial.checked(name, start[name]) if name in start else dial.at[0]
        for name, dial in dials.items()
    }


def _for_the_site(
    camera: Camera,
    dials: Mapping[str, Slider],
    names: Mapping[str, str],
    first: Mapping[str, Any],
    first_picture: str,
) -> dict[str, Any]:
    """The sliders and their frames, with the last slider moving fastest."""
    described = []
    for name, dial in dials.items():
        inputs.one_of(f"position on the site of the slider {name}", first[name], dial.at)
        ticks, start = [tick(value) for value in dial.at], dial.at.index(first[name])
        described.append({"label": names[name], "ticks": ticks, "start": start, "play": dial.play})
    settings = [dict(zip(dials, at)) for at in product(*(dial.at for dial in dials.values()))]
    for ends in zip(*(dial.ends for dial in dials.values())):
        if (corner := dict(zip(dials, ends))) not in settings:
            with suppress(ValueError):  # any other error at the end of a range stops the build
                camera.png(corner)
    frames = [first_picture if setting == first else camera.png(setting) for setting in settings]
    return {"sliders": described, "frames": frames}
