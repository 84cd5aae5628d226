"""The rules that every pricing method keeps: the right number, or a ValueError that says why."""

import itertools
import math
import subprocess
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

from bsmteach import (
    american,
    fd,
    fem,
    formula,
    hedging,
    implied,
    montecarlo,
    paths,
    transforms,
    tree,
)
from bsmteach._inputs import LEAST_TOTAL_VOLATILITY
from bsmteach.fd._settings import NARROWEST_GRID
from tests.helpers.method_oracles import COURSE, COURSE_CALL, european, peak_bytes


def simulated(*args, seed=0, **kwargs):
    return montecarlo.price(*args, seed=seed, **kwargs).value


def asian(*args, seed=0, **kwargs):
    return montecarlo.asian_price(*args, seed=seed, **kwargs).value


# Each method, with its tolerance as a fraction of the contract's size.
EUROPEAN = {
    "formula": (formula.price, 1e-12),
    "fd": (fd.price, 1e-6),
    "tree": (tree.price, 1e-4),
    "fem": (fem.price, 1e-5),
    "fourier": (transforms.fourier_price, 1e-8),
    "laplace": (transforms.laplace_price, 1e-8),
    "montecarlo": (simulated, 3e-3),
}
AMERICAN = {
    "american": american.price,
    "american fd": partial(fd.price, exercise="american"),
    "american tree": partial(tree.price, exercise="american"),
}
METHODS = {name: method for name, (method, _) in EUROPEAN.items()} | AMERICAN | {"asian": asian}


def each(methods):
    return pytest.mark.parametrize("method", methods.values(), ids=methods)


each_european = pytest.mark.parametrize(("method", "tolerance"), EUROPEAN.values(), ids=EUROPEAN)


@each_european
def test_one_word_changes_the_method(method, tolerance):
    value = method(100, np.int64(100), np.float32(1), 0.05, np.array(0.2), q=0, kind="call")
    assert type(value) is float
    assert value == pytest.approx(COURSE_CALL, abs=100 * tolerance)


@each(METHODS)
@pytest.mark.parametrize("name", ["S", "K", "T", "r", "sigma", "q"])
def test_what_is_not_a_finite_number_is_refused(method, name):
    for value in math.nan, math.inf, -math.inf, None, "0.2", 1j, True, [1, [2]]:
        with pytest.raises(ValueError, match=rf"^{name} .* is .*: give"):
            method(**COURSE | {name: value})


@each(METHODS)
@pytest.mark.parametrize("name", ["S", "K", "T", "sigma"])
def test_negative_values_are_refused(method, name):
    with pytest.raises(ValueError, match=rf"^{name} .* is -0.5: give"):
        method(**COURSE | {name: -0.5})


@each(METHODS)
@pytest.mark.parametrize("kind", ["Call", "c", None, 1])
def test_an_unknown_kind_is_refused(method, kind):
    with pytest.raises(ValueError, match=f"kind is {kind!r}: give 'call' or 'put'"):
        method(**COURSE, kind=kind)


@each({name: method for name, method in METHODS.items() if name not in ("formula", "american")})
def test_an_array_is_refused_where_one_number_is_needed(method):
    with pytest.raises(ValueError, match="sigma has shape"):
        method(**COURSE | {"sigma": [0.1, 0.2]})


@each(METHODS)
@pytest.mark.parametrize(("name", "value"), [("r", 5), ("q", 2), ("sigma", 20)])
def test_a_percentage_draws_one_warning_at_the_callers_line(method, name, value):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        method(**COURSE | {"T": 1e-4, name: value})
    [warning] = caught
    assert f"write {name}={value / 100}" in str(warning.message)
    assert warning.filename == __file__


@each(METHODS)
def test_days_draw_one_warning_at_the_callers_line(method):
    with pytest.warns(UserWarning, match="If you meant 30 days, write T=30/365") as caught:
        method(100, 100, 30, 0.0, 0.02)
    assert [warning.filename for warning in caught] == [__file__]


def test_days_are_still_priced_as_years():
    with pytest.warns(UserWarning, match="T = 30 means 30 years"):
        assert formula.price(100, 100, 30, 0.05, 0.2) == pytest.approx(79.51, abs=5e-3)
    for call in (
        lambda: formula.greeks(100, 100, [7, 21], 0.05, 0.2),
        lambda: formula.price(100, 100, 50, 0.05, 0.2),
        lambda: formula.price(100, 100, 100, 0.05, 0.2),
        lambda: implied.volatility(50, 100, 100, 45, 0.0),
        lambda: hedging.profit([100, 101, 99], 100, 252, 0.0, 0.2),
    ):
        with pytest.warns(UserWarning, match="days, write T="):
            call()


@pytest.mark.filterwarnings("error")
def test_long_lives_that_are_meant_draw_no_warning():
    for T in 10, 20:
        formula.price(100, 100, T, 0.05, 0.2)
    paths.wiener(40, 10)
    asian(100, 100, 9, 0.05, 3, paths=64, allow_unreliable=True)  # its control has σ²T near 30


def labelled(*values, labels="AB"):
    return pd.Series(values, list(labels))


@pytest.mark.parametrize(
    "call",
    [
        lambda S, other: formula.price(S, S, 1, 0.05, other),
        lambda S, other: formula.greeks(S, 100, other, 0.05, 0.2),
        lambda S, other: formula.price(S.to_frame(), 100, 1, 0.05, other.to_frame()),
        lambda S, other: formula.price(S.to_frame().T, 100, 1, 0.05, other),
        lambda S, other: formula.price(
            S, 100, 1, 0, 0.2, kind=other.map({0.6: "put", 0.2: "call"})
        ),
        lambda S, other: implied.volatility(other, S, S, 1, 0),
        lambda S, other: transforms.fourier_price(S, 100 * other, 1, 0.05, 0.2),
        lambda S, other: paths.gbm(S, 0.1, other, 1, 0),
    ],
)
def test_the_same_labels_in_another_order_are_refused(call):
    S, other = labelled(100, 50), labelled(0.6, 0.2, labels="BA")
    with pytest.raises(ValueError, match="same labels in different orders.*reindex"):
        call(S, other)
    call(S, other.reindex(S.index))


@pytest.mark.parametrize("labels", ["AB", "XY", "BC", [0, 1]])
def test_other_labels_pair_by_position(labels):
    S, sigma = labelled(100, 50), labelled(0.2, 0.6, labels=labels)
    assert formula.price(S, S, 1, 0.05, sigma) == pytest.approx([10.451, 12.762], abs=5e-4)


@pytest.mark.parametrize(
    "column", [list, np.array, pd.Series, pd.Categorical, partial(pd.Series, dtype="string")]
)
def test_a_column_of_kinds_broadcasts(column):
    kinds = column(["put", "call", "put"])
    expected = [european(**COURSE, kind=kind) for kind in kinds]
    assert formula.price(**COURSE, kind=kinds) == pytest.approx(expected, abs=1e-12)
    greeks = formula.greeks(**COURSE | {"S": [[100], [110]]}, kind=kinds)
    assert np.shape(greeks) == (5, 2, 3)
    assert greeks.delta[0] == pytest.approx([-0.36317, 0.63683, -0.36317], abs=5e-6)  # N(0.35)
    for place, kind in enumerate(kinds):
        assert np.array(greeks)[:, 0, place] == pytest.approx(formula.greeks(**COURSE, kind=kind))


@pytest.mark.parametrize("bad", ["P", None, np.nan, pd.NA, 1])
def test_a_bad_kind_in_a_column_is_named(bad):
    with pytest.raises(ValueError, match=f"kind is {bad!r}: give 'call' or 'put'"):
        formula.price(**COURSE, kind=["call", bad])


def test_a_column_of_kinds_must_fit():
    with pytest.raises(ValueError, match=r"S \(3,\), kind \(2,\) do not broadcast"):
        formula.price([90, 100, 110], 100, 1, 0.05, 0.2, kind=["call", "put"])


@each_european
@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
@pytest.mark.parametrize("zero", [0, -0.0])
def test_zeros_give_their_limits(method, tolerance, kind, sign, zero):
    for names in [
        *itertools.combinations(["S", "K", "T", "sigma"], 2),
        ["S"],
        ["K"],
        ["T"],
        ["sigma"],
    ]:
        for S in 80, 100, 120:
            c = COURSE | {"S": S} | dict.fromkeys(names, zero)
            forward = c["S"] * math.exp(-0.02 * c["T"]) - c["K"] * math.exp(-0.05 * c["T"])
            expected = max(sign * forward, 0)
            assert method(**c, q=0.02, kind=kind) == pytest.approx(expected, abs=1e-12), c


def by_payoff(S, K, T, r, sigma, *, q, kind):
    sign = 1 if kind == "call" else -1
    return fd.price_payoff(lambda S: np.maximum(sign * (S - K), 0), S, T, r, sigma, q=q)


@each({name: method for name, method in METHODS.items() if name != "asian"} | {"payoff": by_payoff})
@pytest.mark.parametrize("threshold", [LEAST_TOTAL_VOLATILITY, NARROWEST_GRID])
@pytest.mark.parametrize("side", [0.99, 1.01])
def test_prices_are_right_on_both_sides_of_where_randomness_is_ignored(method, threshold, side):
    sigma = side * threshold
    for kind, r in ("call", 0.0), ("put", 0.0), ("call", 0.05):  # early exercise gains nothing
        forward = 100 * math.exp(r)
        for K in 80, forward, 120:
            c = {"S": 100, "K": K, "T": 1, "r": r, "sigma": sigma, "q": 0.0, "kind": kind}
            needs_too_many_modes = sigma > LEAST_TOTAL_VOLATILITY and forward != K
            if method is transforms.fourier_price and needs_too_many_modes:
                with pytest.raises(ValueError, match="give a larger sigma"):
                    method(**c)
            else:
                assert method(**c) == pytest.approx(european(**c), abs=100 * threshold), c


@each(AMERICAN)
def test_american_limits(method):
    assert method(90, 100, 1, 0.05, 0, kind="put") == 10
    assert method(90, 100, 0, 0.05, 0.2, kind="put") == 10
    assert method(0, 100, 1, 0.05, 0.2, kind="put") == 100
    assert method(0, 100, 1, -0.05, 0.2, kind="put") == pytest.approx(100 * np.exp(0.05))
    assert method(200, 0, 1, 0.05, 0.2, q=0.03) == 200
    # 100 (exp(-t/20) - exp(-t/10)) is greatest at t = 20 ln 2, well before expiry.
    assert method(100, 100, 30, 0.1, 0, q=0.05) == pytest.approx(25)


@each_european
@pytest.mark.parametrize("kind", ["call", "put"])
def test_negative_rates_work(method, tolerance, kind):
    case = COURSE | {"r": -0.03, "q": -0.01, "kind": kind}
    assert method(**case) == pytest.approx(european(**case), abs=100 * tolerance)


@each_european
@pytest.mark.filterwarnings("ignore:.*a year", "ignore:.*years")
def test_far_outside_the_range_the_answer_is_right_or_refused(method, tolerance):
    changes = [{"sigma": sigma} for sigma in (1e-300, 1e-13, 1e-8, 1e-3, 3, 6, 9.9, 20, 1e200)]
    changes += [{"T": T} for T in (1e-300, 1e-20, 1e-8, 100, 365, 1e6)]
    changes += [{"S": S} for S in (1e-300, 1e-6, 1e8, 1e300)]
    changes += [{"S": size, "K": size} for size in (1e-250, 1e250)]
    changes += [{name: rate} for name in ("r", "q") for rate in (-1000, -5, 5, 1000)]
    changes += [{"S": 1e6, "sigma": 4}, {"S": 0.01, "sigma": 4}, {"r": 0, "sigma": 1e-9}]
    answered = 0
    for change, kind in itertools.product(changes, ["call", "put"]):
        c = COURSE | {"q": 0.0, "kind": kind} | change
        try:
            value = method(**c)
        except ValueError as error:
            assert ": " in str(error), c  # the cause, then the remedy
            continue
        answered += 1
        with np.errstate(all="ignore"):
            stock, cash = c["S"] * np.exp(-c["q"] * c["T"]), c["K"] * np.exp(-c["r"] * c["T"])
        # mpmath cannot take the widest and narrowest laws, which are at their limits already.
        exact = european(**c | {"sigma": np.clip(c["sigma"], 1e-30, 1e3), "T": max(c["T"], 1e-60)})
        assert 0 <= value == pytest.approx(exact, abs=tolerance * max(stock, cash)), c
    assert answered > len(changes)


BAD_OPTIONS = [
    (tree.price, {"steps": [0, 1, 2.5, "9", True, 10**12]}),
    (tree.price, {"method": ["CRR"], "exercise": ["bermudan", True]}),
    (fd.price, {"exercise": ["bermudan", True]}),
    (fem.price, {"elements": [2, 41, 10**12], "steps": [0, 10**12]}),
    (fem.price, {"grading": [-1, 11, "graded"], "lumped": ["no"]}),
    (partial(fem.price, elements=100_000), {"steps": [100_000]}),
    (transforms.fourier_price, {"modes": [0, 0.5, 10**12]}),
    (transforms.laplace_price, {"terms": [1, 49]}),
    (simulated, {"paths": [1, -5, 10**12], "steps": [0, 10**12], "seed": [-1, 0.5, "a"]}),
    (simulated, {"sampling": ["qmc"], "progress": ["yes"], "allow_unreliable": ["no"]}),
    (partial(simulated, steps=1000), {"paths": [10**8]}),
    (partial(simulated, sampling="sobol"), {"paths": [32, 1000], "steps": [1001]}),
    (partial(simulated, sampling="antithetic"), {"paths": [1001]}),
    (asian, {"sampling": ["importance"], "paths": [10**12]}),
]


@pytest.mark.parametrize(("method", "options"), BAD_OPTIONS)
@pytest.mark.parametrize("sigma", [0.2, 0])
def test_bad_options_and_huge_sizes_are_refused_before_memory_is_taken(method, options, sigma):
    def refuse_all():
        for name, values in options.items():
            for value in values:
                with pytest.raises(ValueError, match=f"^{name} is .*: give"):
                    method(**COURSE | {"sigma": sigma, name: value})

    assert peak_bytes(refuse_all) < 500_000


def test_the_methods_do_not_use_the_formula():
    script = """
from bsmteach import fd, fem, formula, montecarlo, transforms, tree
formula.price = formula.N = None
for method in (fd.price, fem.price, tree.price, montecarlo.price,
               transforms.fourier_price, transforms.laplace_price):
    method(100, 100, 1, 0.05, 0.2)
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_a_masked_entry_is_never_priced():
    with pytest.raises(ValueError, match="^S .* masked"):
        formula.price(**COURSE | {"S": np.ma.masked_equal([100, 999], 999)})
    unmasked = formula.price(**COURSE | {"S": np.ma.masked_equal([100], 999)})
    assert unmasked == pytest.approx([10.450584])
