"""The checks for lesson 04's exercises. They give the answers away."""

import numpy as np
import sympy as sp

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "another_stock",
    "client_constant",
    "client_error",
    "client_shares",
    "client_spread",
    "next_trade",
    "repaired_books",
    "stop_loss",
    "wilder_stock",
]

next_trade = Number(
    [70, -60_900],
    tolerance=0.5,
    hint=[
        "Follow the cash. What comes in, and what goes out at each trade?",
        "The writer of 1,000 calls holds 1,000 × Δ shares. How many is that at each time?",
        "Start with 10,450, pay for 640 shares at 100, then pay for only the extra ones at 105.",
    ],
    mistakes=[
        ([70, -60_550], "Only the first 640 shares cost 100. What do the extra ones cost?"),
        ([70, -64_100], "The first 640 shares were bought at 100, and are not bought again."),
        ([70, -71_350], "The writer also received the premiums."),
        ([70, -53_550], "That is the balance before the second trade. Pay for the extra shares."),
        ([70, 60_900], "You have spent more than you received, and a debt counts as negative."),
        ([710, -60_900], "That is the new holding. How many of those shares are new?"),
        ([-70, -46_200], "The writer holds +Δ shares for each call, so a rise in Δ means buying."),
    ],
)

_S, _v, _sigma = sp.symbols("S v sigma", positive=True)
_r, _mu, _f_t, _f_S, _f_SS = sp.symbols("r mu f_t f_S f_SS", real=True)
_bend = _v**2 * _f_SS / 2
another_stock = Expression(
    _f_t + _bend + _r * _S * _f_S,
    hint=[
        "Go through the lesson's argument line by line. Where did the form of dS matter?",
        "Use the general lemma with a = μ and b = v. The same Δ still cancels all of dS.",
        "The sure gain is (f_t + Itô's term) dt. Set it equal to r(f − S f_S) dt, and rearrange.",
    ],
    mistakes=[
        (_f_t + _S**2 * _bend + _r * _S * _f_S, "The diffusion is now v, with no factor of S."),
        (_f_t + _bend + _r * _f_S, "Each share still costs S, so the interest keeps its S."),
        (_f_t + _bend + _mu * _f_S, "That is the call's drift. The short shares cancel the μ."),
        (_f_t + _bend, "That is the gain, which equals rπ. Move the shares' part across."),
        (_f_t + 2 * _bend + _r * _S * _f_S, "Itô's term has a factor of ½."),
        (_f_t + _bend / _v + _r * _S * _f_S, "Itô's term holds the square of the diffusion."),
        (_f_t + _bend - _r * _S * _f_S, "The shares' part changes sign as it moves across."),
    ],
)

wilder_stock = Options(
    "loses",
    mistakes={
        "gains": "A large move helps the hedged holder. The writer is on the other side.",
        "breaks even": "The hedge removes μ, but not σ. How much shaking did the premium pay for?",
    },
    hint=[
        "Look at the error in one step. Which kind of step is good for the writer?",
        "That error is a positive multiple of 1 − Z², where Z is the move in units of σS√Δt.",
        "The moves are now 1.5 times as large as was allowed for. What is the mean of 1 − (1.5Z)²?",
    ],
)


def _books(S: Array, shares: Array, premium: float, growth: float) -> float:
    # Each step's gain is the shares' rise less the interest on their cost.
    gains = shares * (S[1:] - growth * S[:-1])
    return float(np.polyval([premium, *gains], growth))


repaired_books = Function(
    _books,
    cases=[
        (np.array([100.0, 110.0, 105.0]), np.array([0.6, 0.8]), 10.0, 1.02),
        (np.array([50.0, 45.0, 48.0, 41.0]), np.array([0.5, 0.2, 0.3]), 4.0, 1.01),
        (np.array([20.0, 23.0, 19.0, 18.0, 22.0]), np.array([-0.4, 0.0, 0.7, 0.1]), 2.0, 1.05),
    ],
    hint=[
        "The holding changes inside the loop. Who pays for that?",
        "At step n you buy shares[n] − shares[n − 1] at prices[n]. Step 0 is already paid for.",
        "Take that cost from the cash before the interest is added. Mind that shares[-1] is the "
        "last holding, not a holding before the first.",
    ],
    mistakes=[
        (
            lambda S, shares, premium, growth: (
                (premium - shares[0] * S[0]) * growth ** len(shares) + shares[-1] * S[-1]
            ),
            "Only the first shares are paid for. Every later trade must go through the cash too.",
        ),
        (
            lambda S, shares, premium, growth: _books(S, shares, premium, 1.0),
            "The trades are paid for, but the cash earns no interest.",
        ),
        (
            lambda S, shares, premium, growth: _books(
                S, shares, premium - (shares[0] - shares[-1]) * S[0], growth
            ),
            "At n = 0, shares[n - 1] is the last holding. The first trade is already paid for.",
        ),
        (
            lambda S, shares, premium, growth: _books(
                S, shares, premium - shares[0] * S[0], growth
            ),
            "The first shares are paid for twice: once before the loop, and once inside it.",
        ),
        (
            lambda S, shares, premium, growth: (
                _books(S, shares, premium, growth)
                + (growth - 1) * np.polyval(np.diff(shares) * S[1:-1], growth)
            ),
            "A trade is made at the start of its step, so pay for it before adding the interest.",
        ),
    ],
)

stop_loss = Function(
    lambda S, K: np.where(S[:-1] > K, 1.0, 0.0),
    cases=[
        (np.array([99.0, 103.0, 101.0, 97.0]), 100.0),
        (np.array([50.0, 52.0, 48.0, 49.0, 55.0]), 50.0),
    ],
    hint=[
        "Which price do you know when you choose the holding for a step?",
        "Every price but the last starts a step.",
        "Return 1 for each step that starts strictly above K, and 0 for the rest. np.where helps.",
    ],
    mistakes=[
        (lambda S, K: 1.0 * (S[1:] > K), "That uses the price at the end of each step: too late."),
        (lambda S, K: 1.0 * (S > K), "There is one step fewer than there are prices."),
        (lambda S, K: 1.0 * (S[:-1] >= K), "At a price of exactly K, hold no share."),
    ],
)

client_constant = Expression(
    _r + _sigma**2 / 2,
    hint=[
        "Put the trial price into the equation, and see what residual it leaves.",
        "By the product rule ∂f/∂S = f/S + 1. Find ∂f/∂t and the second derivative too.",
        "They are −aS and 1/S. The logarithms cancel, and a multiple of S is left. Make it zero.",
    ],
    mistakes=[
        (_r, "This price is curved in S, so Itô's term is not zero."),
        (_r - _sigma**2 / 2, "That belongs to ln S, which is concave. S ln S is convex."),
        (_r + _sigma**2, "Itô's term has a factor of ½."),
        (_sigma**2 / 2, "The two terms in r do not cancel completely: ∂f/∂S is more than f/S."),
    ],
)


def _slope(S: Array, K: float, left: Array | float, r: float, sigma: float) -> Array:
    return np.log(S / K) + (r + sigma**2 / 2) * left + 1


client_shares = Function(
    _slope,
    cases=[
        (100.0, 100.0, 1.0, 0.05, 0.2),
        (20.0, 80.0, 0.25, 0.02, 0.5),
        (75.0, 50.0, 3.0, -0.01, 0.3),
    ],
    tolerance=1e-3,
    hint=[
        "Which holding cancelled the noise in the lesson?",
        "Differentiate the price of part (a) in S, with T − t as the time left.",
        "The price is S times a bracket, and the bracket's own slope is 1/S. Use the product rule.",
    ],
    mistakes=[
        (lambda *state: _slope(*state) - 1, "The bracket depends on S too: use the product rule."),
        (lambda S, *rest: S * (_slope(S, *rest) - 1), "That is the price. Give its slope."),
        (
            lambda S, K, left, r, sigma: np.log(S / K) + 1,
            "That is the payoff's slope. Before expiry the price has a term in the time left.",
        ),
    ],
)


def _error(S: Array, K: float, T: float, r: float, sigma: float, late: float = 0) -> float:
    """With `late` = 1, each holding uses the time left at the end of its step."""
    N = len(S) - 1
    shares = _slope(S[:-1], K, T * (1 - (np.arange(N) + late) / N), r, sigma)
    premium = S[0] * (np.log(S[0] / K) + (r + sigma**2 / 2) * T)
    return float(_books(S, shares, premium, np.exp(r * T / N)) - S[-1] * np.log(S[-1] / K))


client_error = Function(
    _error,
    cases=[
        (np.array([100.0, 112.0, 95.0, 104.0]), 100.0, 1.0, 0.05, 0.2),
        (np.array([40.0, 31.0, 36.0, 25.0, 28.0, 22.0]), 60.0, 2.0, 0.08, 0.4),
        (np.array([90.0, 99.0]), 70.0, 0.25, 0.03, 0.3),
    ],
    tolerance=1e-3,
    hint=[
        "What does final_wealth need to be told, and what do you owe at the end?",
        "It needs the premium, the growth in one step, and N holdings from all but the last price.",
        "At step n the time left is T − nT/N. Subtract the payoff from the final wealth.",
    ],
    mistakes=[
        (
            lambda S, K, *rest: _error(S, K, *rest) + S[-1] * np.log(S[-1] / K),
            "That is your final wealth. You still have to hand over the payoff.",
        ),
        (
            lambda S, K, T, r, sigma: _error(S, K, T, r, sigma, late=1),
            "Each holding needs the time left at the start of its step. The first has all of T.",
        ),
    ],
)

client_spread = Function(
    lambda S0, T, sigma, N: sigma**2 * S0 * T / np.sqrt(2 * N),
    cases=[(100.0, 1.0, 0.2, 52), (40.0, 3.0, 0.5, 10), (250.0, 0.5, 0.3, 7)],
    tolerance=1e-3,
    hint=[
        "Start from the error in one step. What is this contract's second derivative?",
        "It is 1/S, so the error is ½σ²S(1 − Z²)Δt, with Δt = T/N.",
        "1 − Z² has variance 2. Add the variances of the N steps, and take the square root.",
    ],
    mistakes=[
        (lambda S0, T, sigma, N: (sigma**2 * S0 * T) ** 2 / (2 * N), "That is the variance."),
        (lambda S0, T, sigma, N: sigma**2 * S0 * T / np.sqrt(4 * N), "1 − Z² has variance 2."),
        (
            lambda S0, T, sigma, N: sigma**2 * S0 * T / np.sqrt(2),
            "It is the steps' variances that add, not their standard deviations.",
        ),
        (
            lambda S0, T, sigma, N: sigma**2 * S0 * T / (np.sqrt(2) * N),
            "That is for one step. There are N of them.",
        ),
    ],
)

give_names(globals())
