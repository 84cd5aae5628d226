"""The Black-Scholes formula for European options, and its derivatives (lessons 06 and 07)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr as N

from . import _inputs
from ._inputs import Array
from ._inputs.tuples import linear

__all__ = ["Greeks", "greeks", "price"]


@linear
class Greeks(NamedTuple):
    """Derivatives of the price, per unit of each input. Each is a float or an array.

    They add and scale as positions do: `call + put` is a straddle's, and `-100 * call` a writer's.
    """

    delta: Any  #: by S
    gamma: Any  #: by S, twice
    vega: Any  #: by sigma; divide by 100 for one percentage point
    theta: Any  #: by calendar time t, per year
    rho: Any  #: by r; divide by 100 for one percentage point


def price(
    S: ArrayLike,
    K: ArrayLike,
    T: ArrayLike,
    r: ArrayLike,
    sigma: ArrayLike,
    *,
    q: ArrayLike = 0.0,
    kind: ArrayLike = "call",
) -> Any:
    """Return the price of a European call or put. Arrays broadcast, of kinds too.

    Scalars give a float. Where S, K, T or sigma is zero, the price is the formula's limit.
    """
    sign = _inputs.signs(kind)  # +1 for a call and -1 for a put
    S, K, T, r, sigma, q, sign = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=sign)
    with np.errstate(all="ignore"):
        stock = S * np.exp(-q * T) if q.ndim or q else S
        cash = K * np.exp(-r * T)
        d1, d2 = _d1_d2(stock, cash, np.abs(sigma * np.sqrt(T)))  # -0.0 would flip d1
        if sign.ndim:
            value = sign * (stock * N(sign * d1) - cash * N(sign * d2))
        else:  # the same, and quicker
            value = stock * N(d1) - cash * N(d2) if sign > 0 else cash * N(-d2) - stock * N(-d1)
    return _inputs.result(np.maximum(value, 0.0))  # rounding must not leave a negative price


def greeks(
    S: ArrayLike,
    K: ArrayLike,
    T: ArrayLike,
    r: ArrayLike,
    sigma: ArrayLike,
    *,
    q: ArrayLike = 0.0,
    kind: ArrayLike = "call",
) -> Greeks:
    """Return delta, gamma, vega, theta and rho. Arguments broadcast as in `price`.

    Where S, K, T or sigma is zero, each is its limit. Exactly on the payoff's kink that limit
    is infinite for gamma, and at T = 0 for theta too.
    """
    sign = _inputs.signs(kind)  # +1 for a call and -1 for a put
    S, K, T, r, sigma, q, sign = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=sign)
    with np.errstate(all="ignore"):
        T, sigma = np.abs(T), np.abs(sigma)  # -0.0 would flip d1
        carry = np.exp(-q * T) * np.abs(sign)  # so that gamma and vega have a value for each kind
        stock, cash, spread = S * carry, K * np.exp(-r * T), sigma * np.sqrt(T)
        d1, d2 = _d1_d2(stock, cash, spread)
        density = np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi)
        gamma = np.where(density > 0, carry * density / (S * spread), 0.0)
        decay = np.where(density * sigma > 0, stock * density * sigma / (2 * np.sqrt(T)), 0.0)
        interest = _inputs.result(sign * (q * stock * N(sign * d1) - r * cash * N(sign * d2)))
        return Greeks(
            delta=_inputs.result(sign * carry * N(sign * d1)),
            gamma=_inputs.plain(gamma),
            vega=_inputs.result(stock * density * np.sqrt(T)),
            theta=_inputs.plain(interest - decay),
            rho=_inputs.result(sign * T * cash * N(sign * d2)),
        )


def _d1_d2(stock: Array, cash: Array, spread: Array) -> tuple[Array, Array]:
    """Return d1 and d2 from today's values of the stock and of the strike, and sigma √T."""
    d1 = np.log(stock / cash) / spread + spread / 2
    if np.isnan(d1).any():
        # 0/0 has a limit: a free strike is always exercised, and on the kink d1 tends to 0.
        d1 = np.where(np.isnan(d1), np.where(cash == 0, np.inf, 0.0), d1)
    return d1, d1 - spread
