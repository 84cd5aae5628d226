"""Any payoff, by a grid on the Black-Scholes equation itself (lesson 18).

With `time` running back from expiry, the equation is df/d(time) = L f, where

    L f = ½σ²S² f_SS + (r − q) S f_S − r f.

The payoff is the first row. A barrier is an end of the row, held at the rebate. A dividend shifts
the row, and early exercise is a floor under it.

The other files here are machinery. `_terms.py` checks the arguments, `_reach.py` finds the grid's
edges, `_breaks.py` finds jumps and kinks, and `_layout.py` places the nodes and the dates.
`_certain.py` gives the price where there is no randomness.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy  # which loads `interpolate` only when it is first used
from numpy.typing import NDArray

from ... import _inputs
from ..._inputs import Array
from .. import _schemes, _settings
from .._tridiagonal import thomas
from . import _breaks, _certain, _layout
from ._layout import Layout
from ._terms import Function, Terms

Value = Callable[[Array], Array]  # the contract's value at one moment, as a function of S
Mask = NDArray[np.bool_]

_SETTLED = 5e-6  # two estimates that agree to this share of the contract's size are accepted
_NEGLIGIBLE = 1e-10  # a smaller share is only error, which could make a worthless option negative
_MOST_WORK = 20_000_000  # nodes × steps, past which the grid is not refined again
_STAGE = 1 - math.sqrt(0.5)  # the share of a step that lets both its stages use one matrix


class Weights(NamedTuple):
    """A tridiagonal matrix, whose row j gives down[j] f[j−1] + middle[j] f[j] + up[j] f[j+1]."""

    down: Array
    middle: Array
    up: Array

    def solve(self, known: Array) -> Array:
        """Return the f that this matrix takes to `known`."""
        return thomas(self.down[1:], self.middle, self.up[:-1])(known)

    def excess(self, f: Array, known: Array) -> Array:
        """Return this matrix times f, less `known`."""
        excess = self.middle * f - known
        excess[1:] += self.down[1:] * f[:-1]
        excess[:-1] += self.up[:-1] * f[1:]
        return excess

    def fixed_at(self, nodes: Mask) -> "Weights":
        """Return this matrix with the equations of some nodes replaced by f[j] = known[j]."""
        down, middle, up = self.down.copy(), self.middle.copy(), self.up.copy()
        down[nodes], middle[nodes], up[nodes] = 0.0, 1.0, 0.0
        return Weights(down, middle, up)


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
    share_above = gaps[1:] / (gaps[:-1] + gaps[1:])
    return below + (above - below) * share_above


def operator(
    S: Array, sigma: float | Array, growth: float, r: Array, mean_variance: float
) -> Weights:
    """Return L by three-point differences. At the two ends, f is only discounted.

    `sigma` is σ in each gap between nodes, and `mean_variance` is the mean of σ² up to expiry.
    """
    gaps = np.diff(S)
    left, right = gaps[:-1] / S[1:-1], gaps[1:] / S[1:-1]  # as shares of each inner node's S

    # σ² at a node is the harmonic mean over its two gaps, which is right even where σ jumps.
    gaps_over_variance = gaps / np.square(sigma)
    variance = (gaps[:-1] + gaps[1:]) / (gaps_over_variance[:-1] + gaps_over_variance[1:])

    # If the drift outweighs σ², a weight is negative and the row oscillates. So raise σ² to the
    # least that prevents it, which is upwinding. But in a lull, such as a weekend, that would add
    # variance for no gain, since the other days damp the oscillation.
    least_variance = growth * (right if growth > 0 else -left)
    in_a_lull = variance.max() < mean_variance / 4
    if in_a_lull:
        least_variance[least_variance < mean_variance] = 0.0
    variance = np.maximum(variance, least_variance)

    down, up = np.zeros(len(S)), np.zeros(len(S))
    down[1:-1] = (variance - growth * right) / (left * (left + right))
    up[1:-1] = (variance + growth * left) / (right * (left + right))
    return Weights(down, -(down + up + r), up)


def solve_above(floor: Array | None, A: Weights, known: Array, exercised: Mask) -> Array:
    """Solve A f = known, except at nodes where f must be held up at the floor.

    This is policy iteration. `exercised` is a guess at those nodes, and is corrected in place.
    """
    if floor is None:
        return A.solve(known)
    first_pass = True
    while True:
        f = A.fixed_at(exercised).solve(np.where(exercised, floor, known))
        wrong = exercised & (A.excess(f, known) < 0)  # waiting would be worth more
        if first_pass:  # after it, nodes can only leave the floor, so the loop ends
            below_floor = f < floor - 1e-13 * np.abs(floor) - 1e-100  # by more than rounding
            wrong |= ~exercised & below_floor
        if not wrong.any():
            return f
        exercised[wrong] = ~exercised[wrong]
        first_pass = False


def step(f: Array, L: Weights, dt: float, floor: Array | None, exercised: Mask) -> Array:
    """Go part of the way by Crank-Nicolson, and the rest by a backward difference (TR-BDF2).

    The second stage damps ringing as Rannacher's start does, but at every step: a dividend or
    early exercise can make a new kink at any time.
    """
    h = _STAGE * dt
    A = Weights(-h * L.down, 1 - h * L.middle, -h * L.up)  # 1 − h L
    # Crank-Nicolson is an implicit half step, and then as far again in a straight line.
    halfway_floor = None if floor is None else (floor + f) / 2
    halfway = solve_above(halfway_floor, A, f, exercised)
    known = f + (1 + math.sqrt(2)) * (halfway - f)
    return solve_above(floor, A, known, exercised)


def before_dividend(after: Value, t: float, terms: Terms) -> Value:
    """The stock falls by the dividend, but not below zero, and the option's value does not jump."""

    def before(S: Array) -> Array:
        fallen = np.maximum(S - terms.dividends[t], 0.0)
        f = np.full(len(S), terms.rebate)
        alive = fallen > max(terms.lower, 0.0)
        if alive.any():
            f[alive] = after(fallen[alive])
        if not alive.all() and terms.lower < 0:  # with no barrier, the stock stays at zero
            f[~alive] = _certain.price(terms._replace(S=0.0, T=terms.T - t, dividends={}))
        return np.maximum(f, terms.payoff(S)) if terms.american else f

    return before


def between_nodes(S: Array, f: Array) -> Value:
    """Join a row's values by cubics that do not overshoot."""
    cubics = scipy.interpolate.PchipInterpolator(S / S[0], f)
    return lambda at: cubics(np.clip(at, S[0], S[-1]) / S[0])


def price_on_grid(terms: Terms, layout: Layout, x: Array, counts: list[int]) -> float:
    """Return the price from one grid, which takes `counts` steps from each date to the next."""
    sigma, speed = terms.sigma, layout.frame.speed
    S = terms.S * np.exp(x)  # the nodes today. At time t they lie at S exp(speed t)
    middles = np.sqrt(S[:-1]) * np.sqrt(S[1:])
    growth = terms.r - terms.q - speed  # of the stock, as seen from the grid
    on_barrier = np.zeros(len(S), dtype=bool)
    on_barrier[0], on_barrier[-1] = layout.barriers

    r = np.full(len(S), terms.r)
    r[-1] -= growth  # the top edge matters only to a payoff that grows, as a share does
    r[on_barrier] = 0.0  # the rebate is paid at the touch
    floor = None
    if terms.american:  # at a jump in the payoff, the holder takes the better side
        floor = np.maximum(*sides(terms.payoff, S, 1e-13 * middles))
    if not isinstance(sigma, Function):
        L = operator(S, sigma, growth, r, layout.mean_variance)

    value: Value = terms.payoff
    legs = list(zip(pairwise(layout.dates), counts, strict=True))
    for (start, end), count in reversed(legs):
        # At expiry or a dividend, lay a new row. At a break in σ, the old one just carries on.
        if end in terms.dividends:
            value = before_dividend(value, end, terms)
        if end in terms.dividends or end == terms.T:
            f = averaged(value, S * math.exp(speed * end))
            f[on_barrier] = terms.rebate
            f = f if floor is None else np.maximum(f, floor)
            exercised = np.zeros(len(S), dtype=bool)

        # Step back to the leg's start, by short steps while the row is still sharp.
        times = end - (end - start) * np.linspace(0, 1, count + 1) ** 2
        for later, earlier in pairwise(times.tolist()):
            if isinstance(sigma, Function):
                t = (later + earlier) / 2
                local_sigma = sigma(middles * math.exp(speed * t), t)
                L = operator(S, local_sigma, growth, r, layout.mean_variance)
            f = step(f, L, later - earlier, floor, exercised)
        if not np.isfinite(f).all():
            return math.nan
        if start in terms.dividends or start == 0:
            value = between_nodes(S * math.exp(speed * start), f)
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
    exercise_now = terms.payoff(np.array([terms.S]))[0] if terms.american else -math.inf
    unsettled = ""
    for layout in _layout.plans(terms):
        refined = estimates(terms, layout, N or layout.intervals, M or layout.steps)
        if N or M:
            return max(next(refined), exercise_now)
        breaks_in_sigma = set(layout.dates) - set(terms.dividends)
        if len(breaks_in_sigma) >= _breaks.MOST_LEGS:
            raise ValueError(
                f"sigma jumps or turns {_breaks.MOST_LEGS:,} times or more before expiry. Smooth "
                "it, or give intervals and steps to accept the answer of those grids."
            )
        for previous, estimate in pairwise(refined):
            if abs(estimate - previous) <= _SETTLED * max(layout.size, abs(estimate)):
                worthless = abs(estimate) < _NEGLIGIBLE * layout.size
                return max(0.0 if worthless else estimate, exercise_now)
        unsettled = unsettled or f"{previous:.8g} and {estimate:.8g}"
    if not unsettled:  # there was no need of a grid
        return _certain.price(terms)
    raise ValueError(
        f"The price has not settled: the finest grids give {unsettled}. The payoff or sigma may be "
        "too rough, or sigma too small beside the drift. Smooth them, or give intervals and steps "
        "to accept the answer of those grids."
    )
