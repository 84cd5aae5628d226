"""The checks for lesson 11's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp

from .. import formula
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "knock_out",
    "paths_needed",
    "plan_bonus",
    "plan_control",
    "plan_price",
    "plan_volatility",
    "repaired_path",
    "straddle",
    "two_dates",
]

paths_needed = Number(
    8_643_600,
    tolerance=50_000,
    hint=[
        "What does the trial run tell you about the scatter of a single path?",
        "The standard error is s/√n, so the trial gives s. The interval reaches 1.96 of them.",
        "With s = 0.15 × √10,000, solve 1.96 s/√n = 0.01 for n.",
    ],
    mistakes=[
        (2_250_000, "That makes the standard error 0.01. The interval reaches 1.96 of them."),
        (294_000, "The error falls as 1/√n, so the factor must be squared."),
        (34_574_400, "That makes the whole interval 0.01 long. It may reach 0.01 on each side."),
        (9_000_000, "That reaches 2 standard errors. Use 1.96."),
        (2940, "That is √n. Square it."),
        (864.36, "That is how many times the 10,000 paths are needed."),
    ],
)

_S, _T, _r, _sigma = sp.symbols("S T r sigma", positive=True)
two_dates = Expression(
    _S**2 * sp.exp((_r + _sigma**2) * _T / 2),
    hint=[
        "The mean of a product is the product of the means only for independent factors.",
        "S_T is the price at half time multiplied by a growth that is independent of it.",
        "Over a time t, the square of the price grows on average by exp((2r + σ²)t), and the "
        "price by exp(rt). Give each its half of the time, and discount over the whole of T.",
    ],
    mistakes=[
        (_S**2 * sp.exp((3 * _r + _sigma**2) * _T / 2), "That is the mean payoff. Discount it."),
        (_S**2 * sp.exp(_r * _T / 2), "The two prices are not independent: they share a half."),
        (_S**2 * sp.exp((2 * _r + _sigma**2) * _T / 2), "It is paid at T, so discount over T."),
        (_S**2 * sp.exp((_r + _sigma**2) * _T), "That is the price of the final price squared."),
    ],
)

straddle = Options(
    "larger",
    mistakes={
        "smaller": "Pairs help when one payoff is high and the other low. Is that so here?",
        "the same": "That needs Z and −Z to give uncorrelated payoffs. Sketch the payoff.",
    },
    hint=[
        "Sketch the payoff against Z, and mark a pair Z and −Z on it.",
        "When Z is far above 0 the payoff is high. What is it at −Z?",
        "The pair's variance is (1 + ρ)/2 times one path's, and two plain paths have ρ = 0. "
        "What is the sign of ρ here?",
    ],
)


def _path(Z: Array, *, early_shock: bool = False, drift: float = 0.05 - 0.2**2 / 2) -> Array:
    M = len(Z)
    shocks = np.cumsum([Z[0] if early_shock else 0.0, *Z])
    return 100 * np.exp(drift * np.arange(M + 1) / M + 0.2 * shocks / np.sqrt(M))


repaired_path = Function(
    _path,
    cases=[(np.array([1.0]),), (np.array([0.5, -1.0, 2.0, 0.3]),), (np.cos(np.arange(12)),)],
    hint=[
        "Run the faulty function on one or two numbers, and look at each price that it returns.",
        "The first price is today's. What should it be, whatever the shocks are?",
        "M shocks give M + 1 values of W. The first is 0, and each later one adds one shock.",
    ],
    mistakes=[
        (partial(_path, early_shock=True), "No time has passed at t = 0, so W must start at 0."),
        (lambda Z: _path(Z)[1:], "Those are the M later prices. Put today's price in front."),
        (partial(_path, drift=0.05), "The drift of ln S is r − σ²/2."),
        (lambda Z: _path(Z * np.sqrt(len(Z))), "Each shock is multiplied by √(T/M)."),
    ],
)


def _payoffs(paths: Array, alive: Array | bool) -> Array:
    return np.maximum(paths[:, -1] - 100, 0) * alive


def _knock_out(paths: Array, barrier: float) -> Array:
    return _payoffs(paths, paths.max(axis=1) < barrier)


_PATHS = np.array(
    [[105.0, 135, 120], [110, 115, 125], [95, 120, 90], [120, 125, 140], [132, 104, 111]]
)
knock_out = Function(
    _knock_out,
    cases=[(_PATHS, 130), (_PATHS, 138), (_PATHS[::-1, :2], 125)],
    hint=[
        "Ask two things of each row: does it survive, and what would the ordinary call pay?",
        "A row survives if its highest price is below the barrier. The call uses its last price.",
        "`paths.max(axis=1)` gives each row's highest price. Compare it with the barrier, and "
        "multiply the call's payoff by the result: True counts as 1, and False as 0.",
    ],
    mistakes=[
        (
            lambda paths, barrier: _payoffs(paths, paths[:, -1] < barrier),
            "That looks only at the last price. A path can touch the barrier and come back.",
        ),
        (
            lambda paths, barrier: _payoffs(paths, paths.max() < barrier),
            "One path is cancelling them all. Take each row's maximum, with axis=1.",
        ),
        (
            lambda paths, barrier: _payoffs(paths, paths.max(axis=1) <= barrier),
            "A price exactly at the barrier cancels the option too.",
        ),
        (
            lambda paths, barrier: _payoffs(paths, paths[:, 1:].max(axis=1) < barrier),
            "The first column is a date that is watched too.",
        ),
        (
            lambda paths, barrier: _payoffs(paths, paths.max(axis=1) >= barrier),
            "That pays on the cancelled paths. Keep those that stay below the barrier.",
        ),
        (
            lambda paths, barrier: np.exp(-0.05) * _knock_out(paths, barrier),
            "Return the payoffs as they are, with no discounting.",
        ),
    ],
)


_DISCOUNT = np.exp(-0.05)


def _returns(paths: Array) -> Array:
    return paths / np.insert(paths[:, :-1], 0, 100, axis=1) - 1


def _total(returns: Array, cap: float) -> Array:
    return 100 * np.minimum(returns, cap).sum(axis=1)


def _bonus(paths: Array, cap: float) -> Array:
    return np.maximum(_total(_returns(paths), cap), 0)


def _monthly_paths(count: int, sigma: float) -> Array:
    Z = np.random.default_rng(count).standard_normal((count, 12))
    return 100 * np.exp(np.cumsum((0.05 - sigma**2 / 2) / 12 + sigma * Z / np.sqrt(12), axis=1))


plan_bonus = Function(
    _bonus,
    cases=[(_monthly_paths(5, 0.1), 0.03), (_monthly_paths(30, 0.3), 0.08)],
    hint=[
        "Work from the inside out: the returns, the cap, the sum, and then the floor.",
        "Divide each price by the one before it. The one before the first is 100.",
        "`np.column_stack` can put a column of 100s in front of `paths[:, :-1]`. Then use "
        "`np.minimum`, `.sum(axis=1)` and `np.maximum`.",
    ],
    mistakes=[
        (
            lambda paths, cap: np.maximum(_total(_returns(paths)[:, 1:], cap), 0),
            "That has eleven returns. The first month starts from today's price, 100.",
        ),
        (
            lambda paths, cap: _total(np.maximum(_returns(paths), 0), cap),
            "A month's fall counts in full. Only the total has a floor.",
        ),
        (lambda paths, cap: _total(_returns(paths), cap), "The bonus is never below zero."),
        (
            lambda paths, cap: np.maximum(_total(np.log1p(_returns(paths)), cap), 0),
            "Those are log returns. The plan uses the ratio of two prices, less 1.",
        ),
        (lambda paths, cap: _DISCOUNT * _bonus(paths, cap), "Do not discount yet."),
    ],
)


def _control(cap: float, sigma: float, *, undo: float = np.exp(0.05 / 12)) -> float:
    given_up = undo * formula.price(1, 1 + cap, 1 / 12, 0.05, sigma)
    return _DISCOUNT * 1200 * (np.expm1(0.05 / 12) - given_up)


plan_control = Function(
    _control,
    cases=[(0.05, 0.2), (0.02, 0.45), (0.1, 0.1)],
    tolerance=1e-4,
    hint=[
        "The mean of a sum is the sum of the means, so one month is enough.",
        "min(R, cap) is R less max(R − cap, 0). Which option has that second payoff?",
        "It is a one-month call on a stock at 1, struck at 1 + cap. Its mean payoff is its price "
        "times exp(r/12), and the mean of R is exp(r/12) − 1.",
    ],
    mistakes=[
        (
            partial(_control, undo=1.0),
            "The call's price is discounted over its month. Undo that to get its mean payoff.",
        ),
        (lambda cap, sigma: _control(cap, sigma) / _DISCOUNT, "Discount over the year."),
        (lambda cap, sigma: _control(cap, sigma) / 12, "That is one month. There are twelve."),
        (
            lambda cap, sigma: _control(cap, sigma) - _DISCOUNT * (1200 * np.expm1(0.05 / 12) - 5),
            "Interest compounds within the month: the mean of R is exp(r/12) − 1.",
        ),
    ],
)


def _plan(
    paths: Array, cap: float, sigma: float, *, b: float | None = None, discount: float = _DISCOUNT
) -> tuple[float, float]:
    X = discount * _total(_returns(paths), cap)
    Y = np.maximum(X, 0)
    slope = np.cov(X, Y)[0, 1] / X.var(ddof=1) if b is None else b
    corrected = Y - slope * (X - _control(cap, sigma))
    return corrected.mean(), corrected.std(ddof=1) / np.sqrt(len(Y))


plan_price = Function(
    _plan,
    cases=[(_monthly_paths(2000, 0.2), 0.05, 0.2), (_monthly_paths(1500, 0.35), 0.12, 0.35)],
    tolerance=1e-3,
    hint=[
        "`controlled` needs three things. Which of them have you already written?",
        "Y is the discounted bonus. X is the same with no floor, and part (b) gives its mean.",
        "Compute the capped total of each path and discount it: that is X, and Y is max(X, 0).",
    ],
    mistakes=[
        (partial(_plan, b=0.0), "That is the plain estimate. Correct it with the control."),
        (partial(_plan, b=1.0), "That takes b = 1. The best b is Cov(X, Y)/Var X."),
        (partial(_plan, discount=1.0), "Discount the bonus and the control, as part (b) does."),
    ],
)

_PLAN_PRICES = np.array([5.881, 4.394, 1.683])  # the tests find these without simulating

plan_volatility = Number(
    list(_PLAN_PRICES),
    tolerance=0.1,
    hint=[
        "Each volatility needs paths of its own. The lesson's `paths` have only one.",
        "σ enters a path twice: in the drift of ln S, and as the multiple of W.",
        "For each σ make S exp((r − σ²/2) dates + σW), and give it to part (c) with the same σ.",
    ],
    mistakes=[(list(_PLAN_PRICES / _DISCOUNT), "Those are the mean bonuses. Discount them.")],
)

give_names(globals())
