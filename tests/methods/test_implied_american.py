"""implied.volatility for American quotes, which QuantLib makes."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from bsmteach import american, fd, formula, implied
from tests.helpers import method_oracles as oracles

volatility = partial(implied.volatility, exercise="american")


def test_quantlibs_quotes_give_back_their_volatilities():
    rng = np.random.default_rng(0)
    S, r, sigma, q = rng.uniform([70, 0, 0.1, 0], [130, 0.08, 0.6, 0.05], (150, 4)).T
    T, kind = np.round(730 ** rng.random(150)) / 365, rng.choice(["call", "put"], 150)
    rows = zip(S, T, r, sigma, q, kind, strict=True)
    quotes = np.array([oracles.american(s, 100, *rest) for s, *rest in rows])
    usable = quotes > american.price(S, 100, T, r, 0, q=q, kind=kind) + 0.001
    found = volatility(quotes, S, 100, T, r, q=q, kind=kind, errors="nan")
    assert usable.sum() > 90
    assert found[usable] == pytest.approx(sigma[usable], abs=1e-4)


def test_near_the_boundary_an_answer_is_right_or_refused():
    S = np.array([80, 80.8, 80.88, 80.9, 80.95, 81, 81.2, 82])  # the boundary is at 80.87
    quotes = np.array([oracles.american(s, 100, 1, 0.05, 0.2, kind="put") for s in S])
    found = volatility(quotes, S, 100, 1, 0.05, kind="put", errors="nan")
    assert np.isnan(found[:2]).all() and np.isfinite(found[4:]).all()
    assert np.nanmax(np.abs(found - 0.2)) < 1e-4


@pytest.mark.parametrize(
    ("S", "T", "r", "sigma", "q", "kind"),
    [
        (100, 1, 0.05, 0.01, 0, "put"),
        (10, 2, 0.1, 3.0, 0, "put"),  # dearer than any European put
        (100, 1 / 365, 0.05, 4.0, 0, "put"),
        (150, 0.2, 0.05, 0.2, 0, "put"),  # worth a millionth
        (100, 15, 0.05, 0.3, 0.03, "call"),
        (115, 1, -0.02, 0.25, 0, "call"),
    ],
)
def test_unusual_quotes(S, T, r, sigma, q, kind):
    found = volatility(oracles.american(S, 100, T, r, sigma, q, kind), S, 100, T, r, q=q, kind=kind)
    assert type(found) is float and found == pytest.approx(sigma, abs=1e-4)


def test_a_vanishing_price_does_not_end_the_search_early():
    # The price changes by dozens of powers of ten between two steps, so a secant is far too steep.
    terms = {"S": 52.8, "K": 100, "T": 15, "r": 0.029, "q": 0.169}
    sigma = np.linspace(0.03, 0.08, 11)
    found = volatility(american.price(sigma=sigma, **terms), **terms)
    assert found == pytest.approx(sigma, abs=1e-4)


def test_two_boundaries():
    quote = fd.price(95, 100, 1, -0.01, 0.15, q=-0.04, kind="put", exercise="american", steps=300)
    assert volatility(quote, 95, 100, 1, -0.01, q=-0.04, kind="put") == pytest.approx(
        0.15, abs=1e-4
    )


def test_a_call_that_is_never_exercised_early_has_the_european_volatility():
    quotes = formula.price(100, [80, 100, 150], 1, 0.05, 0.2)
    assert volatility(quotes, 100, [80, 100, 150], 1, 0.05) == pytest.approx([0.2] * 3, abs=1e-8)


@pytest.mark.parametrize(
    ("price", "K", "T", "words"),
    [
        (30.3, 130.3, 1, "American put price 30.3 has no time value above its lower bound 30.3"),
        (0, 80, 1, "no time value"),
        (30 + 1e-9, 130, 1, "too little time value .* to 1e-4"),
        (29, 130, 1, "below the no-arbitrage bound 30,"),  # a European put could cost this
        (-1, 80, 1, "below the no-arbitrage bound 0,"),
        (131, 130, 1, "above the no-arbitrage bound 130,"),
        (130, 130, 1, "at its upper bound 130,"),
        (129.9999, 130, 1, "at its upper bound 130,"),
        (31, 130, 0, "at T = 0"),
        (1, 0, 1, "above the no-arbitrage bound 0,"),
        (np.nan, 100, 1, "is NaN"),
    ],
)
def test_a_quote_without_a_volatility_says_why_or_is_nan(price, K, T, words):
    with pytest.raises(ValueError, match=words):
        volatility(price, 100, K, T, 0.05, kind="put")
    assert np.isnan(volatility(price, 100, K, T, 0.05, kind="put", errors="nan"))
    both = [6.0903706, price], 100, [100, K], [1, T], 0.05
    found = volatility(*both, kind="put", errors="nan")
    assert found == pytest.approx([0.2, np.nan], abs=1e-5, nan_ok=True)
    if not np.isnan(price):
        with pytest.raises(ValueError, match=rf"At index 1: .*{words}.*\(1 of 2\)"):
            volatility(*both, kind="put")


def test_the_lower_bound_allows_for_exercise_before_expiry_but_not_now():
    # At sigma = 0 this put is best exercised after 20 ln 2 years, and is worth 25.
    with pytest.raises(ValueError, match="below the no-arbitrage bound 25,"):
        volatility(24.9, 100, 100, 20, 0.05, q=0.1, kind="put")


def test_arrays_broadcast():
    K, kind = [95, 100, 105], np.array([["call"], ["put"]])
    quotes = [[oracles.american(100, k, 1, 0.05, 0.3, 0.02, side) for k in K] for (side,) in kind]
    found = volatility(quotes, 100, K, 1, 0.05, q=0.02, kind=kind)
    assert found == pytest.approx(np.full((2, 3), 0.3), abs=1e-5)
    assert volatility([], 100, 100, 1, 0.05).shape == (0,)
    many = volatility(np.full(9000, 6.0903706), 100, 100, 1, 0.05, kind="put")  # several blocks
    assert np.abs(many - 0.2).max() < 1e-5


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_labels_in_another_order_are_refused_even_if_prices_may_be_missing(exercise):
    price, K = pd.Series([5.0, 9.0], ["A", "B"]), pd.Series([100, 110], ["B", "A"])
    with pytest.raises(ValueError, match="price and K have the same labels"):
        implied.volatility(price, 100, K, 1, 0.05, exercise=exercise, errors="nan")


def test_an_unknown_exercise_is_refused():
    with pytest.raises(ValueError, match="exercise is 'bermudan'"):
        implied.volatility(10, 100, 100, 1, 0.05, exercise="bermudan")
