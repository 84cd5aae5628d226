"""The checks on arguments that every method shares.

Each error names the argument, its value and the remedy.
"""

import sys
import warnings
from collections.abc import Collection
from itertools import combinations
from numbers import Integral
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_MEANING = {
    "S": "the stock price",
    "K": "the strike",
    "T": "the time to expiry in years",
    "r": "the rate per year",
    "sigma": "the volatility per year",
    "q": "the dividend yield per year",
    "mu": "the drift per year",
}
_NOT_NEGATIVE = {"S", "K", "T", "sigma"}
_LOOKS_LIKE_PERCENT = {"r": 1.0, "q": 1.0, "sigma": 5.0}  # from this size up
_LOOKS_LIKE_DAYS = 20.0  # past this T. Options of 5, 10 or 20 years are real, if rare


def numbers(name: str, value: ArrayLike, *, any_unit: bool = False) -> Array:
    """Return the argument as an array of finite floats, within the range that its name allows.

    A size that suggests the wrong unit draws a warning, unless `any_unit`.
    """
    what = f"{name} ({_MEANING[name]})" if name in _MEANING else name
    _refuse_masked(what, value)
    try:
        array = np.asarray(value)
        may_be_real = array.dtype.kind in "iufO"  # integers, floats, or objects such as Fraction
        if not may_be_real or value is None:
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} is {value!r:.60}: give a real number, such as 0.5.") from None
    if array.size == 0:
        return array
    if array.ndim == 0:
        low = high = float(array)  # much quicker than min and max
    else:
        low, high = array.min(), array.max()
    if not -np.inf < low <= high < np.inf:  # a NaN fails every comparison
        raise ValueError(f"{what} is {_first(array, ~np.isfinite(array))}: give a finite number.")
    if low < 0 and name in _NOT_NEGATIVE:
        raise ValueError(f"{what} is {_first(array, array < 0)}: give zero or a positive number.")
    if not any_unit:
        furthest_from_zero = high if high >= -low else low
        _check_unit(name, furthest_from_zero)
    return array


def _refuse_masked(what: str, value: object) -> None:
    """Refuse masked entries, since `np.asarray` would use whatever lies under the mask."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{what} has masked entries: leave them out, or fill them in.")


def missing(value: Any) -> Any:
    """Return a mask of the entries that stand for no value: NaN, None, pandas' NA, or masked."""
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.getmaskarray(value) | missing(value.data)
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal lengths, which `numbers` refuses by name
        return np.False_
    holds_text = array.dtype.kind in "US"
    if holds_text and isinstance(value, list | tuple):
        array = np.asarray(value, dtype=object)  # a NaN among words would be read as "nan"
    if array.dtype != object:
        return array != array  # true of NaN alone
    if pandas := sys.modules.get("pandas"):  # slow to import, and a caller with its NA has done so
        return np.asarray(pandas.isna(array))
    return (array != array) | (array == np.array(None))


def _check_unit(name: str, largest: float) -> None:
    if abs(largest) >= _LOOKS_LIKE_PERCENT.get(name, np.inf):
        warn(
            f"{name} = {largest:g} means {100 * largest:g}% a year. "
            f"If you meant {largest:g}%, write {name}={largest / 100:g}."
        )
    elif name == "T" and largest > _LOOKS_LIKE_DAYS:
        warn(
            f"T = {largest:g} means {largest:g} years. "
            f"If you meant {largest:g} days, write T={largest:g}/365."
        )


def number(name: str, value: ArrayLike, *, any_unit: bool = False) -> float:
    """As `numbers`, for an argument that must be a single number."""
    array = numbers(name, value, any_unit=any_unit)
    if array.ndim:
        raise ValueError(
            f"{name} has shape {array.shape}, but this call takes one number: loop over the values."
        )
    return float(array)


def arrays(**named: ArrayLike) -> list[Array]:
    """Check each argument with `numbers`, and check that they broadcast together."""
    checked = [numbers(name, value) for name, value in named.items()]
    try:
        np.broadcast(*checked)
    except ValueError:
        shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(named, checked, strict=True) if a.ndim)
        raise ValueError(f"The shapes {shapes} do not broadcast: give equal lengths.") from None
    same_order(**named)
    return checked


def same_order(**named: object) -> None:
    """Refuse pandas arguments that hold the same labels in different orders.

    Values pair by position, so these would pair one stock's price with another's volatility.
    """
    labelled = [(name, value.axes) for name, value in named.items() if _has_labels(value)]
    for (first, first_axes), (second, second_axes) in combinations(labelled, 2):
        # Broadcasting pairs the axes from the last one back.
        for ours, theirs in zip(reversed(first_axes), reversed(second_axes), strict=False):
            if _is_reordered(ours, theirs):
                pairs = list(zip(ours, theirs, strict=True))
                place = next(i for i, (label, other) in enumerate(pairs) if label != other)
                label, other = pairs[place]
                raise ValueError(
                    f"{first} and {second} have the same labels in different orders ({label!r} "
                    f"and {other!r} at position {place}): put them in one order, with .reindex() "
                    f"or .sort_index(), or pass {second}.to_numpy() to pair them by position."
                )


def _is_reordered(ours: Any, theirs: Any) -> bool:
    """Say whether two pandas indexes hold the same labels in different orders."""
    if len(ours) != len(theirs) or ours.equals(theirs):  # the usual cases, and quick to see
        return False
    return set(ours) == set(theirs) and list(ours) != list(theirs)


def _has_labels(value: object) -> TypeGuard[Any]:
    pandas = sys.modules.get("pandas")  # slow to import, and a caller with labels has done so
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def scalars(**named: ArrayLike) -> list[float]:
    """Check each argument with `number`."""
    return [number(name, value) for name, value in named.items()]


def count(name: str, value: Any, least: int, most: int) -> int:
    """Check the size of a grid, tree or simulation before any memory is taken."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        raise ValueError(f"{name} is {value!r}: give a whole number from {least:,} to {most:,}.")
    return int(value)


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    """Check an argument that names one of a few options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} is {value!r:.60}: give {' or '.join(map(repr, options))}.")
    return value


def flag(name: str, value: Any) -> bool:
    """Check an argument that is on or off."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r:.60}: give True or False.")
    return bool(value)


def sign(kind: str) -> float:
    """Return +1 for a call and -1 for a put, so that the payoff is max(sign * (S - K), 0)."""
    return 1.0 if one_of("kind", kind, ("call", "put")) == "call" else -1.0


def signs(kind: ArrayLike) -> Any:
    """As `sign`, for one kind or many. Labels are kept, so pass the result on to `arrays`."""
    if isinstance(kind, str):
        return sign(kind)
    _refuse_masked("kind", kind)
    kinds = np.asarray(kind, dtype=object)
    try:
        calls = kinds == "call"
        known = np.all(calls | (kinds == "put"))
    except (TypeError, ValueError):  # pandas' missing value is neither equal nor unequal
        known = np.False_
    if not known:
        for each in kinds.flat:
            sign(each)  # raises at the first that is unknown, naming it
    if _has_labels(kind):
        return 2.0 * (kind == "call") - 1.0  # unlike np.where, arithmetic keeps the labels
    return np.where(calls, 1.0, -1.0)


def is_american(exercise: str) -> bool:
    """Return whether the option may be exercised early."""
    return one_of("exercise", exercise, ("european", "american")) == "american"


def generator(seed: Any) -> np.random.Generator:
    """Return the source of random numbers that `seed` stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed is {seed!r:.60}: give None, a whole number from 0 up, or a NumPy Generator."
        ) from None


def warn(message: str) -> None:
    """Warn, pointing at the first line outside this package: the line that the user wrote."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("bsmteach."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _first(array: Array, bad: NDArray[np.bool_]) -> str:
    if array.ndim == 0:
        return f"{array:g}"
    index = np.argwhere(bad)[0]
    return f"{array[tuple(index)]:g} at index {', '.join(map(str, index))}"
