"""What a slider may take under a kernel, and the positions `at` which the site draws it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mobilitylib import inputs

_GREEK = {"beta": "β", "xi": "ξ", "omega": "ω", "delta": "δ"}


class Choice:
    """One of some `options`. The site draws those in `at`, or else all."""

    def __init__(
        self, options: Iterable[Any], at: Iterable[Any] | None = None, play: bool = False
    ) -> None:
        self.options, self.play = list(options), play
        self.at = self.options if at is None else [self.checked("at", value) for value in at]
        self.reel = self.at  # what the play button shows under a kernel

    @property
    def ends(self) -> tuple[Any, Any]:
        return self.options[0], self.options[-1]

    def checked(self, name: str, value: Any) -> Any:
        inputs.one_of(f"position of the slider {name}", value, self.options)
        return self.options[self.options.index(value)]


class Range:
    """Any number from `low` to `high`, dragged or typed.

    The site draws the positions `at`, or else five even ones. A single position holds the slider
    still there. With `play`, a button runs through the positions.

    >>> Range(0, 1).at
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """

    def __init__(
        self, low: float, high: float, at: Iterable[float] | None = None, play: bool = False
    ) -> None:
        self.low = self._number("A slider's low end", low)
        self.high = self._number("A slider's high end", high)
        if not low < high:
            raise ValueError(f"A slider runs from low to high, not from {low} to {high}.")
        self.play = play
        self.at = [self.checked("at", value) for value in (self._even() if at is None else at)]
        self.reel = self.at

    @property
    def ends(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def step(self) -> float:
        """A power of ten that leaves 500 steps or more. A typed value may lie between two."""
        return 10.0 ** math.floor(math.log10((self.high - self.low) / 500))

    def checked(self, name: str, value: Any) -> float:
        number = self._number(f"A position of the slider {name}", value)
        if not self.low <= number <= self.high:
            raise ValueError(
                f"The position {value} ({name}) is outside the slider's range, "
                f"{self.low:g} to {self.high:g}. Widen the range."
            )
        return number

    def nearest(self, number: float) -> float:
        """The value that the slider can take which is closest to a number."""
        return round(float(min(max(number, self.low), self.high)), 12)

    def _number(self, name: str, value: Any) -> float:
        return round(inputs.number(name, value), 12)  # 0.3, not 0.30000000000000004

    def _even(self) -> Iterable[float]:
        return np.linspace(self.low, self.high, 5)


class Whole(Range):
    """Every whole number from `low` to `high`, such as a capacity.

    >>> Whole(1, 3).at
    [1, 2, 3]
    """

    @property
    def step(self) -> int:
        """One."""
        return 1

    def nearest(self, number: float) -> int:
        """The closest whole number in the range. A half goes up."""
        return math.floor(super().nearest(number) + 0.5)

    def _number(self, name: str, value: Any) -> int:
        return inputs.whole(name, value, least=-(2**53))

    def _even(self) -> Iterable[float]:
        return np.unique(np.linspace(self.low, self.high, 5).round())


class Time(Range):
    """A `Range` of times, which has a play button. Under a kernel that plays the whole range."""

    def __init__(self, low: float, high: float, at: Iterable[float] | None = None) -> None:
        super().__init__(low, high, at, play=True)
        step = next(n * self.step for n in (10, 20, 50) if n * self.step >= (high - low) / 150)
        times = [*np.arange(low, high - step / 2, step), high]
        self.reel = [self._number("A time", time) for time in times]


Slider = Choice | Range


def label(name: str) -> str:
    return _GREEK.get(name, name)


def tick(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
