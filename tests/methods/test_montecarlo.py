import itertools
import operator
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from bsmteach import montecarlo
from tests.helpers.method_oracles import (
    COURSE,
    COURSE_CALL,
    contracts,
    european,
    order,
    peak_bytes,
    quantlib_process,
)

SAMPLINGS = ["plain", "antithetic", "control", "sobol", "importance"]


def covers(estimate, exact):
    low, high = estimate.interval
    return low <= exact <= high


def assert_about_95_percent(hits):
    print(f"coverage {np.mean(hits):.1%} in {len(hits)} runs")
    low, high = binom.interval(0.999, len(hits), 0.95)
    assert low <= sum(hits) <= high


def test_coverage_over_the_range():
    rng, hits = np.random.default_rng(0), []
    for case in contracts(120):
        exact = european(**case)
        estimates = [montecarlo.price(**case, seed=rng) for _ in range(3)]
        if exact < 1e-300:
            assert max(estimate.value for estimate in estimates) < 1e-299
        else:
            assert all(abs(e.value - exact) < 5 * e.stderr for e in estimates), case
            hits += [covers(estimate, exact) for estimate in estimates]
    assert_about_95_percent(hits)


@pytest.mark.parametrize(
    ("S", "T", "sigma", "kind"),
    [
        (50, 2 / 365, 0.4, "call"),
        (200, 1, 0.05, "put"),
        (200, 5, 1, "call"),
        (200, 0.1, 0.02, "call"),
    ],
)
def test_coverage_far_from_the_money_and_at_large_total_volatility(S, T, sigma, kind):
    case = {"S": S, "K": 100, "T": T, "r": 0.05, "sigma": sigma, "kind": kind}
    exact = european(**case)
    hits = [covers(montecarlo.price(**case, seed=i, paths=2**15), exact) for i in range(400)]
    assert_about_95_percent(hits)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_coverage_of_each_sampling(sampling):
    rng, runs = np.random.default_rng(1), 200 if sampling == "sobol" else 1000
    options = {"seed": rng, "paths": 4096, "sampling": sampling}
    hits = [covers(montecarlo.price(**COURSE, **options), COURSE_CALL) for _ in range(runs)]
    assert_about_95_percent(hits)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("steps", [1, 50])
def test_time_steps_add_no_bias(steps, sampling):
    value, stderr = montecarlo.price(100, 105, 1, 0.05, 0.2, seed=2, steps=steps, sampling=sampling)
    assert abs(value - 8.021352) < 3.5 * stderr < 0.14  # one extra shock in 50 would add 0.2


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_dividends_and_negative_rates(kind, sampling):
    case = {"S": 90, "K": 100, "T": 2, "r": -0.02, "sigma": 0.3, "q": 0.04, "kind": kind}
    value, stderr = montecarlo.price(**case, seed=3, steps=3, sampling=sampling)
    assert abs(value - european(**case)) < 4 * stderr


@pytest.mark.parametrize("sampling", ["plain", "antithetic", "control"])
def test_chunks_give_the_textbook_estimator(sampling):
    n = 100_002
    shocks = np.random.default_rng(4).standard_normal((n, 3))

    def stock_and_payoff(Z):
        final = 100 * np.prod(np.exp(0.03 / 3 + 0.2 * np.sqrt(1 / 3) * Z), axis=1)
        return np.exp(-0.05) * final, np.exp(-0.05) * np.maximum(final - 100, 0)

    stock, samples = stock_and_payoff(shocks)
    if sampling == "antithetic":
        samples = (samples + stock_and_payoff(-shocks)[1])[: n // 2] / 2
    if sampling == "control":
        samples = samples - np.polyfit(stock, samples, 1)[0] * (stock - 100)
    expected = samples.mean(), samples.std(ddof=1) / np.sqrt(samples.size)
    ours = montecarlo.price(**COURSE, seed=4, paths=n, steps=3, sampling=sampling)
    assert ours == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("sampling", "expected"), [("plain", 0.5), ("importance", 0.5), ("sobol", 1)]
)
def test_order_of_convergence(sampling, expected):
    sizes, rng = [2**9, 2**12, 2**15], np.random.default_rng(5)

    def error(n):
        runs = [montecarlo.price(**COURSE, seed=rng, paths=n, sampling=sampling) for _ in range(40)]
        return np.sqrt(np.mean([(run.value - COURSE_CALL) ** 2 for run in runs]))

    assert order(sizes, [error(n) for n in sizes]) == pytest.approx(expected, abs=0.12)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_seed_repeats_a_run(sampling):
    def run(seed):
        return montecarlo.price(**COURSE, seed=seed, paths=1024, sampling=sampling)

    assert run(7) == run(7) != run(8)
    assert run(None) != run(None)


def test_sobol_covers_a_call_at_large_total_volatility():
    case, rng = COURSE | {"sigma": 1, "T": 5}, np.random.default_rng(1)
    runs = [montecarlo.price(**case, seed=rng, sampling="sobol") for _ in range(200)]
    assert_about_95_percent([covers(run, european(**case)) for run in runs])


@pytest.mark.parametrize(
    ("change", "sampling"),
    [
        *itertools.product([{"S": 30}, {"S": 300, "kind": "put"}], SAMPLINGS[:4]),
        *itertools.product([{"sigma": 2, "T": 5}], SAMPLINGS[:3]),
        ({"S": 300}, "control"),
    ],
)
def test_a_misleading_standard_error_is_refused(change, sampling):
    with pytest.raises(ValueError, match="paths is 131,072.*sampling='importance'"):
        montecarlo.price(**COURSE | change, sampling=sampling)


def test_both_remedies_for_too_few_paths_work():
    case = COURSE | {"S": 50, "sampling": "plain", "seed": 0}
    with pytest.raises(ValueError, match="at least") as refusal:
        montecarlo.price(**case, paths=100)
    assert montecarlo.price(**case, paths=100, allow_unreliable=True) == (0, 0)
    enough = int(re.search(r"at least ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    value, stderr = montecarlo.price(**case, paths=enough)
    assert abs(value - european(50, 100, 1, 0.05, 0.2)) < 4 * stderr


@pytest.mark.parametrize("sampling", ["importance", "sobol"])
def test_memory_does_not_grow_with_the_paths(sampling):
    montecarlo.price(**COURSE, sampling=sampling)  # imports are not the run's memory
    assert peak_bytes(lambda: montecarlo.price(**COURSE, paths=2**23, sampling=sampling)) < 8e6


@pytest.mark.parametrize("sampling", ["plain", "antithetic", "sobol"])
def test_only_long_runs_show_progress(sampling, capsys, monkeypatch):
    monkeypatch.setattr(montecarlo, "_LONG_RUN", 2**19)
    montecarlo.price(**COURSE, sampling=sampling)
    montecarlo.price(**COURSE, sampling=sampling, steps=4, progress=False)
    assert capsys.readouterr() == ("", "")
    montecarlo.price(**COURSE, sampling=sampling, steps=4)
    shown = capsys.readouterr().err
    assert "50%" in shown and shown.endswith("100%\n")


@pytest.mark.parametrize("kind", ["call", "put"])
def test_asian_agrees_with_quantlib(kind):
    ql, today, process = quantlib_process(100, 0.05, 0.3, 0.02)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, 95)
    dates = [today + 146 * i for i in range(1, 6)]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, dates, payoff, ql.EuropeanExercise(dates[-1])
    )
    option.setPricingEngine(ql.ChoiAsianEngine(process))
    stderrs = {}
    for sampling in SAMPLINGS[:-1]:
        value, stderrs[sampling] = montecarlo.asian_price(
            100, 95, 2, 0.05, 0.3, q=0.02, kind=kind, seed=6, steps=5, sampling=sampling
        )
        assert abs(value - option.NPV()) < 4 * stderrs[sampling]
    assert max(stderrs["control"], stderrs["sobol"]) < stderrs["plain"] / 10


def test_asian_without_volatility_pays_on_the_mean_forward():
    expected = np.exp(-0.1) * (50 * np.exp(0.03) + 50 * np.exp(0.06) - 100)
    estimate = montecarlo.asian_price(100, 100, 2, 0.05, 0, q=0.02, steps=2)
    assert estimate == pytest.approx((expected, 0))


def test_asian_refuses_a_misleading_standard_error():
    with pytest.raises(ValueError, match="too few"):
        montecarlo.asian_price(50, 100, 1, 0.05, 0.2)
    with pytest.raises(ValueError, match="sampling='control'"):
        montecarlo.asian_price(100, 100, 4, 0.05, 0.8, sampling="sobol")


@pytest.mark.parametrize(
    "other", [100, 0.5, np.float64(10), np.int64(3), np.ones(2), pd.Series([1.0, 2.0])], ids=type
)
def test_arithmetic_on_an_estimate_names_its_value(other):
    estimate = montecarlo.Estimate(10.0, 0.5)
    for name in "add", "sub", "mul", "truediv", "pow", "lt", "ge":
        for operands in (estimate, other), (other, estimate):
            with pytest.raises(TypeError, match=r"\.value"):
                getattr(operator, name)(*operands)


@pytest.mark.parametrize(
    "misuse", [float, abs, round, "{:.2f}".format, lambda e: e + e, lambda e: sum([e, e])]
)
def test_an_estimate_does_not_pass_for_a_number(misuse):
    with pytest.raises(TypeError, match=r"\.value"):
        misuse(montecarlo.Estimate(10.0, 0.5))


def test_an_estimate_is_still_a_pair():
    estimate, lower = montecarlo.Estimate(10.0, 0.5), montecarlo.Estimate(9.0, 0.75)
    value, stderr = estimate
    assert (value, stderr) == (estimate[0], estimate[-1]) == estimate == (10, 0.5)
    assert ("plain",) + estimate + (1,) == ("plain", 10, 0.5, 1)
    assert sorted({estimate, lower}) == [lower, estimate]
    assert pickle.loads(pickle.dumps(estimate)) == estimate
    assert f"{estimate}" == "Estimate(value=10.0, stderr=0.5)"
    assert np.allclose(estimate, (10, 0.5)) and np.isfinite(estimate).all()
    assert (np.array([10, 0.5]) == estimate).all() and list(np.round(lower)) == [9, 1]
    assert np.mean([estimate, lower], axis=0).tolist() == [9.5, 0.625]
    assert list(pd.DataFrame([estimate, lower])["stderr"]) == [0.5, 0.75]
