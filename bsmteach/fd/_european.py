"""European options on a grid, through the heat equation (lesson 09).

In the drifting frame x = ln(S/K) + ν(T − t) and τ = σ²(T − t)/2, with ν = r − q − σ²/2, the price
is f = K exp(−r(T − t)) u, where u_τ = u_xx. We solve for the put, whose u lies between 0 and 1,
and get the call from parity. The grid has N intervals in x and M steps in τ.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from .. import heat
from .._inputs import Array
from . import _grid, _schemes, _settings
from ._settings import Contract, Method


def price_on_grid(S: float, option: Contract, method: Method, N: int, M: int) -> float:
    """Return the price from one grid, which is centred near S and has the strike on a node."""
    K, T, r, sigma, q, sign = option
    dx = 2 * _grid.EUROPEAN_REACH * option.total_volatility / N
    today = (math.log(S) - math.log(K) + option.drift * T) / dx  # today's x, counted in intervals
    first = round(today - N / 2)
    x = (float(first) + np.arange(N + 1)) * dx

    rows = _march_put(_grid.put_payoff(x), x, dx, option, method, M)
    (u,) = deque(rows, maxlen=1)  # only the last row is kept
    put = K * np.exp(-r * T) * _interpolate(u, today - first)
    return put + S * np.exp(-q * T) - K * np.exp(-r * T) if sign > 0 else put


def _march_put(
    u: Array, x: Array, dx: float, option: Contract, method: Method, M: int
) -> Iterator[Array]:
    """Yield the put's rows after its payoff u. At each end of a row, u = max(1 − exp(x + τ), 0)."""
    delta = option.mesh_ratio(dx, option.T / M)
    method.check_stable(delta, M)
    tau = np.arange(1, M + 1) * (delta * dx**2)
    left, right = _grid.put_payoff(x[0] + tau), _grid.put_payoff(x[-1] + tau)
    return _schemes.march(u, left, right, delta, method)


def _interpolate(u: Array, place: float) -> float:
    """Read u at a fractional index, by Lagrange's polynomial through the six nearest nodes."""
    near = range(math.floor(place) - 2, math.floor(place) + 4)
    return sum(u[i] * math.prod([(place - j) / (i - j) for j in near if j != i]) for i in near)


def price(
    S: float, option: Contract, method: Method, N: int | None, M: int | None, richardson: bool
) -> float:
    """Return the price from one grid, or by Richardson's extrapolation from two."""
    N, M = _grid.european_size(option, method, N, M, richardson)
    sizes = _grid.refinements(N, M, method, richardson)
    prices = [price_on_grid(S, option, method, *size) for size in sizes]
    return _schemes.extrapolate(*prices) if richardson else prices[0]


def drifting_surface(S: Array, option: Contract, method: Method, M: int) -> tuple[Array, Array]:
    """Return the times to expiry, and the prices at those times and at the log-spaced S."""
    K, T, r, sigma, q, sign = option
    dx, travel = math.log(S[-1] / S[0]) / (len(S) - 1), option.drift * T
    # Today's nodes are the S asked for. Extra nodes cover the drift, and keep the edges away.
    reach = _grid.EUROPEAN_REACH * option.total_volatility
    below, above = (reach + max(travel, 0.0)) / dx, (reach + max(-travel, 0.0)) / dx
    _settings.check_size(len(S) + np.ceil(below) + np.ceil(above), M, stored=False)
    x = math.log(S[0] / K) + travel + dx * np.arange(-math.ceil(below), len(S) + math.ceil(above))

    to_expiry, nodes = np.linspace(0.0, T, M + 1), K * np.exp(x)
    drifted = np.exp(option.drift * to_expiry)  # S lies at S × this on the moving grid
    f = np.zeros((M + 1, len(S)))
    rows = _march_put(_grid.rounded_put_payoff(x, dx), x, dx, option, method, M)
    for n, u in enumerate(rows, 1):
        f[n] = np.interp(S * drifted[n], nodes, u)  # straight lines in S keep the price convex

    cash = K * np.exp(-r * to_expiry[:, None])
    f *= cash
    if sign > 0:  # by parity
        f += S * np.exp(-q * to_expiry[:, None]) - cash
    f[0] = np.maximum(sign * (S - K), 0.0)
    return to_expiry, f


def alpha_beta_surface(S: Array, option: Contract, method: Method, M: int) -> tuple[Array, Array]:
    """As `drifting_surface`, but by lesson 06's transform on exactly these nodes."""
    K, T, r, sigma, q, sign = option
    transform = heat.Transform(K, T, r, sigma, q=q, kind="call" if sign > 0 else "put")
    x, tau = np.log(S / K), np.linspace(0.0, transform.tau_max, M + 1)
    delta = option.mesh_ratio((x[-1] - x[0]) / (len(x) - 1), T / M)
    method.check_stable(delta, M)
    payoff = transform.payoff(x)
    left, right = transform.edge(x[0], tau[1:]), transform.edge(x[-1], tau[1:])
    u = _schemes.table(payoff, left, right, delta, method)
    # By logarithms: at small sigma the factor alone overflows where u is tiny.
    ln_f_over_K = np.log(np.abs(u)) + transform.alpha * x + transform.beta * tau[:, None]
    return np.linspace(0.0, T, M + 1), K * np.copysign(np.exp(ln_f_over_K), u)
