"""The pictures of lesson 14: implied volatility and the smile."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.stats import poisson

from bsmteach import formula, implied, transforms
from bsmteach.labs import BLACK, BLUE, GREY, RED, SKY, Array, Choice, Lab, Slider
from bsmteach.labs.own_data import fit_for_parity

__all__ = ["fit_for_parity", "jumps", "newton", "parity", "smile"]

_ZOOMS = {"wide": None, "within 10%": 0.1, "within 1%": 0.01}  # of the forward


def newton() -> Lab:
    """Newton's steps towards the implied volatility of a three-month call."""
    T, r, true, sigmas = 0.25, 0.05, 0.5, np.linspace(0.001, 1.5, 120)

    def draw(ax: Axes, K: int, start: float, steps: int) -> str:
        def price(sigma: Array | float) -> Array:
            return formula.price(100, K, T, r, sigma)

        quote, guesses = price(true), [start]
        while len(guesses) <= steps and 0 < guesses[-1] <= 3:  # it may return from off the picture
            vega = formula.greeks(100, K, T, r, guesses[-1]).vega
            guesses.append(guesses[-1] - (price(guesses[-1]) - quote) / vega)
        used, reached = np.array(guesses[:-1]), np.array(guesses[1:])
        # A tangent that leaves the picture is cut short, since it may be immensely long.
        ends = reached.clip(-1, 3)
        heights = price(used) + (quote - price(used)) * (ends - used) / _nonzero(reached - used)
        x, y = np.column_stack([used, ends]).ravel(), np.column_stack([price(used), heights])

        ax.plot(sigmas, price(sigmas), color=BLUE, ls="-", label="formula")
        ax.axhline(float(quote), color=GREY, ls=":", label="quoted price")
        ax.plot(x, y.ravel(), color=RED, ls="--", marker="o", ms=4, lw=1.5, label="Newton's steps")
        ax.plot(start, price(start), "s", color=BLACK, ms=8, label="first guess")
        ax.set(xlabel="volatility σ", ylabel="call price", xlim=(0, 1.5), ylim=(-1, 18))
        lost = "" if 0 < guesses[-1] <= sigmas[-1] else "  (off the picture)"
        return f"The answer is {true}.  Guesses: " + " → ".join(f"{g:.4g}" for g in guesses) + lost

    return Lab(
        draw,
        {
            "K": Slider("strike K", 110, 150, step=5, start=130),
            "start": Slider("first guess", 0.1, 1.0, step=0.01, start=0.24),
            "steps": Slider("steps", 1, 5, step=1, start=1),
        },
        caption="The price of a three-month call against σ, with Newton's steps. Each follows a "
        "tangent to the quoted price, and the next starts from the curve at that σ.",
        play="steps",
    )


def parity(gap: pd.Series, F: float, D: float) -> Lab:
    """Call less put by strike, with the line D(F − K)."""
    K = gap.index.to_numpy()

    def draw(ax: Axes) -> str:
        ax.plot(K, gap, "o", color=SKY, ms=6, label="market")
        ax.plot(K, D * (F - K), color=BLACK, ls="-", lw=1, label="D (F − K)")
        ax.plot(F, 0, "D", color=RED, ms=9, label="the forward")
        ax.set(xlabel="strike K", ylabel="call less put, C − P")
        miss = np.median(abs(gap - D * (F - K)))
        return f"F = {F:.1f}, D = {D:.4f}.  Half of the points lie within {miss:.2f} of the line."

    return Lab(
        draw,
        caption="The call's price less the put's, at each strike of one expiry, with a fitted "
        "straight line. The line crosses zero at the forward.",
    )


def smile(smiles: pd.DataFrame, expiry: pd.Timestamp) -> Lab:
    """Implied volatility by strike and by expiry, opening on `expiry`.

    `smiles` has the columns expiry, T, strike, F, vol_bid, vol_mid and vol_ask.
    """
    table = smiles.assign(x=smiles["strike"] / smiles["F"]).sort_values(["expiry", "x"])
    by_day = {f"{day:%Y-%m-%d}": rows for day, rows in table.groupby("expiry")}
    curves = [rows[["x", "vol_mid"]].to_numpy() for rows in by_day.values()]
    years = [rows["T"].iloc[0] for rows in by_day.values()]
    at_money = [np.interp(1, *curve.T) for curve in curves]
    # A few very far strikes would otherwise squeeze the rest into a corner.
    low, high = table["x"].quantile(0.03), table["x"].quantile(0.995)
    top = 1.1 * table.loc[table["x"].between(low, high), "vol_ask"].quantile(0.99)
    margin = 0.04 * (high - low)

    def draw(strikes: Axes, term: Axes, zoom: str, day: str = f"{expiry:%Y-%m-%d}") -> str:
        rows, n = by_day[day], list(by_day).index(day)
        x, bid, mid, ask = rows[["x", "vol_bid", "vol_mid", "vol_ask"]].to_numpy().T
        if len(by_day) > 1:
            strikes.add_collection(LineCollection(curves, color="#BBBBBB", lw=0.8, ls="-"))
        strikes.fill_between(x, bid, ask, color=SKY, lw=0, zorder=2, label="bid to ask")
        strikes.plot(x, mid, color=BLACK, ls="-", lw=1.3, label="mid price")
        strikes.set(xlabel="strike / forward", ylabel="implied volatility", ylim=(0, top))
        strikes.set_xlim(low - margin, high + margin)
        strikes.locator_params(nbins=6, steps=[1, 2, 5, 10])  # short labels at every zoom
        if reach := _ZOOMS[zoom]:
            seen = np.linspace(1 - reach, 1 + reach, 41)
            least, most = np.interp(seen, x, bid).min(), np.interp(seen, x, ask).max()
            room = 0.1 * (most - least)
            strikes.set(xlim=(seen[0], seen[-1]), ylim=(least - room, most + room))
        term.plot(years, at_money, "o-", color=BLUE, ms=4, label="every expiry")
        term.plot(years[n], at_money[n], "D", color=RED, ms=9, label="this one")
        term.set(xlabel="years to expiry T", ylabel="at the money", xlim=(0, 1.08 * years[-1]))
        term.set_ylim(0.75 * min(at_money), 1.25 * max(at_money))
        if len(by_day) == 1:
            words = "One expiry only:\na term structure\nneeds two or more."
            term.text(0.05, 0.95, words, transform=term.transAxes, va="top")
        slope = (np.interp(1.01, x, mid) - np.interp(0.99, x, mid)) / 0.02
        return (
            f"{365 * years[n]:.0f} days.  At the money {at_money[n]:.1%}, slope {slope:.2f}.  "
            f"Typical width of the band {np.median(ask - bid):.2%}"
        )

    days = {"day": Choice("expiry", list(by_day), f"{expiry:%Y-%m-%d}")} if len(by_day) > 1 else {}
    return Lab(
        draw,
        {**days, "zoom": Choice("strikes shown", list(_ZOOMS), "wide")},
        caption="Left: implied volatility against strike for one expiry, with its bid-ask band. "
        "Any other expiries are faint lines. Right: the at-the-money volatility of each expiry.",
        panels=[2, 1],
    )


def jumps(quotes: pd.DataFrame, start: Sequence[float]) -> Lab:
    """Merton's smile against the rows of `smiles` for one expiry.

    The sliders open near `start`: σ, the jumps a year, and a jump's mean and standard deviation.
    """
    T = quotes["T"].iloc[0]
    K, vol = (quotes["strike"] / quotes["F"]).to_numpy(), quotes["vol_mid"].to_numpy()
    flat, grid = vol.mean(), np.linspace(K.min(), K.max(), 50)
    total_volatility = flat * np.sqrt(T)
    x = np.linspace(-6 * total_volatility, 4 * total_volatility, 150)

    def draw(
        smile: Axes, law: Axes, sigma: float, intensity: float, mean: float, std: float
    ) -> str:
        model = _merton_smile(grid, T, sigma, intensity, mean, std)
        smile.plot(K, vol, "o", color=GREY, ms=3, label="market")
        smile.axhline(flat, color=RED, ls="--", label="best single σ")
        smile.plot(grid, model, color=BLUE, ls="-", label="Merton")
        smile.set(xlabel="strike / forward", ylabel="implied volatility")
        smile.set(xlim=(0.99 * K.min(), 1.01 * K.max()), ylim=(0, 1.4 * vol.max()))
        law.plot(x, _merton_density(x, T, flat, 0, 0, 0), color=RED, ls="--")
        law.plot(x, _merton_density(x, T, sigma, intensity, mean, std), color=BLUE, ls="-")
        law.set(xlabel="ln(final price / forward)", ylabel="density, log scale", yscale="log")
        law.set(xlim=(x[0], x[-1]), ylim=(2e-4 / total_volatility, 2 / total_volatility))
        known = np.isfinite(model)
        miss = np.sqrt(np.mean((np.interp(K, grid[known], model[known]) - vol) ** 2))
        lost = "  (above the picture)" if model[known].min() > 1.4 * vol.max() else ""
        return f"Typical miss in volatility: best single σ {vol.std():.2%}, Merton {miss:.2%}{lost}"

    size = max(min(3 * total_volatility, 1), abs(start[2]), start[3])
    return Lab(
        draw,
        {
            "sigma": _slider("volatility σ", min(flat / 3, start[0]), 1.5 * flat, start[0]),
            "intensity": _slider("jumps a year λ", 0, max(1 / T, 2 * start[1]), start[1]),
            "mean": _slider("mean jump a", -size, size, start[2]),
            "std": _slider("its deviation b", 0, size, start[3]),
        },
        caption="Left: the market's smile, the flat line of a single σ, and the smile of Merton's "
        "model. Right: the models' risk-neutral densities, on a logarithmic scale.",
        panels=[3, 2],
    )


def _merton_smile(
    K: Array, T: float, sigma: float, intensity: float, mean: float, std: float
) -> Array:
    """Return the implied volatilities at strikes K, for a forward of 1."""
    phi = transforms.merton_characteristic(
        T, 0, sigma, intensity=intensity, jump_mean=mean, jump_std=std
    )
    calls = transforms.fourier_price_from(phi, 1, K, T, 0)
    vol = implied.volatility(calls, 1, K, T, 0, errors="nan")
    # A time value this small is lost in the integral's error, but without jumps we know the answer.
    resolved = calls - np.maximum(1 - K, 0) > 1e-9
    return np.where(resolved, vol, sigma if intensity == 0 or mean == std == 0 else np.nan)


def _merton_density(
    x: Array, T: float, sigma: float, intensity: float, mean: float, std: float
) -> Array:
    """Return the density of ln(S_T/F): given n jumps it is normal, and n has Poisson's law."""
    n = np.arange(int(12 + 3 * intensity * T))[:, None]
    centre = n * mean - (sigma**2 / 2 + intensity * np.expm1(mean + std**2 / 2)) * T
    variance = sigma**2 * T + n * std**2
    normal = np.exp(-((x - centre) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    return np.sum(poisson.pmf(n, intensity * T) * normal, axis=0)


def _slider(label: str, low: float, high: float, start: float) -> Slider:
    """Return a slider of round numbers that covers the range and the start."""
    high = max(high, start)
    digits = -math.floor(math.log10((high - low) / 50))
    low, high, start = (round(float(value), digits) for value in (low, high, start))
    return Slider(label, low, high, step=10.0**-digits, start=start)


def _nonzero(steps: Array) -> Array:
    return np.where(steps == 0, 1.0, steps)
