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

    Attributes
    ----------
    delta
        By S: the number of shares that move as one option does.
    gamma
        By S, twice: the change in delta for one unit of currency.
    vega
        By sigma. Divide by 100 for one percentage point.
    theta
        By calendar time t, per year. Divide by 365 for one day.
    rho
        By r. Divide by 100 for one percentage point.

    Examples
    --------
    >>> from bsmteach import formula
    >>> call = formula.greeks(100, 100, 1, 0.05, 0.2)
    >>> put = formula.greeks(100, 100, 1, 0.05, 0.2, kind="put")
    >>> round((call + put).delta, 4)
    0.2737
    """

    delta: Any
    gamma: Any
    vega: Any
    theta: Any
    rho: Any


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
    """Return the price of a European call or put.

    Parameters
    ----------
    S : float or array
        The stock's price today, in any currency.
    K : float or array
        The strike, in the same currency.
    T : float or array
        The time to expiry, in years.
    r : float or array
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float or array
        The volatility per year: 0.2 for 20%.
    q : float or array
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"} or array of them
        The right to buy at the strike, or the right to sell.

    Returns
    -------
    float or array
        The price, in the currency of S. Arrays broadcast, and scalars give a float. Where S, K, T
        or sigma is zero, the price is the formula's limit.

    Examples
    --------
    >>> from bsmteach import formula
    >>> round(formula.price(S=100, K=100, T=1, r=0.05, sigma=0.2), 4)
    10.4506
    >>> formula.price(100, [90, 100, 110], 1, 0.05, 0.2, kind="put").round(2).tolist()
    [2.31, 5.57, 10.68]
    """
    sign = _inputs.signs(kind)  # +1 for a call and -1 for a put
    S, K, T, r, sigma, q, sign = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=sign)
    with np.errstate(all="ignore"):
        pays_dividends = q.ndim > 0 or q != 0
        stock = S * np.exp(-q * T) if pays_dividends else S  # today's value of a share at expiry
        cash = K * np.exp(-r * T)  # today's value of the strike
        total_volatility = np.abs(sigma * np.sqrt(T))  # -0.0 would flip d1
        return from_present_values(stock, cash, total_volatility, sign)


def from_present_values(stock: Any, cash: Any, total_volatility: Any, sign: Any) -> Any:
    """Return the price from today's values of the stock and of the strike, and σ√T.

    This is the formula itself. It has no units to check, so it suits any lognormal quantity.
    """
    d1, d2 = _d1_d2(stock, cash, total_volatility)
    if np.ndim(sign) > 0:  # calls and puts together
        value = sign * (stock * N(sign * d1) - cash * N(sign * d2))
    elif sign > 0:
        value = stock * N(d1) - cash * N(d2)
    else:
        value = cash * N(-d2) - stock * N(-d1)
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
    """Return the delta, gamma, vega, theta and rho of a European call or put.

    Parameters
    ----------
    S : float or array
        The stock's price today, in any currency.
    K : float or array
        The strike, in the same currency.
    T : float or array
        The time to expiry, in years.
    r : float or array
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float or array
        The volatility per year: 0.2 for 20%.
    q : float or array
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"} or array of them
        The right to buy at the strike, or the right to sell.

    Returns
    -------
    Greeks
        The five derivatives, each per unit of its input. Arrays broadcast, and scalars give floats.
        Where S, K, T or sigma is zero, each is its limit. Exactly on the payoff's kink that limit
        is infinite for gamma, and at T = 0 for theta too.

    Examples
    --------
    >>> from bsmteach import formula
    >>> call = formula.greeks(S=100, K=100, T=1, r=0.05, sigma=0.2)
    >>> round(call.delta, 4), round(call.gamma, 4)
    (0.6368, 0.0188)
    >>> round(call.vega / 100, 4)  # for sigma from 20% to 21%
    0.3752
    """
    sign = _inputs.signs(kind)  # +1 for a call and -1 for a put
    S, K, T, r, sigma, q, sign = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=sign)
    with np.errstate(all="ignore"):
        T, sigma = np.abs(T), np.abs(sigma)  # -0.0 would flip d1
        carry = np.exp(-q * T) * np.abs(sign)  # so that gamma and vega have a value for each kind
        stock, cash = S * carry, K * np.exp(-r * T)
        total_volatility = sigma * np.sqrt(T)
        d1, d2 = _d1_d2(stock, cash, total_volatility)
        N1, N2 = N(sign * d1), N(sign * d2)
        density = np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi)  # N′(d1)

        # At σ√T = 0 the density vanishes faster than the divisor, except on the kink.
        gamma = np.where(density > 0, carry * density / (S * total_volatility), 0.0)
        # Theta has two parts: time value decays, and dividends and interest accrue.
        decay = np.where(density * sigma > 0, stock * density * sigma / (2 * np.sqrt(T)), 0.0)
        accrual = _inputs.result(sign * (q * stock * N1 - r * cash * N2))
        return Greeks(
            delta=_inputs.result(sign * carry * N1),
            gamma=_inputs.plain(gamma),
            vega=_inputs.result(stock * density * np.sqrt(T)),
            theta=_inputs.plain(accrual - decay),
            rho=_inputs.result(sign * T * cash * N2),
        )


def _d1_d2(stock: Array, cash: Array, total_volatility: Array) -> tuple[Array, Array]:
    """Return d1 and d2 from today's values of the stock and of the strike, and σ√T."""
    d1 = np.log(stock / cash) / total_volatility + total_volatility / 2
    if np.isnan(d1).any():
        # 0/0 has a limit: a free strike is always exercised, and on the kink d1 tends to 0.
        limit = np.where(cash == 0, np.inf, 0.0)
        d1 = np.where(np.isnan(d1), limit, d1)
    return d1, d1 - total_volatility
