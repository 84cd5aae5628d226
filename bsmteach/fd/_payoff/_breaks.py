"""Machinery: where a payoff or a σ stops being smooth, found by sampling it ever more closely.

Two grids that both step over a narrow feature agree with each other, and both are wrong. So the
features are found first, and `_layout.py` gives them nodes and dates of their own.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Chebyshev

from ..._inputs import Array

MOST_LEGS = 4_000  # after this many, σ is left uncut
_INSIDE = 1e-9  # of T: σ is sampled this far inside a leg, since it may jump at either end
_MISFIT = 2e-6  # the share of the whole variance that a leg's polynomial may leave unexplained
_DEGREE = 6
_MOST_TIMES = 40_000
_MOST_CORNERS = 1_000
_ROUNDING = 1e-10  # a second difference below this share of the values may be only rounding
_SHARP = 8  # a corner bends this many times as much as is usual around it
_ZOOMS = 14
_SEARCHES = 4  # zooms that look for more corners beside a known one. Later zooms only place them


def corners(
    function: Callable[[Array], Array], edges: Array, samples: int, likely: Array, size: float
) -> Array:
    """Return where a function jumps or kinks: where a second difference dwarfs those around it.

    The `likely` points are tried too, for a spike that fits between two samples. A bend that is
    nothing beside `size`, or beside the function's largest value if that is less, is passed over.
    """
    low, high = edges

    def at(index: Array) -> Array:
        return low + (high - low) * (index / samples)

    def sampled(index: Array) -> Array:
        return function(at(index.ravel())).reshape(index.shape)

    # A point is known by its index among the even samples, which need not be whole.
    even = np.arange(samples + 1.0)
    likely = likely[(low < likely) & (likely < high)]
    extra = samples * (likely - low) / (high - low)
    all_values = sampled(np.append(even, extra))
    values, extra_values = np.split(all_values, [samples + 1])
    negligible = _ROUNDING * min(size, np.abs(all_values).max())

    # An even sample is a corner if its second difference is far above the usual one nearby.
    inner, bend = even[1:-1], np.abs(np.diff(values, 2))
    threshold = _SHARP * _median_nearby(bend) + _ROUNDING * np.abs(values[1:-1]) + negligible
    # A likely point is one if it lies as far off the line between the samples beside it.
    extra_bend = np.abs(extra_values - np.interp(extra, even, values))
    extra_threshold = np.interp(extra, inner, threshold)

    index, bend = np.append(inner, extra), np.append(bend, extra_bend)
    sharp = bend > np.append(threshold, extra_threshold)
    return at(_zoomed(sampled, _sharpest(index[sharp], bend[sharp]), samples, negligible))


def _median_nearby(values: Array) -> Array:
    """Return the median of eleven values around each one, taken seven places apart."""
    each_side, stride = 5, 7
    reach = each_side * stride
    windows = sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    return np.sort(windows[:, ::stride])[:, each_side]


def _zoomed(sampled: Callable[[Array], Array], index: Array, last: int, negligible: float) -> Array:
    """Look at each corner eight times closer, again and again, and return where it lies.

    What seemed one corner may prove to be several, as in a narrow call spread. Or it may prove to
    be a tight but smooth turn, which needs nodes just as much.
    """
    turns = []
    for zoom in range(1, _ZOOMS + 1):
        if len(index) == 0:
            break
        searching = zoom <= _SEARCHES
        reach = 32 if searching else 9
        around = np.clip(index[:, None] + np.arange(-reach, reach + 1) / 8**zoom, 0, last)
        values = sampled(around)
        bend = np.abs(np.diff(values, 2))
        if searching:
            ranked = np.sort(bend)
            upper_quartile, sharpest = ranked[:, [3 * reach // 2]], ranked[:, [-1]]
            rounding = _ROUNDING * np.abs(values[:, 1:-1])
            sharp = bend > _SHARP * upper_quartile + rounding + negligible + sharpest / 1e4
            proved_smooth = ~sharp.any(axis=1)
            turns.append(_graded(index[proved_smooth], zoom))
            index = _sharpest(around[:, 1:-1][sharp], bend[sharp])
        else:
            column = bend.argmax(axis=1) + 1  # each row's sharpest bend
            index = np.unique(around[np.arange(len(index)), column])
    return np.clip(np.concatenate([index, *turns])[:_MOST_CORNERS], 0, last)


def _graded(turns: Array, zoom: int) -> Array:
    """Return points that cover each smooth turn, and thin out by stages along its two tails."""
    spacings = 8.0 ** np.arange(1 - zoom, 2)[:, None, None]
    nearest = np.round(turns[:, None] / spacings)  # in whole spacings, so that turns share points
    return np.unique(spacings * (nearest + np.arange(-8, 9)))


def _sharpest(index: Array, bend: Array) -> Array:
    """Return each index once, and leave out the mildest if there are too many."""
    index, first = np.unique(index, return_index=True)
    return index[np.argsort(-bend[first])[:_MOST_CORNERS]]


def survey_times(T: float, samples: int) -> Array:
    """Return evenly spaced times, from just after today to just before expiry."""
    return T * (_INSIDE + (1 - 2 * _INSIDE) * (np.arange(samples + 1) / samples))


def legs(sigma: Callable[[float], float], T: float, samples: int) -> dict[float, float]:
    """Cut the time to expiry into legs on which σ is smooth. Return each end, with its ∫σ² dt."""
    found = _smooth_legs(sigma, T, survey_times(T, samples))
    # If a leg could fit between two samples, others like it may have done so.
    while np.diff(list(found)).min(initial=T) < T / samples:
        samples *= 4
        if samples > _MOST_TIMES or len(found) == MOST_LEGS:
            break
        known, found = found, _smooth_legs(sigma, T, survey_times(T, samples))
        if math.isclose(sum(known.values()), sum(found.values()), rel_tol=10 * _MISFIT):
            break
    return found


def _smooth_legs(sigma: Callable[[float], float], T: float, survey: Array) -> dict[float, float]:
    """Keep a leg if a polynomial fits σ² at every sample in it, or else cut it in two."""
    surveyed = np.array([sigma(t) for t in survey.tolist()])
    allowed = _MISFIT * T * np.mean(surveyed[1:-1] ** 2)
    inside = _INSIDE * T
    found: dict[float, float] = {}
    waiting = [(0.0, T)]
    while waiting:
        start, end = waiting.pop()
        own = np.linspace(start + inside, end - inside, 2 * _DEGREE)  # however short the leg is
        within = (own[0] < survey) & (survey < own[-1])
        times, first = np.unique(np.append(own, survey[within]), return_index=True)
        values = np.append([sigma(t) for t in own.tolist()], surveyed[within])[first]
        fit = Chebyshev.fit(times, values**2, _DEGREE)
        misfit = np.trapezoid(np.abs(fit(times) - values**2), times)
        can_cut = end - start > 100 * inside and len(found) + len(waiting) + 1 < MOST_LEGS
        if misfit <= allowed or not can_cut:
            found[end] = max(float(fit.integ(lbnd=start)(end)), 0.0)
        else:
            cut = _furthest_from_chord(sigma, times, values, inside / 2)
            cut = min(max(cut, start + 10 * inside), end - 10 * inside)
            waiting += [(cut, end), (start, cut)]  # the earlier leg is taken first
    return found


def _furthest_from_chord(
    sigma: Callable[[float], float], times: Array, values: Array, precision: float
) -> float:
    """Return the time at which σ is furthest from the straight line between its two ends.

    This is Douglas and Peucker's cut. If σ is made of straight pieces, it is a jump or a kink.
    """
    slope = (values[-1] - values[0]) / (times[-1] - times[0])

    def distance(t: float) -> float:
        return abs(sigma(t) - values[0] - slope * (t - times[0]))

    distances = np.abs(values - values[0] - slope * (times - times[0]))
    j = int(distances[1:-1].argmax()) + 1
    left, best, right = times[j - 1 : j + 2].tolist()
    while right - left > precision:
        closer = [left, (left + best) / 2, best, (best + right) / 2, right]
        j = max((1, 2, 3), key=lambda k: distance(closer[k]))
        left, best, right = closer[j - 1 : j + 2]
    return best
