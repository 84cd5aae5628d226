"""Find the quotes in an option chain, listed one to a row or with calls and puts side by side."""

from datetime import date
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from ... import _inputs
from . import sense, titles, underlyings, units, words, zones
from .dates import day_first, given_date, is_date, read_dates
from .numbers import decimal_mark, is_missing, is_number, read_numbers, without_codes
from .sides import sides
from .table import TOP, HeaderError, Rows, body, name_lines, report
from .words import columns


def quotes(
    rows: Rows,
    *,
    expiry: str | date | None,
    kind: str | None,
    root: str | None,
    quote_date: str | date | None,
    spot: float | None,
    strike_scale: float | None,
    premium_scale: float | str | None,
    dayfirst: bool | None,
    decimal: str | None,
    timezone: str | None,
) -> pd.DataFrame:
    """Return a row for each quote, with the quote date and the spot in `attrs` where known."""
    rows = titles.with_strikes(rows)
    header_line, header, above = _header(rows)
    table = body(rows, header, header_line + 1)
    data, dropped = _option_rows(header, table)
    strike, *_ = columns(header, words.STRIKE)
    numbers = data[[strike, *columns(header, words.BID | words.ASK)]].apply(without_codes)
    mark = decimal_mark(numbers.to_numpy().flat, data.to_numpy().flat, decimal)

    shared = _dates(header, data, dayfirst, timezone)
    shared["strike"] = read_numbers(data[strike], mark, "strike")
    shared["spot"] = _spots(header, data, mark) if spot is None else _given_spot(spot)
    for place in columns(header, words.ROOT):
        shared["root"] = data[place]
    chain = _one_to_a_row(header, above, data, mark, shared)
    tickers = underlyings.tickers_of(header, data)
    if tickers is not None:
        chain = underlyings.one_underlying(chain, tickers, root)
        if root in set(tickers):
            root = None  # it has picked the underlying, so it must not pick among roots too
    elif "root" not in chain and (roots := underlyings.roots_of(header, data)) is not None:
        chain["root"] = roots[chain.index].to_numpy()

    if kind is not None:
        chain = _settle(chain, "kind", _inputs.one_of("kind", kind, ("call", "put")))
    if root is not None:
        chain = _settle(chain, "root", root)
    for name, day in (("expiry", expiry), ("quote_date", quote_date)):
        if day is not None:
            chain = _settle(chain, name, given_date(name, day))
    facts = titles.facts(above, mark, dayfirst) | _column_facts(chain)

    sense.check_contracts(chain, facts)
    if "quote_date" in facts:
        expired = chain["expiry"] < facts["quote_date"]
        reason = f"that expired before the quote date, {facts['quote_date']:%Y-%m-%d}"
        dropped |= dict.fromkeys(chain.index[expired], reason)
        chain = chain[~expired]
    chain = chain.assign(root=chain["root"].fillna("") if "root" in chain else "")
    sense.check_one_asset(chain)
    chain = chain[["expiry", "strike", "kind", "bid", "ask", "root"]]
    chain = chain.astype({"kind": str, "root": str})
    chain = chain.sort_values(["expiry", "strike", "kind", "root"], ignore_index=True)
    sense.check_slopes(chain)
    chain = units.rescaled(chain, facts, strike_scale, premium_scale)
    chain.attrs = facts | {"dropped": report(rows, table, dropped)}
    return chain


def _header(rows: Rows) -> tuple[int, list[str], list[list[str]]]:
    """Return the header's line, its labels, and the rows above it."""
    above: list[list[str]] = []
    for line, cells in islice(rows.items(), TOP):
        if columns(cells, words.BID) and columns(cells, words.ASK):
            if above and not columns(cells, words.STRIKE):  # a header in two rows
                cells = [low or high for low, high in zip_longest(cells, above[-1], fillvalue="")]
            if columns(cells, words.STRIKE):
                return line, cells, above
        above.append(cells)
    raise HeaderError(
        "The file has no header that names a strike, a bid and an ask: head those columns "
        "Strike, Bid and Ask. For a price history, use read_prices."
    )


def _option_rows(header: list[str], table: pd.DataFrame) -> tuple[pd.DataFrame, dict[int, str]]:
    """Return the rows that hold options, and why each other line is left out."""
    strike, *_ = columns(header, words.STRIKE)
    # A row with a quote and a spoiled strike is an error; a heading or a total is only left out.
    quoted = table[columns(header, words.BID | words.ASK)].map(is_number).any(axis=1)
    spoiled = quoted & table[strike].str.contains(r"^[^#]*\d")
    is_total = table[0].str.lower().str.rstrip(":").isin(words.TOTAL)
    is_option = (table[strike].map(is_number) | spoiled) & ~is_total
    if not is_option.any():
        raise ValueError("No row of the file has a number as its strike: download it again.")
    dropped = dict.fromkeys(table.index[~is_option], "that hold no option")
    # Each expiry may have a title and the header again, and nothing is lost with those.
    is_header = (table == header).all(axis=1)
    above_header = is_header.shift(-1, fill_value=False)
    headings = (is_header | above_header) & ~quoted & ~is_option
    return table[is_option], dropped | dict.fromkeys(table.index[headings], "")


def _date_columns(header: list[str], data: pd.DataFrame) -> dict[str, int]:
    """Return the columns of the expiry and the quote date, where there are such."""
    found: dict[str, int] = {}
    beside = words.FILLER | words.DATE
    # 'Strike Date' and 'Exercise Date' are other names for the expiry.
    struck_on = set(columns(header, words.STRIKE, beside)) - set(columns(header, words.STRIKE))
    expiries = columns(header, words.EXPIRY, beside) + sorted(struck_on)
    quote_dates = columns(header, words.QUOTE_DATE, beside)
    for name, places in (("expiry", expiries), ("quote_date", quote_dates)):
        for place in places:
            if any(is_date(cell, counts=True) for cell in data[place].head(TOP)):
                found.setdefault(name, place)
    return found


def _dates(
    header: list[str], data: pd.DataFrame, dayfirst: bool | None, timezone: str | None
) -> dict[str, pd.Series]:
    """Return each row's expiry and quote date, where the file has such columns."""
    places = _date_columns(header, data)
    order = day_first(data[list(places.values())].to_numpy().flat, dayfirst)
    days = {name: read_dates(data[place], order, name) for name, place in places.items()}
    times = {name: zones.utc_times(data[place]) for name, place in places.items()}
    if timezone is not None:
        zone = zones.given_zone(timezone, times.values())
        return {name: zones.local_days(days[name], times[name], zone) for name in days}
    if "expiry" in times:  # not the quote's time, which may well be on the hour
        zones.check_chain(times["expiry"])
    return days


def _one_to_a_row(
    header: list[str], above: list[list[str]], data: pd.DataFrame, mark: str, shared: dict[str, Any]
) -> pd.DataFrame:
    """Return each side's quotes in turn, by line, with the columns that the sides share."""
    bids = {place: _premiums(data[place], mark, "bid") for place in columns(header, words.BID)}
    asks = {place: _premiums(data[place], mark, "ask") for place in columns(header, words.ASK)}
    asked = [pd.DataFrame(shared | {"ask": prices}) for prices in asks.values()]
    tables = []
    for kind, bid_column, ask_column in sides(header, above, data, asked):
        premiums = {"bid": bids[bid_column], "ask": asks[ask_column]}
        tables.append(pd.DataFrame(_contracts(data, kind) | shared | premiums))
    return pd.concat(tables)


def _premiums(cells: pd.Series, mark: str, what: str) -> pd.Series:
    """Return a column of bids or asks. One negative number, however often it comes, means none."""
    cells = without_codes(cells)
    negative = cells[cells.str.match(r"[-−][0.,]*[1-9]")]
    if negative.nunique() == 1:
        _inputs.warn(
            f"The {what} on {name_lines(list(negative.index))} is {negative.iloc[0]}. A price "
            "cannot be negative, so it was read as missing."
        )
        cells = cells.mask(cells.isin(negative), "")
    return read_numbers(cells, mark, what)


def _contracts(data: pd.DataFrame, side: str | None) -> dict[str, Any]:
    """Return what contract symbols and a column of kinds say about one side's quotes."""
    found: dict[str, Any] = {}
    for place in data:
        top = [cell for cell in data[place].head(TOP) if not is_missing(cell)]
        if any(map(words.SYMBOL.match, top)):
            symbols = _read_symbols(data[place])
            if side is None or (symbols["kind"] == side).any():
                found = symbols | found  # an earlier column wins
        elif 2 * sum(cell.lower() in words.KINDS for cell in top) > len(top):
            kinds = data[place].str.lower().map(words.KINDS)
            # A column that is all 'C' may be Citigroup's ticker, so it yields to any other.
            if "kind" not in found or kinds.nunique() > found["kind"].nunique():
                found["kind"] = kinds
    return found | ({"kind": side} if side else {})


def _read_symbols(cells: pd.Series) -> dict[str, pd.Series]:
    """Return the root, expiry and kind in standard symbols, such as SPXW260630C08100000."""
    parts = cells.str.upper().str.extract(words.SYMBOL)
    root, yymmdd, letter = parts[0], parts[1], parts[2]
    expiry = pd.to_datetime("20" + yymmdd, format="%Y%m%d", errors="coerce").dt.as_unit("us")
    return {"root": root, "expiry": expiry, "kind": letter.str.lower().map(words.KINDS)}


def _given_spot(spot: float) -> float:
    if (value := _inputs.number("spot", spot)) <= 0:
        raise ValueError(f"spot is {value:g}: give the underlying's price, a positive number.")
    return value


def _spots(header: list[str], data: pd.DataFrame, mark: str) -> Any:
    """Return the underlying's price on each row: as given, or midway from its bid to its ask."""
    for extra in (words.LAST | words.CLOSE, words.BID | words.ASK):
        # 'Underlying' and 'Underlying Bid' are the stock's, but a bare 'Bid' is the option's.
        places = set(columns(header, words.SPOT | extra)) - set(columns(header, extra))
        places = {place for place in places if any(map(is_number, data[place]))}
        if places:
            prices = [
                read_numbers(without_codes(data[place]), mark, "spot") for place in sorted(places)
            ]
            return sum(prices) / len(prices)
    return float("nan")


def _settle(chain: pd.DataFrame, name: str, value: Any) -> pd.DataFrame:
    """Apply a keyword: it supplies a fact that the file lacks, or picks among those it has."""
    if name not in chain:
        return chain.assign(**{name: value})
    if not (chain[name] == value).any():
        held = ", ".join(chain[name].dropna().drop_duplicates().astype(str).head(12))
        raise ValueError(
            f"No quote has {name} {str(value).removesuffix(' 00:00:00')}: the file has {held}."
        )
    return chain[(chain[name] == value) | chain[name].isna()]  # unreadable is not different


def _column_facts(chain: pd.DataFrame) -> dict[str, Any]:
    """Return the spot and the quote date from their columns, which must show a single moment."""
    facts = {}
    if "quote_date" in chain:
        first, last = chain["quote_date"].min(), chain["quote_date"].max()
        if first != last:
            raise ValueError(
                f"The quotes date from {first:%Y-%m-%d} to {last:%Y-%m-%d}: pick one day, as in "
                f"quote_date='{last:%Y-%m-%d}'."
            )
        facts["quote_date"] = first
    spots = chain["spot"][chain["spot"] > 0]
    if len(spots):
        if spots.max() > 1.01 * spots.min():
            raise ValueError(
                f"The underlying's price runs from {spots.min():g} to {spots.max():g}: keep one "
                "underlying at one moment, pick one with root=, or pass spot=."
            )
        facts["spot"] = float(spots.median())
    return facts
