"""The checks for lesson 17's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.special import ndtr as N

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "cash_at_touch",
    "dividend_tilt",
    "drifting_touch",
    "mirror_factor",
    "put_return",
    "second_call",
    "share_at_touch",
    "tail_chance",
    "two_weights",
]

_mu, _r, _q, _nu = sp.symbols("mu r q nu", real=True)
_sigma, _m, _T = sp.symbols("sigma m T", positive=True)

two_weights = Number(
    [0.625, 1.5625],
    tolerance=0.001,
    hint=[
        "Under the new chances, what must the share be worth on average after a year?",
        "It must grow like the bank, to 105. Solve for the chance of a rise.",
        "A weight is the new chance of an outcome divided by its real chance.",
    ],
    mistakes=[
        ([0.375, 0.625], "Those are the new chances. A weight compares each with the real one."),
        (
            [0.25 / 0.6, 0.75 / 0.4],
            "That makes the mean 100. It is the discounted price that is fair.",
        ),
        ([1.6, 0.64], "Those weights lead from Q back to P."),
    ],
)

put_return = Options(
    "negative",
    mistakes={
        "above r": "Risk earns θ with a sign. Does the put rise or fall when W rises?",
        "between 0 and r": "The direction is right. How large is SΔ/f for the put?",
    },
    hint=[
        "The lesson found the real expected return of any option. What decides its sign?",
        "It is r + (μ − r)SΔ/f, and a put's Δ is below zero.",
        "Lesson 07 gives the put f = 5.57 and Δ = −0.363. Put them in.",
    ],
)


def _tail(Z: Array, level: float, a: float, slope: float, constant: float) -> float:
    return float(np.mean((Z + a > level) * np.exp(slope * a * (Z + a) + constant * a**2)))


_DRAWS = np.array([-1.3, 0.2, 0.9, -0.4, 1.7, -0.1, 0.5])

tail_chance = Function(
    lambda Z, level, a: _tail(Z, level, a, -1, 0.5),
    cases=[(_DRAWS, 1.0, 1.5), (_DRAWS[:4], 2.0, 2.2), (-_DRAWS, 0.3, 0.6)],
    hint=[
        "A weight is the density that you want, divided by the density that you drew from.",
        "Y has the density N′(y − a), and you want N′(y). Divide one by the other at Y.",
        "The exponent is −Y²/2 + (Y − a)²/2. Multiply it out, and watch the sign of a².",
    ],
    mistakes=[
        (
            lambda Z, level, a: _tail(Z, level, a, -1, -0.5),
            "That formula is for the number before its shift, but it is given the shifted one.",
        ),
        (
            lambda Z, level, a: _tail(Z, level, a, 1, -0.5),
            "The ratio is upside down. Outcomes that you made more common must count for less.",
        ),
        (
            lambda Z, level, a: _tail(Z, level, a, 0, 0),
            "With no weight, the shift is never undone.",
        ),
    ],
)

dividend_tilt = Expression(
    [(_mu + _q - _r) / _sigma, _r - _q],
    hint=[
        "What does the owner of a share gain in a short time, all told?",
        "The gain is dS + qS dt. Under Q its mean must be the interest, rS dt.",
        "The tilt changes the price's drift from μ to μ − σθ. That plus q must equal r.",
    ],
    mistakes=[
        ([(_mu - _r) / _sigma, _r], "Then the owner would earn r and the dividends as well."),
        ([(_mu - _q - _r) / _sigma, _r + _q], "The owner receives the dividends: they add to μ."),
    ],
)

second_call = Number(
    13,
    tolerance=0.005,
    hint=[
        "Which of the many measures gives the traded call its market price?",
        "That call pays only at 120, so its price tells you the chance of 120.",
        "The share's price makes 80 as likely as 120, and 100 takes the rest. Average the payoff.",
    ],
    mistakes=[
        (9, "The new call also pays when the share ends at 100."),
        (15, "That gives the middle outcome no chance, and would price the traded call at 10."),
        (16, "The two calls differ by 10 only if the share ends at 100 or more."),
    ],
)

mirror_factor = Expression(
    sp.exp(2 * _nu * _m),
    hint=[
        "Both sides are exponentials. Compare their exponents.",
        "On the left the exponent is νw − ν²T/2 − (w − 2m)²/(2T).",
        "Multiply out (w − 2m − νT)² as ((w − 2m) − νT)², and see what is left over.",
    ],
    mistakes=[
        (1, "That is so for a bell centred at 0. This one is centred at 2m."),
        (sp.exp(_nu * _m), "The mirrored bell is centred at 2m, not at m."),
    ],
)


def _touch(m: float, nu: float, T: float, power: float = 2) -> float:
    above, fell_back = N((nu * T - m) / np.sqrt(T)), N((-m - nu * T) / np.sqrt(T))
    return float(above + np.exp(power * nu * m) * fell_back)


drifting_touch = Function(
    _touch,
    cases=[(1.0, 0.5, 1.0), (0.6, -0.4, 2.5), (1.5, 1.2, 0.5)],
    tolerance=1e-4,
    hint=[
        "Split the paths that touch into those that end above m and those that end below.",
        "The first kind need only the law of the end, a bell centred at νT.",
        "For the second, take the area below m of a bell centred at 2m + νT, times part (a).",
    ],
    mistakes=[
        (
            lambda m, nu, T: 2 * N((nu * T - m) / np.sqrt(T)),
            "With a drift, a path and its mirror image are not equally likely.",
        ),
        (lambda m, nu, T: _touch(m, nu, T, 0), "The paths that fall back need part (a)'s factor."),
    ],
)


def _stock_touch(S: float, B: float, T: float, drift: float, sigma: float) -> float:
    return _touch(np.log(B / S) / sigma, drift / sigma - sigma / 2, T)


_CONTRACTS = [(100, 120, 1.0, 0.05, 0.2), (50, 80, 2.5, 0.03, 0.4), (90, 95, 0.5, 0.08, 0.15)]

cash_at_touch = Function(
    lambda S, B, T, r, sigma: np.exp(-r * T) * _stock_touch(S, B, T, r, sigma),
    cases=_CONTRACTS,
    tolerance=1e-4,
    hint=[
        "Under Q, which function of the stock is a Wiener process plus a steady drift?",
        "ln(Sₜ/S)/σ is one. What is its drift, and what level must it reach?",
        "Use m = ln(B/S)/σ and ν = (r − σ²/2)/σ in part (b), and discount.",
    ],
    mistakes=[
        (_stock_touch, "That is the chance. The payment comes at T, so discount it."),
        (
            lambda S, B, T, r, sigma: (
                np.exp(-r * T) * _stock_touch(S, B, T, r + sigma**2 / 2, sigma)
            ),
            "The logarithm of the stock drifts more slowly than r, by Itô's term.",
        ),
    ],
)

share_at_touch = Function(
    lambda S, B, T, r, sigma: S * _stock_touch(S, B, T, r + sigma**2, sigma),
    cases=_CONTRACTS,
    tolerance=1e-4,
    hint=[
        "In which unit is this payoff just 1 or 0?",
        "Count in shares. The price is S times the chance of a touch under the stock's measure.",
        "There the stock's drift is r + σ², so ν = (r + σ²/2)/σ. Do not discount.",
    ],
    mistakes=[
        (
            lambda S, B, T, r, sigma: S * _stock_touch(S, B, T, r, sigma),
            "That is the chance under Q. The share is worth more on the paths that touch.",
        ),
        (
            lambda S, B, T, r, sigma: (
                S * np.exp(-r * T) * _stock_touch(S, B, T, r + sigma**2, sigma)
            ),
            "A share at T costs one share today, so there is nothing to discount.",
        ),
    ],
)

give_names(globals())
