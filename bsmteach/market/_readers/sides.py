"""Decide which of a chain's bids and asks belong to calls, and which to puts."""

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
    named = _kinds_named([header[place] for place in bids])
    if len(bids) == len(asks) == 1:
        return [(next(iter(named), None), bids[0], asks[0])]
    strikes = set(data[words.columns(header, words.STRIKE)].iloc[0])
    if len(bids) == len(asks) == 2 and len(strikes) == 1:
        # Among numbers, a lone C or P may be the code of an exchange.
        titles = [cells for cells in reversed(above) if not any(map(is_number, cells))]
        labelled = map(_kinds_named, [header, *titles])
        first_row = [
            cell
            for label, cell in zip(header, data.iloc[0], strict=True)
            if len(cell) > 1 or label.lower() in ("", "type", "kind")
        ]
        for kinds in (named, *labelled, _kinds_priced(*asked), _kinds_named(first_row)):
            if len(kinds) == 2:
                if _kinds_named([header[place] for place in asks]) == kinds[::-1]:
                    asks = asks[::-1]
                return list(zip(kinds, bids, asks, strict=True))
    raise ValueError(
        "Neither the labels nor the prices show which bids and asks belong to calls and which to "
        "puts: keep one Strike column, and head the others Call Bid, Call Ask, Put Bid and Put Ask."
    )


def _kinds_named(cells: list[str]) -> list[str]:
    """Return the kinds that a row names, from left to right."""
    named = [
        word
        for cell in cells
        for word in words.plain(words.SYMBOL.sub(r"\3", cell)).split()
        if word in words.KINDS and "&" not in cell and "/" not in cell
    ]
    return list(dict.fromkeys(words.KINDS[word] for word in named))


def _kinds_priced(left: pd.DataFrame, right: pd.DataFrame) -> list[str]:
    """Return the kinds that the prices show: as the strike rises, calls fall and puts rise."""
    trends = sense.trend(left), sense.trend(right)
    falling, rising = sorted(trends)
    if falling > 0 or rising < 0 or rising - falling < 1:
        return []
    return ["call", "put"] if trends[0] == falling else ["put", "call"]
