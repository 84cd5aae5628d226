"""Machinery: sending each contract to the method that suits it.

Most go to the integral equation, with the quickest rule that solves them. Those with no randomness
take the price at sigma = 0, and those that no rule solves take a finite-difference grid.
"""

import warnings
from typing import Any

import numpy as np

from .. import fd
from .._inputs import Array
from ..fd._settings import NARROWEST_GRID
from . import _equation, _rules
from ._contracts import Contracts, Puts, blocks

_MOST_GRIDS = 1000
_LARGEST_EXPONENT = 700.0  # exp of much more than this is no float


def prices(
    contracts: Contracts, sigma: Array, *, errors: str = "raise", finer: bool = False
) -> Array:
    """Return the prices. With errors="nan", a contract that the grid refuses gives NaN.

    With `finer`, the integral equation takes a far finer rule than the contract seems to need.
    """
    shape = np.broadcast(*contracts, sigma).shape
    value, needs_grid = np.empty(shape), np.empty(shape, dtype=bool)
    if value.size != 1:  # for one contract this would only cost time
        contracts, sigma = contracts.broadcast_to(shape), np.broadcast_to(sigma, shape)
    with np.errstate(all="ignore"):
        for block in blocks(value.size):
            value.flat[block], needs_grid.flat[block] = _without_grid(
                contracts.take(block), sigma.flat[block], finer
            )

    places = np.flatnonzero(needs_grid)
    if places.size > _MOST_GRIDS:
        raise ValueError(
            f"{places.size:,} of the contracts need a grid each, because r and q are both negative "
            f"or sigma or T is extreme, and one call solves at most {_MOST_GRIDS:,} grids: check "
            "that r, q and sigma are decimals per year and T is in years, or give fewer at a time."
        )
    for place in places:
        value.flat[place] = _on_grid(contracts.take(place), float(sigma.flat[place]), errors)
    return value


def _without_grid(contracts: Contracts, sigma: Array, finer: bool) -> tuple[Array, Any]:
    """Return the prices of a row of contracts, and a mask of those that are left for the grid."""
    S, K, T, _, _, sign = contracts
    total_volatility = np.abs(sigma * np.sqrt(T))
    certain = (total_volatility < NARROWEST_GRID) | (np.minimum(S, K) == 0)

    puts = contracts.as_puts()
    x = np.minimum(sign * np.log(K / S), _LARGEST_EXPONENT)  # each put's ln(stock / strike)
    has_premium = puts.may_be_exercised_early() & ~certain
    premium = _premiums(has_premium, puts, x, total_volatility, finer)

    if_held = contracts.european_price(total_volatility) + puts.strike * np.maximum(premium, 0.0)
    if_exercised = sign * (S - K)
    value = np.maximum(if_held, if_exercised)
    if certain.any():
        value[certain] = np.maximum(value[certain], contracts.take(certain).lower_bound())
    return value, ~np.isfinite(premium)


def _premiums(wanted: Any, puts: Puts, x: Array, total_volatility: Array, finer: bool) -> Array:
    """Return each wanted put's premium by the quickest rule that solves it, or NaN if none does."""
    premium = np.where(wanted, np.nan, 0.0)
    market = puts.rT, total_volatility, puts.qT  # all that a boundary depends on
    hardness = _rules.hardness(*market, finer)
    for hardest, sizes in _rules.SIZES.items():
        unsolved = np.isnan(premium)
        if not unsolved.any():
            break
        for rows, rule in _rules.batches(unsolved & (hardness <= hardest), sizes):
            share_a_boundary = rows.size > 1 and not any(np.ptp(term[rows]) for term in market)
            boundary_rows = rows[:1] if share_a_boundary else rows
            r, sigma, q = (term[boundary_rows, None] for term in market)
            premium[rows] = _equation.premium(x[rows, None], r, sigma, q, rule)
    return premium


def _on_grid(contract: Contracts, sigma: float, errors: str) -> float:
    """Price one contract by finite differences."""
    S, K, T, r, q, sign = map(float, contract)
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
