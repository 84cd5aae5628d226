"""Random paths: the Wiener process, and the stock price that it drives (lessons 01 and 02)."""

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._inputs import Array
from ._inputs.tuples import Pair

__all__ = ["gbm", "wiener"]

_MOST_POINTS = 50_000_000  # 400 MB


def wiener(
    T: float, steps: int, count: int = 1, *, seed: int | np.random.Generator | None = None
) -> tuple[Array, Array]:
    """Return equally spaced times, and Wiener paths at those times.

    Parameters
    ----------
    T : float
        The last time, in years.
    steps : int
        The number of equal steps from 0 to T.
    count : int
        The number of paths. More than 50 million values in all are refused.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same paths, and a larger `count` only adds to them.

    Returns
    -------
    t : array of shape (steps + 1,)
        The times from 0 to T.
    W : array of shape (count, steps + 1)
        A path in each row, starting from 0.

    Examples
    --------
    >>> from bsmteach import paths
    >>> t, W = paths.wiener(T=2, steps=4, count=100_000, seed=1)
    >>> t.tolist()
    [0.0, 0.5, 1.0, 1.5, 2.0]
    >>> W.var(axis=0).round(1).tolist()  # the variance of W(t) is t
    [0.0, 0.5, 1.0, 1.5, 2.0]
    """
    T = _inputs.number("T", T, any_unit=True)  # no expiry, and a path may run for decades
    steps = _inputs.count("steps", steps, 1, _MOST_POINTS - 1)
    count = _inputs.count("count", count, 1, _MOST_POINTS)
    if count * (steps + 1) > _MOST_POINTS:
        raise ValueError(
            f"count = {count:,} and steps = {steps:,} need more than {_MOST_POINTS:,} values: "
            "take fewer of either, or simulate in batches."
        )
    dW = _inputs.generator(seed).normal(0, np.sqrt(T / steps), (count, steps))
    W = np.zeros((count, steps + 1))
    np.cumsum(dW, axis=1, out=W[:, 1:])
    return Pair((np.linspace(0, T, steps + 1), W))


def gbm(S0: ArrayLike, mu: ArrayLike, sigma: ArrayLike, t: ArrayLike, W: ArrayLike) -> Array:
    """Return the exact solution of dS = mu S dt + sigma S dW on a given Wiener path.

    Parameters
    ----------
    S0 : float or array
        The stock's price at time 0, in any currency.
    mu : float or array
        The drift per year: 0.1 for 10%.
    sigma : float or array
        The volatility per year: 0.2 for 20%.
    t : float or array
        The times, in years.
    W : float or array
        The Wiener process at those times, as `wiener` returns it.

    Returns
    -------
    float or array
        The prices S0 exp((mu − sigma²/2) t + sigma W). The arguments broadcast, so W may hold many
        paths, one to a row.

    Examples
    --------
    >>> from bsmteach import paths
    >>> S = paths.gbm(S0=100, mu=0.1, sigma=0.2, t=[0, 0.5, 1], W=[0, -0.2, 0.6])
    >>> S.round(2).tolist()
    [100.0, 100.0, 122.14]
    """
    S0, mu, sigma, t, W = _inputs.arrays(S0=S0, mu=mu, sigma=sigma, t=t, W=W)
    if (S0 < 0).any():
        raise ValueError(f"S0 (the first price) is {S0.min():g}: give zero or a positive number.")
    if (t < 0).any():
        raise ValueError(f"t holds {t.min():g}: give times from 0 up, and pass t before W.")
    with np.errstate(over="ignore", invalid="ignore"):
        S = S0 * np.exp((mu - sigma**2 / 2) * t + sigma * W)
    if not np.isfinite(S).all():
        raise ValueError(
            "The price overflows a float: check that mu and sigma are decimals per year "
            "and that t is in years."
        )
    return _inputs.plain(S)
