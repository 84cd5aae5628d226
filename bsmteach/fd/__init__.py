"""Finite differences: the heat equation on a grid, and option prices from it (lessons 08-10, 18).

Keep u only at nodes Δx apart, in rows Δτ apart. With the mesh ratio δ = Δτ/Δx², and D for the
second difference u[j−1] − 2u[j] + u[j+1], the equation u_τ = u_xx gives each new row::

    new − w δ D(new) = u + (1 − w) δ D(u)

w = 0 is the explicit scheme, w = 1 the implicit one, and w = ½ is Crank-Nicolson. The first row is
the payoff, and the last holds today's prices. The lessons' algorithms are in four files:

1. `fd/_schemes.py` takes those steps (lessons 08 and 09).
2. `fd/_european.py` turns the last row into a price, in the drifting frame (lesson 09).
3. `fd/_american.py` keeps every row above the payoff (lesson 10).
4. `fd/_payoff/` steps the Black-Scholes equation itself, for any payoff (lesson 18).

The calls here check their arguments and hand over to those files. The other files are machinery.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Array
from . import _american, _european, _grid, _payoff, _schemes, _settings
from ._payoff import _terms

__all__ = ["Surface", "price", "price_payoff", "solve_heat", "surface"]


def solve_heat(
    u0: ArrayLike,
    left: ArrayLike,
    right: ArrayLike,
    delta: float,
    *,
    scheme: str = "crank-nicolson",
    rannacher: int = 0,
    allow_unstable: bool = False,
) -> Array:
    """Step u_τ = u_xx from the row `u0`, and return the table of shape (M + 1, len(u0)).

    `left` and `right` hold the boundary values of rows 1 to M, and `delta` is Δτ/Δx². The scheme
    is "explicit", "implicit" or "crank-nicolson", whose first `rannacher` steps are each taken as
    two implicit half steps. The explicit scheme with delta > ½ is refused, unless
    `allow_unstable` is true: then the table holds whatever the scheme gives, even inf and NaN.
    """
    method = _settings.method(scheme, rannacher, allow_unstable, american=False)
    u0, left, right = map(_inputs.numbers, ("u0", "left", "right"), (u0, left, right))
    delta = _inputs.number("delta", delta)
    _settings.check_sides(u0, left, right, delta)
    method.check_stable(delta, len(left))

    with np.errstate(all="ignore"):
        u = _schemes.table(u0, left, right, delta, method)
    if not allow_unstable and not np.isfinite(u[-1]).all():
        raise ValueError("The table overflows a float: scale down u0, left, right or delta.")
    return u


def price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    exercise: str = "european",
    scheme: str | None = None,
    intervals: int | None = None,
    steps: int | None = None,
    rannacher: int = 2,
    richardson: bool = True,
    allow_unstable: bool = False,
) -> float:
    """Return the price of a European or American call or put, by finite differences.

    `scheme` is "explicit", "implicit" or "crank-nicolson" (the European default), or for American
    options "bdf2" (their default). The grid has `intervals` in ln S and `steps` in time; each is
    chosen to suit the contract if left out. With `richardson`, a second grid with a quarter of
    the error is solved too, and the two prices are extrapolated. `rannacher` and `allow_unstable`
    are as in `solve_heat`. Where S, K, T or sigma is zero, the price is the limit.
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    option = _settings.Contract(K, T, r, sigma, q, sign)
    scheme = _settings.scheme_or_default(scheme, american)
    method = _settings.method(scheme, rannacher, allow_unstable, american)
    N, M = _settings.sizes(intervals, steps, least_intervals=8)
    richardson = _inputs.flag("richardson", richardson)
    least = _inputs.certain_price(S, K, T, r, q, sign, american)  # chance can only add to this
    if S == 0 or option.is_certain:
        return least
    _settings.check_scale(option)

    with np.errstate(all="ignore"):
        if american and _american.last_boundary(_american.as_put(option)) != 0:
            f = _american.price(S, option, method, N, M, richardson)
        else:  # early exercise is not allowed, or never pays
            method = method._replace(scheme="crank-nicolson") if scheme == "bdf2" else method
            f = _european.price(S, option, method, N, M, richardson)
    return float(f) if method.may_fail else max(_inputs.result(f), least)


def price_payoff(
    payoff: Callable[[Any], ArrayLike],
    S: float,
    T: float,
    r: float,
    sigma: float | Callable[[Any, float], ArrayLike],
    *,
    q: float = 0.0,
    exercise: str = "european",
    lower: float | None = None,
    upper: float | None = None,
    rebate: float = 0.0,
    dividends: Iterable[tuple[float, float]] = (),
    intervals: int | None = None,
    steps: int | None = None,
) -> float:
    """Return the price of a contract that pays `payoff(S)` when it is exercised.

    `sigma` is a number, or a function sigma(S, t) with t counted from today. Both functions are
    given an array S, or one number at a time if they cannot take an array. Touching `lower` or
    `upper` ends the contract and pays `rebate` at once. `dividends` holds (time, cash) pairs: at
    each time from 0 to T, in years, the stock falls by the cash, but not below zero.

    The grid is refined until the price settles. If you give `intervals` or `steps`, the price is
    extrapolated from that grid and one twice as fine, whatever their error.
    """
    terms = _terms.checked(payoff, S, T, r, sigma, q, exercise, lower, upper, rebate, dividends)
    N, M = _settings.sizes(intervals, steps, least_intervals=8)
    with np.errstate(all="ignore"):
        return _inputs.result(_payoff.price(terms, N, M))


class _Table(NamedTuple):
    """The fields of a Surface. A NamedTuple cannot itself put a property in a field's place."""

    S: Array
    t: Array
    f: Array
    delta: float
    boundary: Array | None


class Surface(_Table):
    """Prices on a grid: f[m, i] is the price at time t[m] and stock price S[i].

    S rises, evenly spaced in ln S. t rises from 0 (today) to T, so f[0] holds today's prices and
    f[-1] the payoff. `hedge_ratio` and `gamma` are the Greeks Δ and Γ, and `mesh_ratio` is δ.

    `boundary` is for American options only. At each t, it is the highest S where a put is
    exercised (0 if there is none), or the lowest where a call is (inf if there is none).
    """

    __slots__ = ()

    @property
    def mesh_ratio(self) -> float:
        """The δ = Δτ/Δx² that was used; the largest, if the steps differ."""
        return super().delta

    @property
    def delta(self) -> float:
        """Another name for `mesh_ratio`. It draws a warning, since it reads as the Greek."""
        _inputs.warn(
            f"A surface's .delta ({self.mesh_ratio:.4g}) is the mesh ratio δ, not the Greek Δ. "
            "Write .mesh_ratio for δ, or .hedge_ratio for Δ = ∂f/∂S."
        )
        return self.mesh_ratio

    @property
    def hedge_ratio(self) -> Array:
        """The Greek Δ = ∂f/∂S by central differences, shaped like f. The ends look inward."""
        return np.gradient(self.f, self.S, axis=1, edge_order=2)

    def __repr__(self) -> str:
        return super().__repr__().replace(" delta=", " mesh_ratio=")

    @property
    def gamma(self) -> Array:
        """∂²f/∂S² by second differences, shaped like f. The end nodes copy their neighbours."""
        slope = np.diff(self.f) / np.diff(self.S)
        inner = 2 * np.diff(slope) / (self.S[2:] - self.S[:-2])
        return np.pad(inner, ((0, 0), (1, 1)), mode="edge")


def surface(
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    exercise: str = "european",
    scheme: str | None = None,
    S_min: float | None = None,
    S_max: float | None = None,
    intervals: int | None = None,
    steps: int | None = None,
    frame: str = "drifting",
    rannacher: int = 2,
    allow_unstable: bool = False,
) -> Surface:
    """Return f(S, t) from one grid, for S from `S_min` (K/20) to `S_max` (5K) and t from 0 to T.

    The other arguments are those of `price`. With frame="alpha-beta", a European option is solved
    by lesson 06's transform on exactly these nodes, and you get what that gives, however poor.
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    K, T, r, sigma, q = _inputs.scalars(K=K, T=T, r=r, sigma=sigma, q=q)
    option = _settings.Contract(K, T, r, sigma, q, sign)
    scheme = _settings.scheme_or_default(scheme, american)
    method = _settings.method(scheme, rannacher, allow_unstable, american)
    N, M = _settings.sizes(intervals, steps, least_intervals=2)
    raw = _inputs.one_of("frame", frame, ("drifting", "alpha-beta")) == "alpha-beta"
    if raw and american:
        raise ValueError("frame is 'alpha-beta', which is for European options: leave frame out.")
    S_min, S_max = _settings.stock_range(S_min, S_max, K)
    _settings.check_scale(option)
    width = math.log(S_max / S_min)
    N, M = _grid.surface_size(width, option, method, N, M, american)

    S, boundary = np.geomspace(S_min, S_max, N + 1), None
    with np.errstate(all="ignore"):
        if option.is_certain:
            to_expiry = np.linspace(0.0, T, M + 1)
            f = _inputs.certain_price(S, K, to_expiry[:, None], r, q, sign, american)
            boundary = _american.certain_boundary(option, M) if american else None
        elif american:
            to_expiry, f, boundary = _american.surface(S, option, method, M)
        elif raw:
            to_expiry, f = _european.alpha_beta_surface(S, option, method, M)
        else:
            to_expiry, f = _european.drifting_surface(S, option, method, M)
    if not method.may_fail:
        floor = np.maximum(sign * (S - K), 0.0) if american else 0.0  # against rounding
        f = _inputs.result(f if raw else np.maximum(f, floor))
    mesh_ratio = option.mesh_ratio(width / N, float(to_expiry[-1] - to_expiry[-2]))
    t = T - to_expiry[::-1]
    return Surface(S, t, f[::-1], mesh_ratio, None if boundary is None else boundary[::-1])
