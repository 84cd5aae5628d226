"""Implied volatility: the sigma at which the formula gives a quoted price (lesson 14).

By put-call parity, any option's time value is the price of the out-of-the-money option on its
strike. As a share of its largest possible value, that price depends on two numbers only:

    c = N(d1) - exp(k) N(d2),    d1 = -k/s + s/2,    d2 = d1 - s,

where k = |ln(forward / strike)| and s = sigma √T. Far from the money c is so flat in s that
Newton's method overshoots wildly. But ln c is concave, so from a start below the root the steps
climb safely to it. We solve for ln c, and add Halley's correction to save steps.

An American option has no formula. `american/_implied.py` searches down from this answer.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtri

from . import _inputs
from ._inputs import Array
from .american import _implied as american_search
from .american._contracts import Contracts

__all__ = ["volatility"]

_ACCURACY = 1e-8
_MOST_STEPS = 30
_FLOAT = np.finfo(float)


def _newton(c: Array, k: Array) -> Array:
    """Return the s at which the scaled price is c, or NaN where rounding hides it."""
    s, target = _first_guess(c, k), np.log(c)
    root, place = np.full(c.size, np.nan), np.arange(c.size)
    for _ in range(_MOST_STEPS):
        d1 = s / 2 - k / s
        d2 = d1 - s
        log_c, c_over_vega = _log_price(d1, d2)
        newton = (target - log_c) * c_over_vega  # the miss in ln c, over the slope of ln c
        curvature = d1 * d2 / s - 1 / c_over_vega  # the second derivative of ln c over the first
        step = newton / np.maximum(1 + newton * curvature / 2, 0.5)  # Halley's correction
        s = s + step

        done = np.abs(step) < 1e-5 * s  # the error that is left is about this share, cubed
        if done.any():  # only the others go round again
            root[place[done]] = s[done]
            s, k, target, place = s[~done], k[~done], target[~done], place[~done]
        if not place.size:
            break
    return root


def _first_guess(c: Array, k: Array) -> Array:
    """Return an s that never lies above the root, and is exact at the money.

    With z = 0 it would be the lesson's safe first guess, σ₀√T = √(2k).
    """
    z = ndtri(c * ((c + np.exp(k)) / (2 * c + np.expm1(k))))
    return z + np.sqrt(z**2 + 2 * k)


def _log_price(d1: Array, d2: Array) -> tuple[Array, Array]:
    """Return ln c, and c over its vega dc/ds, which is the normal density at d1."""
    log_vega = -(d1**2) / 2 - np.log(2 * np.pi) / 2
    # Work from whichever of c and 1 - c is the tail, so that no digits are lost near 0 or 1.
    tail1, tail2 = _mills(-np.abs(d1)), _mills(d2)
    log_c = np.where(
        d1 < 0,
        log_vega + np.log(tail1 - tail2),
        np.log1p(-np.exp(log_vega) * (tail1 + tail2)),
    )
    return log_c, np.exp(log_c - log_vega)


def _mills(d: Array) -> Array:
    """Return N(d) over the normal density at d, even where both would underflow."""
    return np.sqrt(np.pi / 2) * erfcx(-d / np.sqrt(2))


def volatility(
    price: ArrayLike,
    S: ArrayLike,
    K: ArrayLike,
    T: ArrayLike,
    r: ArrayLike,
    *,
    q: ArrayLike = 0.0,
    kind: ArrayLike = "call",
    exercise: str = "european",
    errors: str = "raise",
) -> Any:
    """Return the volatility that an option's price implies.

    Parameters
    ----------
    price : float or array
        The option's quoted price per share, in the currency of S.
    S : float or array
        The stock's price today, in any currency.
    K : float or array
        The strike, in the same currency as the stock.
    T : float or array
        The time to expiry, in years.
    r : float or array
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    q : float or array, default 0
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"} or an array of them, default "call"
        The right to buy at the strike, or the right to sell.
    exercise : {"european", "american"}, default "european"
        Whether the holder may exercise only at expiry, or at any time.
    errors : {"raise", "nan"}, default "raise"
        What to do with a price that is missing, outside the no-arbitrage bounds, or too near one
        to determine sigma: raise ValueError, or give NaN for that element alone. With "nan", an
        element that lacks any other argument is NaN too. NaN, None, pandas' NA and masked entries
        all count as missing.

    Returns
    -------
    float or ndarray
        The volatility per year (0.2 for 20%): to 1e-8, or 1e-4 if the option is American. Arrays
        broadcast, and scalars give a float.

    Examples
    --------
    >>> from bsmteach import implied
    >>> round(implied.volatility(10.4506, 100, 100, 1, 0.05), 4)
    0.2

    No volatility makes a call dearer than its stock.

    >>> implied.volatility([10.4506, 101], 100, 100, 1, 0.05, errors="nan").round(4).tolist()
    [0.2, nan]
    """
    _inputs.one_of("errors", errors, ("raise", "nan"))
    early = _inputs.is_american(exercise)
    given = {"price": price, "S": S, "K": K, "T": T, "r": r, "q": q, "kind": kind}
    (price, S, K, T, r, q, sign), missing = _quotes(given, errors)

    with np.errstate(all="ignore"):
        # Scale the time value, and solve for the total volatility s.
        stock, cash = S * np.exp(-q * T), K * np.exp(-r * T)
        lower = np.maximum(sign * (stock - cash), 0.0)  # the lower no-arbitrage bound
        most_time_value = np.minimum(stock, cash)
        c, k = np.broadcast_arrays((price - lower) / most_time_value, np.abs(np.log(stock / cash)))
        live = (T > 0) & ~missing
        solvable = (c > 0) & (c < 1) & live
        s = np.full(c.shape, np.nan)
        s[solvable] = _newton(c[solvable], k[solvable])
        european = s / np.sqrt(T)

        contracts = Contracts(S, K, T, r, q, sign)
        if early:  # the right to exercise early raises both bounds
            lower = contracts.lower_bound()
            stock, cash = np.maximum(stock, S), np.maximum(cash, K)

        # An error in the time value moves sigma by that error over vega.
        rounding = _rounding(price, lower, stock + cash)
        d1 = s / 2 - k / s
        vega = most_time_value * np.exp(-(d1**2) / 2) * np.sqrt(T / (2 * np.pi))
        accuracy = american_search.ACCURACY if early else _ACCURACY
        sigma = np.where(rounding < accuracy * vega, european, np.nan)

        upper = np.where(sign > 0, stock, cash)
        if early:
            solvable = (lower + rounding < price) & (price < upper) & live
            quotes = american_search.Quotes(price, lower, rounding, guess=european)
            sigma = american_search.volatilities(quotes, contracts, solvable, european=sigma)

    if errors == "raise" and (unsolved := np.isnan(sigma)).any():
        raise _refusal(unsolved, _Facts(price, sign, T, lower, upper, rounding), early)
    return _inputs.plain(sigma)


def _rounding(price: Array, lower: Array, stock_and_cash: Array) -> Array:
    """Return how far rounding may have moved the time value, which is price - lower."""
    in_the_money = lower > 0  # and so the bound is a difference of two large numbers
    lost_digits = 2 * _FLOAT.eps * (np.abs(price) + in_the_money * stock_and_cash)
    underflow = _FLOAT.tiny * (1 + stock_and_cash)
    return lost_digits + underflow


# The rest is machinery: reading the quotes, and saying why one has no volatility.


def _quotes(given: dict[str, Any], errors: str) -> tuple[list[Array], Any]:
    """Return the checked arguments, with a stand-in for each gap, and a mask of those quotes."""
    _inputs.same_order(**given)  # before the labels are dropped
    if errors == "raise" and _inputs.missing(given["price"]).any():
        raise ValueError("A price is NaN or missing: leave that quote out, or pass errors='nan'.")
    filled, masks = dict(given), []
    if errors == "nan":
        for name, value in given.items():
            filled[name], gaps = _without_gaps(name, value)
            masks.append(gaps)
    filled["kind"] = _inputs.signs(filled["kind"])
    checked = _inputs.arrays(**filled)
    return checked, functools.reduce(np.logical_or, masks, np.False_)


def _without_gaps(name: str, value: Any) -> tuple[Any, Any]:
    """Return one argument with a stand-in wherever it is missing, and a mask of those places."""
    if value is None and name != "price":
        return value, np.False_  # q=None is a slip in the call, and no gap in the data
    gaps = _inputs.missing(value)
    if name == "price" and np.asarray(value).dtype.kind in "fO":  # an infinite quote is no quote
        known = np.where(gaps, 0.0, value)
        gaps = gaps | (known == np.inf) | (known == -np.inf)
    if not gaps.any():
        return value, gaps
    if name == "kind":
        return np.where(gaps, "call", np.asarray(value, dtype=object)), gaps
    return np.where(gaps, 0.0, value), gaps


class _Facts(NamedTuple):
    """What explains a refusal, for many quotes or for one."""

    price: Any
    sign: Any
    T: Any
    lower: Any
    upper: Any
    rounding: Any


def _refusal(unsolved: Any, facts: _Facts, early: bool) -> ValueError:
    """Return the error that explains the first of the unsolved quotes."""
    index = tuple(np.argwhere(unsolved)[0])
    of_first = _Facts(*(np.broadcast_to(fact, unsolved.shape)[index] for fact in facts))
    message = _why_not(of_first, early)
    if index:
        message = (
            f"At index {', '.join(map(str, index))}: {message} With errors='nan', such prices "
            f"({np.sum(unsolved)} of {unsolved.size}) give NaN and the rest are solved."
        )
    return ValueError(message)


def _why_not(facts: _Facts, early: bool) -> str:
    """Say why this price implies no volatility."""
    price, sign, T, lower, upper, rounding = facts
    quote = f"The {'American ' * early}{'call' if sign > 0 else 'put'} price {price:.10g}"
    advice = (
        "so no volatility gives it. Check the dividend yield q, the units (T in years, r as a "
        "decimal, the price per share), and whether the quote is stale."
    )
    if T == 0:
        return f"{quote} implies no volatility at T = 0: give an option that has not expired."
    if price < lower - rounding:
        return f"{quote} is below the no-arbitrage bound {_apart(lower, price)}, {advice}"
    if price > upper + rounding:
        return f"{quote} is above the no-arbitrage bound {_apart(upper, price)}, {advice}"
    if price - lower > upper - price:
        limit = "the method's error" if early else "rounding"
        return (
            f"{quote} is at its upper bound {upper:.10g}, to within {limit}, so it does not "
            "determine sigma: every large volatility gives it. Check the price and its units."
        )
    amount = "no time value" if price - lower <= rounding else "too little time value"
    return (
        f"{quote} has {amount} above its lower bound {lower:.10g}, so it does not determine "
        f"sigma to {'1e-4' if early else '1e-8'}. Use the out-of-the-money option, or a strike "
        "nearer the money."
    )


def _apart(bound: float, price: float) -> str:
    """Show a bound with enough digits to tell it from the price."""
    return f"{bound:.7g}" if f"{bound:.7g}" != f"{price:.7g}" else f"{bound:.16g}"
