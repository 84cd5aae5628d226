"""The change of variables that turns the Black-Scholes equation into u_τ = u_xx (lesson 06).

With x = ln(S/K) and τ = σ²(T − t)/2, the price is f = K exp(αx + βτ) u.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._inputs import Array

__all__ = ["Transform"]


class Transform:
    """Carries one contract to the heat equation and back.

    Parameters
    ----------
    K : float
        The strike, in the same currency as the stock.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float, default 0
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}, default "call"
        The right to buy at the strike, or the right to sell.

    Attributes
    ----------
    k, alpha, beta : float
        Lesson 06's constants, which have no units. k is 2(r − q)/σ².
    tau_max : float
        Today's τ, which is σ²T/2. At expiry τ is 0.

    Examples
    --------
    >>> from bsmteach import heat
    >>> call = heat.Transform(100, 1, 0.05, 0.2)
    >>> [round(value, 4) for value in (call.k, call.alpha, call.beta, call.tau_max)]
    [2.5, -0.75, -3.0625, 0.02]
    """

    def __init__(
        self, K: float, T: float, r: float, sigma: float, *, q: float = 0.0, kind: str = "call"
    ) -> None:
        self._sign = _inputs.sign(kind)
        K, T, r, sigma, q = _inputs.scalars(K=K, T=T, r=r, sigma=sigma, q=q)
        if K == 0 or sigma == 0:
            raise ValueError(
                f"K is {K:g} and sigma is {sigma:g}, but the transform divides by both: "
                "give positive values, or use formula.price for the limit."
            )
        self._K = K
        with np.errstate(all="ignore"):
            variance = np.square(sigma)
            self.k = float(2 * (r - q) / variance)
            self.alpha = (1 - self.k) / 2
            self.beta = float(-np.square(self.k + 1) / 4 - 2 * q / variance)
            self.tau_max = float(variance * T / 2)
        if not np.isfinite([self.beta, self.tau_max]).all():
            raise ValueError(
                f"sigma is {sigma:g} with r - q = {r - q:g}, so the transform's constants "
                "overflow: give decimals per year, or use formula.price."
            )

    def edge(self, x: ArrayLike, tau: ArrayLike) -> Array:
        """Return u where exercise is certain to happen or not: at τ = 0, and far from the strike.

        Parameters
        ----------
        x : float or array
            ln(S/K).
        tau : float or array
            σ²(T − t)/2, from 0 at expiry to `tau_max` today.

        Returns
        -------
        float or ndarray
            u, which has no units. Arrays broadcast.

        Examples
        --------
        Far in the money, a call is worth S − K exp(−rT).

        >>> import math
        >>> from bsmteach import heat
        >>> call = heat.Transform(100, 1, 0.05, 0.2)
        >>> x, today = math.log(300 / 100), call.tau_max
        >>> round(call.to_price(call.edge(x, today), x, today), 2)
        204.88
        """
        x, tau = _inputs.arrays(x=x, tau=tau)
        a, b = (self.k + 1) / 2, (self.k - 1) / 2
        with np.errstate(all="ignore"):
            stock, cash = np.exp(a * x + a**2 * tau), np.exp(b * x + b**2 * tau)
            return self._finite(np.maximum(self._sign * (stock - cash), 0.0))

    def payoff(self, x: ArrayLike) -> Array:
        """Return u at τ = 0, which is the first row of a grid.

        Parameters
        ----------
        x : float or array
            ln(S/K).

        Returns
        -------
        float or ndarray
            u, which has no units, in the shape of x.

        Examples
        --------
        >>> from bsmteach import heat
        >>> heat.Transform(100, 1, 0.05, 0.2).payoff([-1, 0, 1]).round(3).tolist()
        [0.0, 0.0, 3.638]
        """
        return self.edge(x, 0.0)

    def to_price(self, u: ArrayLike, x: ArrayLike, tau: ArrayLike) -> Array:
        """Return the option's price f for these values of u.

        Parameters
        ----------
        u : float or array
            The solution of the heat equation at x and tau.
        x : float or array
            ln(S/K).
        tau : float or array
            σ²(T − t)/2, from 0 at expiry to `tau_max` today.

        Returns
        -------
        float or ndarray
            K exp(αx + βτ) u, in the currency of K. Arrays broadcast.

        Examples
        --------
        At expiry and S = 120, this undoes the transform of the payoff.

        >>> import math
        >>> from bsmteach import heat
        >>> call = heat.Transform(100, 1, 0.05, 0.2)
        >>> x = math.log(120 / 100)
        >>> round(call.to_price(call.payoff(x), x, 0), 2)
        20.0
        """
        u, x, tau = _inputs.arrays(u=u, x=x, tau=tau)
        with np.errstate(all="ignore"):
            return self._finite(self._K * np.exp(self.alpha * x + self.beta * tau) * u)

    def _finite(self, values: Array) -> Array:
        if not np.isfinite(values).all():
            raise ValueError(
                f"The transform overflows with k = 2(r - q)/sigma² = {self.k:g}: narrow the range "
                "of x, or use fd.price, whose drifting frame has no large exponent."
            )
        return _inputs.plain(values)
