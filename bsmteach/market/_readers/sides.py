"""Decide which of a chain's bids and asks belong to calls, and which to puts."""

from collections.abc import Iterator

import pandas as pd

from . import sense, words
from .numbers import is_number


def sides(
    header: list[str], above: list[list[str]], data: pd.DataFrame, asked: list[pd.DataFrame]
) -> list[tuple[str | None, int, int]]:
    """Return the kind (None if it goes by row), the bid column and the ask column of each side.

    `asked` holds a table of strikes and asks for each column of asks.
    """
    bids, asks = words.columns(header, words.BID), words.columns(header, words.ASK)
    if len(bids) == len(asks) == 1:
        named = _kinds_named([header[bids[0]]])
        return [(named[0] if named else None, bids[0], asks[0])]
    strikes = set(data[words.columns(header, words.STRIKE)].iloc[0])
    if len(bids) == len(asks) == 2 and len(strikes) == 1:
        for kinds in _clues(header, above, data, asked):
            if len(kinds) == 2:
                if _kinds_named([header[place] for place in asks]) == kinds[::-1]:
                    asks = asks[::-1]  # as in Call Bid, Put Bid, Put Ask, Call Ask
                return list(zip(kinds, bids, asks, strict=True))
    raise ValueError(
        "Neither the labels nor the prices show which bids and asks belong to calls and which to "
        "puts: keep one Strike column, and head the others Call Bid, Call Ask, Put Bid and Put Ask."
    )


def _clues(
    header: list[str], above: list[list[str]], data: pd.DataFrame, asked: list[pd.DataFrame]
) -> Iterator[list[str]]:
    """Yield the kinds, from left to right, that each part of the file shows, the surest first."""
    yield _kinds_named([header[place] for place in words.columns(header, words.BID)])
    yield _kinds_named(header)
    # Among numbers, a lone C or P may be the code of an exchange.
    for cells in reversed(above):
        if not any(map(is_number, cells)):
            yield _kinds_named(cells)
    yield _kinds_priced(*asked)
    first_row = zip(header, data.iloc[0], strict=True)
    kind_labels = ("", "type", "kind")
    yield _kinds_named(
        [cell for label, cell in first_row if len(cell) > 1 or label.lower() in kind_labels]
    )


def _kinds_named(cells: list[str]) -> list[str]:
    """Return the kinds that a row names, from left to right."""
    kinds = []
    for cell in cells:
        if "&" not in cell and "/" not in cell:  # the P of S&P or of P/C is no put
            text = words.SYMBOL.sub(r"\3", cell)  # of a contract's symbol, keep its C or P
            kinds += [words.KINDS.get(word) for word in words.plain(text).split()]
    return [kind for kind in dict.fromkeys(kinds) if kind]


def _kinds_priced(left: pd.DataFrame, right: pd.DataFrame) -> list[str]:
    """Return the kinds that the prices show: as the strike rises, calls fall and puts rise."""
    trends = sense.trend(left), sense.trend(right)
    falling, rising = sorted(trends)
    if falling > 0 or rising < 0 or rising - falling < 1:
        return []
    return ["call", "put"] if trends[0] == falling else ["put", "call"]
