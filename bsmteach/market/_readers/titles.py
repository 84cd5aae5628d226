"""Read what a chain says outside its named columns: in its titles, and in Cboe's older forms."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from . import words
from .dates import day_first, is_date, read_dates
from .numbers import decimal_mark, is_number, read_numbers
from .table import TOP, Rows

# Such as 18 Dec 100.00 (SPX1821L100): the strike, then root, year, day and a letter for the month.
_OLD_NAME = re.compile(r"\d\d \w{3} (\d+\.?\d*) \(([A-Z]+\d?)(\d\d)(\d\d)([A-X])[\d.]+(?:-\w+)?\)")
_SPOT = ("last", "spot", "spot price", "underlying price")
_QUOTED_ON = re.compile(r"(?!.*\b(?:exp|matur)).*\bquote.* (?:on|as of) (.+)", re.IGNORECASE)


def facts(titles: list[list[str]], mark: str, dayfirst: bool | None) -> dict[str, Any]:
    """Return the spot and the quote date from titles such as Cboe's 'Last: 6711.2'."""
    found: dict[str, Any] = {}
    for label, value in _statements(_labelled(titles)):
        if label in _SPOT and is_number(value):
            # A spreadsheet leaves text alone, so a title may have its own decimal mark. The
            # table's, shown here by a made-up cell, settles only a doubtful case.
            own = decimal_mark([value], [f"0{mark}5"], None)
            found["spot"] = float(read_numbers(pd.Series([value]), own, "spot").iloc[0])
        elif label in ("date", "quote date", "as of") and is_date(value):
            with suppress(ValueError):  # an ambiguous title leaves the date unknown
                order = day_first([value], dayfirst)
                found["quote_date"] = read_dates(pd.Series([value]), order, "date").iloc[0]
    return found


def _statements(titles: list[list[str]]) -> Iterator[tuple[str, str]]:
    """Yield each cell as a label, with the value after its colon, beside it or under it."""
    for cells, below in zip_longest(titles, titles[1:], fillvalue=[""]):
        for cell, beside, under in zip_longest(cells, cells[1:], below, fillvalue=""):
            label, _, value = cell.partition(":")
            label, value = words.plain(label), value.strip() or beside
            if label in _SPOT and not is_number(value) and not any(map(is_number, cells)):
                yield label, under  # a small table of the underlying's own quote
            elif sentence := _QUOTED_ON.fullmatch(cell):
                yield "date", sentence[1]
            else:
                yield label, value


def _labelled(titles: list[list[str]]) -> list[list[str]]:
    """Label the two titles 'SPX (S&P 500 INDEX),2750.79,-16.34' and 'Oct 15 2018 @ 20:00 ET'."""
    for before, cells in zip([[], *titles], titles, strict=False):
        if "@" in cells[0] and is_date(cells[0]):
            return [["Last", *before[1:2]], ["Date", cells[0]], *titles]
    return titles


def with_strikes(rows: Rows) -> Rows:
    """Add a column of strikes to Cboe's oldest layout, and write its names as standard symbols."""
    header = None
    for line, cells in islice(rows.items(), TOP):
        if _OLD_NAME.fullmatch(cells[0]):
            break
        header = line
    else:
        return rows
    if header is None or "strike" in map(words.plain, rows[header]):
        return rows
    rewritten = {line: cells for line, cells in rows.items() if line < header}
    rewritten[header] = ["Strike", *rows[header]]
    for line, cells in rows.items():
        if line > header:
            name = _OLD_NAME.fullmatch(cells[0])
            strike = name[1] if name else ""
            rewritten[line] = [strike, *(_OLD_NAME.sub(_symbol, cell) for cell in cells)]
    return rewritten


def _symbol(name: re.Match[str]) -> str:
    strike, root, year, day, letter = name.groups()
    is_put, month = divmod(ord(letter) - ord("A"), 12)  # A to L for calls, and M to X for puts
    return f"{root}{year}{month + 1:02}{day}{'CP'[is_put]}{round(1000 * float(strike)):08}"
