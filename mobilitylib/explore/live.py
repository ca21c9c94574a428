"""A figure with sliders under a kernel.

The picture is shown twice over. That in the widget survives a reload of the page, and the ordinary
output survives the kernel. A style sheet lets the reader see one of them.

A move is drawn before its message is answered. Until then ipywidgets holds back further moves, and
keeps only the last, so a drag builds no queue.
"""

import atexit
import base64
import math
import threading
from html import escape
from typing import Any
from uuid import uuid4

import ipywidgets

from mobilitylib.explore import outputs
from mobilitylib.explore.controls import Control, Look
from mobilitylib.explore.frames import Camera
from mobilitylib.explore.sliders import Dial, as_text
from mobilitylib.solvers.interrupts import MainThread

ROW_HEIGHT = 26  # pixels
LAB_HEIGHT = 150  # what JupyterLab's bars take of the window
_RUNNING = ".jp-OutputArea-child:has(.explore-live:not(.jupyter-widgets-disconnected))"
_OFFLINE = (
    ".jp-NotebookPanel:has(.jp-Notebook-ExecutionIndicator"
    ":is([data-status=connecting], [data-status=disconnected]))"
)
_STYLE = f"""<style>
/* The widget's picture in JupyterLab while it runs, and the ordinary output everywhere else. */
.explore-picture, .explore-live.jupyter-widgets-disconnected {{ display: none }}
.jp-OutputArea .explore-picture {{ display: block; object-fit: contain; object-position: left }}
{_RUNNING} + *, {_RUNNING} + * + * {{ display: none }}

.explore-live {{ --jp-widgets-inline-height: {ROW_HEIGHT - 2}px; --jp-widgets-margin: 1px }}
.explore-live .widget-hbox {{ margin: 0; overflow: visible }}
.explore-live .widget-slider {{ width: auto; flex: 1 }}
.explore-live .widget-text {{ width: 5.5em; flex: none }}
.explore-live .widget-play {{ width: auto; flex: none }}
.explore-live .widget-readout {{ max-width: none; white-space: nowrap }}
.explore-live .widget-html {{ margin: 0; overflow: visible }}
.explore-live p {{ margin: 0; font-weight: bold }}
.explore-live:has(.explore-sentence) .explore-picture {{ visibility: hidden }}
.explore-offline {{ display: none }}
{_OFFLINE} .explore-offline {{ display: block }}
{_OFFLINE} .explore-picture {{ opacity: .25 }}

/* Only a slow drawing is announced, so that a drag does not flicker. */
.explore-live .explore-busy, .explore-live .explore-queue {{
    position: absolute; z-index: 1; padding: .3em .6em; visibility: hidden; white-space: nowrap;
    background: var(--jp-layout-color2, Canvas);
}}
.explore-busy, .jp-Notebook:has(.explore-busy) .explore-queue {{
    animation: explore-appear 0s .6s forwards;
}}
.explore-live:has(.explore-busy) .explore-picture {{ animation: explore-fade 0s .6s forwards }}
@keyframes explore-appear {{ to {{ visibility: visible }} }}
@keyframes explore-fade {{ to {{ opacity: .25 }} }}
</style>
<p class="explore-offline">No connection to the kernel. Reload the page when it is back.</p>"""
_BUSY = '<p class="explore-busy">Drawing… To stop, choose Interrupt Kernel in the Kernel menu.</p>'
_DRAWN = '<p class="explore-queue">These sliders wait while another figure is drawn.</p>'
_NOT_DRAWN = '<p class="explore-sentence" role="status">{}</p>'


class LiveFigure:
    """The widgets of one figure. `record` is stored with its picture: the caption, and so on."""

    def __init__(self, camera: Camera, dials: dict[str, Dial], record: dict[str, Any]) -> None:
        self.camera, self.record, self.main_thread = camera, record, MainThread()
        look = Look(max(len(dial.label) for dial in dials.values()))
        self.controls = {name: Control(dial, look, self.moved) for name, dial in dials.items()}
        self.last_asked = self.described()
        self.remarks, self.status = ipywidgets.HTML(), ipywidgets.HTML(_DRAWN)
        self.picture = ipywidgets.Image(width=outputs.WIDTH_IN_PIXELS).add_class("explore-picture")
        self.turn = threading.Lock()  # a reloaded page has a new thread, beside one that may draw
        self.picture_id, self.setting_id = uuid4().hex, uuid4().hex

    def display(self, png: str) -> None:
        self.picture.value = base64.b64decode(png)
        parts = [self.panel(), ipywidgets.HTML(_STYLE), self.remarks, self.status, self.picture]
        widget = ipywidgets.VBox(parts).add_class("explore-live")
        atexit.register(widget.close)  # JupyterLab tells widgets of a restart, but not a shutdown
        outputs.show_controls(widget)
        outputs.show_setting(self.described(), display_id=self.setting_id)
        outputs.show_picture(png, self.record, display_id=self.picture_id)
        outputs.show_caption(self.record["caption"], self.record["alt"], sliders=True)

    def panel(self) -> Any:
        """The sliders, in two columns if many. The picture gets the rest of the window's height."""
        rows = [control.row for control in self.controls.values()]
        columns = 2 if len(rows) > 4 else 1
        taken = LAB_HEIGHT + ROW_HEIGHT * math.ceil(len(rows) / columns)
        self.picture.layout.max_height = f"max(100vh - {taken}px, 320px)"
        layout = {
            "grid_template_columns": "repeat(auto-fit, minmax(min(27em, 100%), 1fr))",
            "max_width": "80em" if columns == 2 else "49em",
        }
        return ipywidgets.GridBox(rows, layout=layout)

    def moved(self, remark: str) -> None:
        """Show any remark on a typed value, and draw again, unless that value changed nothing."""
        self.remarks.value = remark and f'<p role="status">{escape(remark)}</p>'
        if not remark or self.described() != self.last_asked:
            with self.turn:
                self.redraw()

    def redraw(self) -> None:
        setting = {name: control.value for name, control in self.controls.items()}
        self.last_asked, self.status.value = self.described(), _BUSY
        try:
            png = self.main_thread.call(lambda: self.camera.png(setting))
        except BaseException as error:  # ipywidgets would hide it and leave a stale picture
            self.status.value = _NOT_DRAWN.format(escape(_why(error)))
            return
        self.picture.value, self.status.value = base64.b64decode(png), _DRAWN
        # After a reload these two no longer arrive, and the saved pair stays as it was.
        outputs.show_setting(self.last_asked, display_id=self.setting_id, update=True)
        outputs.show_picture(png, self.record, display_id=self.picture_id, update=True)

    def described(self) -> str:
        return "; ".join(f"{c.label} = {as_text(c.value)}" for c in self.controls.values())


def _why(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "Stopped before this setting was drawn. Move a slider to draw again."
    if isinstance(error, ValueError):
        return f"This setting has no answer. {error}"
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return f"This setting could not be drawn ({cause})."
