"""The checks for lesson 01's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.stats import norm

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "chance_above",
    "distance_travelled",
    "repaired_path",
    "scaled_squares",
    "separated_noise",
    "shaky_mean",
    "strided_squares",
    "sum_variance",
]

_s, _t, _a, _b, _gap, _n, _epsilon = sp.symbols("s t a b gap n epsilon", positive=True)

chance_above = Number(
    norm.sf(1),
    tolerance=0.002,
    hint=[
        "Which part of the path is still random, and which part of its past matters?",
        "The increment from time 1 to time 5 is normal. Find its variance.",
        "Divide the rise that is needed by its standard deviation, to get z. Use 1 − N(z).",
    ],
    mistakes=[
        (norm.sf(2 / 4), "4 is the increment's variance. Divide by its standard deviation."),
        (norm.sf(2.5 / 5**0.5), "That is the chance as seen from time 0. Use what you know now."),
        (norm.sf(2 / 5**0.5), "Only 4 years are left, so the variance is 4, not 5."),
        (norm.sf(2.5 / 2), "The path is already at 0.5, so it needs to rise by only 2."),
        (norm.sf(1 / 2), "The earlier high of 1.5 does not matter. Start from the present value."),
        (norm.cdf(1), "That is the chance of ending below 2.5."),
    ],
)

sum_variance = Expression(
    3 * _s + _t,
    where={_t: _s + _gap},
    hint=[
        "Variances add only for independent quantities. Are these two independent?",
        "Write W_t as W_s plus an increment, so that the sum has two independent parts.",
        "The sum is 2 W_s + (W_t − W_s). A factor enters a variance squared.",
    ],
    mistakes=[
        (_s + _t, "W_s and W_t are not independent. Split the sum, and square any factor."),
        (3 * _t + _s, "The shared part of the path ends at the earlier time, which is s."),
        (2 * _s + _t, "The covariance of the two values counts twice."),
        (4 * _s + _t, "The increment from s to t has variance t − s, not t."),
    ],
)

repaired_path = Function(
    lambda times, Z: np.cumsum(np.sqrt(np.diff(times, prepend=0)) * Z),
    cases=[
        (np.array([0.25, 0.5, 0.75]), np.array([1.0, -2.0, 0.5])),
        (np.array([0.1, 0.5, 0.6, 2.0]), np.array([-0.3, 1.2, 0.8, -1.5])),
        (np.array([3.0, 3.01]), np.array([0.7, 0.4])),
    ],
    hint=[
        "Which are independent in a Wiener path: its values, or its increments?",
        "Each Z makes one increment. The first runs from time 0 to times[0].",
        "np.diff(times, prepend=0) gives each step's length. Scale Z to match, and use np.cumsum.",
    ],
    mistakes=[
        (
            lambda times, Z: np.sqrt(times) * Z,
            "Each value forgets the one before. Build increments, and add them up.",
        ),
        (
            lambda times, Z: np.cumsum(np.diff(times, prepend=0) * Z),
            "Δt is the increment's variance. Multiply Z by its square root.",
        ),
        (
            lambda times, Z: np.cumsum(np.sqrt(times) * Z),
            "An increment's variance is the time since the last value, not since the start.",
        ),
        (
            lambda times, Z: np.cumsum(np.sqrt(times[0]) * Z),
            "The times need not be equally spaced. Each step has its own Δt.",
        ),
        (
            lambda times, Z: np.sqrt(np.diff(times, prepend=0)) * Z,
            "Those are the increments. The path is their running total.",
        ),
        (
            lambda times, Z: np.append(0, np.cumsum(np.sqrt(np.diff(times, prepend=0)) * Z)),
            "The path is right. Leave out the value at time 0, which is not one of the times.",
        ),
        (
            lambda times, Z: np.cumsum(np.sqrt(np.diff(times, prepend=times[0])) * Z),
            "The path is 0 at time 0, and has already moved by times[0].",
        ),
    ],
)

distance_travelled = Options(
    "doubles",
    hint=[
        "Think of the number of terms and the size of each separately.",
        "A term is √Δt times |Z|. What happens to it when Δt is a quarter as long?",
        "There are four times as many terms, and each is typically half as large.",
    ],
    mistakes={
        "stays the same": "That is true of the sum of squares. Here each term is of size √Δt.",
        "halves": "Each term does halve, but how many terms are there?",
        "quadruples": "There are four times as many terms, but each is smaller. By how much?",
    },
)

scaled_squares = Expression(
    _b**2 * _t,
    hint=[
        "Write down the increment of X over one step.",
        "Square aΔt + bΔW, and add up each of the three terms over the n steps.",
        "The Δt add up to t, the ΔW to W_t, and the ΔW² to t. Which sums keep a spare factor Δt?",
    ],
    mistakes=[
        (_b * _t, "The increment is squared, and so is the b in it."),
        (_a**2 * _t**2 + _b**2 * _t, "Square first, then add: n terms a²Δt² make only a²t²/n."),
        ((_a**2 + _b**2) * _t, "The trend's increment is aΔt, so its square has Δt², not Δt."),
        (_b**2, "The squares of ΔW add up to t, not to 1."),
    ],
)


def _squares(X: Array, stride: int) -> float:
    return float(np.sum(np.diff(X[::stride]) ** 2))


_READINGS = np.array([0.3, 1.1, 0.9, 2.4, 2.0, 3.7, 4.5, 3.9, 5.2])

strided_squares = Function(
    _squares,
    cases=[(_READINGS[:4], 1), (_READINGS, 2), (_READINGS, 3)],
    hint=[
        "There are three jobs: choose the readings, find their increments, and add up squares.",
        "A slice can have a step: X[::2] is the first entry and every second one after it.",
        "Slice with the stride, apply np.diff, square, and sum, in that order.",
    ],
    mistakes=[
        (
            lambda X, stride: np.sum(np.diff(X)[::stride] ** 2),
            "That skips increments, and loses their movement. Skip readings, and then subtract.",
        ),
        (lambda X, stride: np.sum(np.diff(X[::stride])) ** 2, "Square first, and then add."),
        (
            lambda X, stride: np.sum(np.diff(X[::stride], prepend=0) ** 2),
            "The first reading need not be 0, and no increment comes before it.",
        ),
        (
            lambda X, stride: np.sum((X[stride:] - X[:-stride]) ** 2),
            "Those increments overlap. Each should start where the last one ended.",
        ),
    ],
)

shaky_mean = Expression(
    _b**2 * _t + 2 * _n * _epsilon**2,
    hint=[
        "Write one measured increment. How many readings, and so how many errors, are in it?",
        "It has three independent parts with mean 0, so its mean square is a sum of variances.",
        "The parts are bΔW, the new error, and minus the old one. There are n steps of t/n.",
    ],
    mistakes=[
        (_b**2 * _t, "The errors have mean 0, but their squares do not."),
        (_b**2 * _t + _n * _epsilon**2, "An increment has an error at each of its two ends."),
        (_b**2 * _t + (_n + 1) * _epsilon**2, "All but two of the errors enter two increments."),
        (_b**2 * _t + 2 * _epsilon**2, "The errors would cancel in a plain sum, but not squared."),
        (_b**2 * _t / _n + 2 * _epsilon**2, "That is one increment. Add up all n."),
        (_b**2 * _t + 2 * _n * _epsilon, "The variance of an error is the square of epsilon."),
    ],
)


def _separate(X: Array, t: float, extra: int = 0) -> tuple[float, float]:
    fine, coarse = _squares(X, 1), _squares(X, 2)
    return (2 * coarse - fine) / t, (fine - coarse) / (len(X) - 1 + extra)


separated_noise = Function(
    _separate,
    cases=[
        (np.array([0.2, 1.5, 1.1, 2.6, 2.3]), 2.0),
        (np.array([5.0, 3.1, 3.2, 2.9, 1.0, 1.6, -0.8]), 0.25),
    ],
    hint=[
        "Apply part (b) to each stride. What changes, and what stays the same?",
        "A stride of 2 covers the same time with n/2 increments, where n is len(X) − 1.",
        "The two sums have means b²t + 2nε² and b²t + nε². Subtract to find ε², and then find b².",
    ],
    mistakes=[
        (lambda X, t: _separate(X, t, extra=1), "There is one increment fewer than readings."),
        (lambda X, t: _separate(X, 1), "The particle's share of the sum is b²t. Divide by t."),
        (lambda X, t: _separate(X, t)[::-1], "Return the estimate of b² first."),
        (lambda X, t: tuple(np.sqrt(_separate(X, t))), "Return the squares, b² and ε²."),
    ],
)

give_names(globals())
