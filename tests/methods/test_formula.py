import math
import time

import mpmath
import numpy as np
import pytest
from scipy.special import ndtr

from bsmteach import formula
from tests.helpers.method_oracles import (
    COURSE,
    COURSE_CALL,
    assert_within,
    contracts,
    european,
    precise,
    published,
)

KINDS = pytest.mark.parametrize("kind", ["call", "put"])


@pytest.fixture
def book():
    """Seeded contracts: σ 0.01 to 2, r −0.05 to 0.25, T a day to 10 years, S/K 0.5 to 2."""
    rng, n = np.random.default_rng(1), 2000
    K = 10 ** rng.uniform(-2, 4, n)
    return {
        "S": K * 2 ** rng.uniform(-1, 1, n),
        "K": K,
        "T": 3650 ** rng.random(n) / 365,
        "r": rng.uniform(-0.05, 0.25, n),
        "sigma": 0.01 * 200 ** rng.random(n),
        "q": rng.uniform(-0.02, 0.1, n),
    }


def test_course_contract():
    assert formula.price(**COURSE) == pytest.approx(COURSE_CALL, abs=1e-13)


def test_accuracy_over_the_range():
    assert_within(1e-12 * 100, formula.price, european, contracts(200))


@KINDS
def test_mpmath_to_1e_12_of_the_strike(book, kind):
    exact = [european(*values, kind=kind) for values in zip(*book.values(), strict=True)]
    assert np.max(np.abs(formula.price(**book, kind=kind) - exact) / book["K"]) < 1e-12


@pytest.mark.parametrize(("S", "kind"), [(10, "call"), (1000, "put")])
def test_tiny_prices_keep_their_digits(S, kind):
    contract = COURSE | {"S": S, "kind": kind}
    assert formula.price(**contract) == pytest.approx(european(**contract), rel=1e-10, abs=0)


def test_published_prices():
    for contract, row in published("european_haug.csv"):
        assert formula.price(**contract) == pytest.approx(float(row["value"]), abs=1e-4), row


@KINDS
@pytest.mark.parametrize("S", [70, 100, 140])
@pytest.mark.parametrize(("T", "r", "q"), [(0.3, 0.05, 0.03), (2.5, -0.02, 0.07)])
def test_greeks_are_numerical_derivatives(S, T, r, q, kind):
    contract = {"S": S, "K": 95, "T": T, "r": r, "sigma": 0.3, "q": q, "kind": kind}

    def by(name, n=1):
        with mpmath.workdps(40):
            return float(mpmath.diff(lambda v: precise(**contract | {name: v}), contract[name], n))

    expected = by("S"), by("S", 2), by("sigma"), -by("T"), by("r")
    assert formula.greeks(**contract) == pytest.approx(expected, rel=1e-11)


def test_parity_and_bounds(book):
    call, put = formula.price(**book), formula.price(**book, kind="put")
    stock = book["S"] * np.exp(-book["q"] * book["T"])
    cash = book["K"] * np.exp(-book["r"] * book["T"])
    slack = 1e-14 * book["K"]
    assert (np.abs(call - put - (stock - cash)) <= slack).all()
    assert ((call >= 0) & (call >= stock - cash - slack) & (call <= stock)).all()
    assert ((put >= 0) & (put >= cash - stock - slack) & (put <= cash)).all()


@KINDS
@pytest.mark.parametrize(
    ("name", "for_call", "for_put"),
    [("S", 1, -1), ("K", -1, 1), ("r", 1, -1), ("q", -1, 1), ("sigma", 1, 1)],
)
def test_monotonic(book, kind, name, for_call, for_put):
    raised = book | {name: book[name] + 0.01}
    change = formula.price(**raised, kind=kind) - formula.price(**book, kind=kind)
    change *= for_call if kind == "call" else for_put
    assert (change >= -1e-14 * book["K"]).all()
    assert (change > 0).mean() > 0.5


@KINDS
def test_greeks_satisfy_the_equation(book, kind):
    g, f = formula.greeks(**book, kind=kind), formula.price(**book, kind=kind)
    S, r, q, sigma = (book[name] for name in ("S", "r", "q", "sigma"))
    residual = g.theta + (sigma * S) ** 2 * g.gamma / 2 + (r - q) * S * g.delta - r * f
    assert (np.abs(residual) < 1e-12 * book["K"]).all()


def test_no_volatility_leaves_the_discounted_forward():
    assert formula.price(100, 102, 1, 0.05, 0, q=0.02) == pytest.approx(0.994466, abs=5e-7)


def test_a_free_strike_is_worth_the_stock():
    assert formula.price(200, 0, 1, 0.02, 1.3) == 200


@KINDS
@pytest.mark.parametrize("zero", [0.0, -0.0])
@pytest.mark.parametrize("name", ["S", "K", "T", "sigma"])
@pytest.mark.parametrize("S", [80, 120])
def test_greeks_at_zero_are_their_limits(S, name, zero, kind):
    contract = COURSE | {"S": S, "q": 0.02, "kind": kind}
    near = formula.greeks(**contract | {name: 1e-12})
    assert formula.greeks(**contract | {name: zero}) == pytest.approx(near, abs=1e-9)


@pytest.mark.parametrize("T", [0.0, -0.0])
def test_on_the_kink_at_expiry(T):
    assert formula.price(100, 100, T, 0.05, 0.2) == 0
    assert formula.greeks(100, 100, T, 0.05, 0.2) == (0.5, math.inf, 0, -math.inf, 0)


def test_arrays_broadcast_with_limits_among_them():
    S, T = np.array([[0.0], [90.0], [100.0]]), [0, 0.5, 1, 2]
    prices, greeks = formula.price(S, 100, T, 0.05, 0.2), formula.greeks(S, 100, T, 0.05, 0.2)
    assert prices.shape == (3, 4)
    for i, j in np.ndindex(3, 4):
        one = S[i, 0], 100, T[j], 0.05, 0.2
        assert prices[i, j] == pytest.approx(formula.price(*one))
        assert [g[i, j] for g in greeks] == pytest.approx(formula.greeks(*one))
    assert formula.price([], 100, 1, 0.05, 0.2).shape == (0,)


def test_scalars_give_floats():
    assert {type(v) for v in (formula.price(**COURSE), *formula.greeks(**COURSE))} == {float}


@pytest.mark.parametrize("function", [formula.price, formula.greeks])
@pytest.mark.filterwarnings("ignore:T = ")
def test_bad_arrays_are_explained(function):
    with pytest.raises(ValueError, match="sigma .* -0.2 at index 1"):
        function(100, 100, 1, 0.05, [0.2, -0.2])
    with pytest.raises(ValueError, match=r"S \(2,\), K \(3,\)"):
        function([1, 2], [1, 2, 3], 1, 0.05, 0.2)
    with pytest.raises(ValueError, match="overflows"):
        function(100, 100, 1e4, -0.5, 0.2)


def test_a_million_prices_cost_little_more_than_bare_numpy():
    def bare(S, K, T, r, sigma):
        total_volatility = sigma * np.sqrt(T)
        d1 = (np.log(S / K) + (r + sigma**2 / 2) * T) / total_volatility
        return S * ndtr(d1) - K * np.exp(-r * T) * ndtr(d1 - total_volatility)

    rng = np.random.default_rng(0)
    ranges = (50, 200), (90, 110), (0.1, 5), (0, 0.1), (0.1, 1)
    inputs = [rng.uniform(low, high, 10**6) for low, high in ranges]

    def cpu_time(function):
        start = time.process_time()
        function(*inputs)
        return time.process_time() - start

    ours, theirs = np.min([(cpu_time(formula.price), cpu_time(bare)) for _ in range(7)], axis=0)
    assert ours <= 1.5 * theirs
