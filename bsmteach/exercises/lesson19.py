"""The checks for lesson 19's exercises. They give the answers away."""

from functools import cache, partial

import numpy as np
import sympy as sp
from scipy.special import expit
from scipy.stats import norm

from .. import fd
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "after_a_fall",
    "butterfly_chance",
    "coin_barrier",
    "coin_variance",
    "coin_volatility",
    "dupire_in_money",
    "skewed_digital",
    "uneven_density",
]

butterfly_chance = Number(
    0.6 / (0.96 * 5),
    tolerance=0.001,
    hint=[
        "Which portfolio of the three calls pays only when the stock ends near 100?",
        "The butterfly costs C(95) − 2 C(100) + C(105). Divide that by D h² for the density.",
        "A chance is a density times a width, and the stretch from 97.5 to 102.5 is 5 wide.",
    ],
    mistakes=[
        (0.6 / (0.96 * 25), "That is the density. Multiply it by the width of the stretch."),
        (0.6 / 5, "A price is a discounted mean: divide by D."),
        (0.6 * 0.96 / 5, "The price is already discounted, so divide by D to undo that."),
        (0.6 / (0.96 * 2.5), "The stretch is 5 wide, though the tent's base is 10."),
    ],
)


def _density(K: Array, calls: Array, D: float) -> Array:
    return 2 * np.diff(np.diff(calls) / np.diff(K)) / (K[2:] - K[:-2]) / D


uneven_density = Function(
    _density,
    cases=[
        (np.array([80.0, 90, 95, 100, 120]), np.array([23.5, 15.6, 12.2, 9.3, 2.6]), 0.95),
        (np.array([40.0, 41, 45, 55]), np.array([10.3, 9.4, 6.4, 1.0]), 0.8),
        (np.array([1.0, 2, 4, 5]), np.array([2.1, 1.3, 0.6, 0.1]), 1.0),
    ],
    hint=[
        "A second derivative is the rate at which a slope changes. Which slopes can you find?",
        "The slope between two neighbouring strikes belongs to the point halfway between them.",
        "Those halfway points are (K[j+1] − K[j−1]) / 2 apart. Divide the slopes' difference by "
        "that, and then by D.",
    ],
    mistakes=[
        (lambda K, calls, D: D * _density(K, calls, D), "The prices are discounted: divide by D."),
        (
            lambda K, calls, D: _density(K, calls, D) / 2,
            "The two slopes belong to midpoints, which are half as far apart as the outer strikes.",
        ),
        (
            lambda K, calls, D: np.diff(calls, 2) / ((K[2:] - K[:-2]) / 2) ** 2 / D,
            "The weights 1, −2, 1 make a tent only if the two gaps are equal. Use slopes.",
        ),
    ],
)

_D2 = -0.1  # at the money, with σ = 0.2 and T = 1
_FROM_SKEW = norm.pdf(_D2) * 0.3  # vega, 100 N'(d1), times the fall in σ for one unit of strike

skewed_digital = Number(
    float(norm.cdf(_D2) + _FROM_SKEW),
    tolerance=0.002,
    hint=[
        "A digital is a narrow spread of two calls. Do both have the same implied volatility?",
        "Its price is −dC/dK, and C depends on K directly and also through σ(K).",
        "By the chain rule it is N(d2) less vega times the slope of the smile.",
    ],
    mistakes=[
        (float(norm.cdf(_D2)), "That is N(d2), which leaves out the slope of the smile."),
        (
            float(norm.cdf(_D2) - _FROM_SKEW),
            "You sell the call with the higher strike. Its lower σ makes the spread dearer.",
        ),
    ],
)

C, C_T, C_K, C_KK, K, r, q = sp.symbols("C C_T C_K C_KK K r q", positive=True)

dupire_in_money = Expression(
    2 * (C_T + (r - q) * K * C_K + q * C) / (K**2 * C_KK),
    hint=[
        "Write c in terms of C. Which things change with T while k is held fixed?",
        "c = C(kF, T) / (DF), where F grows at the rate r − q and DF shrinks at the rate q.",
        "The T-derivative of c has three terms: from C's own T, from its strike kF, and from "
        "1/(DF). The factor 1/(DF) cancels against the one in k² times the second derivative.",
    ],
    mistakes=[
        (2 * C_T / (K**2 * C_KK), "That holds K fixed. The lesson's formula holds K/F fixed."),
        (
            2 * (C_T + (r - q) * K * C_K) / (K**2 * C_KK),
            "The unit DF also changes with T, which gives one more term.",
        ),
        (
            2 * (C_T + (r - q) * K * C_K + r * C) / (K**2 * C_KK),
            "The unit is DF and not D, and DF shrinks at the rate q.",
        ),
    ],
)

after_a_fall = Options(
    "rises",
    mistakes={
        "falls": "The call's price falls, but implied volatility takes out the effect of S. "
        "Through which local volatilities do the paths now pass?",
        "stays": "The local volatility at the strike stays. But the paths start somewhere else, "
        "and implied volatility is an average along the way.",
    },
    hint=[
        "Implied volatility is roughly an average of local volatility. Over which stock prices?",
        "It averages over the prices between today's stock and the strike.",
        "That stretch was the single point 100, and is now 90 to 100. Compare 2/√S on the two.",
    ],
)

low, high, p_low, p_high = sp.symbols("low high p_low p_high", positive=True)

coin_variance = Expression(
    (low**2 * p_low + high**2 * p_high) / (p_low + p_high),
    hint=[
        "The derivative of an average is the average of the derivatives. What are those?",
        "The second derivative of each price in k is its density.",
        "By the forward equation, the T-derivative of each is k²/2 times its σ² and its density.",
    ],
    mistakes=[
        ((low**2 + high**2) / 2, "That ignores where the stock is, which tells you of the coin."),
        (
            ((low * p_low + high * p_high) / (p_low + p_high)) ** 2,
            "The forward equation is linear in the variance, so average σ² and not σ.",
        ),
    ],
)


def _coin(k: Array, t: float, low: float, high: float) -> Array:
    calm, wild = (
        -((np.log(k) + sigma**2 * t / 2) ** 2) / (2 * sigma**2 * t) - np.log(sigma)
        for sigma in (low, high)
    )
    return np.sqrt(high**2 + (low**2 - high**2) * expit(calm - wild))


coin_volatility = Function(
    _coin,
    cases=[
        (np.array([0.7, 0.9, 1.0, 1.2]), 1.0, 0.1, 0.4),
        (np.array([0.5, 1.1, 2.5]), 3.0, 0.3, 0.6),
        (np.array([0.5, 1.0, 1.001, 2.0]), 1e-4, 0.15, 0.25),
    ],
    tolerance=1e-4,
    hint=[
        "Divide the top and the bottom of part (a) by p_high. What is left to find?",
        "The density is exp(−(ln k + v/2)² / (2v)) / (k √(2πv)), with v = σ²t.",
        "The ratio is high / low times one exponential, of the difference of the two exponents.",
    ],
    mistakes=[
        (
            lambda k, t, low, high: _coin(k, t, low, high) ** 2,
            "That is the variance. Take its square root.",
        ),
    ],
)


@cache
def _knock_outs(B: float, low: float, high: float) -> tuple[float, float]:
    calm, wild, local = (
        fd.price_payoff(
            lambda X: np.maximum(X - 1, 0), 1, 1, 0, sigma, upper=B, intervals=400, steps=100
        )
        for sigma in (low, high, partial(_coin, low=low, high=high))
    )
    return (calm + wild) / 2, local


def _one_volatility(B: float, low: float, high: float) -> tuple[float, float]:
    middle = (low + high) / 2
    return _knock_outs(B, middle, middle)[0], _knock_outs(B, low, high)[1]


coin_barrier = Function(
    _knock_outs,
    cases=[(1.3, 0.1, 0.4), (1.6, 0.15, 0.5)],
    tolerance=3e-4,
    hint=[
        "Once the coin has fallen, which model are you in?",
        "Price the knock-out at each of the two volatilities, and average the two prices.",
        "For the second price, give fd.price_payoff a function of (k, t) that calls part (b).",
    ],
    mistakes=[(_one_volatility, "Average the two prices, and not the two volatilities.")],
)

give_names(globals())
