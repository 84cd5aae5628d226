"""The range of the total volatility σ√T that the methods cover, and the price below that range."""

import math
from typing import Any

import numpy as np

from .arguments import Array
from .results import result

# Below this σ√T the stock's path counts as certain. That moves a call's or a put's price by under
# 1e-12 of the stock's price. Grids give way sooner, at `fd._settings.NARROWEST_GRID`.
LEAST_TOTAL_VOLATILITY = 1e-12
_MOST_TOTAL_VOLATILITY = 10.0  # for a tree, a mesh or a simulation


def total_volatility(T: float, sigma: float, method: str) -> float:
    """Return σ√T, unless it is too wide for the named method."""
    value = sigma * math.sqrt(T)
    if value > _MOST_TOTAL_VOLATILITY:
        raise ValueError(
            f"sigma is {sigma:g} and T is {T:g}, so σ√T is {value:.3g}, but {method} reaches only "
            f"{_MOST_TOTAL_VOLATILITY:g}: give sigma as a decimal and T in years, "
            "or use formula.price."
        )
    return value


def is_certain(S: float, K: float, T: float, sigma: float) -> bool:
    """Return whether randomness has no effect on the price."""
    return S == 0 or K == 0 or sigma * math.sqrt(T) < LEAST_TOTAL_VOLATILITY


def certain_price(
    S: float | Array, K: float, T: float | Array, r: float, q: float, sign: float, american: bool
) -> Any:
    """Return the price at sigma = 0, which is also the price at any sigma if S, K or T is zero.

    Exercise at time t is worth sign * (S exp(-qt) - K exp(-rt)) today. The best t is now, at
    expiry, or at the one time where that expression has zero slope. S and T broadcast.
    """

    def exercised_at(t: float | Array) -> Array:
        return np.maximum(sign * (S * np.exp(-q * t) - K * np.exp(-r * t)), 0.0)

    with np.errstate(all="ignore"):
        best = exercised_at(T)
        if american:
            # The slope is zero where qS exp(-qt) = rK exp(-rt). This is NaN if it never is.
            turning_point = np.log(np.divide(r * K, q * S)) / (r - q)
            in_time = np.clip(np.nan_to_num(turning_point), 0.0, T)
            best = np.maximum(best, exercised_at(0.0))
            best = np.maximum(best, exercised_at(in_time))
    return result(best)
