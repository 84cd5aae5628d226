"""European prices and surfaces from the grid, against the formula."""

import itertools
import pickle

import numpy as np
import pytest

from bsmteach import fd, formula
from tests.helpers.method_oracles import COURSE, COURSE_CALL, peak_bytes

MARKET = {"K": 100, "T": 1, "r": 0.05, "sigma": 0.2}
SCHEMES = ["explicit", "implicit", "crank-nicolson"]


def contracts(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        S, T, sigma = np.exp(rng.uniform(np.log([50, 1 / 365, 0.01]), np.log([200, 10, 2])))
        r, q = rng.uniform([-0.05, 0], [0.25, 0.15])
        yield {"S": S, "K": 100, "T": T, "r": r, "sigma": sigma, "q": q}


def corners():
    ranges = [50, 100, 200], [100], [1 / 365, 10], [-0.05, 0.25], [0.01, 0.3, 2], [0, 0.15]
    for values in itertools.product(*ranges):
        yield dict(zip([*COURSE, "q"], values, strict=True))


def test_the_course_call():
    value = fd.price(**COURSE)
    assert type(value) is float
    assert value == pytest.approx(COURSE_CALL, abs=1e-6)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_defaults_over_the_whole_range(kind):
    for c in [*corners(), *contracts(500, seed=1)]:
        assert fd.price(**c, kind=kind) == pytest.approx(formula.price(**c, kind=kind), abs=1e-5), c


@pytest.mark.parametrize("scheme", ["explicit", "implicit"])
def test_the_other_schemes_choose_their_own_steps(scheme):
    for c in corners():
        assert fd.price(**c, scheme=scheme) == pytest.approx(formula.price(**c), abs=1e-4), c


def test_far_outside_the_range_the_price_is_still_right():
    rng = np.random.default_rng(2)
    for kind in ["call", "put"] * 150:
        S, T, sigma = 10 ** rng.uniform([-2, -9, -8], [6, 1.5, 0.65])
        r, q = rng.uniform(-0.2, 0.6, size=2)
        for spot in S, 100:
            expected = formula.price(spot, 100, T, r, sigma, q=q, kind=kind)
            value = fd.price(spot, 100, T, r, sigma, q=q, kind=kind)
            assert value == pytest.approx(expected, rel=1e-7, abs=1e-5)


def test_parity_bounds_and_monotonicity():
    for c in contracts(100, seed=3):
        stock, cash = c["S"] * np.exp(-c["q"] * c["T"]), 100 * np.exp(-c["r"] * c["T"])
        call, put = fd.price(**c), fd.price(**c, kind="put")
        assert call - put == pytest.approx(stock - cash, abs=1e-5)
        assert max(stock - cash, 0) - 1e-12 <= call <= stock + 1e-6
        assert max(cash - stock, 0) - 1e-12 <= put <= cash + 1e-6
        assert fd.price(**c | {"S": c["S"] * 1.01}) >= call - 1e-7
        assert fd.price(**c | {"sigma": c["sigma"] * 1.01}) >= call - 1e-7
        assert fd.price(**c | {"K": 101}) <= call + 1e-7


@pytest.mark.parametrize(
    ("scheme", "coarse", "fine", "richardson", "order"),
    [
        ("explicit", (120, 125), (240, 500), False, 2),
        ("implicit", (4000, 20), (4000, 40), False, 1),
        ("crank-nicolson", (8000, 10), (8000, 20), False, 2),
        ("crank-nicolson", (100, 400), (200, 400), False, 2),
        ("crank-nicolson", (60, 60), (120, 120), True, 4),
    ],
)
def test_orders_of_convergence(scheme, coarse, fine, richardson, order):
    errors = [
        fd.price(**COURSE, scheme=scheme, intervals=n, steps=m, richardson=richardson) - COURSE_CALL
        for n, m in (coarse, fine)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.15)


def test_a_spread_that_underflows_gives_the_limit():
    assert fd.price(110, 100, 1e-300, 0.05, 1e-300) == pytest.approx(10, abs=1e-6)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_whole_surface(scheme, kind):
    s = fd.surface(**MARKET, q=0.02, kind=kind, scheme=scheme)
    assert (s.S[0], s.S[-1], s.t[0], s.t[-1], s.boundary) == (5, 500, 0, 1, None)
    error = np.abs(s.f - formula.price(s.S, 100, 1 - s.t[:, None], 0.05, 0.2, q=0.02, kind=kind))
    assert error[0].max() < 0.005
    assert error[-1].max() < 1e-12
    assert error.max() < 0.15  # one step from the kink
    assert s.mesh_ratio == pytest.approx(0.02 * s.t[1] / np.log(s.S[1] / s.S[0]) ** 2)
    assert s.gamma[0] == pytest.approx(formula.greeks(s.S, **MARKET, q=0.02).gamma, abs=1e-4)
    halfway = formula.greeks(s.S, 100, 1 - s.t[len(s.t) // 2], 0.05, 0.2, q=0.02, kind=kind)
    assert s.hedge_ratio[len(s.t) // 2] == pytest.approx(halfway.delta, abs=1e-3)


def test_the_hedge_ratio_is_right_up_to_the_ends_of_a_narrow_surface():
    s = fd.surface(**MARKET, S_min=90, S_max=110)
    assert s.hedge_ratio[0] == pytest.approx(formula.greeks(s.S, **MARKET).delta, abs=1e-4)


def test_delta_is_still_the_mesh_ratio_and_says_so():
    s = fd.surface(**MARKET)
    with pytest.warns(UserWarning, match=r"not the Greek.*\.mesh_ratio.*\.hedge_ratio") as drawn:
        assert s.delta == pytest.approx(0.02 / 200 / (np.log(100) / 400) ** 2)
    assert drawn[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_a_surface_is_still_a_named_tuple_of_five():
    s = fd.surface(**MARKET, intervals=4, steps=2)
    S, t, f, delta, boundary = s
    assert delta == s.mesh_ratio == s._asdict()["delta"]
    assert pickle.loads(pickle.dumps(s)).mesh_ratio == delta
    assert s._replace(delta=0.25).mesh_ratio == 0.25
    assert repr(s).startswith("Surface(") and f"mesh_ratio={delta}" in repr(s)


@pytest.mark.parametrize("slip", [lambda s: s + s, lambda s: 2 * s, lambda s: s * 2])
def test_a_surface_is_neither_joined_nor_repeated(slip):
    with pytest.raises(TypeError, match=r"several parts \(\.S, \.t, \.f"):
        slip(fd.surface(**MARKET, intervals=4, steps=2))


def test_default_surfaces_over_the_whole_range():
    for c in contracts(25, seed=4):
        del c["S"]
        s = fd.surface(**c)
        assert s.f[0] == pytest.approx(formula.price(s.S, **c), abs=0.005), c


def test_the_surface_is_second_order_wherever_the_strike_falls():
    def error(n):
        s = fd.surface(**MARKET, S_min=47, S_max=213, intervals=n, steps=n)
        return np.abs(s.f[0] - formula.price(s.S, **MARKET)).max()

    assert np.log2([error(50) / error(100), error(100) / error(200)]) == pytest.approx(2, abs=0.1)


def test_rannachers_start_stops_the_ringing():
    def worst_gamma(rannacher):
        s = fd.surface(**MARKET, intervals=2000, steps=20, rannacher=rannacher)
        return np.abs(s.gamma[0] - formula.greeks(s.S, **MARKET).gamma).max()

    peak = formula.greeks(**COURSE).gamma
    assert worst_gamma(0) > 2 * peak
    assert worst_gamma(2) < peak / 100


def wide_grid(sigma, scheme, frame="alpha-beta"):
    grid = {"S_min": 1e-4, "S_max": 500, "intervals": 200, "steps": 2000}
    return fd.surface(100, 1, 0.05, sigma, scheme=scheme, frame=frame, **grid)


def test_stable_is_not_accurate():
    explicit, implicit = wide_grid(0.2, "explicit"), wide_grid(0.2, "implicit")
    assert (explicit.S < 1).sum() == 120
    error = implicit.f[0] - formula.price(implicit.S, **MARKET)
    assert np.abs(error).max() == pytest.approx(0.062, abs=5e-4)
    assert np.abs(explicit.f[0] - implicit.f[0]).max() == pytest.approx(8.5e-4, abs=5e-6)
    low, lower = wide_grid(0.05, "explicit"), wide_grid(0.02, "explicit")
    assert np.interp(100, low.S, low.f[0]) == pytest.approx(8.36, abs=0.005)
    assert 1e37 < np.interp(100, lower.S, lower.f[0]) < 1e39


def test_the_drifting_frame_does_not_blow_up_on_the_same_grid():
    s = wide_grid(0.02, "explicit", frame="drifting")
    assert s.f[0] == pytest.approx(formula.price(s.S, 100, 1, 0.05, 0.02), abs=1)


@pytest.mark.parametrize("change", [{"sigma": 0}, {"T": 0}, {"K": 0}])
def test_surfaces_at_the_limits(change):
    c = MARKET | change
    s = fd.surface(**c, S_min=50, S_max=150)
    assert s.f == pytest.approx(formula.price(s.S, **c | {"T": c["T"] - s.t[:, None]}), abs=1e-12)


@pytest.mark.parametrize(
    "options", [{}, {"frame": "alpha-beta"}, {"exercise": "american", "kind": "put"}]
)
def test_an_unstable_surface_is_refused_unless_asked_for(options):
    options = MARKET | options | {"scheme": "explicit", "intervals": 400, "steps": 100}
    with pytest.raises(ValueError, match="unstable"):
        fd.surface(**options)
    assert np.abs(fd.surface(**options, allow_unstable=True).f).max() > 1e6


def test_an_unstable_price_is_refused_unless_asked_for():
    with pytest.raises(ValueError, match="unstable.*400 steps"):
        fd.price(**COURSE, scheme="explicit", intervals=240, steps=50)
    assert abs(fd.price(**COURSE, scheme="explicit", steps=50, allow_unstable=True)) > 1e6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigma": -0.2}, "sigma .* is -0.2"),
        ({"T": np.nan}, "T .* is nan"),
        ({"K": [90, 100]}, "K has shape"),
        ({"kind": "Call"}, "kind is 'Call'"),
        ({"exercise": "bermudan"}, "exercise is 'bermudan'"),
        ({"scheme": "bdf2"}, "scheme is 'bdf2'"),
        ({"intervals": 1}, "intervals is 1"),
        ({"steps": 2.5}, "steps is 2.5"),
        ({"T": 1e6}, "at most 30"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        fd.price(**COURSE | change)
    with pytest.raises(ValueError, match=message):
        fd.surface(**MARKET | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"S_min": 0}, "S_min is 0"),
        ({"S_max": 1}, "S_max is 1"),
        ({"frame": "still"}, "frame is 'still'"),
        ({"frame": "alpha-beta", "exercise": "american"}, "European"),
        ({"frame": "alpha-beta", "sigma": 0.001}, "overflows"),
    ],
)
def test_bad_surface_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        fd.surface(**MARKET | change)


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    "call",
    [
        lambda **o: fd.price(**COURSE, intervals=10**9, **o),
        lambda **o: fd.price(**COURSE, intervals=10**5, steps=10**5, **o),
        lambda **o: fd.price(**COURSE, intervals=10**5, scheme="explicit", **o),
        lambda **o: fd.surface(**MARKET, intervals=10**4, steps=10**4, **o),
        lambda **o: fd.surface(**MARKET, S_min=100, S_max=100.0001, **o),
    ],
)
def test_a_huge_grid_is_refused_before_memory_is_taken(call, exercise):
    def refuse():
        with pytest.raises(ValueError, match="1,000,000"):
            call(exercise=exercise, kind="put")

    assert peak_bytes(refuse) < 1e6


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_a_price_keeps_rows_and_not_the_table(exercise):
    options = {"kind": "put", "exercise": exercise, "intervals": 1000, "steps": 500}
    assert peak_bytes(lambda: fd.price(**COURSE, **options)) < 1e6  # the table would take 16 MB
