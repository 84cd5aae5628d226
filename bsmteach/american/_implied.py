"""The search behind `implied.volatility(..., exercise="american")`.

An American price never falls as sigma rises, but it may be flat: while sigma is small enough, an
option deep in the money is exercised at once, and is worth its payoff. From there the time value
grows as a parabola. So we solve for the time value's square root, which is nearly straight, by
secants. A step that would leave the interval known to hold the answer is replaced by bisection.

SciPy's `elementwise.find_root` cannot start from a good guess and a slope. It needs nearly twice as
many prices, and they are where the time goes.
"""

from typing import Any, NamedTuple

import numpy as np

from .._inputs import Array
from . import _methods, _rules
from ._contracts import Contracts, blocks

ACCURACY = 1e-4
_MOST_STEPS = 60
_MOST_TOTAL_VOLATILITY = 30.0  # the search gives up beyond this σ√T
_MOST_AT_FIRST = 5.0  # and starts from no more than this one
_PRICE_ERROR = 1e-6  # of american.price, as a share of the strike
_GAIN_IF_FINER = 30  # a finer rule divides that error by this

# The search ends with a step shorter than these.
_LAST_SECANT = ACCURACY / 100
_LAST_BISECTION = ACCURACY / 1000
_LAST_BY_VEGA = ACCURACY / 1e6  # the formula's vega can be thousands of times too large


class Quotes(NamedTuple):
    """Quoted prices, and what is known of them before the search."""

    price: Array
    lower_bound: Array  #: the price at sigma = 0
    rounding: Array  #: how far rounding may have moved the time value
    guess: Array  #: a sigma to start from, or NaN

    def take(self, places: Any) -> "Quotes":
        """Return some of the quotes, counted row after row. The fields must have one shape."""
        return Quotes(*(field.flat[places] for field in self))


def volatilities(quotes: Quotes, contracts: Contracts, solvable: Any, european: Array) -> Array:
    """Return the `european` volatilities, with new ones wherever early exercise may pay.

    `solvable` marks the prices that lie between their American bounds.
    """
    sigma = european.copy()
    quotes = Quotes(*(np.broadcast_to(field, sigma.shape) for field in quotes))
    contracts, solvable = (
        contracts.broadcast_to(sigma.shape),
        np.broadcast_to(solvable, sigma.shape),
    )
    for block in blocks(sigma.size):
        its_quotes, its_contracts = quotes.take(block), contracts.take(block)
        has_premium = its_contracts.as_puts().may_be_exercised_early()
        wanted = has_premium & solvable.flat[block]
        answers = np.where(has_premium, np.nan, european.flat[block])
        answers[wanted] = _solve(its_quotes.take(wanted), its_contracts.take(wanted))
        sigma.flat[block] = answers
    return sigma


def _solve(quotes: Quotes, contracts: Contracts, finer: bool = False) -> Array:
    """Return each sigma, or NaN if a change of ACCURACY is lost in the price's error."""
    root = _secants(quotes, contracts, finer)
    sigma = np.nan_to_num(root)

    a_little_less = np.maximum(sigma - ACCURACY, 0.0)
    fall = quotes.price - _methods.prices(contracts, a_little_less, errors="nan", finer=finer)
    error, by_grid = _price_error(quotes.price, contracts, sigma, finer)
    determined = fall > quotes.rounding + error
    answer = np.where(determined, root, np.nan)

    try_finer = ~determined & np.isfinite(root) & ~by_grid
    if try_finer.any() and not finer:
        from_root = quotes._replace(guess=root).take(try_finer)
        answer[try_finer] = _solve(from_root, contracts.take(try_finer), finer=True)
    return answer


def _price_error(
    price: Array, contracts: Contracts, sigma: Array, finer: bool
) -> tuple[Array, Any]:
    """Return how wrong american.price may be at this sigma, and whether a grid gives it."""
    puts, total_volatility = contracts.as_puts(), sigma * np.sqrt(contracts.T)
    by_grid = _rules.hardness(puts.rT, total_volatility, puts.qT) > max(_rules.SIZES)
    grid_error = _PRICE_ERROR * puts.strike * np.minimum(total_volatility, 3.0)

    # The equation's error is all in the premium, which is tiny far out of the money.
    premium = np.abs(price - contracts.european_price(total_volatility))
    equation_error = np.minimum(_PRICE_ERROR * puts.strike, premium / 2)
    if finer:
        equation_error /= _GAIN_IF_FINER
    return np.where(by_grid, grid_error, equation_error), by_grid


def _secants(quotes: Quotes, contracts: Contracts, finer: bool) -> Array:
    """Return the sigma at which american.price is the quote, or NaN if the search finds none.

    The *height* of a price is the square root of its time value.
    """
    count = quotes.price.size
    root = np.full(count, np.nan)
    searching = np.arange(count)  # the quotes not yet done. The arrays below hold only those
    sigma = np.fmin(quotes.guess, _MOST_AT_FIRST / np.sqrt(contracts.T))
    low, high = np.zeros(count), np.full(count, np.inf)  # the root lies between these
    last_sigma, last_height = np.full(count, np.nan), np.full(count, np.nan)

    for _ in range(_MOST_STEPS):
        if not searching.size:
            break
        # Price at sigma, and narrow the interval.
        price = _methods.prices(contracts, sigma, errors="nan", finer=finer)
        height = np.sqrt(np.maximum(price - quotes.lower_bound, 0.0))
        target = np.sqrt(quotes.price - quotes.lower_bound)
        miss = height - target
        low, high = np.where(miss < 0, sigma, low), np.where(miss < 0, high, sigma)

        # A secant needs two points off the flat part. Until then the formula's vega stands in.
        off_the_flat, by_vega = height > 0, np.isnan(last_sigma)
        slope = (height - last_height) / (sigma - last_sigma)
        slope = np.where(by_vega, contracts.european_vega(sigma) / (2 * height), slope)
        secant = np.where(off_the_flat, sigma - miss / slope, np.nan)
        last_sigma = np.where(off_the_flat, sigma, last_sigma)
        last_height = np.where(off_the_flat, height, last_height)

        # Take the secant if it stays in the interval, and within a factor of two. If not, bisect.
        safe = (np.maximum(low, sigma / 2) <= secant) & (secant <= np.minimum(high, 2 * sigma))
        bisection = np.minimum((low + high) / 2, 2 * sigma)
        step = np.where(safe, secant, bisection) - sigma
        sigma = sigma + step

        last_step = np.where(safe, np.where(by_vega, _LAST_BY_VEGA, _LAST_SECANT), _LAST_BISECTION)
        # Far out of the money a secant can be so steep that its step is short, though far off.
        misleading = safe & (np.abs(miss) > target / 2)
        done = (np.abs(step) < last_step) & ~misleading
        root[searching[done]] = sigma[done]

        in_range = sigma <= _MOST_TOTAL_VOLATILITY / np.sqrt(contracts.T)
        go_on = ~done & in_range & np.isfinite(miss)
        searching, quotes, contracts = searching[go_on], quotes.take(go_on), contracts.take(go_on)
        sigma, low, high = sigma[go_on], low[go_on], high[go_on]
        last_sigma, last_height = last_sigma[go_on], last_height[go_on]
    return root
