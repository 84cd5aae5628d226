"""The checks for lesson 00's exercises. They give the answers away."""

from functools import partial

import numpy as np
from scipy.optimize import brentq

from .. import formula
from .._inputs import Array
from . import Function, Number
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "capped_payoff",
    "fair_cap",
    "fair_participation",
    "note_payoff",
    "note_price",
    "two_outcomes",
    "writers_profit",
]

_GROWTH = np.exp(0.05)

writers_profit = Number(
    6 * _GROWTH - 4,
    tolerance=0.006,
    hint=[
        "List each sum that the writer receives or pays, and when.",
        "The premium came in today. The payoff goes out in a year. Compare them at expiry.",
        "Grow the premium by e^(rT), and subtract the put's payoff, max(K − S_T, 0).",
    ],
    mistakes=[
        (-4, "That is the writer's payoff. The profit also counts the premium."),
        (4, "That is the holder's payoff. The writer pays it, but was given the premium."),
        (2, "Nearly: the premium has been in the bank for a year. Add its interest."),
        (6 * 1.05 - 4, "Nearly: interest is compounded continuously, so the factor is e^(rT)."),
        (6 / _GROWTH - 4, "The premium moves forward in time, so it grows. Do not discount it."),
        (6 * _GROWTH, "A put is exercised when the stock ends below the strike, as it did here."),
        (4 - 6 * _GROWTH, "That is the holder's profit. The writer is on the other side."),
        (2 * _GROWTH, "Only the premium earns interest. The payoff is not paid until expiry."),
        (
            6 - 4 / _GROWTH,
            "That is the profit's present value. The question asks for it at expiry.",
        ),
        (6 * _GROWTH + 4, "The writer pays the payoff, and does not receive it."),
    ],
)


def _call(S: Array, K: float) -> Array:
    return np.maximum(S - K, 0)


capped_payoff = Function(
    lambda S, K, cap: np.clip(S - K, 0, cap),
    cases=[
        (np.array([90.0, 110.0, 150.0]), 100, 20),
        (np.linspace(0, 200, 21), 80, 35),
        (np.array([2.0, 7.75, 12.5, 19.9, 20.1, 400.0]), 7.5, 12.5),
    ],
    hint=[
        "Sketch the payoff. Where does its slope change, and by how much?",
        "A long call adds 1 to the slope from its strike onward. What does a short call do?",
        "Go long at the strike K, and short at the stock price where that call pays the cap.",
    ],
    mistakes=[
        (lambda S, K, cap: _call(S, K), "That call has no cap. Add a short position."),
        (
            lambda S, K, cap: _call(S, K) + _call(S, K + cap),
            "Two long calls double the slope. The second must be short.",
        ),
        (
            lambda S, K, cap: _call(S, K) - _call(S, cap),
            "The cap is a payoff, not a strike. At what stock price is it reached?",
        ),
        (lambda S, K, cap: np.minimum(S - K, cap), "Below the strike a call pays 0, and not less."),
        (
            lambda S, K, cap: _call(S, K) * (cap >= S - K),
            "Past the cap, the client still receives the cap.",
        ),
        (
            lambda S, K, cap: _call(np.minimum(S, cap), K),
            "The cap limits the payoff, not the stock price.",
        ),
    ],
)

two_outcomes = Number(
    [0.5, -40, 10],
    tolerance=0.005,
    hint=[
        "What does the call pay in each outcome? What would your shares and cash be worth?",
        "Set the two equal in each outcome. That gives two equations, with no probability in them.",
        "Solve shares × 120 + cash = 20 and shares × 80 + cash = 0. Then find their cost today.",
    ],
    mistakes=[
        ([0.5, -40, 18], "18 is the average payoff. Ask instead what the copy costs today."),
        ([0.5, 40, 90], "Half a share is too much in both cases, so the cash must be a debt."),
        ([0.5, -40, 50], "The shares cost 50, but the loan pays for part of them."),
        ([1, -100, 0], "That pays −20 if the stock falls, where the call pays 0."),
        ([0.5, 40, 10], "The 40 is borrowed, and a debt is negative cash."),
        ([0.5, -40, 20], "20 is what the copy pays after a rise. Today a share costs 100."),
    ],
)

note_payoff = Function(
    lambda S_T, S, participation: 100 + 100 * participation * _call(S_T / S, 1),
    cases=[
        (np.array([40.0, 50.0, 60.0]), 50, 0.4),
        (np.array([90.0, 180.0, 251.0, 700.0]), 250, 1.3),
    ],
    hint=[
        "Treat a fall and a rise separately, and try your rule on the example.",
        "As a fraction, the rise is (S_T − S)/S. A fall counts as no rise, as it does for a call.",
        "The note pays 100, plus 100 × participation × a call's payoff with strike S, over S.",
    ],
    mistakes=[
        (
            lambda S_T, S, p: 100 + p * _call(S_T, S),
            "That shares the rise of one share. The saver earns the percentage rise, on 100.",
        ),
        (
            lambda S_T, S, p: 100 + p * _call(S_T / S, 1),
            "The percentage rise is earned on all of the 100.",
        ),
        (lambda S_T, S, p: 100 + 100 * p * (S_T / S - 1), "After a fall the note still pays 100."),
        (lambda S_T, S, p: 100 * p * _call(S_T / S, 1), "The saver also gets the 100 back."),
        (
            lambda S_T, S, p: 100 + 100 * p * _call(S_T, 100) / S,
            "The rise is measured from the starting price S, which need not be 100.",
        ),
    ],
)


def _rise(S: float, T: float, r: float, sigma: float) -> float:
    """Return the price of the stock's whole percentage rise, earned on 100."""
    return float(formula.price(100, 100, T, r, sigma))


def _note(S: float, T: float, r: float, sigma: float, p: float, bond: bool = True) -> float:
    return float(100 * np.exp(-r * T) * bond + p * _rise(S, T, r, sigma))


note_price = Function(
    _note,
    cases=[(100, 1, 0.05, 0.2, 0.4), (40, 5, 0.03, 0.35, 0.7), (250, 0.5, 0.08, 0.1, 1.2)],
    tolerance=1e-6,
    hint=[
        "Your payoff in part (a) is a sum of two terms. Which security pays each?",
        "A sure payment is worth its present value. How many calls pay the rest, at which strike?",
        "Discount the 100, and add the price of 100 × participation / S calls with strike S.",
    ],
    mistakes=[
        (partial(_note, bond=False), "Those are the calls. Add the bond that repays the 100."),
        (
            lambda S, T, r, sigma, p: 100 + p * _rise(S, T, r, sigma),
            "The 100 is not paid until T. Discount it.",
        ),
        (
            lambda S, T, r, sigma, p: _note(S, T, r, sigma, p * S / 100),
            "One call pays the rise of one share, and 100 buys 100/S shares.",
        ),
        (
            lambda S, T, r, sigma, p: _note(S, T, r, sigma, p * np.exp(-r * T)),
            "The call's price is already a price today. Do not discount it again.",
        ),
        (
            lambda S, T, r, sigma, p: (
                100 * np.exp(-r * T) + 100 * p / S * formula.price(S, 100, T, r, sigma)
            ),
            "The calls are struck at the starting price S, which need not be 100.",
        ),
    ],
)


def _fair(S: float, T: float, r: float, sigma: float) -> float:
    return float(100 * (1 - np.exp(-r * T)) / _rise(S, T, r, sigma))


fair_participation = Function(
    _fair,
    cases=[(100, 1, 0.05, 0.2), (40, 5, 0.03, 0.35), (250, 0.5, 0.08, 0.1)],
    tolerance=1e-3,  # so that a search is accepted too
    hint=[
        "The bank takes 100 and buys the bond. What does it do with the rest?",
        "Set your price from part (b) equal to 100. The participation appears in it only once.",
        "Divide what is left after buying the bond by the cost of 100/S calls with strike S.",
    ],
    mistakes=[
        (
            lambda S, T, r, sigma: _fair(S, T, r, sigma) * np.exp(r * T),
            "That spends the interest as it stands at T. The calls must be paid for today.",
        ),
        (
            lambda S, T, r, sigma: _fair(S, T, r, sigma) * 100 / S,
            "That is the number of calls. A participation of 1 takes 100/S of them.",
        ),
        (lambda S, T, r, sigma: 1 / _fair(S, T, r, sigma), "Your fraction is upside down."),
    ],
)


def _cap_for(budget: float) -> float:
    """Return the cap at which the capped call costs `budget`."""
    short_call = formula.price(100, 100, 1, 0.05, 0.2) - budget
    return float(
        brentq(lambda cap: formula.price(100, 100 + cap, 1, 0.05, 0.2) - short_call, 0, 100)
    )


_CAP = _cap_for(100 - 100 / _GROWTH)
fair_cap = Number(
    _CAP,
    tolerance=0.1,
    hint=[
        "Which three positions replicate this note? Exercise 2 has two of them.",
        "After the bond, the money left over must pay for a long call less a short call.",
        "Vary cap until the call at 100, less the call at 100 + cap, costs 100 − 100 e^(−rT).",
    ],
    mistakes=[
        (100 + _CAP, "That is the most that the note pays. The cap is the part above 100."),
        (_cap_for(100 * _GROWTH - 100), "That spends the interest as it stands at T. Discount it."),
        (_cap_for(5), "Interest is compounded continuously: the bond costs 100 e^(−rT), not 95."),
    ],
)

give_names(globals())
