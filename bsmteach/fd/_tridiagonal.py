"""The solver of tridiagonal equations that every grid and mesh in the package uses.

LAPACK's routines do the work of Thomas's algorithm (lesson 09): one sweep down and one back up.
"""

from collections.abc import Callable

from scipy.linalg.lapack import dgttrf, dgttrs, dpttrf, dpttrs

from .._inputs import Array


def thomas(below: Array, diagonal: Array, above: Array | None = None) -> Callable[[Array], Array]:
    """Return the function that takes `known` and finds the u for which, at every j::

        below[j−1] u[j−1] + diagonal[j] u[j] + above[j] u[j+1] = known[j]

    The matrix's part of the sweep down is done here, once for any number of time steps. Leave
    `above` out if the matrix is symmetric and positive definite, which halves the work.
    """
    if above is None:
        pivots, multipliers, _status = dpttrf(diagonal, below)
        return lambda known: dpttrs(pivots, multipliers, known)[0]

    # LAPACK is given the transpose. It then has no cause to exchange rows, which would mix the
    # huge values at one end of a grid into the small ones at the other.
    *factors, _status = dgttrf(above, diagonal, below)
    return lambda known: dgttrs(*factors, known, "T")[0]
