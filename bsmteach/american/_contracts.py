"""Machinery: many calls and puts at once, and what is known of them without a boundary."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr as N

from .. import _inputs, formula
from .._inputs import Array

_BLOCK = 8192  # contracts at a time, so that memory does not grow with their number
_NO_INCOME = 1e-13  # a smaller share of the strike is lost in rounding


class Puts(NamedTuple):
    """Puts whose time is in units of T, as the integral equation takes them."""

    strike: Array
    rT: Array
    qT: Array

    def may_be_exercised_early(self) -> Any:
        """Return whether the income from exercise, rK - qS, is positive at some S below K."""
        return np.maximum(self.rT, self.rT - self.qT) > _NO_INCOME


class Contracts(NamedTuple):
    """Checked terms, all but sigma. `sign` is +1 for a call and -1 for a put."""

    S: Array
    K: Array
    T: Array
    r: Array
    q: Array
    sign: Array

    def broadcast_to(self, shape: tuple[int, ...]) -> "Contracts":
        """Return the same contracts, with a value of each term for each one."""
        return Contracts(*(np.broadcast_to(term, shape) for term in self))

    def take(self, places: Any) -> "Contracts":
        """Return some of the contracts, counted row after row. The terms must have one shape."""
        return Contracts(*(term.flat[places] for term in self))

    def as_puts(self) -> Puts:
        """Return puts of equal worth. For a call, exchange S with K, and r with q."""
        S, K, T, r, q, sign = self
        for_a_call, for_a_put = [S, q * T, r * T], [K, r * T, q * T]
        return Puts(*np.where(sign > 0, for_a_call, for_a_put))

    def european_price(self, total_volatility: Array) -> Array:
        """Return formula.price to the last digit, without its checks and warnings."""
        S, K, T, r, q, sign = self
        stock, cash = S * np.exp(-q * T), K * np.exp(-r * T)
        d1, d2 = formula._d1_d2(stock, cash, total_volatility)
        return np.maximum(sign * (stock * N(sign * d1) - cash * N(sign * d2)), 0.0)

    def european_vega(self, sigma: Array) -> Array:
        """Return the slope of the European price in sigma."""
        S, K, T, r, q, _ = self
        d1 = (np.log(S / K) + (r - q + sigma**2 / 2) * T) / (sigma * np.sqrt(T))
        return S * np.exp(-q * T - d1**2 / 2) * np.sqrt(T / (2 * np.pi))

    def lower_bound(self) -> Any:
        """Return the American price at sigma = 0."""
        terms: tuple[Any, ...] = self  # certain_price broadcasts them all
        S, K, T, r, q, sign = terms
        return _inputs.certain_price(S, K, T, r, q, sign, american=True)


def blocks(count: int) -> Iterator[slice]:
    """Yield the places of so many contracts, a block at a time."""
    for start in range(0, count, _BLOCK):
        yield slice(start, start + _BLOCK)
