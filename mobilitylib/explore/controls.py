"""One slider's widgets under a kernel."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets

from mobilitylib.explore.sliders import DECIMALS, Choice, Dial, Range, Slider, Whole, as_text

MILLISECONDS_A_FRAME = 250


class Look:
    """The layout and styles that a figure's controls share.

    Each is a widget too. With fewer to restore after a reload, JupyterLab gives up less often.
    """

    def __init__(self, label_length: int) -> None:
        self.layout = ipywidgets.Layout()
        self.slider = ipywidgets.SliderStyle(description_width=f"{0.5 + 0.55 * label_length:g}em")
        self.box = ipywidgets.Text.style.klass()  # it has another name in Colab's ipywidgets 7


class Control:
    """A slider, with a box to type in and a play button if it needs them. They keep in step.

    After each change, `moved` is told why a typed value was not taken as it stands, or else "".
    """

    def __init__(self, dial: Dial, look: Look, moved: Callable[[str], None]) -> None:
        self.slider, self.label, self.value = dial
        self.moved, self.following = moved, False
        self.parts = {"slider": _widget(self.slider, self.label, look)}
        if isinstance(self.slider, Range):
            # A box for numbers drops the keys that it does not expect, and reads 4.7 as 47.
            self.parts["box"] = ipywidgets.Text(
                continuous_update=False, layout=look.layout, style=look.box
            )
        if self.slider.play:
            self.parts["play"] = ipywidgets.Play(
                max=len(self.slider.reel) - 1,
                interval=MILLISECONDS_A_FRAME,
                show_repeat=False,
                layout=look.layout,
            )
        self.row = ipywidgets.HBox([*self.parts.values()], layout=look.layout)
        self.follow(None)
        for part in self.parts.values():
            part.observe(self.changed, "value")

    def changed(self, change: Any) -> None:
        """Take the value from the part that the reader has changed, which leads the others."""
        if self.following:
            return
        slider, leader, remark = self.slider, change.owner, ""
        if isinstance(slider, Range) and leader is self.parts["box"]:
            self.value, remark = self.read(slider, change.new)
            leader = None  # the box, too, shows what was understood
        elif round(change.new - change.old, DECIMALS) == 0:  # the browser's echo
            return
        elif leader is self.parts.get("play"):
            self.value = slider.reel[change.new]
        elif isinstance(slider, Choice):
            self.value = slider.options[change.new]
        else:
            self.value = round(change.new, DECIMALS)
        self.follow(leader)
        self.moved(remark)

    def read(self, slider: Range, text: str) -> tuple[float, str]:
        """The value for a typed text, and a remark if it is not what was typed."""
        try:
            number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
        value = self.value if math.isnan(number) else slider.nearest(number)
        if value == round(number, DECIMALS):
            return value, ""
        kind = "a whole number" if isinstance(slider, Whole) else "a number"
        rule = f"{self.label} takes {kind} from {as_text(slider.low)} to {as_text(slider.high)}"
        return value, f"You typed “{text}”, but {rule}. It is set to {as_text(value)}."

    def follow(self, leader: Any) -> None:
        """Set the other parts to the value."""
        slider, value = self.slider, self.value
        shown: dict[str, Any]
        if isinstance(slider, Choice):
            shown = {"slider": slider.options.index(value)}
            shown["play"] = slider.reel.index(value) if value in slider.reel else 0
        else:
            # The browser rounds a slider to its step, and would send that back over a typed value.
            on_step = slider.low + slider.step * round((value - slider.low) / slider.step)
            nearest = min(range(len(slider.reel)), key=lambda i: abs(slider.reel[i] - value))
            shown = {"slider": round(on_step, DECIMALS), "box": as_text(value), "play": nearest}
        self.following = True
        for kind, part in self.parts.items():
            if part is not leader:
                part.value = shown[kind]
        self.following = False


def _widget(slider: Slider, label: str, look: Look) -> Any:
    shared = {"description": label, "layout": look.layout, "style": look.slider}
    if isinstance(slider, Choice):
        options = [(as_text(option), i) for i, option in enumerate(slider.options)]
        return ipywidgets.SelectionSlider(options=options, **shared)
    kind = ipywidgets.IntSlider if isinstance(slider, Whole) else ipywidgets.FloatSlider
    return kind(readout=False, min=slider.low, max=slider.high, step=slider.step, **shared)
