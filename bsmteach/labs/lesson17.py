"""The pictures of lesson 17: change of measure."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from scipy.stats import chi2, norm

from bsmteach import formula, paths
from bsmteach.labs import BLACK, BLUE, GREY, ORANGE, RED, SKY, Array, Choice, Lab, Slider

__all__ = ["importance", "three_outcomes", "volatility", "weighted_paths"]

_RATE, _SIGMA = 0.05, 0.2


def weighted_paths() -> Lab:
    """Discounted stock paths, each drawn as heavily as Girsanov's weight says."""
    edges = np.linspace(40, 220, 46)

    @lru_cache(1)
    def noise(seed: int) -> tuple[Array, Array, Array]:
        t, W = paths.wiener(1, 50, 20_000, seed=seed)
        return t, W[:, -1].copy(), paths.gbm(100, 0, _SIGMA, t, W)

    def draw(ax: Axes, law: Axes, theta: float, mu: float, seed: int) -> str:
        t, W_T, driftless = noise(seed)
        growth, weight = np.exp((mu - _RATE) * t), np.exp(-theta * W_T - theta**2 / 2)
        mean = growth * (weight @ driftless) / weight.sum()
        lines = [np.column_stack([t, growth * row]) for row in driftless[:60]]
        shown = np.minimum(weight[:60], 5)
        inks = [to_rgba(BLUE, min(0.2 + 0.25 * heavy, 0.9)) for heavy in shown]
        ax.add_collection(LineCollection(lines, colors=inks, linewidths=0.25 + 0.6 * shown))
        ax.axhline(100, color=BLACK, ls=":", label="no drift")
        ax.plot(t, mean, color=RED, ls="--", lw=3, label="weighted mean")
        ax.set(xlabel="time t", ylabel="discounted price", xlim=(0, 1), ylim=(40, 220))

        ends = growth[-1] * driftless[:, -1]
        plain, heavy = (np.histogram(ends, edges, weights=w)[0] / len(ends) for w in (None, weight))
        sides = edges.repeat(2)[1:-1]
        law.fill_betweenx(sides, plain.repeat(2), color=SKY, lw=0, label="equal")
        law.plot(heavy.repeat(2), sides, color=RED, ls="-", label="weighted")
        law.set(xlabel="probability", ylabel="at t = 1", xlim=(0, 0.12), ylim=(40, 220))
        deviation = np.sqrt(np.cov(np.log(ends), aweights=weight))
        return (
            f"Weighted, at t = 1:  mean {mean[-1]:.1f},  deviation of the log price {deviation:.3f}"
        )

    return Lab(
        draw,
        {
            "theta": Slider("tilt θ", -0.25, 1.0, step=0.125, start=0.5),
            "mu": Slider("real drift μ", 0.05, 0.25, step=0.05, start=0.2),
        },
        caption="Left: sixty discounted stock paths, each drawn as heavily as its weight, and the "
        "weighted mean of 20,000. Right: where they end, with equal weights and with the new ones.",
        panels=(3, 2),
        seed=1,
    )


def volatility() -> Lab:
    """An attempt to reweight paths with σ = 0.2 into paths with another σ."""
    count, edges = 20_000, np.linspace(0.08, 0.36, 71)
    rank = np.unique(np.geomspace(1, count, 80).round().astype(int))

    def draw(law: Axes, shares: Axes, steps: int, target: float, seed: int) -> str:
        # The weight depends only on the sum of the squared normal steps, so we draw that sum.
        squares = np.random.default_rng(seed).chisquare(steps, count)
        measured = _SIGMA * np.sqrt(squares / steps)
        log_weight = squares * (1 - (_SIGMA / target) ** 2) / 2
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        plain, heavy = (np.histogram(measured, edges, weights=w)[0] for w in (None, weight))
        wanted = np.diff(chi2.cdf(steps * (edges / target) ** 2, steps))
        law.stairs(plain / plain.max(), edges, fill=True, fc=SKY, label="equal")
        law.stairs(heavy / heavy.max(), edges, ec=RED, ls="-", lw=2, label="weighted")
        middles = (edges[1:] + edges[:-1]) / 2
        law.plot(middles, wanted / wanted.max(), color=BLACK, ls="--", lw=1.5, label="wanted")
        law.set(xlabel="volatility measured on a path", ylabel="height, scaled to 1")
        law.set(xlim=(0.08, 0.36), ylim=(0, 1.05))
        carried = np.cumsum(np.sort(weight)[::-1])
        shares.plot(rank, rank / count, color=GREY, ls=":", label="equal")
        shares.plot(rank, carried[rank - 1], color=RED, ls="-", label="weighted")
        shares.set(xlabel="number of heaviest paths", ylabel="share of all the weight")
        shares.set(xscale="log", xlim=(1, count), ylim=(0, 1.05))
        return (
            f"Root mean square, weighted: {np.sqrt(weight @ measured**2):.3f}.  "
            f"The 10 heaviest of 20,000 paths carry {carried[9]:.0%} of the weight."
        )

    return Lab(
        draw,
        {
            "steps": Choice("steps", [8, 32, 128, 512, 2048], start=8),
            "target": Choice("wanted σ", [0.16, 0.18, 0.22, 0.24], start=0.24),
        },
        caption="Left: volatilities measured on paths with σ = 0.2, with equal weights (blue) and "
        "new ones (red), and on a stock with the wanted σ (dashed). Right: a running total of the "
        "weights, heaviest first.",
        panels=2,
        seed=1,
        play="steps",
    )


def importance() -> Lab:
    """Forty estimates of a far call's price, from normal numbers that are shifted and weighted."""
    strike, runs, z = 200, 40, np.linspace(-3, 11, 281)
    exact = formula.price(100, strike, 1, _RATE, _SIGMA)

    def discounted_payoff(Z: Array) -> Array:
        return np.exp(-_RATE) * np.maximum(paths.gbm(100, _RATE, _SIGMA, 1, Z) - strike, 0)

    source = discounted_payoff(z) * norm.pdf(z)

    def draw(ax: Axes, estimates: Axes, shift: float, shade: str, seed: int) -> str:
        Y = np.random.default_rng(seed).standard_normal((runs, 2000)) + shift
        paid = discounted_payoff(Y)
        ratios = np.mean(paid * np.exp(-shift * Y + shift**2 / 2), axis=1) / exact
        draws = np.exp(-((z - shift) ** 2) / 2)
        shaded = draws * (source > 0) if shade == "draws that pay" else source / source.max()
        ax.fill_between(z, shaded, color=ORANGE, lw=0, label=shade)
        ax.plot(z, draws, color=BLUE, ls="-", label="draws")
        ax.set(
            xlabel="normal number Y", ylabel="height, scaled to 1", xlim=(-3, 11), ylim=(0, 1.05)
        )
        estimates.axhline(1, color=BLACK, ls="--", lw=1, label="formula")
        estimates.plot(np.arange(1, runs + 1), ratios, "o", color=RED, ms=4, label="2,000 draws")
        estimates.set(xlabel="run", ylabel="estimate / true price", ylim=(-0.1, 3))
        estimates.set_xlim(0, runs + 1)
        miss = np.median(abs(ratios - 1))
        return f"{np.mean(paid > 0):.1%} of the draws pay.  The median miss is {miss:.0%}."

    return Lab(
        draw,
        {
            "shift": Slider("shift a", 0.0, 8.0, step=0.5, start=1.5),
            "shade": Choice("shade", ["draws that pay", "payoff × chance"], start="draws that pay"),
        },
        caption="Left: where the draws fall. Right: forty estimates of the price of a call with "
        "strike 200, each divided by the true price.",
        panels=2,
        seed=1,
    )


def three_outcomes() -> Lab:
    """The measures that price a share at 100 when it can end at 80, 100 or 120."""
    ends, S = np.array([80.0, 100.0, 120.0]), np.linspace(75, 125, 51)

    def draw(bars: Axes, ax: Axes, middle: float, K: int) -> str:
        chances = np.array([(1 - middle) / 2, middle, (1 - middle) / 2])
        payoff = np.maximum(ends - K, 0)
        bars.bar(ends, chances, width=8, color=SKY)
        bars.set(xlabel="final price", ylabel="chance under Q", xticks=ends)
        bars.set(xlim=(70, 130), ylim=(0, 1))
        ax.plot(S, np.maximum(S - K, 0), color=GREY, ls="-", label="payoff")
        ax.scatter(ends, payoff, s=500 * chances, color=BLUE, zorder=3)
        ax.plot(chances @ ends, chances @ payoff, "D", color=RED, zorder=4, label="the two prices")
        ax.set(xlabel="share", ylabel="call", xlim=(75, 125), ylim=(-4, 46))
        return f"Prices under Q:  share {chances @ ends:.2f},  call {chances @ payoff:.2f}"

    return Lab(
        draw,
        {
            "middle": Slider("chance of 100", 0.05, 0.95, step=0.1, start=0.45),
            "K": Slider("strike K", 80, 115, step=5, start=100),
        },
        caption="Left: three chances. Right: a call's payoff in each outcome, drawn with an area "
        "in proportion to its chance. The diamond is their balance point: across is the share's "
        "price, and up is the call's.",
        panels=2,
    )
