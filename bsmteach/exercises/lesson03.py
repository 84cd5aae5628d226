"""The checks for lesson 03's exercises. They give the answers away."""

import numpy as np
import sympy as sp

from .._inputs import Array
from . import Expression, Function, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "chance_of_profit",
    "cube",
    "fair_power",
    "first_sale",
    "honest_gain",
    "mean_wait",
    "root_of_a_rate",
    "root_of_the_stock",
    "variance",
]

_W, _mu = sp.symbols("W mu", real=True)
_X, _t, _sigma = sp.symbols("X t sigma", positive=True)

cube = Expression(
    3 * _t * _W,
    hint=[
        "Start with the drift of W³. Which term of the lemma gives it one?",
        "With a = 0 and b = 1, the drift is ∂f/∂t plus half of the second derivative in W.",
        "W³ has drift 3W. Find a function that is straight in W, and has that derivative in t.",
    ],
    mistakes=[
        (0, "By the chain rule W³ has no drift, but its second derivative is not zero."),
        (6 * _t * _W, "Itô's term is half of the second derivative."),
        (3 * _W, "That is the drift of W³. We need a function whose own drift is 3W."),
        (_W**3 - 3 * _t * _W, "That is the fair game itself. Give only what is subtracted."),
        (3 * _t, "The drift of W³ is not constant: it depends on W."),
    ],
)

root_of_the_stock = Options(
    "below",
    mistakes={
        "equal": "That is the chain rule's answer. Is the graph of √S straight?",
        "above": "Noise lifts a function that bends upward. Which way does √S bend?",
    },
    hint=[
        "Sketch the graph of √S, and draw a chord.",
        "Compare the mean of √S with the root of the mean of S. Which inequality does that?",
        "The mean of Sⁿ grows at nμ + ½n(n − 1)σ². Find the sign of that for n = ½ and μ = 0.",
    ],
)

honest_gain = Function(
    lambda S: np.sum((S[:-1] - S[0]) * np.diff(S)),
    cases=[
        (np.array([100.0, 102.0, 101.0]),),
        (np.array([50.0, 47.0, 49.0, 55.0, 54.0]),),
        (100 + 10 * np.sin(np.arange(9.0)),),
    ],
    hint=[
        "What does she know at the moment when she chooses her holding for a step?",
        "The first entry of np.diff(S) is S[1] − S[0]. Which holding does the faulty code give it?",
        "Multiply each step in S by the shares held when that step began, and add up.",
    ],
    mistakes=[
        (
            lambda S: np.sum((S[1:] - S[0]) * np.diff(S)),
            "The holding for each step uses the price at its end, which is not yet known.",
        ),
        (
            lambda S: (S[-1] - S[0]) ** 2 / 2,
            "That is the chain rule's answer. It needs the price in the middle of each step.",
        ),
        (
            lambda S: np.sum(S[:-1] * np.diff(S)),
            "The timing is right, but her holding is the price less the first price.",
        ),
        (
            lambda S: np.sum(np.maximum(S[:-1] - S[0], 0) * np.diff(S)),
            "Below the first price she is short, so her holding is negative, not zero.",
        ),
    ],
)

_chain = (1 - _X) / (2 * sp.sqrt(_X))
_ito = _sigma**2 / (8 * sp.sqrt(_X))
root_of_a_rate = Expression(
    [_chain - _ito, _sigma / 2],
    hint=[
        "Use the general lemma, not the one for a stock. What are a and b here?",
        "Here a = 1 − X and b = σ√X. You need the first two derivatives of f = √X.",
        "They are f′ = 1/(2√X) and f″ = −1/(4X√X). The drift is af′ + ½b²f″, the diffusion bf′.",
    ],
    mistakes=[
        ([_chain, _sigma / 2], "That is the chain rule. Add ½b² times the second derivative."),
        ([_chain + _ito, _sigma / 2], "The second derivative of √X is negative."),
        ([_chain - 2 * _ito, _sigma / 2], "Itô's term has a factor of ½."),
        ([_chain - _ito / _X, _sigma / 2], "b is all that multiplies dW, so b² is σ²X, not σ²."),
        ([_chain - _ito, _sigma * sp.sqrt(_X)], "The diffusion is b times the slope of √X."),
    ],
)

variance = Function(
    lambda S0, mu, sigma, t: S0**2 * np.exp(2 * mu * t) * np.expm1(sigma**2 * t),
    cases=[(100.0, 0.1, 0.2, 1.0), (50.0, -0.05, 0.4, 2.0), (1.0, 0.3, 0.8, 0.5)],
    hint=[
        "Which two means make up a variance?",
        "The variance is the mean of S² less the square of the mean of S.",
        "The mean of Sⁿ is S₀ⁿ exp((nμ + ½n(n − 1)σ²)t). Use n = 2 and n = 1.",
    ],
    mistakes=[
        (
            lambda S0, mu, sigma, t: S0**2 * np.exp((2 * mu + sigma**2) * t),
            "That is the mean of S². Subtract the square of the mean.",
        ),
        (lambda S0, mu, sigma, t: 0.0, "The mean of S² grows at 2μ + σ². Is Itô's term missing?"),
        (lambda S0, mu, sigma, t: sigma**2 * t, "That is the variance of ln S, not of S."),
    ],
)

fair_power = Expression(
    1 - 2 * _mu / _sigma**2,
    hint=[
        "The lesson found the drift of every power of S. When is it zero?",
        "The drift is (nμ + ½n(n − 1)σ²)Sⁿ. Take out the factor n.",
        "Solve μ + ½(n − 1)σ² = 0 for n.",
    ],
    mistakes=[
        (0, "That power is a constant, which tells us nothing. The drift has a second root."),
        (1 - _mu / _sigma**2, "Itô's term has a factor of ½."),
        (-2 * _mu / _sigma**2, "The second derivative of Sⁿ brings down n(n − 1), not n²."),
        (1 + 2 * _mu / _sigma**2, "Check the sign of μ as it crosses to the other side."),
    ],
)


def _chance(S0: float, low: float, high: float, mu: float, sigma: float) -> float:
    n = 1 - 2 * mu / sigma**2
    return float((S0**n - low**n) / (high**n - low**n))


def _distance(S0: float, low: float, high: float, mu: float, sigma: float) -> float:
    """The mean change in ln S up to the sale."""
    return float(np.log(low / S0) + _chance(S0, low, high, mu, sigma) * np.log(high / low))


_TRADES = [
    (100.0, 80.0, 120.0, 0.1, 0.3),
    (50.0, 45.0, 90.0, -0.05, 0.2),
    (12.0, 4.0, 15.0, 0.03, 0.6),
]

chance_of_profit = Function(
    _chance,
    cases=_TRADES,
    tolerance=1e-6,
    hint=[
        "Part (a) found a quantity with no drift. What can it be worth when you sell?",
        "With that power n, Sⁿ ends at highⁿ with some chance p, and otherwise at lowⁿ.",
        "Its mean is still S₀ⁿ. Solve p highⁿ + (1 − p) lowⁿ = S₀ⁿ for p.",
    ],
    mistakes=[
        (lambda *trade: 1 - _chance(*trade), "That is the chance of selling at low."),
        (
            lambda S0, low, high, mu, sigma: (S0 - low) / (high - low),
            "That treats S itself as a fair game, which needs μ = 0. Use the power from part (a).",
        ),
        (
            lambda S0, low, high, mu, sigma: np.log(S0 / low) / np.log(high / low),
            "That treats ln S as a fair game, but it has a drift. Use the power from part (a).",
        ),
    ],
)

mean_wait = Function(
    lambda S0, low, high, mu, sigma: _distance(S0, low, high, mu, sigma) / (mu - sigma**2 / 2),
    cases=_TRADES,
    tolerance=1e-6,
    hint=[
        "What is the drift of ln S? Subtracting that many times t leaves a fair game.",
        "So the mean change in ln S up to the sale is that drift times the mean wait.",
        "ln S changes by ln(high/S₀) with the chance from part (b), and otherwise by ln(low/S₀).",
    ],
    mistakes=[
        (
            lambda S0, low, high, mu, sigma: _distance(S0, low, high, mu, sigma) / mu,
            "The drift of ln S is not μ. It has Itô's term too.",
        ),
        (
            lambda S0, low, high, mu, sigma: (
                (_distance(S0, low, high, mu, sigma) + np.log(S0)) / (mu - sigma**2 / 2)
            ),
            "The fair game starts at ln S₀, not at zero.",
        ),
        (_distance, "That is the mean change in ln S. How fast does ln S drift?"),
    ],
)


def _first(sold: Array, otherwise: int) -> int:
    return int(sold.argmax()) if sold.any() else otherwise


first_sale = Function(
    lambda path, low, high: _first((path <= low) | (path >= high), len(path) - 1),
    cases=[
        (np.array([100.0, 110.0, 123.0, 105.0, 75.0, 90.0]), 80.0, 120.0),
        (np.array([50.0, 44.0, 52.0, 61.0, 55.0]), 45.0, 60.0),
        (np.array([10.0, 11.0, 9.0, 10.5]), 8.0, 12.0),
        (np.array([10.0, 11.0, 9.0, 12.0, 11.0, 13.0]), 8.0, 12.0),
        (np.array([10.0, 9.0, 8.0, 9.0, 7.0]), 8.0, 12.0),
        (np.array([13.0, 11.0, 7.0, 9.0]), 8.0, 12.0),
    ],
    hint=[
        "Walk along the path. What must be true of a price for you to stop there?",
        "enumerate(prices) gives each index with its price, and return ends a loop at once.",
        "Return the index inside the loop when either level is reached, and the last one after it.",
    ],
    mistakes=[
        (
            lambda path, low, high: _first((path <= low) | (path >= high), 0),
            "A path that reaches neither level gets 0, as from argmax. It needs the last index.",
        ),
        (
            lambda path, low, high: _first((path < low) | (path > high), len(path) - 1),
            "A price that is exactly at a level counts too.",
        ),
        (
            lambda path, low, high: _first(path >= high, len(path) - 1),
            "You also sell at the lower level.",
        ),
        (
            lambda path, low, high: path[_first((path <= low) | (path >= high), len(path) - 1)],
            "That is the price at the sale. Return its index.",
        ),
    ],
)

give_names(globals())
