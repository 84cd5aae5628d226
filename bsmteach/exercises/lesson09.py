"""The checks for lesson 09's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp

from .. import heat
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "doubled_factor",
    "doubled_prices",
    "doubled_step",
    "finer_grid",
    "matrix_size",
    "repaired_step",
    "stable_ratio",
    "unknown_order",
]

matrix_size = Number(
    [49, 145],
    tolerance=0.5,
    hint=[
        "Look at the system for N = 5. Which nodes are its unknowns?",
        "N intervals have N + 1 nodes, and the two ends are given.",
        "The main diagonal has an entry for each unknown. Each diagonal beside it has one fewer.",
    ],
    mistakes=[
        ([50, 148], "Fifty intervals have 51 nodes, and two of those are given."),
        ([51, 151], "The two end nodes are boundary values, not unknowns."),
        ([49, 147], "The first and last rows of the matrix have only two entries each."),
        ([49, 97], "There is a diagonal on each side of the main one."),
        ([49, 2401], "That counts the zeros too."),
    ],
)

finer_grid = Options(
    "larger",
    mistakes={
        "a quarter": "That needs Δτ to halve too. With M fixed, what happens to δ and to g(π)?",
        "about the same": "Δτ is the same, but δ is four times as large. What does that do to g?",
    },
    hint=[
        "What does doubling N do to δ, when the steps stay as they are?",
        "δ goes from 5 to 20. Find Crank-Nicolson's g for the zigzag, where z = 4δ, at each.",
        "Raise each g to the tenth power. That much of the kink's zigzag is still there today.",
    ],
)

_w, _z = sp.symbols("w z", positive=True)

stable_ratio = Expression(
    1 / (2 - 4 * _w),
    hint=[
        "A wave grows when |g| > 1. Which wave gets there first, and on which side?",
        "g falls as z rises, so the danger is g < −1 for the zigzag, which has z = 4δ.",
        "Solve 1 − (1 − w)z = −(1 + wz) for z, and then find δ. At w = 0 you should get ½.",
    ],
    mistakes=[
        (2 / (1 - 2 * _w), "That is the largest z. The zigzag has z = 4δ."),
        (1 / (2 - 2 * _w), "The denominator of g counts too: g = −1 means 1 − (1 − w)z = −1 − wz."),
        (1 / (4 - 4 * _w), "That is where g reaches 0. A wave grows only once g is below −1."),
        (1 / (4 * _w - 2), "For w < ½ that is negative. At w = 0 you should get lesson 08's ½."),
    ],
)


def _step(row: Array, ends: Array, delta: float, boundary_terms: Array) -> Array:
    n = len(row) - 2
    matrix = (1 + 2 * delta) * np.eye(n) - delta * (np.eye(n, k=1) + np.eye(n, k=-1))
    known = row[1:-1].copy()
    known[[0, -1]] += boundary_terms
    return np.concatenate([ends[:1], np.linalg.solve(matrix, known), ends[1:]])


repaired_step = Function(
    lambda row, ends, delta: _step(row, ends, delta, delta * ends),
    cases=[
        (np.ones(5), np.ones(2), 1.0),
        (np.array([1.0, 3.0, 2.0, 5.0, 4.0, 7.0]), np.array([2.0, 6.0]), 0.4),
        (np.linspace(0, 2, 9) ** 3, np.array([0.5, 9.0]), 5.0),
    ],
    hint=[
        "Does the solve ever learn the temperature of the ends?",
        "Write out the equations for j = 1 and j = N − 1. Which of their terms are known?",
        "Copy row[1:-1]. Add δ times each new end to the entry beside it, and then call thomas.",
    ],
    mistakes=[
        (
            lambda row, ends, delta: _step(row, ends, delta, 0 * ends),
            "The solve never sees the ends, so it acts as if both were zero.",
        ),
        (
            lambda row, ends, delta: _step(row, ends, delta, delta * row[[0, -1]]),
            "The boundary terms belong to the new row, not the old one.",
        ),
        (
            lambda row, ends, delta: _step(row, ends, delta, ends),
            "Each boundary value enters its equation multiplied by δ.",
        ),
        (
            lambda row, ends, delta: _step(row, ends, delta, -delta * ends),
            "A boundary term has −δ on the left side, so it changes sign as it moves to the right.",
        ),
        (
            lambda row, ends, delta: _step(row, ends, delta, delta * ends)[1:-1],
            "Those are the right inner values. Attach the two ends.",
        ),
    ],
)


def _limit(coarse: float, medium: float, fine: float) -> float:
    return (coarse * fine - medium**2) / (coarse - 2 * medium + fine)


unknown_order = Function(
    _limit,
    cases=[(11.6, 10.4, 10.1), (2.2, 2.6, 2.8), (5.9, 5.3, 5.1), (0.36, 0.92, 0.99)],
    hint=[
        "You cannot see the errors. What can you compute in which the true price cancels?",
        "If the errors are R²ε, Rε and ε, what are the two gaps between the prices?",
        "The ratio of the gaps is R. Richardson's rule is the case R = 4: replace its 3.",
    ],
    mistakes=[
        (
            lambda coarse, medium, fine: fine + (fine - medium) / 3,
            "That assumes order 2. Measure the factor from the two gaps.",
        ),
        (
            lambda coarse, medium, fine: fine + (fine - medium) ** 2 / (medium - coarse),
            "Divide the last gap by the factor less 1, as 3 is 4 less 1.",
        ),
    ],
)

_WHOLE, _HALVES = 1 / (1 + _z), 1 / (1 + _z / 2) ** 2
_ORDER_TWO = "That is the rule for order 2. Here half the step leaves half the error."
_NOT_COMBINED = "That is the two half steps alone. Combine them with the whole step."

doubled_factor = Expression(
    2 * _HALVES - _WHOLE,
    hint=[
        "By what does one implicit step multiply a wave? And a step of half the length?",
        "z is proportional to Δτ, and the factors of two steps multiply.",
        "The whole step errs by 2ε and the halves by ε. Add their difference to the better one.",
    ],
    mistakes=[
        ((4 * _HALVES - _WHOLE) / 3, _ORDER_TWO),
        (_HALVES, _NOT_COMBINED),
        (2 * _WHOLE - _HALVES, "The half steps are the better result, so they get more weight."),
        (2 / (1 + _z / 2) - _WHOLE, "There are two half steps, so their factor is squared."),
        (2 * _WHOLE**2 - _WHOLE, "A half step has z/2 in place of z."),
    ],
)


def _doubled(
    row: Array, halfway: Array, ends: Array, delta: float, weight: float = 2, share: float = 0.5
) -> Array:
    """Give `weight` to two steps that each have a `share` of δ, and the rest to a whole step."""
    short = share * delta
    halves = _step(_step(row, halfway, short, short * halfway), ends, short, short * ends)
    return weight * halves + (1 - weight) * _step(row, ends, delta, delta * ends)


doubled_step = Function(
    _doubled,
    cases=[
        (np.array([1.0, 3.0, 2.0, 5.0, 4.0, 7.0]), np.array([1.2, 6.9]), np.array([2.0, 6.0]), 0.4),
        (np.linspace(0, 2, 9) ** 3, np.array([0.4, 8.2]), np.array([0.5, 9.0]), 5.0),
    ],
    hint=[
        "There are three implicit steps. From which row does each start, and at what time does it "
        "end?",
        "step(row, ends, delta, 1) is the whole step. Each half step has half of delta.",
        "The first half step ends on `halfway` and the second on `ends`. Combine as in part (a).",
    ],
    mistakes=[
        (partial(_doubled, weight=4 / 3), _ORDER_TWO),
        (partial(_doubled, weight=1), _NOT_COMBINED),
        (partial(_doubled, share=1), "A step of half the length has half the mesh ratio."),
        (
            lambda row, halfway, ends, delta: _doubled(row, ends, ends, delta),
            "The first half step ends halfway, so it needs the boundary values of that time.",
        ),
    ],
)


def _prices(N: int, M: int, times: tuple[float, float] = (0.5, 1), as_u: bool = False) -> Array:
    """Read the boundary values at these two `times` within each step."""
    call, x = heat.Transform(100, 1, 0.05, 0.2), np.linspace(-1, 1, N + 1)
    row, dtau = call.payoff(x), call.tau_max / M
    for n in range(M):
        halfway, ends = (call.edge(x[[0, -1]], (n + time) * dtau) for time in times)
        row = _doubled(row, halfway, ends, dtau * N**2 / 4)
    return row if as_u else call.to_price(row, x, call.tau_max)


doubled_prices = Function(
    _prices,
    cases=[(10, 1), (25, 3), (60, 8)],
    hint=[
        "Follow march. What does each doubled step need that a plain step did not?",
        "Start from call.edge(x, 0). Step n, counted from 0, runs from τ = nΔτ to (n + 1)Δτ.",
        "Use call.edge(x[[0, -1]], τ) at the middle and the end of each step, with δ = Δτ/Δx². "
        "Give the last row to call.to_price.",
    ],
    mistakes=[
        (partial(_prices, as_u=True), "That is u. Turn it into prices with call.to_price."),
        (partial(_prices, times=(1, 1)), "The first half step needs the ends at its own time."),
        (partial(_prices, times=(-0.5, 0)), "Your boundary values are one step behind the row."),
        (partial(_prices, times=(1.5, 2)), "Your boundary values are one step ahead of the row."),
        (lambda N, M: _prices(N, M)[N // 2], "That is the middle price. Return the whole row."),
    ],
)

give_names(globals())
