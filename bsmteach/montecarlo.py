"""Prices as discounted means over simulated risk-neutral paths (lesson 11).

Standard normal shocks Z give each path a payoff Y. The estimate is the mean of Y, and its standard
error is s/√n. Each path also gives a control variate X, whose mean is known.

Paths take exact steps of geometric Brownian motion, so the number of steps adds no bias. They
are made a chunk at a time, so memory does not grow with their number.
"""

import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import idct
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from . import _inputs, formula
from ._inputs import Array
from ._inputs.tuples import Pair, value_only

__all__ = ["Estimate", "asian_price", "price"]

_Payoffs = Callable[[Array], Array]  # from shocks, with a row for each path, to the rows Y and X


@value_only
class Estimate(NamedTuple):
    """A simulated price and its standard error. For arithmetic, take `.value`."""

    value: float
    stderr: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval, value ± 1.96 stderr."""
        return Pair((self.value - 1.96 * self.stderr, self.value + 1.96 * self.stderr))


def _estimate(payoffs: _Payoffs, mean_of_X: float, run: "_Run") -> Estimate:
    """Return the mean of Y and its standard error."""
    samples = {"antithetic": _antithetic, "sobol": _sobol}.get(run.sampling, _plain)
    # The last three are sums of products of deviations from the mean.
    n, (Y_bar, X_bar), ((YY, XY), (_, XX)) = _pool(samples(payoffs, run))
    if run.sampling == "control" and XX > 0:
        b = XY / XX  # Cov(X, Y)/Var X
        Y_bar -= b * (X_bar - mean_of_X)
        YY = max(YY - b * XY, 0.0)
    return Estimate(Y_bar, np.sqrt(YY / (n - 1) / n))


def _plain(payoffs: _Payoffs, run: "_Run") -> Iterator[Array]:
    """Each path is an independent sample."""
    for size in _chunks(run, run.paths):
        Z = run.rng.standard_normal((size, run.steps))
        yield payoffs(Z)


def _antithetic(payoffs: _Payoffs, run: "_Run") -> Iterator[Array]:
    """−Z is as likely as Z. Each pair's average is an independent sample."""
    for size in _chunks(run, run.paths // 2):
        Z = run.rng.standard_normal((size, run.steps))
        yield (payoffs(Z) + payoffs(-Z)) / 2


def _sobol(payoffs: _Payoffs, run: "_Run") -> Iterator[Array]:
    """Sobol's points are evenly spread. Each scramble's average is an independent sample."""
    from scipy.stats.qmc import Sobol  # slow to import, so only when it is wanted

    each = run.paths // _SCRAMBLES
    for scramble in range(_SCRAMBLES):
        points, total = Sobol(run.steps, seed=run.rng), np.zeros(2)
        for size in _chunks(run, each, part=scramble, parts=_SCRAMBLES):
            Z = ndtri(points.random(size) + 2.0**-31)  # mid-cell, so never 0
            # This rotation gives the path's broad shape to the best, first coordinates.
            total += payoffs(idct(Z, norm="ortho")).sum(axis=1)
        yield total[:, None] / each


def price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    seed: Any = None,
    paths: int = 2**17,
    steps: int = 1,
    sampling: str = "importance",
    allow_unreliable: bool = False,
    progress: bool | None = None,
) -> Estimate:
    """Return the price of a European call or put, with its standard error.

    `sampling` is one of:

    - "plain": the shocks are `np.random.default_rng(seed).standard_normal((paths, steps))`.
    - "antithetic": half as many shocks, each used with both signs.
    - "control": the plain paths, with the discounted stock as a control variate.
    - "sobol": 64 independently scrambled Sobol sequences; `paths` is a power of two. For a call
      with σ√T above 0.5 they are shifted as in "importance".
    - "importance": the plain shocks, shifted to where the payoff comes from, and reweighted.
      This one stays reliable far from the money and at large σ√T.

    A run with too few paths for an honest standard error is refused, unless `allow_unreliable`.
    Long runs show progress; `progress` turns that on or off.
    """
    sign = _inputs.sign(kind)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    _inputs.one_of("sampling", sampling, ("importance", *_SAMPLINGS))
    run = _checked(seed, paths, steps, sampling, allow_unreliable, progress)
    if _inputs.is_certain(S, K, T, sigma):
        return Estimate(_inputs.certain_price(S, K, T, r, q, sign, False), 0.0)
    spread = _inputs.total_volatility(T, sigma, "a simulation")  # σ√T

    with np.errstate(all="ignore"):
        # The stock ends on the strike when Z = Z_K, so S_T = K exp(σ√T (Z − Z_K)).
        Z_K = _inputs.result((np.log(K) - np.log(S) - (r - q) * T) / spread + spread / 2)
        shift = _shift(Z_K, spread, sign, run)  # zero, except in importance sampling
        if shift is None:
            return Estimate(0.0, 0.0)

        def payoffs(shocks: Array) -> Array:  # in units of K
            Z = shocks.sum(axis=1) / np.sqrt(run.steps)
            X = np.expm1(spread * (Z + shift - Z_K))  # S_T/K − 1
            Y = np.maximum(sign * X, 0.0) * np.exp(-shift * Z)  # the weight undoes the shift
            return np.array([Y, X])

        value, stderr = _estimate(payoffs, np.expm1(spread**2 / 2 - spread * Z_K), run)
        # The weight's constant factor is kept apart so that tiny prices do not underflow.
        cash = np.exp(np.log(K) - r * T - shift**2 / 2)
        return Estimate(_inputs.result(cash * value), _inputs.result(cash * stderr))


def asian_price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    seed: Any = None,
    paths: int = 2**17,
    steps: int = 12,
    sampling: str = "control",
    allow_unreliable: bool = False,
    progress: bool | None = None,
) -> Estimate:
    """Return the price of an option on the stock's arithmetic mean at T/steps, 2T/steps, …, T.

    The options are those of `price`, without "importance". The control variate is the same
    option on the geometric mean, which is lognormal and so has a known price.
    """
    sign = _inputs.sign(kind)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    _inputs.one_of("sampling", sampling, _SAMPLINGS)
    run = _checked(seed, paths, steps, sampling, allow_unreliable, progress)
    M = run.steps
    dates = T * np.arange(1, M + 1) / M

    with np.errstate(all="ignore"):
        discount = np.exp(-r * T)
        if _inputs.is_certain(S, K, T, sigma):
            payoff = np.maximum(sign * (S * np.exp((r - q) * dates).mean() - K), 0.0)
            return Estimate(_inputs.result(discount * payoff), 0.0)
        spread = _inputs.total_volatility(T, sigma, "a simulation")  # σ√T
        trend = np.log(S) - np.log(K) + (r - q) * dates - (sigma * np.sqrt(dates)) ** 2 / 2

        def payoffs(shocks: Array) -> Array:  # in units of K
            logs = trend + sigma * np.sqrt(T / M) * shocks.cumsum(axis=1)  # ln(S/K) on each date
            arithmetic, geometric = np.exp(logs).mean(axis=1), np.exp(logs.mean(axis=1))
            return np.maximum(sign * (np.array([arithmetic, geometric]) - 1), 0.0)

        # For the geometric mean G, ln(G/K) is normal with mean m and variance v.
        m, root_v = trend.mean(), spread * np.sqrt((M + 1) * (2 * M + 1) / 6) / M
        _check_asian(m, root_v, spread, sign, run)
        mean_of_G = _inputs.result(np.exp(m + root_v**2 / 2))
        # Only σ√T matters here. This split of it looks like neither days nor a percentage.
        mean_of_X = formula.price(mean_of_G, 1.0, 16.0, 0.0, root_v / 4, kind=kind)

        value, stderr = _estimate(payoffs, mean_of_X, run)
        return Estimate(_inputs.result(K * discount * value), _inputs.result(K * discount * stderr))


# The rest is machinery: the settings, the chunks, and the refusal of a run that would mislead.

_SAMPLINGS = ("plain", "antithetic", "control", "sobol")
_MOST_STEPS = 100_000
_MOST_SOBOL_STEPS = 1_000
_MOST_DRAWS = 10**10  # paths times steps
_LONG_RUN = 10**8  # draws, from which progress is shown
_CHUNK = 2**16  # draws held at once
_SCRAMBLES = 64  # independent Sobol sequences, whose scatter gives the standard error
_FEWEST_RARE_PATHS = 24
# Past this σ√T, a call's Sobol error comes from each sequence's one highest path. It is then so
# skewed, however many paths there are, that the interval covers too seldom.
_WIDEST_SOBOL_CALL = 0.5


class _Run(NamedTuple):
    """The checked settings of one simulation."""

    rng: np.random.Generator
    paths: int
    steps: int
    sampling: str
    allow_unreliable: bool
    progress: bool


def _checked(
    seed: Any, paths: int, steps: int, sampling: str, allow_unreliable: bool, progress: bool | None
) -> _Run:
    sobol = sampling == "sobol"
    steps = _inputs.count("steps", steps, 1, _MOST_SOBOL_STEPS if sobol else _MOST_STEPS)
    paths = _inputs.count("paths", paths, _SCRAMBLES if sobol else 4, _MOST_DRAWS // steps)
    if sobol and paths & (paths - 1):
        raise ValueError(
            f"paths is {paths}, but Sobol points are balanced only in powers of two: "
            f"give 2**{paths.bit_length() - 1} or 2**{paths.bit_length()}."
        )
    if sampling == "antithetic" and paths % 2:
        raise ValueError(f"paths is {paths}, but antithetic paths pair up: give an even number.")
    allow_unreliable = _inputs.flag("allow_unreliable", allow_unreliable)
    long = paths * steps >= _LONG_RUN
    progress = long if progress is None else _inputs.flag("progress", progress)
    return _Run(_inputs.generator(seed), paths, steps, sampling, allow_unreliable, progress)


def _chunks(run: _Run, count: int, part: int = 0, parts: int = 1) -> Iterator[int]:
    """Yield sizes that add up to `count`, showing progress through one of the run's equal parts."""
    most = max(1, _CHUNK >> (run.steps - 1).bit_length())  # a power of two, for Sobol
    done, total = part * count, parts * count
    for first in range(0, count, most):
        size = min(most, count - first)
        yield size
        before, done = done, done + size
        if run.progress and 100 * done // total > 100 * before // total:
            end = "\n" if done == total else ""
            print(f"\rSimulating: {100 * done // total}%", end=end, file=sys.stderr, flush=True)


def _pool(chunks: Iterator[Array]) -> tuple[int, Array, Array]:
    """Return the number of samples, their means, and the sums of products of their deviations."""
    n, mean, scatter = 0, np.zeros(2), np.zeros((2, 2))
    for chunk in chunks:
        # Merging centred sums keeps the digits that raw sums of squares would lose.
        size, centre = chunk.shape[1], chunk.mean(axis=1)
        centred, gap = chunk - centre[:, None], centre - mean
        scatter += centred @ centred.T + np.outer(gap, gap) * (n * size / (n + size))
        n += size
        mean += gap * size / n
    return n, mean, scatter


def _shift(Z_K: float, spread: float, sign: float, run: _Run) -> float | None:
    """Return what to add to each Z, once the run is seen to have enough paths for it.

    None means that the price is below the smallest float.
    """
    if run.sampling != "importance" and not _is_skewed(spread, sign, run):
        # The control matches the payoff exactly until a path crosses the strike.
        control = run.sampling == "control"
        _require(run, max(abs(Z_K), 1.5 * spread) if control else _reach(Z_K, spread, sign))
        return 0.0
    if sign * Z_K > 60 + spread:
        return None
    shift = _peak(Z_K, spread, sign)
    _require(run, min(abs(shift - Z_K), 1.5 * spread), weight=max(1, abs(shift) / 2))
    return shift


def _check_asian(m: float, root_v: float, spread: float, sign: float, run: _Run) -> None:
    _require(run, _reach(-m / root_v, spread if sign > 0 else root_v, sign))
    if _is_skewed(root_v, sign, run) and not run.allow_unreliable:
        raise ValueError(
            f"sampling is 'sobol', whose standard error misleads for an Asian call with σ√T = "
            f"{spread:.3g}: use sampling='control', or pass allow_unreliable=True."
        )


def _is_skewed(spread: float, sign: float, run: _Run) -> bool:
    return run.sampling == "sobol" and sign > 0 and spread > _WIDEST_SOBOL_CALL


def _peak(Z_K: float, spread: float, sign: float) -> float:
    """Return the Z at which the payoff times the normal density is greatest."""

    def slope(depth: float) -> float:  # of the product's logarithm, this far into the money
        return -sign * spread / np.expm1(-sign * spread * depth) - sign * Z_K - depth

    return Z_K + sign * brentq(slope, 1e-6, 2 * (abs(Z_K) + spread + 1))


def _reach(Z_K: float, spread: float, sign: float) -> float:
    """Return how many standard deviations out lie the paths that make up the payoff's variance."""
    tail = 1.5 * spread  # a lognormal's mean comes from Z = spread, its variance from twice that
    return max(Z_K, tail) if sign > 0 else max(-Z_K, min(Z_K, tail))


def _require(run: _Run, reach: float, weight: float = 1.0) -> None:
    """Refuse a run in which too few paths will go `reach` standard deviations out."""
    needed = _FEWEST_RARE_PATHS * weight / ndtr(-reach)
    if run.paths < needed and not run.allow_unreliable:
        possible = needed * run.steps <= _MOST_DRAWS
        mends = [f"give at least {np.ceil(needed):,.0f} paths"] if possible else []
        if run.sampling != "importance":
            mends.append("use sampling='importance' for a European option")
        mends.append("pass allow_unreliable=True to see the estimate anyway")
        raise ValueError(
            f"paths is {run.paths:,}, too few to meet the rare outcomes that matter to this "
            f"option, so the standard error would mislead: {', or '.join(mends)}."
        )
