"""Machinery: where `_equation.py` samples the boundary and the integrals, and how finely.

As there, every contract is a put, and time is in units of T.
"""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.special import roots_legendre

from .._inputs import Array

_BATCH = 32_000  # values in one array: few enough to stay in the processor's cache


class Sizes(NamedTuple):
    """How finely to solve."""

    nodes: int  #: values of τ
    points: int  #: times t for each τ
    iterations: int
    premium_points: int


# The rule for puts up to each hardness. The first two cover two years at ordinary rates.
SIZES = {
    0.7: Sizes(7, 6, 9, 28),
    1.25: Sizes(9, 7, 10, 32),
    6.0: Sizes(18, 18, 22, 80),
    100.0: Sizes(32, 48, 32, 400),
}


class Rule(NamedTuple):
    """The times at which the equation is sampled. They are the same for every contract."""

    tau: Array  #: the times to expiry at which the boundary is stored; the last is 1
    t: Array  #: for each τ, a row of times from 0 to τ; the last is τ
    dt: Array  #: their weights in an integral; the last is 0
    is_last: Array  #: 1 for the last time in a row, and 0 for the others
    to_t: Array  #: the matrix that interpolates from the values at τ to those at every τ - t
    premium_t: Array  #: times from 0 to 1, for the premium
    premium_dt: Array  #: their weights
    to_premium_t: Array  #: the matrix that interpolates to 1 - premium_t
    iterations: int


@functools.cache
def rule(sizes: Sizes) -> Rule:
    """Return the rule of these sizes."""
    # Chebyshev's points crowd toward both ends, which keeps a polynomial through them from waving.
    root_tau = (1 - np.cos(np.linspace(0, np.pi, sizes.nodes + 1))) / 2
    tau = root_tau[1:] ** 2  # the depth at τ = 0 is 0, and is not stored

    share, weight = _quadrature(sizes.points)
    t, dt = np.outer(tau, [*share, 1]), np.outer(tau, [*weight, 0])
    premium_t, premium_dt = _quadrature(sizes.premium_points)
    return Rule(
        tau=tau,
        t=t,
        dt=dt,
        is_last=np.where(dt == 0, 1.0, 0.0),
        to_t=_interpolation(root_tau, tau[:, None] - t),
        premium_t=premium_t,
        premium_dt=premium_dt,
        to_premium_t=_interpolation(root_tau, 1 - premium_t),
        iterations=sizes.iterations,
    )


def _interpolation(root_tau: Array, wanted_tau: Array) -> Array:
    """Return the matrix that takes the stored values to those at `wanted_tau`.

    It fits a polynomial in √τ through the nodes, and reads that off at the wanted times.
    """
    degree = len(root_tau) - 1
    at_nodes = chebvander(2 * root_tau - 1, degree)  # each Chebyshev polynomial, at each node
    at_wanted = chebvander(2 * np.sqrt(wanted_tau.ravel()) - 1, degree)
    to_coefficients = np.linalg.inv(at_nodes)[:, 1:]  # the value at τ = 0 is 0, and adds nothing
    return (at_wanted @ to_coefficients).T.copy()


def _quadrature(points: int) -> tuple[Array, Array]:
    """Return times from 0 to 1 and their weights: Gauss's rule in z, where t = 3z² - 2z³.

    Our integrands start as √t and end as √(1 - t). In z they are smooth at both ends.
    """
    roots, weights = roots_legendre(points)
    z = (1 + roots) / 2
    return z**2 * (3 - 2 * z), 3 * z * (1 - z) * weights


def hardness(r: Array, sigma: Array, q: Array, finer: bool = False) -> Array:
    """Return how hard each put is, to compare with the keys of SIZES.

    With `finer`, overstate it, so that a far finer rule is used if there is one.
    """
    # The boundary does all its moving near expiry if the drift, σ or a rate is large.
    drift_or_volatility = np.maximum(np.abs(r - q) / sigma, sigma)
    rate = np.maximum(r, np.maximum(q, -4 * q))  # a negative q slows the iteration
    level = np.maximum(drift_or_volatility, 3 * np.sqrt(rate))
    if finer:
        _, ordinary, hard, hardest = SIZES
        level = np.maximum(level, np.where(level <= ordinary, hard, hardest))
    # A negative r makes a second boundary. A very negative q cancels the equation's digits.
    return np.where((r < 0) | (q < -5), np.inf, level)


def batches(wanted: Any, sizes: Sizes) -> Iterator[tuple[Any, Rule]]:
    """Yield the places of a few of the wanted puts at a time, with the rule of these sizes."""
    (places,) = wanted.nonzero()
    count = _BATCH // (sizes.nodes * sizes.points)
    for start in range(0, places.size, count):
        yield places[start : start + count], rule(sizes)
