"""The pictures of lesson 06: the heat equation and the formula."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.special import ndtr as N

from bsmteach import heat
from bsmteach.labs import BLACK, BLUE, GREY, RATE, RED, SIGMA, Array, Choice, Lab, Slider

__all__ = ["hot_spots", "spreading", "two_areas"]


def hot_spots() -> Lab:
    """A warm stretch of rod as a sum of hot spots, each spreading by itself."""
    x = np.linspace(-1.2, 1.2, 241)

    def draw(ax: Axes, spots: int, tau: float) -> str:
        width = 1 / spots
        y = -0.5 + width * (np.arange(spots) + 0.5)
        bells = width * _bell((x - y[:, None]) / np.sqrt(2 * tau)) / np.sqrt(2 * tau)
        total = bells.sum(axis=0)
        true = N((x + 0.5) / np.sqrt(2 * tau)) - N((x - 0.5) / np.sqrt(2 * tau))
        ax.plot([-1.2, -0.5, -0.5, 0.5, 0.5, 1.2], [0, 0, 1, 1, 0, 0], "k:", label="at the start")
        ax.plot(x, true, color=GREY, ls="-", lw=6, alpha=0.4, label="true temperature")
        ax.plot(x, total, color=BLUE, ls="-", label="sum of the bells")
        each = [np.column_stack([x, bell]) for bell in bells]
        ax.add_collection(LineCollection(each, colors=RED, lw=1, ls="--", label="one bell a spot"))
        ax.set(xlabel="place x", ylabel="temperature u", xlim=(-1.2, 1.2), ylim=(-0.05, 2.1))
        return (
            f"Each bell has standard deviation √(2τ) = {np.sqrt(2 * tau):.3f}.  "
            f"The sum misses by at most {abs(total - true).max():.3f}"
        )

    return Lab(
        draw,
        {
            "spots": Choice("hot spots", [1, 2, 3, 5, 10, 20], start=3),
            "tau": Slider("time τ", 0.002, 0.08, step=0.002, start=0.004),
        },
        caption="A rod that starts warm between x = −½ and ½. Its heat is gathered into "
        "spots, and each spreads as a bell. Their sum is drawn over the true temperature.",
        play="tau",
    )


def two_areas() -> Lab:
    """N(d₁) and N(d₂) as the areas of two bells to the right of the strike."""
    y = np.linspace(-1.5, 1.5, 301)
    paying = y >= -1e-9

    def draw(stock: Axes, strike: Axes, S: float, sigma: float) -> str:
        call = heat.Transform(100, 1, 0.05, sigma)
        x, total_volatility = np.log(S / 100), np.sqrt(2 * call.tau_max)
        found = []
        for ax, sign, title in [(stock, 1, "a = (k + 1)/2"), (strike, -1, "a = (k − 1)/2")]:
            centre = x + (call.k + sign) * call.tau_max
            bell = _bell((y - centre) / total_volatility) / total_volatility
            ax.plot(y, bell, color=BLUE, ls="-", label="bell centred on x + 2aτ")
            area = "N(d₁)" if sign > 0 else "N(d₂)"
            ax.fill_between(y[paying], bell[paying], color=BLUE, alpha=0.3, lw=0, label=area)
            ax.axvline(0, color=BLACK, ls=":", lw=1.5)
            ax.set(xlabel="y (the strike is at 0)", ylabel="height", title=title)
            ax.set(xlim=(-1.5, 1.5), ylim=(0, 2.1))
            found.append(f"{area} = {N(centre / total_volatility):.4f}")
        return ",  ".join(found)

    return Lab(
        draw,
        {
            "S": Slider("stock price S", 50, 200, step=2, start=100),
            "sigma": Slider("volatility σ", 0.2, 0.7, step=0.01, start=0.4),
        },
        caption="The bells of the call's two integrals, each shaded to the right of the strike. "
        "The shaded area is N(d₁) in the left panel and N(d₂) in the right one.",
        panels=2,
    )


def spreading() -> Lab:
    """The rod's temperature beside the call's price that it stands for."""
    x = np.linspace(-0.5, 0.5, 101)
    S = 100 * np.exp(x)

    def draw(rod: Axes, prices: Axes, left: float, sigma: float, r: float) -> str:
        call = heat.Transform(100, left, r, sigma)
        tau = call.tau_max
        u = call.payoff(x) if tau == 0 else _temperature(x, tau, call.k)
        f = call.to_price(u, x, tau)
        rod.plot(x, call.payoff(x), color=BLACK, ls=":", label="at τ = 0")
        rod.plot(x, u, color=RED, ls="-", label="now")
        rod.set(xlabel="place x", ylabel="temperature u", xlim=(-0.5, 0.5), ylim=(-0.04, 1.2))
        prices.plot(S, np.maximum(S - 100, 0), color=BLACK, ls=":", label="payoff")
        prices.plot(S, f, color=BLUE, ls="-", label="price")
        prices.set(xlabel="stock price S", ylabel="call price f", xlim=(61, 164), ylim=(-2.5, 75))
        return (
            f"k = {call.k:.2f},  τ = {tau:.4f}.  At the strike, u = {u[50]:.4f} and f = {f[50]:.4f}"
        )

    return Lab(
        draw,
        {
            "left": Slider("years left", 0.0, 2.0, step=0.05, start=1.0),
            "sigma": SIGMA,
            "r": RATE,
        },
        caption="Left: the rod's temperature at the start and now. Right: the same two curves "
        "turned back into money, where they are the call's payoff and its price.",
        panels=2,
        play="left",
    )


def _bell(z: Array) -> Array:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def _temperature(x: Array, tau: float, k: float) -> Array:
    def integral(a: float) -> Array:
        return np.exp(a * x + a**2 * tau) * N((x + 2 * a * tau) / np.sqrt(2 * tau))

    return integral((k + 1) / 2) - integral((k - 1) / 2)
