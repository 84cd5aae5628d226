"""American prices, surfaces and exercise boundaries from the grid, against QuantLib."""

import itertools

import numpy as np
import pytest
import QuantLib as ql

from bsmteach import fd, formula
from tests.helpers import method_oracles

PUT = 6.0903706
NAMES = "S", "K", "T", "r", "sigma", "q", "kind"


def american(*args, kind="put", **options):
    return fd.price(*args, kind=kind, exercise="american", **options)


def american_surface(*args, kind="put", **options):
    return fd.surface(*args, kind=kind, exercise="american", **options)


def quantlib(S, K, T, r, sigma, q=0.0, kind="put", engine=None):
    return method_oracles.american(*map(float, (S, K, T, r, sigma, q)), kind, engine)


def contracts(count, seed):
    rng = np.random.default_rng(seed)
    for kind in ["call", "put"] * (count // 2):
        S, sigma = np.exp(rng.uniform(np.log([50, 0.02]), np.log([200, 1])))
        r, q = rng.uniform([-0.05, 0], [0.15, 0.15])
        T = int(rng.integers(2, 1826)) / 365
        yield dict(zip(NAMES, (S, 100, T, r, sigma, q, kind), strict=True))


def corners():
    ranges = [50, 100, 200], [100], [2 / 365, 5], [-0.05, 0.15], [0.02, 1], [0, 0.15]
    for values in itertools.product(*ranges, ["call", "put"]):
        yield dict(zip(NAMES, values, strict=True))


def test_known_puts():
    assert american(100, 100, 1, 0.05, 0.2) == pytest.approx(PUT, abs=1e-5)
    assert american(36, 40, 1, 0.06, 0.2) == pytest.approx(4.486674, abs=1e-5)
    assert american(36, 40, 1, -0.012, 0.2) == pytest.approx(5.795076, abs=1e-6)


def test_defaults_over_the_whole_range():
    for c in [*corners(), *contracts(100, seed=1)]:
        assert american(**c) == pytest.approx(quantlib(**c), abs=2e-4), c


def test_spots_just_beside_the_boundary():
    for c in contracts(40, seed=2):
        del c["S"]
        boundary = american_surface(**c, steps=40).boundary[0]
        if 0 < boundary < np.inf:
            S = boundary * (1 + c["sigma"] / 50) ** (1 if c["kind"] == "put" else -1)
            assert american(S, **c) == pytest.approx(quantlib(S, **c), abs=2e-4), c


@pytest.mark.parametrize(
    "contract",
    [
        (100, 100, 5, -0.01, 0.1, -0.05, "put"),
        (50, 100, 5, -0.03, 0.05, -0.05, "put"),  # held, below the lower boundary
        (100, 50, 5, -0.04, 0.08, -0.02, "call"),
    ],
)
def test_two_boundaries(contract):
    coarse, fine = (
        quantlib(*contract, engine=lambda p, m=m: ql.FdBlackScholesVanillaEngine(p, m, 1500))
        for m in (500, 1000)
    )
    c = dict(zip(NAMES, contract, strict=True))
    assert american(**c) == pytest.approx(2 * fine - coarse, abs=2e-4)
    assert american(**c) > formula.price(**c) + 0.01


@pytest.mark.parametrize("scheme", ["explicit", "implicit", "crank-nicolson"])
def test_the_other_schemes(scheme):
    assert american(100, 100, 1, 0.05, 0.2, scheme=scheme) == pytest.approx(PUT, abs=1e-4)
    for c in contracts(6, seed=3):
        assert american(**c, scheme=scheme) == pytest.approx(quantlib(**c), abs=1e-3), c


@pytest.mark.parametrize(
    ("scheme", "coarse", "fine", "order"),
    [("bdf2", (400, 40), (1600, 160), 2), ("implicit", (2000, 25), (2000, 100), 1)],
)
def test_orders_of_convergence(scheme, coarse, fine, order):
    errors = [
        american(100, 100, 1, 0.05, 0.2, scheme=scheme, intervals=n, steps=m, richardson=False)
        - PUT
        for n, m in (coarse, fine)
    ]
    assert np.log2(errors[0] / errors[1]) / 2 == pytest.approx(order, abs=0.15)


def test_bounds_and_monotonicity():
    for c in contracts(24, seed=4):
        sign, value = 1 if c["kind"] == "call" else -1, american(**c)
        assert value >= max(sign * (c["S"] - 100), formula.price(**c) - 1e-5)
        assert value <= (c["S"] if sign > 0 else 100 * max(1, np.exp(-c["r"] * c["T"])))
        assert sign * (american(**c | {"S": c["S"] * 1.02}) - value) >= -1e-6
        assert american(**c | {"T": c["T"] * 1.1}) >= value - 1e-4
        assert american(**c | {"sigma": c["sigma"] * 1.1}) >= value - 1e-5


def test_a_call_without_dividends_is_never_exercised():
    assert american(100, 100, 1, 0.05, 0.2, kind="call") == pytest.approx(10.4505836, abs=1e-6)
    s = american_surface(100, 1, 0.05, 0.2, kind="call")
    assert np.all(s.boundary == np.inf)
    assert s.f[0] == pytest.approx(formula.price(s.S, 100, 1, 0.05, 0.2), abs=0.005)


def test_the_surface_without_chance():
    s = american_surface(100, 1, 0.05, 0)
    assert s.f[0] == pytest.approx(np.maximum(100 - s.S, 0))
    assert np.all(s.boundary == 100)


def test_without_chance_the_best_time_is_found():
    rng, t, inside = np.random.default_rng(5), np.linspace(0, 30, 30_001), 0
    for kind, sign in [("call", 1), ("put", -1)] * 100:
        S, r, q = rng.uniform([20, -0.1, -0.1], [300, 0.2, 0.2])
        worth = np.maximum(sign * (S * np.exp(-q * t) - 100 * np.exp(-r * t)), 0)
        inside += 0 < worth.argmax() < 30_000
        assert american(S, 100, 30, r, 0, q=q, kind=kind) == pytest.approx(worth.max(), abs=1e-6)
    assert inside > 10


def test_a_price_that_does_not_settle_is_refused():
    with pytest.raises(ValueError, match="has not settled"):
        american(100.447, 100, 39.493, 0.16764, 0.000868, q=0.4067)


def test_a_step_too_long_for_a_negative_rate_is_refused():
    with pytest.raises(ValueError, match="steps is 1, .* at least 6"):
        american_surface(100, 50, -0.05, 1, steps=1)
    assert american_surface(100, 50, -0.05, 1, steps=6, scheme="implicit").f[0].min() > 100


def test_crank_nicolson_rings_at_the_boundary_and_the_default_does_not():
    smooth, ringing = (
        american_surface(100, 1, 0.05, 0.2, scheme=scheme, intervals=2000, steps=40)
        for scheme in (None, "crank-nicolson")
    )
    peak = 2 * 0.05 * 100 / (0.2 * smooth.boundary[0]) ** 2  # from the PDE, at the boundary
    assert smooth.gamma[0].max() == pytest.approx(peak, rel=0.02)
    assert ringing.gamma[0].max() > 1.5 * peak


@pytest.mark.parametrize("sigma", [0.1, 0.2, 0.6])
def test_a_long_put_tends_to_the_perpetual_one(sigma):
    power = 2 * 0.05 / sigma**2
    boundary = 100 * power / (1 + power)
    value = (100 - boundary) * (100 / boundary) ** -power
    assert american_surface(100, 200, 0.05, sigma).boundary[0] == pytest.approx(boundary, rel=1e-3)
    assert american(100, 100, 200, 0.05, sigma) == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize(
    ("T", "r", "sigma", "q", "kind", "at_expiry"),
    [
        (1, 0.05, 0.2, 0, "put", 100),
        (1, 0.05, 0.2, 0.08, "call", 100),
        (1, -0.03, 0.2, 0, "call", 100),
        (5, 0.03, 0.05, 0.12, "put", 25),
        (2, 0.004, 0.5, 0.1, "put", 4),  # below the S that are shown
    ],
)
def test_the_boundary(T, r, sigma, q, kind, at_expiry):
    s = american_surface(100, T, r, sigma, q=q, kind=kind)
    sign = 1 if kind == "call" else -1
    # The root of QuantLib's premium over the payoff falls to zero in a line at the boundary.
    spots = s.boundary[0] * np.exp(-sign * sigma * np.array([0.03, 0.05, 0.07, 0.09]))
    roots = [np.sqrt(quantlib(S, 100, T, r, sigma, q, kind) - sign * (S - 100)) for S in spots]
    assert s.boundary[0] == pytest.approx(np.polyfit(roots, spots, 2)[-1], rel=2e-3)
    assert s.boundary[-1] == pytest.approx(at_expiry)
    assert np.all(sign * np.diff(s.boundary) <= 0)


def test_default_surfaces_are_right_and_gamma_is_never_negative():
    course = {"S": 100, "K": 100, "T": 1, "r": 0.05, "sigma": 0.2, "kind": "put"}
    swept = course | {"T": 5, "r": 0, "sigma": 0.02, "q": 0.15}
    for c in [course, swept, *contracts(30, seed=6)]:
        c = {name: value for name, value in c.items() if name != "S"}
        s = american_surface(**c)
        payoff = np.maximum((s.S - 100) * (1 if c["kind"] == "call" else -1), 0)
        assert s.gamma.min() > -1e-7, c  # rounding alone
        assert np.all(s.f >= payoff)
        assert s.f[-1] == pytest.approx(payoff, abs=1e-11)
        for i in np.searchsorted(s.S, [50, 80, 100, 125, 200]):
            assert s.f[0, i] == pytest.approx(quantlib(s.S[i], **c), abs=0.03), c


@pytest.mark.parametrize("sigma", [1e-13, 1e-11, 5e-10])
def test_a_volatility_too_small_for_a_grid_gives_the_limit(sigma):
    held_to_expiry = 100 * np.exp(-0.02) - 90 * np.exp(-0.08)
    early = {"q": 0.08, "exercise": "american"}
    by_kind = fd.price(90, 100, 1, 0.02, sigma, kind="put", **early)
    by_payoff = fd.price_payoff(lambda S: np.maximum(100 - S, 0), 90, 1, 0.02, sigma, **early)
    assert [by_kind, by_payoff] == pytest.approx([held_to_expiry] * 2, abs=1e-9)


def test_a_put_that_the_drift_keeps_far_out_of_the_money_is_worthless():
    # The stretch of ln S that matters to this put is narrower than the gap between two floats.
    assert fd.price(300, 100, 1, 0.5, 2e-9, kind="put", exercise="american") == 0
