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
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtri

from . import _inputs, american
from ._inputs import Array
from .american import _implied as _implied_american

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
        bend = d1 * d2 / s - 1 / c_over_vega  # the second derivative of ln c over the first
        step = newton / np.maximum(1 + newton * bend / 2, 0.5)  # Halley's correction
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
    """Return the volatility that an option's price implies: to 1e-8, or 1e-4 if it is American.

    Arrays broadcast, and `kind` may be an array too; scalars give a float. A price that is
    missing, outside the no-arbitrage bounds, or too near one to determine sigma is a ValueError.
    With errors="nan", that element alone is NaN, as is one that lacks any other argument. NaN,
    None, pandas' NA and masked entries all count as missing.
    """
    _inputs.one_of("errors", errors, ("raise", "nan"))
    early = _inputs.is_american(exercise)
    given = {"price": price, "S": S, "K": K, "T": T, "r": r, "q": q, "kind": kind}
    (price, S, K, T, r, q, sign), missing = _quotes(given, errors)

    with np.errstate(all="ignore"):
        stock, cash = S * np.exp(-q * T), K * np.exp(-r * T)
        lower = np.maximum(sign * (stock - cash), 0.0)  # the lower no-arbitrage bound
        scale = np.minimum(stock, cash)
        c, k = np.broadcast_arrays((price - lower) / scale, np.abs(np.log(stock / cash)))
        possible = (c > 0) & (c < 1) & (T > 0) & ~missing
        s = np.full(c.shape, np.nan)
        s[possible] = _newton(c[possible], k[possible])

        if early:  # the right to exercise early raises both bounds
            lower = american._floor(S, K, T, r, q, sign)
            stock, cash = np.maximum(stock, S), np.maximum(cash, K)

        # Rounding blurs the time value, and sigma is blurred by that amount over vega.
        blur = 2 * _FLOAT.eps * (np.abs(price) + (lower > 0) * (stock + cash))
        blur = blur + _FLOAT.tiny * (1 + stock + cash)
        vega = scale * np.exp(-((s / 2 - k / s) ** 2) / 2) * np.sqrt(T / (2 * np.pi))
        accuracy = _implied_american.ACCURACY if early else _ACCURACY
        sigma = np.where(blur < accuracy * vega, s / np.sqrt(T), np.nan)

        if early:
            inside = (lower + blur < price) & (price < np.where(sign > 0, stock, cash)) & (T > 0)
            inside = inside & ~missing
            quotes = price, lower, blur, s / np.sqrt(T)
            sigma = _implied_american.correct(sigma, inside, quotes, (S, K, T, r, q, sign))

    if errors == "raise" and (unknown := np.isnan(sigma)).any():
        index = tuple(np.argwhere(unknown)[0])
        facts = np.broadcast_arrays(price, sign, T, lower, np.where(sign > 0, stock, cash), blur)
        message = _why_not(early, *(fact[index] for fact in facts))
        if index:
            message = (
                f"At index {', '.join(map(str, index))}: {message} With errors='nan', such prices "
                f"({np.sum(unknown)} of {sigma.size}) give NaN and the rest are solved."
            )
        raise ValueError(message)
    return _inputs.plain(sigma)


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


def _why_not(
    early: bool, price: float, sign: float, T: float, lower: float, upper: float, blur: float
) -> str:
    """Say why this price implies no volatility."""
    quote = f"The {'American ' * early}{'call' if sign > 0 else 'put'} price {price:.10g}"
    advice = (
        "so no volatility gives it. Check the dividend yield q, the units (T in years, r as a "
        "decimal, the price per share), and whether the quote is stale."
    )
    if T == 0:
        return f"{quote} implies no volatility at T = 0: give an option that has not expired."
    if price < lower - blur:
        return f"{quote} is below the no-arbitrage bound {_apart(lower, price)}, {advice}"
    if price > upper + blur:
        return f"{quote} is above the no-arbitrage bound {_apart(upper, price)}, {advice}"
    if price - lower > upper - price:
        limit = "the method's error" if early else "rounding"
        return (
            f"{quote} is at its upper bound {upper:.10g}, to within {limit}, so it does not "
            "determine sigma: every large volatility gives it. Check the price and its units."
        )
    amount = "no time value" if price - lower <= blur else "too little time value"
    return (
        f"{quote} has {amount} above its lower bound {lower:.10g}, so it does not determine "
        f"sigma to {'1e-4' if early else '1e-8'}. Use the out-of-the-money option, or a strike "
        "nearer the money."
    )


def _apart(bound: float, price: float) -> str:
    """Show a bound with enough digits to tell it from the price."""
    return f"{bound:.7g}" if f"{bound:.7g}" != f"{price:.7g}" else f"{bound:.16g}"
