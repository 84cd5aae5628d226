"""Keep options on different assets apart."""

import re

import pandas as pd

from . import words
from .numbers import is_missing, is_number

# A contract's name has its strike or expiry in it, which a ticker such as 7203.T lacks.
_CONTRACT = re.compile(r"[A-Za-z].*\d{3}|\d[CP]\d|\d.*\b(?:C|P|call|put)\b|\b[CP] ?\d", re.I)
# It starts with its root, and then comes a break or the expiry: AAA 2/17/23 C125, AAA23FEB125CE.
_ROOT = re.compile(r"^\W?([A-Z][A-Z.]*)(?=[ _-]|\d{6}|\d\d[A-Z]{3})")
_NAMING = frozenset({"act", "base", "name", "code", "id"})  # as in 'Asset Name'


def tickers_of(header: list[str], data: pd.DataFrame) -> pd.Series | None:
    """Return each row's underlying, if a column names more than one."""
    for place in words.columns(header, words.TICKER, _NAMING):
        label = set(words.plain(header[place]).split())
        filled = data[place][data[place] != ""]
        if filled.empty:
            continue
        names = filled.reindex(data.index).ffill().bfill()  # a name may head a block of rows
        spelling = names.str.upper().str.rstrip(".")
        names = names.groupby(spelling).transform("first")
        if _are_several_tickers(names, label):
            return names
    return None


def _are_several_tickers(names: pd.Series, label: set[str]) -> bool:
    distinct = list(names.unique())
    are_contracts = 2 * sum(bool(_CONTRACT.search(name)) for name in distinct) > len(distinct)
    numbers = list(filter(is_number, distinct))  # some tickers are whole numbers
    are_prices = bool(numbers) and (label <= words.SPOT or not all(map(str.isdigit, numbers)))
    begin_alike = len({name[:2] for name in distinct}) == 1
    are_contract_codes = label == {"symbol"} and names.is_unique and begin_alike
    if are_contracts or are_prices or are_contract_codes:
        return False
    return sum(not is_missing(name) for name in distinct) > 1


def one_underlying(chain: pd.DataFrame, tickers: pd.Series, root: str | None) -> pd.DataFrame:
    """Keep the underlying that `root` names. Rows that have roots are kept apart by those."""
    if root in set(tickers):
        chain = chain[tickers[chain.index].to_numpy() == root]
        return chain if "root" in chain else chain.assign(root=root)
    if "root" in chain and chain["root"].nunique() >= tickers.nunique():
        return chain
    held = list(tickers.unique())
    raise ValueError(
        f"The file holds options on {', '.join(held[:12])}{' and more' * (len(held) > 12)}: "
        f"pick one, as in root={held[0]!r}."
    )


def roots_of(header: list[str], data: pd.DataFrame) -> pd.Series | None:
    """Return the root that each contract's name starts with, if there is more than one."""
    for place in words.columns(header, words.CONTRACT, _NAMING | words.FILLER):
        names = data[place].str.upper()
        roots = names.str.extract(_ROOT)[0]
        if roots.isna().any() or roots.nunique() == 1 or not all(map(_CONTRACT.search, names)):
            continue
        # Names such as CALL 125 and JAN 125 C have no root.
        if not all(root in words.KINDS or root[:3] in words.MONTHS for root in roots.str.lower()):
            return roots
    return None
