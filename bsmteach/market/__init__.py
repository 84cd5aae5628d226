"""Real prices and option quotes: the course's samples, and your own files (lessons 14 and 15)."""

import os
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .. import _inputs
from ._readers.chain import quotes
from ._readers.dates import dates_in
from ._readers.files import opened
from ._readers.prices import closes

__all__ = [
    "historical_volatility",
    "read_chain",
    "read_prices",
    "sample_chain",
    "sample_prices",
    "spot",
    "time_to_expiry",
]

_SAMPLES = Path(__file__).parent / "samples"
_DATED = ("datetime64", "datetime", "date", "period")


def sample_prices() -> Path:
    """Return the path of a file of daily S&P 500 closes, 1999 to 2018.

    Returns
    -------
    pathlib.Path
        A CSV file, for `read_prices`.

    Examples
    --------
    >>> from bsmteach import market
    >>> market.sample_prices().name
    'sp500_1999_2018.csv'
    """
    return _SAMPLES / "sp500_1999_2018.csv"


def sample_chain() -> Path:
    """Return the path of a file of S&P 500 option quotes of 26 June 2019.

    Returns
    -------
    pathlib.Path
        A CSV file, for `read_chain`.

    Examples
    --------
    >>> from bsmteach import market
    >>> market.sample_chain().name
    'spxw_2019-06-26.csv'
    """
    return _SAMPLES / "spxw_2019-06-26.csv"


def read_prices(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    timezone: str | None = None,
) -> pd.Series:
    """Return the closes in a CSV or .xlsx file by date, oldest first.

    The keywords settle what a file leaves open. An error tells you when one is needed.

    Parameters
    ----------
    path : str or path
        The file. Its layout, separator and language are found from its contents.
    column : str, optional
        The heading of the prices. Without it, an adjusted close is preferred.
    dayfirst : bool, optional
        Whether 03/04/2024 is the 3rd of April.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a CSV file, such as "cp1251".
    sheet : str, optional
        The name of the workbook's sheet to read.
    timezone : str, optional
        The exchange's zone, such as "Asia/Tokyo". It gives the day of a Unix time, or of a time
        written in UTC.

    Returns
    -------
    pandas.Series
        The closes, in the file's currency. Rows that are left out draw a warning, and
        `attrs["dropped"]` lists their line numbers.

    Examples
    --------
    >>> from bsmteach import market
    >>> prices = market.read_prices(market.sample_prices())
    >>> print(prices.index[0].date(), prices.iloc[0].round(2))
    1999-01-04 1228.1
    """
    with opened(path, encoding, sheet) as rows:
        return closes(rows, column, dayfirst, decimal, timezone)


def read_chain(
    path: str | os.PathLike[str],
    *,
    expiry: str | date | None = None,
    kind: str | None = None,
    root: str | None = None,
    quote_date: str | date | None = None,
    spot: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    strike_scale: float | None = None,
    premium_scale: float | str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Return a row for each option quote in a CSV or .xlsx file.

    `expiry`, `kind`, `root` and `quote_date` supply a fact that the file lacks. Where it has that
    fact on each row, they pick the rows that match. A chain whose units look wrong is refused,
    with the scale that would correct it.

    Parameters
    ----------
    path : str or path
        The file. Its layout, separator and language are found from its contents.
    expiry : str or date, optional
        The options' last day, such as "2025-08-21".
    kind : {"call", "put"}, optional
        The kind of option.
    root : str, optional
        The ticker with which the contracts' symbols begin, such as "SPXW".
    quote_date : str or date, optional
        The day of the quotes.
    spot : float, optional
        The underlying's price at that time. It overrides the file's.
    dayfirst : bool, optional
        Whether 03/04/2024 is the 3rd of April.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a CSV file, such as "cp1251".
    sheet : str, optional
        The name of the workbook's sheet to read.
    strike_scale : float, optional
        What to multiply the strikes by, to put them in the spot's currency.
    premium_scale : float or "spot", optional
        What to multiply the bids and asks by. Give "spot" if they are in units of the underlying.
    timezone : str, optional
        The exchange's zone, such as "Asia/Tokyo". It gives the day of a Unix time, or of a time
        written in UTC.

    Returns
    -------
    pandas.DataFrame
        The columns are expiry, strike, kind, bid, ask and root. Every quote is kept, zero bids too,
        unless it expired before the quote date. A missing bid or ask is NaN. `attrs` holds
        "quote_date" and "spot" where they are known, and "dropped", the lines that were left out.

    Examples
    --------
    >>> from bsmteach import market
    >>> calls = market.read_chain(market.sample_chain(), expiry="2019-07-03", kind="call")
    >>> calls.loc[0, ["strike", "bid", "ask"]].astype(float).tolist()
    [1700.0, 1214.3, 1222.6]
    """
    with opened(path, encoding, sheet) as rows:
        return quotes(
            rows,
            expiry=expiry,
            kind=kind,
            root=root,
            quote_date=quote_date,
            spot=spot,
            strike_scale=strike_scale,
            premium_scale=premium_scale,
            dayfirst=dayfirst,
            decimal=decimal,
            timezone=timezone,
        )


def spot(chain: pd.DataFrame) -> float:
    """Return the underlying's price when the chain was quoted.

    Parameters
    ----------
    chain : pandas.DataFrame
        Quotes from `read_chain`.

    Returns
    -------
    float
        The price, in the currency of the strikes.

    Examples
    --------
    >>> from bsmteach import market
    >>> round(market.spot(market.read_chain(market.sample_chain())), 2)
    2918.11
    """
    if "spot" not in chain.attrs:
        raise ValueError(
            "The chain does not give the underlying's price: pass it, as in "
            "read_chain(path, spot=123.45)."
        )
    return float(chain.attrs["spot"])


def time_to_expiry(chain: pd.DataFrame) -> pd.Series:
    """Return each quote's time to expiry T.

    Parameters
    ----------
    chain : pandas.DataFrame
        Quotes from `read_chain`.

    Returns
    -------
    pandas.Series
        T in years: the calendar days from the quote date to expiry, over 365.

    Examples
    --------
    >>> from bsmteach import market
    >>> T = market.time_to_expiry(market.read_chain(market.sample_chain()))
    >>> round(float(T.min()), 4)  # seven days
    0.0192
    """
    if "quote_date" not in chain.attrs:
        raise ValueError(
            "The chain does not say when it was quoted: pass the day, as in "
            "read_chain(path, quote_date='YYYY-MM-DD')."
        )
    return ((chain["expiry"] - chain.attrs["quote_date"]).dt.days / 365).rename("T")


def historical_volatility(prices: ArrayLike, *, periods_per_year: float | None = None) -> float:
    """Return the standard deviation of log returns (ddof=1), scaled to a year.

    Parameters
    ----------
    prices : array or pandas.Series
        Three or more prices in order of time, or a Series indexed by date.
    periods_per_year : float, optional
        The number of prices in a year: 52 for weekly ones, and 12 for monthly ones. Without it they
        are taken as daily, 252 to a year, and it is an error if their dates say otherwise. Daily
        prices that come much more or less often, as when a market trades on Sundays, draw a
        warning.

    Returns
    -------
    float
        The volatility per year: 0.2 for 20%.

    Examples
    --------
    >>> from bsmteach import market
    >>> round(market.historical_volatility([100, 101, 100, 101, 100]), 4)
    0.1824
    >>> prices = market.read_prices(market.sample_prices())
    >>> round(market.historical_volatility(prices.loc["2008"]), 2)
    0.41
    """
    days = None
    if isinstance(prices, pd.Series) and prices.index.inferred_type in _DATED:
        index = prices.index.sort_values()
        prices = prices.sort_index()
        days = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.to_datetime(index)
    elif isinstance(prices, pd.Series):
        prices, days = _by_written_dates(prices, needed=periods_per_year is None)
    values = _inputs.numbers("prices", prices)
    if values.ndim != 1 or values.size < 3:
        raise ValueError(f"prices has shape {values.shape}: give one series of 3 or more prices.")
    if values.min() <= 0:
        raise ValueError(f"prices holds {values.min():g}: give positive prices, not returns.")
    if periods_per_year is None:
        periods_per_year = 252
        if days is not None:
            _check_daily(days)
    if (periods := _inputs.number("periods_per_year", periods_per_year)) <= 0:
        raise ValueError(f"periods_per_year is {periods:g}: give a positive number, such as 252.")
    returns = np.diff(np.log(values))
    return float(returns.std(ddof=1) * np.sqrt(periods))


def _by_written_dates(prices: pd.Series, needed: bool) -> tuple[pd.Series, pd.DatetimeIndex | None]:
    """Return the prices in the order of an index of dates as text, and those dates, if any."""
    try:
        days = dates_in(prices.index)
    except ValueError:
        if needed:
            raise
        days = None
    if days is None:
        return prices, None
    # Newest first is as good as oldest first, and sorting by day alone would scramble its hours.
    if not days.is_monotonic_decreasing:
        prices = prices.iloc[np.argsort(days.to_numpy(), kind="stable")]
    return prices, days.sort_values()


def _check_daily(dates: pd.DatetimeIndex) -> None:
    days = dates.tz_localize(None).to_numpy().astype("datetime64[D]")
    if np.isnat(days).any():
        raise ValueError("A price has no date: leave it out.")
    gaps = np.diff(days).astype(int)
    if gaps.min() == 0:
        raise ValueError(
            f"There are several prices for {days[gaps.argmin()]}: keep one close a day, or pass "
            "periods_per_year."
        )
    # Weekends and holidays lengthen about one gap in four.
    too_many_long_gaps = np.sum(gaps > 1) > 2 + 0.35 * len(gaps)
    if too_many_long_gaps or gaps.min() > 4:
        raise ValueError(
            f"The prices are not daily: they lie {gaps.mean():.1f} days apart on average, which is "
            f"{365.25 / gaps.mean():.0f} to a year. Pass periods_per_year=52 for weekly prices, "
            "periods_per_year=12 for monthly ones, or else that number."
        )
    often_skips_a_week = np.sum(gaps >= 7) > 1 + 0.03 * len(gaps)
    has_gaps = gaps.max() > 12 or often_skips_a_week
    if has_gaps:
        _inputs.warn(
            f"The prices have gaps, such as {gaps.max()} days after {days[gaps.argmax()]}. Each "
            "counts as one day's return, which overstates the volatility."
        )
    _check_days_per_week(days, has_gaps)


def _check_days_per_week(days: NDArray[np.datetime64], has_gaps: bool) -> None:
    """Warn if 252 is the wrong count, as for a market that trades on weekends."""
    per_week = pd.Series(1, days).resample("W").sum().iloc[1:-1]  # the ends may be part weeks
    count, weekdays = per_week.sum(), 5 * len(per_week)
    # Allow for an odd Saturday session, and for holidays, of which ten may come close together.
    too_many = count > 1.05 * weekdays + 1
    too_few = count < 0.87 * weekdays - 10 and not has_gaps
    if too_many or too_few:
        per_year = round(per_week.mean() * 365.25 / 7)
        _inputs.warn(
            f"The prices {'include weekends' if too_many else 'skip many days'}, and come about "
            f"{per_year} to a year. Counting 252 makes the volatility "
            f"{abs(np.sqrt(252 / per_year) - 1):.0%} too {'low' if too_many else 'high'}: pass "
            f"periods_per_year={per_year}."
        )
