"""Sell an option and delta-hedge it along given stock prices (lessons 04 and 15)."""

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, formula
from ._inputs import Array

__all__ = ["profit"]


def profit(
    prices: ArrayLike,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    kind: str = "call",
    every: int = 1,
    cost: float = 0.0,
) -> Array:
    """Return the profit so far, at each time, from selling one option and hedging it.

    The option is sold at the formula's price. The seller holds the formula's delta in shares,
    pays for every trade from a cash account that earns r, and closes the holding at expiry.

    Parameters
    ----------
    prices : array
        Stock prices at equally spaced times from now to expiry, along the last axis. Any other
        axes are paths.
    K : float
        The strike, in the currency of the prices.
    T : float
        The years from the first price to the last.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year that the seller puts into the formula: 0.2 for 20%.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    every : int
        Trade at the first price, and then at every this many prices.
    cost : float
        The fraction of each trade's value that is lost, the first and last trades included:
        0.001 for 0.1%.

    Returns
    -------
    array
        Cash plus shares less the option's price by the formula, just after any trade. It has the
        shape of `prices`, so ``[..., -1]`` is the final hedging error.

    Examples
    --------
    Sell a call for 7.97 and buy 0.5398 shares. They gain 5.40, and the call pays out 10.

    >>> from bsmteach import hedging
    >>> hedging.profit([100, 110], K=100, T=1, r=0, sigma=0.2).round(2).tolist()
    [0.0, 3.36]
    """
    S = _inputs.numbers("prices", prices)
    K, T, r, sigma, cost = _inputs.scalars(K=K, T=T, r=r, sigma=sigma, cost=cost)
    every = _inputs.count("every", every, 1, 10**9)
    if S.ndim == 0 or S.shape[-1] < 2:
        raise ValueError(f"prices has shape {S.shape}: give two or more along the last axis.")
    if (S < 0).any():
        raise ValueError(f"prices holds {S.min():g}: give the stock's prices, not its returns.")
    if T == 0:
        raise ValueError("T is 0: give the years from the first price to the last.")
    if not 0 <= cost < 1:
        raise ValueError(f"cost is {cost:g}: give a fraction from 0 up to 1, as 0.001 for 0.1%.")

    steps = S.shape[-1] - 1
    t = np.linspace(0, T, steps + 1)
    option = formula.price(S, K, T - t, r, sigma, kind=kind)

    # The holding changes only at a trade, and is zero at expiry.
    trades = slice(0, steps, every)
    delta = formula.greeks(S[..., trades], K, T - t[trades], r, sigma, kind=kind).delta
    latest_trade = np.arange(steps) // every
    shares = np.zeros_like(S)
    shares[..., :-1] = delta[..., latest_trade]

    with np.errstate(all="ignore"):
        purchases = np.diff(shares, prepend=0) * S  # negative for a sale
        payments = purchases + cost * abs(purchases)
        # Add up the payments in today's money, and then let the balance earn interest.
        growth = np.exp(r * t)
        premium = option[..., :1]
        paid_so_far = np.cumsum(payments / growth, axis=-1)
        cash = growth * (premium - paid_so_far)
        return _inputs.result(cash + shares * S - option)
