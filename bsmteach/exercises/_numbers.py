"""Reading numbers, comparing them, and saying how a wrong one stands to the right one."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp

from ._exercise import Unusable, refuse_blank

FACTORS = {
    -1: "The size is right, but the sign is not: look for a lost sign. ",
    100: "That is 100 times too large: give a decimal, not a percentage. ",
    0.01: "That is 100 times too small: was a decimal taken for a percentage? ",
    **{n: f"That is too large by a factor of {n}. " for n in (2, 4, 10, 252, 365, 1000)},
    **{1 / n: f"That is too small by a factor of {n}. " for n in (2, 4, 10, 252, 365, 1000)},
}


def entries(answer: Any) -> list[Any]:
    """Return the entries of a list, tuple, array, matrix or Series, row by row."""
    if isinstance(answer, sp.MatrixBase | sp.NDimArray):
        answer = answer.tolist()
    elif hasattr(answer, "__array__"):
        answer = np.asarray(answer).tolist()
    if isinstance(answer, list | tuple | sp.Tuple):
        return [entry for part in answer for entry in entries(part)]
    return [refuse_blank(answer)]


def unpacked(answer: Any) -> Any:
    """Return the entries as a list, or the only entry alone."""
    found = entries(answer)
    return found[0] if len(found) == 1 else found


def _read_numbers(answer: Any, shape: tuple[int, ...]) -> Any:
    given, size = _as_floats(answer), int(np.prod(shape))
    if given is None or given.size != size:
        wanted = "a number" if size == 1 else f"{size} numbers"
        raise Unusable(f"The answer should be {wanted}, but it is {answer!r:.60}.")
    return given.reshape(shape)


def _as_floats(value: Any) -> Any:
    """Return the value as an array of floats, or None if it is not made of real numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c" and np.allclose(array.imag, 0, atol=1e-12):
            array = array.real
        return array.astype(float) if array.dtype.kind in "biufO" and value is not None else None
    except Exception:  # NumPy asks the value to convert itself, and that may raise anything
        return None


def _close(given: Any, target: Any, atol: float, rtol: float) -> bool:
    if isinstance(target, tuple):  # several results, perhaps of different shapes
        if not (isinstance(given, tuple | list) or np.asarray(given).ndim) or len(given) != len(
            target
        ):
            return False
        return all(_close(g, t, atol, rtol) for g, t in zip(given, target, strict=True))
    given = np.asarray(given) if _is_complex(given) else _as_floats(given)
    if given is None or given.shape != np.shape(target):
        return False
    return bool(np.allclose(given, target, atol=atol, rtol=rtol))


def _is_complex(value: Any) -> bool:
    return isinstance(value, complex | np.ndarray) and np.iscomplexobj(value)


def shaped_like(value: Any, wanted: Any) -> Any:
    """Return a function's result in the form of `wanted`, if only its container differs."""
    try:
        if isinstance(wanted, tuple):
            return tuple(shaped_like(*pair) for pair in zip(value, wanted, strict=True))
        array = np.reshape(
            entries(value), np.shape(wanted) if np.size(wanted) == 1 else np.shape(value)
        )
        return (
            array.astype(complex) if array.dtype.kind == "O" and np.iscomplexobj(wanted) else array
        )[()]
    except (TypeError, ValueError):
        return value


def digits(number: float) -> int:
    """Return the number of significant digits that were written."""
    return len(Decimal(f"{number:.12g}").normalize().as_tuple().digits)


def rounds(given: float, target: float, fewest: int = 2) -> bool:
    """Is `given` the target, rounded to `fewest` digits or more, or cut off after three or more?"""
    if not np.isfinite(given) or given * target <= 0 or digits(given) < fewest:
        return False
    unit = 10.0 ** (np.floor(np.log10(abs(given))) + 1 - digits(given))
    lost = (abs(target) - abs(given)) / unit
    return bool(-0.500001 <= lost <= (0.999999 if digits(given) >= 3 else 0.500001))


def factor_between(is_multiple: Callable[[float], bool]) -> str:
    """Return the words for the first usual factor by which an answer is off, or nothing."""
    return next((words for factor, words in FACTORS.items() if is_multiple(factor)), "")


def entries_off(right: Sequence[bool]) -> str:
    """Say which entries of a list are wrong, counting from 1."""
    wrong = [str(place) for place, good in enumerate(right, start=1) if not good]
    if len(right) == 1 or not wrong:
        return ""
    if len(wrong) == len(right):
        return "Every entry is off. "
    if len(wrong) == 1:
        return f"Only entry {wrong[0]} of {len(right)} is off. "
    last = wrong[-1] if len(wrong) <= 5 else f"{len(wrong) - 4} more"
    return f"Entries {', '.join(wrong[:-1][:4])} and {last} of {len(right)} are off. "
