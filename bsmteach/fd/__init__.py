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
from .._inputs.tuples import no_arithmetic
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
    """Step u_τ = u_xx from the row `u0`, and return every row.

    Parameters
    ----------
    u0 : array
        The first row: u at three or more evenly spaced nodes.
    left, right : array
        The values at the two ends of rows 1 to M. Their length sets the number of steps, M.
    delta : float
        The mesh ratio δ = Δτ/Δx².
    scheme : {"explicit", "implicit", "crank-nicolson"}, default "crank-nicolson"
        How to step in time.
    rannacher : int, default 0
        How many of Crank-Nicolson's first steps are each taken as two implicit half steps.
    allow_unstable : bool, default False
        The explicit scheme with δ > ½ is refused, unless this is true. Then you get whatever the
        scheme gives, even inf and NaN.

    Returns
    -------
    ndarray
        The table of shape (M + 1, len(u0)), whose row n holds u after n steps.

    Examples
    --------
    With δ = ¼, a node keeps half of its heat and gives a quarter to each neighbour.

    >>> from bsmteach import fd
    >>> fd.solve_heat([0, 0, 8, 0, 0], [0, 0], [0, 0], 0.25, scheme="explicit").tolist()
    [[0.0, 0.0, 8.0, 0.0, 0.0], [0.0, 2.0, 4.0, 2.0, 0.0], [0.0, 2.0, 3.0, 2.0, 0.0]]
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

    Parameters
    ----------
    S : float
        The stock's price today, in any currency.
    K : float
        The strike, in the same currency as the stock.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float, default 0
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}, default "call"
        The right to buy at the strike, or the right to sell.
    exercise : {"european", "american"}, default "european"
        Whether the holder may exercise only at expiry, or at any time.
    scheme : {"explicit", "implicit", "crank-nicolson", "bdf2"}, optional
        How to step in time. The European default is "crank-nicolson". "bdf2" is for American
        options only, and is their default.
    intervals, steps : int, optional
        The number of intervals in ln S, and of steps in time. Each is chosen to suit the contract
        if it is left out.
    rannacher : int, default 2
        How many of Crank-Nicolson's first steps are each taken as two implicit half steps.
    richardson : bool, default True
        Whether to solve a second grid with a quarter of the error, and extrapolate from the two.
    allow_unstable : bool, default False
        The explicit scheme with δ > ½ is refused, unless this is true. Then you get whatever the
        scheme gives, even inf and NaN.

    Returns
    -------
    float
        The price today, in the currency of S. Where S, K, T or sigma is zero, it is the limit.

    Examples
    --------
    >>> from bsmteach import fd
    >>> round(fd.price(100, 100, 1, 0.05, 0.2), 4)
    10.4506
    >>> round(fd.price(100, 100, 1, 0.05, 0.2, kind="put", exercise="american"), 3)
    6.09
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    option = _settings.Contract(K, T, r, sigma, q, sign)
    scheme = _settings.scheme_or_default(scheme, american)
    method = _settings.method(scheme, rannacher, allow_unstable, american)
    N, M = _settings.sizes(intervals, steps, least_intervals=8)
    richardson = _inputs.flag("richardson", richardson)
    least = _inputs.certain_price(S, K, T, r, q, sign, american)  # volatility only adds to this
    if S == 0 or option.is_certain:
        return least
    _settings.check_scale(option)

    with np.errstate(all="ignore"):
        if american and _american.may_be_exercised_early(option):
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

    Parameters
    ----------
    payoff : callable
        payoff(S) is the cash paid on exercise. It is given an array of stock prices, or one at a
        time if it cannot take an array.
    S : float
        The stock's price today, in any currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float or callable
        The volatility per year (0.2 for 20%), or a function sigma(S, t) that returns it. S is
        given as it is to `payoff`, and t is in years from today.
    q : float, default 0
        The dividend yield per year, continuously compounded.
    exercise : {"european", "american"}, default "european"
        Whether the holder may exercise only at expiry, or at any time.
    lower, upper : float, optional
        Barriers, as stock prices. Touching either one ends the contract.
    rebate : float, default 0
        The cash paid at the moment that a barrier is touched.
    dividends : iterable of (time, cash), optional
        At each time from 0 to T, in years, the stock falls by the cash, but not below zero.
    intervals, steps : int, optional
        The size of a grid in S and in time. If you give either, the price is extrapolated from
        that grid and one twice as fine, whatever their error. If you do not, the grid is refined
        until the price settles.

    Returns
    -------
    float
        The price today, in the currency of the payoff.

    Examples
    --------
    A digital call that pays 1, and then a call that is knocked out at 130:

    >>> from bsmteach import fd
    >>> round(fd.price_payoff(lambda S: S > 100, 100, 1, 0.05, 0.2), 4)
    0.5323
    >>> round(fd.price_payoff(lambda S: max(S - 100, 0), 100, 1, 0.05, 0.2, upper=130), 3)
    3.333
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


@no_arithmetic
class Surface(_Table):
    """Prices on a grid, from `surface`: f[m, i] is the price at time t[m] and stock price S[i].

    Attributes
    ----------
    S : ndarray
        The stock prices, rising and evenly spaced in ln S.
    t : ndarray
        The times in years, rising from 0 (today) to T.
    f : ndarray
        The option's prices, in the currency of S. f[0] holds today's, and f[-1] the payoff.
    mesh_ratio : float
        The δ = Δτ/Δx² that was used. In the tuple, this field is named `delta`.
    boundary : ndarray or None
        For American options only. At each t, the highest S where a put is exercised (0 if there
        is none), or the lowest where a call is (inf if there is none).
    hedge_ratio, gamma : ndarray
        The Greeks Δ, in shares, and Γ, in shares per unit of S. Each is shaped like f.

    Examples
    --------
    >>> from bsmteach import fd
    >>> call = fd.surface(100, 1, 0.05, 0.2, S_min=50, S_max=200, intervals=400)
    >>> today, middle = 0, 200
    >>> round(float(call.S[middle]), 2), round(float(call.f[today, middle]), 2)
    (100.0, 10.45)
    >>> round(float(call.hedge_ratio[today, middle]), 3), round(float(call.gamma[today, middle]), 3)
    (0.637, 0.019)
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
    """Return the price f(S, t) at every node of one grid.

    Parameters
    ----------
    K : float
        The strike, in the same currency as the stock.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float, default 0
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}, default "call"
        The right to buy at the strike, or the right to sell.
    exercise : {"european", "american"}, default "european"
        Whether the holder may exercise only at expiry, or at any time.
    scheme : {"explicit", "implicit", "crank-nicolson", "bdf2"}, optional
        How to step in time. The European default is "crank-nicolson". "bdf2" is for American
        options only, and is their default.
    S_min, S_max : float, optional
        The lowest and highest stock prices. The defaults are K/20 and 5K.
    intervals, steps : int, optional
        The number of intervals in ln S, and of steps in time. Each is chosen to suit the contract
        if it is left out.
    frame : {"drifting", "alpha-beta"}, default "drifting"
        With "alpha-beta", a European option is solved by lesson 06's transform on exactly these
        nodes, and you get what that gives, however poor.
    rannacher : int, default 2
        How many of Crank-Nicolson's first steps are each taken as two implicit half steps.
    allow_unstable : bool, default False
        The explicit scheme with δ > ½ is refused, unless this is true. Then you get whatever the
        scheme gives, even inf and NaN.

    Returns
    -------
    Surface
        The stock prices `S`, the times `t` from 0 to T, the prices `f`, and more.

    Examples
    --------
    Today this put is exercised if the stock is below about 81.

    >>> from bsmteach import fd
    >>> put = fd.surface(100, 1, 0.05, 0.2, kind="put", exercise="american")
    >>> round(float(put.boundary[0]))
    81
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    K, T, r, sigma, q = _inputs.scalars(K=K, T=T, r=r, sigma=sigma, q=q)
    option = _settings.Contract(K, T, r, sigma, q, sign)
    scheme = _settings.scheme_or_default(scheme, american)
    method = _settings.method(scheme, rannacher, allow_unstable, american)
    N, M = _settings.sizes(intervals, steps, least_intervals=2)
    alpha_beta = _inputs.one_of("frame", frame, ("drifting", "alpha-beta")) == "alpha-beta"
    if alpha_beta and american:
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
        elif alpha_beta:
            to_expiry, f = _european.alpha_beta_surface(S, option, method, M)
        else:
            to_expiry, f = _european.drifting_surface(S, option, method, M)
    if not method.may_fail:
        floor = np.maximum(sign * (S - K), 0.0) if american else 0.0  # against rounding
        f = _inputs.result(f if alpha_beta else np.maximum(f, floor))
    mesh_ratio = option.mesh_ratio(width / N, float(to_expiry[-1] - to_expiry[-2]))
    # The rows were found from expiry backward, and are returned from today forward.
    t, f = T - to_expiry[::-1], f[::-1]
    return Surface(S, t, f, mesh_ratio, None if boundary is None else boundary[::-1])
