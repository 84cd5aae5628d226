"""The checks for lesson 18's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp
from scipy.special import ndtr

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "dividend_near_barrier",
    "gamma_weight",
    "note_coupon",
    "note_date",
    "note_price",
    "repaired_vega",
    "unseen_touch",
    "weekly_barrier",
]

_GAPS = np.log(130 / 125) * np.log(130 / 127)

unseen_touch = Number(
    np.exp(-2 * _GAPS / (0.04 / 52)),
    tolerance=5e-4,
    hint=[
        "Both ends of the week are known. Which of the lesson's results is about such a path?",
        "The Brownian bridge's chance of a touch needs each end's distance from the barrier.",
        "The distances are ln(130/125) and ln(130/127), and the variance is 0.2²/52.",
    ],
    mistakes=[
        (1 - np.exp(-2 * _GAPS / (0.04 / 52)), "That is the chance that it did not touch."),
        (np.exp(-_GAPS / (0.04 / 52)), "The exponent has a factor of 2."),
        (np.exp(-2 * _GAPS / 0.04), "Δt is one week, not one year."),
        (np.exp(-2 * _GAPS / (0.2 / 52)), "The variance holds σ², not σ."),
    ],
)

_SHIFT = 0.5826 * 0.3 / np.sqrt(52)

weekly_barrier = Number(
    90 * np.exp(-_SHIFT),
    tolerance=0.006,
    hint=[
        "Does watching less often make the contract easier or harder to cancel?",
        "The barrier moves away from today's stock price, by the mean overshoot in ln S.",
        "Multiply 90 by the exponential of −0.5826 σ√Δt, with Δt = 1/52.",
    ],
    mistakes=[
        (90 * np.exp(_SHIFT), "This barrier is below the stock, so away from the stock is down."),
        (90 - _SHIFT, "The shift is in ln S, so it multiplies the barrier."),
        (90 * np.exp(-_SHIFT / np.sqrt(52)), "One step's standard deviation holds √Δt, not Δt."),
        (90 * np.exp(-_SHIFT * 2 / 3), "This stock has σ = 0.3."),
    ],
)

dividend_near_barrier = Options(
    "dearer",
    mistakes={
        "cheaper": "That holds for a plain call. What else does a fall in the stock do here?",
        "same": "Along a path the price does not jump, but the stock does, and the payoff sees it.",
    },
    hint=[
        "A dividend lowers the stock. Is this contract's Δ positive or negative at S = 120?",
        "Look at the curve marked 'always watched' in the lab on watching the barrier.",
        "Near the barrier the curve slopes down, so a lower stock is good for the holder.",
    ],
)


def _vega(Z: Array, drag: float = 0.2, discount: float = np.exp(-0.05)) -> float:
    stock = 100 * np.exp(0.03 + 0.2 * Z)
    return float(discount * np.mean((stock > 100) * stock * (Z - drag)))


repaired_vega = Function(
    _vega,
    cases=[(np.array([-1.2, 0.4, 1.7]),), (np.array([0.9, -0.1, -0.6, 2.3, -2.0]),)],
    tolerance=1e-4,
    hint=[
        "Write out the final stock price. In how many places does σ appear?",
        "The exponent holds −σ²T/2 as well as σ√T Z. Differentiate both with respect to σ.",
        "The derivative of the final stock price is that price times (√T Z − σT).",
    ],
    mistakes=[
        (partial(_vega, drag=0), "σ is also in the exponent's term −σ²T/2."),
        (partial(_vega, drag=0.1), "The derivative of σ²/2 is σ."),
        (partial(_vega, drag=-0.2), "The term σ²T/2 is subtracted in the exponent."),
        (partial(_vega, discount=1), "The payoff must still be discounted."),
    ],
)

_S, _T, _sigma = sp.symbols("S T sigma", positive=True)
_Z = sp.Symbol("Z", real=True)
_spread = _sigma * sp.sqrt(_T)

gamma_weight = Expression(
    (_Z**2 - 1 - _spread * _Z) / (_S * _spread) ** 2,
    hint=[
        "Γ is a second derivative. In the integral for the price, what depends on S?",
        "Only the density does. Differentiate it twice in S, and divide by the density.",
        "Differentiate with y held fixed, and only then write y in terms of Z, as the lesson did.",
    ],
    mistakes=[
        ((_Z / (_S * _spread)) ** 2, "That is Δ's weight squared. The weight depends on S too."),
        ((_Z**2 - 1) / (_S * _spread) ** 2, "The factor 1/S in Δ's weight has a derivative too."),
        (
            -(1 + _spread * _Z) / (_S * _spread) ** 2,
            "That differentiates only Δ's weight. The density beside it depends on S too.",
        ),
    ],
)


def _on_a_date(f: Array, S: Array, cash: float, side: int = 1) -> Array:
    ended = np.clip(0.5 + side * (S - 100) / (S[1] - S[0]), 0, 1)
    return ended * cash + (1 - ended) * f


note_date = Function(
    _on_a_date,
    cases=[
        (np.array([80.0, 88, 93, 97, 99]), np.linspace(80, 120, 5), 104.0),
        (np.linspace(60, 130, 8) ** 0.9, np.linspace(73, 129, 8), 110.0),
    ],
    tolerance=1e-3,
    hint=[
        "The new row jumps at 100. What did the lesson do about a jump?",
        "averaged(lambda S: S > 100, S) is the share of each cell in which the note ends.",
        "That share gets the cash, and the rest of the cell keeps f.",
    ],
    mistakes=[
        (
            lambda f, S, cash: np.where(S > 100, cash, f),
            "The cell that holds 100 should get some of each value.",
        ),
        (partial(_on_a_date, side=-1), "The note ends above 100, not below it."),
    ],
)


def _note(coupon: float, grows: bool = True, early: bool = True, floor: float = 80) -> float:
    """Integrate over the stock's quarterly steps, which needs no grid in time."""
    points, weights = np.polynomial.legendre.leggauss(120)
    high = 0.0 if early else 1.2  # the note lives on where x = ln(S/100) is below this
    x, dx = (points - 1) * (high + 1.2) / 2 + high, weights * (high + 1.2) / 2
    start, discount = np.append(x, 0.0), np.exp(-0.05 / 4)
    mean, total_volatility = start + 0.03 / 4, 0.1
    above, ruined = ndtr(mean / total_volatility), (np.log(floor / 100) - mean) / total_volatility
    cash = [100 + coupon * (k if grows else 1) for k in range(5)]
    f = discount * (cash[4] * above + 100 * (1 - above - ndtr(ruined)))
    f += 100 * np.exp(start) * ndtr(ruined - total_volatility)
    z = (x - mean[:, None]) / total_volatility
    moves = np.exp(-(z**2) / 2) * dx / (total_volatility * np.sqrt(2 * np.pi))
    for k in 3, 2, 1:
        f = discount * (moves @ f[:-1] + early * cash[k] * above)
    return float(f[-1])


note_price = Function(
    _note,
    cases=[(0.0,), (2.0,), (5.5,)],
    tolerance=1e-4,
    hint=[
        "Start from the lesson's function watched. What changes at expiry, and on each date?",
        "The first row is the averaged payoff at expiry. Then march back a quarter at a time.",
        "After marching back to date k = 3, 2 and 1, apply part (a) with the cash 100 + kc. "
        "Today is not a date.",
    ],
    mistakes=[
        (partial(_note, grows=False), "On date k the note pays k coupons, not one."),
        (partial(_note, early=False), "The note can also end on each of the first three dates."),
        (partial(_note, floor=100), "Between 80 and 100 the holder gets 100 back, not the share."),
    ],
)

_FAIR = (100 - _note(0)) / (_note(1) - _note(0))

note_coupon = Number(
    _FAIR,
    tolerance=0.015,
    hint=[
        "How does the price depend on the coupon? Try a few.",
        "Every payment is a straight line in c, and c does not change when the note ends.",
        "So two prices fix the line. Find where it reaches 100.",
    ],
    mistakes=[
        (4 * _FAIR, "That is a year's worth. Give c, the coupon for one quarter."),
        (100 * np.expm1(0.05 / 4), "That is the bank's interest. This note can also lose money."),
    ],
)

give_names(globals())
