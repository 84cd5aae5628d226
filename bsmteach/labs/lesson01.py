"""The pictures of lesson 01: from random walk to Wiener process."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy import stats

from bsmteach import paths
from bsmteach.labs import BLACK, BLUE, GREY, ORANGE, RED, SKY, Array, Choice, Lab, Slider

__all__ = ["continuity", "fan", "increments", "quadratic_variation", "walk", "zoom"]

_STEPS = [4, 16, 64, 256, 1024, 4096]


def walk() -> Lab:
    """A coin-tossing walk with more and more steps, and the law of its end."""
    powers = {"Δt": 1.0, "√Δt": 0.5, "∜Δt": 0.25}
    z = np.linspace(-3, 3, 121)

    @lru_cache(1)
    def walks(seed: int) -> dict[int, Array]:
        # So many tosses that even the coarsest walk is sure to have its steps.
        finest = np.random.default_rng(seed).choice([-1, 1], 16 * _STEPS[-1]).cumsum()
        found = {_STEPS[-1]: np.append(0, finest)}
        for n in reversed(_STEPS[:-1]):
            found[n] = _coarser(found[4 * n])
        return found

    def draw(path: Axes, law: Axes, n: int, size: str, seed: int) -> str:
        h = (1 / n) ** powers[size]
        t, X = np.linspace(0, 1, n + 1), h * walks(seed)[n][: n + 1]
        path.plot(t, X, color=BLUE, ls="-", lw=1.2, marker="o" if n <= 16 else "", label="one walk")
        path.set(xlabel="time t", ylabel="position", xlim=(0, 1), ylim=(-3, 3))
        reach = min(n // 2, int(2 * n**0.5))  # four standard deviations of the number of heads
        heads = np.arange(n // 2 - reach, n // 2 + reach + 1)
        edges = h * (2 * np.append(heads, heads[-1] + 1) - n - 1)
        density = stats.binom.pmf(heads, n, 0.5) / (2 * h)
        law.stairs(density, edges, fill=True, color=SKY, ls="-", label="all walks")
        law.plot(z, stats.norm.pdf(z), color=BLACK, ls="--", label="standard normal")
        law.set(xlabel="position at t = 1", ylabel="probability density")
        law.set(xlim=(-3, 3), ylim=(0, 0.6))
        return f"Each step has size {h:.3g}. The end has standard deviation {h * n**0.5:.3g}."

    return Lab(
        draw,
        {
            "n": Choice("steps n", _STEPS, start=16),
            "size": Choice("step size h", list(powers), start="√Δt"),
        },
        caption="Left: one random walk. Right: where all such walks end, beside the standard "
        "normal density.",
        panels=2,
        seed=291,
        play="n",
    )


def increments() -> Lab:
    """Properties 2 and 3 on simulated paths."""
    z = np.linspace(-2.5, 2.5, 101)

    def draw(pairs: Axes, law: Axes, seed: int) -> None:
        first, second = np.diff(paths.wiener(1, 2, 4000, seed=seed)[1]).T
        pairs.plot(first, second, ".", color=BLUE, ms=3, alpha=0.5, label="a dot for each path")
        pairs.set(title="2. Independent increments", xlim=(-3, 3), ylim=(-3, 3))
        pairs.set(xlabel="increment from t = 0 to ½", ylabel="increment from t = ½ to 1")
        law.stairs(*np.histogram(second, 30, density=True), fill=True, color=SKY, label="paths")
        normal = stats.norm.pdf(z, scale=0.5**0.5)
        law.plot(z, normal, color=BLACK, ls="--", label="normal, variance ½")
        law.set(title="3. Normal increments", xlabel="increment from t = ½ to 1")
        law.set(ylabel="probability density", xlim=(-3, 3))

    return Lab(
        draw,
        caption="Left: the two half-year increments of 4,000 paths form a cloud with no tilt. "
        "Right: the histogram of the second increment follows the normal density.",
        panels=2,
        seed=1,
    )


def continuity() -> Lab:
    """Properties 1 and 4 on simulated paths."""
    strides = 4 ** np.arange(7)

    def draw(start: Axes, moves: Axes, seed: int) -> None:
        t, W = paths.wiener(1, 4**8, 3, seed=seed)
        largest = [abs(np.diff(W[:, ::stride])).max() for stride in strides]
        for path in W:
            start.plot(t[::64], path[::64], ls="-", lw=1)
        start.plot(0, 0, "o", color=BLACK)
        start.set(title="1. It starts at zero", xlabel="time t", ylabel="W")
        moves.loglog(t[strides], largest, "o-", color=BLUE)
        moves.set(title="4. It never jumps", xlabel="time step Δt", ylabel="largest single move")
        moves.set_ylim(0.01, 1)

    return Lab(
        draw,
        caption="Left: three paths leave the origin. Right: the largest move that any of them "
        "makes in one time step shrinks steadily as the step shrinks.",
        panels=2,
        seed=3,
    )


def fan() -> Lab:
    """The futures of one path, with their normal density standing on them."""
    z = np.linspace(-3.5, 3.5, 71)

    @lru_cache(1)
    def futures(seed: int) -> tuple[Array, Array]:
        return paths.wiener(4, 80, 2000, seed=seed)

    def draw(ax: Axes, s: float, ahead: float, seed: int) -> str:
        times, W = futures(seed)
        past_times, (past,) = paths.wiener(2, 40, seed=seed + 850)
        now, steps = round(20 * s), round(20 * ahead)
        here, t, deviation = past[now], s + ahead, ahead**0.5
        future, values = s + times[: steps + 1], here + W[:, : steps + 1]
        ax.plot(past_times[: now + 1], past[: now + 1], "o-", color=BLACK, markevery=[-1])
        lines = [np.column_stack([future, path]) for path in values[:40]]
        ax.add_collection(LineCollection(lines, color=BLUE, lw=0.7, alpha=0.5, label="futures"))
        band = 2 * np.sqrt(times[: steps + 1])
        outline = np.append(future[::-1], future), here + np.append(band[::-1], -band)
        ax.plot(*outline, color=RED, ls="--", label="two standard deviations")
        bell = t + 1.2 * stats.norm.pdf(z) / deviation, here + deviation * z
        ax.fill(*bell, color=ORANGE, alpha=0.3, lw=0)
        ax.plot(*bell, color=BLACK, ls="-", lw=1.5, label="density at time t, on its side")
        ax.set(xlabel="time", ylabel="W", xlim=(-0.1, 6.4), ylim=(-7.1, 7.1))
        ends = values[:, -1]
        inside = np.mean(abs(ends - here) < 2 * deviation)
        return (
            f"2,000 futures at t = {t:.2f}: standard deviation {ends.std():.2f}, "
            f"and {deviation:.2f} in theory.  Inside the dashes: {inside:.0%}"
        )

    return Lab(
        draw,
        {
            "ahead": Slider("time ahead t − s", 0.25, 4.0, step=0.05, start=1.0),
            "s": Slider("present time s", 0.0, 2.0, step=0.05, start=0.0),
        },
        caption="Forty possible futures fan out from the present value. The bell curve at their "
        "end is the density of all the futures, on its side.",
        seed=5,
        play="ahead",
    )


def zoom() -> Lab:
    """A smooth curve and a Wiener path under the same magnification."""
    windows = [np.linspace(0, 4.0**-k, 1025) for k in range(9)]
    # One path, sampled ever more finely near the start, so that every window has full detail.
    t = np.unique(windows)
    waves = _smooth(t, 200)

    def draw(left: Axes, right: Axes, zooms: int, seed: int) -> str:
        W = np.append(0, np.random.default_rng(seed).normal(0, np.sqrt(np.diff(t))).cumsum())
        window = windows[zooms]
        inside = t.searchsorted(window)
        curves = {"A smooth curve": waves[inside], "A Wiener path": W[inside]}
        for ax, (title, y) in zip((left, right), curves.items(), strict=True):
            ax.axvspan(0, 0.25, color=GREY, alpha=0.15, lw=0)
            ax.plot(windows[0], (y - y.min()) / np.ptp(y), color=BLUE, ls="-", lw=1.2)
            ax.set(title=title, xlabel="fraction of the window", ylabel="height, stretched to fit")
            ax.set(xlim=(0, 1), ylim=(-0.05, 1.05))
        smooth, rough = ((y[-1] - y[0]) / window[-1] for y in curves.values())
        return (
            f"Time is magnified × {4**zooms:,}.  "
            f"Slope from end to end: smooth curve {smooth:.1f}, Wiener path {rough:.1f}"
        )

    return Lab(
        draw,
        {"zooms": Slider("zooms of × 4", 0, 8, step=1, start=0)},
        caption="Left: a sum of 200 sine waves. Right: a Wiener path. Each zoom enlarges the "
        "shaded quarter to fill the panel.",
        panels=2,
        seed=2,
        play="zooms",
    )


def quadratic_variation() -> Lab:
    """The running sum of squared increments, for three Wiener paths and a smooth curve."""
    smooth = _smooth(np.linspace(0, 1, _STEPS[-1] + 1), 12)
    looks = [(BLUE, "-", 1.2, label) for label in ("Wiener paths", None, None)]
    looks.append((RED, "-.", 2, "smooth curve"))

    def draw(left: Axes, right: Axes, n: int, seed: int) -> str:
        t, W = paths.wiener(1, _STEPS[-1], 3, seed=seed)
        curves = np.vstack([W, smooth])
        times, seen = t[:: _STEPS[-1] // n], curves[:, :: _STEPS[-1] // n]
        Q = np.cumsum(np.diff(seen, prepend=0) ** 2, axis=1)
        thin = slice(None, None, max(1, n // 512))  # the picture has fewer pixels than points
        for y, total, (colour, dashes, width, label) in zip(seen, Q, looks, strict=True):
            left.plot(times[thin], y[thin], color=colour, ls=dashes, lw=0.7 * width)
            right.plot(times[thin], total[thin], color=colour, ls=dashes, lw=width, label=label)
        left.set(xlabel="time t", ylabel="position", xlim=(0, 1), ylim=(-2.5, 2.5))
        right.set(xlabel="time t", ylabel="sum of squares so far", xlim=(0, 1), ylim=(-0.05, 2))
        totals = ", ".join(f"{total:.3f}" for total in Q[:-1, -1])
        return f"Sums at t = 1.  Wiener paths: {totals}.  Smooth curve: {Q[-1, -1]:.3f}"

    return Lab(
        draw,
        {"n": Choice("steps n", [2**k for k in range(3, 13)], start=32)},
        caption="Left: three Wiener paths and a smooth curve. Right: their running sums of squared "
        "increments, over n steps.",
        panels=2,
        seed=6,
        play="n",
    )


def _coarser(walk: Array) -> Array:
    """Note each new even level that a walk reaches. That is again a fair walk, of the same shape.

    Its steps are twice as large, and on average four times as far apart.
    """
    even = walk[::2] // 2
    return even[np.append(True, np.diff(even) != 0)]


def _smooth(t: Array, waves: int) -> Array:
    """Return a sum of sine waves. It has a slope everywhere, but many waves look like noise."""
    speeds = np.pi * (np.arange(waves) + 0.5)
    heights = np.random.default_rng(6).normal(0, 2**0.5 / speeds)
    return np.sin(np.outer(t, speeds)) @ heights
