"""`fd.price_payoff` where σ or the payoff has features that a grid could step over."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

from bsmteach import fd
from tests.helpers.method_oracles import european

ql = pytest.importorskip("QuantLib")
from tools.benchmarks import barrier, quantlib  # noqa: E402

WEEKENDS = [7 * week + day for week in range(52) for day in (5, 7)]
OPENING_HOURS = [day + share for day in range(30) for share in (0.4, 0.67)]
AT_EXPIRY = lognorm(0.2, scale=100 * math.exp(0.03))  # the course's stock, in a year


def call(S, K=100):
    return np.maximum(S - K, 0)


def piecewise(days, levels):
    """Return the σ that takes the next of these levels on each of these days."""
    return lambda S, t: levels[np.searchsorted(days, 365 * t, side="right")]


def variance(sigma, T, days):
    """Return ∫σ² dt, by quadrature between the days on which something happens."""
    dates = [0, *(day / 365 for day in days if 0 < day / 365 < T), T]
    return sum(quad(lambda t: sigma(100, t) ** 2, *leg)[0] for leg in pairwise(dates))


def assert_is_the_formula(sigma, T, days):
    exact = european(100, 100, T, 0.05, math.sqrt(variance(sigma, T, days) / T))
    assert fd.price_payoff(call, 100, T, 0.05, sigma) == pytest.approx(exact, abs=5e-5)


@pytest.mark.parametrize(
    ("T", "days", "levels"),
    [
        (0.25, [50, 51, 52], [0.2, 1.0, 0.3, 0.2]),
        (0.25, [1, 2, 7, 30], [0.15, 0.33, 0.24, 0.28, 0.23]),
        (0.25, [50, 51, 51.01], [0.2, 0.3, 2.0, 0.2]),
        (1, [200, 202], [0.2, 0.202, 0.2]),
        (1, WEEKENDS, [0.2, 0.05] * 52 + [0.2]),
        (30 / 365, OPENING_HOURS, [0.1, 0.35] * 30 + [0.1]),
    ],
)
def test_piecewise_sigma(T, days, levels):
    assert_is_the_formula(piecewise(days, levels), T, days)


@pytest.mark.parametrize("seed", range(12))
def test_random_term_structures(seed):
    rng = np.random.default_rng(seed)
    days, levels = [1, 2, 7, 14, 30, 61], rng.uniform(0.1, 0.5, 7)
    assert_is_the_formula(piecewise(days, levels), 0.25, days)
    assert_is_the_formula(lambda S, t: np.interp(365 * t, days, levels[1:]), 0.25, days)


@pytest.mark.parametrize("height", [0.003, 0.3])
@pytest.mark.parametrize("day", [3, 100, 365, 600, 728])
def test_a_smooth_bump_a_week_wide(day, height):
    def sigma(S, t):
        return 0.2 + height * math.exp(-(((365 * t - day) / 3.5) ** 2))

    assert_is_the_formula(sigma, 2, [day - 20, day, day + 20])


@pytest.mark.parametrize("sigma", [lambda S, t: 0.4 * math.exp(-50 * t), lambda S, t: t**0.25 / 3])
def test_sigma_that_changes_fast_just_after_today(sigma):
    assert_is_the_formula(sigma, 1, [1, 30])


def test_a_spike_in_a_local_volatility_only_speeds_up_its_clock():
    days = [50, 51, 52]
    pace = piecewise(days, [1, 5, 1.5, 1])
    contract = dict(S=100, K=105, T=0.2, r=0, sigma=0.2, kind="call")
    _, process, payoff, exercise = quantlib.parts(contract)
    option = ql.VanillaOption(payoff, exercise)
    scale = 2 * math.sqrt(variance(pace, 0.2, days) / 0.2)
    option.setPricingEngine(ql.AnalyticCEVEngine(100, scale, 0.5, process.riskFreeRate()))
    ours = barrier.ours(contract | {"sigma": lambda S, t: 2 / np.sqrt(S) * pace(S, t)})
    assert ours == pytest.approx(option.NPV(), abs=5e-5)


def test_a_barrier_with_a_spike():
    days = [50, 51, 52]
    sigma = piecewise(days, [0.2, 1.0, 0.3, 0.2])
    contract = barrier.KNOCK_OUT | {"r": 0}  # with no drift, only the whole variance matters
    exact = barrier.knock_out(contract | {"sigma": math.sqrt(variance(sigma, 1, days))})
    assert barrier.ours(contract | {"sigma": sigma}) == pytest.approx(exact, abs=5e-5)


@pytest.mark.parametrize(
    ("days", "levels"),
    [([50, 51, 52], [0.2, 1.0, 0.3, 0.2]), (WEEKENDS[:26], [0.25, 0.0] * 13 + [0.25])],
)
def test_an_american_put_against_quantlibs_grid(days, levels):
    sigma, life = piecewise(days, levels), 92
    contract = dict(S=100, K=100, T=life / 365, r=0.05, sigma=0.2, kind="put", exercise="american")
    today, flat, payoff, exercise = quantlib.parts(contract)
    daily = [sigma(100, (day + 0.5) / 365) ** 2 + 1e-12 for day in range(life + 1)]
    implied = np.sqrt(np.cumsum(daily) / np.arange(1, life + 2))
    dates = [today + day for day in range(1, life + 2)]
    curve = ql.BlackVarianceCurve(today, dates, implied.tolist(), ql.Actual365Fixed())
    market = flat.stateVariable(), flat.dividendYield(), flat.riskFreeRate()
    process = ql.BlackScholesMertonProcess(*market, ql.BlackVolTermStructureHandle(curve))
    option, prices = ql.VanillaOption(payoff, exercise), []
    for steps in 20 * life, 40 * life:  # its error is of first order in the time step
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, steps, 1600))
        prices.append(option.NPV())
    ours = barrier.ours(contract | {"sigma": sigma})
    assert ours == pytest.approx(2 * prices[1] - prices[0], abs=1e-4)


@pytest.mark.parametrize("width", [0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-8])
def test_a_narrow_call_spread(width):
    price = fd.price_payoff(
        lambda S: (call(S, 103) - call(S, 103 + width)) / width, 100, 1, 0.05, 0.2
    )
    digital = math.exp(-0.05) * AT_EXPIRY.sf(103 + width / 2)
    assert price == pytest.approx(digital, abs=2e-6)


def test_an_american_call_spread_is_exercised_at_its_upper_strike():
    touch = barrier.KNOCK_OUT | {"K": 999, "upper": 103.01, "rebate": 1}
    price = fd.price_payoff(
        lambda S: np.clip((S - 103) / 0.01, 0, 1), 100, 1, 0.05, 0.2, exercise="american"
    )
    assert price == pytest.approx(barrier.knock_out(touch), abs=1e-5)


@pytest.mark.parametrize("width", [0.05, 0.01, 0.002])
@pytest.mark.parametrize(
    "shape",
    [
        lambda x: call(x, -1) - 2 * call(x, 0) + call(x, 1),
        lambda x: (x > 0) & (x < 1),
        lambda x: np.exp(-math.pi * x**2),
        lambda x: np.exp(-math.pi * x**2) + np.tanh(x) / 100,
    ],
    ids=["butterfly", "box", "bell", "bell on a smooth step"],
)
def test_a_narrow_spike_in_the_payoff(shape, width):
    def payoff(S):
        return shape((S - 103.25) / width) / width

    edges = [20, *(103.25 + width * np.arange(-20, 21)), 500]
    mean = sum(quad(lambda S: payoff(S) * AT_EXPIRY.pdf(S), *gap)[0] for gap in pairwise(edges))
    price = fd.price_payoff(payoff, 100, 1, 0.05, 0.2)
    assert price == pytest.approx(math.exp(-0.05) * mean, abs=1e-5)
