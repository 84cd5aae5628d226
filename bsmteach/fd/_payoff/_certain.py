"""Machinery: the limit of `price_payoff` where S, T or σ is zero, so that there is one path."""

import math

import numpy as np

from ._terms import Terms


def price(terms: Terms) -> float:
    """Follow the stock from dividend to dividend, until expiry or a barrier."""
    growth = terms.r - terms.q
    S, now = terms.S, 0.0
    best_early = -math.inf  # today's value of the best early exercise so far
    for date, cash in [*terms.dividends.items(), (terms.T, 0.0)]:
        S_then = S * math.exp(growth * (date - now))
        if touched := terms.knocked_out(S_then):  # so the path ends sooner, at the barrier
            S_then = terms.upper if growth > 0 else terms.lower
            date = now + math.log(S_then / S) / growth
        if terms.american:
            best_early = max(best_early, _best_exercise(terms, S, now, date))
        S, now = max(S_then - cash, 0.0), date
        if touched or terms.knocked_out(S):
            return max(best_early, terms.rebate * math.exp(-terms.r * now))
    return max(best_early, terms.payoff(np.array([S]))[0] * math.exp(-terms.r * terms.T))


def _best_exercise(terms: Terms, S: float, start: float, end: float) -> float:
    """Return the most that exercise between two dates is worth today, by a search that zooms in."""
    t, best = np.linspace(start, end, 4097), -math.inf
    for _ in range(4):
        path = terms.inside(S * np.exp((terms.r - terms.q) * (t - start)))
        worth = np.exp(-terms.r * t) * terms.payoff(path)
        j, best = int(worth.argmax()), max(best, worth.max())
        t = np.linspace(t[max(j - 1, 0)], t[min(j + 1, len(t) - 1)], 257)
    return best
