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
    """Return the times t from 0 to T, and `count` Wiener paths W of shape (count, steps + 1).

    The same `seed` gives the same paths, and a larger `count` only adds to them.
    More than 50 million values in all are refused.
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
    """Return the exact solution of dS = mu S dt + sigma S dW at times t, on the Wiener path W.

    The arguments broadcast, so W may hold many paths, one to a row.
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
