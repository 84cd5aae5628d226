"""The sliders of a lab. These only describe a slider: each lab makes widgets of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import ipywidgets


@dataclass(frozen=True)
class Control:
    """One slider of a lab, as a program sees it. A `Slider` and a `Choice` look alike here."""

    label: str
    stops: list[Any]  # every value that it can show, from left to right
    texts: list[str]  # how each stop is written beside it
    start: Any
    step: float | None  # a Choice has none


@dataclass(frozen=True)
class Controls:
    """All that a reader can set in a lab."""

    sliders: dict[str, Control]
    play: str | None  # the name of the slider that Play runs
    seed: int | None  # the opening seed, if there is a New noise button

    def opening(self) -> dict[str, Any]:
        """Return the arguments with which the lab draws its opening picture."""
        values = {name: slider.start for name, slider in self.sliders.items()}
        return values if self.seed is None else {**values, "seed": self.seed}


@dataclass(frozen=True)
class Slider:
    """A slider over evenly spaced numbers, for a `Lab`.

    Parameters
    ----------
    label : str
        The words beside the slider.
    low, high : float
        The values at its two ends.
    step : float
        The distance between two stops.
    start : float
        The value on which it opens. If all four numbers are ints, the lab gets an int.

    Examples
    --------
    >>> from bsmteach.labs import Slider
    >>> strike = Slider("strike K", 50, 150, step=5, start=100)
    >>> strike.start
    100
    """

    label: str
    low: float
    high: float
    step: float
    start: float

    def __post_init__(self) -> None:
        if not (self.low <= self.start <= self.high and 0 < self.step <= self.high - self.low):
            raise ValueError(
                f"{self} cannot be drawn: start must lie from low to high, "
                "and step must be positive and no longer than that range."
            )

    def _widget(self) -> Any:
        numbers = {"min": self.low, "max": self.high, "step": self.step, "value": self.start}
        if all(isinstance(number, int) for number in numbers.values()):
            return ipywidgets.IntSlider(**numbers)
        return ipywidgets.FloatSlider(**numbers, readout_format=f".{self._decimals()}f")

    def _decimals(self) -> int:
        numbers = (self.low, self.step, self.start)
        return max(0, *(-int(Decimal(f"{n:.6g}").as_tuple().exponent) for n in numbers))

    def _tidy(self, value: float) -> float:
        """Remove the rounding that a browser's arithmetic adds, as in 0.5000000000000001."""
        return round(value, 12)

    def _stops(self) -> list[Any]:
        steps = int((self.high - self.low) / self.step + 1e-9)
        return [self._tidy(self.low + n * self.step) for n in range(steps + 1)]

    def _after(self, value: float) -> list[Any]:
        return [stop for stop in self._stops() if stop > value]

    def _describe(self) -> Control:
        start = self._tidy(self.start)
        # The opening value and the top end may lie between two steps, and are stops too.
        stops = sorted({*self._stops(), start, self._tidy(self.high)})
        decimals = self._decimals()
        texts = [f"{stop:z.{decimals}f}" for stop in stops]
        start = stops[stops.index(start)]  # 1.0 and not 1, if the other stops are floats
        return Control(self.label, stops, texts, start, self.step)


@dataclass(frozen=True)
class Choice:
    """A slider over a list of words or numbers, for a `Lab`.

    Parameters
    ----------
    label : str
        The words beside the slider.
    options : sequence
        The values at which it stops, from left to right.
    start : object
        The option on which it opens.

    Examples
    --------
    >>> from bsmteach.labs import Choice
    >>> kind = Choice("kind", ["call", "put"], start="call")
    >>> kind.options
    ['call', 'put']
    """

    label: str
    options: Sequence[Any]
    start: Any

    def __post_init__(self) -> None:
        if self.start not in self.options:
            raise ValueError(f"start is {self.start!r}: give one of {list(self.options)}.")

    def _widget(self) -> Any:
        return ipywidgets.SelectionSlider(options=list(self.options), value=self.start)

    def _tidy(self, value: Any) -> Any:
        return value

    def _stops(self) -> list[Any]:
        return list(self.options)

    def _after(self, value: Any) -> list[Any]:
        return self._stops()[self._stops().index(value) + 1 :]

    def _describe(self) -> Control:
        texts = [str(option) for option in self.options]
        return Control(self.label, self._stops(), texts, self.start, step=None)


SIGMA = Slider("volatility σ", 0.1, 0.6, step=0.01, start=0.2)
RATE = Slider("rate r", 0.0, 0.1, step=0.005, start=0.05)
