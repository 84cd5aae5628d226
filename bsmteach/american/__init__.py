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

Money is counted in strikes and time in units of T, so that K = T = 1. The boundary ends at
B(0) = min(1, r/q), and we store its depth, ln(B(0) / B(τ)), at a few values of τ. Each contract
is a row of every array. `american/_rules.py` says where the values of τ and t lie.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel
from scipy.special import ndtr as N

from .. import _inputs, fd, formula
from .._inputs import Array
from . import _rules
from ._rules import Rule

__all__ = ["price"]

_SETTLED = 5e-6  # the most that the last iteration may change
_BLOCK = 8192  # contracts at a time, so that memory does not grow with their number
_MOST_GRIDS = 1000


def _boundary(r: Array, sigma: Array, q: Array, rule: Rule) -> tuple[Array, Array]:
    """Return ln B(0), and the boundary's depth at each τ, which is NaN if it has not settled."""
    end = np.where(q > r, np.log(r / q), 0.0)
    depth = _first_guess(r, sigma, q, end, rule.tau)

    # Each τ has a row of times t. The last is τ itself, and gives the European term.
    r, sigma, q, t = r[..., None], sigma[..., None], q[..., None], rule.t
    spread = sigma * np.sqrt(t)
    drift = (r - q - sigma**2 / 2) * t
    drift[..., -1] += end  # that term's strike is K, not B(0)
    interest = np.exp(-r * t) * (r * rule.dt + rule.is_last)
    dividends = np.exp(-q * t) * (q * rule.dt + rule.is_last)

    for _ in range(rule.iterations):
        later = _between(depth, rule.to_t).reshape(spread.shape)  # the depth at τ - t
        d2 = (later - depth[..., None] + drift) / spread
        B = np.vecdot(interest, N(d2)) / np.vecdot(dividends, N(d2 + spread))
        before, depth = depth, end - np.log(B)
    # A move of the boundary changes the premium in proportion to the income, r or q.
    change = np.abs(depth - before) * np.maximum(r, np.abs(q))[..., 0]
    return end, np.where(change < _SETTLED, depth, np.nan)


def _premium(x: Array, r: Array, sigma: Array, q: Array, rule: Rule) -> Array:
    """Return the premium at x = ln S, or 0 where the put is exercised at once."""
    end, depth = _boundary(r, sigma, q, rule)
    t = rule.premium_t
    spread = sigma * np.sqrt(t)
    d2 = (x - end + _between(depth, rule.to_premium_t) + (r - q) * t) / spread - spread / 2
    income = r * np.exp(-r * t) * N(-d2) - q * np.exp(x - q * t) * N(-d2 - spread)
    held = x > end - depth[:, -1:]  # the stock is above today's boundary
    return held[:, 0] * (income @ rule.premium_dt)


def _between(depth: Array, weights: Array) -> Array:
    """Interpolate the depth. It is steep near expiry, but its square is smooth in √τ."""
    return np.sqrt(np.abs(depth**2 @ weights))


def _first_guess(r: Array, sigma: Array, q: Array, end: Array, tau: Array) -> Array:
    """Return a depth that starts as a multiple of σ√τ, and tends to that of a perpetual put."""
    r, q = r - np.minimum(q, 0.0), np.maximum(q, 0.0)  # a negative dividend is as good as interest
    drift = r - q - sigma**2 / 2
    power = (drift + np.sqrt(drift**2 + 2 * r * sigma**2)) / sigma**2  # that put goes as S^-power
    deepest = end + np.log1p(1 / power)
    early = np.where(q < r, 2.2, 1.1) * sigma * np.sqrt(tau)
    return early * exprel(-early / deepest)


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
    """Return the price of an American call or put. Arrays broadcast; scalars give a float.

    The error is at most about a millionth of the larger of S and K. Where S, K, T or sigma is
    zero, the price is the limit. A contract that the equation does not suit, such as a put with
    q < r < 0, which has two boundaries, is passed to `fd.price`.
    """
    terms = _inputs.arrays(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=_inputs.signs(kind))
    return _inputs.result(_prices(*terms))


# The rest is machinery: sending each contract to the method that suits it.


def _prices(*terms: Array, errors: str = "raise", finer: bool = False) -> Array:
    """Price checked S, K, T, r, sigma, q and sign. With errors="nan", a refusal gives NaN."""
    shape = np.broadcast(*terms).shape
    value, for_grid = np.empty(shape), np.empty(shape, dtype=bool)
    if value.size != 1:
        terms = np.broadcast_arrays(*terms)
    with np.errstate(all="ignore"):
        for start in range(0, value.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            some = [term.flat[block] for term in terms]
            value.flat[block], for_grid.flat[block] = _block(some, finer)

    places = np.flatnonzero(for_grid)
    if places.size > _MOST_GRIDS:
        raise ValueError(
            f"{places.size:,} of the contracts need a grid each, because r and q are both negative "
            f"or sigma or T is extreme, and one call solves at most {_MOST_GRIDS:,} grids: check "
            "that r, q and sigma are decimals per year and T is in years, or give fewer at a time."
        )
    for place in places:
        value.flat[place] = _on_grid(errors, *(float(term.flat[place]) for term in terms))
    return value


def _block(terms: list[Array], finer: bool) -> tuple[Array, Any]:
    """Return the prices of a row of contracts, and a mask of those that are left for the grid."""
    S, K, T, r, sigma, q, sign = terms
    strike, rate, payout = _as_put(S, K, T, r, q, sign)
    x = np.minimum(sign * np.log(K / S), 700.0)  # so that exp(x) is a float
    spread = np.abs(sigma * np.sqrt(T))
    certain = (spread < _rules.LEAST_SPREAD) | (np.minimum(S, K) == 0)
    premium = _premiums(_may_pay(rate, payout) & ~certain, x, rate, spread, payout, finer)

    held = _european(S, K, T, r, spread, q, sign) + strike * np.maximum(premium, 0.0)
    value = np.maximum(held, sign * (S - K))
    if certain.any():
        floor = _floor(*(term[certain] for term in (S, K, T, r, q, sign)))
        value[certain] = np.maximum(value[certain], floor)
    return value, ~np.isfinite(premium)


def _as_put(S: Array, K: Array, T: Array, r: Array, q: Array, sign: Array) -> Array:
    """Return a put's K, rT and qT. A call is worth a put with S and K exchanged, and r and q."""
    return np.where(sign > 0, [S, q * T, r * T], [K, r * T, q * T])


def _may_pay(r: Array, q: Array) -> Any:
    """Return whether a put's income, rK - qS, is above rounding at some S below K."""
    return np.maximum(r, r - q) > 1e-13


def _european(
    S: Array, K: Array, T: Array, r: Array, spread: Array, q: Array, sign: Array
) -> Array:
    """Return formula.price to the last digit, without its checks and warnings."""
    stock, cash = S * np.exp(-q * T), K * np.exp(-r * T)
    d1, d2 = formula._d1_d2(stock, cash, spread)
    return np.maximum(sign * (stock * N(sign * d1) - cash * N(sign * d2)), 0.0)


def _floor(S: Any, K: Any, T: Any, r: Any, q: Any, sign: Any) -> Any:
    """Return the prices at sigma = 0."""
    return _inputs.certain_price(S, K, T, r, q, sign, american=True)


def _premiums(wanted: Any, x: Array, r: Array, sigma: Array, q: Array, finer: bool) -> Array:
    """Return each wanted put's premium by the quickest rule that solves it, or NaN if none does."""
    premium, hardness = np.where(wanted, np.nan, 0.0), _rules.hardness(r, sigma, q, finer)
    for hardest, sizes in _rules.SIZES.items():
        unsolved = np.isnan(premium)
        if not unsolved.any():
            break
        for rows, rule in _rules.batches(unsolved & (hardness <= hardest), sizes):
            # If only S or K differs, one boundary serves all.
            alike = rows.size > 1 and not any(np.ptp(term[rows]) for term in (r, sigma, q))
            own = rows[:1, None] if alike else rows[:, None]
            premium[rows] = _premium(x[rows, None], r[own], sigma[own], q[own], rule)
    return premium


def _on_grid(
    errors: str, S: float, K: float, T: float, r: float, sigma: float, q: float, sign: float
) -> float:
    """Price one contract by finite differences."""
    kind = "call" if sign > 0 else "put"
    try:
        with warnings.catch_warnings(action="ignore"):  # about units, and already given
            return fd.price(S, K, T, r, sigma, q=q, kind=kind, exercise="american")
    except ValueError as refusal:
        if errors == "nan":
            return np.nan
        raise ValueError(
            f"The {kind} with S = {S:g}, K = {K:g}, T = {T:g}, r = {r:g}, sigma = {sigma:g} and "
            f"q = {q:g} is beyond both the integral equation and the grid: check that r, q and "
            "sigma are decimals per year and that T is in years, or try tree.price."
        ) from refusal
