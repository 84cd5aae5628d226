"""Itô's lemma on sympy formulas (lessons 03 and 04)."""

from typing import Any, NamedTuple

import sympy as sp

from ._inputs.tuples import linear

__all__ = ["Differential", "lemma"]

_ROUGH = (sp.Abs, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.ceiling, sp.floor, sp.sign)


@linear
class Differential(NamedTuple):
    """The two coefficients in df = drift dt + diffusion dW. Differentials add and scale."""

    drift: Any
    diffusion: Any


def lemma(f: Any, X: Any, t: Any, a: Any, b: Any) -> Differential:
    """Return the drift and diffusion of f(X, t), where dX = a dt + b dW.

    X and t are sympy symbols. f, a and b are formulas, and each may depend on both.
    f must be smooth, so one built from Max, Abs or the like is refused.
    """
    for name, symbol in (("X", X), ("t", t)):
        if not isinstance(symbol, sp.Symbol):
            raise ValueError(f"{name} is {symbol!r:.60}: give a symbol made by sympy.symbols.")
    if t == X:
        raise ValueError(f"X and t are both {t}: give one symbol for the state and one for time.")
    f, a, b = _formula("f", f), _formula("a", a), _formula("b", b)
    for symbol in sp.Tuple(f, a, b).free_symbols - {X, t}:
        if symbol.name in (X.name, t.name):  # sympy would treat it as a constant
            raise ValueError(
                f"Two different symbols are named {symbol}: make it once, and use that one."
            )
    for part in f.atoms(*_ROUGH):
        if part.has(X, t):
            raise ValueError(
                f"f holds {part}, which may have a kink or a jump: give a smooth function."
            )
    drift = f.diff(t) + a * f.diff(X) + b**2 * f.diff(X, 2) / 2
    return Differential(sp.factor_terms(drift), sp.factor_terms(b * f.diff(X)))


def _formula(name: str, value: Any) -> Any:
    try:
        formula = sp.sympify(value, strict=True)
    except sp.SympifyError:
        formula = None
    if not isinstance(formula, sp.Expr):
        raise ValueError(f"{name} is {value!r:.60}: give a sympy formula, without quotes.")
    return formula
