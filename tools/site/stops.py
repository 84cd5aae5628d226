"""Which stops of each slider get frames. Every combination of the chosen stops is drawn."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from bsmteach.labs._controls import Control, Controls

FEWEST_SEEDS, MOST_SEEDS = 3, 6
# The lead is the slider that Play runs, or else the one whose settings the lesson names most.
FEWEST_LEAD, FEWEST_PLAYED = 8, 14
LEAD = 4  # times the stops of another slider
SHORT, SHORT_COUNT = 7, 100  # a slider with no more stops is kept whole, or a count that Play runs

Named = Mapping[str, Sequence[Any]]  # the values that a lesson's text names, for some sliders


@dataclass(frozen=True)
class Grid:
    """The values of each slider, and the number of seeds, that a lab is drawn with."""

    stops: dict[str, list[Any]]
    seeds: list[int | None]

    def settings(self) -> list[dict[str, Any]]:
        """Return the arguments of each frame, in order. The last slider changes fastest."""
        return [
            dict(zip(self.stops, values, strict=True)) | ({} if seed is None else {"seed": seed})
            for seed, *values in itertools.product(self.seeds, *self.stops.values())
        ]


def named_settings(cell: Any, controls: Controls) -> Named:
    """Return the settings in a lab cell's metadata, after checking that the lab has them."""
    named = cell.metadata.get("bsmteach", {}).get("settings", {})
    for name, values in named.items():
        if name not in controls.sliders:
            raise ValueError(
                f"The cell's settings name {name!r}: give a slider from {list(controls.sliders)}."
            )
        stops = controls.sliders[name].stops
        if not isinstance(values, list) or any(value not in stops for value in values):
            raise ValueError(
                f"The cell's settings for {name!r} are {values!r}: give a list of that slider's "
                f"stops, which begin {stops[:3]} and end at {stops[-1]!r}."
            )
    return named


def few(controls: Controls) -> Grid:
    """Return just enough to move everything: each opening value and its farther end."""
    stops = {}
    for name, slider in controls.sliders.items():
        nearer_the_top = slider.stops.index(slider.start) >= len(slider.stops) / 2
        farther_end = slider.stops[0 if nearer_the_top else -1]
        stops[name] = [stop for stop in slider.stops if stop in (slider.start, farther_end)]
    return Grid(stops, _seeds(controls, 2))


def thinned(controls: Controls, named: Named, budget: int) -> Grid:
    """Return the stops that must be kept, and as many more as fit in `budget` frames."""
    every = {name: slider.stops for name, slider in controls.sliders.items()}
    kept = {
        name: _needed(slider, named.get(name, []), is_played=name == controls.play)
        for name, slider in controls.sliders.items()
    }
    room = budget // len(_seeds(controls, FEWEST_SEEDS))
    thin = [name for name in every if len(kept[name]) < len(every[name])]
    lead = max(thin, key=lambda name: (name == controls.play, len(named.get(name, []))), default="")
    fewest = 5 if len(thin) <= 2 else 3

    def fits(name: str, count: int, least: int = 0) -> bool:
        """Can this slider have `count` stops, and each of the others at least `least`?"""
        others = (max(len(kept[n]), min(least, len(every[n]))) for n in kept if n != name)
        return count <= len(every[name]) and count * math.prod(others) <= room

    def grow(name: str, count: int) -> None:
        while len(kept[name]) < min(count, len(every[name])):
            kept[name].add(_next_place(every[name], kept[name]))

    for name in every:
        grow(name, {lead: FEWEST_LEAD, controls.play: FEWEST_PLAYED}.get(name, fewest))
    for name in sorted(every, key=lambda name: name != lead):
        # A list was chosen item by item, so it is kept whole if it can be, as the lead is.
        is_a_list = controls.sliders[name].step is None
        if (name == lead or is_a_list) and fits(name, len(every[name]), least=4):
            grow(name, len(every[name]))
    while growing := [name for name in kept if fits(name, len(kept[name]) + 1)]:
        name = min(growing, key=lambda name: len(kept[name]) / (LEAD if name == lead else 1))
        grow(name, len(kept[name]) + 1)
    spare = budget // math.prod(map(len, kept.values()))
    stops = {name: [every[name][place] for place in sorted(kept[name])] for name in every}
    return Grid(stops, _seeds(controls, min(max(spare, FEWEST_SEEDS), MOST_SEEDS)))


def _seeds(controls: Controls, count: int) -> list[int | None]:
    return [None] if controls.seed is None else [controls.seed + n for n in range(count)]


def _needed(slider: Control, named: Sequence[Any], is_played: bool) -> set[int]:
    """Return the places of the stops that are kept whatever the budget."""
    stops = slider.stops
    is_count = is_played and slider.step == 1
    has_words = not all(isinstance(stop, int | float) for stop in stops)
    if has_words or len(stops) <= (SHORT_COUNT if is_count else SHORT):
        return set(range(len(stops)))
    return {stops.index(value) for value in [stops[0], stops[-1], slider.start, *named]}


def _next_place(stops: list[Any], kept: set[int]) -> int:
    """Return the roundest stop near the middle of the widest gap."""
    low, high = max(itertools.pairwise(sorted(kept)), key=lambda gap: gap[1] - gap[0])
    margin = max((high - low) // 3, 1)

    def roughness(place: int) -> tuple[int, float]:
        decimals = -int(Decimal(f"{2 * stops[place]:.9g}").normalize().as_tuple().exponent)
        return decimals, abs(place - (low + high) / 2)

    return min(range(low + margin, high - margin + 1), key=roughness)
