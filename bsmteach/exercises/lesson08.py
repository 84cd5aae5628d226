"""The checks for lesson 08's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .. import heat
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "best_ratio",
    "fewest_steps",
    "higher_volatility",
    "leap_factor",
    "leap_limit",
    "leap_price",
    "leap_step",
    "one_sided",
    "repaired_step",
]

fewest_steps = Number(
    900,
    tolerance=0.5,
    hint=[
        "Stability limits the length of one step. What range of τ must the steps cover?",
        "Find Δx from the range and N. The condition δ ≤ ½ then gives the largest Δτ.",
        "Divide the last value of τ, which is σ²T/2, by that largest step, Δx²/2.",
    ],
    mistakes=[
        (20_000, "The steps must cover τ from 0 to σ²T/2, not from 0 to T."),
        (1800, "The last value of τ is σ²T/2. Did you lose the 2?"),
        (450, "That gives δ = 1. The limit is δ = ½."),
        (9, "δ is Δτ divided by the square of Δx."),
        (3600, "The range from −1 to 1 has length 2, so Δx is 2/200."),
        (901, "δ may equal ½, and the division is exact. Did the computer's rounding add a step?"),
        (899, "The division is exact. Did int() cut off a number just below a whole one?"),
    ],
)

higher_volatility = Options(
    "explodes",
    mistakes={
        "more accurate": "M and N are unchanged, but is Δτ? The last value of τ is σ²T/2.",
        "about as accurate": "σ is not in u_τ = u_xx, but it is in τ. Work out the new δ.",
    },
    hint=[
        "Which one number decides how the table behaves? Does σ enter it when N and M are fixed?",
        "Δx stays as it was, but Δτ is σ²T/2 divided by M.",
        "So δ is its old value of 0.4, times (0.25/0.2)². Compare that with ½.",
    ],
)

one_sided = Expression(
    [sp.Rational(-3, 2), 2, sp.Rational(-1, 2)],
    hint=[
        "Write v(x + h) and v(x + 2h) as Taylor series, and collect the terms in v, v′ and v″.",
        "The terms in v and v″ must cancel, and hv′ must be left once. That gives three equations.",
        "They are a + b + c = 0, b + 2c = 1 and b + 4c = 0.",
    ],
    mistakes=[
        ([-1, 1, 0], "That is the forward difference: its term in v″ does not cancel."),
        ([-3, 4, -1], "Those weights give 2v′. The estimate divides by h, not by 2h."),
        ([-2, 3, -1], "The term in v″ from v(x + 2h) is (2h)²/2: square the 2 as well."),
        (
            [sp.Rational(-1, 2), 0, sp.Rational(1, 2)],
            "That is the central difference at x + h. At x itself it has only order 1.",
        ),
    ],
)


def _step(row: Array, delta: float) -> Array:
    return np.concatenate([row[:1], row[1:-1] + delta * np.diff(row, 2), row[-1:]])


def _step_in_place(row: Array, delta: float) -> Array:
    for j in range(1, len(row) - 1):
        row[j] += delta * (row[j - 1] - 2 * row[j] + row[j + 1])
    return row


repaired_step = Function(
    _step,
    cases=[
        (np.array([0.0, 0.0, 1.0, 0.0, 0.0]), 0.25),
        (np.array([1.0, 3.0, 2.0, 5.0, 4.0, 7.0]), 0.4),
        (np.linspace(0, 2, 9) ** 3, 0.5),
    ],
    hint=[
        "Follow the loop by hand for j = 1, 2 and 3. "
        "Which row does each value that it reads belong to?",
        "All three values on the right must come from the old row, so do not write into that row.",
        "Make a copy of the row. Write each inner entry into the copy, and leave its two "
        "ends alone.",
    ],
    mistakes=[
        (_step_in_place, "Entry j is using the new value of entry j − 1. Read from the old row."),
        (
            lambda row, delta: _step_in_place(row[::-1], delta)[::-1],
            "Running the loop backward moves the fault to entry j + 1. Read from the old row.",
        ),
        (
            lambda row, delta: np.pad(_step(row, delta)[1:-1], 1),
            "Your two ends have become zero. They should keep their old values.",
        ),
    ],
)

best_ratio = Expression(
    sp.Rational(1, 6),
    hint=[
        "The heat equation trades one derivative in τ for two in x. What do two in τ become?",
        "Put Δτ = δΔx² into the truncation error, and use u_ττ = u_xxxx.",
        "Both terms now hold Δx² u_xxxx. What multiplies it is δ/2 − 1/12.",
    ],
    mistakes=[
        (sp.Rational(1, 2), "That is the largest stable δ. Here we want the most accurate one."),
        (sp.Rational(1, 12), "The time term is Δτ/2, not Δτ."),
    ],
)


def _leap(older: Array, row: Array, delta: float, weight: float = 2) -> Array:
    w = weight * delta
    return ((1 - w) * older[1:-1] + w * (row[:-2] + row[2:])) / (1 + w)


leap_step = Function(
    _leap,
    cases=[
        (np.array([0.0, 1.0, 4.0, 2.0, 3.0]), np.array([1.0, 3.0, 2.0, 5.0, 4.0]), 0.2),
        (np.linspace(0, 2, 7) ** 2, np.linspace(1, 2, 7) ** 3, 1.7),
    ],
    hint=[
        "The new value appears on both sides. Are any of its neighbours in the new row there too?",
        "Move the new value's terms to the left, where it is then multiplied by 1 + 2δ.",
        "On the right are older[1:-1], with weight 1 − 2δ, and row[:-2] and row[2:], each with 2δ.",
    ],
    mistakes=[
        (
            partial(_leap, weight=1),
            "The central difference spans two steps, so the bracket has 2δ.",
        ),
        (
            lambda older, row, delta: _leap(row, row, delta),
            "The middle value comes from the older row. Only the two neighbours are in row n.",
        ),
        (
            lambda older, row, delta: (1 + 2 * delta) * _leap(older, row, delta),
            "The new value is in the bracket too. Collect it, and divide by what multiplies it.",
        ),
    ],
)


def _factors(delta: float, theta: float) -> NDArray[np.complex128]:
    return np.roots([1 + 2 * delta, -4 * delta * np.cos(theta), 2 * delta - 1]).astype(complex)


leap_factor = Function(
    lambda delta, theta: abs(_factors(delta, theta)).max(),
    cases=[(0.2, 0.7), (0.4, 2.5), (1.6, 1.2), (5.0, 3.1)],
    tolerance=1e-4,
    hint=[
        "If each step multiplies the wave by g, in what proportion are rows n − 1, n and n + 1?",
        "They are as 1 : g : g², and the two neighbours in row n add up to 2 cos θ times the wave.",
        "So (1 + 2δ) g² = (1 − 2δ) + 4δ g cos θ. "
        "np.roots solves it, and abs gives each root's size.",
    ],
    mistakes=[
        (
            lambda *wave: abs(_factors(*wave).real).max(),
            "A complex root's size is more than its real part. Use abs on the whole root.",
        ),
        (
            lambda *wave: abs(_factors(*wave).max()),
            "Take abs before max: the root that is larger in size may be the negative one.",
        ),
    ],
)


def _leap_price(N: int, M: int, first_step: bool = True) -> float:
    call = heat.Transform(100, 1, 0.05, 0.2)
    delta = call.tau_max / M / (2 / N) ** 2
    older = row = call.payoff(np.linspace(-1, 1, N + 1))
    for n, right in enumerate(call.edge(1, np.linspace(0, call.tau_max, M + 1)[1:])):
        inner = _leap(older, row, delta) if n else _step(row, first_step * delta)[1:-1]
        older, row = row, np.concatenate([[0], inner, [right]])
    return float(call.to_price(row[N // 2], 0, call.tau_max))


leap_price = Function(
    _leap_price,
    cases=[(40, 20), (60, 7), (160, 80)],
    tolerance=1e-5,
    hint=[
        "Start from the lesson's price_on_grid and explicit. Which lines have to change?",
        "Row 0 is the payoff, and row 1 is one explicit step. Each row's ends come from call.edge.",
        "For n from 1 to M − 1, fill row n + 1 by part (a). Turn the middle of row M into a price.",
    ],
    mistakes=[
        (partial(_leap_price, first_step=False), "Row 1 is a copy of the payoff. Take a step."),
    ],
)

leap_limit = Number(
    10.25,
    tolerance=0.006,
    hint=[
        "Do not assume the answer. Print your function's price on each grid in turn.",
        "The grids are (80, 20), (160, 40), (320, 80), and so on. Go on until two decimals settle.",
        "To explain it, expand the replacement for 2u by Taylor series in τ, and watch Δτ/Δx.",
    ],
    mistakes=[
        (10.4506, "That is the true price. Run the grids: does the scheme get there?"),
        (10.238, "That is the first grid's price. Keep doubling."),
    ],
)

give_names(globals())
