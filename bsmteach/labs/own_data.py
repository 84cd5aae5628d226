"""What a learner's own file must hold for lessons 14 and 15, and plain words when it does not."""

import warnings

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from bsmteach import american, formula, implied
from bsmteach.labs import Array

__all__ = ["calendar_periods", "fit_for_parity", "require_daily"]

_FEWEST_PAIRS, _MOST_PAIRS, _FEWEST_PRICES = 5, 40, 16
_USUAL_RATE, _RATE_DOUBT = 0.03, 0.03
# Each calendar unit with its pandas code, and the fewest trading days that count as a whole one.
_UNITS = {"years": ("Y", 235), "quarters": ("Q", 55), "months": ("M", 17), "weeks": ("W", 4)}


class Unsuitable(ValueError):
    """The file was read correctly, but the rest of the lesson cannot be done with it."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # Jupyter shows this in place of a traceback


def fit_for_parity(quotes: pd.DataFrame, exercise: str = "european") -> pd.DataFrame:
    """Return the quotes of each expiry that has a line of C − P to fit, and name the others.

    American quotes come back as European ones: less the early exercise premium.
    """
    if exercise not in ("european", "american"):
        raise Unsuitable(f"exercise is {exercise!r}: give 'european' or 'american'.")
    if quotes.empty:
        raise Unsuitable(
            "No quote passed the filter: see the counts above. Download a later expiry, and do it "
            "while the market is open, since bids are often zero when it is shut."
        )
    if quotes["kind"].nunique() == 1:
        raise Unsuitable(
            f"The usable quotes are all {quotes['kind'].iloc[0]}s. The rest of the lesson needs "
            "the forward, which comes from calls and puts on the same strikes: save both in one "
            "file. Or look up r and q, and call implied.volatility as 'Your own chain' shows."
        )
    if (quotes.groupby("expiry")["root"].nunique() > 1).any():
        roots = " or ".join(f"root={root!r}" for root in sorted(set(quotes["root"])))
        raise Unsuitable(
            f"One expiry holds different families of contracts: add {roots} to read_chain."
        )
    faults = {day: _parity_fault(rows) for day, rows in quotes.groupby("expiry")}
    for day, fault in faults.items():
        if fault:
            print(f"Left out the expiry {day:%Y-%m-%d}: {fault}.")
    kept = [day for day, fault in faults.items() if not fault]
    if not kept:
        raise Unsuitable("No expiry is left: download more strikes, while the market is open.")
    quotes = quotes[quotes["expiry"].isin(kept)]
    return _as_european(quotes) if exercise == "american" else quotes


def _mids(quotes: pd.DataFrame) -> pd.DataFrame:
    """Return one expiry's mid prices by strike, in the columns call and put."""
    return quotes.pivot_table("mid", "strike", "kind").reindex(columns=["call", "put"])


def _parity_fault(quotes: pd.DataFrame) -> str:
    mids = _mids(quotes)
    gap = (mids["call"] - mids["put"]).dropna()
    if len(gap) < _FEWEST_PAIRS:
        return f"{len(gap)} strikes have both a call and a put, and we need {_FEWEST_PAIRS}"
    if gap.min() > 0 or gap.max() < 0:
        return "its strikes all lie on one side of the forward"
    near = gap[gap.abs() <= gap.abs().median()]
    if near.nunique() == 1 or np.corrcoef(near.index, near)[0, 1] > -0.99:
        return "call less put is far from a falling line, so some quotes must be stale"
    return ""


def _as_european(quotes: pd.DataFrame) -> pd.DataFrame:
    """Take the early exercise premium out of each bid, mid and ask."""
    spot = _checked_spot(quotes)
    premium, r = np.zeros(len(quotes)), _USUAL_RATE
    with warnings.catch_warnings():
        # One dividend before a near expiry is a yield so large that it looks like a percentage.
        warnings.filterwarnings("ignore", r"(q|sigma) = .* means")
        # The latest expiry shows r best, and each lends its r to the one before.
        for _, places in sorted(quotes.groupby("expiry").indices.items(), reverse=True):
            premium[places], r = _expiry_premiums(quotes.iloc[places], spot, r)
    print(f"Took out the early exercise premium: at most {premium.max():.2f}.")
    return quotes.assign(**{side: quotes[side] - premium for side in ("bid", "mid", "ask")})


def _expiry_premiums(quotes: pd.DataFrame, S: float, likely_r: float) -> tuple[Array, float]:
    """Find the r and q at which calls and puts agree about σ. Return each premium, and r."""
    T, mids = quotes["T"].iloc[0], _mids(quotes)
    gap = (mids["call"] - mids["put"]).dropna()
    near = gap.abs().nsmallest(np.clip(len(gap) // 2, _FEWEST_PAIRS, _MOST_PAIRS)).index
    K, pair = near.to_numpy(), np.array([["call"], ["put"]])
    rough_forward = K[0] + gap[K[0]]
    width = (quotes["ask"] - quotes["bid"]).groupby(quotes["strike"]).sum()[near].to_numpy()

    def premiums(guess: Array, strikes: Array, kinds: Array) -> Array:
        D, F = guess[0], S * guess[1]
        r, q = -np.log(D) / T, -np.log(D * F / S) / T
        # σ comes from the option that is out of the money: the other may have no time value.
        known = np.unique(strikes)
        kind = np.where(known >= rough_forward, "call", "put")
        quote = np.where(kind == "call", mids["call"][known], mids["put"][known])
        vol = implied.volatility(
            quote, S, known, T, r, q=q, kind=kind, exercise="american", errors="nan"
        )
        if np.isnan(vol).all():
            raise Unsuitable(
                f"No quote near the money for {quotes['expiry'].iloc[0]:%Y-%m-%d} has an American "
                f"volatility if the stock is at {S:g}: check spot= in read_chain."
            )
        terms = S, strikes, T, r, np.interp(strikes, known[vol > 0], vol[vol > 0])
        return american.price(*terms, q=q, kind=kinds) - formula.price(*terms, q=q, kind=kinds)

    def misses(guess: Array) -> Array:
        """Without their premiums, a call and a put obey parity just when they share a σ."""
        call, put = premiums(guess, K, pair)
        miss = (gap[near].to_numpy() - call + put - guess[0] * (S * guess[1] - K)) / width
        # A near expiry says little about r. The noisier its quotes, the more we lean on likely_r.
        surprise = (-np.log(guess[0]) / T - likely_r) / _RATE_DOUBT
        return np.append(miss, np.sqrt(np.mean(miss**2)) * surprise)

    # The unknowns are D and F/S. We keep r from 0 to 0.5, since negative rates may need a grid.
    start = np.array([np.exp(-np.clip(likely_r, 0.01, 0.4) * T), rough_forward / S])
    bounds = [np.exp(-0.5 * T), start[1] / 2], [1, 2 * start[1]]
    fit = least_squares(
        misses, start, bounds=bounds, loss="soft_l1", diff_step=1e-5, xtol=1e-7, max_nfev=20
    )
    every = premiums(fit.x, quotes["strike"].to_numpy(), quotes["kind"].to_numpy())
    return every, -np.log(fit.x[0]) / T


def _checked_spot(quotes: pd.DataFrame) -> float:
    """Return the stock's price, unless it is missing or the quotes cannot be American with it."""
    if "spot" not in quotes.attrs:
        raise Unsuitable(
            "Early exercise depends on the stock's price, which the file does not give: add it to "
            "read_chain, as in spot=123.45."
        )
    S = quotes.attrs["spot"]
    for kind, rows in quotes.groupby("kind"):
        payoff = (S - rows["strike"]) * (1 if kind == "call" else -1)
        cheap = (rows["ask"] < payoff - 0.002 * S).sum()  # allow for the stock to have moved
        if cheap > 2 + 0.1 * (payoff > 0).sum():
            raise Unsuitable(
                f"{cheap} {kind}s are offered for less than exercise would pay with the stock at "
                f"{S:g}. Either the options are European, or the stock was at another price when "
                "they were quoted: give that price as spot= in read_chain."
            )
    return S


def require_daily(prices: pd.Series) -> None:
    """Stop with a plain message unless these are enough daily prices for lesson 15."""
    if len(prices) < _FEWEST_PRICES:
        raise Unsuitable(
            f"The file holds {len(prices)} prices, and the lesson needs {_FEWEST_PRICES} or more. "
            "Download a longer history: several years are best."
        )
    gap = prices.index.to_series().diff().dt.days.median()
    if gap > 1:
        raise Unsuitable(
            f"The prices lie about {gap:.0f} days apart. The lesson measures daily returns and "
            "hedges daily: download the daily history."
        )
    if prices.nunique() == 1:
        raise Unsuitable("The price never changes: check that the right column was read.")
    per_week = prices.resample("W").count().iloc[1:-1]  # the ends may be part weeks
    if per_week.median() > 5:
        per_year = round(per_week.mean() * 365.25 / 7)
        print(
            "These prices include weekends. The lesson counts 252 prices as a year, so multiply "
            f"its volatilities by √({per_year}/252), about {np.sqrt(per_year / 252):.2f}, to get "
            "yearly ones."
        )


def calendar_periods(prices: pd.Series) -> dict[str, pd.Series]:
    """Cut the prices into whole calendar years, or shorter periods if there are not two years.

    Each period starts from the last close before it, where the file has one.
    """
    for unit, (code, fewest) in _UNITS.items():
        places = prices.groupby(pd.DatetimeIndex(prices.index).to_period(code)).indices
        periods = {
            str(name): prices.iloc[max(rows[0] - 1, 0) : rows[-1] + 1]
            for name, rows in places.items()
            if len(rows) >= fewest
        }
        if len(periods) >= 2:
            if unit != "years":
                print(f"The file does not hold two whole calendar years, so we compare {unit}.")
            return periods
    raise Unsuitable("The file does not hold two whole weeks: download a longer history.")
