"""A figure's outputs in a notebook. `where` are arguments of IPython's `display`."""

import base64
import struct
from collections.abc import Mapping
from html import escape
from typing import Any

WIDTH_IN_PIXELS = 640
_NOT_ON_THE_SITE = {"notebook_only": True}  # a web page has its own sliders and caption

# A cell needs those above it, and after a shutdown Run All Cells only starts a kernel.
ADVICE = "For sliders, choose Restart Kernel and Run All Cells in the Run menu."

# Sliders die with their kernel, and JupyterLab then prints an error in their place. This hides
# the error, and shows the advice in the next output, unless the sliders' plain text gives it.
_SLIDERS = ".jp-OutputArea-child:not(:has(.jp-RenderedText))"
_WITHOUT_A_KERNEL = (
    "<style>"
    f"{_SLIDERS}:has(+* .explore-rerun):not(:has(.explore-live)){{display:none}}"
    f"{_SLIDERS}+* .explore-rerun{{display:block!important}}"
    "</style>"
)


def size(png: str) -> tuple[int, int]:
    """The width and height of a base64 PNG."""
    return struct.unpack(">II", base64.b64decode(png[:32])[16:24])


def show_picture(png: str, record: Mapping[str, Any], **where: Any) -> None:
    width, height = size(png)
    box = {"width": WIDTH_IN_PIXELS, "height": round(WIDTH_IN_PIXELS * height / width)}
    bundle = {"image/png": png, "text/plain": f"<Figure: {record['alt']}>"}
    _display(bundle, {"figure": record, "image/png": box}, **where)


def show_setting(text: str, **where: Any) -> None:
    """Which setting the picture shows. A saved notebook has no sliders to say so."""
    advice = f"The sliders are not running. {ADVICE}"
    html = f'<strong class="explore-rerun" style="display:none">{advice}</strong>{escape(text)}'
    _display({"text/html": f"<div>{html}</div>", "text/plain": text}, _NOT_ON_THE_SITE, **where)


def show_caption(caption: str, alt: str, sliders: bool = False) -> None:
    # JupyterLab gives a PNG no alt text, so it stands here.
    html = f'<span role="img" aria-label="{escape(alt)}"></span><p><em>{escape(caption)}</em></p>'
    if sliders:
        html += _WITHOUT_A_KERNEL
    _display({"text/html": html, "text/plain": caption}, _NOT_ON_THE_SITE)


def show_controls(widget: Any) -> None:
    view = {"model_id": widget.model_id, "version_major": 2, "version_minor": 0}
    bundle = {"application/vnd.jupyter.widget-view+json": view}
    _display(bundle | {"text/plain": f"({ADVICE})"}, _NOT_ON_THE_SITE)


def _display(bundle: Mapping[str, Any], metadata: dict[str, Any], **where: Any) -> None:
    from IPython.display import display

    display(bundle, raw=True, metadata=metadata, **where)
