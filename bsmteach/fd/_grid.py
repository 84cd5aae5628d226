"""Machinery: how fine a grid is, where its edges lie, and how the payoff is laid on it."""

import math
from typing import NamedTuple

import numpy as np

from .._inputs import Array
from ._settings import Contract, Method, check_size

EUROPEAN_REACH = 6.0  # standard deviations from a price to the grid's edge
_AMERICAN_REACH = 5.0
_NEGLIGIBLE = 14.0  # an influence of exp(-14) is too small to matter
_MOST_PECLET = 24.0  # drift × width / σ², past which a still grid would smear the kink

Size = tuple[int, int]  # N intervals in x, and M steps in time


def put_payoff(x: Array) -> Array:
    """Return the put's payoff in units of the strike, at x = ln(S/K)."""
    return 0.0 - np.expm1(np.minimum(x, 0.0))


def rounded_put_payoff(x: Array, dx: float) -> Array:
    """Return the payoff with its kink averaged over the two nearest nodes.

    Without this, the error would jump about as the strike's place between two nodes changes.
    """
    return put_payoff(x) + dx / 6 * np.maximum(1 - np.abs(x) / dx, 0.0) ** 3


def european_size(
    option: Contract, method: Method, N: int | None, M: int | None, richardson: bool
) -> Size:
    """Choose whichever of N and M was not given, for a European price."""
    fineness = max(1.0, option.total_volatility / 2) * (1 if richardson else 8)
    N = N or math.ceil(240 * fineness)
    if method.first_order:
        M = M or _stable_steps(option, 2 * EUROPEAN_REACH * option.total_volatility / N)
    return N, M or math.ceil(N / 8)


def american_size(
    width: float, option: Contract, method: Method, N: int | None, M: int | None, richardson: bool
) -> Size:
    """Choose whichever of N and M was not given, for an American price on a grid this wide."""
    N = N or (100 if method.first_order else 400) * (1 if richardson else 4)
    if method.scheme == "explicit":
        M = M or _stable_steps(option, width / N)
    return N, M or math.ceil(N / (2 if method.first_order else 12))


def surface_size(
    width: float, option: Contract, method: Method, N: int | None, M: int | None, american: bool
) -> Size:
    """Choose whichever of N and M was not given, for a surface of this width in ln S."""
    if N is None:
        N = 400 if option.is_certain else _surface_intervals(width, option, american)
    if M is None:
        M = max(200, _stable_steps(option, width / N)) if method.scheme == "explicit" else 200
    check_size(N + 1, M, stored=True)
    return N, M


def refinements(N: int, M: int, method: Method, richardson: bool) -> list[Size]:
    """Return this size and, for Richardson's extrapolation, one with a quarter of its error."""
    finer = 2 * N, (4 if method.first_order else 2) * M
    sizes = [(N, M), finer] if richardson else [(N, M)]
    check_size(sizes[-1][0] + 1, sizes[-1][1], stored=False)
    return sizes


def _stable_steps(option: Contract, dx: float) -> int:
    """Return the fewest steps that keep the mesh ratio within 0.4."""
    return max(math.ceil(option.mesh_ratio(dx, option.T) / 0.4), 1)


def _surface_intervals(width: float, option: Contract, american: bool) -> int:
    """Return enough intervals to put several nodes across the sharpest bend in today's prices."""
    bend = option.total_volatility / 12
    escape = option.sign * (option.q - option.r)  # the drift away from the exercise boundary
    if american and escape > 0:
        bend = min(bend, option.sigma**2 / escape / 8)
    return math.ceil(min(max(width / bend, 400), 10_000))


class AmericanLayout(NamedTuple):
    """Where a put's grid lies in x = ln(S/K) + speed × (T − t)."""

    today: float  #: x at today's stock price
    speed: float
    low: float
    high: float


def american_layout(x: float, put: Contract) -> AmericanLayout:
    """Return the layout for a put at ln(S/K) = x."""
    low, high = american_edges(x, x, put)
    high = max(high, math.nextafter(low, math.inf))  # at a tiny sigma, rounding may join them
    if -put.drift * (high - low) < _MOST_PECLET * put.sigma**2:
        # The sharpest feature is the exercise boundary, which soon stands still. So does the grid.
        return AmericanLayout(x, 0.0, low, high)
    # The drift carries the payoff's kink a long way, so the grid follows it.
    today = x + put.drift * put.T
    reach = _AMERICAN_REACH * put.total_volatility
    return AmericanLayout(today, put.drift, today - reach, today + reach)


def american_edges(low: float, high: float, put: Contract) -> tuple[float, float]:
    """Return the edges of a still grid that are too far away to affect x from low to high."""
    reach = _AMERICAN_REACH * put.total_volatility
    travel, variance = put.drift * put.T, put.sigma**2
    # The powers of S that solve the equation without time (lesson 05) are S^-fall and S^rise.
    root = math.sqrt(max(put.drift**2 + 2 * put.r * variance, 0.0))
    fall, rise = (root + put.drift) / variance, (root - put.drift) / variance

    bottom = low - reach + min(travel, 0.0)  # the stock hardly gets lower by expiry
    if put.drift > 0:  # against the drift it may never get so low, however long it has
        bottom = max(bottom, low - _NEGLIGIBLE * variance / (2 * put.drift))
    if put.r >= 0 and fall > 0:  # below the perpetual put's boundary, the price is the payoff
        perpetual_boundary = -math.log1p(1 / fall)
        bottom = max(bottom, min(low, perpetual_boundary))

    margin = min(reach, _NEGLIGIBLE / (fall + rise)) if root > 0 else reach
    put_is_worthless = max(high, 0.0) + margin
    out_of_reach = high + reach + max(travel, 0.0)
    return bottom, min(put_is_worthless, out_of_reach)


def american_times(T: float, M: int, method: Method) -> Array:
    """Return the times to expiry. The boundary starts off like √time, so they crowd near zero."""
    even = np.linspace(0.0, 1.0, M + 1)
    return T * (even if method.scheme == "explicit" else even**2)
