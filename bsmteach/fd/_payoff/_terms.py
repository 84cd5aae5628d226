"""Machinery: the arguments of `price_payoff` once they are checked, the two functions included."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ... import _inputs
from ..._inputs import Array

_MOST_DIVIDENDS = 1_000
_LONGEST_WAIT = 2.0  # years to the next dividend, past which its time looks like days or months
_MOST_GROWTH = 30.0  # of |rT| and |qT|


class Function:
    """The caller's payoff(S) or sigma(S, t), made to take an array S and checked at every call."""

    def __init__(self, name: str, function: Callable[..., Any], example: str) -> None:
        self.name, self.function, self.example = name, function, example

    def __call__(self, S: Array, *t: float) -> Array:
        values = self.unchecked(S, *t)
        may_be_negative = self.name == "payoff"
        good = np.isfinite(values) & ((values >= 0) | may_be_negative)
        if not good.all():
            bad = good.argmin()
            wanted = "a finite number" if may_be_negative else "a finite number, zero or positive,"
            raise ValueError(
                f"{self._written(S[bad], *t)} is {values[bad]:g}: make it {wanted} wherever the "
                "stock can go."
            )
        return values

    def unchecked(self, S: Array, *t: float) -> Array:
        """Return a real number for each S, but let NaN and negative numbers through."""
        if len(S) == 1:  # `math` takes an array of one for a number, with a warning
            return self.unchecked(np.repeat(S, 2), *t)[:1]
        try:
            answer = self.function(S.copy(), *t)
        except (TypeError, ValueError, AttributeError):  # as `max` and `if` do, given an array
            answer = [self._at(one, *t) for one in S.tolist()]
        values = self._real(answer)
        if values.shape == S.shape:
            return values
        # One number for a whole array is a constant, or else a slip such as np.max(S - K, 0).
        if values.ndim == 0:
            constant = float(values)
            alone = [self._real(self._at(float(S[j]), *t)).tolist() for j in (0, len(S) // 2, -1)]
            if alone == [constant] * 3 or np.array_equal(alone, [constant] * 3, equal_nan=True):
                return np.full(S.shape, constant)
        raise ValueError(
            f"{self.name} returned shape {values.shape} for {len(S):,} stock prices: return one "
            f"value for each, as {self.example} does."
        )

    def check_each_alone(self, S: Array, *t: float) -> None:
        """Refuse a function whose value at a price changes when other prices are given with it."""
        together = self.unchecked(S, *t)
        slack = 1e-6 * np.abs(together[np.isfinite(together)]).max(initial=0.0) + 1e-9
        for one, value in zip(S.tolist(), together.tolist(), strict=True):
            try:
                alone = self._real(self.function(one, *t)).item()
            except Exception:  # it needs an array, whatever it raises to say so
                alone = self.unchecked(np.array([one]), *t)[0]
            if abs(alone - value) > slack:
                raise ValueError(
                    f"{self._written(one, *t)} is {alone:g} alone, but {value:g} within an array. "
                    "The array holds separate stock prices, not a path, so np.mean(S) and "
                    "np.max(S) have no place. Also, in an array True + True is True (write "
                    "1.0 * (S > K)), and np.vectorize may round to integers (leave it out)."
                )

    def _at(self, S: float, *t: float) -> Any:
        try:
            return self.function(S, *t)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise ValueError(
                f"{self._written(S, *t)} raised {error!r:.200}: give a function that works at "
                f"every stock price, such as {self.example}."
            ) from error

    def _real(self, answer: Any) -> Array:
        try:
            values = np.asarray(answer)
            if values.dtype.kind in "biufO" and answer is not None:
                return values.astype(float)
        except (TypeError, ValueError, OverflowError):
            pass
        raise ValueError(
            f"{self.name} returned {answer!r:.60}: return real numbers, as {self.example} does."
        )

    def _written(self, *arguments: float) -> str:
        return f"{self.name}({', '.join(f'{a:.6g}' for a in arguments)})"


class Terms(NamedTuple):
    """A contract and its market. A barrier that is absent is at −inf or inf."""

    payoff: Function
    S: float
    T: float
    r: float
    sigma: float | Function
    q: float
    american: bool
    lower: float
    upper: float
    rebate: float
    dividends: dict[float, float]  # the cash paid at each time from 0 to T, in order of time

    def knocked_out(self, S: Any) -> Any:
        """Whether S is at or beyond a barrier."""
        return (self.lower >= S) | (self.upper <= S)

    def inside(self, S: Array) -> Array:
        """Return S, moved to just inside a barrier where it is at or beyond one."""
        return np.clip(S, self.lower * (1 + 1e-13), self.upper * (1 - 1e-13))

    def stock_at(self, x: Array) -> Array:
        """Return the stock's price at x = ln(S/spot), kept inside the barriers."""
        return self.inside(self.S * np.exp(x))


def checked(
    payoff: Any,
    S: float,
    T: float,
    r: float,
    sigma: Any,
    q: float,
    exercise: str,
    lower: float | None,
    upper: float | None,
    rebate: float,
    dividends: Any,
) -> Terms:
    """Check the arguments of `price_payoff`."""
    example = "lambda S: np.maximum(S - 100, 0)"
    if not callable(payoff):
        raise ValueError(f"payoff is {payoff!r:.60}: give a function of S, such as {example}.")
    S, T, r, q, rebate = _inputs.scalars(S=S, T=T, r=r, q=q, rebate=rebate)
    if max(abs(r), abs(q)) * T > _MOST_GROWTH:
        raise ValueError(
            f"T is {T:g}, r is {r:g} and q is {q:g}, but a grid needs |rT| and |qT| to be at most "
            f"{_MOST_GROWTH:g}: give decimals per year, and T in years."
        )
    if callable(sigma):
        sigma = Function("sigma", sigma, "lambda S, t: 2.5 / np.sqrt(S)")
    else:
        sigma = _inputs.number("sigma", sigma)
    lower = -math.inf if lower is None else _barrier("lower", lower)
    upper = math.inf if upper is None else _barrier("upper", upper)
    if lower >= upper:
        raise ValueError(f"lower is {lower:g} and upper is {upper:g}: give lower < upper.")
    american = _inputs.is_american(exercise)
    payoff = Function("payoff", payoff, example)
    return Terms(payoff, S, T, r, sigma, q, american, lower, upper, rebate, _paid(dividends, T))


def _barrier(name: str, value: float) -> float:
    level = _inputs.number(name, value)
    if level <= 0:
        raise ValueError(f"{name} is {level:g}: give a positive stock price, or leave {name} out.")
    return level


def _paid(dividends: Any, T: float) -> dict[float, float]:
    """Return the cash paid at each time up to T."""
    remedy = "give (time, cash) pairs of numbers that are zero or positive, such as [(0.5, 2.0)]"
    try:
        pairs = [(time, cash) for time, cash in dividends]
    except (TypeError, ValueError):
        raise ValueError(f"dividends is {dividends!r:.60}: {remedy}.") from None
    if len(pairs) > _MOST_DIVIDENDS:
        raise ValueError(
            f"dividends holds {len(pairs):,} pairs: give at most {_MOST_DIVIDENDS:,}, or a yield q."
        )
    paid: dict[float, float] = {}
    for pair in pairs:
        time, cash = (_inputs.number("An entry of dividends", entry) for entry in pair)
        if time < 0 or cash < 0:
            raise ValueError(f"dividends holds ({time:g}, {cash:g}): {remedy}.")
        time = T if math.isclose(time, T) else time  # 0.1 + 0.2 is not after 0.3
        if cash and time <= T:
            paid[time] = paid.get(time, 0.0) + cash
    _check_meaning([(float(time), float(cash)) for time, cash in pairs], T)
    return dict(sorted(paid.items()))


def _check_meaning(pairs: list[tuple[float, float]], T: float) -> None:
    """Warn of dividends that fall after expiry only by a slip.

    One schedule may serve several expiries, so a late dividend alone is no sign of a slip. But a
    real schedule has no wait of years in it, as it seems to have when its times are days.
    """
    late = sorted((time, cash) for time, cash in pairs if time > T * (1 + 1e-9) and cash > 0)
    waits = np.diff([T, *(time for time, _ in late)])
    in_days = waits > _LONGEST_WAIT
    # Read as (cash, time), the pairs would all be paid before expiry, each on a date of its own.
    backward = len({cash for _, cash in late if cash <= T}) == len(pairs)
    if not late or not (in_days.any() or backward):
        return
    time, cash = late[in_days.argmax()]
    message = f"dividends holds ({time:g}, {cash:g}), which is paid after expiry and is ignored."
    if in_days.any():
        message += f" Times are in years: if you meant {time:g} days, write {time:g}/365."
    if backward:
        message += f" If you meant {time:g} in cash at time {cash:g}, write ({cash:g}, {time:g})."
    _inputs.warn(message)
