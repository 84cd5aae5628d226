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
    """A simulated price and its standard error. For arithmetic, take `.value`.

    Attributes
    ----------
    value : float
        The price, in the currency of S.
    stderr : float
        The standard deviation of `value` from one seed to another, in the same currency.

    Examples
    --------
    >>> from bsmteach import montecarlo
    >>> value, stderr = montecarlo.price(100, 100, 1, 0.05, 0.2, sampling="plain", seed=1)
    >>> round(stderr, 2)  # the discounted payoff's standard deviation, 14.72, over √131072
    0.04
    """

    value: float
    stderr: float

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval, value ± 1.96 stderr.

        Examples
        --------
        >>> from bsmteach import montecarlo
        >>> low, high = montecarlo.Estimate(value=10.0, stderr=0.5).interval
        >>> round(low, 2), round(high, 2)
        (9.02, 10.98)
        """
        return Pair((self.value - 1.96 * self.stderr, self.value + 1.96 * self.stderr))


def _estimate(payoffs: _Payoffs, mean_of_X: float, run: "_Run") -> Estimate:
    """Return the mean of Y and its standard error."""
    if run.sampling == "antithetic":
        samples = _antithetic(payoffs, run)
    elif run.sampling == "sobol":
        samples = _sobol(payoffs, run)
    else:
        samples = _plain(payoffs, run)
    n, means, scatter = _pool(samples)
    Y_bar, X_bar = means
    YY, XY, XX = scatter[0, 0], scatter[0, 1], scatter[1, 1]  # XY is Σ (X − X_bar)(Y − Y_bar)
    if run.sampling == "control" and XX > 0:
        b = XY / XX  # Cov(X, Y)/Var X
        Y_bar -= b * (X_bar - mean_of_X)
        YY = max(YY - b * XY, 0.0)  # the part that X does not explain
    variance = YY / (n - 1)
    return Estimate(Y_bar, np.sqrt(variance / n))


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

    paths_each = run.paths // _SCRAMBLES
    for scramble in range(_SCRAMBLES):
        sequence = Sobol(run.steps, seed=run.rng)
        total = np.zeros(2)
        for size in _chunks(run, paths_each, part=scramble, parts=_SCRAMBLES):
            # The points are multiples of 2^−30. Half of that keeps them off 0, where Z is −∞.
            uniform = sequence.random(size) + 2.0**-31
            Z = ndtri(uniform)
            # The first coordinates are the most even. This rotation, which leaves the shocks
            # independent and normal, lets those decide the path's broad shape.
            shocks = idct(Z, norm="ortho")
            total += payoffs(shocks).sum(axis=1)
        yield total[:, None] / paths_each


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

    Parameters
    ----------
    S : float
        The stock's price today, in any currency.
    K : float
        The strike, in the same currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same estimate.
    paths : int
        The number of paths. Four times as many halve the standard error of plain sampling.
    steps : int
        The number of steps in each path. One is enough, since each step is exact.
    sampling : {"importance", "plain", "antithetic", "control", "sobol"}
        - "plain": the shocks are `np.random.default_rng(seed).standard_normal((paths, steps))`.
        - "antithetic": half as many shocks, each used with both signs.
        - "control": the plain paths, with the discounted stock as a control variate.
        - "sobol": 64 independently scrambled Sobol sequences; `paths` is a power of two. For a call
          with σ√T above 0.5 they are shifted as in "importance".
        - "importance": the plain shocks, shifted to where the payoff comes from, and reweighted.
          This one stays reliable far from the money and at large σ√T.
    allow_unreliable : bool
        A run with too few paths for an honest standard error is refused, unless this is True.
    progress : bool, optional
        Whether to show progress. Without it, only long runs do.

    Returns
    -------
    Estimate
        The price and its standard error, in the currency of S.

    Examples
    --------
    >>> from bsmteach import montecarlo
    >>> put = montecarlo.price(S=100, K=100, T=1, r=0.05, sigma=0.2, kind="put", seed=1)
    >>> round(put.value, 1), round(put.stderr, 2)  # the formula gives 5.5735
    (5.6, 0.01)
    """
    sign = _inputs.sign(kind)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    _inputs.one_of("sampling", sampling, ("importance", *_SAMPLINGS))
    run = _checked(seed, paths, steps, sampling, allow_unreliable, progress)
    if _inputs.is_certain(S, K, T, sigma):
        return Estimate(_inputs.certain_price(S, K, T, r, q, sign, False), 0.0)
    total_volatility = _inputs.total_volatility(T, sigma, "a simulation")  # σ√T

    with np.errstate(all="ignore"):
        # The stock ends on the strike when Z = Z_K, so S_T = K exp(σ√T (Z − Z_K)).
        forward_to_strike = np.log(K) - np.log(S) - (r - q) * T
        Z_K = _inputs.result(forward_to_strike / total_volatility + total_volatility / 2)
        shift = _shift(Z_K, total_volatility, sign, run)  # zero, except in importance sampling
        if shift is None:  # the price is below the smallest float
            return Estimate(0.0, 0.0)

        # A path from Z + shift has the weight exp(−shift Z − shift²/2), which undoes the shift.
        # The constant factor is applied last, so that tiny prices do not underflow.
        def payoffs(shocks: Array) -> Array:  # in units of K
            Z = shocks.sum(axis=1) / np.sqrt(run.steps)
            X = np.expm1(total_volatility * (Z + shift - Z_K))  # S_T/K − 1
            Y = np.maximum(sign * X, 0.0) * np.exp(-shift * Z)
            return np.array([Y, X])

        mean_of_X = np.expm1(total_volatility**2 / 2 - total_volatility * Z_K)  # forward/K − 1
        value, stderr = _estimate(payoffs, mean_of_X, run)
        scale = np.exp(np.log(K) - r * T - shift**2 / 2)  # K, discounted, times that factor
        return Estimate(_inputs.result(scale * value), _inputs.result(scale * stderr))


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
    """Return the price of a call or put on the stock's arithmetic mean, with its standard error.

    Parameters
    ----------
    S : float
        The stock's price today, in any currency.
    K : float
        The strike, in the same currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same estimate.
    paths : int
        The number of paths. Four times as many halve the standard error of plain sampling.
    steps : int
        The number of prices in the mean. They are taken at T/steps, 2T/steps, …, T.
    sampling : {"control", "plain", "antithetic", "sobol"}
        As in `price`. Here the control variate is the same option on the geometric mean, which is
        lognormal and so has a known price.
    allow_unreliable : bool
        A run with too few paths for an honest standard error is refused, unless this is True.
    progress : bool, optional
        Whether to show progress. Without it, only long runs do.

    Returns
    -------
    Estimate
        The price and its standard error, in the currency of S.

    Examples
    --------
    The mean of twelve monthly prices varies less than the last, so the call costs less than 10.45.

    >>> from bsmteach import montecarlo
    >>> call = montecarlo.asian_price(S=100, K=100, T=1, r=0.05, sigma=0.2, steps=12, seed=1)
    >>> round(call.value, 1), round(call.stderr, 3)
    (6.2, 0.001)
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
            average = S * np.exp((r - q) * dates).mean()
            payoff = np.maximum(sign * (average - K), 0.0)
            return Estimate(_inputs.result(discount * payoff), 0.0)
        total_volatility = _inputs.total_volatility(T, sigma, "a simulation")  # σ√T

        # On each date, ln(S_t/K) is its mean, the trend, plus σW_t.
        variances = (sigma * np.sqrt(dates)) ** 2
        trend = np.log(S) - np.log(K) + (r - q) * dates - variances / 2

        def payoffs(shocks: Array) -> Array:  # in units of K
            log_prices = trend + sigma * np.sqrt(T / M) * shocks.cumsum(axis=1)
            arithmetic = np.exp(log_prices).mean(axis=1)
            geometric = np.exp(log_prices.mean(axis=1))
            Y = np.maximum(sign * (arithmetic - 1), 0.0)
            X = np.maximum(sign * (geometric - 1), 0.0)
            return np.array([Y, X])

        # The logarithm of the geometric mean G is a mean of normals, and so is normal itself.
        mean_of_log_G = trend.mean()
        std_of_log_G = total_volatility * np.sqrt((M + 1) * (2 * M + 1) / 6) / M
        _check_asian(mean_of_log_G, std_of_log_G, total_volatility, sign, run)
        # So the formula gives the mean of X: G stands for the stock, and the strike is 1.
        mean_of_G = _inputs.result(np.exp(mean_of_log_G + std_of_log_G**2 / 2))
        mean_of_X = formula.from_present_values(mean_of_G, 1.0, std_of_log_G, sign)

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
_BEYOND_FLOATS = 60  # standard deviations, past which a probability is below the smallest float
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
    is_power_of_two = paths.bit_count() == 1
    if sobol and not is_power_of_two:
        raise ValueError(
            f"paths is {paths}, but Sobol points are balanced only in powers of two: "
            f"give 2**{paths.bit_length() - 1} or 2**{paths.bit_length()}."
        )
    if sampling == "antithetic" and paths % 2:
        raise ValueError(f"paths is {paths}, but antithetic paths pair up: give an even number.")
    allow_unreliable = _inputs.flag("allow_unreliable", allow_unreliable)
    is_long = paths * steps >= _LONG_RUN
    progress = is_long if progress is None else _inputs.flag("progress", progress)
    return _Run(_inputs.generator(seed), paths, steps, sampling, allow_unreliable, progress)


def _chunks(run: _Run, count: int, part: int = 0, parts: int = 1) -> Iterator[int]:
    """Yield sizes that add up to `count`, showing progress through one of the run's equal parts."""
    # Sobol's points must be drawn in powers of two, so round the steps up to one.
    padded_steps = 2 ** (run.steps - 1).bit_length()
    largest = max(1, _CHUNK // padded_steps)
    for first in range(0, count, largest):
        size = min(largest, count - first)
        yield size
        if run.progress:
            done_before = part * count + first
            _show_progress(done_before, done_before + size, total=parts * count)


def _show_progress(done_before: int, done: int, total: int) -> None:
    """Rewrite the line of progress, if the percentage has changed."""
    percent = 100 * done // total
    if percent > 100 * done_before // total:
        end = "\n" if done == total else ""
        print(f"\rSimulating: {percent}%", end=end, file=sys.stderr, flush=True)


def _pool(chunks: Iterator[Array]) -> tuple[int, Array, Array]:
    """Return the number of samples, their means, and the sums of products of their deviations.

    Each chunk is measured from its own mean, which keeps the digits that raw squares would lose.
    """
    n, mean, scatter = 0, np.zeros(2), np.zeros((2, 2))
    for chunk in chunks:
        size, chunk_mean = chunk.shape[1], chunk.mean(axis=1)
        deviations = chunk - chunk_mean[:, None]
        gap = chunk_mean - mean
        within_chunk = deviations @ deviations.T
        between_means = np.outer(gap, gap) * (n * size / (n + size))
        scatter += within_chunk + between_means
        n += size
        mean += gap * size / n
    return n, mean, scatter


def _shift(Z_K: float, total_volatility: float, sign: float, run: _Run) -> float | None:
    """Return what to add to each Z, once the run is seen to have enough paths for it.

    None means that the price is below the smallest float.
    """
    tail = _lognormal_tail(total_volatility)
    is_shifted = run.sampling == "importance" or _is_skewed(total_volatility, sign, run)
    if not is_shifted:
        if run.sampling == "control":
            # The control matches the payoff exactly until a path crosses the strike.
            _require_paths(run, reach=max(abs(Z_K), tail))
        else:
            _require_paths(run, reach=_reach(Z_K, total_volatility, sign))
        return 0.0
    out_of_the_money_by = sign * Z_K  # in standard deviations
    if out_of_the_money_by > _BEYOND_FLOATS + total_volatility:
        return None
    shift = _peak(Z_K, total_volatility, sign)
    # A long shift makes the weights uneven, so that fewer of the paths count.
    unevenness = max(1, abs(shift) / 2)
    _require_paths(run, reach=min(abs(shift - Z_K), tail), factor=unevenness)
    return shift


def _check_asian(
    mean_of_log_G: float, std_of_log_G: float, total_volatility: float, sign: float, run: _Run
) -> None:
    """Refuse a run whose standard error would mislead, judging by the geometric mean G."""
    Z_K = -mean_of_log_G / std_of_log_G  # where G is on the strike
    # A call's largest payoffs come from the last prices, whose tail is longer than G's.
    tail_volatility = total_volatility if sign > 0 else std_of_log_G
    _require_paths(run, reach=_reach(Z_K, tail_volatility, sign))
    if _is_skewed(std_of_log_G, sign, run) and not run.allow_unreliable:
        raise ValueError(
            f"sampling is 'sobol', whose standard error misleads for an Asian call with σ√T = "
            f"{total_volatility:.3g}: use sampling='control', or pass allow_unreliable=True."
        )


def _is_skewed(total_volatility: float, sign: float, run: _Run) -> bool:
    return run.sampling == "sobol" and sign > 0 and total_volatility > _WIDEST_SOBOL_CALL


def _peak(Z_K: float, total_volatility: float, sign: float) -> float:
    """Return the Z at which the payoff times the normal density is greatest."""

    def slope(depth: float) -> float:
        """Return the slope of the product's logarithm at Z = Z_K ± depth, inside the money."""
        of_payoff = -sign * total_volatility / np.expm1(-sign * total_volatility * depth)
        return of_payoff - sign * Z_K - depth  # the density's logarithm is −Z²/2

    past_the_peak = 2 * (abs(Z_K) + total_volatility + 1)
    return Z_K + sign * brentq(slope, 1e-6, past_the_peak)


def _lognormal_tail(total_volatility: float) -> float:
    """Return a Z between σ√T, where a lognormal's mean comes from, and 2σ√T, for its variance."""
    return 1.5 * total_volatility


def _reach(Z_K: float, total_volatility: float, sign: float) -> float:
    """Return how many standard deviations out lie the paths that make up the payoff's variance."""
    tail = _lognormal_tail(total_volatility)
    if sign > 0:  # a call needs paths above the strike, and in the stock's upper tail
        return max(Z_K, tail)
    # A put needs paths below the strike, and in as much of the upper tail as still pays.
    return max(-Z_K, min(Z_K, tail))


def _require_paths(run: _Run, reach: float, factor: float = 1.0) -> None:
    """Refuse a run in which too few paths will go `reach` standard deviations out."""
    probability = ndtr(-reach)
    needed = _FEWEST_RARE_PATHS * factor / probability
    if run.paths < needed and not run.allow_unreliable:
        remedies = []
        if needed * run.steps <= _MOST_DRAWS:
            remedies.append(f"give at least {np.ceil(needed):,.0f} paths")
        if run.sampling != "importance":
            remedies.append("use sampling='importance' for a European option")
        remedies.append("pass allow_unreliable=True to see the estimate anyway")
        raise ValueError(
            f"paths is {run.paths:,}, too few to meet the rare outcomes that matter to this "
            f"option, so the standard error would mislead: {', or '.join(remedies)}."
        )
