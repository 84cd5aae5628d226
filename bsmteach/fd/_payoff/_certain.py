"""Machinery: the limit of `price_payoff` where S, T or σ is zero, so that there is one path."""

import math

import numpy as np

from ._terms import Terms


def price(terms: Terms) -> float:
    """Follow the stock from dividend to dividend, until expiry or a barrier."""
    S, now, growth, best = terms.S, 0.0, terms.r - terms.q, -math.inf
    for date, cash in [*terms.dividends.items(), (terms.T, 0.0)]:
        end = S * math.exp(growth * (date - now))
        if touched := terms.knocked_out(end):
            end = terms.upper if growth > 0 else terms.lower
            date = now + math.log(end / S) / growth
        if terms.american:
            best = max(best, _best_exercise(terms, S, now, date))
        S, now = max(end - cash, 0.0), date
        if touched or terms.knocked_out(S):
            return max(best, terms.rebate * math.exp(-terms.r * now))
    return max(best, terms.payoff(np.array([S]))[0] * math.exp(-terms.r * terms.T))


def _best_exercise(terms: Terms, S: float, start: float, end: float) -> float:
    """Return the most that exercise between two dates is worth today, by a search that zooms in."""
    t, best = np.linspace(start, end, 4097), -math.inf
    for _ in range(4):
        path = terms.inside(S * np.exp((terms.r - terms.q) * (t - start)))
        worth = np.exp(-terms.r * t) * terms.payoff(path)
        j, best = int(worth.argmax()), max(best, worth.max())
        t = np.linspace(t[max(j - 1, 0)], t[min(j + 1, len(t) - 1)], 257)
    return best
