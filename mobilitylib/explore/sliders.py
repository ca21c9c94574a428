"""What a slider may take under a kernel, and the positions `at` which the site draws it."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from mobilitylib import inputs

DECIMALS = 12  # a slider's values are rounded, so that 0.1 + 0.2 is 0.3


class Choice:
    """A slider that takes one of some options.

    Args:
        options: the values, in the slider's order. They may be of any type.
        at: the options that the site draws. By default it draws all.
        play: whether a button runs through the options `at`.
    """

    def __init__(
        self, options: Iterable[Any], at: Iterable[Any] | None = None, play: bool = False
    ) -> None:
        self.options, self.play = list(options), play
        self.at = self.options if at is None else [self.checked("at", value) for value in at]
        self.reel = self.at  # what the play button shows under a kernel

    @property
    def ends(self) -> tuple[Any, Any]:
        """The first option and the last."""
        return self.options[0], self.options[-1]

    def checked(self, name: str, value: Any) -> Any:
        """Refuse a value that is no option, with a `ValueError`.

        Args:
            name: what the message calls the slider.
            value: the position that was asked for.

        Returns:
            The option that equals the value.
        """
        inputs.one_of(f"position of the slider {name}", value, self.options)
        return self.options[self.options.index(value)]


class Range:
    """A slider that takes any number of a range, dragged or typed.

    Args:
        low: the least value, in the unit of the argument that the slider sets.
        high: the greatest value.
        at: the positions that the site draws, or else five even ones. A single position holds
            the slider still there.
        play: whether a button runs through the positions `at`.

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
        """The least value and the greatest."""
        return self.low, self.high

    @property
    def step(self) -> float:
        """A power of ten that leaves 500 steps or more. A typed value may lie between two."""
        return 10.0 ** math.floor(math.log10((self.high - self.low) / 500))

    def checked(self, name: str, value: Any) -> float:
        """Refuse a value that the slider cannot take, with a `ValueError`.

        Args:
            name: what the message calls the slider.
            value: the position that was asked for.

        Returns:
            The value, rounded to 12 decimals, or as an `int` for a `Whole`.
        """
        number = self._number(f"A position of the slider {name}", value)
        if not self.low <= number <= self.high:
            raise ValueError(
                f"The position {value} ({name}) is outside the slider's range, "
                f"{self.low:g} to {self.high:g}. Widen the range."
            )
        return number

    def nearest(self, number: float) -> float:
        """Bring a number into the range.

        Args:
            number: any number, such as one that a reader has typed.

        Returns:
            The closest value that the slider can take.
        """
        return round(float(min(max(number, self.low), self.high)), DECIMALS)

    def _number(self, name: str, value: Any) -> float:
        return round(inputs.number(name, value), DECIMALS)

    def _even(self) -> Iterable[float]:
        return np.linspace(self.low, self.high, 5)


class Whole(Range):
    """A slider that takes every whole number of a range, such as a capacity.

    Args:
        low: the least value, a whole number.
        high: the greatest value, a whole number.
        at: the positions that the site draws, or else up to five even ones.
        play: whether a button runs through the positions `at`.

    >>> Whole(1, 3).at
    [1, 2, 3]
    """

    @property
    def step(self) -> int:
        """One."""
        return 1

    def nearest(self, number: float) -> int:
        """Round a number into the range.

        Args:
            number: any number, such as one that a reader has typed.

        Returns:
            The closest whole number in the range. A half goes up.
        """
        return math.floor(super().nearest(number) + 0.5)

    def _number(self, name: str, value: Any) -> int:
        return inputs.whole(name, value, least=-(2**53))

    def _even(self) -> Iterable[float]:
        return np.unique(np.linspace(self.low, self.high, 5).round())


class Time(Range):
    """A `Range` of times, which has a play button. Under a kernel that plays the whole range.

    Args:
        low: the first time, in the unit of the argument that the slider sets.
        high: the last time.
        at: the times that the site draws and plays, or else five even ones.
    """

    def __init__(self, low: float, high: float, at: Iterable[float] | None = None) -> None:
        super().__init__(low, high, at, play=True)
        # The smallest round step with which the button plays 150 frames at most.
        step = next(n * self.step for n in (10, 20, 50) if n * self.step >= (high - low) / 150)
        times = [*np.arange(low, high - step / 2, step), high]
        self.reel = [self._number("A time", time) for time in times]


Slider = Choice | Range


class Dial(NamedTuple):
    """A slider as one figure has it: under a label, and set to a first position."""

    slider: Slider
    label: str
    start: Any


def as_text(value: Any) -> str:
    """A slider's value as the reader sees it."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)
