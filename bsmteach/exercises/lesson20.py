"""The checks for lesson 20's exercises. They give the answers away."""

import numpy as np
import sympy as sp

from .. import formula, transforms
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "better_of_two",
    "implied_correlation",
    "mean_variance",
    "product_claim",
    "repaired_step",
    "swap_from_quotes",
    "swap_strike",
    "wilder_variance",
    "with_jumps",
]

S1, S2, sigma1, sigma2, T, t = sp.symbols("S1 S2 sigma1 sigma2 T t", positive=True)
v0, kappa, theta = sp.symbols("v0 kappa theta", positive=True)
r, rho = sp.symbols("r rho", real=True)

product_claim = Expression(
    S1 * S2 * sp.exp((r + rho * sigma1 * sigma2) * T),
    hint=[
        "At what rate does the product grow on average, when each stock drifts at r?",
        "The product rule has three terms. Use the new table for the last, dS₁ dS₂.",
        "The product's drift is itself times 2r + ρσ₁σ₂. Grow it at that rate, and discount.",
    ],
    mistakes=[
        (S1 * S2 * sp.exp(r * T), "That is right if ρ = 0. The product rule has a third term."),
        (
            S1 * S2 * sp.exp((2 * r + rho * sigma1 * sigma2) * T),
            "That is the mean payoff. Now discount it.",
        ),
        (
            S1 * S2 * sp.exp(rho * sigma1 * sigma2 * T),
            "Both factors grow at r, and the payoff is discounted only once.",
        ),
        (
            S1 * S2 * sp.exp((r + rho * sigma1 * sigma2 / 2) * T),
            "The mixed derivative occurs twice in Taylor's series, which cancels its ½.",
        ),
    ],
)


def _exchange(S1: float, S2: float, T: float, one: float, two: float, rho: float) -> float:
    return formula.price(S1, S2, T, 0, np.sqrt(one**2 - 2 * rho * one * two + two**2))


better_of_two = Function(
    lambda S1, S2, *rest: S2 + _exchange(S1, S2, *rest),
    cases=[(100, 100, 1, 0.3, 0.2, 0.5), (80, 95, 2, 0.1, 0.4, -0.6), (60, 45, 0.5, 0.5, 0.3, 0.2)],
    tolerance=1e-4,
    hint=[
        "Can you build this payoff from things whose prices you know?",
        "Hold one of the stocks, and the right to swap it for the other.",
        "The payoff is S₂ plus the exchange option's. Add their prices today.",
    ],
    mistakes=[
        (_exchange, "That is only the right to swap. You also hold the stock that you would give."),
        (
            lambda S1, S2, *rest: S1 + _exchange(S1, S2, *rest),
            "This option gives up stock 2, so that is the one to hold.",
        ),
        (lambda S1, S2, *_: max(S1, S2), "The choice is made at expiry, when you know more."),
    ],
)

implied_correlation = Number(
    17 / 49,
    tolerance=0.001,
    hint=[
        "The basket's return is the average of 50 returns. What is the variance of an average?",
        "It is the sum of all the variances and covariances, divided by 50². Count each kind.",
        "There are 50 variances σ², and 50 × 49 covariances ρσ². Set the result to 0.18².",
    ],
    mistakes=[
        (0.36, "That holds for endlessly many stocks. With 50, their own variances still count."),
        (29 / 49, "Variances add, and volatilities do not: square 0.18 and 0.3."),
        (34 / 49, "Each pair of stocks comes twice in the square of a sum."),
    ],
)

wilder_variance = Options(
    "cheaper",
    mistakes={
        "dearer": "That is so far from the money. At the money, is the price convex in the "
        "variance, or concave?",
        "same": "The mean variance is the same, but the price is not a straight line in it.",
    },
    hint=[
        "With ρ = 0 the price is an average of Black-Scholes prices, as in lesson 13's coin toss.",
        "At the money the price is nearly proportional to σ, the square root of the variance.",
        "The square root is concave, and ξ spreads the variance. Use Jensen's inequality.",
    ],
)


def _step(
    x: float, v: float, dt: float, Z1: float, Z2: float, *, slip: str = ""
) -> tuple[float, float]:
    safe = max(v, 0)
    mixed = Z2 if "independent" in slip else -0.7 * Z1 + np.sqrt(0.51) * Z2
    start = safe if "floor" in slip else v
    new = start + 2 * (0.04 - safe) * dt + 0.6 * np.sqrt(safe * dt) * mixed
    used = max(new, 0) if "ahead" in slip else safe
    return x + (0.05 - used / 2) * dt + np.sqrt(used * dt) * Z1, new


repaired_step = Function(
    _step,
    cases=[(0.0, 0.04, 0.1, 1.2, -0.4), (0.1, 0.01, 0.25, 0.8, -1.5), (-0.2, -0.02, 0.05, -1, 2)],
    hint=[
        "Look at which variance each line uses, and at which noise.",
        "A bet is placed before the step. And ρ appears nowhere.",
        "Move x with the old variance. Drive v by ρ Z1 + √(1 − ρ²) Z2.",
    ],
    mistakes=[
        (
            lambda *case: _step(*case, slip="ahead"),
            "x still uses the variance from the step's end.",
        ),
        (lambda *case: _step(*case, slip="independent"), "The two noises are still independent."),
        (lambda *case: _step(*case, slip="ahead independent"), "Both errors are still there."),
        (
            lambda *case: _step(*case, slip="floor"),
            "v keeps its negative value. Floor only its uses.",
        ),
    ],
)


def _with_jumps(K: float, T: float, sigma: float = 0.0, intensity: float = 0.5) -> float:
    heston = transforms.heston_characteristic(T, 0, v0=0.04, kappa=2, theta=0.04, xi=0.6, rho=-0.7)
    jumps = transforms.merton_characteristic(
        T, 0, sigma, intensity=intensity, jump_mean=-0.1, jump_std=0.15
    )
    return transforms.fourier_price_from(lambda z: heston(z) * jumps(z), 100, K, T, 0)


with_jumps = Function(
    _with_jumps,
    cases=[(100, 1), (90, 0.05), (125, 2.5)],
    tolerance=1e-4,
    hint=[
        "The log return is now a sum of two independent parts. What does that do to φ?",
        "Their functions multiply. Which σ leaves Merton's function with nothing but jumps?",
        "Give fourier_price_from the product of Heston's function and Merton's with σ = 0.",
    ],
    mistakes=[
        (lambda K, T: _with_jumps(K, T, sigma=0.2), "That counts the ordinary noise twice."),
        (lambda K, T: _with_jumps(K, T, intensity=0), "That is Heston's price, with no jumps."),
    ],
)

mean_variance = Expression(
    theta + (v0 - theta) * sp.exp(-kappa * t),
    hint=[
        "Take the mean of each term in the equation for dv. Which term drops out?",
        "An Itô integral has mean zero, so the mean m obeys m′ = κ(θ − m).",
        "The gap m − θ shrinks at the rate κ, from the gap that there is today.",
    ],
    mistakes=[
        (theta + v0 * sp.exp(-kappa * t), "At t = 0 the mean must be v₀."),
        (v0 + kappa * (theta - v0) * t, "That is one Euler step. The pull weakens on the way."),
        (theta + (v0 - theta) * sp.exp(kappa * t), "The gap should shrink, and yours grows."),
    ],
)


def _swap(T: float, v0: float, kappa: float, theta: float) -> float:
    return theta - (v0 - theta) * np.expm1(-kappa * T) / (kappa * T)


swap_strike = Function(
    _swap,
    cases=[(2, 0.09, 1.5, 0.04), (0.25, 0.1, 4, 0.6), (5, 0.3, 0.2, 0.05)],
    tolerance=1e-4,
    hint=[
        "The swap is free if its mean payoff is zero. The mean of an average is what?",
        "Average your answer to part a over the times from 0 to T.",
        "The integral of exp(−κt) from 0 to T is (1 − exp(−κT))/κ. Divide by T.",
    ],
    mistakes=[
        (lambda T, *rest: T * _swap(T, *rest), "That is the integral. Divide it by T."),
        (lambda *case: _swap(*case) ** 0.5, "That is a volatility. The swap pays a variance."),
        (
            lambda T, v0, kappa, theta: theta + (v0 - theta) * np.exp(-kappa * T),
            "That is the mean at expiry. The swap pays on the average until then.",
        ),
    ],
)


def _strip(K: Array, prices: Array, T: float) -> float:
    return float(2 / T * np.trapezoid(prices / K**2, K))


def _quotes(K: Array, F: float, T: float, sigma: float) -> tuple[Array, Array, float]:
    return K, formula.price(F, K, T, 0, sigma) - np.maximum(F - K, 0), T


swap_from_quotes = Function(
    _strip,
    cases=[
        _quotes(np.linspace(30, 250, 221), 100, 0.5, 0.3),
        _quotes(np.geomspace(2, 900, 400), 50, 2, 0.6),
    ],
    tolerance=1e-3,
    hint=[
        "By Itô's lemma, what is the drift of ln S? Relate its mean at expiry to the variance.",
        "With r = 0, the mean of −ln(S_T/F) is half of the mean integral of v.",
        "So the answer is 2/T times the integral of price/K², which np.trapezoid finds.",
    ],
    mistakes=[
        (lambda *case: _strip(*case) / 2, "The drift of ln S is only half of the variance."),
        (lambda K, prices, T: _strip(K, prices, 1), "That is the total variance. Divide by T."),
        (
            lambda K, prices, T: 2 / T * np.sum(prices / K**2) * (K[1] - K[0]),
            "The strikes need not be evenly spaced.",
        ),
    ],
)

give_names(globals())
