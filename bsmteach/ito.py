"""Itô's lemma on sympy formulas (lessons 03 and 04)."""

from typing import Any, NamedTuple

import sympy as sp

from ._inputs.tuples import linear

__all__ = ["Differential", "lemma"]

_ROUGH = (sp.Abs, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.ceiling, sp.floor, sp.sign)


@linear
class Differential(NamedTuple):
    """The two coefficients in df = drift dt + diffusion dW. Differentials add and scale.

    Attributes
    ----------
    drift : sympy expression
        The coefficient of dt.
    diffusion : sympy expression
        The coefficient of dW.

    Examples
    --------
    >>> import sympy as sp
    >>> from bsmteach import ito
    >>> W, t = sp.symbols("W t")
    >>> ito.lemma(W**2, W, t, 0, 1) - ito.lemma(t, W, t, 0, 1)  # W² − t has no drift
    Differential(drift=0, diffusion=2*W)
    """

    drift: Any
    diffusion: Any


def lemma(f: Any, X: Any, t: Any, a: Any, b: Any) -> Differential:
    """Return the drift and diffusion of f(X, t), where dX = a dt + b dW.

    Parameters
    ----------
    f : sympy expression
        A function of X and t. It must be smooth, so one built from Max, Abs or the like is refused.
    X : sympy.Symbol
        The process, such as the stock's price.
    t : sympy.Symbol
        The time.
    a, b : sympy expression or number
        The drift and the diffusion of X. Each may depend on X and t.

    Returns
    -------
    Differential
        The drift f_t + a f_X + b² f_XX/2, and the diffusion b f_X.

    Examples
    --------
    >>> import sympy as sp
    >>> from bsmteach import ito
    >>> S, t, mu, sigma = sp.symbols("S t mu sigma")
    >>> ito.lemma(sp.log(S), S, t, a=mu * S, b=sigma * S)
    Differential(drift=mu - sigma**2/2, diffusion=sigma)
    """
    _check_symbols(X, t)
    f, a, b = _formula("f", f), _formula("a", a), _formula("b", b)
    _refuse_namesakes(sp.Tuple(f, a, b), X, t)
    _check_smooth(f, X, t)
    drift = f.diff(t) + a * f.diff(X) + b**2 * f.diff(X, 2) / 2
    diffusion = b * f.diff(X)
    return Differential(sp.factor_terms(drift), sp.factor_terms(diffusion))


# The rest checks the arguments.


def _check_symbols(X: Any, t: Any) -> None:
    for name, symbol in (("X", X), ("t", t)):
        if not isinstance(symbol, sp.Symbol):
            raise ValueError(f"{name} is {symbol!r:.60}: give a symbol made by sympy.symbols.")
    if t == X:
        raise ValueError(f"X and t are both {t}: give one symbol for the state and one for time.")


def _refuse_namesakes(formulas: sp.Tuple, X: sp.Symbol, t: sp.Symbol) -> None:
    """Refuse another symbol with the name of X or t, which sympy would treat as a constant."""
    for symbol in formulas.free_symbols - {X, t}:
        if symbol.name in (X.name, t.name):
            raise ValueError(
                f"Two different symbols are named {symbol}: make it once, and use that one."
            )


def _check_smooth(f: sp.Expr, X: sp.Symbol, t: sp.Symbol) -> None:
    for part in f.atoms(*_ROUGH):
        if part.has(X, t):
            raise ValueError(
                f"f holds {part}, which may have a kink or a jump: give a smooth function."
            )


def _formula(name: str, value: Any) -> Any:
    try:
        formula = sp.sympify(value, strict=True)
    except sp.SympifyError:
        formula = None
    if not isinstance(formula, sp.Expr):
        raise ValueError(f"{name} is {value!r:.60}: give a sympy formula, without quotes.")
    return formula
