"""The form in which every method returns its numbers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Array


def result(value: ArrayLike) -> Any:
    """Return a float for one value and an array for many. Overflow is an error, never a NaN."""
    array = np.asarray(value, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError(
            "The result overflows a float: check that r, q and sigma are decimals per year "
            "and that T is in years."
        )
    return plain(array)


def plain(array: Array) -> Any:
    """Return a float for one value and an array for many."""
    value = array if np.ndim(array) else float(array)
    return value + 0.0  # this turns -0.0 into 0.0
