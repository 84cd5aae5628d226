"""The checks for lesson 14's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from .. import formula, implied
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "bisection",
    "forgotten_dividend",
    "later_volatility",
    "repaired_units",
    "two_strikes",
    "verdict_call",
    "verdict_chance",
    "verdict_size",
    "verdict_smile",
]

two_strikes = Number(
    [102.5, 0.96],
    tolerance=0.002,
    hint=[
        "Which relation ties a call to the put on the same strike, in every model?",
        "Write C − P = D(F − K) at both strikes. That is two equations for F and D.",
        "Subtracting one from the other removes F and leaves 20 D. Then put D back into either.",
    ],
    mistakes=[
        ([0.96, 102.5], "Those are the right numbers in the other order: F comes first."),
        ([102.0, 0.96], "C − P is the discounted value of F − K. Divide it by D, then add K."),
        ([98.4, 0.96], "That is DF, the line's height at K = 0. Divide it by D."),
        ([77.5, 0.96], "The call is dearer than the put at 90, so the forward is above 90."),
    ],
)

forgotten_dividend = Options(
    "put",
    mistakes={
        "call": "Leaving out q makes the forward too high. Does the formula then overprice the "
        "call or underprice it? Which way must σ move to make up for that?",
        "neither": "They agree only if the forward is right, since only then does the formula "
        "obey the same parity as the quotes.",
    },
    hint=[
        "Dividends enter through the forward. Is yours too high or too low without them?",
        "Your forward is too high. At the true σ, which option does your formula overprice?",
        "Prices rise with σ, so the option that you underprice needs more σ to match its quote.",
    ],
)


def _implied(price: float, K: float, T: float, r: float = 0.05) -> float:
    return implied.volatility(price, 100, K, T, r)


bisection = Function(
    _implied,
    cases=[
        (10.45, 100, 1),
        (2.4, 130, 0.25),
        (0.01, 150, 0.1),
        (60.0, 80, 2),
        (21.0, 80, 0.1),
        (58.0, 110, 0.5),
    ],
    tolerance=1e-6,
    hint=[
        "If the price at the middle is below the quote, on which side of it is the answer?",
        "Keep two numbers, low and high. Each pass prices their middle and moves one to it.",
        "Move low if formula.price(100, K, T, 0.05, middle) is below the quote, and high if "
        "not. Go on until they are less than 1e-7 apart.",
    ],
    mistakes=[
        (lambda *_: 0.0, "You always keep the lower half. A price below the quote needs more σ."),
        (lambda *_: 3.0, "You always keep the upper half. A price above the quote needs less σ."),
        (
            lambda *case: 3.0 * (_implied(*case) < 1.5),
            "You keep the wrong half. The price rises with σ, so a low price needs more σ.",
        ),
        (lambda *case: min(_implied(*case), 1), "A volatility can be above 1. Start from 0 to 3."),
        (lambda price, K, T: _implied(price, K, T, r=0), "The rate is 0.05 here, and not 0."),
    ],
)


def _volatility(price: float, F: float, K: float, T: float) -> float:
    return implied.volatility(price, F, K, T, 0)


repaired_units = Function(
    lambda price, F, K, D, days: _volatility(price / D, F, K, days / 365),
    cases=[(7.6, 100, 100, 0.95, 365), (30.0, 2900, 3050, 0.99, 90), (9.0, 50, 45, 0.9, 730)],
    tolerance=1e-6,
    hint=[
        "Check the unit of each argument, and look for one that is never used.",
        "With S = F and r = 0 the formula does not discount. And which days does 252 count?",
        "Invert the price divided by D, and turn calendar days into years as the lesson did.",
    ],
    mistakes=[
        (
            lambda price, F, K, D, days: _volatility(price, F, K, days / 365),
            "The time is right now. But with r = 0 the formula gives C/D, not C.",
        ),
        (
            lambda price, F, K, D, days: _volatility(price / D, F, K, days / 252),
            "The discounting is right now. But these are calendar days, and a year has 365.",
        ),
        (
            lambda price, F, K, D, days: _volatility(price, F, K, days / 252),
            "Both errors are still there: look at the length of a year, and at the unused D.",
        ),
        (
            lambda price, F, K, D, days: _volatility(price * D, F, K, days / 365),
            "The price is already discounted. Undo that by dividing by D.",
        ),
        (
            lambda price, F, K, D, days: _volatility(price / D, F, K, days / 365.25),
            "Both errors are mended. Now count a year as exactly 365 days, as the lesson did.",
        ),
    ],
)

_s1, _s2, _T1, _T2 = sp.symbols("sigma1 sigma2 T1 T2", positive=True)

later_volatility = Expression(
    (_s2**2 * _T2 - _s1**2 * _T1) / (_T2 - _T1),
    hint=[
        "What adds up over independent intervals: volatilities, or something else?",
        "A volatility σ that lasts for a time T gives ln S the variance σ²T.",
        "The variance up to T₂ is that up to T₁, plus the unknown σ² times T₂ − T₁. Solve for σ².",
    ],
    mistakes=[
        (_s2**2 * _T2 - _s1**2 * _T1, "That is the whole variance. Divide by the time it takes."),
        (((_s2 * _T2 - _s1 * _T1) / (_T2 - _T1)) ** 2, "Variances add. Volatilities do not."),
        (_s2**2 - _s1**2, "σ² is a variance per year. Multiply each by its own length of time."),
        (
            sp.sqrt((_s2**2 * _T2 - _s1**2 * _T1) / (_T2 - _T1)),
            "That is the volatility itself. The question asks for its square.",
        ),
    ],
)

_u, _d = sp.symbols("u d", positive=True)

verdict_chance = Expression(
    (1 - _d) / (_u - _d),
    hint=[
        "What must the risk-neutral mean of the final price be?",
        "It must be F, so the factor by which the stock jumps must have mean 1.",
        "With a chance p of a win, that mean is pu + (1 − p)d. Solve for p.",
    ],
    mistakes=[
        ((_u - 1) / (_u - _d), "That is the chance of losing."),
        (sp.Rational(1, 2), "Even chances keep the mean at F only if the moves are the same size."),
        (sp.log(_d) / sp.log(_d / _u), "Keep the mean of S unchanged, and not that of ln S."),
    ],
)


def _average(p: float, K: Array | float, T: float, sigma: float, u: float, d: float) -> Array:
    won, lost = (formula.price(100 * factor, K, T, 0, sigma) for factor in (u, d))
    return p * won + (1 - p) * lost


def _verdict_call(K: Array | float, T: float, sigma: float, u: float, d: float) -> Array:
    return _average((1 - d) / (u - d), K, T, sigma, u, d)


verdict_call = Function(
    _verdict_call,
    cases=[(100, 0.1, 0.2, 1.15, 0.85), (80, 0.5, 0.3, 1.1, 0.6), (125, 2, 0.15, 1.5, 0.9)],
    tolerance=1e-5,
    hint=[
        "Suppose that you knew the verdict. What would the call be worth then?",
        "The jump might as well come today, so the stock starts at 100u or at 100d.",
        "Use formula.price from each start, with r = 0, and average with the chances of part a.",
    ],
    mistakes=[
        (lambda *case: _average(0.5, *case), "The verdicts have the chances of part a, not ½."),
        (
            lambda K, T, sigma, u, d: _average((u - 1) / (u - d), K, T, sigma, u, d),
            "The chances are swapped. Part a is the chance of the factor u.",
        ),
        (
            lambda K, T, sigma, u, d: formula.price(100, K, T, 0, sigma),
            "That is the price at the average stock. Price each verdict first, and then average.",
        ),
    ],
)


def _verdict_smile(strikes: Array, T: float, sigma: float, u: float, d: float) -> Array:
    return implied.volatility(_verdict_call(strikes, T, sigma, u, d), 100, strikes, T, 0)


verdict_smile = Function(
    _verdict_smile,
    cases=[
        (np.array([80.0, 100, 115]), 0.1, 0.2, 1.15, 0.85),
        (np.array([60.0, 85, 105, 130]), 0.5, 0.3, 1.1, 0.6),
    ],
    tolerance=1e-5,
    hint=[
        "An implied volatility is a price in other units. Which prices do you have?",
        "Price each strike with part b. Then invert the plain formula, which knows of no trial.",
        "implied.volatility takes the prices, then S = 100, the strikes, T and r = 0.",
    ],
    mistakes=[
        (_verdict_call, "Those are the prices. Turn each one into a volatility."),
        (
            lambda strikes, T, sigma, u, d: np.full(len(strikes), sigma),
            "Each verdict alone gives σ back. Invert the average of the two prices.",
        ),
    ],
)


def _verdict_size(vol: float, T: float, sigma: float) -> float:
    quote = formula.price(100, 100, T, 0, vol)
    return brentq(lambda j: _verdict_call(100, T, sigma, 1 + j, 1 - j) - quote, 0.001, 0.9)


verdict_size = Function(
    _verdict_size,
    cases=[(0.6, 1 / 12, 0.2), (0.32, 0.5, 0.3), (1.0, 1, 0.4)],
    tolerance=1e-4,
    hint=[
        "Does the call's price rise or fall with j? Which search needs to know no more than that?",
        "Turn vol into a price with the plain formula. Then seek the j at which part b gives it.",
        "Bisect on j from 0.001 to 0.9, as in exercise 3, with u = 1 + j, d = 1 − j and K = 100.",
    ],
    mistakes=[
        (
            lambda vol, T, sigma: np.sqrt((vol**2 - sigma**2) * T),
            "Adding variances treats the jump as normal, and it is not. Match the call's price.",
        ),
        (lambda *case: 1 + _verdict_size(*case), "That is u. Return j, which is u − 1."),
    ],
)

give_names(globals())
