from functools import partial

import numpy as np
import pytest
from scipy.stats import binom

from bsmteach import tree
from tests.helpers.method_oracles import (
    COURSE,
    COURSE_CALL,
    american,
    assert_within,
    contracts,
    european,
    order,
    peak_bytes,
    published,
)

early = partial(tree.price, exercise="american")


def test_european_accuracy_over_the_range():
    assert_within(1e-2, tree.price, european, contracts(60))


def test_american_accuracy_over_the_range():
    # A tree is at its worst just short of the exercise boundary, which is near the perpetual one.
    hardest = []
    for sigma, gap in (0.02, 0.02), (0.1, 0.04), (0.2, 0.02), (0.4, 0.005), (0.4, 0.08):
        ratio = (1 + sigma**2 / 0.3) * (1 - sigma * gap)
        shared = {"K": 100, "T": 5, "sigma": sigma}
        hardest.append(shared | {"S": 100 / ratio, "r": 0.15, "kind": "put"})
        hardest.append(shared | {"S": 100 * ratio, "r": -0.05, "q": 0.1, "kind": "call"})
    assert_within(4.2e-3, early, american, contracts(30) + hardest)  # 1.0.0's worst


@pytest.mark.parametrize(
    ("contract", "expected"),
    [
        ((36, 40, 1, 0.06, 0.2), 4.486674),
        ((36, 40, 1, -0.012, 0.2), 5.795076),
        ((100, 100, 1, 0.05, 0.2), 6.09037),
    ],
)
def test_known_american_puts(contract, expected):
    assert early(*contract, kind="put") == pytest.approx(expected, abs=1e-3)


def test_published_bermudan_puts_lie_just_below():
    for contract, row in published("american_put_longstaff_schwartz2001.csv"):
        assert -1e-3 < early(**contract) - float(row["finite_difference"]) < 1e-2, row


def test_a_call_without_dividends_is_not_exercised_early():
    assert early(**COURSE, steps=200) == tree.price(**COURSE, steps=200)
    assert not np.concatenate(tree.lattice(**COURSE, exercise="american").exercised[:-1]).any()


@pytest.mark.parametrize("n", [1, 2, 7, 100])
def test_crr_is_the_binomial_sum(n):
    u = np.exp(0.3 * np.sqrt(2 / n))
    p = (np.exp(0.03 * 2 / n) - 1 / u) / (u - 1 / u)
    j = np.arange(n + 1)
    expected = np.exp(-0.1) * binom.pmf(j, n, p) @ np.maximum(95 * u ** (2.0 * j - n) - 100, 0)
    value = tree.price(95, 100, 2, 0.05, 0.3, q=0.02, steps=n, method="crr")
    assert value == pytest.approx(expected, rel=1e-12)


def test_lattice_of_a_tree_worked_on_paper():
    # u = 2, d = 1/2 and money grows by 5/4 a step, so p = 1/2.
    contract = 4, 5, 2, np.log(1.25), np.log(2)
    nodes = tree.lattice(*contract, kind="put", exercise="american", steps=2)
    assert (nodes.u, nodes.d, nodes.p) == pytest.approx((2, 0.5, 0.5))
    assert np.concatenate(nodes.stock) == pytest.approx([4, 2, 8, 1, 4, 16])
    assert np.concatenate(nodes.value) == pytest.approx([1.36, 3, 0.4, 4, 1, 0])
    assert np.concatenate(nodes.exercised).tolist() == [False, True, False, True, True, False]
    assert tree.lattice(*contract, kind="put", steps=2).value[0] == pytest.approx([0.96])


@pytest.mark.parametrize("steps", [5, 6])
def test_centred_tree_straddles_the_strike(steps):
    last = tree.lattice(93, 100, 1, 0.05, 0.2, steps=steps, method="centred").stock[-1]
    assert last[last < 100][-1] * last[last > 100][0] == pytest.approx(100**2)


def test_crr_zigzags_and_the_centred_tree_does_not():
    def errors(method):
        return [tree.price(**COURSE, steps=n, method=method) - COURSE_CALL for n in range(50, 60)]

    assert (np.diff(np.sign(errors("crr"))) != 0).all()
    scaled = np.arange(50, 60) * errors("centred")
    assert scaled == pytest.approx(np.full(10, scaled.mean()), rel=0.02)


@pytest.mark.parametrize(
    ("method", "low", "high"),
    [("crr", 0.9, 1.1), ("centred", 0.9, 1.1), ("extrapolated", 1.9, 2.1)],
)
def test_order_of_convergence(method, low, high):
    sizes, cases = [50, 100, 200, 400, 800], [COURSE | {"S": S} for S in np.linspace(85, 115, 21)]
    exact = np.array([european(**case) for case in cases])
    errors = [
        np.abs([tree.price(**case, steps=n, method=method) for case in cases] - exact).mean()
        for n in sizes
    ]
    assert low < order(sizes, errors) < high


def mean_error(steps, oracle=european, **options):
    cases = [COURSE | {"K": K} | options for K in range(85, 116)]
    method = early if oracle is american else tree.price
    return np.mean([abs(method(**case, steps=steps) - oracle(**case)) for case in cases])


@pytest.mark.parametrize("K", [85, 110])
@pytest.mark.parametrize(("M1", "M2"), [(25, 51), (51, 101), (101, 201)])
def test_the_default_is_lesson_10s_cure(K, M1, M2):
    def centred_call(M):
        u, d = np.exp(np.array([0.2, -0.2]) / np.sqrt(M)) * (K / 100) ** (1 / M)
        j = np.arange(M + 1)
        chance = binom.pmf(j, M, (np.exp(0.05 / M) - d) / (u - d))
        return np.exp(-0.05) * chance @ np.maximum(100 * u**j * d ** (M - j) - K, 0)

    expected = (M2 * centred_call(M2) - M1 * centred_call(M1)) / (M2 - M1)
    assert tree.price(100, K, 1, 0.05, 0.2, steps=M2) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("steps", "most"), [(51, 4e-4), (201, 3e-5)])
def test_mean_error_over_the_strikes(steps, most, kind):
    error = mean_error(steps, kind=kind)
    print(f"mean error {error:.1e}")
    assert error < most


def test_the_error_falls_smoothly_at_odd_and_even_steps():
    steps = np.array([*range(20, 70), *range(196, 206)])
    errors = np.array([mean_error(M) for M in steps])
    assert (np.diff(errors) <= 0).all()
    assert (errors * steps**2).max() < 1.3 * (errors * steps**2).min()


# These bounds are the errors of 1.0.0's trees.
@pytest.mark.parametrize(("steps", "most"), [(50, 8.9e-3), (51, 8.5e-3), (201, 1.5e-3)])
def test_mean_error_of_american_puts(steps, most):
    error = mean_error(steps, american, kind="put")
    print(f"mean error {error:.1e}")
    assert error < most


# Each bound is below the error of 1.0.0's trees.
@pytest.mark.parametrize("sigma", [1e-12, 1e-6, 1e-3, 0.02])
@pytest.mark.parametrize(("steps", "most"), [(2, 0.1), (5, 0.03), (20, 1e-3), (201, 1e-5)])
def test_small_sigma_with_the_strike_at_any_distance(sigma, steps, most):
    near_the_forward = 100 * np.exp(0.05 + sigma * np.linspace(-6, 6, 49))
    for K in 50, 100, 200, *near_the_forward:
        case = COURSE | {"K": K, "sigma": sigma}
        tolerance = most * 100 * sigma + 1e-11  # a share of the stock's standard deviation
        assert tree.price(**case, steps=steps) == pytest.approx(european(**case), abs=tolerance)


@pytest.mark.parametrize("function", [tree.price, tree.lattice])
@pytest.mark.parametrize("r", [0.15, -0.15])
def test_an_impossible_probability_is_refused_with_a_remedy_that_works(function, r):
    with pytest.raises(ValueError, match=r"steps is 10.*outside \[0, 1\].*more than 225 steps"):
        function(100, 100, 1, r, 0.01, steps=10, method="crr")
    assert 0 <= tree.lattice(100, 100, 1, r, 0.01, steps=226).p <= 1
    assert 0 <= tree.lattice(100, 100, 1, r, 0.01, steps=10, method="centred").p <= 1


def test_memory_is_proportional_to_the_steps():
    assert peak_bytes(lambda: early(**COURSE, kind="put", steps=4000)) < 20 * 8 * 4000


def test_exercise_that_needs_too_many_steps_is_refused():
    with pytest.raises(ValueError, match="T is 365.*check the units"):
        early(100, 100, 365, 0.05, 0.2, kind="put")


def test_lattice_refuses_what_it_cannot_store_or_draw():
    with pytest.raises(ValueError, match="steps is 2001"):
        tree.lattice(**COURSE, steps=2001)
    with pytest.raises(ValueError, match="tree.price"):
        tree.lattice(100, 100, 1, 0.05, 0)
