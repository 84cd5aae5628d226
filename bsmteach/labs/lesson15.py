"""The pictures of lesson 15: the model meets the market."""

import itertools
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bsmteach import formula, hedging
from bsmteach.labs import BLACK, BLUE, GREY, RED, SKY, Array, Choice, Lab, Slider
from bsmteach.labs.own_data import calendar_periods, require_daily

__all__ = [
    "calendar_periods",
    "clustering",
    "every_start",
    "hedge",
    "history",
    "require_daily",
    "tails",
]

_YEAR = 252  # trading days
_FEWEST_RETURNS = 60  # for a histogram or a correlation to mean anything
_GAPS = (1, 2, 5, 10, 21, 63)  # trading days between hedges
_COST = Slider("cost, % of a trade", 0.0, 1.0, step=0.05, start=0.0)


def history(prices: pd.Series) -> Lab:
    """The closing prices against their dates."""
    days = np.arange(len(prices))

    def draw(ax: Axes) -> str:
        ax.plot(days, prices.to_numpy(), color=BLUE, ls="-", lw=1.2)
        ax.set_ylabel("closing price")
        _date_axis(ax, days, prices.index, "date")
        fall = 1 - prices / prices.cummax()
        if fall.max() == 0:
            return "The price never falls."
        return f"Largest fall from a peak: {fall.max():.0%}, reached on {fall.idxmax():%Y-%m-%d}"

    return Lab(draw, caption="The closing price on each trading day, from the first to the last.")


def tails(prices: pd.Series) -> Lab | None:
    """The histogram of log returns against the normal density. Too few prices get a message."""
    if _too_short(prices, "A histogram of the tails"):
        return None
    logs = np.log(prices.to_numpy())
    scores = {}
    for days in (1, 2, 5, 10, 21, 63):
        if len(logs) > days * _FEWEST_RETURNS:
            returns = logs[days:] - logs[:-days]  # from every day, not from a lucky few
            scores[days] = (returns - returns.mean()) / returns.std()
    reach = max(5, *(np.ceil(abs(s).max()) for s in scores.values()))
    z, edges = np.linspace(-reach, reach, 301), np.arange(-reach - 0.2, reach + 0.6, 0.4)
    normal = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    heights = {days: np.histogram(s, edges, density=True)[0] for days, s in scores.items()}
    top = 1.1 * max(0.4, *(height.max() for height in heights.values()))

    def draw(centre: Axes, far: Axes, days: int = 1) -> str:
        floor = 0.2 / len(logs)
        for ax in (centre, far):
            ax.stairs(heights[days], edges, fill=True, color=SKY, label="market")
            ax.plot(z, normal, color=BLACK, ls="--", label="normal")
            ax.set_xlabel("return, in standard deviations")
        centre.set(ylabel="density", xlim=(-4, 4), ylim=(0, top))
        far.set(ylabel="density, log scale", yscale="log", xlim=(-reach, reach), ylim=(floor, 2))
        far.xaxis.set_major_locator(MaxNLocator(5, integer=True, symmetric=True))
        s = scores[days]
        return (
            f"Returns run from {s.min():.1f} to {s.max():.1f} standard deviations.  "
            f"Excess kurtosis {np.mean(s**4) - 3:.2f}"
        )

    return Lab(
        draw,
        {"days": Choice("days in a return", list(scores), start=1)} if len(scores) > 1 else {},
        caption="A histogram of real returns against the normal density with the same mean and "
        "variance. Left: the centre. Right: the tails, on a logarithmic scale.",
        panels=2,
    )


def clustering(prices: pd.Series) -> Lab | None:
    """Daily returns in order, shuffled and simulated. Too few prices get a message."""
    if _too_short(prices, "Measuring clustering"):
        return None
    real = np.diff(np.log(prices.to_numpy()))
    lags = np.arange(1, min(100, len(real) // 4) + 1)

    @lru_cache(1)
    def returns(seed: int) -> tuple[dict[str, Array], dict[str, Array]]:
        """Return each series, and the autocorrelations of its returns and of their sizes."""
        rng = np.random.default_rng(seed)
        series = {
            "market": real,
            "shuffled": rng.permutation(real),
            "GBM": rng.normal(real.mean(), real.std(), len(real)),
        }
        return series, {
            name: np.array([[np.corrcoef(v[:-n], v[n:])[0, 1] for n in lags] for v in (s, abs(s))])
            for name, s in series.items()
        }

    # The least and greatest return in each column of pixels look the same, and draw faster.
    starts = np.arange(0, len(real), max(1, len(real) // 500))
    dates = prices.index[1:][starts]

    def draw(days: Axes, lagged: Axes, source: str, seed: int) -> str:
        series, memory = returns(seed)
        reach = 105 * max(abs(s).max() for s in series.values())
        limits = np.min(list(memory.values())) - 0.05, np.max(list(memory.values())) + 0.05
        percent = 100 * series[source]
        low, high = (f.reduceat(percent, starts) for f in (np.minimum, np.maximum))
        days.vlines(starts, low.clip(max=0), high.clip(min=0), color=BLUE, lw=1, ls="-")
        days.set(ylabel="daily log return, %", ylim=(-reach, reach))
        _date_axis(days, starts, dates, "date")
        signed, sizes = memory[source]
        lagged.plot(lags, sizes, color=RED, ls="-", label="sizes")
        lagged.plot(lags, signed, color=BLACK, ls=":", lw=1.5, label="returns")
        lagged.set(xlabel="days apart", ylabel="autocorrelation", xlim=(0, lags[-1]), ylim=limits)
        return f"Correlation with the next day: returns {signed[0]:.2f}, sizes {sizes[0]:.2f}"

    return Lab(
        draw,
        {"source": Choice("returns", ["market", "shuffled", "GBM"], start="market")},
        caption="Left: each day's return, from the market, shuffled, or simulated. Right: the "
        "correlation between days, for the returns and for their sizes. New noise shuffles and "
        "simulates again, and leaves the market as it was.",
        panels=[3, 2],
        seed=15,
    )


def hedge(paths: Mapping[str, Array], r: float, sigma: float) -> Lab:
    """Sell a call with strike 100 and hedge it along each named path of daily prices."""
    shortest, longest = min(map(len, paths.values())), max(map(len, paths.values()))
    gaps = [gap for gap in _GAPS if gap < shortest - 1]
    start = max(0.01, round(float(sigma), 2))
    low, high = max(0.01, round(start / 3, 2)), round(2.2 * start, 2)

    def profit(S: Array, every: int, cost: float, sigma: float) -> Array:
        return hedging.profit(S, 100, (len(S) - 1) / _YEAR, r, sigma, every=every, cost=cost / 100)

    corners = itertools.product(paths.values(), gaps, (0, _COST.high), (low, high))
    extremes = np.concatenate([profit(*corner) for corner in corners])
    moves = np.concatenate([*paths.values(), [98, 102]]) - 100  # a still price needs room too

    def draw(stock: Axes, seller: Axes, every: int, cost: float, sigma: float) -> str:
        finals = []
        for name, S in paths.items():
            running = profit(S, every, cost, sigma)
            stock.plot(S)
            seller.plot(running, label=name)
            finals.append(f"{name}: {running[-1]:+.2f}")
        stock.axhline(100, color=GREY, ls=":", lw=1.5)
        seller.axhline(0, color=GREY, ls=":", lw=1.5)
        stock.set(xlabel="trading days", ylabel="price (the strike is 100)", xlim=(0, longest - 1))
        seller.set(xlabel="trading days", ylabel="seller's profit so far", xlim=(0, longest - 1))
        stock.set_ylim(100 + np.array(_padded(moves)))
        seller.set_ylim(_padded(extremes))
        return "Final profit.  " + ",  ".join(finals)

    return Lab(
        draw,
        {
            "every": Choice("days between hedges", gaps, start=1),
            "cost": _COST,
            "sigma": Slider("seller's σ", low, max(high, low + 0.02), step=0.01, start=start),
        },
        caption="Left: the price through the calmest period and the wildest, scaled to start at "
        "100. Right: the running profit from selling a call and hedging it in each.",
        panels=2,
    )


def every_start(prices: pd.Series, days: int, r: float, sigma: float) -> Lab:
    """The final profit on an at-the-money call that lives `days` days, by the day it was sold."""
    windows = sliding_window_view(prices.to_numpy(), days + 1)
    starts, dates = np.arange(len(windows)), prices.index[: len(windows)]
    gaps = [gap for gap in reversed(_GAPS) if gap < days]
    free, bill = _final_profits(100 * windows / windows[:, :1], gaps, r, sigma)
    limits = _padded(np.array([free, free - _COST.high * bill]))

    def draw(history: Axes, choice: Axes, every: int, cost: float) -> str:
        profits, row = free - cost * bill, gaps.index(every)
        history.axhline(0, color=GREY, ls=":", lw=1.5)
        history.plot(starts, profits[row], color=BLUE, ls="-", lw=1)
        history.set(ylabel="seller's final profit", ylim=limits)
        _date_axis(history, starts, dates, "day of the sale")
        deviation, paid = profits.std(axis=1), cost * bill.mean(axis=1)
        choice.plot(deviation[: row + 1], "o-", color=BLUE, label="standard deviation")
        choice.plot(paid[: row + 1], "s--", color=RED, label="mean cost")
        choice.axvline(row, color=GREY, ls=":", lw=1.5)
        choice.set(
            xlabel="days between hedges", ylabel="risk and cost", xlim=(-0.3, len(gaps) - 0.7)
        )
        choice.set_xticks(range(len(gaps)), map(str, gaps))
        choice.set_ylim(0, 1.25 * max(free.std(axis=1).max(), _COST.high * bill.mean(axis=1).max()))
        return (
            f"Mean {profits[row].mean():+.2f}, standard deviation {deviation[row]:.2f}, mean cost "
            f"{paid[row]:.2f}.  Worst {profits[row].min():+.2f}, sold on "
            f"{dates[profits[row].argmin()]:%Y-%m-%d}"
        )

    return Lab(
        draw,
        {
            "every": Choice("days between hedges", gaps, start=min(gaps[0], 21)),
            "cost": Slider(_COST.label, _COST.low, _COST.high, _COST.step, start=0.1),
        },
        caption="Left: the hedged seller's final profit, against the day on which the call was "
        "sold. Right: its standard deviation, and the mean cost of trading, from the rarest "
        "hedging to the one chosen.",
        panels=[3, 2],
        play="every",
    )


def _final_profits(S: Array, gaps: list[int], r: float, sigma: float) -> tuple[Array, Array]:
    """Return the profit without costs, and the bill at a cost of 1%, for each gap and row of S.

    This is the last value of `hedging.profit`, which is too slow for thousands of rows at each
    gap. Here the deltas are found once, and the call is not valued along the way.
    """
    days = S.shape[1] - 1
    left = np.arange(days, -1, -1) / _YEAR
    growth = np.exp(r * left)  # carries a payment to expiry
    deltas = formula.greeks(S[:, :-1], 100, left[:-1], r, sigma).delta
    premium = formula.price(100, 100, left[0], r, sigma)
    unhedged = premium * growth[0] - np.maximum(S[:, -1] - 100, 0)
    free, bill = [], []
    for gap in gaps:
        trades = [*range(0, days, gap), days]
        bought = np.diff(deltas[:, ::gap], prepend=0, append=0) * S[:, trades]
        free.append(unhedged - bought @ growth[trades])
        bill.append(0.01 * abs(bought) @ growth[trades])
    return np.array(free), np.array(bill)


def _too_short(prices: pd.Series, task: str) -> bool:
    if short := len(prices) <= _FEWEST_RETURNS:
        print(
            f"{task} needs {_FEWEST_RETURNS} returns or more, and the file has {len(prices) - 1}. "
            "This picture is left out."
        )
    return short


def _date_axis(ax: Axes, places: NDArray[np.int_], dates: pd.Index, label: str) -> None:
    """Mark round dates. Matplotlib's own date axis is too slow to follow a slider."""
    days = pd.DatetimeIndex(dates)
    years = days[-1].year - days[0].year
    if years >= 3:
        marks = MaxNLocator(5, integer=True).tick_values(days[0].year, days[-1].year)
        whole = [int(year) for year in marks if days[0].year < year <= days[-1].year]
        ticks, words = np.searchsorted(days.year, whole), list(map(str, whole))
    else:
        ticks = np.array([1, 3, 5]) * len(days) // 6
        words = list(days[ticks].strftime("%Y-%m-%d"))
    ax.set_xticks(places[ticks], words)
    ax.set(xlabel=label, xlim=(places[0] - 1, places[-1] + 1))


def _padded(values: Array) -> tuple[float, float]:
    margin = 0.05 * np.ptp(values)
    return min(values.min(), 0) - margin, max(values.max(), 0) + margin
