"""The checks for lesson 05's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.special import ndtr

from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "digital_weight",
    "negative_power",
    "one_touch",
    "particular_solution",
    "squared",
    "squared_call_delta",
    "squared_call_growth",
    "squared_call_price",
    "squared_call_weight",
]

_x = sp.symbols("x", positive=True)
_m, _y = sp.symbols("m"), sp.symbols("y", real=True)

particular_solution = Expression(
    _x**2 * (1 - 2 * sp.log(_x)),
    hint=[
        "Try a power of x. Which of the three cases is this?",
        "The indicial equation is m(m − 1) − 3m + 4 = 0, and its roots coincide.",
        "So y = x²(C₁ + C₂ ln x). Find C₁ from y(1), and then C₂ from y′(1).",
    ],
    mistakes=[
        (_x**2, "That solves the equation, but y′(1) is 2. A repeated root has a second solution."),
        (_x**2 * (1 - sp.log(_x)), "Check y′(1): the derivative of x² is 2x."),
        (_x**2 * (1 + 2 * sp.log(_x)), "Check y′(1): the two slopes must cancel."),
        (_x**2 * (3 - 2 * _x), "The second solution has a factor ln x, not x."),
    ],
)

squared = Number(
    1e4 * np.exp(0.09),
    tolerance=1.0,
    hint=[
        "Prices may be added. May they be multiplied? Test the colleague's price in the equation.",
        "The payoff is a single power, so its price is a single mode.",
        "Find c(2) from c(m) = ½σ²m(m − 1) + rm. The price is S² exp(−(r − c(2))T).",
    ],
    mistakes=[
        (1e4, "That is the colleague's answer. Does f = S² solve the equation?"),
        (1e4 * np.exp(-0.05), "That only discounts today's S². The factor has c(2) in it too."),
        (1e4 * np.exp(0.05), "That is c(2) = 2r, without the term in σ² that curvature brings."),
        (1e4 * np.exp(0.14), "That is the growth at c(2). The factor has −r in it too."),
        (1e4 * np.exp(-0.09), "The exponent is −(r − c)(T − t). Check its sign."),
    ],
)

one_touch = Function(
    lambda S, H, r, sigma: S / H,
    cases=[(100.0, 125.0, 0.05, 0.2), (40.0, 100.0, 0.02, 0.3), (9.0, 10.0, 0.08, 0.5)],
    hint=[
        "With no expiry, can the price depend on time? Which modes does that leave?",
        "As for the perpetual put, it is a combination of S and S to the power −k.",
        "One of them is ruled out as S → 0. Scale the other so that it is 1 at the level H.",
    ],
    mistakes=[
        (
            lambda S, H, r, sigma: (S / H) ** (-2 * r / sigma**2),
            "That grows without limit as S falls. Which root suits the range from 0 to H?",
        ),
        (
            lambda S, H, r, sigma: (S / H) ** (2 * r / sigma**2),
            "The power +k does not solve the equation. The roots are 1 and −k.",
        ),
        (lambda S, H, r, sigma: S, "That is the right mode. Scale it to be worth 1 at S = H."),
    ],
)

digital_weight = Expression(
    1 / _m,
    where={_m: 2 + sp.I * _y},
    hint=[
        "Follow the call's steps. What is the bump g(x) for this payoff?",
        "Write the payoff as K exp(2x) g(x). Then g is exp(−2x) above the strike, and 0 below.",
        "Multiply by exp(−iyx), which makes exp(−mx), and integrate from 0 to infinity.",
    ],
    mistakes=[
        (1 / (_m * (_m - 1)), "That is the call's weight. This payoff is K, not K(eˣ − 1)."),
        (1 / (_m - 1), "That is the weight of a payoff of S above the strike. This one pays K."),
        (1 / (_m - 2), "The bump includes the factor exp(−2x), and m already holds that 2."),
    ],
)

negative_power = Options(
    "put",
    mistakes={
        "call": "The weight integral for the call needs a real part above 1. Which payoff, "
        "multiplied by S/K, dies away at both ends?",
        "nonsense": "Try it, and compare with the prices you know. Find the put's weights.",
    },
    hint=[
        "The sum builds a payoff only if taking out the common growth leaves a bump.",
        "The common growth is now exp(−x), so multiply each payoff that you know by exp(x).",
        "One of them then dies away at both ends. Integrate it against exp(−iyx) for its weights.",
    ],
)

squared_call_growth = Number(
    2,
    tolerance=1e-9,
    hint=[
        "How fast does this payoff grow, far above the strike?",
        "Put S = K exp(x) into it, and multiply out. Which term is the largest?",
        "Dividing that term by exp(px) must leave something that dies away as x grows.",
    ],
    mistakes=[
        (1, "That is the limit for the call. This payoff grows faster."),
        (3, "That real part works, but so do some smaller ones. Which number must it exceed?"),
    ],
)

squared_call_weight = Expression(
    2 / (_m * (_m - 1) * (_m - 2)),
    where={_m: 3 + sp.I * _y},
    hint=[
        "Follow the call's steps. What is the payoff over K², in terms of x?",
        "It is (exp(x) − 1)² for x > 0. Multiply that out, and multiply by exp(−mx).",
        "From 0 to infinity, exp(nx) exp(−mx) integrates to 1/(m − n). There are three such terms.",
    ],
    mistakes=[
        (1 / (_m * (_m - 1)) ** 2, "Squaring a payoff does not square its weights."),
        (1 / (_m - 2) - 1 / _m, "That is the weight of S² − K². Multiply out (S − K)²."),
        (1 / (_m - 2) - 1 / (_m - 1) + 1 / _m, "The middle term of the square has a factor of 2."),
    ],
)


def _parts(S: float, K: float, T: float, r: float, sigma: float) -> list[float]:
    """The prices of 1, S and S², each paid only above the strike, by their closed formulas."""
    width = sigma * np.sqrt(T)
    d2 = (np.log(S / K) + r * T) / width - width / 2
    return [
        S**n * np.exp((n - 1) * (r * T + n * width**2 / 2)) * ndtr(d2 + n * width) for n in range(3)
    ]


def _price(S: float, K: float, T: float, r: float, sigma: float) -> float:
    return float(np.dot([K**2, -2 * K, 1], _parts(S, K, T, r, sigma)))


def _delta(S: float, K: float, T: float, r: float, sigma: float) -> float:
    return float(np.dot([0, -2 * K, 2], _parts(S, K, T, r, sigma)) / S)


_CONTRACTS = [
    (100.0, 100.0, 1.0, 0.05, 0.2),
    (42.0, 50.0, 2.0, 0.02, 0.35),
    (15.0, 12.0, 0.5, 0.08, 0.4),
]

squared_call_price = Function(
    _price,
    cases=_CONTRACTS,
    tolerance=1e-3,
    hint=[
        "Start from sum_of_modes. Which of its lines know that the contract is a call?",
        "The real part and the weights change. The modes' factor in time does not.",
        "Each term is Δy/(2π) times the weight of part (b), times K²(S/K)ᵐ, times that factor.",
    ],
    mistakes=[
        (
            lambda S, K, *rest: _price(S, K, *rest) / K,
            "The payoff now has a factor of K², where the call's had K.",
        ),
        (lambda S, K, *rest: _price(S, K, *rest) / K**2, "Put the factor K² back."),
        (
            lambda S, K, T, r, sigma: _price(S, K, T, r, sigma) * np.exp(r * T),
            "A mode's factor in time has −r in it, as well as c(m).",
        ),
    ],
)

squared_call_delta = Function(
    _delta,
    cases=_CONTRACTS,
    tolerance=1e-3,
    hint=[
        "The writer holds the slope of the price. Where does S appear in your sum?",
        "It appears only in the power Sᵐ of each mode.",
        "The slope of Sᵐ is Sᵐ times m/S. Multiply each term by that before you add them up.",
    ],
    mistakes=[
        (lambda S, *rest: S * _delta(S, *rest), "The slope of Sᵐ has a lower power. Divide by S."),
        (lambda S, *rest: _price(S, *rest) / S, "Differentiating Sᵐ also brings down a factor m."),
        (
            lambda S, *rest: 3 * _price(S, *rest) / S,
            "Each mode brings down its own complex m, and not just the real part.",
        ),
    ],
)

give_names(globals())
