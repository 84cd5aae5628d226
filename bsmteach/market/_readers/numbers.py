"""Read numbers, with the decimal mark decided from the whole file."""

import re
from collections.abc import Iterable

import pandas as pd

from ... import _inputs
from .words import MISSING

_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽¤]|USD|EUR|GBP|GBp|CHF|JPY|INR|CAD|AUD|PLN|SEK|zł|kr\.?|Rs\.?)"
_CURRENCY_OR_SPACING = re.compile(
    rf"^{_CURRENCY}\s*|\s*{_CURRENCY}$|(?<=\d)[\s'’](?=\d{{3}}(?!\d))"
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}]\d\d)*(?:[{group}]\d{{3}})+"  # India groups by twos
    fraction = rf"(?:[{decimal}]\d*)?"
    ungrouped = rf"(?:\d+{fraction}|[{decimal}]\d+)(?:[eE][-+]?\d\d?)?"
    return re.compile(rf"[-+]?(?:{grouped}{fraction}|{ungrouped})")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CODE_FOR_NONE = re.compile(r"-(1|9+)([.,]0+)?|-99+[.,]9+0*")  # such as -1, -999 and -99.99


def is_number(cell: str) -> bool:
    """Say whether the cell is a number with either decimal mark."""
    return bool(_marks(cell))


def is_missing(cell: str) -> bool:
    """Say whether the cell is empty or a mark for a missing value."""
    return _bare(cell).lower() in MISSING


def without_codes(cells: pd.Series) -> pd.Series:
    """Empty the cells that hold a number such as -1 or -999, which programs write for no price."""
    codes = [cell for cell in cells.unique() if _CODE_FOR_NONE.fullmatch(_bare(cell))]
    return cells.mask(cells.isin(codes), "")


def decimal_mark(needed: Iterable[str], others: Iterable[str], decimal: str | None) -> str:
    """Return the decimal mark that the needed cells prove, or else the file's other cells."""
    if decimal is not None:
        return _inputs.one_of("decimal", decimal, (".", ","))
    proof: dict[str, str] = {}  # for each mark, a cell that is a number with that mark alone
    doubtful = None
    for cell in needed:
        marks = _marks(cell)
        if len(marks) == 1:
            proof.setdefault(marks, cell)
        elif marks and re.search(r"\d[.,]\d", cell):  # such as 1,234
            doubtful = cell
    if len(proof) == 2:
        raise ValueError(
            f"The file has both a decimal point ({proof['.']!r}) and a decimal comma "
            f"({proof[',']!r}): write its numbers one way."
        )
    if proof:
        return next(iter(proof))
    if doubtful is None:  # either mark gives the same numbers
        return "."
    proved_elsewhere = {_marks(cell.rstrip("%KMB")) for cell in others} & {".", ","}
    if len(proved_elsewhere) == 1:
        return proved_elsewhere.pop()
    raise ValueError(
        f"Nothing in the file shows whether the mark in {doubtful!r} sets off decimals or "
        "thousands: pass decimal='.' or decimal=','."
    )


def read_numbers(cells: pd.Series, decimal: str, what: str) -> pd.Series:
    """Return a column, indexed by line, as floats. A missing value is NaN; none is negative."""
    thousands = "," if decimal == "." else "."
    values = {}
    for line, cell in cells.drop_duplicates().items():
        bare = _bare(cell)
        if bare.lower() in MISSING:
            values[cell] = float("nan")
        elif decimal in _marks(cell):
            values[cell] = float(bare.replace(thousands, "").replace(",", "."))
        else:
            raise ValueError(
                f"The {what} on line {line} is {cell!r:.60}, which is no number with "
                f"decimal={decimal!r}: correct that cell, or empty it."
            )
        if values[cell] < 0:
            raise ValueError(
                f"The {what} on line {line} is {cell}, but a price cannot be negative: correct "
                "that cell, or empty it if it means that there is none."
            )
    return cells.map(values).astype(float)


def _bare(cell: str) -> str:
    return _CURRENCY_OR_SPACING.sub("", cell.replace("−", "-")) if len(cell) < 60 else "too long"


def _marks(cell: str) -> str:
    """Return the decimal marks with which the cell is a number."""
    bare = _bare(cell)
    return "".join(mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(bare))
