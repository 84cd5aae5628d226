"""Tests for homework. They hold a few expected values, and so give no solution away."""

import inspect
import pkgutil
import sys
from collections.abc import Sequence
from types import CodeType, FrameType
from typing import Any

import numpy as np
import sympy as sp

from ._exercise import Exercise, Mistakes, Unusable
from ._formulas import _names, _read_formulas
from ._functions import _call, _show
from ._kinds import Expression, Function, Number
from ._numbers import _close, _read_numbers

__all__ = ["Between", "Formula", "Values"]

Cases = Sequence[tuple[tuple[Any, ...], Any]]


class NotPassed(AssertionError):
    """A test was failed. Jupyter shows the feedback alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class _Test(Exercise):
    _passed = "Correct for these cases. Grading tries others too."

    def require(self, answer: Any) -> None:
        """Print feedback if the answer passes. Otherwise raise it, as an AssertionError."""
        correct, feedback = self._judge(answer)
        if not correct:
            raise NotPassed(feedback)
        print(feedback)

    def _judge(self, answer: Any) -> tuple[bool, str]:
        correct, feedback = super()._judge(answer)
        return correct, self._passed if correct else feedback

    def _offer(self) -> str:
        return ""


class Values(_Test, Function):
    """A function that must return the given values.

    Parameters
    ----------
    cases : list of (tuple, float)
        Two or more pairs of a tuple of arguments and the value that is expected for them.
    hint : str, optional
        What to say about a wrong answer that is not a known mistake.
    mistakes : list of (float, str), optional
        Pairs of a typical wrong value for the first case and the words for its cause.
    tolerance : float, optional
        The largest error that is accepted: relative for large values, and absolute for small.
    without : str, optional
        Functions of bsmteach that the answer may not call, with spaces between, such as
        "fd.price_payoff". Name those that would do the task in one line.

    Examples
    --------
    >>> from bsmteach.exercises.homework import Values
    >>> payoff = Values([((130, 100), 30), ((70, 90), 0)])
    >>> payoff.require(lambda S, K: max(S - K, 0))
    Correct for these cases. Grading tries others too.
    """

    def __init__(
        self,
        cases: Cases,
        *,
        hint: str = "",
        mistakes: Mistakes = (),
        tolerance: float = 1e-5,
        without: str = "",
    ) -> None:
        self._barred = {id(_code_of(name)): name for name in without.split()}
        values: Any = [value for _, value in cases]
        super().__init__(
            values,
            cases=[arguments for arguments, _ in cases],
            hint=hint,
            mistakes=[([value], cause) for value, cause in mistakes],
            tolerance=tolerance,
        )

    def _run(self, answer: Any, case: tuple[Any, ...]) -> Any:
        def watch(frame: FrameType, *_: Any) -> None:
            if name := self._barred.get(id(frame.f_code)):
                raise Unusable(f"This task asks for your own method, so do not call {name}.")

        if not self._barred:
            return _call(answer, case)  # marked work is called exactly as the question says
        profiler = sys.getprofile()
        sys.setprofile(watch)  # it sees a call by any name
        try:
            return _call(answer, case)
        finally:
            sys.setprofile(profiler)

    def _compare(self, given: Any, value: Any, wanted: Any) -> str:
        return ""

    def _first_miss(self, given: Any, target: Any) -> tuple[Any, Any, Any] | None:
        for case, value, wanted in zip(self._cases, given, target, strict=False):
            if not _close(value, wanted, atol=self._tolerance, rtol=self._tolerance):
                return case, value, wanted
        return None


class Formula(Values):
    """A sympy formula, or a list of them, that must take the given values. Any form is accepted.

    Parameters
    ----------
    symbols : str
        The names that the answer may use, with spaces between.
    cases : list of (tuple, float)
        Two or more pairs of the symbols' values, in that order, and the formula's value there.
    hint : str, optional
        What to say about a wrong answer that is not a known mistake.
    mistakes : list of (float, str), optional
        Pairs of a typical wrong value for the first case and the words for its cause.
    tolerance : float, optional
        The largest error that is accepted: relative for large values, and absolute for small.

    Examples
    --------
    >>> import sympy as sp
    >>> from bsmteach.exercises.homework import Formula
    >>> sigma, T = sp.symbols("sigma T")
    >>> variance = Formula("sigma T", [((0.2, 1), 0.04), ((0.3, 2), 0.18)])
    >>> variance.require(sigma**2 * T)
    Correct for these cases. Grading tries others too.
    """

    _wanted = Expression._wanted

    def __init__(
        self,
        symbols: str,
        cases: Cases,
        *,
        hint: str = "",
        mistakes: Mistakes = (),
        tolerance: float = 1e-5,
    ) -> None:
        super().__init__(cases, hint=hint, mistakes=mistakes, tolerance=tolerance)
        self._symbols = symbols.split()

    def _read(self, answer: Any) -> Any:
        parts = _read_formulas(answer, np.size(self._expected[0]))
        if not _names(parts) <= set(self._symbols):
            parts = [sp.simplify(part) for part in parts]  # the other symbols may cancel
        if extra := _names(parts) - set(self._symbols):
            raise Unusable(
                f"The answer should be in terms of {', '.join(self._symbols)}, but it also holds "
                f"{', '.join(sorted(extra))}."
            )
        values = [[self._evaluate(part, case) for part in parts] for case in self._cases]
        return [np.reshape(value, np.shape(self._expected[0]))[()] for value in values]

    def _incomparable(self, answer: Any) -> str:
        return Exercise._incomparable(self, answer)  # a formula may be callable, and is no function

    def _evaluate(self, formula: Any, case: tuple[Any, ...]) -> float:
        point = dict(zip(self._symbols, case, strict=True))
        exact = {symbol: sp.Rational(str(point[symbol.name])) for symbol in formula.free_symbols}
        try:
            value = complex(formula.subs(exact).evalf(30))
        except TypeError:
            return np.nan
        return value.real if abs(value.imag) < 1e-12 else np.nan

    def _diagnose(self, given: Any) -> str:
        miss = self._first_miss(given, self._expected)
        assert miss is not None
        case, value, wanted = miss
        point = ", ".join(f"{name} = {x}" for name, x in zip(self._symbols, case, strict=True))
        return f"At {point} your answer is {_show(value)}, where {_show(wanted)} is expected. "


class Between(_Test):
    """A measured number, or a list of them, that must lie between `low` and `high`.

    A visible test gives wide bounds, to catch a slip of scale. A hidden one gives narrow bounds.

    Parameters
    ----------
    low, high : float or list of float
        The least and the greatest answer that is accepted.
    hint : str, optional
        What to say about an answer outside them.

    Examples
    --------
    >>> from bsmteach.exercises.homework import Between
    >>> Between(0.05, 0.6, hint="Give the volatility for a year.").require(0.19)
    That is plausible. Grading checks it more closely.
    """

    _passed = "That is plausible. Grading checks it more closely."
    _wanted = Number._wanted

    def __init__(self, low: Any, high: Any, *, hint: str = "") -> None:
        super().__init__(np.broadcast_arrays(low, high), hint=hint)

    def _read(self, answer: Any) -> Any:
        return _read_numbers(answer, self._expected[0].shape)

    def _agrees(self, given: Any, target: Any) -> bool:
        return bool(np.all((target[0] <= given) & (given <= target[1])))

    def _diagnose(self, given: Any) -> str:
        return f"{_show(given[()])} is outside the plausible range. "


def _code_of(name: str) -> CodeType:
    try:
        return inspect.unwrap(pkgutil.resolve_name(f"bsmteach.{name}")).__code__
    except (AttributeError, ImportError, ValueError):
        raise ValueError(
            f"without holds {name!r}, which is no function of bsmteach. Write it as fd.price is."
        ) from None
