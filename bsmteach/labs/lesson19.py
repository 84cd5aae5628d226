"""The pictures of lesson 19: local volatility."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.linalg.lapack import dgtsv
from scipy.stats import lognorm

from bsmteach.labs import BLACK, BLUE, GREY, RED, SKY, Array, Choice, Lab, Slider
from bsmteach.labs.lesson20 import market_smiles

__all__ = [
    "barrier",
    "butterflies",
    "local_curves",
    "market_smiles",
    "misses",
    "raw_variance",
    "tent",
    "two_volatilities",
]

_CONTRACTS = {"call, barrier above": 1, "put, barrier below": -1}  # the side on which it pays
_DISTANCES = [10, 15, 20, 25, 30, 40, 50]  # from the forward to the barrier


def tent() -> Lab:
    """A butterfly's payoff."""

    def draw(ax: Axes) -> None:
        final = np.arange(-2, 3)
        low, middle, high = (np.maximum(final - K, 0) for K in (-1, 0, 1))
        ax.plot(final, low - 2 * middle + high, color=BLUE, ls="-")
        ax.set_xticks([-1, 0, 1], ["K − h: buy one", "K: sell two", "K + h: buy one"])
        ax.set_yticks([0, 1], ["0", "h"])
        ax.set(xlabel="stock at expiry", ylabel="payoff")

    return Lab(
        draw,
        caption="A butterfly's payoff is a tent. Each call bought adds 1 to the slope at its "
        "strike, and each call sold takes 1 away.",
    )


def butterflies(rows: pd.DataFrame) -> Lab:
    """The density from one expiry's quotes, which have the columns strike, call, F, D and T."""
    F, D, T = rows[["F", "D", "T"]].iloc[0]
    calls = rows.set_index("strike")["call"]
    K, final = calls.index.to_numpy(), np.linspace(0.72 * F, 1.2 * F, 200)
    total_volatility = np.interp(F, K, rows["vol_mid"]) * np.sqrt(T)
    law = lognorm(total_volatility, scale=F * np.exp(-(total_volatility**2) / 2))
    bell, crash = law.pdf(final), round(0.82 * F, -2)
    # The chance of ending above a strike is minus the slope of the calls' prices, over D.
    chance = 1 + np.diff(np.interp([crash - 50, crash + 50], K, calls))[0] / (100 * D)
    tails = (
        f"Chance of ending below {crash:.0f}: market {chance:.1%}, lognormal {law.cdf(crash):.1%}"
    )

    def draw(ax: Axes, h: int) -> str:
        below, above = (calls.reindex(K + step).to_numpy() for step in (-h, h))
        density = (below - 2 * calls.to_numpy() + above) / (D * h**2)
        seen = np.isfinite(density) & (final[0] <= K)
        ax.axhline(0, color=BLACK, ls="-", lw=0.8)
        ax.axvline(F, color=GREY, ls=":", label="forward")
        ax.plot(final, 1000 * bell, color=RED, ls="--", label="lognormal")
        ax.plot(K[seen], 1000 * density[seen], "o", color=BLUE, ms=3.5, label="butterflies")
        ax.set(xlabel="index at expiry", ylabel="density × 1,000")
        ax.set(xlim=(final[0], final[-1]), ylim=(-2.5, 6.5))
        negative = np.sum(density[seen] < -1e-9)
        return f"{negative} of {seen.sum()} butterflies are negative" if negative else tails

    return Lab(
        draw,
        {"h": Choice("half-width h", [5, 10, 25, 50, 100], 50)},
        caption="The density that butterflies give at each strike, and the lognormal density "
        "with the same forward and the at-the-money volatility.",
    )


def raw_variance(k: Array, variance: Array, implied_volatility: Array) -> Lab:
    """Dupire's σ² from raw quotes. It is NaN where the butterfly is free."""
    free, top = np.isnan(variance), 1.3 * np.nanmax([variance, implied_volatility**2])

    def draw(ax: Axes) -> None:
        ax.axhline(0, color=BLACK, ls="-", lw=0.8)
        ax.plot(k, implied_volatility**2, color=GREY, ls="--", label="implied σ²")
        ax.plot(k, variance, "o", color=BLUE, ms=4, label="Dupire's σ²")
        ax.plot(k[free], np.full(free.sum(), top), "x", color=RED, label="division by zero")
        ax.set(xlabel="strike / forward", ylabel="variance")
        ax.locator_params(axis="y", nbins=4, steps=[1, 5, 10])  # short labels

    return Lab(
        draw,
        caption="Dupire's formula on raw quotes: a cloud of points on both sides of zero, and "
        "crosses along the top where there is no value. The squared implied volatility is smooth.",
    )


def two_volatilities() -> Lab:
    """Implied and local volatility at three months, on a surface with σ = 0.2 at the money."""
    T, theta, psi, k = 0.25, 0.01, 0.06, np.linspace(0.8, 1.2, 81)
    y = -np.log(k)

    def draw(ax: Axes, rho: float, gamma: float) -> str:
        root = np.sqrt(theta**2 - 2 * rho * psi * theta * y + (psi * y) ** 2)
        v = (theta - rho * psi * y + root) / 2
        v_y = psi * ((psi * y - rho * theta) / root - rho) / 2
        v_yy = (1 - rho**2) * (psi * theta) ** 2 / (2 * root**3)
        v_T = (gamma * v + (1 - gamma) * theta * (1 + (theta - rho * psi * y) / root) / 2) / T
        g = (1 - y * v_y / (2 * v)) ** 2 - v_y**2 * (1 / v + 1 / 4) / 4 + v_yy / 2
        curves = np.sqrt(v / T), np.sqrt(v_T / g)
        ax.plot(k, curves[0], color=BLUE, ls="-", label="implied, at this strike")
        ax.plot(k, curves[1], color=RED, ls="--", label="local, at this stock price")
        ax.set(xlabel="strike or stock price, over the forward", ylabel="volatility")
        ax.set(xlim=(0.8, 1.2), ylim=(0, 0.45))
        slopes = [np.round(np.gradient(curve, k)[40], 2) + 0.0 for curve in curves]
        return "Slope at the money: implied {:.2f}, local {:.2f}".format(*slopes)

    return Lab(
        draw,
        {
            "rho": Slider("tilt ρ", -0.8, 0.8, step=0.2, start=0.0),
            "gamma": Slider("power γ", 0.5, 1.0, step=0.1, start=1.0),
        },
        caption="The three-month smile of a made-up surface, and the local volatility three "
        "months from now that goes with that surface.",
    )


def local_curves(local: Callable[[Array, float], Array], rows: pd.DataFrame) -> Lab:
    """The local volatility on three dates, and one expiry's smile from its k and vol_mid."""
    k, smile = np.linspace(0.8, 1.2, 161), rows[rows["k"].between(0.8, 1.2)]

    def draw(ax: Axes) -> None:
        for day, colour, dashes in (5, BLACK, ":"), (80, RED, "--"), (360, BLUE, "-"):
            ax.plot(k, local(k, day / 365), color=colour, ls=dashes, label=f"local, day {day}")
        label = f"implied, {365 * rows['T'].iloc[0]:.0f} days"
        ax.plot(smile["k"], smile["vol_mid"], "o", color=GREY, ms=2, label=label)
        ax.set(xlabel="stock price or strike, over the forward", ylabel="volatility")
        ax.set_ylim(bottom=0)

    return Lab(
        draw,
        caption="The fitted local volatility on three dates, and one of the market's smiles. Each "
        "curve is lowest above the forward, and the earliest is by far the steepest.",
    )


def misses(quotes: pd.DataFrame) -> Lab:
    """Lesson 14's smiles, with the further columns k, fitted, surface and grid."""
    by_day = {round(365 * rows["T"].iloc[0]): rows for _, rows in quotes.groupby("T")}

    def draw(smile: Axes, miss: Axes, days: int, strikes: str) -> str:
        rows = by_day[days]
        rows = rows[rows["fitted"]] if strikes == "fitted" else rows
        k, mid = rows["k"], rows["vol_mid"]
        smile.plot(k, mid, "o", color=GREY, ms=3, label="market")
        smile.plot(k, rows["grid"], color=BLUE, ls="-", label="model")
        band = 100 * (rows["vol_bid"] - mid), 100 * (rows["vol_ask"] - mid)
        misfit, error = 100 * (rows["surface"] - mid), 100 * (rows["grid"] - rows["surface"])
        miss.fill_between(k, *band, color=SKY, lw=0, label="bid to ask")
        miss.plot(k, misfit, color=RED, ls="--", label="misfit")
        miss.plot(k, error, color=BLACK, ls="-", lw=1, label="grid's error")
        smile.set(xlabel="strike / forward", ylabel="implied volatility")
        miss.set(xlabel="strike / forward", ylabel="volatility points")
        return f"Largest misfit {abs(misfit).max():.1f} points, grid error {abs(error).max():.3f}"

    start = min(by_day, key=lambda days: abs(days - 91))
    return Lab(
        draw,
        {
            "days": Choice("days to expiry", list(by_day), start),
            "strikes": Choice("strikes", ["fitted", "all"], "fitted"),
        },
        caption="Left: one expiry's smile, from the market and from the grid. Right: the surface "
        "less the market, the grid less the surface, and the bid-ask band.",
        panels=2,
    )


def barrier(local: Callable[[Array, float], Array], sigma: float, T: float) -> Lab:
    """Knock-outs struck at a forward of 100, under local(S / forward, t) and under one σ."""
    models = {"smile": local, "one σ": lambda k, t: np.full(len(k), sigma)}
    styles = {"smile": (BLUE, "-"), "one σ": (RED, "--")}
    S, times = np.arange(1, 501) / 2, T * np.linspace(0, 1, 121) ** 2
    # In each step, the chance of a move to either neighbouring node, half a unit away.
    moves = {
        name: [(b - a) * (model(S / 100, (a + b) / 2) * S) ** 2 * 2 for a, b in pairwise(times)]
        for name, model in models.items()
    }

    @cache
    def survivors(name: str, side: int, distance: int) -> tuple[float, Array]:
        """Return the price, and the density at expiry of the paths that missed the barrier."""
        alive = side * (S - 100) < distance
        chance = 1.0 * (S[alive] == 100)
        for n, move in enumerate(moves[name]):
            a, w = move[alive], 1.0 if n < 8 else 0.5  # implicit steps first, to damp the spike
            known = chance + (1 - w) * np.convolve(a * chance, [1, -2, 1], "same")
            chance = dgtsv(-w * a[:-1], 1 + 2 * w * a, -w * a[1:], known)[3]
        density = np.zeros(len(S))
        density[alive] = 2 * chance
        return float(chance @ np.maximum(side * (S[alive] - 100), 0)), density

    def draw(prices: Axes, ends: Axes, contract: str, distance: int) -> str:
        side, found = _CONTRACTS[contract], []
        for name, (colour, dashes) in styles.items():
            curve = [survivors(name, side, each)[0] for each in _DISTANCES]
            price, density = survivors(name, side, distance)
            prices.plot(_DISTANCES, curve, color=colour, ls=dashes, label=name)
            prices.plot(distance, price, "o", color=colour)
            ends.plot(S[79:320], density[79:320], color=colour, ls=dashes)
            found.append(f"{name} {price:.2f}")
        ends.axvspan(100, 100 + side * distance, color=SKY, alpha=0.25, lw=0, label="it pays")
        prices.set(xlabel="distance to the barrier", ylabel="price", xlim=(8, 52), ylim=(-0.2, 6.5))
        ends.set(xlabel="stock at expiry", ylabel="density of survivors")
        ends.set(xlim=(40, 160), ylim=(0, 0.045))
        return f"Barrier at {100 + side * distance}: " + ", ".join(found)

    return Lab(
        draw,
        {
            "contract": Choice("contract", list(_CONTRACTS), "call, barrier above"),
            "distance": Choice("distance", _DISTANCES, 20),
        },
        caption="Left: a knock-out's price under the smile's local volatility, and under one σ. "
        "Right: where the paths that never touch the barrier end.",
        panels=2,
    )
