import sys

import mpmath
import numpy as np
import pandas as pd
import pytest

from bsmteach import formula, implied


def contracts(n):
    rng = np.random.default_rng(4)
    K = 100 * np.exp(rng.uniform(-3, 3, n) * rng.choice([1, 0.1, 0.001, 0], n))
    T = np.exp(rng.uniform(np.log(1 / 365), np.log(10), n))
    sigma = np.exp(rng.uniform(np.log(0.005), np.log(4.9), n))
    return K, T, rng.uniform(-0.05, 0.25, n), sigma


def exact_price(S, K, T, r, sigma, sign):
    with mpmath.workdps(60):
        S, K, T, r, sigma = map(mpmath.mpf, (S, K, T, r, sigma))
        s, cash = sigma * mpmath.sqrt(T), K * mpmath.exp(-r * T)
        d1 = mpmath.log(S / cash) / s + s / 2
        return float(sign * (S * mpmath.ncdf(sign * d1) - cash * mpmath.ncdf(sign * (d1 - s))))


@pytest.mark.parametrize("kind", ["call", "put"])
def test_every_answer_is_right_and_only_flat_prices_are_refused(kind):
    K, T, r, sigma = contracts(100_000)
    price = formula.price(100, K, T, r, sigma, q=0.02, kind=kind)
    found = implied.volatility(price, 100, K, T, r, q=0.02, kind=kind, errors="nan")
    refused = np.isnan(found)
    assert np.abs(found - sigma)[~refused].max() < 1e-8
    # Where it refuses, moving sigma by 1e-8 moves the price by a few units in its last place.
    vega = formula.greeks(100, K, T, r, sigma, q=0.02).vega
    size = np.where(price > 1e-290, price + 100 + K, 1e-280)
    assert (1e-8 * vega < 8 * np.spacing(size))[refused].all()


@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
def test_prices_worked_to_sixty_digits(kind, sign):
    K, T, r, sigma = contracts(400)
    price = [exact_price(100, *row, sign) for row in zip(K, T, r, sigma, strict=True)]
    found = implied.volatility(price, 100, K, T, r, kind=kind, errors="nan")
    assert np.isfinite(found).sum() > 280
    assert np.nanmax(np.abs(found - sigma)) < 1e-8


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["call", "put"])
def test_agrees_with_vollib(kind):
    peer = pytest.importorskip("vollib.black_scholes_merton.implied_volatility")
    for K in (60.0, 95.0, 100.0, 140.0):
        for T in (1 / 365, 0.5, 10.0):
            price = round(formula.price(100, K, T, 0.03, 0.3, q=0.01, kind=kind) + 0.02, 2)
            expected = peer.implied_volatility(price, 100.0, K, T, 0.03, 0.01, kind[0])
            found = implied.volatility(price, 100, K, T, 0.03, q=0.01, kind=kind)
            assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("K", "sigma"), [(90, 0.5), (70, 1.6), (150, 0.3), (300, 0.8)])
def test_one_day_and_far_from_the_money(K, sigma):
    price = exact_price(100, K, 1 / 365, 0.05, sigma, 1)
    assert implied.volatility(price, 100, K, 1 / 365, 0.05) == pytest.approx(sigma, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            (1529.75, 4127.83, 2600, 133 / 252, 0.01),
            r"1529\.75 .*1541\.516.*dividend.*units.*stale",
        ),
        ((1576.65, 2076.65, 500, 93 / 360, 0), "no time value"),
        ((0, 100, 150, 1, 0), "no time value"),
        ((50 + 1e-11, 100, 50, 0.1, 0), "too little time value"),
        ((101, 100, 100, 1, 0), "101 is above the no-arbitrage bound 100"),
        ((100, 100, 100, 1, 0), "at its upper bound"),
        ((-1, 100, 150, 1, 0), "below"),
        ((5, 100, 100, 0, 0), "T = 0"),
        ((1, 0, 100, 1, 0), "above"),
        ((100, 100, 0, 1, 0), "no time value"),
        ((np.nan, 100, 100, 1, 0), "NaN.*errors='nan'"),
        ((np.inf, 100, 100, 1, 0), "finite"),
    ],
)
def test_a_price_without_a_volatility(arguments, message):
    with pytest.raises(ValueError, match=message):
        implied.volatility(*arguments)
    assert np.isnan(implied.volatility(*arguments, errors="nan"))


def test_only_the_bad_element_is_lost():
    arguments = ([1600, 1529.75], 4127.83, 2600, 133 / 252, 0.01)
    good, bad = implied.volatility(*arguments, errors="nan")
    assert exact_price(*arguments[1:], good, 1) == pytest.approx(1600, abs=1e-7)
    assert np.isnan(bad)
    with pytest.raises(ValueError, match=r"index 1.*1 of 2"):
        implied.volatility(*arguments)


def test_shapes_and_kinds_broadcast():
    prices = [exact_price(100, 110, 1, 0.05, 0.2, sign) for sign in (1, -1)]
    found = implied.volatility(prices, [[100]] * 3, 110, 1, 0.05, kind=pd.Series(["call", "put"]))
    assert found == pytest.approx(np.full((3, 2), 0.2), abs=1e-8)
    assert type(implied.volatility(10, 100, 100, 1, 0.05)) is float
    assert implied.volatility([], 100, 100, 1, 0.05).shape == (0,)


@pytest.mark.parametrize(
    "bad",
    [
        {"kind": "Call"},
        {"kind": ["call", "p"]},
        {"errors": "skip"},
        {"S": -1},
        {"price": "9"},
        {"q": None},
    ],
)
def test_a_mistake_in_the_call_is_never_turned_into_nan(bad):
    arguments = {"price": 10, "S": 100, "K": 100, "T": 1, "r": 0, "errors": "nan"}
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        implied.volatility(**arguments | bad)


QUOTE = {"price": exact_price(100, 100, 1, 0.05, 0.2, 1), "S": 100, "K": 100, "T": 1, "r": 0.05}
QUOTE |= {"q": 0.0, "kind": "call"}
WITH_A_GAP = {
    "None": lambda value: [value, None],
    "NaN": lambda value: [value, np.nan],
    "NA": lambda value: [value, pd.NA],
    "nullable": lambda value: pd.Series([value, None]).convert_dtypes(),
    "masked": lambda value: np.ma.array([value, value], mask=[False, True]),
}


@pytest.mark.parametrize("exercise", ["european", "american"])  # alike, for a call with q = 0
@pytest.mark.parametrize("gap", WITH_A_GAP)
@pytest.mark.parametrize("name", QUOTE)
def test_a_gap_in_any_argument_loses_that_quote_alone(name, gap, exercise):
    arguments = QUOTE | {name: WITH_A_GAP[gap](QUOTE[name]), "exercise": exercise}
    found = implied.volatility(**arguments, errors="nan")
    assert found == pytest.approx([0.2, np.nan], abs=1e-8, nan_ok=True)
    with pytest.raises(ValueError, match="missing.*errors='nan'" if name == "price" else name):
        implied.volatility(**arguments)


@pytest.mark.parametrize("name", ["price", "S", "K", "T", "r", "q"])
def test_a_gap_is_not_searched_for_an_american_volatility(name):
    put = QUOTE | {"price": 6.0904, "kind": "put"}  # the course's put, at sigma = 0.2
    found = implied.volatility(**put | {name: [put[name], None]}, exercise="american", errors="nan")
    assert found == pytest.approx([0.2, np.nan], abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("price", [None, pd.NA, np.ma.masked, [None, np.inf]])
def test_a_lone_missing_quote_is_nan(price):
    assert np.isnan(implied.volatility(**QUOTE | {"price": price}, errors="nan")).all()


def test_gaps_are_found_without_pandas(monkeypatch):
    monkeypatch.delitem(sys.modules, "pandas")
    prices = [QUOTE["price"], None, np.nan]
    found = implied.volatility(**QUOTE | {"price": prices}, errors="nan")
    assert found == pytest.approx([0.2, np.nan, np.nan], nan_ok=True)
