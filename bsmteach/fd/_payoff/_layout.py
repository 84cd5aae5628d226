"""Machinery: where `price_payoff` puts its nodes and steps, found by sampling payoff and σ.

A node lies at x = ln(S/spot) − speed × t, where the speed is zero or r − q. Its *place* is a
scaled asinh(x). The grid has a node on each *landmark*: the spot, a barrier, a jump or kink of the
payoff or of σ. Between landmarks the places are even, so the nodes thin out far from the spot.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _inputs
from ..._inputs import Array
from . import _breaks
from ._terms import Function, Terms

_REACH = 6.0  # standard deviations to an edge that is no barrier, at the least
_FADED = 1e-8  # the edge lies where payoff × density is below this share of its peak
_SAMPLES = 8192  # of the payoff, in the search for its corners
_MOST_SURVEYED = 4000  # times at which σ is first sampled
_CROWDED = 1e-7  # places closer than this share one node
_NO_SPREAD = 1e-10  # below this σ√T, the stock's path counts as certain
_AWAY = np.concatenate([[0.0], np.geomspace(1e-3, 20, 48)])  # distances in ln S where σ is sampled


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
    landmarks: Array  # places, of which the first and last are the edges
    barriers: tuple[bool, bool]  # whether each edge is a barrier
    dates: list[float]  # 0, T, and each dividend and break in σ between them
    shares: Array  # from each date to the next: of the time, or of the variance if that is more
    variance: float  # the mean of σ² up to expiry, near the spot
    size: float  # a typical amount of money, against which errors are judged
    intervals: int  # of the first grid, unless the caller chooses
    steps: int

    def nodes(self, intervals: int, split: int) -> Array:
        """Return x at about this many intervals, each then split into equal parts."""
        gaps = np.diff(self.landmarks)
        counts = np.ceil(intervals * gaps / gaps.sum()) * split
        index = np.concatenate([[0], np.cumsum(counts)])
        return self.frame.x(np.interp(np.arange(index[-1] + 1), index, self.landmarks))

    def counts(self, steps: int, split: int) -> list[int]:
        """Return the number of steps from each date to the next. Short legs get a larger share."""
        return [math.ceil(steps * math.sqrt(share)) * split for share in self.shares]


def plans(terms: Terms) -> Iterator[Layout]:
    """Yield the layouts to try, the likelier first, or none if nothing is left to chance."""
    S, T, growth = terms.S, terms.T, terms.r - terms.q
    if S == 0 or T == 0:
        return
    # Without chance, x would stay between `bottom` and `top` on a still grid.
    owed = sum(cash * math.exp(-growth * t) for t, cash in terms.dividends.items()) / S
    drop, travel = math.log(max(1 - owed, 0.05)), growth * T
    bottom, top = min(travel, 0.0) + drop, max(travel, 0.0)
    spreads, legs = _survey(terms, bottom, top)
    spread = float(spreads[0, 0])
    if spread < _NO_SPREAD:
        return
    _inputs.spread(T, spread / math.sqrt(T), "a grid")
    dates = sorted({0.0, T, *terms.dividends, *legs})
    shares, variance = _shares(dates, legs), sum(legs.values()) / T

    below, above = _margin(terms, bottom, -1, spreads[0]), _margin(terms, top, 1, spreads[1])
    below = -math.log(max(math.exp(drop - below) - owed, 1e-6 * math.exp(-below)))
    low, high = min(travel, 0.0) - below, top + above
    barriers = terms.lower >= S * math.exp(low), terms.upper <= S * math.exp(high)
    low = math.log(terms.lower / S) if barriers[0] else low
    high = math.log(terms.upper / S) if barriers[1] else high
    bottom, top = max(bottom, low), min(top, high)

    still = _Frame(0.0, low, high, (bottom + top) / 2, 1.5 * spread + (top - bottom) / 2)
    if not travel:
        frames = [still]
    elif terms.american or any(barriers):
        # These boundaries stand still. A strong drift squeezes their effect into a thin layer.
        close = _Frame(0.0, low, high, 0.0, min(spread, max(spread**2 / abs(travel), 1e-7)))
        frames = [close, still] if abs(travel) > 8 * spread else [still, close]
    else:
        moving = _Frame(growth, -below, above, drop / 2, 1.5 * spread - drop / 2)
        frames = [moving, still] if abs(travel) > 2 * spread else [still, moving]

    terms.payoff.check_each_alone(terms.inside(S * np.exp(np.linspace(low, high, 24))))
    near = np.linspace(bottom - min(spread, 0.5), top + min(spread, 0.5), 65)
    typical = np.abs(terms.payoff(terms.inside(S * np.exp(near)))).max()
    payoffs = terms.payoff(terms.inside(S * np.exp(np.linspace(low, high, 257))))
    size = max(typical, min(S, np.abs(payoffs).max()) / 100, abs(terms.rebate) * any(barriers))
    for frame in frames:
        frame = frame._replace(width=min(frame.width, frame.high - frame.low))
        marks = _landmarks(terms, frame)
        # Where drift or dividends outrun chance, start finer.
        swept = abs(growth - frame.speed) * T / spread
        needed = (marks[-1] - marks[0]) * frame.width / spread * max(8, swept)
        intervals = int(np.clip(needed, 128, 1024))
        steps = int(np.clip(8 * swept, 12, 128) + 4 * max(abs(terms.r), abs(terms.q)) * T)
        yield Layout(frame, marks, barriers, dates, shares, variance, size, intervals, steps)


def _shares(dates: list[float], legs: dict[float, float]) -> Array:
    """Return how much happens from each date to the next: a wild day needs a calm month's steps."""
    built_up = np.interp(dates, [0.0, *legs], np.cumsum([0.0, *legs.values()]))
    return np.fmax(np.diff(dates) / dates[-1], np.diff(built_up) / built_up[-1])


def _landmarks(terms: Terms, frame: _Frame) -> Array:
    """Return the places that need a node, the two edges included."""
    S, T, sigma, dividends = terms.S, terms.T, terms.sigma, terms.dividends
    edges = frame.place(np.array([frame.low, frame.high]))

    def stock(place: Array) -> Array:  # at expiry
        return terms.inside(S * np.exp(frame.x(place) + frame.speed * T))

    likely = frame.place(np.log(_round_prices(S) / S) - frame.speed * T)
    places = _breaks.corners(lambda place: terms.payoff(stock(place)), edges, _SAMPLES, likely, S)
    corners = stock(places)
    if terms.american and len(corners):  # of corners that share a node, the holder wants the best
        corners = corners[np.argsort(-terms.payoff(corners), kind="stable")]
    wanted = [(corners, T), (np.array([S, max(S - dividends.get(0.0, 0.0), 0.0)]), 0.0)]
    if isinstance(sigma, Function) and not frame.speed:
        places = _breaks.corners(
            lambda place: sigma(stock(place), T / 2), edges, 1024, np.empty(0), 1
        )
        wanted.append((stock(places), 0.0))
    for t, cash in dividends.items():  # a dividend moves each corner, and makes one of its own
        moved = [max(terms.lower, 0.0), *(corners if t == max(dividends) else [])]
        wanted.append((np.array(moved) + cash, t))
    x = np.concatenate([np.log(prices / S) - frame.speed * t for prices, t in wanted])
    return _spaced(edges, frame.place(x), max(_CROWDED, 1e-13 / frame.width))


def _round_prices(S: float) -> Array:
    """Return the prices at which people put strikes: every 0.05 from 50 to 200, if S is 100."""
    tick = 10.0 ** round(math.log10(S)) / 2000
    ticks = np.arange(round(S / 2 / tick), round(2 * S / tick))
    return ticks * tick * (1 + 1e-12)  # just above, so that S > K and S >= K both hold


def _survey(terms: Terms, bottom: float, top: float) -> tuple[Array, dict[float, float]]:
    """Return the widest σ√T met on going _AWAY below `bottom` and above `top`, and σ's legs."""
    sigma, T = terms.sigma, terms.T
    if not isinstance(sigma, Function):
        return np.full((2, len(_AWAY)), sigma * math.sqrt(T)), {T: sigma**2 * T}
    x = np.concatenate([bottom - _AWAY, top + _AWAY, np.linspace(bottom, top, 16)])
    S = terms.inside(terms.S * np.exp(x))
    sigma.check_each_alone(np.sort(S[np.abs(x) < 3])[::4], T / 2)

    @functools.lru_cache(_MOST_SURVEYED + 1)
    def row(t: float) -> Array:  # a bad value is an error only if the grid turns out to reach it
        values = sigma.unchecked(S, t)
        return np.where((values > 0) & (values < np.inf), values, 0.0)

    samples = int(np.clip(400 * T, 100, _MOST_SURVEYED))  # at least once a day, for ten years
    times = _breaks.survey_times(T, samples)
    _inputs.number("sigma", sigma(np.array([terms.S]), T / 2)[0])  # warns of a percentage
    spreads = np.sqrt(T * np.mean([row(t) ** 2 for t in times[1:].tolist()], axis=0))
    sides = np.maximum(spreads[:-16].reshape(2, -1), spreads[-16:].max())
    if sides[0, 0] < _NO_SPREAD:  # no grid will check σ, so check it here
        for t in times.tolist():
            sigma(S[-16:], t)
        return sides, {}
    near = np.abs(x - np.clip(x, bottom, top)) <= 3 * sides[0, 0]
    weights = near * np.linspace(1, 2, len(x))  # unequal, lest a change of skew cancel out
    weights /= weights.sum()

    def level(t: float) -> float:  # one σ for all the prices near the spot
        return math.sqrt(weights @ row(t) ** 2)

    return np.maximum.accumulate(sides, axis=1), _breaks.legs(level, T, samples)


def _margin(terms: Terms, start: float, side: int, spreads: Array) -> float:
    """Return how far the grid must reach in ln S, below (side −1) or above (side 1) `start`."""
    spreads = np.minimum(spreads, max(spreads[0], 5.0))
    away = np.append(_AWAY, 1e3)
    deviations = np.append(0.0, np.cumsum(np.diff(away) / np.append(spreads[1:], spreads[-1])))
    for furthest in range(9, 38, 4):
        z = np.arange(0.0, furthest, 0.125)
        distance = np.interp(z, deviations, away) + (side < 0) * spreads[0] ** 2 / 2
        if distance[-1] > 300:
            break
        S = terms.inside(terms.S * np.exp(start + side * distance))
        weight = np.abs(terms.payoff(S)) * np.exp(-(z**2) / 2)
        matters = z[weight > _FADED * weight.max()].max(initial=0.0)
        if matters < z[-1]:
            return float(np.interp(max(matters + 0.125, _REACH), z, distance))
    raise ValueError(
        f"payoff grows so fast as S {'falls' if side < 0 else 'rises'} that its mean may be "
        f"infinite (it is {terms.payoff(S[-1:])[0]:.3g} at S = {S[-1]:.3g}): cap it, or give a "
        "barrier."
    )


def _spaced(edges: Array, wanted: Array, least_gap: float) -> Array:
    """Return the edges and the wanted points between them, bar any that crowd an earlier one."""
    kept = edges
    for point in wanted[(edges[0] < wanted) & (wanted < edges[1])]:
        if np.abs(kept - point).min() > least_gap:
            kept = np.append(kept, point)
    return np.sort(kept)
