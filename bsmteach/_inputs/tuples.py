"""Arithmetic on a result that is a tuple gives the right numbers, or a TypeError.

Left alone, Python would join two results for `a + b`, and repeat one for `100 * a`. Unpacking,
indexing, sorting and joining to a plain tuple are not touched.
"""

import operator
from collections.abc import Callable
from numbers import Number
from typing import Any, NoReturn, TypeVar

import numpy as np

_Result = TypeVar("_Result", bound=type)

_OPERATORS = ("sub", "mul", "truediv", "floordiv", "mod", "pow")
_UFUNCS = {np.add, np.subtract, np.multiply, np.divide, np.floor_divide, np.remainder, np.power}
_UFUNCS |= {np.less, np.less_equal, np.greater, np.greater_equal, np.maximum, np.minimum}


def linear(result: _Result) -> _Result:
    """Let these named tuples be added, subtracted and scaled, field by field.

    Beside an array, one still counts as the array of its fields.
    """
    methods: dict[str, Any] = {"add": _sum, "radd": _sum_from_right, "sub": _difference}
    methods |= {"mul": _multiple, "rmul": _multiple, "truediv": _quotient}
    methods |= {"neg": lambda self: self * -1, "pos": lambda self: self}
    methods["array_ufunc"] = _linear_ufunc
    return _with_methods(result, methods)


def no_arithmetic(result: _Result) -> _Result:
    """Make it an error to add two of these tuples, or to multiply one by a number."""
    methods = {"add": _join_unless_alike, "mul": _never_repeat, "rmul": _never_repeat}
    return _with_methods(result, methods)


def value_only(pair: _Result) -> _Result:
    """Make all arithmetic on this estimate, NumPy's too, an error that points to its `.value`."""
    refused = [*_OPERATORS, *(f"r{name}" for name in _OPERATORS), "neg", "abs", "round", "float"]
    methods: dict[str, Any] = dict.fromkeys(refused, _refuse)
    methods |= {name: _among_tuples(name) for name in ("lt", "le", "gt", "ge")}
    methods |= {"add": _add, "radd": _radd, "format": _format, "array_ufunc": _ufunc}
    methods["pandas_priority"] = 5000  # above a DataFrame's, so that pandas asks these methods
    return _with_methods(pair, methods)


def _with_methods(result: _Result, methods: dict[str, Any]) -> _Result:
    for name, method in methods.items():
        setattr(result, f"__{name}__", method)
    return result


# The methods of `linear`.


def _sum(self: Any, other: Any) -> Any:
    if type(other) is type(self):
        return self._make(map(operator.add, self, other))
    if _is_zero(other):
        return self
    return (*self, *other) if isinstance(other, tuple) else NotImplemented


def _sum_from_right(self: Any, other: Any) -> Any:
    return self if _is_zero(other) else NotImplemented  # sum() starts from 0


def _difference(self: Any, other: Any) -> Any:
    return self + -other if type(other) is type(self) else NotImplemented


def _multiple(self: Any, factor: Any) -> Any:
    return self._make(factor * part for part in self) if _is_single(factor) else NotImplemented


def _quotient(self: Any, divisor: Any) -> Any:
    return self._make(part / divisor for part in self) if _is_single(divisor) else NotImplemented


def _linear_ufunc(self: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    """NumPy comes here for `np.float64(2) * result`, which should be as `2 * result`."""
    if ufunc is np.multiply and method == "__call__" and not options and _is_single(inputs[0]):
        return _multiple(self, inputs[0])
    return _as_plain_tuple(self, ufunc, method, *inputs, **options)


def _is_single(value: Any) -> bool:
    """Say whether this is one number or one formula, and no collection of them."""
    return not isinstance(value, tuple | list | str) and np.ndim(value) == 0


def _is_zero(value: Any) -> bool:
    return isinstance(value, Number) and value == 0


# The methods of `no_arithmetic`.


def _join_unless_alike(self: tuple, other: Any) -> Any:
    if type(other) is type(self):
        _refuse_whole(self)
    return (*self, *other) if isinstance(other, tuple) else NotImplemented


def _never_repeat(self: tuple, other: Any) -> Any:
    return _refuse_whole(self) if _is_single(other) else NotImplemented


def _refuse_whole(self: tuple) -> NoReturn:
    parts = ", ".join(f".{name}" for name in getattr(self, "_fields", ())) or "[0], [1]"
    raise TypeError(
        f"This result has several parts ({parts}), so it cannot be added or scaled as a whole: "
        "take out the part that you want first."
    )


@no_arithmetic
class Pair(tuple):
    """Two results that are returned together, and print as a plain tuple."""


# The methods of `value_only`.


def _refuse(*_: object) -> NoReturn:
    raise TypeError(
        "An estimate is two numbers, the price and its standard error: use its .value for the "
        "price, as in montecarlo.price(...).value, or its .stderr."
    )


def _among_tuples(name: str) -> Callable[[tuple, object], Any]:
    compare = getattr(tuple, f"__{name}__")
    return lambda self, other: compare(self, other) if isinstance(other, tuple) else _refuse()


def _add(self: tuple, other: object) -> tuple:
    if not isinstance(other, tuple) or type(other) is type(self):
        _refuse()
    return (*self, *other)


def _radd(self: tuple, other: object) -> tuple:
    return (*other, *self) if isinstance(other, tuple) else _refuse()


def _format(self: tuple, spec: str) -> str:
    return _refuse() if spec else str(self)


def _ufunc(self: tuple, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    if ufunc in _UFUNCS and method == "__call__":
        _refuse()
    return _as_plain_tuple(self, ufunc, method, *inputs, **options)


def _as_plain_tuple(self: tuple, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    plain = [tuple(each) if isinstance(each, type(self)) else each for each in inputs]
    return getattr(ufunc, method)(*plain, **options)
