"""Each lab from a slider's change to its finished picture, beside a new figure for every change."""

import io
import itertools
import statistics
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bsmteach.labs import Choice, Lab
from bsmteach.labs._canvas import DPI, WIDTH
from bsmteach.labs._style import STYLE
from tests.helpers.lesson_runner import LESSONS, LessonRun

from .measure import ms, seconds, table


def draw_afresh(lab: Lab, figure: Figure, values: dict[str, Any]) -> object:
    """Draw a lab's picture on a new figure, as a function given to `interact` would."""
    canvas = lab._canvas
    figure.set(size_inches=(WIDTH, canvas.height), dpi=DPI)
    options = {"projection": "3d"} if canvas.three_d else {}
    (panels,) = figure.subplots(
        1, len(canvas.widths), squeeze=False, width_ratios=canvas.widths, subplot_kw=options
    )
    readout = lab._draw(*panels, **values)
    for ax in panels:
        if ax.get_legend_handles_labels()[1]:
            ax.legend(loc="upper left")
    return readout


def time_slider(lab: Lab, name: str) -> list[float]:
    slider, control = lab._sliders[name], lab._widgets[name]
    if isinstance(slider, Choice):
        beside = slider.options[control.index - 1 if control.index else 1]
    else:
        beside = slider.start + (slider.step if slider.start < slider.high else -slider.step)
    positions = itertools.cycle([beside, slider.start])

    def stock() -> None:
        with matplotlib.rc_context(STYLE):
            draw_afresh(lab, figure := Figure(), lab._values())
            figure.savefig(io.BytesIO(), bbox_inches="tight")  # as the inline backend does

    return seconds(lambda: setattr(control, "value", next(positions)), stock, rounds=5)


def time_labs() -> Iterator[tuple[str, bool, float, float]]:
    for path in LESSONS:
        run = LessonRun(path.name[:2])
        for index in run.indices("lab"):
            (lab,) = run.labs[index]
            if not lab._sliders:
                continue
            times = zip(*(time_slider(lab, name) for name in lab._sliders), strict=True)
            ours, stock = map(statistics.mean, times)
            yield f"{path.name[:2]} {lab._draw.__qualname__.split('.')[0]}", lab._heavy, ours, stock


def main() -> None:
    labs = list(time_labs())
    rows = [
        [name + (" (on release)" if heavy else ""), ms(ours), ms(stock), f"{stock / ours:.1f}×"]
        for name, heavy, ours, stock in labs
    ]
    _, _, ours, stock = zip(*labs, strict=True)
    ratio = statistics.median(b / a for a, b in zip(ours, stock, strict=True))
    middle = [ms(statistics.median(ours)), ms(statistics.median(stock)), f"{ratio:.1f}×"]
    table(["Lab", "Ours", "New figure", "Our speed"], [*rows, [f"Median of {len(labs)}", *middle]])
