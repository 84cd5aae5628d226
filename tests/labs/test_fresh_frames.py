"""Nothing that one frame of a lab sets is left in the next."""

from unittest import mock

import matplotlib.artist
import numpy as np
import pandas as pd
import pytest
from matplotlib.ticker import MultipleLocator, PercentFormatter

from bsmteach.labs import Choice, Lab
from tests.helpers.lab_probe import move, panels, press

X = np.linspace(1, 3, 5)
DAYS = pd.date_range("2024-01-01", periods=5)
SETTINGS = {
    "tick labels": lambda ax: ax.set_xticks([1, 2], ["one", "two"], rotation=45),
    "one tick's colour": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "tick marks": lambda ax: ax.tick_params(length=9, labelright=True),
    "categories": lambda ax: ax.bar(["call", "put"], [1, 2]),
    "dates": lambda ax: ax.plot(DAYS, X),
    "pandas": lambda ax: pd.Series(X, DAYS).plot(ax=ax),
    "aspect": lambda ax: ax.set_aspect("equal"),
    "aspect by limits": lambda ax: ax.axis("equal"),
    "image": lambda ax: ax.imshow(np.outer(X, X)),
    "scale and direction": lambda ax: (ax.set_yscale("log"), ax.invert_xaxis()),
    "margins": lambda ax: ax.margins(0.4),
    "minor locator": lambda ax: ax.xaxis.set_minor_locator(MultipleLocator(0.1)),
    "formatter": lambda ax: ax.yaxis.set_major_formatter(PercentFormatter()),
    "spines": lambda ax: ax.spines["left"].set_position("center"),
    "grid": lambda ax: ax.grid(False),
    "face colour": lambda ax: ax.set_facecolor("yellow"),
    "side title": lambda ax: ax.set_title("left", loc="left"),
    "no axes": lambda ax: ax.set_axis_off(),
    "legend's colour": lambda ax: ax.lines[0].set_color("red"),
    "twin": lambda ax: ax.twinx().plot(X, -X),
    "inset": lambda ax: ax.inset_axes((0.1, 0.5, 0.3, 0.3)),
    "colour bar": lambda ax: ax.figure.colorbar(ax.scatter(X, X, c=X)),
    "figure title": lambda ax: ax.figure.suptitle("above"),
    "figure colour": lambda ax: ax.figure.set_facecolor("yellow"),
}


def lab_with(setting, on, **options):
    def draw(ax, *others, on):
        ax.plot(X, X**2, label="curve")
        if on:
            setting(ax, *others)

    return Lab(draw, {"on": Choice("on", [0, 1], start=on)}, height=2, **options)


def frame(lab):
    return lab._canvas.pixels.copy()


def assert_as_if_afresh(setting, **options):
    off, on = lab_with(setting, 0, **options), lab_with(setting, 1, **options)
    without, with_it = frame(off), frame(on)
    assert not np.array_equal(without, with_it)
    assert np.array_equal(frame(move(on, on=0)), without)
    assert np.array_equal(frame(move(off, on=1)), with_it)
    assert np.array_equal(frame(press(off, "Reset")), without)


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_comes_and_goes_with_its_frame(name):
    assert_as_if_afresh(SETTINGS[name])


def test_panels_share_an_axis_only_in_the_frame_that_asks():
    assert_as_if_afresh(lambda left, right: right.sharey(left), panels=2)


def test_a_view_in_three_dimensions_is_not_kept():
    def draw(ax, on):
        ax.plot(X, X, X)
        ax.set(xlim=(0, 3), ylim=(0, 3), zlim=(0, 3))
        if on:
            ax.view_init(elev=60)
            ax.set_zticks([1, 2], ["low", "high"])

    lab = Lab(draw, {"on": Choice("on", [0, 1], start=0)}, three_d=True)
    opening = frame(lab)
    assert not np.array_equal(frame(move(lab, on=1)), opening)
    assert np.array_equal(frame(move(lab, on=0)), opening)


def test_a_frame_that_fails_halfway_leaves_nothing():
    lab = lab_with(lambda ax: (ax.figure.set_facecolor("yellow"), 1 / 0), 0)
    opening = frame(lab)
    with pytest.raises(ZeroDivisionError):
        move(lab, on=1)
    assert np.array_equal(frame(move(lab, on=0)), opening)


def test_ticks_that_come_later_copy_the_first_as_in_matplotlib():
    def draw(ax):
        matplotlib.artist.setp(ax.get_xticklabels(), rotation=45)
        ax.set_xticks(range(12))

    labels = panels(Lab(draw))[0].get_xticklabels()
    assert [label.get_rotation() for label in labels] == [45] * 12


def test_settings_that_every_frame_repeats_keep_the_background():
    def draw(ax, on):
        ax.plot(X, X + on, label="curve")
        ax.set(title="fixed", ylim=(1, 5), yscale="log")
        for name in ("categories", "tick labels", "formatter", "spines", "grid", "face colour"):
            SETTINGS[name](ax)

    lab = Lab(draw, {"on": Choice("on", [0, 1], start=0)})
    with mock.patch.object(lab._canvas, "_draw_background") as redraw:
        move(lab, on=1)
    redraw.assert_not_called()
