"""The pictures of lesson 02: geometric Brownian motion."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from bsmteach import paths
from bsmteach.labs import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Array,
    Choice,
    Lab,
    Slider,
)

__all__ = ["drift_and_volatility", "euler", "lognormal"]


def lognormal() -> Lab:
    """Paths of the stock, and the law of its price at the end."""
    z = np.linspace(-5, 5, 201)

    def draw(fan: Axes, law: Axes, sigma: float, t: float, seed: int) -> str:
        times, W = paths.wiener(5, 100, 25, seed=seed)
        mu, steps = 0.1, round(20 * t)
        shown = times[: steps + 1]
        S = paths.gbm(100, mu, sigma, shown, W[:, : steps + 1])
        # A gap after each path lets one line hold them all.
        x, y = np.tile(np.append(shown, np.nan), len(S)), np.insert(S, steps + 1, np.nan, axis=1)
        fan.plot(x, y.ravel(), color=BLUE, ls="-", lw=0.7, alpha=0.5, label="paths")
        means, medians = 100 * np.exp(mu * shown), paths.gbm(100, mu, sigma, shown, 0)
        total_volatility = sigma * t**0.5
        prices = medians[-1] * np.exp(total_volatility * z)
        density = stats.norm.pdf(z) / (prices * total_volatility)
        law.fill(np.r_[prices[0], prices, prices[-1]], np.r_[0, density, 0], color=SKY, ls="-")
        for values, name, colour, dashes in [
            (means, "mean", RED, "--"),
            (medians, "median", BLACK, ":"),
        ]:
            fan.plot(shown, values, color=colour, ls=dashes, lw=2.5, label=name)
            law.axvline(values[-1], color=colour, ls=dashes, lw=2.5)
        fan.set(xlabel="time in years", ylabel="stock price S", xlim=(0, 5), ylim=(0, 400))
        law.set(xlabel="stock price at time t", ylabel="probability density")
        law.set(xlim=(0, 400), ylim=(0, 0.02))
        below = stats.norm.cdf(total_volatility / 2)
        return (
            f"With μ = 0.1:  mean {means[-1]:.1f}, median {medians[-1]:.1f}.  "
            f"The chance of ending below the mean is {below:.0%}."
        )

    return Lab(
        draw,
        {
            "sigma": Slider("volatility σ", 0.2, 0.6, step=0.01, start=0.3),
            "t": Slider("time t", 1.0, 5.0, step=0.25, start=5.0),
        },
        caption="Left: 25 paths, with the mean and median of all paths. Right: the density of the "
        "price at time t, with the same two marked.",
        panels=2,
        seed=6,
        play="t",
    )


def drift_and_volatility() -> Lab:
    """Six stocks on the same noise, and the growth rate of each one's median."""
    every = np.linspace(0, 2.1, 43)
    looks = list(zip([BLUE, GREEN, PURPLE, ORANGE, SKY, GREY], "os^DvX", strict=True))

    def draw(prices: Axes, rates: Axes, mu: float, lowest: float, seed: int) -> str:
        t, (W,) = paths.wiener(5, 50, seed=seed)
        sigmas = lowest + 0.2 * np.arange(6)
        S, growth = paths.gbm(100, mu, sigmas[:, None], t, W), mu - sigmas**2 / 2
        prices.semilogy(t, 100 * np.exp(mu * t), color=RED, ls="--")
        rates.axhline(mu, color=RED, ls="--", label="of the mean: μ")
        rates.plot(every, mu - every**2 / 2, color=BLACK, ls=":", label="of the median: μ − σ²/2")
        for sigma, path, rate, (colour, marker) in zip(sigmas, S, growth, looks, strict=True):
            prices.plot(t, path, f"{marker}-", color=colour, ms=8, lw=1.3, markevery=[-1])
            rates.plot(sigma, rate, marker, color=colour, ms=8)
        prices.axhline(100, color=BLACK, ls="-", lw=0.8, zorder=1)
        rates.axhline(0, color=BLACK, ls="-", lw=0.8, zorder=1)
        prices.set(xlabel="time t in years", ylabel="stock price S (log scale)")
        prices.set(xlim=(0, 5.2), ylim=(1e-3, 1e6))
        rates.set(xlabel="volatility σ", ylabel="growth rate a year")
        rates.set(xlim=(-0.05, 2.1), ylim=(-2.2, 1.7))
        ends = ",  ".join(f"{price:.0f}" if price >= 10 else f"{price:.2g}" for price in S[:, -1])
        return (
            f"W ends at {round(W[-1], 1) + 0.0:.1f}.  "
            f"For σ = {sigmas[0]:.1f}, {sigmas[1]:.1f}, …, {sigmas[-1]:.1f}, S ends at  {ends}"
        )

    return Lab(
        draw,
        {
            "mu": Slider("drift μ", 0.0, 1.5, step=0.05, start=1.0),
            "lowest": Slider("lowest σ", 0.0, 1.0, step=0.1, start=0.8),
        },
        caption="Left: six stocks with one mean (dashed) and one noise. Right: their medians' "
        "growth rates, with matching markers.",
        panels=2,
        height=3.9,
        seed=224,  # this noise ends at 0, as the median path does
    )


def euler() -> Lab:
    """Euler-Maruyama steps beside exact ones, and how the gap closes."""
    counts = [2**k for k in range(2, 10)]
    dt = 1 / np.array(counts)

    def stepped(noise: Array, n: int, sigma: float) -> Array:
        returns = 0.1 / n + sigma * np.diff(noise[..., :: 512 // n])
        return 100 * np.cumprod(1 + returns, axis=-1)

    @lru_cache(1)
    def wiener(seed: int) -> tuple[Array, Array]:
        return paths.wiener(1, 512, 500, seed=seed)

    @lru_cache
    def mean_errors(sigma: float, seed: int) -> list[float]:
        W = wiener(seed)[1]
        exact = paths.gbm(100, 0.1, sigma, 1, W[:, -1])
        return [abs(stepped(W, n, sigma)[:, -1] - exact).mean() for n in counts]

    def draw(prices: Axes, errors: Axes, n: int, sigma: float, seed: int) -> str:
        t, W = wiener(seed)
        exact, coarse = paths.gbm(100, 0.1, sigma, t, W[0]), slice(None, None, 512 // n)
        guess, dots = np.append(100, stepped(W[0], n, sigma)), n <= 32
        prices.plot(t, exact, color=GREY, ls="-", lw=0.7, label="true path")
        prices.plot(t[coarse], exact[coarse], "o", color=BLACK, ms=5 * dots, label="exact steps")
        prices.plot(t[coarse], guess, "x--", color=RED, lw=1.3, ms=7 * dots, label="Euler")
        prices.axhline(0, color=BLACK, ls="-", lw=0.8)
        prices.set(xlabel="time t in years", ylabel="stock price S")
        prices.set(xlim=(0, 1.02), ylim=(-50, 250))
        so_far = mean_errors(sigma, seed)[: counts.index(n) + 1]
        errors.loglog(dt[: len(so_far)], so_far, "o-", color=BLUE, ms=6, label="mean error")
        errors.plot(dt, so_far[0] * dt / dt[0], color=BLACK, ls=":", label="in proportion to Δt")
        errors.set(xlabel="time step Δt", ylabel="mean error at t = 1")
        errors.set(xlim=(1 / 700, 0.35), ylim=(0.005, 100))
        return (
            f"Error at t = 1 on this path: {abs(guess[-1] - exact[-1]):.2f}.  "
            f"Mean error over 500 paths: {so_far[-1]:.2f}"
        )

    return Lab(
        draw,
        {
            "n": Choice("steps n", counts, start=4),
            "sigma": Slider("volatility σ", 0.2, 1.0, step=0.1, start=0.8),
        },
        caption="Left: exact steps and Euler's steps on one path. Right: Euler's mean error over "
        "500 paths, for each number of steps up to n.",
        panels=2,
        seed=152,
        play="n",
    )
