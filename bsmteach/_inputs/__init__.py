"""Machinery: the rules about what goes into every method, and what comes out.

===========  ====================================================================
`arguments`  Checks on each kind of argument, and warnings about wrong units
`limits`     The least and the most σ√T, and the price when nothing is random
`results`    A float for one value, an array for many, and an error for overflow
`tuples`     What `+` and `*` do to a result that has several parts
===========  ====================================================================
"""

from .arguments import (
    Array,
    arrays,
    count,
    flag,
    generator,
    is_american,
    missing,
    number,
    numbers,
    one_of,
    same_order,
    scalars,
    sign,
    signs,
    warn,
)
from .limits import LEAST_TOTAL_VOLATILITY, certain_price, is_certain, total_volatility
from .results import plain, result

__all__ = [
    "Array",
    "LEAST_TOTAL_VOLATILITY",
    "arrays",
    "certain_price",
    "count",
    "flag",
    "generator",
    "is_american",
    "is_certain",
    "missing",
    "number",
    "numbers",
    "one_of",
    "plain",
    "result",
    "same_order",
    "scalars",
    "sign",
    "signs",
    "total_volatility",
    "warn",
]
