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
from mobilitylib.explore.sliders import Choice, Dial, Range, Slider, Time, Whole, as_text

__all__ = ["Choice", "Range", "Time", "Whole", "explore", "show"]

_GREEK = {"beta": "β", "xi": "ξ", "omega": "ω", "delta": "δ"}


def show(figure: Any, caption: str = "", alt: str = "") -> None:
    """Display a figure in a notebook.

    Args:
        figure: a matplotlib figure, or some axes of it.
        caption: the text under the picture.
        alt: what the picture shows, for a reader who cannot see it.
    """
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

    For example: `explore(draw, k=Range(0, 1.5, at=[0.5, 0.9, 1]), priority=["hv", "av"])`.
    With a kernel a slider takes any value of its range, and on the site the positions `at`.

    Args:
        draw: takes each slider's value by name, and returns a figure or axes. Where a setting has
            no answer it raises a `ValueError`, whose message then stands in for the figure.
        caption: the text under the picture.
        alt: what the picture shows, for a reader who cannot see it.
        start: the first positions, by argument. Any other slider starts at the first of its `at`.
        labels: the names that the reader sees, by argument. Any other shows the argument's name.
        sliders: for each argument of `draw` a `Range`, a `Whole`, a `Time`, a `Choice`, or just
            the list of its positions.
    """
    for name in start or {}:
        inputs.one_of("slider", name, sliders)
    dials = {name: _dial(name, given, start or {}, labels or {}) for name, given in sliders.items()}
    # Drawn outside any widget, so that an error in `draw` stops the notebook.
    camera = Camera(draw)
    picture = camera.png({name: dial.start for name, dial in dials.items()})
    record: dict[str, Any] = {"caption": caption, "alt": alt}
    if dials and os.getenv("MOBILITYLIB_FRAMES"):  # set by the book's build
        record["sliders"] = [_on_the_site(name, dial) for name, dial in dials.items()]
        record["frames"] = _frames(camera, dials, picture)
    if dials and find_spec("ipywidgets"):
        from mobilitylib.explore.live import LiveFigure

        LiveFigure(camera, dials, record).display(picture)
        return
    if dials:
        caption += " (For sliders: pip install ipywidgets.)"
    outputs.show_picture(picture, record)
    if caption:
        outputs.show_caption(caption, alt)


def _dial(name: str, given: Any, start: Mapping[str, Any], labels: Mapping[str, str]) -> Dial:
    slider = given if isinstance(given, Slider) else Choice(given)
    if not slider.at:
        raise ValueError(f"The slider {name!r} has no positions; give a list of values.")
    first = slider.checked(name, start[name]) if name in start else slider.at[0]
    return Dial(slider, labels.get(name, _GREEK.get(name, name)), first)


def _on_the_site(name: str, dial: Dial) -> dict[str, Any]:
    """What a web page needs in order to show a slider."""
    slider, label, start = dial
    inputs.one_of(f"position on the site of the slider {name}", start, slider.at)
    ticks = [as_text(value) for value in slider.at]
    return {"label": label, "ticks": ticks, "start": slider.at.index(start), "play": slider.play}


def _frames(camera: Camera, dials: Mapping[str, Dial], first_picture: str) -> list[str]:
    """A picture for each setting that the site has, with the last slider moving fastest."""
    sliders, _, first = zip(*dials.values())
    settings = list(product(*(slider.at for slider in sliders)))
    for ends in zip(*(slider.ends for slider in sliders)):
        if ends not in settings:
            with suppress(ValueError):  # any other error at the end of a range stops the build
                camera.png(dict(zip(dials, ends)))
    return [first_picture if at == first else camera.png(dict(zip(dials, at))) for at in settings]
