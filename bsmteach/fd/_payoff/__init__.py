"""Any payoff, by a grid on the Black-Scholes equation itself (lesson 18).

With `time` running back from expiry, the equation is df/d(time) = L f, where

    L f = ½σ²S² f_SS + (r − q) S f_S − r f.

The payoff is the first row. A barrier is an end of the row, held at the rebate. A dividend shifts
the row, and early exercise is a floor under it. `_layout.py` chooses the nodes and the dates.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import scipy  # which loads `interpolate` only when it is first used
from numpy.typing import NDArray
from scipy.linalg.lapack import dgttrf, dgttrs

from ... import _inputs
from ..._inputs import Array
from .. import _schemes, _settings
from . import _breaks, _certain, _layout
from ._layout import Layout
from ._terms import Function, Terms

Value = Callable[[Array], Array]  # the contract's value at one moment, as a function of S

_SETTLED = 5e-6  # two estimates that agree to this share of the contract's size are accepted
_NOTHING = 1e-10  # a smaller share is only error, which could make a worthless option negative
_MOST_WORK = 20_000_000  # nodes × steps, past which the grid is not refined again
_STAGE = 1 - math.sqrt(0.5)  # the share of a step that lets both its stages use one matrix


def sides(value: Value, S: Array, away: Array) -> tuple[Array, Array]:
    """Return the value just below and just above each node, `away` into the gap on that side.

    The end nodes look only inward.
    """
    below, above = value(S[1:] - away), value(S[:-1] + away)
    return np.append(above[0], below), np.append(above, below[-1])


def averaged(value: Value, S: Array) -> Array:
    """Return a row of values. A node on a jump takes the average over the cell around it."""
    away = np.diff(S) / 1000  # a ramp narrower than this counts as a jump
    away[[0, -1]] = 1e-13 * S[[0, -1]]  # an end has no other side to balance a longer look
    below, above = sides(value, S, away)
    gaps = np.diff(S, prepend=S[0], append=S[-1])
    return below + (above - below) * (gaps[1:] / (gaps[:-1] + gaps[1:]))


def weights(S: Array, sigma: float | Array, growth: float, r: Array, usual: float) -> Array:
    """Return the rows down, middle, up: L f[j] = down f[j−1] + middle f[j] + up f[j+1].

    `sigma` is σ in each gap between nodes, and `usual` is the mean of σ² up to expiry. At the two
    ends, f is only discounted.
    """
    gaps = np.diff(S)
    left, right, slowness = gaps[:-1] / S[1:-1], gaps[1:] / S[1:-1], gaps / np.square(sigma)
    variance = (gaps[:-1] + gaps[1:]) / (slowness[:-1] + slowness[1:])  # σ², also where it jumps
    least = growth * (right if growth > 0 else -left)  # below this σ², a weight is negative
    if variance.max() < usual / 4:  # a lull, such as a weekend: the other days damp its wiggles
        least[least < usual] = 0.0
    variance = np.maximum(variance, least)
    L = np.zeros((3, len(S)))
    L[0, 1:-1] = (variance - growth * right) / (left * (left + right))
    L[2, 1:-1] = (variance + growth * left) / (right * (left + right))
    L[1] = -(L[0] + L[2] + r)
    return L


def thomas(A: Array, known: Array) -> Array:
    """Solve A f = known, where A holds the three diagonals.

    Given the transpose, LAPACK exchanges no rows, which would mix huge values into small ones.
    """
    return dgttrs(*dgttrf(A[2, :-1], A[1], A[0, 1:])[:5], known, trans="T")[0]


def solve(A: Array, known: Array, floor: Array | None, exercised: NDArray[np.bool_]) -> Array:
    """Solve A f = known, except at nodes where f must be held up at the floor.

    `exercised` is a guess at those nodes, and is corrected in place.
    """
    if floor is None:
        return thomas(A, known)
    first = True
    while True:
        f = thomas(np.where(exercised, [[0.0], [1.0], [0.0]], A), np.where(exercised, floor, known))
        lift = A[1] * f - known  # what the floor adds to waiting
        lift[1:] += A[0, 1:] * f[:-1]
        lift[:-1] += A[2, :-1] * f[1:]
        # After the first pass nodes can only leave the floor, so the loop ends.
        wrong = np.where(exercised, lift < 0, first & (f < floor - 1e-13 * np.abs(floor) - 1e-100))
        if not wrong.any():
            return f
        exercised ^= wrong
        first = False


def step(f: Array, L: Array, dt: float, floor: Array | None, exercised: NDArray[np.bool_]) -> Array:
    """Go part of the way by Crank-Nicolson, and the rest by a backward difference (TR-BDF2).

    The second stage damps ringing as Rannacher's start does, but at every step: a dividend or
    early exercise can make a new kink at any time.
    """
    A = -_STAGE * dt * L
    A[1] += 1
    halfway = solve(A, f, None if floor is None else (floor + f) / 2, exercised)
    return solve(A, f + (1 + math.sqrt(2)) * (halfway - f), floor, exercised)


def before_dividend(after: Value, t: float, terms: Terms) -> Value:
    """The stock falls by the dividend, but not below zero, and the option's value does not jump."""

    def before(S: Array) -> Array:
        fallen = np.maximum(S - terms.dividends[t], 0.0)
        f = np.full(len(S), terms.rebate)
        if (alive := fallen > max(terms.lower, 0.0)).any():
            f[alive] = after(fallen[alive])
        if not alive.all() and terms.lower < 0:
            f[~alive] = _certain.price(terms._replace(S=0.0, T=terms.T - t, dividends={}))
        return np.maximum(f, terms.payoff(S)) if terms.american else f

    return before


def between_nodes(S: Array, f: Array) -> Value:
    """Join a row's values by cubics that do not overshoot."""
    cubics = scipy.interpolate.PchipInterpolator(S / S[0], f)
    return lambda at: cubics(np.clip(at, S[0], S[-1]) / S[0])


def price_on_grid(terms: Terms, layout: Layout, x: Array, counts: list[int]) -> float:
    """Return the price from one grid, which takes `counts` steps from each date to the next."""
    today, sigma, speed = terms.S * np.exp(x), terms.sigma, layout.frame.speed
    growth = terms.r - terms.q - speed  # of the stock, as seen from the grid
    middles = np.sqrt(today[:-1]) * np.sqrt(today[1:])
    barriers = np.array([0, -1])[list(layout.barriers)]
    r = np.full(len(x), terms.r)
    r[-1] -= growth  # the top edge matters only to a payoff that grows, as a share does
    r[barriers] = 0.0  # the rebate is paid at the touch
    floor = np.maximum(*sides(terms.payoff, today, 1e-13 * middles)) if terms.american else None
    if not isinstance(sigma, Function):
        L = weights(today, sigma, growth, r, layout.variance)

    value: Value = terms.payoff
    for (start, end), count in reversed(list(zip(pairwise(layout.dates), counts, strict=True))):
        if end in terms.dividends:
            value = before_dividend(value, end, terms)
        if end in terms.dividends or end == terms.T:  # at a break in σ, the row just carries on
            f = averaged(value, today * math.exp(speed * end))
            f[barriers] = terms.rebate
            f = f if floor is None else np.maximum(f, floor)
            exercised = np.zeros(len(x), dtype=bool)
        times = end - (end - start) * np.linspace(0, 1, count + 1) ** 2  # short steps while sharp
        for later, earlier in pairwise(times.tolist()):
            if isinstance(sigma, Function):
                t = (later + earlier) / 2
                local = sigma(middles * math.exp(speed * t), t)
                L = weights(today, local, growth, r, layout.variance)
            f = step(f, L, later - earlier, floor, exercised)
        if not np.isfinite(f).all():
            return math.nan
        if start in terms.dividends or start == 0:
            value = between_nodes(today * math.exp(speed * start), f)
    if 0.0 in terms.dividends:
        value = before_dividend(value, 0.0, terms)
    return float(value(np.array([terms.S]))[0])


def estimates(terms: Terms, layout: Layout, intervals: int, steps: int) -> Iterator[float]:
    """Halve the spacing in S and in time, again and again, and extrapolate from each two grids."""
    _settings.check_size(2 * intervals + 1, sum(layout.counts(steps, 2)), stored=False)
    _settings.check_steps(steps, terms.r, terms.T)
    fine = price_on_grid(terms, layout, layout.nodes(intervals, 1), layout.counts(steps, 1))
    for split in 2, 4, 8, 16, 32, 64:
        x, counts = layout.nodes(intervals, split), layout.counts(steps, split)
        if split > 4 and len(x) * sum(counts) > _MOST_WORK:
            return
        coarse, fine = fine, price_on_grid(terms, layout, x, counts)
        yield _inputs.result(_schemes.extrapolate(coarse, fine))


def price(terms: Terms, N: int | None, M: int | None) -> float:
    """Return the first estimate that agrees with the one before, or that of the grid asked for."""
    if terms.knocked_out(terms.S):
        return terms.rebate
    today = terms.payoff(np.array([terms.S]))[0] if terms.american else -math.inf
    unsettled = ""
    for layout in _layout.plans(terms):
        refined = estimates(terms, layout, N or layout.intervals, M or layout.steps)
        if N or M:
            return max(next(refined), today)
        if len(set(layout.dates) - set(terms.dividends)) >= _breaks.MOST_LEGS:
            raise ValueError(
                f"sigma jumps or turns {_breaks.MOST_LEGS:,} times or more before expiry. Smooth "
                "it, or give intervals and steps to accept the answer of those grids."
            )
        for previous, estimate in pairwise(refined):
            if abs(estimate - previous) <= _SETTLED * max(layout.size, abs(estimate)):
                return max(0.0 if abs(estimate) < _NOTHING * layout.size else estimate, today)
        unsettled = unsettled or f"{previous:.8g} and {estimate:.8g}"
    if not unsettled:  # there was no need of a grid
        return _certain.price(terms)
    raise ValueError(
        f"The price has not settled: the finest grids give {unsettled}. The payoff or sigma may be "
        "too rough, or sigma too small beside the drift. Smooth them, or give intervals and steps "
        "to accept the answer of those grids."
    )
