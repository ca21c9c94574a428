"""Sliders under a kernel.

The picture is an ordinary output that each move replaces, so a saved notebook keeps it. A move is
drawn before its message is answered. Until then ipywidgets holds back further moves, and keeps only
the last, so a drag builds no queue.
"""

from collections.abc import Callable, Mapping
from typing import Any
from uuid import uuid4

import ipywidgets

from mobilitylib.explore import outputs
from mobilitylib.explore.frames import Camera
from mobilitylib.explore.sliders import Choice, Range, Slider, Whole, tick

MILLISECONDS_A_FRAME = 250


class Control:
    """A slider, with a box to type in and a play button if it needs them. They keep in step."""

    def __init__(self, dial: Slider, slider: Any, value: Any, moved: Callable[[], None]) -> None:
        self.dial, self.value, self.moved, self.following = dial, value, moved, False
        self.parts = {"slider": slider}
        if isinstance(dial, Range):
            self.parts["box"] = _box(dial)
        if dial.play:
            self.parts["play"] = ipywidgets.Play(
                max=len(dial.reel) - 1,
                interval=MILLISECONDS_A_FRAME,
                show_repeat=False,
                layout={"flex": "none", "width": "auto"},
            )
        self.follow(None)
        for part in self.parts.values():
            part.observe(self.changed, "value")

    def changed(self, change: Any) -> None:
        if self.following or round(change.new - change.old, 12) == 0:  # the browser's echo
            return
        if change.owner is self.parts.get("play"):
            self.value = self.dial.reel[change.new]
        elif isinstance(self.dial, Choice):
            self.value = self.dial.options[change.new]
        else:
            self.value = round(change.new, 12)
        self.follow(change.owner)
        self.moved()

    def follow(self, leader: Any) -> None:
        """Set the other parts to the value."""
        dial, value = self.dial, self.value
        if isinstance(dial, Choice):
            shown = {"slider": dial.options.index(value)}
            shown["play"] = dial.reel.index(value) if value in dial.reel else 0
        else:
            # The browser rounds a slider to its step, and would send that back over a typed value.
            on_step = dial.low + dial.step * round((value - dial.low) / dial.step)
            nearest = min(range(len(dial.reel)), key=lambda i: abs(dial.reel[i] - value))
            shown = {"slider": round(on_step, 12), "box": value, "play": nearest}
        self.following = True
        for kind, part in self.parts.items():
            if part is not leader:
                part.value = shown[kind]
        self.following = False


def _slider(dial: Slider, name: str, label_width: float) -> Any:
    look: dict[str, Any] = {"description": name, "style": {"description_width": f"{label_width}em"}}
    look["layout"] = {"width": "auto", "flex": "1"}
    if isinstance(dial, Choice):
        options = [(tick(option), i) for i, option in enumerate(dial.options)]
        return ipywidgets.SelectionSlider(options=options, **look)
    kind = ipywidgets.IntSlider if isinstance(dial, Whole) else ipywidgets.FloatSlider
    span = {"min": dial.low, "max": dial.high, "step": dial.step}
    return kind(readout=False, **span, **look)


def _box(dial: Range) -> Any:
    options = {"min": dial.low, "max": dial.high, "layout": {"width": "6.5em", "flex": "none"}}
    if isinstance(dial, Whole):
        return ipywidgets.BoundedIntText(**options)
    return ipywidgets.BoundedFloatText(step=None, **options)


class LiveFigure:
    def __init__(
        self,
        camera: Camera,
        dials: Mapping[str, Slider],
        names: Mapping[str, str],
        first: Mapping[str, Any],
        record: Mapping[str, Any],
    ) -> None:
        self.camera, self.names, self.record = camera, names, record
        width = 1 + 0.6 * max(map(len, names.values()))
        self.controls = {
            n: Control(dial, _slider(dial, names[n], width), first[n], self.redraw)
            for n, dial in dials.items()
        }
        self.picture_id, self.setting_id = uuid4().hex, uuid4().hex

    def display(self, picture: str) -> None:
        # Many sliders stand in two columns, so that the picture stays in view.
        row = {"width": "49em", "max_width": "100%"}
        if len(self.controls) > 6:
            row |= {"width": "49%", "min_width": "27em"}
        rows = [ipywidgets.HBox([*c.parts.values()], layout=row) for c in self.controls.values()]
        flow = "row wrap" if len(rows) > 6 else "column"
        outputs.show_controls(ipywidgets.Box(rows, layout={"flex_flow": flow, "max_width": "80em"}))
        outputs.show_picture(picture, self.record, display_id=self.picture_id)
        outputs.show_setting(self.described(), display_id=self.setting_id)
        outputs.show_caption(self.record["caption"], self.record["alt"], sliders=True)

    def redraw(self) -> None:
        setting = {name: control.value for name, control in self.controls.items()}
        where: dict[str, Any] = {"display_id": self.picture_id, "update": True}
        try:
            outputs.show_picture(self.camera.png(setting), self.record, **where)
        except ValueError as error:
            outputs.show_sentence(f"This setting has no answer. {error}", **where)
        except Exception as error:  # ipywidgets would hide it and leave a stale picture
            cause = f"{type(error).__name__}: {error}".removesuffix(": ")
            outputs.show_sentence(f"This setting could not be drawn ({cause}).", **where)
        outputs.show_setting(self.described(), display_id=self.setting_id, update=True)

    def described(self) -> str:
        return "; ".join(f"{self.names[n]} = {tick(c.value)}" for n, c in self.controls.items())
