"""American options from an integral equation for the exercise boundary (lesson 21).

A put is exercised once the stock falls to the boundary B(τ), where τ is the time to expiry. Below
it, the holder earns interest rK and gives up dividends qS. So the put is worth the European one
and a premium, which is today's value of that income at every time t before expiry:

    premium = ∫ [ rK exp(-rt) N(-d2) - qS exp(-qt) N(-d1) ] dt,    from t = 0 to T,

where d1 and d2 are the formula's, for the stock price S, the "strike" B(T - t) and the time t.
On the boundary the put is worth K - B. Put S = B(τ) and T = τ, and collect the terms in B and K::

    B(τ)     exp(-rτ) N(D2) + ∫ r exp(-rt) N(d2) dt
    ----  =  --------------------------------------,    from t = 0 to τ,
     K       exp(-qτ) N(D1) + ∫ q exp(-qt) N(d1) dt

where D1 and D2 are the European put's, for the strike K. B is on both sides, so we guess it, work
out the right side, and repeat. The method is that of Andersen, Lake and Offengenden (2016).

`american/_equation.py` does that, and is the file to read. The other files are machinery.
"""

from typing import Any

from numpy.typing import ArrayLike

from .. import _inputs
from . import _methods
from ._contracts import Contracts

__all__ = ["price"]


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
    """Return the price of an American call or put.

    The error is at most about a millionth of the larger of S and K. Where S, K, T or sigma is
    zero, the price is the limit. A contract that the equation does not suit, such as a put with
    q < r < 0, which has two boundaries, is passed to `fd.price`.

    Parameters
    ----------
    S : float or array
        The stock's price today, in any currency.
    K : float or array
        The strike, in the same currency as the stock.
    T : float or array
        The time to expiry, in years.
    r : float or array
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float or array
        The volatility per year: 0.2 for 20%.
    q : float or array, default 0
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"} or an array of them, default "call"
        The right to buy at the strike, or the right to sell.

    Returns
    -------
    float or ndarray
        The price today, in the currency of S. Arrays broadcast, and scalars give a float.

    Examples
    --------
    The European put is worth 5.574, so the right to exercise early adds about half a unit.

    >>> from bsmteach import american
    >>> round(american.price(100, 100, 1, 0.05, 0.2, kind="put"), 3)
    6.09

    At S = 70 the put is exercised at once.

    >>> american.price([70, 90, 110], 100, 1, 0.05, 0.2, kind="put").round(2).tolist()
    [30.0, 11.49, 2.99]
    """
    sign = _inputs.signs(kind)  # +1 for a call and -1 for a put
    S, K, T, r, sigma, q, sign = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=sign)
    return _inputs.result(_methods.prices(Contracts(S, K, T, r, q, sign), sigma))
