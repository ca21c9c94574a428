"""One slider's widgets under a kernel."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets

from mobilitylib.explore.sliders import Choice, Range, Slider, Whole, tick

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

    `remark` is told why a typed value was not taken as it stands, or else "".
    """

    def __init__(
        self,
        dial: Slider,
        name: str,
        value: Any,
        look: Look,
        moved: Callable[[], None],
        remark: Callable[[str], None],
    ) -> None:
        self.dial, self.name, self.value = dial, name, value
        self.moved, self.remark, self.following = moved, remark, False
        self.parts = {
            "slider": _slider(dial, description=name, layout=look.layout, style=look.slider)
        }
        if isinstance(dial, Range):
            # A box for numbers drops the keys that it does not expect, and reads 4.7 as 47.
            self.parts["box"] = ipywidgets.Text(
                continuous_update=False, layout=look.layout, style=look.box
            )
        if dial.play:
            self.parts["play"] = ipywidgets.Play(
                max=len(dial.reel) - 1,
                interval=MILLISECONDS_A_FRAME,
                show_repeat=False,
                layout=look.layout,
            )
        self.row = ipywidgets.HBox([*self.parts.values()], layout=look.layout)
        self.follow(None)
        for part in self.parts.values():
            part.observe(self.changed, "value")

    def changed(self, change: Any) -> None:
        if self.following:
            return
        dial, leader, remark, before = self.dial, change.owner, "", self.value
        if isinstance(dial, Range) and leader is self.parts["box"]:
            self.value, remark = self.read(dial, change.new)
            leader = None  # the box, too, shows what was understood
        elif round(change.new - change.old, 12) == 0:  # the browser's echo
            return
        elif leader is self.parts.get("play"):
            self.value = dial.reel[change.new]
        elif isinstance(dial, Choice):
            self.value = dial.options[change.new]
        else:
            self.value = round(change.new, 12)
        self.follow(leader)
        self.remark(remark)
        if not remark or self.value != before:
            self.moved()

    def read(self, dial: Range, text: str) -> tuple[float, str]:
        """The value for a typed text, and a remark if it is not what was typed."""
        try:
            number = float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        except ValueError:
            number = math.nan
        value = self.value if math.isnan(number) else dial.nearest(number)
        if value == round(number, 12):
            return value, ""
        kind = "a whole number" if isinstance(dial, Whole) else "a number"
        rule = f"{self.name} takes {kind} from {tick(dial.low)} to {tick(dial.high)}"
        return value, f"You typed “{text}”, but {rule}. It is set to {tick(value)}."

    def follow(self, leader: Any) -> None:
        """Set the other parts to the value."""
        dial, value = self.dial, self.value
        shown: dict[str, Any]
        if isinstance(dial, Choice):
            shown = {"slider": dial.options.index(value)}
            shown["play"] = dial.reel.index(value) if value in dial.reel else 0
        else:
            # The browser rounds a slider to its step, and would send that back over a typed value.
            on_step = dial.low + dial.step * round((value - dial.low) / dial.step)
            nearest = min(range(len(dial.reel)), key=lambda i: abs(dial.reel[i] - value))
            shown = {"slider": round(on_step, 12), "box": tick(value), "play": nearest}
        self.following = True
        for kind, part in self.parts.items():
            if part is not leader:
                part.value = shown[kind]
        self.following = False


def _slider(dial: Slider, **look: Any) -> Any:
    if isinstance(dial, Choice):
        options = [(tick(option), i) for i, option in enumerate(dial.options)]
        return ipywidgets.SelectionSlider(options=options, **look)
    kind = ipywidgets.IntSlider if isinstance(dial, Whole) else ipywidgets.FloatSlider
    return kind(readout=False, min=dial.low, max=dial.high, step=dial.step, **look)
