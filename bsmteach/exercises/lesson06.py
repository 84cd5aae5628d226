"""The checks for lesson 06's exercises. They give the answers away."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from .. import heat
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "deep_put",
    "digital",
    "put_edge",
    "same_rod",
    "target_peak",
    "target_price",
    "target_rod",
    "target_start",
    "temperature",
]

_S, _K, _T, _sigma, _tau, _w = sp.symbols("S K T sigma tau w", positive=True)
_t, _r, _x, _k = sp.symbols("t r x k", real=True)
_TO_NEW = {_S: _K * sp.exp(_x), _t: _T - 2 * _tau / _sigma**2, _r: _k * _sigma**2 / 2}

same_rod = Number(
    [0.1, 0.0125],
    tolerance=1e-5,
    hint=[
        "After step 1, which two numbers hold all that is left of σ, r and the time to run?",
        "Both calls must have the same τ today, and the same k.",
        "Solve σ² × 4/2 = 0.02 for σ. Then solve 2r/σ² = 2.5 for r.",
    ],
    mistakes=[
        ([0.1, 0.05], "That matches τ, but k = 2r/σ² has changed. The rate must fall too."),
        ([0.05, 0.0125], "τ holds the square of σ, so four times the life needs half the σ."),
        ([0.1, 0.025], "k holds the square of σ, so halving σ needs a quarter of the rate."),
        ([0.0125, 0.1], "Give σ first, and then r."),
    ],
)

deep_put = Options(
    "less",
    mistakes={
        "more": "That is so near the kink. At 70 the put is nearly the discounted strike less S.",
        "the same": "The holder must wait a year for the strike. What is that money worth today?",
    },
    hint=[
        "At 70, how likely is the put to be exercised? What does its holder then "
        "receive, and when?",
        "A put that is sure to be exercised is a promise to swap the stock for K in a year.",
        "That promise is worth K exp(−rT) − S today. Compare it with K − S.",
    ],
)


def _mode(a: sp.Expr) -> sp.Expr:
    return sp.exp(a * _x + a**2 * _tau)


_STOCK, _CASH = (_k + 1) / 2, (_k - 1) / 2

put_edge = Expression(
    _mode(_CASH) - _mode(_STOCK),
    hint=[
        "Start with money. What is a put worth before expiry, if it is sure to be exercised?",
        "It is worth the discounted strike less the stock. "
        "Write that in x and τ, using r(T − t) = kτ.",
        "Divide K exp(−kτ) − K exp(x) by K exp(αx + βτ), as the lesson did for the "
        "call's right end.",
    ],
    where=_TO_NEW,
    mistakes=[
        (
            sp.exp(_CASH * _x) - sp.exp(_STOCK * _x),
            "That is the value at τ = 0 only. Each exponential grows as τ does.",
        ),
        (
            _mode(_CASH) * sp.exp(_k * _tau) - _mode(_STOCK),
            "That is the u of K − S. The strike arrives at expiry, so discount it.",
        ),
        (_mode(_STOCK) - _mode(_CASH), "That is the call's right end. A put receives the strike."),
    ],
)


def _chance(sign: int) -> sp.Expr:
    d = (sp.log(_S / _K) + (_r + sign * _sigma**2 / 2) * (_T - _t)) / (_sigma * sp.sqrt(_T - _t))
    return (1 + sp.erf(d / sp.sqrt(2))) / 2


_DISCOUNT = sp.exp(-_r * (_T - _t))

digital = Expression(
    _DISCOUNT * _chance(-1),
    hint=[
        "Divide the payoff by K exp(αx), as the lesson did for the call. Where is the result zero?",
        "For x > 0 the starting temperature is exp(−αx)/K. Which I(a) does that give?",
        "It gives I((k − 1)/2)/K. Step 4 has already turned that integral into money.",
    ],
    where=_TO_NEW,
    mistakes=[
        (_chance(-1), "Going back from u to f leaves a factor exp(−kτ), which is the discount."),
        (_K * _DISCOUNT * _chance(-1), "That contract pays K. This one pays 1."),
        (_DISCOUNT * _chance(1), "Here a = −α = (k − 1)/2, and that value of a gives d₂."),
    ],
)


def _average(start: Callable[[Array], Array], x: float, deviation: float) -> float:
    z, dz = np.linspace(-10, 10, 20_001, retstep=True)
    return float(np.sum(start(x + deviation * z) * np.exp(-(z**2) / 2)) * dz / np.sqrt(2 * np.pi))


temperature = Function(
    lambda start, x, tau: _average(start, x, np.sqrt(2 * tau)),
    cases=[(np.cos, 0.3, 0.5), (np.exp, -0.2, 0.02), (np.abs, 0.1, 0.08), (np.square, 1.0, 2.0)],
    tolerance=1e-3,
    hint=[
        "Which boxed integral gives the temperature? Over which places y is its bell not "
        "negligible?",
        "The bell is centred on x, with standard deviation √(2τ). Cover six of those on each side.",
        "Take a few thousand y there with np.linspace, and add up G(x − y, τ) × start(y) × Δy.",
    ],
    mistakes=[
        (
            lambda start, x, tau: _average(start, x, np.sqrt(tau)),
            "Your bell has variance τ. The heat kernel has variance 2τ.",
        ),
        (
            lambda start, x, tau: _average(start, 0.0, np.sqrt(2 * tau)),
            "Your bell is centred on 0. It should be centred on x.",
        ),
        (
            lambda start, x, tau: _average(start, x, 2 * tau),
            "2τ is the bell's variance. Its standard deviation is the square root of that.",
        ),
    ],
)

_TARGET = sp.exp(-(_x**2) / (2 * _w**2))

target_start = Expression(
    _TARGET * sp.exp(_CASH * _x),
    where=_TO_NEW,
    hint=[
        "What turns a price into a temperature when τ = 0?",
        "The price is K exp(αx + βτ) times u. Put τ = 0, and solve for u.",
        "Divide the payoff by K exp(αx), where α = (1 − k)/2.",
    ],
    mistakes=[
        (_TARGET, "That is v. Step 2 divides it by exp(αx) as well."),
        (_TARGET * sp.exp(-_CASH * _x), "Divide by exp(αx), where α = (1 − k)/2."),
        (_K * _TARGET * sp.exp(_CASH * _x), "The strike is the unit of money: divide by K too."),
    ],
)


def _target_rod(
    x: float, tau: float, k: float, w: float, *, speed: float = 2, sinks: bool = True
) -> float:
    alpha, variance = (1 - k) / 2, w**2 + speed * tau
    height = np.exp(alpha**2 * w**2 / 2) * (w / np.sqrt(variance) if sinks else 1)
    return float(height * np.exp(-((x + alpha * w**2) ** 2) / (2 * variance)))


target_rod = Function(
    _target_rod,
    cases=[(0.1, 0.02, 2.5, 0.3), (-0.3, 0.25, 0.0, 0.6), (0.5, 0.08, 6.0, 0.4)],
    tolerance=1e-3,
    hint=[
        "The start's exponent is a quadratic in x. Where is its bell centred, and how wide is it?",
        "The start is exp(α²w²/2) times exp(−(x + αw²)²/(2w²)). What does a time τ add to the "
        "kernel's variance?",
        "Replace the variance w² by w² + 2τ, and leave the centre alone. To keep the area, "
        "multiply by w/√(w² + 2τ).",
    ],
    mistakes=[
        (partial(_target_rod, speed=1), "A time τ adds 2τ to the variance."),
        (partial(_target_rod, sinks=False), "No heat is added, so a wider bell must be lower."),
        (
            lambda x, tau, k, w: _target_rod(x, tau, 1, w),
            "That spreads the payoff itself. The start of part (a) also holds exp(−αx).",
        ),
        (
            lambda x, tau, k, w: _target_rod(x, tau, k, w) * np.exp(-(((k - 1) * w) ** 2) / 8),
            "Completing the square leaves a constant in the exponent. Keep it.",
        ),
    ],
)


def _target_price(
    S: float, K: float, T: float, r: float, sigma: float, w: float, *, timed: bool = True
) -> float:
    change = heat.Transform(K, T, r, sigma)
    x, tau = np.log(S / K), change.tau_max
    return float(change.to_price(_target_rod(x, tau, change.k, w), x, timed * tau))


target_price = Function(
    _target_price,
    cases=[
        (100.0, 100.0, 1.0, 0.05, 0.2, 0.1),
        (45.0, 60.0, 2.5, 0.01, 0.45, 0.3),
        (110.0, 90.0, 0.4, 0.08, 0.3, 0.2),
    ],
    tolerance=1e-3,
    hint=[
        "Part (b) needs x, τ and k. How do they follow from the contract's numbers?",
        "Find x, τ and k as in step 1, and call your function from part (b).",
        "Multiply that temperature by K exp(αx + βτ). The to_price of a heat.Transform does so.",
    ],
    mistakes=[
        (partial(_target_price, timed=False), "The factor between u and f holds exp(βτ) too."),
        (lambda S, K, *rest: _target_price(S, K, *rest) / K, "That is v. The price is K times v."),
    ],
)

target_peak = Number(
    100 * np.exp(-(0.05 - 0.2**2 / 2)),
    tolerance=0.1,
    hint=[
        "Try your function at a few stock prices on each side of the target. Which side is dearer?",
        "Make a list of its prices for closely spaced values of S between 80 and 120.",
        "np.argmax gives the place of the largest price in that list. Read off the S there.",
    ],
    mistakes=[
        (100, "That is where the payoff peaks. With a year left, the price peaks elsewhere."),
        (100 * np.exp(0.0075), "That is where u peaks. Turn it into money first."),
        (100 * np.exp(-0.05), "That is the discounted strike. The volatility moves the peak too."),
    ],
)

give_names(globals())
