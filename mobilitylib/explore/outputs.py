"""A figure's outputs in a notebook. `where` are arguments of IPython's `display`."""

import base64
import struct
from collections.abc import Mapping
from html import escape
from typing import Any

WIDTH = 640  # pixels

# Sliders die with their kernel, and JupyterLab then prints an error in their place. This hides
# the error, and says what to do.
_WITHOUT_A_KERNEL = (
    "<style>"
    ".jp-OutputArea:has(.explore-rerun) .jp-OutputArea-output.jupyter-widgets:not(:has(*))"
    "{display:none}"
    ".jp-OutputArea:not(:has(.widget-slider)) .explore-rerun{display:block!important}"
    "</style>"
    '<p class="explore-rerun" style="display:none">Run the cell for its sliders.</p>'
)


def size(png: str) -> tuple[int, int]:
    """The width and height of a base64 PNG."""
    return struct.unpack(">II", base64.b64decode(png[:32])[16:24])


def show_picture(png: str, record: Mapping[str, Any], **where: Any) -> None:
    width, height = size(png)
    box = {"width": WIDTH, "height": round(WIDTH * height / width)}
    bundle = {"image/png": png, "text/plain": f"<Figure: {record['alt']}>"}
    _display(bundle, metadata={"figure": record, "image/png": box}, **where)


def show_sentence(text: str, **where: Any) -> None:
    html = f'<p class="explore-sentence" role="status"><strong>{escape(text)}</strong></p>'
    _display({"text/html": html, "text/plain": text}, **where)


def show_setting(text: str, **where: Any) -> None:
    """Which setting the picture shows. A saved notebook has no sliders to say so."""
    _display({"text/plain": text}, **where)


def show_caption(caption: str, alt: str, sliders: bool = False) -> None:
    # JupyterLab gives a PNG no alt text, so it stands here.
    html = f'<span role="img" aria-label="{escape(alt)}"></span><p><em>{escape(caption)}</em></p>'
    if sliders:
        html += _WITHOUT_A_KERNEL
    _display({"text/html": html, "text/plain": caption}, metadata={"caption": True})


def show_controls(widget: Any) -> None:
    view = {"model_id": widget.model_id, "version_major": 2, "version_minor": 0}
    bundle = {"application/vnd.jupyter.widget-view+json": view}
    _display(bundle | {"text/plain": "(Run this cell for its sliders.)"})


def _display(bundle: Mapping[str, Any], **options: Any) -> None:
    from IPython.display import display

    display(bundle, raw=True, **options)
