"""The three schemes of lessons 08 and 09, which step u_τ = u_xx from one row to the next.

Row n holds u at the nodes j, and δ = Δτ/Δx² is the mesh ratio. Each scheme starts from the row u,
and takes the two ends of every later row from `ends`. It yields the rows one at a time, so that a
caller who wants only the last keeps only one.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._inputs import Array
from ._settings import Method
from ._tridiagonal import thomas

Ends = Iterable[tuple[float, float]]


def explicit(u: Array, ends: Ends, delta: float) -> Iterator[Array]:
    """new[j] = δ u[j−1] + (1 − 2δ) u[j] + δ u[j+1]. This is stable only for δ ≤ ½."""
    weights = np.array([delta, 1 - 2 * delta, delta])
    for left, right in ends:
        u = np.correlate(u, weights, "same")  # that weighted sum, at every j
        u[0], u[-1] = left, right
        yield u


def implicit(u: Array, ends: Ends, delta: float) -> Iterator[Array]:
    """−δ new[j−1] + (1 + 2δ) new[j] − δ new[j+1] = u[j]. This is stable for every δ."""
    step = _implicit_step(len(u), delta)
    for left, right in ends:
        u = step(u, left, right)
        yield u


def crank_nicolson(u: Array, ends: Ends, delta: float, rannacher: int) -> Iterator[Array]:
    """Take half of the second difference from the new row, and half from the old.

    That is the same as an implicit half step, and then as far again in a straight line. In
    Rannacher's start, the first steps end with a second implicit half step, which stops ringing.
    """
    half_step = _implicit_step(len(u), delta / 2)
    for n, (left, right) in enumerate(ends):
        halfway = half_step(u, (u[0] + left) / 2, (u[-1] + right) / 2)
        u = half_step(halfway, left, right) if n < rannacher else halfway + halfway - u
        u[0], u[-1] = left, right
        yield u


def _implicit_step(nodes: int, delta: float) -> Callable[[Array, float, float], Array]:
    """Return the function that solves the implicit scheme's equations for the new row.

    The matrix is the same at every step. It is symmetric, once the two ends have been moved to
    the side of what is known.
    """
    diagonal, beside = np.full(nodes, 1 + 2 * delta), np.full(nodes - 1, -delta)
    diagonal[[0, -1]], beside[[0, -1]] = 1.0, 0.0  # the first and last equations only copy the ends
    solve = thomas(beside, diagonal)

    def step(u: Array, left: float, right: float) -> Array:
        known = u.copy()
        known[0], known[-1] = left, right
        known[1] += delta * left
        known[-2] += delta * right
        return solve(known)

    return step


def extrapolate(coarse: float, fine: float) -> float:
    """Richardson's extrapolation, from two prices of which `fine` has a quarter of the error."""
    return fine + (fine - coarse) / 3


def march(u: Array, left: Array, right: Array, delta: float, method: Method) -> Iterator[Array]:
    """Yield rows 1 to M by the scheme that `method` names."""
    ends = zip(left.tolist(), right.tolist(), strict=True)
    if method.scheme == "explicit":
        return explicit(u, ends, delta)
    if method.scheme == "implicit":
        return implicit(u, ends, delta)
    return crank_nicolson(u, ends, delta, method.rannacher)


def table(u: Array, left: Array, right: Array, delta: float, method: Method) -> Array:
    """Return rows 0 to M."""
    rows = np.empty((len(left) + 1, len(u)))
    rows[0] = u
    for n, row in enumerate(march(u, left, right, delta, method), 1):
        rows[n] = row
    return rows
