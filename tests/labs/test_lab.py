"""The mechanism that all labs share."""

import asyncio
import base64
import io
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import matplotlib
import numpy as np
import pytest
from PIL import Image

from bsmteach.labs import Choice, Lab, Slider, _canvas, _lab
from tests.helpers.lab_probe import curve, faults, move, note, panels, pixels, press, readout

X = np.linspace(1, 3, 20)
SLOPE = {"a": Slider("slope a", 1, 9, step=1, start=2)}


def fixed_frame(ax, a):
    ax.plot(X, a * X, label="line")
    ax.fill_between(X, a, alpha=0.2)
    ax.set(xlabel="x", ylabel="y", ylim=(0, 30))
    return f"a is {a}"


def growing_limits(ax, a):
    ax.plot(X * a, X**a, label=f"power {a}")
    ax.bar([1, 2], [a, 2 * a])


def sometimes_logarithmic(ax, a):
    ax.plot(X, X**a)
    if a == 2:
        ax.set(yscale="log", title="log", xlim=(3, 0))


def own_legend_and_ticks(ax, a):
    ax.plot(X, X, label="line")
    ax.set_xticks([1, 2], [f"{a}", "two"])
    ax.legend()


def twin(ax, a):
    ax.twinx().plot(X, a * X)


def colour_bar(ax, a):
    ax.figure.colorbar(ax.imshow(a * np.outer(X, X)))


def lab_of(draw, start=2):
    return Lab(draw, {"a": Slider("slope a", 1, 9, step=1, start=start)}, caption="A <line>.")


@pytest.mark.parametrize(
    "draw",
    [fixed_frame, growing_limits, sometimes_logarithmic, own_legend_and_ticks, twin, colour_bar],
)
def test_a_moved_lab_shows_what_a_fresh_one_shows(draw):
    lab = lab_of(draw)
    opening = pixels(lab)
    assert np.array_equal(pixels(move(lab, a=7)), pixels(lab_of(draw, start=7)))
    assert not np.array_equal(pixels(lab), opening)


def test_panels_that_change_by_turns_show_what_fresh_ones_show():
    def draw(left, right, a, b):
        growing_limits(left, 2)
        left.set_ylim(0, 10 * a)
        growing_limits(right, b)

    def opened(a, b):
        sliders = {"a": Slider("a", 1, 9, 1, start=a), "b": Slider("b", 1, 9, 1, start=b)}
        return Lab(draw, sliders, panels=2)

    lab = opened(1, 1)
    for a, b in [(2, 1), (3, 1), (3, 2), (4, 2), (5, 3)]:
        assert np.array_equal(pixels(move(lab, a=a, b=b)), pixels(opened(a, b)))


@pytest.mark.parametrize("limits", [{}, {"xlim": (1, 3), "ylim": (1, 3), "zlim": (0, 80)}])
def test_a_surface_follows_its_slider_and_looks_as_matplotlib_draws_it(limits):
    def draw(ax, a):
        x, y = np.meshgrid(X, X)
        ax.plot_surface(x, y, a * x * y, color="red")
        ax.plot_surface(x, y, 0 * x, color="blue")  # drawn last, but it lies behind
        ax.set(**limits)
        ax.view_init(elev=20 + 5 * (a > 5))

    lab = Lab(draw, SLOPE, three_d=True)
    assert lab._widgets["a"].continuous_update
    for a in (3, 7):
        shown = pixels(move(lab, a=a)).astype(int)
        whole = Image.open(io.BytesIO(lab._canvas.still([]))).convert("RGB").reduce(2)
        assert (abs(shown - np.asarray(whole)).max(axis=2) > 100).mean() < 0.005
        assert np.array_equal(
            shown, pixels(Lab(draw, {"a": Slider("a", 1, 9, 1, a)}, three_d=True))
        )


@pytest.mark.parametrize("height", [2.5, 3, 3.5, 4])
def test_the_background_is_kept_while_the_frame_stays_the_same(height):
    lab = Lab(fixed_frame, {"a": Slider("a", 1, 9, step=1, start=2)}, height=height)
    with mock.patch.object(lab._canvas._agg, "draw", side_effect=AssertionError("a full redraw")):
        assert curve(move(lab, a=5), "line")[1] == pytest.approx(5 * X)


def test_two_labs_from_one_slider_share_nothing():
    sliders = {"a": Slider("a", 1, 9, step=1, start=2)}
    one, other = Lab(fixed_frame, sliders), Lab(fixed_frame, sliders)
    before = pixels(other)
    move(one, a=9)
    assert np.array_equal(pixels(other), before)
    assert other._widgets["a"].value == 2
    assert matplotlib.rcParams["font.size"] == matplotlib.rcParamsOrig["font.size"]


def test_it_displays_live_and_as_a_still_with_a_text_alternative():
    with mock.patch("bsmteach.labs._lab.display") as display:
        lab_of(fixed_frame)._ipython_display_()
    picture, caption = display.call_args_list
    assert "application/vnd.jupyter.widget-view+json" in picture.args[0]
    assert picture.args[0]["text/plain"] == "Lab (slope a: 2)\na is 2"
    assert Image.open(io.BytesIO(base64.b64decode(picture.args[0]["image/png"]))).width == 1920
    assert picture.kwargs["metadata"] == {"image/png": {"alt": "A <line>.", "width": 960}}
    assert "A &lt;line&gt;." in caption.args[0]["text/html"]


def test_a_fault_in_draw_is_shown_and_the_lab_recovers():
    lab = lab_of(lambda ax, a: fixed_frame(ax, 8 // (a - 3)))
    with pytest.raises(ZeroDivisionError):
        move(lab, a=3)
    assert "ZeroDivisionError" in lab._line.value
    assert "a is 4" in move(lab, a=5)._line.value


def test_a_browsers_rounding_does_not_reach_draw():
    lab = Lab(fixed_frame, {"a": Slider("a", 0.0, 1.0, step=0.005, start=0.1)})
    assert "a is 0.3<" in move(lab, a=0.1 + 0.2)._line.value
    assert lab._widgets["a"].readout_format == ".3f"


def test_the_probe_notices_a_blank_unlabelled_picture():
    assert faults(lab_of(fixed_frame)) == []
    assert faults(lab_of(lambda ax, a: None)) == [
        "panel 0 is blank",
        "panel 0 has no x label",
        "panel 0 has no y label",
    ]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Slider("a", 0, 1, step=0.1, start=2), "start must lie"),
        (lambda: Slider("a", 0, 1, step=0, start=0), "step must be positive"),
        (lambda: Choice("a", ["call", "put"], start="swap"), "give one of"),
        (lambda: Lab(fixed_frame, {"a": (0, 1)}), "give a Slider or a Choice"),
        (lambda: Lab(fixed_frame, SLOPE, play="b"), "play is 'b': give a slider's name"),
        (lambda: Lab(fixed_frame, SLOPE, seed=0.5), "seed is 0.5: give a whole number"),
        (lambda: Lab(fixed_frame, {"seed": SLOPE["a"]}, seed=1), "keep one of them"),
    ],
)
def test_a_bad_slider_is_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def noisy(ax, a, seed):
    ax.plot(X, a * np.random.default_rng(seed).random(len(X)), label="noise")


def test_noise_changes_only_at_the_button_and_reset_restores_everything():
    lab = Lab(noisy, SLOPE, seed=7)
    first, opening = np.random.default_rng(7).random(len(X)), pixels(lab)
    assert curve(move(lab, a=3), "noise")[1] == pytest.approx(3 * first)
    second = curve(press(lab, "New noise"), "noise")[1] / 3
    third = curve(press(lab, "New noise"), "noise")[1] / 3
    assert len({first[0].round(9), second[0].round(9), third[0].round(9)}) == 3
    assert curve(move(lab, a=5), "noise")[1] == pytest.approx(5 * third)
    assert np.array_equal(pixels(press(lab, "Reset")), opening)
    assert lab._widgets["a"].value == 2


def test_a_lab_has_only_the_buttons_that_it_asks_for():
    assert list(Lab(fixed_frame, SLOPE)._buttons) == ["Reset"]
    assert list(Lab(noisy, SLOPE, seed=0, play="a")._buttons) == ["Reset", "New noise", "Play"]


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.005)


def in_a_loop(story):
    """Run a story under an event loop, as in a kernel. Playwright may hold this thread's loop."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, story).result()


@pytest.mark.parametrize(
    ("slider", "first", "second"),
    [
        (Slider("a", 0.0, 0.3, step=0.1, start=0.1), [0.2, 0.3], [0.0, 0.1, 0.2, 0.3]),
        (Choice("a", [8, 4, 2], start=2), [8, 4, 2], [8, 4, 2]),
    ],
)
def test_play_runs_to_the_end_and_then_starts_again(slider, first, second, monkeypatch):
    monkeypatch.setattr(_lab, "PLAY", 0)
    seen = []

    async def story():
        lab = Lab(lambda ax, a: seen.append(a), {"a": slider}, play="a")
        for expected in (first, second):
            seen.clear()
            assert press(lab, "Play")._buttons["Play"].description == "Pause"
            await until(lambda: lab._buttons["Play"].description == "Play")
            assert seen == expected

    in_a_loop(story())


@pytest.mark.parametrize(("button", "left_at"), [("Play", 3), ("Reset", 2), (None, 4)])
def test_pause_reset_and_a_fault_each_stop_play(button, left_at, monkeypatch):
    monkeypatch.setattr(_lab, "PLAY", 0)

    async def story():
        lab = Lab(lambda ax, a: fixed_frame(ax, 8 // (a - 4)), SLOPE, play="a")
        press(lab, "Play")
        if button:
            press(lab, button)
        await until(lambda: lab._buttons["Play"].description == "Play")
        await asyncio.sleep(0.3)
        assert lab._widgets["a"].value == left_at

    in_a_loop(story())


@pytest.mark.parametrize(("largest", "kind"), [(10**6, "svg+xml"), (10, "png")])
def test_the_picture_is_sharpened_once_and_only_when_the_slider_rests(largest, kind, monkeypatch):
    monkeypatch.setattr(_canvas, "LARGEST_SVG", largest)

    async def story():
        lab = lab_of(fixed_frame)
        with mock.patch.object(lab._canvas, "sharp", wraps=lab._canvas.sharp) as sharp:
            for a in range(3, 9):
                assert move(lab, a=a)._image.format == "jpeg"
                await asyncio.sleep(0)
            await until(lambda: lab._image.format == kind)
            await asyncio.sleep(2 * _lab.REST)
        assert sharp.call_count == 1 and readout(lab) == "a is 8"
        assert np.array_equal(pixels(move(lab, a=5)), pixels(lab_of(fixed_frame, start=5)))

    in_a_loop(story())


@pytest.mark.parametrize(
    ("mark", "expected"),
    [
        (lambda ax: ax.plot([0, 10], [0, 10]), []),
        (lambda ax: ax.plot([-20, 30], [5, 6]), []),  # it only runs on to both sides
        (lambda ax: ax.plot([0, 10], [0, 20]), [("^", 0.5, 1)]),
        (lambda ax: ax.plot([0, 40], [5, -35]), [("v", 0.5, 0)]),
        (lambda ax: ax.plot([0, 5, 10], [0, 20, 0]), [("^", 0.25, 1), ("^", 0.75, 1)]),
        (lambda ax: ax.plot([-20, 30], [15, 15]), [("^", 0.5, 1)]),
        (lambda ax: ax.plot([5, -3], [2, 2], "o"), [("<", 0, 0.2)]),
        (lambda ax: ax.scatter([12], [4]), [(">", 1, 0.4)]),
        (lambda ax: ax.axvline(11), [(">", 1, 0.5)]),
        (lambda ax: ax.vlines([3], 5, 15), [("^", 0.3, 1)]),
        (lambda ax: ax.stairs([1, 12], [0, 4, 10]), [("^", 0.4, 1)]),
        (lambda ax: ax.stairs([1, 2], [0, 4, 20], orientation="horizontal"), [("^", 0.2, 1)]),
        (lambda ax: ax.plot([0, 5, 10], [1, np.nan, 1]), []),
    ],
)
def test_an_arrowhead_and_a_note_say_where_a_curve_leaves(mark, expected):
    def draw(ax, a):
        if a == 3:
            mark(ax)
        ax.set(xlim=(0, 10), ylim=(0, 10))

    lab = move(lab_of(draw), a=3)
    heads = [(h.get_marker(), *h.get_xydata()[0].round(6)) for h in lab._canvas.figure.artists]
    assert heads == expected
    assert ("outside the picture" in note(lab)) == bool(expected)
    assert "outside" not in note(move(lab, a=2)) and not panels(lab)[0].figure.artists


def test_controls_describe_the_lab_as_it_opens_wherever_its_sliders_stand():
    sliders = {
        "a": Slider("slope a", 0, 1, step=0.3, start=0.5),
        "kind": Choice("kind", ["put", "call"], start="call"),
    }
    lab = Lab(lambda ax, a, kind, seed: None, sliders, seed=4, play="a")
    controls = press(move(lab, a=0.9, kind="put"), "New noise").controls()
    a, kind = controls.sliders.values()
    assert (a.label, a.step, a.stops) == ("slope a", 0.3, [0, 0.3, 0.5, 0.6, 0.9, 1])
    assert a.texts == ["0.0", "0.3", "0.5", "0.6", "0.9", "1.0"]
    assert (kind.step, kind.stops, kind.texts) == (None, ["put", "call"], ["put", "call"])
    assert controls.play == "a" and controls.opening() == {"a": 0.5, "kind": "call", "seed": 4}
