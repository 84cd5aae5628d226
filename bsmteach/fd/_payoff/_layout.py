"""Machinery: where `price_payoff` puts its nodes and steps, between the edges of `_reach.py`.

A node lies at x = ln(S/spot) − speed × t, where the speed is zero or r − q. Its *place* is a
scaled asinh(x). The grid has a node on each *landmark*: the spot, a barrier, a jump or kink of the
payoff or of σ. Between landmarks the places are even, so the nodes thin out far from the spot.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _inputs
from ..._inputs import Array
from .._settings import NARROWEST_GRID
from . import _breaks, _reach
from ._reach import Edges, Forward
from ._terms import Function, Terms

_PAYOFF_SAMPLES = 8192  # in the search for its corners
_SIGMA_SAMPLES = 1024
_CROWDED = 1e-7  # places closer than this share one node


class _Frame(NamedTuple):
    """A grid's speed and edges, and the stretch of x over which its nodes are closest."""

    speed: float
    low: float
    high: float
    centre: float
    width: float

    def place(self, x: Array) -> Array:
        return np.arcsinh((x - self.centre) / self.width)

    def x(self, place: Array) -> Array:
        return self.centre + self.width * np.sinh(place)


class Layout(NamedTuple):
    """The plan that every grid for one contract follows."""

    frame: _Frame
    landmarks: Array  #: places, of which the first and last are the edges
    barriers: tuple[bool, bool]  #: whether each edge is a barrier
    dates: list[float]  #: 0, T, and each dividend and break in σ between them
    shares: Array  #: from each date to the next: of the time, or of the variance if that is more
    mean_variance: float  #: the mean of σ² up to expiry, near the spot
    size: float  #: a typical amount of money, against which errors are judged
    intervals: int  #: of the first grid, unless the caller chooses
    steps: int

    def nodes(self, intervals: int, split: int) -> Array:
        """Return x at about this many intervals, each then split into equal parts."""
        gaps = np.diff(self.landmarks)
        intervals_in_gap = np.ceil(intervals * gaps / gaps.sum()) * split
        index_of_landmark = np.concatenate([[0], np.cumsum(intervals_in_gap)])
        every_index = np.arange(index_of_landmark[-1] + 1)
        return self.frame.x(np.interp(every_index, index_of_landmark, self.landmarks))

    def counts(self, steps: int, split: int) -> list[int]:
        """Return the number of steps from each date to the next. Short legs get a larger share."""
        return [math.ceil(steps * math.sqrt(share)) * split for share in self.shares]


def plans(terms: Terms) -> Iterator[Layout]:
    """Yield the layouts to try, the likelier first, or none if there is no randomness."""
    if terms.S == 0 or terms.T == 0:
        return
    forward = _reach.forward_path(terms)
    survey = _reach.survey(terms, forward)
    total_volatility = survey.total_volatility
    if total_volatility < NARROWEST_GRID:
        return
    _inputs.total_volatility(terms.T, total_volatility / math.sqrt(terms.T), "a grid")  # or refuse

    margins = _reach.margins(terms, forward, survey)
    edges = _reach.still_edges(terms, forward, *margins)
    forward = forward._replace(
        bottom=max(forward.bottom, edges.low), top=min(forward.top, edges.high)
    )
    terms.payoff.check_each_alone(terms.stock_at(np.linspace(edges.low, edges.high, 24)))
    size = _size(terms, forward, edges, total_volatility)
    dates = sorted({0.0, terms.T, *terms.dividends, *survey.legs})

    for frame in _frames(terms, forward, edges, margins, total_volatility):
        frame = frame._replace(width=min(frame.width, frame.high - frame.low))
        landmarks = _landmarks(terms, frame)
        intervals, steps = _first_grid(terms, frame, landmarks, total_volatility)
        yield Layout(
            frame=frame,
            landmarks=landmarks,
            barriers=edges.barriers,
            dates=dates,
            shares=_shares(dates, survey.legs),
            mean_variance=sum(survey.legs.values()) / terms.T,
            size=size,
            intervals=intervals,
            steps=steps,
        )


def _frames(
    terms: Terms,
    forward: Forward,
    edges: Edges,
    margins: tuple[float, float],
    total_volatility: float,
) -> list[_Frame]:
    """Return a still frame, and one for a strong drift. The likelier to settle comes first."""
    still = _Frame(
        speed=0.0,
        low=edges.low,
        high=edges.high,
        centre=(forward.bottom + forward.top) / 2,
        width=1.5 * total_volatility + (forward.top - forward.bottom) / 2,
    )
    travel = abs(forward.travel)
    if travel == 0:
        return [still]

    if terms.american or any(edges.barriers):
        # These boundaries stand still. A strong drift squeezes their effect into a thin layer.
        layer = max(total_volatility**2 / travel, 1e-7)
        for_drift = still._replace(centre=0.0, width=min(total_volatility, layer))
        drift_is_strong = travel > 8 * total_volatility
    else:
        # Nothing ties the grid down, so it can move with the forward price.
        below, above = margins
        for_drift = _Frame(
            speed=terms.r - terms.q,
            low=-below,
            high=above,
            centre=forward.drop / 2,
            width=1.5 * total_volatility - forward.drop / 2,
        )
        drift_is_strong = travel > 2 * total_volatility
    return [for_drift, still] if drift_is_strong else [still, for_drift]


def _size(terms: Terms, forward: Forward, edges: Edges, total_volatility: float) -> float:
    """Return a typical amount of money for this contract."""

    def largest_payoff(low: float, high: float, samples: int) -> float:
        return np.abs(terms.payoff(terms.stock_at(np.linspace(low, high, samples)))).max()

    beside = min(total_volatility, 0.5)
    near_the_path = largest_payoff(forward.bottom - beside, forward.top + beside, 65)
    # Far out of the money the payoff near the path is zero, and would allow no error at all.
    anywhere = largest_payoff(edges.low, edges.high, 257)
    rebate = abs(terms.rebate) if any(edges.barriers) else 0.0
    return max(near_the_path, min(terms.S, anywhere) / 100, rebate)


def _first_grid(
    terms: Terms, frame: _Frame, landmarks: Array, total_volatility: float
) -> tuple[int, int]:
    """Return the intervals and steps to start from: more, where the drift outruns diffusion."""
    # Both in standard deviations: the drift across the grid, and the grid's length if every gap
    # were as small as the central one.
    drift = abs(terms.r - terms.q - frame.speed) * terms.T / total_volatility
    length = (landmarks[-1] - landmarks[0]) * frame.width / total_volatility
    intervals = np.clip(length * max(8, drift), 128, 1024)
    steps_for_discounting = 4 * max(abs(terms.r), abs(terms.q)) * terms.T
    steps = np.clip(8 * drift, 12, 128) + steps_for_discounting
    return int(intervals), int(steps)


def _shares(dates: list[float], legs: dict[float, float]) -> Array:
    """Return how much happens from each date to the next: a wild day needs a calm month's steps."""
    variance_so_far = np.interp(dates, [0.0, *legs], np.cumsum([0.0, *legs.values()]))
    return np.fmax(np.diff(dates) / dates[-1], np.diff(variance_so_far) / variance_so_far[-1])


def _landmarks(terms: Terms, frame: _Frame) -> Array:
    """Return the places that need a node, the two edges included."""
    S, T, sigma, dividends = terms.S, terms.T, terms.sigma, terms.dividends
    edges = frame.place(np.array([frame.low, frame.high]))

    def place_of(prices: Array, t: float) -> Array:
        return frame.place(np.log(prices / S) - frame.speed * t)

    def final_price(place: Array) -> Array:
        return terms.stock_at(frame.x(place) + frame.speed * T)

    def payoff_at(place: Array) -> Array:
        return terms.payoff(final_price(place))

    # The payoff's corners come first, since an earlier place wins where two crowd each other.
    likely = place_of(_round_prices(S), T)
    corners = final_price(_breaks.corners(payoff_at, edges, _PAYOFF_SAMPLES, likely, size=S))
    if terms.american and len(corners):  # of corners that share a node, the holder wants the best
        corners = corners[np.argsort(-terms.payoff(corners), kind="stable")]
    wanted = [place_of(corners, T)]

    ex_dividend_spot = max(S - dividends.get(0.0, 0.0), 0.0)
    wanted.append(place_of(np.array([S, ex_dividend_spot]), 0.0))

    if isinstance(sigma, Function) and not frame.speed:  # a moving node cannot stay on σ's corner

        def sigma_at(place: Array) -> Array:
            return sigma(final_price(place), T / 2)

        places = _breaks.corners(sigma_at, edges, _SIGMA_SAMPLES, likely=np.empty(0), size=1)
        wanted.append(place_of(final_price(places), 0.0))

    # A dividend makes a corner at the price that it takes down to the lower barrier, or to zero.
    # The last one also moves each of the payoff's corners up.
    for t, cash in dividends.items():
        after = [max(terms.lower, 0.0)]
        if t == max(dividends):
            after.extend(corners)
        wanted.append(place_of(np.array(after) + cash, t))

    least_gap = max(_CROWDED, 1e-13 / frame.width)  # two nodes must differ by more than rounding
    return _spaced(edges, np.concatenate(wanted), least_gap)


def _round_prices(S: float) -> Array:
    """Return the prices at which people put strikes: every 0.05 from 50 to 200, if S is 100."""
    tick = 10.0 ** round(math.log10(S)) / 2000
    ticks = np.arange(round(S / 2 / tick), round(2 * S / tick))
    return ticks * tick * (1 + 1e-12)  # just above, so that S > K and S >= K both hold


def _spaced(edges: Array, wanted: Array, least_gap: float) -> Array:
    """Return the edges and the wanted points between them, bar any that crowd an earlier one."""
    kept = edges
    for point in wanted[(edges[0] < wanted) & (wanted < edges[1])]:
        if np.abs(kept - point).min() > least_gap:
            kept = np.append(kept, point)
    return np.sort(kept)
