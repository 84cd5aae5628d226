"""Calling a learner's function, and showing what went in and came out."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from ._exercise import Unusable, brief
from ._numbers import _close


def _call(function: Callable[..., Any], case: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return function(*copy.deepcopy(case))  # a copy, in case the function writes to its input


def call_forgivingly(function: Callable[..., Any], case: tuple[Any, ...], model: Any) -> Any:
    """Call a function. If an array defeats it, and `model` treats each entry alone, do so too."""
    try:
        return _call(function, case)
    except Exception as error:
        if _treats_entries_alone(model, case):
            return _call_on_each(function, case)
        if "truth value of an array" in str(error):
            raise Unusable(
                f"For {_show(case)} your function gives a whole array to if, and, or, max or min, "
                "which need single numbers. Pick out one entry, or use np.where or np.maximum."
            ) from None
        raise


def _treats_entries_alone(model: Any, case: tuple[Any, ...]) -> bool:
    try:
        return _close(_call_on_each(model, case), _call(model, case), atol=1e-12, rtol=1e-9)
    except Exception:
        return False


def _call_on_each(function: Callable[..., Any], case: tuple[Any, ...]) -> Any:
    arrays = {i: part for i, part in enumerate(case) if isinstance(part, np.ndarray)}
    together = np.broadcast(*arrays.values())
    results = []
    for index in np.ndindex(together.shape):
        one = {i: np.broadcast_to(array, together.shape)[index] for i, array in arrays.items()}
        results.append(_call(function, tuple(one.get(i, part) for i, part in enumerate(case))))
        if results[-1] is None or results[-1] is ...:
            return results[-1]
    if isinstance(results[0], tuple):
        return tuple(np.reshape(part, together.shape) for part in zip(*results, strict=True))
    return np.reshape(results, together.shape)


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))})"
    if isinstance(value, np.ndarray) and value.ndim:
        text = np.array2string(value, precision=6, threshold=12, edgeitems=2, separator=", ")
        return " ".join(text.split()) + (f" of shape {value.shape}" if value.size > 12 else "")
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if callable(value):
        return getattr(value, "__name__", "a function")
    return f"{value:.10g}" if isinstance(value, float) else brief(value)
