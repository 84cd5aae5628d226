"""The sets' solutions against values that owe nothing to them."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy import integrate, interpolate, optimize, stats

from bsmteach import fd, formula, ito
from tests.helpers.homework_copies import SETS, cell, solutions
from tests.helpers.published_values import BERMUDAN_PUTS, KNOCK_OUTS, REBATE

ql = pytest.importorskip("QuantLib")
TODAY = ql.Date(1, 1, 2020)


def process(S, r, sigma, q=0.0):
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual360()
    yields = [ql.YieldTermStructureHandle(ql.FlatForward(TODAY, x, days)) for x in (q, r)]
    volatility = ql.BlackConstantVol(TODAY, ql.NullCalendar(), sigma, days)
    spot = ql.QuoteHandle(ql.SimpleQuote(S))
    return ql.BlackScholesMertonProcess(spot, *yields, ql.BlackVolTermStructureHandle(volatility))


def call(K, T):
    return ql.PlainVanillaPayoff(ql.Option.Call, K), ql.EuropeanExercise(TODAY + round(360 * T))


def value(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


def barrier(S, K, B, T, r, sigma, q, rebate=0.0):
    option = ql.BarrierOption(ql.Barrier.UpOut, B, rebate, *call(K, T))
    return value(option, ql.AnalyticBarrierEngine(process(S, r, sigma, q)))


def at(expression, **point):
    return expression.subs({s: point[s.name] for s in expression.free_symbols if s.name in point})


def passes(name, task, answer):
    """Run a task's visible and hidden tests on another answer."""
    exec(answer + "\n" + cell(SETS[name].source, task).source, dict(solutions(name)))


def test_ornstein_uhlenbeck_against_quantlib():
    hw, model = solutions("hw1"), ql.OrnsteinUhlenbeckProcess(0.8, 0.3, 1.7, 1.1)
    moments = [float(at(m, X0=1.7, t=2, kappa=0.8, theta=1.1, sigma=0.3)) for m in hw["moments"]]
    assert moments == approx([model.expectation(0, 1.7, 2), model.variance(0, 1.7, 2)])
    first = model.evolve(0, 1.7, 0.5, 0.9)
    expected = [1.7, first, model.evolve(0.5, first, 0.5, -1.3)]
    assert hw["exact_path"](1.7, 0.8, 1.1, 0.3, 0.5, np.array([0.9, -1.3])) == approx(expected)


def test_the_squared_distance_against_the_lemma():
    hw, (X, t) = solutions("hw1"), sp.symbols("X t")
    expected = ito.lemma((X - 3) ** 2, X, t, 2 * (3 - X), 5)
    for mine, theirs in zip(hw["squared_moves"], expected, strict=True):
        assert sp.expand(at(mine, X=X, kappa=2, theta=3, sigma=5) - theirs) == 0


def test_milstein_has_order_one_against_an_exact_solution():
    # With no pull and gamma = 1/2, X = (1 + W/4)^2 up to a drift of 1/16, which a weak pull gives.
    dW = np.random.default_rng(0).normal(0, 1 / 16, (500, 256))
    ends = solutions("hw1")["milstein"](1, 1e-9, 1e9 / 16, 0.5, 0.5, 1 / 256, dW)
    assert ends == approx((1 + dW.sum(axis=1) / 4) ** 2, abs=1e-6)
    assert float(at(solutions("hw1")["correction"], X=3, sigma=0.5, gamma=0.5)) == approx(1 / 16)


def test_the_power_contract_is_a_lognormal_moment_and_solves_the_equation():
    hw = solutions("hw2")
    law = stats.lognorm(0.3 * np.sqrt(2), scale=4 * np.exp((0.05 - 0.02 - 0.045) * 2))
    price = at(hw["power_price"], T=2, n=3, r=0.05, q=0.02, sigma=0.3)
    assert float(at(price, S=4, t=0)) == approx(np.exp(-0.1) * law.moment(3))
    S, t = sorted(price.free_symbols, key=str)
    terms = {"f": price, "f_S": price.diff(S), "f_SS": price.diff(S, 2)}
    residual = at(hw["f_t"], r=0.05, q=0.02, sigma=0.3, a=0, **terms) - price.diff(t)
    assert float(at(residual, S=4, t=1)) == approx(0, abs=1e-10)


@pytest.mark.parametrize("S", [70, 100, 150, 400])
def test_the_perpetual_call_is_a_very_long_american_one(S):
    exercise = ql.AmericanExercise(TODAY, TODAY + 360 * 120)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, 100), exercise)
    scheme = ql.QdFpAmericanEngine.highPrecisionScheme()
    expected = value(option, ql.QdFpAmericanEngine(process(S, 0.08, 0.25, 0.07), scheme))
    assert solutions("hw2")["perpetual_call"](S, 100, 0.08, 0.25, 0.07) == approx(
        expected, abs=2e-3
    )


def test_the_forgetful_dealer_keeps_his_dividends():
    def dividend(t):  # q S times the holding, in the mean, with interest to T
        return 0.04 * 2 * 100 * np.exp(0.24 * t + 0.09 * (1 - t) + 0.05 * (1 - t))

    hw = solutions("hw2")
    assert hw["forgetful"][2] == approx(integrate.quad(dividend, 0, 1)[0], abs=0.12)
    assert hw["careful"][2] == approx(0, abs=0.02)


@pytest.mark.parametrize(
    "terms", [(100, 100, 130, 1, 0.05, 0.2, 0.02), (35, 40, 60, 2, 0.02, 0.4, 0.06)]
)
def test_the_barrier_against_quantlib(terms):
    assert solutions("hw3")["up_and_out"](*terms) == approx(barrier(*terms), abs=1e-9)


def test_the_barrier_against_haug():
    up_calls = [(B, c, price) for B, c, price in KNOCK_OUTS if c["S"] < B and c["kind"] == "call"]
    assert len(up_calls) >= 3
    for B, c, price in up_calls:
        terms = c["S"], c["K"], B, c["T"], c["r"], c["sigma"], c["q"]
        rebate = barrier(*terms, REBATE) - barrier(*terms)
        assert solutions("hw3")["up_and_out"](*terms) + rebate == approx(price, abs=1e-4)


def test_the_digitals_vega_vanishes_at_the_turning_point():
    S = float(at(solutions("hw3")["turning_point"], K=100, T=2, r=0.05, q=0.02, sigma=0.3))
    option = ql.VanillaOption(ql.CashOrNothingPayoff(ql.Option.Call, 100, 1), call(100, 2)[1])
    value(option, ql.AnalyticEuropeanEngine(process(S, 0.05, 0.3, 0.02)))
    assert option.vega() == approx(0, abs=1e-12)


def test_the_barriers_greeks_by_another_method_pass():
    def price(S=100, sigma=0.2):
        return barrier(S, 100, 130, 1, 0.05, sigma, 0)

    best = optimize.minimize_scalar(lambda s: -price(sigma=s), bounds=(0.03, 0.5)).x
    turn = optimize.brentq(lambda S: price(S, 0.2001) - price(S, 0.1999), 60, 125)
    passes("hw3", "greeks", f"best_sigma, vega_changes_at = {best}, {turn}")


@pytest.mark.parametrize(("w", "scheme"), [(0, "explicit"), (1, "implicit")])
def test_the_leap_is_many_steps(w, scheme):
    row, ends = np.array([0, 2, -1, 4, 0.5, 3, 0]), np.zeros(9)
    stepped = fd.solve_heat(row, ends, ends, 0.45, scheme=scheme)[-1]
    assert solutions("hw4")["leap"](row, 0.45, w, 9) == approx(stepped, abs=1e-12)


def test_the_limit_of_stability_is_where_an_eigenvalue_reaches_one():
    delta = float(at(solutions("hw4")["largest_ratio"], w=0.2, N=7))
    D = np.eye(6, k=1) + np.eye(6, k=-1) - 2 * np.eye(6)
    step = np.linalg.solve(np.eye(6) - 0.2 * delta * D, np.eye(6) + 0.8 * delta * D)
    assert abs(np.linalg.eigvals(step)).max() == approx(1)


def test_the_best_weight_has_order_four():
    hw = solutions("hw4")
    assert at(hw["best_weight"], delta=1) == sp.Rational(5, 12)
    assert np.log2(hw["table"][:, 1] / hw["table"][:, 2]) == approx([2, 2, 4], abs=0.05)


def test_two_barriers_against_quantlib():
    option = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, 60, 140, 0, *call(90, 1.5))
    expected = value(option, ql.AnalyticDoubleBarrierEngine(process(105, 0.03, 0.25)))
    mine = solutions("hw4")["double_knock_out"](105, 90, 60, 140, 1.5, 0.03, 0.25)
    assert mine == approx(expected, abs=1e-4)


def test_two_barriers_by_the_explicit_scheme_pass():
    passes(
        "hw4",
        "knock_out",
        """
from bsmteach import fd, heat
def double_knock_out(S, K, L, U, T, r, sigma):
    call = heat.Transform(K, T, r, sigma)
    x, dx = np.linspace(np.log(L / K), np.log(U / K), 201, retstep=True)
    ends = np.zeros(int(call.tau_max / dx**2 / 0.4))
    row = np.r_[call.payoff(x[:-1]), 0]
    row = fd.solve_heat(row, ends, ends, call.tau_max / len(ends) / dx**2, scheme="explicit")[-1]
    return np.interp(np.log(S / K), x, call.to_price(row, x, call.tau_max))
""",
    )


def test_the_trinomial_tree_against_quantlib():
    exercise = ql.AmericanExercise(TODAY, TODAY + 360)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 40), exercise)
    expected = value(option, ql.QdFpAmericanEngine(process(36, 0.06, 0.2)))
    assert solutions("hw5")["trinomial_put"](36, 40, 1, 0.06, 0.2, 2000) == approx(
        expected, abs=1e-3
    )


def test_the_branches_have_the_moments_of_a_normal_step():
    hw, steps = solutions("hw5"), np.array([0.3, 0, -0.3])
    chances = [float(at(p, h=0.3, dt=0.5, nu=0.07, sigma=0.2)) for p in hw["probabilities"]]
    assert stats.rv_discrete(values=(steps, chances)).stats() == approx((0.035, 0.02))
    chances = [float(at(p, h=0.3, dt=0.5, nu=0, sigma=0.2)) for p in hw["probabilities"]]
    excess = chances @ steps**4 - stats.norm(0, np.sqrt(0.02)).moment(4)
    assert float(at(hw["mismatch"], h=0.3, dt=0.5, sigma=0.2)) == approx(excess / 24)


def test_the_hats_against_a_linear_spline():
    x = np.linspace(0, 3, 40)
    spline = interpolate.make_lsq_spline(x, np.cos(x), [0, 0, 1, 2.5, 3, 3], k=1)
    assert solutions("hw5")["fit_hats"](x, np.cos(x), [0, 1, 2.5, 3]) == approx(spline(x))


def test_the_simulation_against_longstaff_and_schwartz():
    contract, published = BERMUDAN_PUTS[0]
    assert (contract["S"], contract["T"], contract["sigma"]) == (36, 1, 0.2)
    three_standard_errors = 0.06
    price = solutions("hw5")["three_prices"][0]
    assert price == approx(published, abs=three_standard_errors)


def test_the_index_of_a_flat_smile_is_its_volatility():
    strikes, F = np.geomspace(10, 900, 4000), 100 * np.exp(0.1)
    prices = [formula.price(100, strikes, 2, 0.05, 0.25, kind=kind) for kind in ("call", "put")]
    index = solutions("hw6")["variance_index"](strikes, *prices, F, np.exp(-0.1), 2)
    assert index == approx(0.25, abs=1e-5)


def test_the_hedged_log_contract_adds_one_term_a_day():
    hw = solutions("hw6")
    closes = hw["history"].loc["2008"].to_numpy()
    daily = sp.lambdify(list(hw["one_day"].free_symbols), hw["one_day"])
    returns = np.diff(np.log(closes))
    assert hw["hedged_payoff"](closes) == approx(daily(returns).sum())
    assert hw["hedged_payoff"](closes) == approx(np.sum(returns**2 + returns**3 / 3), rel=1e-3)
