"""The checks for lesson 21's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "boundary_gamma",
    "call_sweep",
    "contact_point",
    "no_time_value",
    "perpetual_level",
    "policy_price",
    "policy_row",
    "policy_solve",
]

_c, _r, _K, _L, _sigma = sp.symbols("c r K L sigma", positive=True)

contact_point = Expression(
    1 - sp.sqrt(1 - _c),
    hint=[
        "What shape has the string between the hill and the pin, and how does it leave the hill?",
        "It is the hill's tangent at some point p. That line must have height 0 at x = 1.",
        "So c − p² − 2p(1 − p) = 0. Take the root that lies between the pins.",
    ],
    mistakes=[
        (sp.sqrt(_c), "That is where the hill crosses height 0. The string leaves it sooner."),
        (1 + sp.sqrt(1 - _c), "That root lies beyond the pin. Take the other."),
    ],
)

boundary_gamma = Expression(
    2 * _r * _K / (_sigma * _L) ** 2,
    hint=[
        "Just above the boundary the Black-Scholes equation holds. Which of its terms do you know?",
        "There f is K − L, its slope in S is −1, and its derivative in t is 0.",
        "So ½σ²L²Γ − rL − r(K − L) = 0. Solve for Γ.",
    ],
    mistakes=[
        (0, "That is gamma below the boundary. Smooth pasting matches slopes, not curvatures."),
        (_r * _K / (_sigma * _L) ** 2, "The equation's term in gamma has a factor ½."),
        (
            2 * _r * (_K - _L) / (_sigma * _L) ** 2,
            "You have left out the term rS ∂f/∂S. The slope is −1, not 0.",
        ),
    ],
)

no_time_value = Options(
    "many",
    mistakes={
        "one": "A European price rises with σ. Does the price of a put that is exercised at once?",
        "none": "Look at the lesson's boundary for σ = 0.2. On which side of it is the stock?",
    },
    hint=[
        "The quote equals the payoff. Where is an American put worth exactly its payoff?",
        "At or below the exercise boundary. For σ = 0.2 that is near 81.",
        "A smaller σ raises the boundary. What is the put then worth at S = 75?",
    ],
)

perpetual_level = Number(
    500 / 7,
    tolerance=0.01,
    hint=[
        "What becomes of exp(−rs) and of N(D₁) as s grows?",
        "They tend to 0 and 1, so L = KJ. With L constant, what is the logarithm in J's d₂?",
        "It is zero. Integrate r exp(−rt) N((r − σ²/2)√t/σ) from 0 to infinity, and multiply by K.",
    ],
    mistakes=[
        (200 / 7, "J has N(d₂). It was the price's integral that had N(−d₂)."),
        (5 / 7, "That is J. The boundary is K times as much."),
    ],
)


def _matrix(a: float, size: int) -> Array:
    return (1 + 2 * a) * np.eye(size) - a * (np.eye(size, k=1) + np.eye(size, k=-1))


def _row(a: float, d: Array, floor: Array, exercised: NDArray[np.bool_]) -> Array:
    matrix = np.where(exercised[:, None], np.eye(len(d)), _matrix(a, len(d)))
    return np.linalg.solve(matrix, np.where(exercised, floor, d))


def _solve(a: float, d: Array, floor: Array, rounds: int | None = None) -> Array:
    exercised = np.zeros(len(d), dtype=bool)
    for _ in range(rounds or len(d) + 1):  # after the first round, nodes are only released
        u = _row(a, d, floor, exercised)
        exercised = u - floor < _matrix(a, len(d)) @ u - d
    return u


def _clip(a: float, d: Array, floor: Array) -> Array:
    return np.maximum(np.linalg.solve(_matrix(a, len(d)), d), floor)


def _put_sweep(a: float, d: Array, floor: Array) -> Array:
    """Fix the nodes from left to right, each as if all those to its right were held."""
    u = [0.0]
    for j in range(len(d)):
        known = np.append(d[j] + a * u[-1], d[j + 1 :])
        u.append(max(floor[j], np.linalg.solve(_matrix(a, len(known)), known)[0]))
    return np.array(u[1:])


def _step(a: float, floor: Array) -> tuple[float, Array, Array]:
    """Return a step whose old row lies a little below the floor, with its ends on that floor."""
    d = 0.9 * floor[1:-1]
    d[[0, -1]] += a * floor[[0, -1]]
    return a, d, floor[1:-1]


_CALLS = [
    _step(1.5, np.maximum(np.arange(-4.0, 6), 0)),
    _step(6.0, np.maximum(np.arange(-5.5, 13), 0)),
]
_HILLS = [
    _step(3.0, np.maximum(4 - np.linspace(-4, 3, 15) ** 2, 0)),
    _step(8.0, 1 + np.cos(np.linspace(-3, 9, 30))),
]
_CLIPPED = "That solves and then clips. A raised node must lift its neighbours too."

call_sweep = Function(
    _solve,
    cases=_CALLS,
    hint=[
        "On which side are the call's exercised nodes? From which side must the values be filled?",
        "The matrix looks the same from either end, so the lesson's sweep can do the work.",
        "Give it d[::-1] and floor[::-1]. It returns a row and a count. Turn the row back.",
    ],
    mistakes=[
        (_put_sweep, "That fills from the left, as for a put. Start from the exercised end."),
        (_clip, _CLIPPED),
        (lambda *step: _solve(*step)[::-1], "Your row is still back to front."),
    ],
)

policy_row = Function(
    _row,
    cases=[
        (*_CALLS[0], np.arange(8) > 4),
        (*_HILLS[0], np.arange(13) % 4 == 2),
        (*_HILLS[1], np.zeros(28, dtype=bool)),
    ],
    hint=[
        "Each node now has one equation. What is it at an exercised node, and at a held one?",
        "Build the whole matrix with np.eye(n), np.eye(n, k=1) and np.eye(n, k=-1).",
        "Give each exercised node the identity's row, and its floor as the right side. Then solve.",
    ],
    mistakes=[
        (
            lambda a, d, floor, chosen: np.where(chosen, floor, _row(a, d, floor, chosen & False)),
            "Set the exercised nodes before you solve, so that their neighbours feel them.",
        ),
    ],
)

policy_solve = Function(
    _solve,
    cases=[*_HILLS, *_CALLS],
    tolerance=1e-6,
    hint=[
        "After solving, each node has a gap and a push. What does a negative one tell you?",
        "The gap is u − floor, and the push is matrix @ u − d. One of the two is zero.",
        "Exercise next where the gap is less than the push. Stop when np.array_equal says so.",
    ],
    mistakes=[
        (partial(_solve, rounds=2), "The first choice exercises too many. Repeat until it stays."),
        (_clip, _CLIPPED),
        (_put_sweep, "The sweep needs the exercised nodes to be on the left. Here they are not."),
    ],
)

policy_price = Number(
    14.149,
    tolerance=0.002,
    hint=[
        "Which arguments does on_grid give to its solver, and what does it want back?",
        "Wrap part (b) in a function of a, d, floor and guess that returns the row and a count.",
        "Pass the tent as payoff. on_grid returns prices and work, and the first price is wanted.",
    ],
    mistakes=[
        (13.344, "That is the sweep's price. It is not valid for this payoff."),
        (13.322, "That is the price from solving and then clipping."),
        (10.484, "That is the payoff. At this stock price it is better to wait."),
    ],
)

give_names(globals())
