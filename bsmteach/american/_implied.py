"""The search behind `implied.volatility(..., exercise="american")`.

An American price never falls as sigma rises, but it may be flat: while sigma is small enough, an
option deep in the money is exercised at once, and is worth its payoff. From there the time value
grows as a parabola. So we solve for the time value's square root, which is nearly straight, by
secants. A step that would leave the interval known to hold the answer is replaced by bisection.
"""

from typing import Any

import numpy as np

from .. import american
from .._inputs import Array
from . import _rules

ACCURACY = 1e-4
_MOST_STEPS = 60
_WIDEST = 30.0  # the largest σ√T that is tried


def correct(
    european: Array, inside: Any, quotes: tuple[Array, ...], contracts: tuple[Array, ...]
) -> Array:
    """Return the European volatilities, with new ones wherever early exercise may pay.

    `inside` marks the prices that lie between their bounds. `quotes` holds the price, its lower
    bound, its rounding error and a first guess, and `contracts` holds S, K, T, r, q and sign.
    """
    sigma, columns = european.copy(), np.broadcast_arrays(inside, *quotes, *contracts)
    for start in range(0, sigma.size, american._BLOCK):
        block = slice(start, start + american._BLOCK)
        table = np.array([column.flat[block] for column in columns])
        early = american._may_pay(*american._as_put(*table[5:])[1:])
        wanted = early & (table[0] > 0)
        answers = np.where(early, np.nan, sigma.flat[block])
        answers[wanted] = _solve(table[1:5, wanted], table[5:, wanted])
        sigma.flat[block] = answers
    return sigma


def _solve(quotes: Array, terms: Array, finer: bool = False) -> Array:
    """Return each sigma, or NaN if a change of ACCURACY is lost in the price's error."""
    price, lower, blur, guess = quotes
    root = _secants(price, lower, guess, terms, finer)
    sigma = np.nan_to_num(root)
    drop = price - _price(np.maximum(sigma - ACCURACY, 0.0), terms, finer)

    S, K, T, r, q, sign = terms
    strike, rate, payout = american._as_put(S, K, T, r, q, sign)
    spread = sigma * np.sqrt(T)
    by_grid = _rules.hardness(rate, spread, payout) > max(_rules.SIZES)
    # The equation's error is all in the premium, which is tiny far out of the money.
    premium = np.abs(price - american._european(S, K, T, r, spread, q, sign))
    error = np.minimum(1e-6 * strike, premium / 2) / (30 if finer else 1)
    error = blur + np.where(by_grid, 1e-6 * strike * np.minimum(spread, 3.0), error)

    answer = np.where(drop > error, root, np.nan)
    again = np.isnan(answer) & np.isfinite(root) & ~by_grid  # a finer rule may yet tell
    if again.any() and not finer:
        quotes = np.array([price, lower, blur, root])
        answer[again] = _solve(quotes[:, again], terms[:, again], finer=True)
    return answer


def _secants(price: Array, lower: Array, guess: Array, terms: Array, finer: bool) -> Array:
    """Return the sigma at which american.price is the quote, or NaN if the search finds none."""
    root, place = np.full(price.size, np.nan), np.arange(price.size)
    target, widest = np.sqrt(price - lower), _WIDEST / np.sqrt(terms[2])
    sigma = np.fmin(guess, widest / 6)
    low, high = np.zeros(price.size), np.full(price.size, np.inf)
    last, last_height = np.full((2, price.size), np.nan)
    for _ in range(_MOST_STEPS):
        if not place.size:
            break
        height = np.sqrt(np.maximum(_price(sigma, terms[:, place], finer) - lower[place], 0.0))
        miss = height - target[place]
        low, high = np.where(miss < 0, sigma, low), np.where(miss < 0, high, sigma)

        # A secant needs two points off the flat part. At first the formula's vega stands in.
        slope = (height - last_height) / (sigma - last)
        first = np.isnan(last)
        slope = np.where(first, _vega(sigma, terms[:, place]) / (2 * height), slope)
        secant = np.where(height > 0, sigma - miss / slope, np.nan)
        last, last_height = np.where(height > 0, [sigma, height], [last, last_height])
        safe = (np.maximum(low, sigma / 2) <= secant) & (secant <= np.minimum(high, 2 * sigma))
        step = np.where(safe, secant, np.minimum((low + high) / 2, 2 * sigma)) - sigma
        sigma = sigma + step

        # That vega can be thousands of times too large, and its step as much too short.
        done = np.abs(step) < ACCURACY * np.where(safe, np.where(first, 1e-6, 1e-2), 1e-3)
        root[place[done]] = sigma[done]
        keep = ~done & (sigma <= widest[place]) & np.isfinite(miss)
        place, sigma, low, high, last, last_height = (
            column[keep] for column in (place, sigma, low, high, last, last_height)
        )
    return root


def _price(sigma: Array, terms: Array, finer: bool) -> Array:
    S, K, T, r, q, sign = terms
    return american._prices(S, K, T, r, sigma, q, sign, errors="nan", finer=finer)


def _vega(sigma: Array, terms: Array) -> Array:
    """Return the European option's vega."""
    S, K, T, r, q, _ = terms
    d1 = (np.log(S / K) + (r - q + sigma**2 / 2) * T) / (sigma * np.sqrt(T))
    return S * np.exp(-q * T - d1**2 / 2) * np.sqrt(T / (2 * np.pi))
