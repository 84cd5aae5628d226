"""The pictures of lesson 09: the implicit and Crank-Nicolson schemes."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bsmteach import fd, formula, heat
from bsmteach.labs import BLUE, GREEN, GREY, RATE, RED, Array, Choice, Lab, Slider

__all__ = ["ringing", "small_volatility", "surface", "three_schemes"]

_WIDE: dict[str, Any] = {"S_min": 1e-4, "S_max": 500, "intervals": 200, "steps": 2000}


def three_schemes() -> Lab:
    """The errors of three schemes on one grid."""
    x, dx = np.linspace(-2, 2, 201, retstep=True)
    shown = abs(x) < 0.52
    S = 100 * np.exp(x[shown])
    schemes = [("explicit", RED), ("implicit", GREEN), ("Crank-Nicolson", BLUE)]

    def draw(*panels: Axes, delta: float, sigma: float, r: float) -> str:
        call = heat.Transform(100, 1, r, sigma)
        # A whole number of steps must land on today, which can only lower δ.
        M = math.ceil(call.tau_max / (delta * dx**2) - 1e-9)
        exact, worst = formula.price(S, 100, 1, r, sigma), []
        for ax, (name, colour) in zip(panels, schemes, strict=True):
            error = _today(call, x, M, name.lower())[shown] - exact
            ax.plot(S, error.clip(-1, 1), ".-", color=colour, lw=1, ms=4)
            ax.set(xlabel="stock price S", title=name, xlim=(60, 160), ylim=(-0.3, 0.3))
            ax.set_ylabel("error in today's price")
            worst.append(f"{abs(error).max():.2g}")
        used = call.tau_max / M / dx**2
        return f"δ really used: {used:.3f} ({M} steps).  Largest errors: " + ",  ".join(worst)

    return Lab(
        draw,
        {
            "delta": Choice("mesh ratio δ", [0.25, 0.5, 0.6, 1, 2, 3, 5, 7.5, 10], start=2),
            "sigma": Slider("volatility σ", 0.15, 0.3, step=0.01, start=0.2),
            "r": RATE,
        },
        caption="Today's price less the formula's, at each node, for the explicit, implicit and "
        "Crank-Nicolson schemes. All three use the same grid and the same steps.",
        panels=3,
    )


def ringing() -> Lab:
    """Crank-Nicolson's Γ at the strike, beside what is left of each wave."""
    call = heat.Transform(100, 1, 0.05, 0.2)
    x, dx = np.linspace(-1, 1, 201, retstep=True)
    S, angles = 100 * np.exp(x), np.linspace(0, 1, 201)
    exact = formula.greeks(S[1:-1], 100, 1, 0.05, 0.2).gamma
    price = formula.price(100, 100, 1, 0.05, 0.2)

    def draw(gammas: Axes, waves: Axes, M: int, start: int) -> str:
        f = _today(call, x, M, "crank-nicolson", start)
        gamma = 2 * np.diff(np.diff(f) / np.diff(S)) / (S[2:] - S[:-2])
        gammas.plot(S[1:-1], exact, color=GREY, ls="-", lw=5, alpha=0.5, label="formula")
        gammas.plot(S[1:-1], gamma, ".-", color=BLUE, lw=1, label="scheme")
        gammas.set(xlabel="stock price S", ylabel="Γ today", xlim=(75, 125), ylim=(-0.04, 0.08))

        delta = call.tau_max / M / dx**2
        z = 4 * delta * np.sin(np.pi * angles / 2) ** 2
        share = abs((1 - z / 2) / (1 + z / 2)) ** (M - start) / (1 + z / 2) ** (2 * start)
        waves.plot(angles, np.exp(-z * M), color=GREY, ls="-", lw=5, alpha=0.5, label="tiny steps")
        waves.plot(angles, share, color=RED, ls="-", label="scheme")
        waves.set(xlabel="θ / π (1 is the zigzag)", ylabel="share of the wave left today")
        waves.set(xlim=(0, 1), ylim=(-0.03, 1.03))
        return (
            f"δ = {delta:.1f}.  At the strike: Γ {gamma[99]:.4f} (formula {exact[99]:.4f}), "
            f"price {f[100]:.4f} (formula {price:.4f})"
        )

    return Lab(
        draw,
        {
            "M": Slider("steps M", 5, 40, step=1, start=16),
            "start": Slider("steps replaced", 0, 2, step=1, start=0),
        },
        caption="Left: today's Γ from Crank-Nicolson's table, on the formula's. Right: how much of "
        "each wave is left today, from the longest to the zigzag, and how much should be.",
        panels=2,
        play="M",
    )


def surface() -> Lab:
    """The call's price and its time value over the whole table."""

    def draw(prices: Any, time_values: Any, scheme: str, sigma: float, r: float) -> str:
        table = fd.surface(100, 1, r, sigma, scheme=scheme, frame="alpha-beta", **_WIDE)
        rows = np.round(2000 * (1 - np.linspace(1, 0, 13) ** 2)).astype(int)
        shown = table.S > 15
        S, t = np.meshgrid(table.S[shown], table.t[rows])
        f = table.f[rows][:, shown]
        panels = [
            (prices, f, "price f", 420),
            (time_values, f - np.maximum(S - 100, 0), "time value", 25),
        ]
        for ax, height, title, top in panels:
            ax.plot_surface(S, t, height, cmap="viridis", rstride=1, cstride=1, ec="k", lw=0.15)
            ax.set(xlabel="stock price S", ylabel="time t", title=title)
            ax.set(xlim=(0, 500), ylim=(0, 1), zlim=(0, top), xticks=[100, 300, 500])
            ax.set_yticks([0, 0.5, 1])
            ax.view_init(elev=24, azim=-112)
            ax.set_box_aspect((1.5, 1.2, 0.9), zoom=1.05)
            ax.xaxis.labelpad = ax.yaxis.labelpad = 8
        error = abs(table.f[0] - formula.price(table.S, 100, 1, r, sigma)).max()
        return f"δ = {table.mesh_ratio:.4f}.  Largest error today: {error:.3f}"

    return Lab(
        draw,
        {
            "sigma": Slider("volatility σ", 0.15, 0.5, step=0.01, start=0.2),
            "r": RATE,
            "scheme": Choice("scheme", ["explicit", "implicit"], start="explicit"),
        },
        caption="Left: the call's price for stock prices up to 500, from today to expiry. Right: "
        "its time value, which is the price less the intrinsic value.",
        panels=2,
        height=3.8,
        three_d=True,
    )


def small_volatility() -> Lab:
    """Today's prices near the strike in two frames on the wide grid, and on a fitted grid."""
    S = np.linspace(80, 120, 161)
    sigmas = [0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2]
    titles = ["α, β frame, wide grid", "drifting, wide grid", "drifting, fitted grid"]

    def tables(sigma: float) -> list[fd.Surface]:
        reach = math.exp(6 * sigma)
        fitted: dict[str, Any] = {"S_min": 100 / reach, "S_max": 100 * reach, "intervals": 200}
        return [
            fd.surface(100, 1, 0.05, sigma, scheme="explicit", frame="alpha-beta", **_WIDE),
            fd.surface(100, 1, 0.05, sigma, scheme="explicit", **_WIDE),
            fd.surface(100, 1, 0.05, sigma, steps=20, **fitted),
        ]

    rows = {sigma: [(t.S, t.f[0].copy()) for t in tables(sigma)] for sigma in sigmas}

    def draw(*panels: Axes, sigma: float) -> str:
        found, exact = [], formula.price(S, 100, 1, 0.05, sigma)
        for ax, title, (nodes, f) in zip(panels, titles, rows[sigma], strict=True):
            ax.plot(S, exact, color=GREY, ls="-", lw=7, alpha=0.4, label="formula")
            ax.plot(nodes, f.clip(-1e3, 1e3), ".-", color=BLUE, lw=1, label="nodes")
            ax.set(xlabel="stock price S", ylabel="call price today", title=title)
            ax.set(xlim=(80, 120), ylim=(-1.5, 30))
            if np.interp(80, nodes, f) > 30:
                ax.text(100, 27, "↑ off the picture", color=BLUE, ha="center")
            found.append(f"{np.interp(100, nodes, f):.4g}")
        return f"At S = 100 the formula gives {exact[80]:.4g}, and the grids " + ",  ".join(found)

    return Lab(
        draw,
        {"sigma": Choice("volatility σ", sigmas, start=0.2)},
        caption="Today's prices at the nodes, joined by straight lines, on the formula's curve. "
        "Left: lesson 06's frame. Middle: the drifting frame. Right: that frame on a fitted grid.",
        panels=3,
    )


def _today(call: heat.Transform, x: Array, M: int, scheme: str, rannacher: int = 0) -> Array:
    tau, dtau = np.linspace(0, call.tau_max, M + 1, retstep=True)
    left, right = call.edge(x[[0, -1], None], tau[1:])
    delta = dtau / (x[1] - x[0]) ** 2
    u = fd.solve_heat(
        call.payoff(x), left, right, delta, scheme=scheme, rannacher=rannacher, allow_unstable=True
    )
    return call.to_price(u[-1], x, call.tau_max)
