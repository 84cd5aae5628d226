"""The checks for lesson 10's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "bermudan_put",
    "copy_a_put",
    "dividend_call",
    "fewest_steps",
    "instalment_call",
    "instalment_fee",
    "instalment_forced",
    "no_interest",
]

copy_a_put = Number(
    [-0.4, 24, 4],
    tolerance=0.005,
    hint=[
        "What does the put pay after a rise, and what after a fall?",
        "Shares and cash must match both payoffs. That is two equations in two unknowns.",
        "Subtract the equations to find the shares. The price is what shares and cash cost today.",
    ],
    mistakes=[
        ([0.4, -16, 4], "The put gains when the stock falls, so its copy is short of shares."),
        ([0.6, -27, 3], "That copies the call. The put pays when the stock ends below 51."),
        ([-0.4, 24, 0.6], "The price is the cost of the copy. The chance of a rise plays no part."),
    ],
)

_T, _r, _sigma = sp.symbols("T r sigma", positive=True)
fewest_steps = Expression(
    _T * _r**2 / _sigma**2,
    hint=[
        "Look at the formula for p. When is its numerator smaller than its denominator?",
        "p < 1 means that exp(rΔt) < u. Put in the CRR tree's u, and take logarithms.",
        "Square both sides to get a bound on Δt, and then put Δt = T/M.",
    ],
    mistakes=[
        (_sigma**2 / _r**2, "That is the longest step Δt. How many of those fill T?"),
        (_T * _r / _sigma, "The jump in ln S is σ√Δt, so both sides must be squared."),
        (_T * _sigma**2 / _r**2, "The ratio is upside down: a smaller σ needs more steps."),
        (_r**2 / _sigma**2, "That bounds 1/Δt, the steps in one year. The tree covers T years."),
        (sp.Rational(1, 16), "T, r and sigma hold numbers on this page. Use T_, r_ and sigma_."),
    ],
)

no_interest = Options(
    "the same",
    mistakes={
        "more": "Early exercise of a put gains the interest on K. How much is that here?",
        "less": "The holder of an American put can always wait, so it is never worth less.",
    },
    hint=[
        "What does the holder of a put gain by exercising early, and what is given up?",
        "Early exercise can pay only where the European put is below its intrinsic value.",
        "Write put-call parity with r = 0. Can P be below K − S?",
    ],
)


def _tree(sign: int, M: int, growth: float, rate: float, every: int, lag: int = 0) -> float:
    """Value the course's contract on a CRR tree, with exercise at every `every`-th step."""
    u = np.exp(0.2 / np.sqrt(M))
    p = (np.exp(growth / M) - 1 / u) / (u - 1 / u)

    def payoff(i: int) -> np.ndarray:
        return np.maximum(sign * (100 * u ** np.arange(-i, i + 1, 2) - 100), 0)

    f = payoff(M)
    for i in reversed(range(M)):
        f = np.exp(-rate / M) * (p * f[1:] + (1 - p) * f[:-1])
        if (i + lag) % every == 0:
            f = np.maximum(f, payoff(i))
    return float(f[0])


def _call(q: float, M: int, *, slow_growth: bool = True, slow_discount: bool = False) -> float:
    return _tree(1, M, 0.05 - q * slow_growth, 0.05 - q * slow_discount, every=1)


dividend_call = Function(
    _call,
    cases=[(0.08, 50), (0.03, 7), (0.0, 20), (0.12, 101)],
    hint=[
        "The function uses `growth` in two places. What job does it do in each?",
        "One use sets how fast the stock's price grows. The other stands for the bank.",
        "Dividends do not change what the bank pays. Keep p, and mend the discount.",
    ],
    mistakes=[
        (partial(_call, slow_discount=True), "The bank still pays r, so discount at r."),
        (partial(_call, slow_growth=False), "Dividends leave the stock: p must use r − q."),
        (
            lambda q, M: _tree(1, M, 0.05 - q, 0.05, every=M),
            "That is the European call. With dividends, early exercise can pay.",
        ),
        (lambda q, M: _call(0, M), "That is the call with no dividends. p must use r − q."),
        (lambda q, M: _tree(1, M, 0.05 + q, 0.05, 1), "Dividends slow the stock's growth: r − q."),
    ],
)


def _put(M: int, every: int, lag: int = 0) -> float:
    return _tree(-1, M, 0.05, 0.05, every, lag)


bermudan_put = Function(
    _put,
    cases=[(12, 3), (60, 5), (100, 50), (9, 1), (8, 8), (50, 20), (11, 4), (7, 10)],
    hint=[
        "Start from the function `american`. Which of its lines is the right to exercise?",
        "In its loop, the new row is the one reached after i steps from today.",
        "Take the maximum only when i is a multiple of `every`. The operator % gives a remainder.",
    ],
    mistakes=[
        (lambda M, every: _put(M, 1), "That is the American put: it exercises at every step."),
        (lambda M, every: _put(M, M), "That is the European put: it never exercises early."),
        (partial(_put, lag=1), "The dates are one step early. The new row belongs to step i."),
        (partial(_put, lag=-1), "The dates are one step late. The new row belongs to step i."),
        (
            lambda M, every: _put(M, every, lag=-M),
            "You count the dates back from expiry. They are counted from today.",
        ),
    ],
)


def _first_instalment(fee: float, M: int, floor: float = 0.0) -> float:
    """Return the value of paying today, to a holder who can later stop and be left with `floor`."""
    u = np.exp(0.2 / np.sqrt(M))
    p = (np.exp(0.05 / M) - 1 / u) / (u - 1 / u)
    f = np.maximum(100 * u ** np.arange(-M, M + 1, 2) - 100, 0)
    for _ in range(M):
        f = np.maximum(f, floor)
        f = np.exp(-0.05 / M) * (p * f[1:] + (1 - p) * f[:-1]) - fee / M
    return float(f[0])


def _forced(fee: float, M: int) -> float:
    return _first_instalment(fee, M, floor=-np.inf)


def _free(fee: float, M: int) -> float:
    return max(_first_instalment(fee, M), 0.0)


_FEES = [(6.0, 4), (0.0, 9), (14.5, 25), (3.0, 60), (40.0, 12)]
_PER_YEAR = "The fee is an amount per year. One instalment is fee times Δt."
_PAID_LATE = "Each instalment is paid at the start of its step. Take it off after discounting."

instalment_forced = Function(
    _forced,
    cases=_FEES,
    hint=[
        "Start from the function `european`. What else happens to the holder at each node?",
        "Just after an instalment is paid, the contract is worth its continuation value.",
        "In each pass of the loop, discount the mean and then subtract fee * T / M.",
    ],
    mistakes=[
        (lambda fee, M: _forced(fee * M, M), _PER_YEAR),
        (lambda fee, M: _forced(fee * np.exp(-0.05 / M), M), _PAID_LATE),
        (lambda fee, M: _forced(0, M) - fee, "The later instalments must be discounted."),
        (_free, "Here the holder may not stop paying, so a node's value can be negative."),
    ],
)

instalment_call = Function(
    _free,
    cases=_FEES,
    hint=[
        "At each node the holder has two choices. What is each one worth?",
        "Going on is worth what part (a) computes in one pass. Stopping ends the contract.",
        "As in `american`, take a maximum in every pass, but with 0 in place of the payoff.",
    ],
    mistakes=[
        (_forced, "That holder never stops paying. Let them choose at each node."),
        (lambda fee, M: max(_forced(fee, M), 0), "That lets the holder stop today, but not later."),
        (_first_instalment, "The holder may refuse today's instalment too."),
        (lambda fee, M: _free(fee * M, M), _PER_YEAR),
        (lambda fee, M: _free(fee * np.exp(-0.05 / M), M), _PAID_LATE),
    ],
)

instalment_fee = Function(
    lambda M: brentq(_first_instalment, 0, 100, args=(M,)),
    cases=[(3,), (12,), (40,)],
    tolerance=1e-4,
    hint=[
        "Sketch the value of part (b) against the fee. What does it do after it reaches 0?",
        "It stays at 0, so look for the edge between the fees with a positive value and the rest.",
        "Start with the fees 0 and 100. Try the middle, keep the half with the edge, and repeat.",
    ],
    mistakes=[
        (
            lambda M: brentq(_forced, 0, 100, args=(M,)),
            "That is the fee for a holder who may not stop paying. Use part (b).",
        ),
        (lambda M: 100, "The value is 0 for every large fee. Find the smallest such fee."),
    ],
)

give_names(globals())
