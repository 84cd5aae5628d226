"""The check that follows each derivation in the lessons."""

from typing import Any

import sympy as sp

__all__ = ["verify"]


def verify(claim: str, left: Any, right: Any) -> None:
    """Print the claim if sympy proves that left = right.

    Parameters
    ----------
    claim : str
        What the equation says, in words and without a full stop.
    left, right : sympy expression, matrix or list
        The two sides, with equally many entries.

    Returns
    -------
    None
        The outcome is printed.

    Raises
    ------
    AssertionError
        If left minus right does not simplify to zero.

    Examples
    --------
    >>> import sympy as sp
    >>> from bsmteach import checks
    >>> x, tau = sp.symbols("x tau")
    >>> u = sp.exp(-tau) * sp.sin(x)
    >>> checks.verify("u solves the heat equation", u.diff(tau), u.diff(x, 2))
    Verified: u solves the heat equation.
    """
    lefts, rights = _entries(left), _entries(right)
    if not lefts or len(lefts) != len(rights):
        raise AssertionError(
            f"Not verified: {claim}. The sides have {len(lefts)} and {len(rights)} entries."
        )
    for one, other in zip(lefts, rights, strict=True):
        residual = _residual(one, other)
        if residual != 0:
            raise AssertionError(f"Not verified: {claim}. Left minus right is {residual}, not 0.")
    print(f"Verified: {claim}.")


def _entries(side: Any) -> list[Any]:
    if isinstance(side, list | tuple | sp.MatrixBase):
        return [entry for item in side for entry in _entries(item)]
    return [sp.sympify(side, strict=True)]


def _residual(left: Any, right: Any) -> Any:
    if left == right and left is not sp.nan:
        return 0  # also for two infinite limits, whose difference is undefined
    residual = sp.expand((left - right).doit())
    if not residual.is_zero:
        residual = sp.simplify(residual)
    return 0 if residual.is_zero else residual
