import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from bsmteach import hedging, paths

CONTRACT = (100, 1, 0.05, 0.2)


def ledger(prices, K, T, r, sigma, kind, every, cost):
    """Keep the seller's books one trade at a time, with a formula of its own."""
    N, steps, sign = NormalDist().cdf, len(prices) - 1, 1 if kind == "call" else -1
    profits, shares = [], 0.0
    for n, S in enumerate(prices):
        left = T * (steps - n) / steps
        value, wanted = max(sign * (S - K), 0), 0.0
        if left:
            d1 = (math.log(S / K) + (r + sigma**2 / 2) * left) / (sigma * left**0.5)
            d2 = d1 - sigma * left**0.5
            value = sign * (S * N(sign * d1) - K * math.exp(-r * left) * N(sign * d2))
            wanted = shares if n % every else sign * N(sign * d1)
        if n == 0:
            cash = value
        cash -= (wanted - shares) * S + cost * abs(wanted - shares) * S
        shares = wanted
        profits.append(cash + shares * S - value)
        cash *= math.exp(r * T / steps)
    return profits


def stock(steps, count, mu=0.1, sigma=0.2):
    return paths.gbm(100, mu, sigma, *paths.wiener(1, steps, count, seed=4))


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("every", [1, 3, 5, 20, 99])
@pytest.mark.parametrize(("r", "cost"), [(0.05, 0), (-0.02, 0.01)])
def test_the_profit_is_what_a_ledger_shows(kind, every, r, cost):
    prices = stock(20, 6).reshape(2, 3, 21)
    found = hedging.profit(prices, 95, 0.7, r, 0.3, kind=kind, every=every, cost=cost)
    expected = np.apply_along_axis(ledger, -1, prices, 95, 0.7, r, 0.3, kind, every, cost)
    assert found.shape == prices.shape
    assert found == pytest.approx(expected, abs=1e-11)


def test_the_standard_deviation_is_that_of_kamal_and_dermans_estimate():
    vega = 100 * NormalDist().pdf(0.35)
    error = hedging.profit(stock(200, 3000, mu=0.05), *CONTRACT)[:, -1]
    assert error.std() == pytest.approx(math.sqrt(math.pi / 4 / 200) * vega * 0.2, rel=0.06)
    assert abs(error.mean()) < 4 * error.std() / math.sqrt(3000)


def test_a_hedged_call_and_put_differ_by_a_forward_which_hedges_exactly():
    prices = stock(12, 5)
    put = hedging.profit(prices, *CONTRACT, kind="put")
    assert hedging.profit(prices, *CONTRACT) == pytest.approx(put, abs=1e-11)


def test_a_stock_without_volatility_is_hedged_exactly():
    prices = 100 * np.exp(0.05 * np.linspace(0, 1, 9))
    assert hedging.profit(prices, 100, 1, 0.05, 0) == pytest.approx(np.zeros(9), abs=1e-12)


def test_lists_and_dated_series_are_read_and_left_alone():
    prices = [100, 104, 99]
    series = pd.Series(prices, pd.date_range("2020-01-01", periods=3), dtype=float)
    for given in (prices, series):
        expected = ledger(prices, *CONTRACT, "call", 1, 0)
        assert hedging.profit(given, *CONTRACT) == pytest.approx(expected)
    assert list(series) == prices


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prices": 100}, "two or more"),
        ({"prices": [[100], [101]]}, "two or more"),
        ({"prices": [100, np.nan]}, "prices is nan at index 1"),
        ({"prices": [0.01, -0.02]}, "not its returns"),
        ({"T": 0}, "T is 0"),
        ({"K": [90, 100]}, "one number"),
        ({"sigma": -0.2}, "sigma"),
        ({"every": 0}, "every is 0"),
        ({"every": 1.5}, "every is 1.5"),
        ({"cost": -0.01}, "cost is -0.01"),
        ({"cost": 5}, "cost is 5"),
        ({"kind": "straddle"}, "kind"),
        ({"T": 1e5}, "overflows"),
    ],
)
@pytest.mark.filterwarnings("ignore:T = ")
def test_bad_input_is_named(change, words):
    good = {"prices": [100, 101], "K": 100, "T": 1, "r": 0.05, "sigma": 0.2}
    with pytest.raises(ValueError, match=words):
        hedging.profit(**good | change)
