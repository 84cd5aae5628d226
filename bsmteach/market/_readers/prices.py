"""Find the dates and the closes in a price history."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from ... import _inputs
from . import words, zones
from .dates import day_first, days_apart, is_date, read_dates, unix_seconds
from .numbers import decimal_mark, is_number, read_numbers, without_codes
from .table import NO_ROWS, TOP, HeaderError, Rows, body, name_lines, report

_WHOLE = re.compile(r"\d+(\.0)?|\d(\.\d+)?[eE]\+?\d\d")  # a spreadsheet writes 1.70942E+12
_SIGNED = frozenset({"prc"})  # CRSP's price, which has a minus sign on a day with no trade


def closes(
    rows: Rows, column: str | None, dayfirst: bool | None, decimal: str | None, timezone: str | None
) -> pd.Series:
    """Return the closes by date, oldest first."""
    top = dict(islice(rows.items(), TOP))
    when = _date_column(top)
    first_line = _first_line(top, when)
    headers = _header_rows([cells for line, cells in top.items() if line < first_line], when)
    table = body(rows, max(headers, key=len, default=rows[first_line]), first_line)
    labels = _number_columns(table, headers, when)
    counters = {p for p in labels if _is_counter(" ".join(labels[p]), table[p], table[when])}
    close = _close_column(labels, column, counters)
    name = " ".join(labels[close])

    # A row with a price and a spoiled date is an error; a footnote or a total is only left out.
    dated = np.array(
        [
            (any(map(str.isdigit, day)) and is_number(price)) or is_date(day, counts=True)
            for day, price in zip(table[when], table[close], strict=True)
        ]
    )
    dropped = dict.fromkeys(table.index[~dated], "that have no date")
    data = table[dated]
    days = read_dates(data[when], day_first(data[when], dayfirst), "date")
    times = zones.utc_times(data[when])
    if timezone is not None:
        days = zones.local_days(days, times, zones.given_zone(timezone, [times]))
    cells = _unsigned(data[close]) if _has(name, _SIGNED) else without_codes(data[close])
    mark = decimal_mark(cells, data.drop(columns=[when, close]).to_numpy().flat, decimal)
    found = pd.DataFrame({"date": days, "close": read_numbers(cells, mark, "close")})
    priced = found["close"] > 0
    dropped |= dict.fromkeys(found.index[~priced], "whose price is missing or zero")
    found = found[priced]
    repeated = found.duplicated()
    dropped |= dict.fromkeys(found.index[repeated], "that repeat an earlier one")
    found = _in_order(found[~repeated], times)
    if timezone is None:
        zones.check_history(found["date"], times)

    prices = found.set_index("date")["close"].rename(name)
    prices.attrs["dropped"] = report(rows, table, dropped)
    return prices


def _number_columns(
    table: pd.DataFrame, headers: list[list[str]], when: int
) -> dict[int, list[str]]:
    """Return what the header's rows call each column of numbers, apart from the dates."""
    labels = {}
    for place in range(table.shape[1]):
        if place != when and any(map(is_number, table[place])):
            parts = [cells[place] for cells in headers if place < len(cells) and cells[place]]
            labels[place] = parts or [f"column {place + 1}"]
    return labels


def _has(label: str, names: frozenset[str]) -> bool:
    return not names.isdisjoint(words.plain(label).split())


def _date_column(top: Rows) -> int:
    """Return the column with the most dates. Bare counts are dates only under such a header."""
    named: set[int] = set()
    dates: dict[int, int] = {}
    for cells in top.values():
        for place, cell in enumerate(cells):
            # Digits alone, such as 20240314, may be a volume, except in the first column.
            may_be_volume = cell.isdigit() and place > 0 and place not in named
            if is_date(cell, counts=place in named) and not may_be_volume:
                dates[place] = dates.get(place, 0) + 1
            elif _has(cell, words.DATE):
                named.add(place)
    if dates:
        return max(dates, key=lambda place: (dates[place], place in named, -place))
    for place in range(max(map(len, top.values()))):
        if _counts_time([cells[place] for cells in top.values() if place < len(cells)]):
            return place
    raise ValueError(_why_no_dates(top, named))


def _counts_time(column: list[str]) -> bool:
    """Say whether a column with no telling name holds counts too long and orderly to be volumes."""
    counts = [cell for cell in column if is_number(cell)]
    if not counts or not all(len(count) >= 8 and is_date(count, counts=True) for count in counts):
        return False
    if any(words.plain(cell) in words.HEADINGS for cell in column):
        return False
    values = [unix_seconds(count) or float(count) for count in counts]
    on_the_minute = all(value % 60 == 0 for value in values)  # several assets start over in turn
    return on_the_minute or values in (sorted(values), sorted(values, reverse=True))


def _why_no_dates(top: Rows, named: set[int]) -> str:
    priced = {line: cells for line, cells in top.items() if any(map(is_number, cells))}
    last = top[max(top)]
    ends_on_header = len(last) > 1 and (len(top) == 1 or any(_has(c, words.DATE) for c in last))
    if not priced and ends_on_header:
        return NO_ROWS
    for line, cells in reversed(priced.items()):
        for place in sorted(named):
            if place < len(cells) and cells[place]:
                return (
                    f"The dates cannot be read, such as {cells[place]!r:.60} on line {line}: "
                    "write them as year-month-day, such as 2024-12-31."
                )
        if is_date(cells[0], counts=True):
            return (
                f"No column is headed Date, so {cells[0]} on line {line} may be a price or a "
                "count of days or seconds: add a header row, such as Date,Close."
            )
    return (
        "The file has no column of dates: give a table with a date, such as 2024-12-31, and "
        "a price on each row, separated by commas, semicolons or tabs."
    )


def _first_line(top: Rows, when: int) -> int:
    """Return the line where the data begin: the first run of dated rows that holds a number."""
    start = None
    for line, cells in top.items():
        day = cells[when] if when < len(cells) else ""
        priced = any(map(is_number, cells[:when] + cells[when + 1 :]))
        if is_date(day, counts=True) or (priced and day[:1].isdigit()):
            start = start or line
            if priced:
                return start
        else:
            start = None
    raise ValueError(
        "The file has no prices beside its dates: separate the columns by commas, semicolons "
        "or tabs, and write prices as plain numbers."
    )


def _header_rows(above: list[list[str]], when: int) -> list[list[str]]:
    """Return the rows that name the columns, without the titles above them."""
    filled = [sum(map(bool, cells[:when] + cells[when + 1 :])) for cells in above]
    while filled and not filled[-1]:  # yfinance ends its header with 'Date' alone
        filled.pop()
    width = max(filled[-3:], default=0)  # of a full row of the header
    # Go up to the lowest full row, and on through the full rows above it. Titles are shorter.
    first = len(filled)
    while width not in filled[first:] and first > 0:
        first -= 1
    while first > 0 and filled[first - 1] >= width:
        first -= 1
    headers = [above[row] for row in range(first, len(filled)) if filled[row] >= width]
    # In a narrow file a title is as wide as the header, but 'Date' marks where that begins.
    for row, cells in reversed(list(enumerate(headers))):
        if width == 1 and when < len(cells) and _has(cells[when], words.DATE):
            return headers[row:]
    return headers


def _is_counter(label: str, cells: pd.Series, dates: pd.Series) -> bool:
    """Say whether a column's numbers are times or counts, as under 'Close Time', and no prices."""
    rows = zip(cells.head(TOP), dates, strict=False)
    numbers = [(cell, day) for cell, day in rows if is_number(cell)]
    label, *_ = label.split("(")  # 'Close (local time)' is a price, and so is 'Real Time Price'
    if _has(label, words.COUNT) and not _has(label, words.PRICE):
        return all(is_date(cell, counts=True) or _WHOLE.fullmatch(cell) for cell, _ in numbers)
    # A price in rupiah can look like a Unix time, but it does not keep step with the dates.
    in_step = [bool(unix_seconds(cell)) and days_apart(cell, day) <= 31 for cell, day in numbers]
    return sum(in_step) > 0.9 * len(numbers)


def _unsigned(cells: pd.Series) -> pd.Series:
    signed = cells.str.match(r"-[\d.]*\d")
    if signed.any():
        _inputs.warn(
            f"The minus sign was dropped on {name_lines(list(cells.index[signed]))}. Under PRC it "
            "marks a day with no trade, whose price is midway between the bid and the ask."
        )
    return cells.mask(signed, cells.str[1:])


def _close_column(labels: dict[int, list[str]], column: str | None, counters: set[int]) -> int:
    """Return the column that the caller names, or else the one that is most surely the close."""
    names = {place: " ".join(parts) for place, parts in labels.items()}
    choices = ", ".join(repr(name) for name in islice(names.values(), 30))
    if column is not None:
        labels = _columns_called(column, labels)
        if not labels:
            raise HeaderError(f"column is {column!r:.60}: give one of {choices}.")
        if len(labels) == 1:
            return next(iter(labels))
    heads = {place: _gist(parts) for place, parts in labels.items() if place not in counters}
    if not heads:
        raise ValueError(
            f"The file has times or counts under {choices}, and no prices: download it again. If "
            "those are prices, name them with column=."
        )
    best = _likeliest_closes(heads, names)
    if len(best) == 1:
        return best[0]
    if best:
        share_a_name = len({names[place] for place in best}) < len(best)
        options = [f"column {place + 1}" if share_a_name else names[place] for place in best]
        choices = ", ".join(map(repr, options[:30]))
    raise HeaderError(
        f"It is not clear which column holds the close: pass column= with one of {choices}."
    )


def _columns_called(column: str, labels: dict[int, list[str]]) -> dict[int, list[str]]:
    """Return the columns with this whole name or number, or else with it as one row's label."""
    wanted = str(column).strip().casefold()
    by_whole_name, by_one_row = {}, {}
    for place, parts in labels.items():
        if wanted in (" ".join(parts).casefold(), f"column {place + 1}"):
            by_whole_name[place] = parts
        if wanted in map(str.casefold, parts):  # such as a ticker, in a header of several rows
            by_one_row[place] = parts
    return by_whole_name or by_one_row


def _likeliest_closes(heads: dict[int, str], names: dict[int, str]) -> list[int]:
    """Return the columns that have the most telling word for a close, or a lone column."""
    usable = [p for p in heads if not _has(heads[p], words.NOT_CLOSE) and "%" not in names[p]]
    for telling in (words.ADJUSTED, words.CLOSE, words.LAST, words.PRICE):
        if found := [place for place in usable if _has(heads[place], telling)]:
            return found
    return usable if len(heads) == 1 else []


def _gist(parts: list[str]) -> str:
    """Return a header without its ticker, which may be LOW, or a web page's long explanation."""
    parts = [part for part in parts if not part.isupper()] or parts
    kept: list[str] = []
    for part in parts:
        said = words.plain(part).split()
        kept += said[:3] if len(said) > 5 else said
    return " ".join(kept)


def _in_order(found: pd.DataFrame, times: pd.Series) -> pd.DataFrame:
    """Sort by date, and speak up about whatever suggests that these are not one asset's closes."""
    if found.empty:
        raise ValueError("The column holds no positive price: pass another as column=.")
    days = found["date"]
    if (again := days.duplicated()).any():
        day = days[again].iloc[0]
        first, second = days.index[days == day][:2]
        # When the clocks change, two days' closes can fall on one day in UTC.
        in_utc = first in times.index and second in times.index
        a_day_apart = in_utc and abs(times[first] - times[second]).seconds >= 22 * 3600
        zone = f" Or {zones.NAME_THE_ZONE}." if a_day_apart else ""
        raise ValueError(
            f"Lines {first} and {second} give different prices for {day:%Y-%m-%d}: keep one "
            f"asset, and one close a day.{zone}"
        )
    if not (days.is_monotonic_increasing or days.is_monotonic_decreasing):
        _inputs.warn(
            "The dates were out of order, and have been sorted. If a spreadsheet saved the file, "
            "check that it did not swap some days and months."
        )
    found = found.sort_values("date")
    jumps = np.log(found["close"]).diff().abs()
    if jumps.max() > np.log(1.8):
        _inputs.warn(
            f"The price jumps by a factor of {np.exp(jumps.max()):.3g} at line {jumps.idxmax()}: "
            "check for a typing slip, or a split that the prices are not adjusted for."
        )
    return found
