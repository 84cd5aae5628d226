"""Machinery: how far the stock can go by expiry, and so where the grid's edges must lie.

Distances are in x = ln(S/spot). The caller's σ and payoff are known only by sampling them.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ... import _inputs
from ..._inputs import Array
from .._settings import NARROWEST_GRID
from . import _breaks
from ._terms import Function, Terms

_LEAST_REACH = 6.0  # standard deviations to an edge that is no barrier
_MOST_REACH = 300.0  # in ln S
_NEGLIGIBLE = 1e-8  # the edge lies where payoff × density is below this share of its peak
_MOST_SURVEYED = 4000  # times at which σ is first sampled
_ON_PATH = 16  # prices at which σ is sampled along the forward path
_AWAY = np.concatenate([[0.0], np.geomspace(1e-3, 20, 48)])  # and distances to each side of it


class Forward(NamedTuple):
    """The path that x would follow if there were no randomness."""

    travel: float  #: the move by expiry, dividends aside: (r − q)T
    owed: float  #: today's value of the cash dividends, as a share of the spot
    drop: float  #: the move that they cause, which is zero or negative
    bottom: float  #: the path stays between this and `top`
    top: float


class Survey(NamedTuple):
    """What sampling σ has shown."""

    below: Array  #: the widest σ√T met on going each distance _AWAY below the forward path
    above: Array  #: and above it
    legs: dict[float, float]  #: the end of each stretch of time on which σ is smooth, and its ∫σ²dt

    @property
    def total_volatility(self) -> float:
        """The widest σ√T on the forward path itself."""
        return float(self.below[0])


class Edges(NamedTuple):
    """The ends of a grid."""

    low: float
    high: float
    barriers: tuple[bool, bool]  #: whether each is a barrier


def forward_path(terms: Terms) -> Forward:
    """Return the range of the path that the stock follows at zero volatility."""
    growth = terms.r - terms.q
    travel = growth * terms.T
    owed = sum(cash * math.exp(-growth * t) for t, cash in terms.dividends.items()) / terms.S
    drop = math.log(max(1 - owed, 0.05))  # dividends may take all there is, and ln 0 is no number
    return Forward(travel, owed, drop, bottom=min(travel, 0.0) + drop, top=max(travel, 0.0))


def survey(terms: Terms, forward: Forward) -> Survey:
    """Sample σ on the forward path and to each side of it, from today to expiry."""
    sigma, T = terms.sigma, terms.T
    if not isinstance(sigma, Function):
        everywhere = np.full(len(_AWAY), sigma * math.sqrt(T))
        return Survey(everywhere, everywhere, {T: sigma**2 * T})

    x_on_path = np.linspace(forward.bottom, forward.top, _ON_PATH)
    x = np.concatenate([forward.bottom - _AWAY, forward.top + _AWAY, x_on_path])
    S = terms.stock_at(x)
    sigma.check_each_alone(np.sort(S[np.abs(x) < 3])[::4], T / 2)
    _inputs.number("sigma", sigma(np.array([terms.S]), T / 2)[0])  # warns of a percentage

    @functools.lru_cache(_MOST_SURVEYED + 1)
    def row(t: float) -> Array:  # a bad value is an error only if the grid turns out to reach it
        values = sigma.unchecked(S, t)
        return np.where((values > 0) & (values < np.inf), values, 0.0)

    samples = int(np.clip(400 * T, 100, _MOST_SURVEYED))  # at least once a day, for ten years
    times = _breaks.survey_times(T, samples).tolist()
    mean_variance = np.mean([row(t) ** 2 for t in times[1:]], axis=0)
    below, above, on_path = np.split(np.sqrt(T * mean_variance), [len(_AWAY), 2 * len(_AWAY)])
    below = np.maximum.accumulate(np.maximum(below, on_path.max()))
    above = np.maximum.accumulate(np.maximum(above, on_path.max()))
    total_volatility = below[0]

    if total_volatility < NARROWEST_GRID:  # no grid will check σ, so check it here
        for t in times:
            sigma(S[-_ON_PATH:], t)
        return Survey(below, above, {})

    distance_from_path = np.abs(x - np.clip(x, forward.bottom, forward.top))
    near = distance_from_path <= 3 * total_volatility
    weights = near * np.linspace(1, 2, len(x))  # unequal, lest a change of skew cancel out
    weights /= weights.sum()

    def level(t: float) -> float:  # one σ for all the prices near the path
        return math.sqrt(weights @ row(t) ** 2)

    return Survey(below, above, _breaks.legs(level, T, samples))


def margins(terms: Terms, forward: Forward, survey: Survey) -> tuple[float, float]:
    """Return how far below and above the path (r − q)t the stock may matter to the price."""
    below = _margin(terms, forward.bottom, -1, survey.below)
    above = _margin(terms, forward.top, 1, survey.above)
    # A cash dividend takes a larger share of a stock that has fallen.
    lowest_after_dividends = math.exp(forward.drop - below) - forward.owed
    nearly_zero = 1e-6 * math.exp(-below)
    return -math.log(max(lowest_after_dividends, nearly_zero)), above


def still_edges(terms: Terms, forward: Forward, below: float, above: float) -> Edges:
    """Return the ends of a grid that stands still: at these margins, or at a nearer barrier."""
    low, high = min(forward.travel, 0.0) - below, forward.top + above
    if at_lower := terms.lower >= terms.S * math.exp(low):
        low = math.log(terms.lower / terms.S)
    if at_upper := terms.upper <= terms.S * math.exp(high):
        high = math.log(terms.upper / terms.S)
    return Edges(low, high, (at_lower, at_upper))


def _margin(terms: Terms, start: float, side: int, total_volatilities: Array) -> float:
    """Return how far the grid must reach in ln S, below (side −1) or above (side 1) `start`."""
    on_path = total_volatilities[0]
    total_volatilities = np.minimum(total_volatilities, max(on_path, 5.0))

    # Count the standard deviations to each distance. Past the last sample, σ is taken as constant.
    away = np.append(_AWAY, 1e3)
    in_each_gap = np.append(total_volatilities[1:], total_volatilities[-1])
    deviations = np.append(0.0, np.cumsum(np.diff(away) / in_each_gap))
    median_fall = on_path**2 / 2 if side < 0 else 0.0  # ln S drifts down by σ²T/2

    # Look ever further out, until payoff × density has died away.
    dz = 0.125
    for furthest in range(9, 38, 4):
        z = np.arange(0.0, furthest, dz)
        distance = np.interp(z, deviations, away) + median_fall
        if distance[-1] > _MOST_REACH:
            break
        S = terms.stock_at(start + side * distance)
        weight = np.abs(terms.payoff(S)) * np.exp(-(z**2) / 2)
        last_that_matters = z[weight > _NEGLIGIBLE * weight.max()].max(initial=0.0)
        if last_that_matters < z[-1]:
            return float(np.interp(max(last_that_matters + dz, _LEAST_REACH), z, distance))
    raise ValueError(
        f"payoff grows so fast as S {'falls' if side < 0 else 'rises'} that its mean may be "
        f"infinite (it is {terms.payoff(S[-1:])[0]:.3g} at S = {S[-1]:.3g}): cap it, or give a "
        "barrier."
    )
