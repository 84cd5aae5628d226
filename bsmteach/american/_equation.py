"""The exercise boundary as a fixed point, and the premium that it gives. `help(american)` has both.

Every contract here is a put with K = T = 1, so `r`, `q` and `sigma` stand for rT, qT and σ√T. Each
contract is a row of every array. The boundary ends at B(0) = min(1, r/q), and we store its depth,
ln(B(0) / B(τ)), at a few values of τ. `_rules.py` says where the values of τ and t lie.
"""

import numpy as np
from scipy.special import exprel
from scipy.special import ndtr as N

from .._inputs import Array
from ._rules import Rule

_SETTLED = 5e-6  # the most that the last iteration may change


def boundary(r: Array, sigma: Array, q: Array, rule: Rule) -> tuple[Array, Array]:
    """Return ln B(0), and the boundary's depth at each τ, which is NaN if it has not settled."""
    ln_B0 = np.where(q > r, np.log(r / q), 0.0)
    depth = _first_guess(r, sigma, q, ln_B0, rule.tau)

    # Each τ has a row of times t. The last is τ itself, and gives the European term.
    r, sigma, q, t = r[..., None], sigma[..., None], q[..., None], rule.t
    total_volatility = sigma * np.sqrt(t)
    drift = (r - q - sigma**2 / 2) * t
    drift[..., -1] += ln_B0  # that term's strike is K, not B(0)
    interest = np.exp(-r * t) * (r * rule.dt + rule.is_last)
    dividends = np.exp(-q * t) * (q * rule.dt + rule.is_last)

    for _ in range(rule.iterations):
        later_depth = _interpolate(depth, rule.to_t).reshape(drift.shape)  # at τ - t
        d2 = (later_depth - depth[..., None] + drift) / total_volatility
        d1 = d2 + total_volatility
        B = np.vecdot(interest, N(d2)) / np.vecdot(dividends, N(d1))
        previous_depth, depth = depth, ln_B0 - np.log(B)

    # A move of the boundary changes the premium in proportion to the income, r or q.
    income = np.maximum(r, np.abs(q))[..., 0]
    settled = np.abs(depth - previous_depth) * income < _SETTLED
    return ln_B0, np.where(settled, depth, np.nan)


def premium(x: Array, r: Array, sigma: Array, q: Array, rule: Rule) -> Array:
    """Return the premium at x = ln S, or 0 where the put is exercised at once."""
    ln_B0, depth = boundary(r, sigma, q, rule)
    t = rule.premium_t
    total_volatility = sigma * np.sqrt(t)
    ln_S_over_B = x - ln_B0 + _interpolate(depth, rule.to_premium_t)
    d2 = (ln_S_over_B + (r - q) * t) / total_volatility - total_volatility / 2
    d1 = d2 + total_volatility
    income = r * np.exp(-r * t) * N(-d2) - q * np.exp(x - q * t) * N(-d1)

    ln_B_today = ln_B0 - depth[:, -1:]
    held = (x > ln_B_today)[:, 0]
    return held * (income @ rule.premium_dt)


def _interpolate(depth: Array, weights: Array) -> Array:
    """Return the depth at other times. It is steep near expiry, but its square is smooth in √τ."""
    return np.sqrt(np.abs(depth**2 @ weights))


def _first_guess(r: Array, sigma: Array, q: Array, ln_B0: Array, tau: Array) -> Array:
    """Return a depth that starts as a multiple of σ√τ, and tends to that of a perpetual put."""
    r, q = r - np.minimum(q, 0.0), np.maximum(q, 0.0)  # a negative dividend is as good as interest
    drift = r - q - sigma**2 / 2
    power = (drift + np.sqrt(drift**2 + 2 * r * sigma**2)) / sigma**2  # that put goes as S^-power
    perpetual = ln_B0 + np.log1p(1 / power)
    near_expiry = np.where(q < r, 2.2, 1.1) * sigma * np.sqrt(tau)
    return near_expiry * exprel(-near_expiry / perpetual)  # exprel(z) is (exp(z) - 1) / z
