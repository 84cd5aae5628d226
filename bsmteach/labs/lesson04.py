"""The pictures of lesson 04: hedging."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from bsmteach import formula, hedging, paths
from bsmteach.labs import BLACK, BLUE, GREY, RED, Array, Choice, Lab, Slider

__all__ = ["many_paths", "one_path", "one_week"]

_CONTRACT = (100, 1, 0.05, 0.2)  # K, T, r and σ
_FINEST = 256
_HEDGES = [1, 2, 4, 8, 16, 32, 64, 128, _FINEST]


def one_week() -> Lab:
    """What a call less some shares gains in a week, against where the stock ends it."""
    week, Z = 1 / 52, np.linspace(-4, 4, 161)
    S, chances = paths.gbm(100, 0.1, 0.2, week, np.sqrt(week) * Z), np.exp(-(Z**2) / 2)
    call = formula.price(S, 100, 1 - week, 0.05, 0.2) - formula.price(100, *_CONTRACT)

    def deviation(shares: float) -> float:
        return float(np.sqrt(np.cov(call - shares * (S - 100), aweights=chances, ddof=0)))

    holdings = np.linspace(0, 1, 101)
    deviations = [deviation(shares) for shares in holdings]

    def draw(gains: Axes, risks: Axes, shares: float) -> str:
        gains.plot(S, call, color=GREY, ls="--", label="call")
        gains.plot(S, -shares * (S - 100), color=RED, ls=":", label="short shares")
        gains.plot(S, call - shares * (S - 100), color=BLUE, ls="-", lw=3, label="together")
        gains.set(xlabel="stock price after a week", ylabel="gain", xlim=(92, 108), ylim=(-6, 6))
        tried = round(100 * shares) + 1  # the rest of the curve would give the best Δ away
        risks.plot(holdings[:tried], deviations[:tried], color=BLUE, ls="-")
        risks.plot(shares, deviation(shares), "o", color=BLACK, ms=8)
        risks.set(xlabel="shares sold short, Δ", ylabel="standard deviation")
        risks.set(xlim=(-0.02, 1.02), ylim=(0, 1.9))
        hedged, unhedged = deviation(shares), deviations[0]
        return f"Standard deviation: {hedged:.2f}.  With no shares it is {unhedged:.2f}."

    return Lab(
        draw,
        {"shares": Slider("shares Δ", 0.0, 1.0, step=0.01, start=0.0)},
        caption="Left: a week's gain on one call, on Δ shares sold short, and on both. Right: the "
        "standard deviation of the pair's gain, for each number of shares up to Δ.",
        panels=2,
    )


def one_path() -> Lab:
    """The writer's cash and shares following the call's price along one path."""
    t = np.linspace(0, 1, _FINEST + 1)

    @lru_cache(1)
    def stocks(seed: int) -> Array:
        S = paths.gbm(100, 0.1, 0.2, *paths.wiener(1, _FINEST, 100, seed=seed))
        ends = [128, 82, 102, 115, 92, 75]  # show paths that end above, below and near the strike
        return S[[abs(S[:, -1] - end).argmin() for end in ends]]

    def draw(holdings: Axes, values: Axes, N: int, path: int, time: float, seed: int) -> str:
        S, every, now = stocks(seed)[path - 1], _FINEST // N, round(time * _FINEST)
        delta = formula.greeks(S[:-1], 100, 1 - t[:-1], 0.05, 0.2).delta[:now]
        call = formula.price(S, 100, 1 - t, 0.05, 0.2)[: now + 1]
        wealth = call + hedging.profit(S, *_CONTRACT, every=every)[: now + 1]
        trades = np.append(t[:now:every], t[now])
        holdings.plot(t[:now], delta, color=GREY, ls="-", lw=4, alpha=0.5, label="slope ∂f/∂S")
        holdings.stairs(
            delta[::every], trades, baseline=None, color=RED, lw=1.5, label="shares held"
        )
        holdings.set(xlabel="time t", ylabel="shares", xlim=(0, 1), ylim=(-0.05, 1.05))
        values.plot(t[: now + 1], call, color=GREY, ls="-", lw=4, alpha=0.5, label="the call")
        values.plot(t[: now + 1], wealth, color=BLUE, ls="-", lw=1.5, label="cash and shares")
        values.set(xlabel="time t", ylabel="value", xlim=(0, 1), ylim=(-10, 40))
        if now < _FINEST:
            return (
                f"The stock is at {S[now]:.2f}, so the call is worth {call[-1]:.2f}.  "
                f"The writer has {wealth[-1]:.2f}."
            )
        return (
            f"The stock ends at {S[-1]:.2f}, so the writer owes {call[-1]:.2f} "
            f"and has {wealth[-1]:.2f}.  Hedging error: {wealth[-1] - call[-1]:+.2f}"
        )

    return Lab(
        draw,
        {
            "N": Choice("hedges N", _HEDGES, start=32),
            "path": Slider("path", 1, 6, step=1, start=1),
            "time": Slider("time t", 0.05, 1.0, step=0.025, start=0.25),
        },
        caption="Left: the call's slope up to time t, and the shares held, which are reset to it "
        "at each trade. Right: the call's price, and the value of the writer's cash and shares.",
        panels=2,
        seed=3,
        play="time",
    )


def many_paths() -> Lab:
    """The final hedging error on 1,000 paths, for each number of hedges and each drift."""
    drifts, hedges = [-0.1, -0.05, 0.0, 0.05, 0.1, 0.15, 0.2], _HEDGES[2:]
    edges = np.linspace(-10.2, 10.2, 52)

    @lru_cache(1)
    def results(seed: int) -> dict[float, tuple[list[Array], float]]:
        """For each drift: the errors for each number of hedges, and the mean payoff."""
        t, W = paths.wiener(1, _FINEST, 1000, seed=seed)
        found = {}
        for mu in drifts:
            S = paths.gbm(100, mu, 0.2, t, W)
            profits = [hedging.profit(S[:, :: _FINEST // N], *_CONTRACT) for N in hedges]
            found[mu] = [p[:, -1].copy() for p in profits], np.maximum(S[:, -1] - 100, 0).mean()
        return found

    def draw(counts: Axes, deviations: Axes, N: int, mu: float, seed: int) -> str:
        errors, payoff = results(seed)[mu]
        tried = hedges.index(N) + 1
        error = errors[tried - 1]
        beyond = error[abs(error) > 10]  # outside the histogram, so these get an arrowhead
        counts.plot(beyond, np.full_like(beyond, 30), "o", color=BLUE)
        counts.stairs(np.histogram(error, edges)[0], edges, fill=True, color=BLUE)
        counts.set(xlabel="hedging error", ylabel="paths", xlim=(-10, 10), ylim=(0, 560))
        counts.set_xticks(range(-10, 11, 5))
        measured = np.std(errors[:tried], axis=1)
        deviations.loglog(hedges[:tried], measured, "o-", color=BLUE, label="measured")
        deviations.plot(N, error.std(), "o", color=BLACK, mfc="none", ms=14)
        deviations.set(
            xlabel="hedges N", ylabel="standard deviation", xlim=(3, 340), ylim=(0.25, 5)
        )
        deviations.set_xticks(hedges[::2], map(str, hedges[::2]))
        deviations.set_yticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
        deviations.minorticks_off()
        return (
            f"Mean payoff {payoff:.2f}.  "
            f"Hedging error: mean {error.mean():+.2f}, standard deviation {error.std():.2f}"
        )

    return Lab(
        draw,
        {"N": Choice("hedges N", hedges, start=4), "mu": Choice("drift μ", drifts, start=0.1)},
        caption="Left: the hedging errors of 1,000 paths. Right: their standard deviation for "
        "each number of hedges up to N, on logarithmic axes.",
        panels=2,
        seed=4,
        play="N",
    )
