"""The pictures of lesson 00: options and the question."""

import numpy as np
from matplotlib.axes import Axes

from bsmteach import formula
from bsmteach.labs import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, Lab, Slider

__all__ = ["position", "profit", "routes"]

_GROWTH = np.exp(0.05)  # what 1 in the bank becomes by expiry


def profit() -> Lab:
    """The payoff and the profit of a call and of a put."""
    S = np.linspace(40, 160, 121)

    def draw(calls: Axes, puts: Axes, K: float) -> str:
        words = []
        for ax, kind, sign in [(calls, "call", 1), (puts, "put", -1)]:
            premium = formula.price(100, K, 1, 0.05, 0.2, kind=kind)
            payoff, even = np.maximum(sign * (S - K), 0), K + sign * premium * _GROWTH
            ax.axhline(0, color=GREY, ls="-", lw=1)
            ax.plot(S, payoff, color=BLUE, ls="-", label="payoff")
            ax.plot(S, payoff - premium * _GROWTH, color=RED, ls="--", label="profit")
            ax.plot(even, 0, "o", color=BLACK, label="break-even")
            ax.set(title=f"Holding a {kind}", xlabel="stock price at expiry")
            ax.set(ylabel="money at expiry", xlim=(40, 160), ylim=(-30, 60))
            words.append(f"The {kind} costs {premium:.2f} and breaks even at {even:.2f}.")
        return "  ".join(words)

    return Lab(
        draw,
        {"K": Slider("strike K", 80, 120, step=1, start=100)},
        caption="The payoff and the profit of a call and of a put, on a stock that costs 100 "
        "today. A dot marks where each profit is zero.",
        panels=2,
    )


def position() -> Lab:
    """A portfolio of calls, puts, shares and bonds: its parts, its payoff and its profit."""
    S = np.linspace(50, 150, 101)
    call, put = (formula.price(100, 100, 1, 0.05, 0.2, kind=kind) for kind in ("call", "put"))
    securities = {  # payoff, price today, colour and dashes
        "calls": (np.maximum(S - 100, 0), call, GREEN, "-"),
        "puts": (np.maximum(100 - S, 0), put, PURPLE, "--"),
        "shares": (S, 100, ORANGE, "-."),
        "bonds": (np.full_like(S, 100), 100 / _GROWTH, BLACK, ":"),
    }

    def draw(parts: Axes, whole: Axes, **held: int) -> str:
        total, cost = np.zeros_like(S), 0.0
        for name, (payoff, price, colour, dashes) in securities.items():
            total, cost = total + held[name] * payoff, cost + held[name] * price
            shown = S if held[name] else S * np.nan
            parts.plot(shown, held[name] * payoff, color=colour, ls=dashes, label=name)
        whole.plot(S, total, color=BLUE, ls="-", lw=3, label="payoff")
        whole.plot(S, total - cost * _GROWTH, color=RED, ls="--", label="profit")
        # The wide scale is kept for when it is needed, since it flattens the options' kinks.
        reach = next(reach for reach in (60, 160, 320) if abs(total).max() <= reach)
        for ax, title, top in [(parts, "The parts", 160), (whole, "The portfolio", reach)]:
            ax.axhline(0, color=GREY, ls="-", lw=1, zorder=1)
            ax.set(title=title, xlabel="stock price at expiry", ylabel="money at expiry")
            ax.set(xlim=(50, 150), ylim=(-top, top))
        verb = "costs" if round(cost, 2) >= 0 else "brings in"
        return f"Setting up this portfolio {verb} {abs(cost):.2f} today."

    return Lab(
        draw,
        {
            name: Slider(name, -1, 1, step=1, start=int(name in ("calls", "puts")))
            for name in securities
        },
        caption="Left: the payoff of each holding. Right: their sum, and the profit. The options "
        "have strike 100, and a bond pays 100.",
        panels=2,
    )


# Each route's colour, and its stops: a lesson, a word for it, and what it needs from other routes.
_ROUTES = {
    "First course": (
        BLUE,
        "00 options, 01 noise, 02 stock, 03 Itô's lemma, 04 hedging, 05 modes, 06 heat, 07 Greeks",
    ),
    "Theory": (PURPLE, "16 Itô integral, 17 measure"),
    "Numerical\nmethods": (
        GREEN,
        "08 explicit, 09 implicit, 10 trees, 11 simulation, 12 elements, 13 transforms, "
        "18 barriers, 21 boundary",
    ),
    "The market": (
        RED,
        "14 the smile\nneeds 13, 15 real prices, 19 local σ\nneeds 18, "
        "20 two noises\nneeds 13\nand 16",
    ),
}


def routes() -> Lab:
    """The map of the course: a first course, and three routes that start from its end."""

    def draw(ax: Axes) -> None:
        for row, (name, (colour, stops)) in enumerate(_ROUTES.items()):
            lessons = [stop.split(" ", 1) for stop in stops.split(", ")]
            y = -row - 0.3 * (row > 0)
            if row:
                way = [(7, 0), (7.6, 0), (7.6, -0.65), (-0.6, -0.65), (-0.6, y), (0, y)]
                ax.plot(*np.transpose(way), color=GREY, ls="-", lw=2, zorder=1)
            ax.plot([0, len(lessons) - 1], [y, y], color=colour, ls="-", lw=5)
            ax.text(-0.8, y, name, ha="right", va="center", size=13, weight="bold")
            ring = {"boxstyle": "circle", "fc": "white", "ec": colour, "lw": 2.5}
            for x, (number, words) in enumerate(lessons):
                ax.text(x, y, number, ha="center", va="center", size=12, bbox=ring)
                ax.text(x, y - 0.3, words, ha="center", va="top", size=11)
        ax.set(xlim=(-2, 7.7), ylim=(-4.3, 0.35))
        ax.set_axis_off()

    return Lab(
        draw,
        caption="The first course runs from lesson 00 to 07. Three routes start from its end: "
        "theory (16, 17), numerical methods (08 to 13, 18, 21) and the market (14, 15, 19, 20).",
        height=4.2,
    )
