"""The four kinds of answer: a number, a formula, a function, and one of a few options."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ._exercise import Exercise, Hint, Mistakes, Unanswered, Unusable, refuse_blank
from ._formulas import _formulas, _names, _read_formulas, equivalent, spell_out
from ._functions import _call, _show, call_forgivingly
from ._numbers import (
    _as_floats,
    _close,
    _read_numbers,
    digits,
    entries,
    entries_off,
    factor_between,
    rounds,
    shaped_like,
    unpacked,
)


class Number(Exercise):
    """A number, or a list of them, that must lie within `tolerance` of the expected one.

    Parameters
    ----------
    expected : float or list of float
        The right answer.
    tolerance : float
        The largest error that is accepted, in the answer's own units.
    hint : str or list of str
        The steps that `hint()` gives, from a nudge to nearly the method.
    mistakes : list of (float, str), optional
        Pairs of a typical wrong answer and the words that name its cause.

    Examples
    --------
    >>> from bsmteach.exercises import Number
    >>> bond = Number(95.123, tolerance=0.01, hint=[], mistakes=[(105.127, "Discount it.")])
    >>> bond.check(95.12)
    Correct.
    >>> bond.check(105.13)
    Not yet. Discount it.
    """

    _wanted = "a plain number, or a list of them"

    def __init__(
        self, expected: Any, *, tolerance: float, hint: Hint, mistakes: Mistakes = ()
    ) -> None:
        super().__init__(expected, hint=hint, mistakes=mistakes)
        self._tolerance = tolerance

    def _read(self, answer: Any) -> Any:
        return _read_numbers(unpacked(answer), np.shape(self._expected))

    def _agrees(self, given: Any, target: Any) -> bool:
        return _close(given, target, atol=self._tolerance, rtol=0.0)

    def _is(self, given: float, target: float) -> bool:
        """Is this that very number, as someone would write it? Being near it is not enough."""
        if not self._agrees(given, target):
            return _is_rounded(given, target, fewest=3)
        return _close(given, target, atol=1e-12, rtol=2e-3) or rounds(given, target, fewest=1)

    def _cause(self, given: Any) -> str:
        fitting = [
            (mistake, cause)
            for mistake, cause in self._mistakes
            if np.size(mistake) == given.size
            and all(
                self._is(g, m) or (m == e and self._agrees(g, e))
                for g, m, e in zip(*map(entries, (given, mistake, self._expected)), strict=True)
            )
        ]
        if len(fitting) > 1:  # too few digits to tell them apart, unless it is one exactly
            fitting = [pair for pair in fitting if _close(given, pair[0], atol=0.0, rtol=1e-9)]
        return fitting[0][1] if fitting else ""

    def _rounding(self, given: Any) -> str:
        pairs = zip(entries(given), entries(self._expected), strict=True)
        rounded = all(self._agrees(g, e) or _is_rounded(g, e) for g, e in pairs)
        return "If you rounded, give more digits." if rounded else ""

    def _diagnose(self, given: Any) -> str:
        given, expected = given.ravel(), np.ravel(self._expected).astype(float)
        if self._agrees(np.sort(given), np.sort(expected)):
            return "Those are the right numbers in another order. "
        right = np.array([self._agrees(g, e) for g, e in zip(given, expected, strict=True)])
        pairs = list(zip(given[~right], expected[~right], strict=True))
        return entries_off(list(right)) + factor_between(
            lambda factor: all(
                _close(g, factor * e, atol=0.0, rtol=5e-3) or _is_rounded(g, factor * e)
                for g, e in pairs
            )
        )


class Expression(Exercise):
    """A sympy formula, or a list of them. Any equivalent form is accepted.

    Symbols are matched by name. Two formulas count as equivalent when they agree to 10 digits at
    several scattered points, which also settles the cases that `simplify` cannot.

    Parameters
    ----------
    expected : sympy expression, or a list of them
        The right answer.
    hint : str or list of str
        The steps that `hint()` gives, from a nudge to nearly the method.
    mistakes : list of (sympy expression, str), optional
        Pairs of a typical wrong answer and the words that name its cause.
    where : dict, optional
        The relations that an answer may use, each solved for one symbol: `{tau: T - t}`.

    Examples
    --------
    >>> import sympy as sp
    >>> from bsmteach.exercises import Expression
    >>> K, r, T = sp.symbols("K r T", positive=True)
    >>> bond = Expression(K * sp.exp(-r * T), hint="Which deposit grows to K?")
    >>> bond.check(K / sp.exp(r) ** T)
    Correct.
    """

    _wanted = "an ordinary sympy formula in the question's symbols"

    def __init__(
        self,
        expected: Any,
        *,
        hint: Hint,
        mistakes: Mistakes = (),
        where: Mapping[Any, Any] | None = None,
    ) -> None:
        super().__init__(expected, hint=hint, mistakes=mistakes)
        self._where = spell_out(where or {})

    def _read(self, answer: Any) -> Any:
        return _read_formulas(unpacked(answer), len(_formulas(self._expected)))

    def _agrees(self, given: Any, target: Any) -> bool:
        pairs = zip(given, _formulas(target), strict=False)
        return all(equivalent(g, t, self._where) for g, t in pairs)

    def _rounding(self, given: Any) -> str:
        def rounded(part: Any, target: Any) -> bool:
            if part.is_Float and target.is_number and target.is_real:
                return _is_rounded(float(part), float(target))
            long = any(digits(float(number)) >= 3 for number in part.atoms(sp.Float))
            return long and equivalent(part, target, self._where, rtol=5e-3)

        pairs = zip(given, _formulas(self._expected), strict=True)
        if all(rounded(g, e) or equivalent(g, e, self._where) for g, e in pairs):
            return "If you rounded, give the exact value, with fractions in place of decimals."
        return ""

    def _diagnose(self, given: Any) -> str:
        expected = _formulas(self._expected)
        right = [equivalent(g, e, self._where) for g, e in zip(given, expected, strict=True)]
        pairs = [(g, e) for g, e, good in zip(given, expected, right, strict=True) if not good]
        related = _names([*self._where, *self._where.values()])
        how = factor_between(
            lambda factor: all(equivalent(g, factor * e, self._where) for g, e in pairs)
        )
        if not how and (extra := _names(given) - _names(expected) - related):
            how = (
                f"The answer can be written without {', '.join(sorted(extra))}: "
                "use the symbols that the question names. "
            )
        return entries_off(right) + how


class Function(Exercise):
    """A function that must return what `expected` returns, for each tuple of arguments in `cases`.

    Parameters
    ----------
    expected : callable
        A function that gives the right results.
    cases : list of tuple
        Two or more tuples of arguments, on which the answer is tried.
    hint : str or list of str
        The steps that `hint()` gives, from a nudge to nearly the method.
    mistakes : list of (callable, str), optional
        Pairs of a typical wrong function and the words that name its cause.
    tolerance : float, optional
        The largest error that is accepted: relative for large values, and absolute for small.

    Examples
    --------
    >>> from bsmteach.exercises import Function
    >>> payoff = Function(lambda S, K: max(S - K, 0), cases=[(130, 100), (70, 90)], hint=[])
    >>> payoff.check(lambda S, K: S - K if S > K else 0)
    Correct.
    """

    _wanted = "a function"

    def __init__(
        self,
        expected: Callable[..., Any],
        *,
        cases: Sequence[tuple[Any, ...]],
        hint: Hint,
        mistakes: Mistakes = (),
        tolerance: float = 1e-8,
    ) -> None:
        if len(cases) < 2:
            raise ValueError(f"cases has {len(cases)} entries: give two or more.")
        super().__init__(expected, hint=hint, mistakes=mistakes)
        self._cases, self._tolerance = cases, tolerance

    def _read(self, answer: Any) -> Any:
        if not callable(answer):
            raise Unusable("Pass the function itself, by its name and with no brackets after it.")
        results = []
        for case in self._cases:
            try:
                value = refuse_blank(self._run(answer, case))
            except (Unanswered, NotImplementedError):
                raise Unanswered from None
            except Unusable:
                raise
            except (Exception, SystemExit) as error:
                if "ellipsis" in str(error):  # arithmetic on a ... that is still there
                    raise Unanswered from None
                raise Unusable(
                    f"For {_show(case)} your function raised {type(error).__name__}: {error}"
                ) from None
            if value is None:
                raise Unusable("Your function returns nothing. Does it end with a return line?")
            results.append(value)
        return results

    def _incomparable(self, answer: Any) -> str:
        if callable(answer):
            return "What your function returns cannot be compared. Return plain numbers or arrays."
        return super()._incomparable(answer)

    def _agrees(self, given: Any, target: Any) -> bool:
        return self._first_miss(given, target) is None

    def _run(self, answer: Any, case: tuple[Any, ...]) -> Any:
        value = refuse_blank(call_forgivingly(answer, case, self._expected))
        return shaped_like(value, _call(self._expected, case))

    def _first_miss(self, given: Any, target: Any) -> tuple[Any, Any, Any] | None:
        for case, value in zip(self._cases, given, strict=True):
            wanted = _call(target, case)
            if not _close(value, wanted, atol=self._tolerance, rtol=self._tolerance):
                return case, value, wanted
        return None

    def _diagnose(self, given: Any) -> str:
        miss = self._first_miss(given, self._expected)
        assert miss is not None
        case, value, wanted = map(_show, miss)
        found = f"For {case} your function returns {value}, where {wanted} is expected. "
        return found + self._compare(given, *miss[1:])

    def _compare(self, given: Any, value: Any, wanted: Any) -> str:
        """Say which entries of one result are off, and what all the results have in common."""
        ours = [_call(self._expected, case) for case in self._cases]
        theirs, right = _as_floats(entries(given)), _as_floats(entries(ours))
        if theirs is None or right is None or theirs.shape != right.shape:
            return ""
        how = factor_between(lambda k: _close(theirs / k, right, self._tolerance, self._tolerance))
        if not how and _close(theirs, right, atol=1e-9, rtol=1e-3):
            how = "That is close: look for a rounded number, or too coarse a step. "
        if how or len(entries(value)) != len(entries(wanted)):
            return how
        pairs = zip(entries(value), entries(wanted), strict=True)
        return entries_off([_close(v, w, self._tolerance, self._tolerance) for v, w in pairs])


class Options(Exercise):
    """One of a few words or letters.

    Parameters
    ----------
    expected : str
        The right option.
    mistakes : dict
        Each of the other options, with the words that say why it is wrong.
    hint : str or list of str, optional
        The steps that `hint()` gives, from a nudge to nearly the method.

    Examples
    --------
    >>> from bsmteach.exercises import Options
    >>> insurance = Options("put", mistakes={"call": "A call pays when the stock rises."})
    >>> insurance.check("call")
    Not yet. A call pays when the stock rises.
    >>> insurance.check("A put.")
    Correct.
    """

    _wanted = "one of the question's options, in quotes"

    def __init__(self, expected: str, *, mistakes: Mapping[str, str], hint: Hint = ()) -> None:
        super().__init__(expected, hint=hint, mistakes=list(mistakes.items()))

    def _read(self, answer: Any) -> Any:
        options = sorted([self._expected, *(option for option, _ in self._mistakes)])
        text = " ".join(map(str, entries(answer)))
        for form in (str, lambda text: text.strip(" ().").casefold(), _words):
            if len(meant := [option for option in options if form(option) == form(text)]) == 1:
                return meant[0]
        raise Unusable(f"The answer should be one of {', '.join(map(repr, options))}.")

    def _agrees(self, given: Any, target: Any) -> bool:
        return bool(given == target)


def _is_rounded(given: float, target: float, fewest: int = 2) -> bool:
    """As `rounds`, but a whole number is a count, and 150 is not a rounding of 145."""
    return not float(target).is_integer() and rounds(given, float(target), fewest)


def _words(text: str) -> list[str]:
    """Return the words of a choice, without case, punctuation, articles or "it"."""
    text = text.casefold().replace("−", "-")
    words = re.sub(r"""[,;:!?()'"]|\.(?!\d)|(?<=[a-z])[-_](?=[a-z])""", " ", text).split()
    return [word for word in words if word not in ("a", "an", "the", "it")] or words
