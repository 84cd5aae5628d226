"""Real prices and option quotes: the course's samples, and your own files (lessons 14 and 15)."""

import os
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    """Return the path of a file of daily S&P 500 closes, 1999 to 2018, for `read_prices`."""
    return _SAMPLES / "sp500_1999_2018.csv"


def sample_chain() -> Path:
    """Return the path of a file of S&P 500 option quotes of 26 June 2019, for `read_chain`."""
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

    An adjusted close is preferred. Rows that are left out draw a warning, and `attrs["dropped"]`
    lists their line numbers. The keywords settle what a file leaves open; an error tells you
    when one is needed. `timezone`, such as "Asia/Tokyo", is the exchange's: it gives the day of
    a Unix time, or of a time written in UTC.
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
    """Return a row for each quote in a CSV or .xlsx file: expiry, strike, kind, bid, ask, root.

    Every quote is kept, zero bids too, unless it expired before the quote date. A missing bid or
    ask is NaN. `attrs` holds "quote_date" and "spot" where they are known, and "dropped", the
    lines that were left out. `timezone` is as for `read_prices`.

    `expiry`, `kind`, `root` and `quote_date` supply a fact that the file lacks; where it has
    that fact on each row, they pick the rows that match. `spot` overrides the file's.

    Strikes are multiplied by `strike_scale`, and bids and asks by `premium_scale`, which may be
    "spot". A chain whose units look wrong is refused, with the scale that would mend it.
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
    """Return the underlying's price when the chain was quoted."""
    if "spot" not in chain.attrs:
        raise ValueError(
            "The chain does not give the underlying's price: pass it, as in "
            "read_chain(path, spot=123.45)."
        )
    return float(chain.attrs["spot"])


def time_to_expiry(chain: pd.DataFrame) -> pd.Series:
    """Return each quote's T in years: calendar days from the quote date to expiry, over 365."""
    if "quote_date" not in chain.attrs:
        raise ValueError(
            "The chain does not say when it was quoted: pass the day, as in "
            "read_chain(path, quote_date='YYYY-MM-DD')."
        )
    return ((chain["expiry"] - chain.attrs["quote_date"]).dt.days / 365).rename("T")


def historical_volatility(prices: ArrayLike, *, periods_per_year: float | None = None) -> float:
    """Return the standard deviation of log returns (ddof=1), scaled to a year.

    Prices are taken as daily, 252 to a year. If their dates say otherwise, that is an error:
    pass `periods_per_year`, which is 52 for weekly prices and 12 for monthly ones. Daily
    prices that come much more or less often, as when a market trades on Sundays, draw a warning.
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
    if np.sum(gaps > 1) > 2 + 0.35 * len(gaps) or gaps.min() > 4:
        raise ValueError(
            f"The prices are not daily: they lie {gaps.mean():.1f} days apart on average, which is "
            f"{365.25 / gaps.mean():.0f} to a year. Pass periods_per_year=52 for weekly prices, "
            "periods_per_year=12 for monthly ones, or else that number."
        )
    has_gaps = gaps.max() > 12 or np.sum(gaps >= 7) > 1 + 0.03 * len(gaps)
    if has_gaps:
        _inputs.warn(
            f"The prices have gaps, such as {gaps.max()} days after {days[gaps.argmax()]}. Each "
            "counts as one day's return, which overstates the volatility."
        )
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
