"""Finite elements for European options (lesson 12).

In the drifting frame, x = ln(S/K) + (r − q − σ²/2)(T − t), τ = σ²(T − t)/2 and
u = exp(r(T − t)) f/K, the equation is u_τ = u_xx. With u a sum of hat functions, its weak form
is M u′ + A u = 0, where M is the mass matrix and A the stiffness matrix.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import CubicSpline

from . import _inputs
from ._inputs import Array
from ._inputs.tuples import Pair, no_arithmetic
from .fd._tridiagonal import thomas

__all__ = ["Solution", "matrices", "price", "solve"]

_HALF_WIDTH = 6.0  # of the mesh, in units of σ√T
_MOST_ELEMENTS = 100_000
_MOST_STEPS = 100_000
_MOST_WORK = 10**9  # elements times steps


def matrices(x: ArrayLike, *, lumped: bool = False) -> tuple[Any, Any]:
    """Return the mass and stiffness matrices of the hat functions on the nodes x.

    Parameters
    ----------
    x : array
        Two or more nodes, in increasing order.
    lumped : bool, default False
        Whether to move each row's mass onto the diagonal.

    Returns
    -------
    mass, stiffness : scipy.sparse.csr_array
        The integrals of the products of two hats, and of their slopes. Each has a row and a
        column for every node, the two ends included.

    Examples
    --------
    >>> from bsmteach import fem
    >>> mass, stiffness = fem.matrices([0, 1, 2])
    >>> (6 * mass).toarray().round(2).tolist()
    [[2.0, 1.0, 0.0], [1.0, 4.0, 1.0], [0.0, 1.0, 2.0]]
    >>> stiffness.toarray().tolist()
    [[1.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 1.0]]
    """
    x = _inputs.numbers("x", x)
    if x.ndim != 1 or x.size < 2 or (np.diff(x) <= 0).any():
        raise ValueError(f"x is {x!s:.60}: give two or more nodes, in increasing order.")
    lumped = _inputs.flag("lumped", lumped)

    h = np.diff(x)  # the elements' lengths
    mass = _assemble(h / 2, 0 * h) if lumped else _assemble(h / 3, h / 6)
    stiffness = _assemble(1 / h, -1 / h)
    return Pair((mass, stiffness))


def _assemble(own: Array, shared: Array) -> Any:
    """Add up the elements' matrices [[own, shared], [shared, own]]."""
    diagonal = np.append(own, 0.0) + np.append(0.0, own)
    return sparse.diags_array([shared, diagonal, shared], offsets=[-1, 0, 1], format="csr")


def _march(x: Array, tau_max: float, steps: int, lumped: bool) -> Array:
    """Return the put's u today, stepping from its payoff with a share w from the new row:

        (M + w Δτ A) new = (M − (1 − w) Δτ A) u

    Crank-Nicolson has w = ½. Rannacher's start takes half steps with w = 1, so the matrix on the
    left is the same for both, and is factored once.
    """
    M, A = matrices(x, lumped=lumped)
    dtau = tau_max / steps
    left, right = M + dtau / 2 * A, M - dtau / 2 * A
    solve_inner = thomas(left.diagonal(-1)[1:-1], left.diagonal()[1:-1])  # the ends are known
    coupling = left[1, 0]  # of the first inner node to the end beside it

    # For each step: the matrix that multiplies the old row, and the τ of the new row.
    start = min(steps, 2)
    rannacher = [(M, n / 2 * dtau) for n in range(1, 2 * start + 1)]
    crank_nicolson = [(right, n * dtau) for n in range(start + 1, steps + 1)]

    u = np.maximum(-np.expm1(x), 0.0)
    for matrix, tau in rannacher + crank_nicolson:
        known = (matrix @ u)[1:-1]
        u[0] = -np.expm1(x[0] + tau)  # sure to be exercised; at the other end u stays 0
        known[0] -= coupling * u[0]
        u[1:-1] = solve_inner(known)
    return u


def _graded_mesh(total_volatility: float, elements: int, grading: float) -> Array:
    """Return nodes that crowd round the strike, x = 0."""
    xi = np.arange(-elements // 2, elements // 2 + 1) / (elements // 2)
    shape = np.sinh(grading * xi) / np.sinh(grading) if grading > 1e-8 else xi
    return _HALF_WIDTH * total_volatility * shape


@no_arithmetic
class Solution(NamedTuple):
    """Today's values at the nodes, from `solve`. Between nodes, the solution is linear in x.

    Attributes
    ----------
    x : ndarray
        The mesh, with the strike at x = 0.
    S : ndarray
        The stock price that each node stands for today, in the currency of K.
    f : ndarray
        The option's price there, in the same currency.

    Examples
    --------
    >>> from bsmteach import fem
    >>> x, S, f = fem.solve(100, 1, 0.05, 0.2, elements=4, grading=0)
    >>> x.round(2).tolist()
    [-1.2, -0.6, 0.0, 0.6, 1.2]
    """

    x: Array
    S: Array
    f: Array


def solve(
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    elements: int = 1000,
    steps: int = 200,
    grading: float = 3.0,
    lumped: bool = False,
) -> Solution:
    """Return today's price at every node of a mesh on −6σ√T ≤ x ≤ 6σ√T.

    The nodes are x = 6σ√T sinh(grading ξ)/sinh(grading), for equally spaced ξ in [−1, 1]. The
    steps are Crank-Nicolson's, but each of the first two is taken as two implicit half-steps.
    The put is solved for, since it is bounded, and parity gives the call.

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
    elements : int, default 1000
        The number of elements. It must be even, which puts the strike on a node.
    steps : int, default 200
        The number of steps in time.
    grading : float, default 3
        How closely the nodes crowd round the strike, from 0 (a uniform mesh) to 10.
    lumped : bool, default False
        Whether to move each row's mass onto the diagonal.

    Returns
    -------
    Solution
        The nodes `x`, their stock prices `S`, and the option's prices `f`.

    Examples
    --------
    >>> import numpy as np
    >>> from bsmteach import fem
    >>> call = fem.solve(100, 1, 0.05, 0.2)
    >>> np.interp([90, 100, 110], call.S, call.f).round(2).tolist()
    [5.09, 10.45, 17.66]
    """
    sign = _inputs.sign(kind)
    K, T, r, sigma, q = _inputs.scalars(K=K, T=T, r=r, sigma=sigma, q=q)
    elements, steps, grading, lumped = _checked(elements, steps, grading, lumped)
    if _inputs.is_certain(K, K, T, sigma):
        raise ValueError(
            f"K is {K:g}, T is {T:g} and sigma is {sigma:g}, which leaves no mesh: "
            "give positive values, or use fem.price for the limit."
        )
    total_volatility = _inputs.total_volatility(T, sigma, "the mesh")

    x, tau = _graded_mesh(total_volatility, elements, grading), total_volatility**2 / 2
    u = _march(x, tau, steps, lumped)
    with np.errstate(all="ignore"):
        if sign > 0:
            u = u + np.expm1(x + tau)
        S, f = K * np.exp(x + tau - (r - q) * T), K * np.exp(-r * T) * u
    return Solution(x, _inputs.result(S), _inputs.result(f))


def price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    elements: int = 1000,
    steps: int = 200,
    grading: float = 3.0,
    lumped: bool = False,
) -> float:
    """Return the price of a European call or put by linear finite elements.

    The mesh and the steps are those of `solve`. A cubic spline through the nodes gives the value
    at S, so that the error depends little on where S falls in its element.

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
    elements : int, default 1000
        The number of elements. It must be even, which puts the strike on a node.
    steps : int, default 200
        The number of steps in time.
    grading : float, default 3
        How closely the nodes crowd round the strike, from 0 (a uniform mesh) to 10.
    lumped : bool, default False
        Whether to move each row's mass onto the diagonal.

    Returns
    -------
    float
        The price today, in the currency of S. Where S, K, T or sigma is zero, it is the limit.

    Examples
    --------
    >>> from bsmteach import fem
    >>> round(fem.price(100, 100, 1, 0.05, 0.2), 3)
    10.451
    """
    sign = _inputs.sign(kind)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    elements, steps, grading, lumped = _checked(elements, steps, grading, lumped)
    if _inputs.is_certain(S, K, T, sigma):
        return _inputs.certain_price(S, K, T, r, q, sign, False)
    total_volatility = _inputs.total_volatility(T, sigma, "the mesh")

    x, tau = _graded_mesh(total_volatility, elements, grading), total_volatility**2 / 2
    u = _march(x, tau, steps, lumped)
    with np.errstate(all="ignore"):
        stock, cash = S * np.exp(-q * T), K * np.exp(-r * T)
        here = np.log(S) - np.log(K) + (r - q) * T - tau
        # Beyond the mesh the put is so far from the money that it is worth its lower bound.
        put = cash * CubicSpline(x, u)(here) if x[0] < here < x[-1] else 0.0
        put = np.clip(put, np.maximum(cash - stock, 0.0), cash)
        return _inputs.result(put - (cash - stock) if sign > 0 else put)


def _checked(
    elements: int, steps: int, grading: float, lumped: bool
) -> tuple[int, int, float, bool]:
    elements = _inputs.count("elements", elements, 4, _MOST_ELEMENTS)
    if elements % 2:
        raise ValueError(f"elements is {elements}: give an even number, so the strike is a node.")
    steps = _inputs.count("steps", steps, 1, min(_MOST_STEPS, _MOST_WORK // elements))
    grading = _inputs.number("grading", grading)
    if not 0 <= grading <= 10:
        raise ValueError(f"grading is {grading:g}: give a number from 0 (a uniform mesh) to 10.")
    return elements, steps, grading, _inputs.flag("lumped", lumped)
