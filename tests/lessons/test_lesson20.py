import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from bsmteach import market, transforms
from bsmteach.exercises import lesson20 as exercises
from bsmteach.labs import lesson20 as labs
from tests.helpers.american_chains import TODAY, smile, smiling_chain
from tests.helpers.lab_probe import curve, move, press, readout
from tests.helpers.lesson_rules import LessonRules
from tests.helpers.lesson_runner import code_in
from tests.helpers.own_file import fresh_lab, run_on


def black(F, K, deviation):
    d1 = np.log(F / K) / deviation + deviation / 2
    return F * norm.cdf(d1) - K * norm.cdf(d1 - deviation)


def exchange_by_quadrature(S1, S2, T, sigma1, sigma2, rho):
    """Given stock 2's noise, the option is a plain call on stock 1."""

    def given(Z):
        one, two = rho * sigma1 * T**0.5, sigma2 * T**0.5
        F, K = S1 * np.exp(one * Z - one**2 / 2), S2 * np.exp(two * Z - two**2 / 2)
        return norm.pdf(Z) * black(F, K, sigma1 * np.sqrt((1 - rho**2) * T))

    return quad(given, -9, 9)[0]


def figures(lab):
    return [float(text) for text in re.findall(r"\d+\.\d+", readout(lab))]


class TestLesson20(LessonRules):
    number = "20"
    fewest_exercises = 9
    facts = ["0.16", "0.36", "10.45", "1.7"]
    slips = [
        ("own + rho * b[0]", "own + rho / 2 * b[0]"),
        ("else rest / L[j, j]", "else rest"),
        ("B @ L.T", "B @ L"),
        ("(r - v / 2, kappa", "(r, kappa"),
        ("G = -2 * Y.diff(s)", "G = 2 * Y.diff(s)"),
        ("(beta - gamma) * s - 2 * sp.log(Q)", "(beta + gamma) * s - 2 * sp.log(Q)"),
        ("2 * sp.log(Q)", "2 * sp.log(2 * gamma * Q)"),
        ("kappa - 1j * rho", "kappa + 1j * rho"),
        ("np.maximum(v, 0)", "np.abs(v) + 0.002"),
    ]
    wrong_answers = [
        ("(r + rho * sigma1 * sigma2) * T", "r * T", "third term"),
        ("(r + rho", "(2 * r + rho", "discount"),
        ("S2 + exchange", "S1 + exchange", "gives up stock 2"),
        ("(50 * 0.18**2 / 0.3**2 - 1) / 49", "0.18**2 / 0.3**2", "endlessly many"),
        ('prediction = "cheaper"', 'prediction = "dearer"', "concave"),
        ("dt) * mixed", "dt) * Z2", "independent"),
        ("return x, v", "return x, max(v, 0)", "is expected"),
        ("merton_phi(T, 0,", "merton_phi(T, 0.2,", "twice"),
        ("(v0 - theta) * sp.exp", "v0 * sp.exp", "At t = 0"),
        (" / (kappa * T)", " / kappa * T", "is expected"),
        ("2 / T * np.trap", "1 / T * np.trap", "half"),
    ]

    @pytest.fixture(scope="class")
    @classmethod
    def names(cls, run):
        return run.before[run.indices("exercise")[0]]

    def test_the_exchange_option_agrees_with_quadrature(self, names):
        for case in (100, 100, 1, 0.3, 0.2, 0.5), (70, 90, 3, 0.15, 0.5, -0.8):
            assert names["exchange"](*case) == pytest.approx(exchange_by_quadrature(*case))

    def test_more_volatility_can_cheapen_the_exchange_option_on_any_noise(self):
        lab = labs.exchange()
        for _ in range(3):
            prices = {s: figures(move(lab, rho=0.8, sigma2=s))[0] for s in (0.0, 0.2, 0.25, 0.3)}
            assert min(prices, key=prices.get) == 0.25
            price, interval = figures(move(lab, rho=-0.5, sigma2=0.4))
            assert abs(price - exchange_by_quadrature(100, 100, 1, 0.3, 0.4, -0.5)) < 2 * interval
            assert figures(move(lab, rho=1.0, sigma2=0.3)) == [0, 0]
            press(lab, "New noise")

    def test_short_steps_cure_the_variance_only_under_fellers_condition(self):
        lab = labs.variance()
        for _ in range(2):
            for xi, steps, low, high in [(0.6, 16, 68, 80), (0.6, 512, 68, 80), (0.3, 512, 0, 2.5)]:
                assert low <= figures(move(lab, xi=xi, steps=steps))[0] <= high
            press(lab, "New noise")

    def test_the_logarithm_of_y_spoils_the_price(self, names):
        def winding(z):
            b = 2 + 0.42j * z
            d = np.sqrt(b**2 + 0.36 * z * (z + 1j))
            log_Y = (d - b) * 2.5 + np.log((d + b + (d - b) * np.exp(-5 * d)) / (2 * d))
            lost = log_Y.imag - np.angle(np.exp(1j * log_Y.imag))
            return right(z) * np.exp(0.16j / 0.36 * lost)

        right = transforms.heston_characteristic(5, 0, **names["ours"])
        prices = [
            transforms.fourier_price_from(f, 100, 100, 5, 0, modes=4000) for f in (right, winding)
        ]
        assert abs(prices[0] - prices[1]) > 0.1

    def test_each_parameter_does_what_the_text_says(self):
        lab, smiles = labs.parameters(), {}
        for symbol, setting in itertools.product(["v₀", "θ", "κ", "ξ", "ρ"], range(1, 6)):
            move(lab, symbol=symbol, setting=setting)
            both = [curve(lab, "with one change", panel) for panel in (0, 1)]
            smiles[symbol, setting] = np.array([np.interp([0.9, 1, 1.1], *one) for one in both])
        assert smiles["ξ", 1] == pytest.approx(0.2, abs=1e-6)
        assert list(smiles["ρ", 3].argmin(axis=1)) == [1, 1]
        assert (np.diff(smiles["ρ", 1]) < 0).all() and (np.diff(smiles["ρ", 5]) > 0).all()
        by_v0, by_theta = ((smiles[name, 5] - smiles[name, 1])[:, 1] for name in ("v₀", "θ"))
        assert by_v0[0] > 5 * by_theta[0] and by_theta[1] > 2 * by_v0[1]
        assert (np.diff([np.ptp(smiles["κ", n][1]) for n in range(1, 6)]) < 0).all()

    def test_the_chain_is_prepared_as_in_lesson_14(self, names):
        smiles = labs.market_smiles(names["chain"])
        assert len(smiles) == 1031
        forwards = [2918.9, 2921.5, 2920.9, 2922.4, 2924.4, 2924.3]
        assert list(smiles.groupby("T")["F"].first()) == pytest.approx(forwards, abs=0.05)

    def test_the_fits_miss_where_the_text_says(self, run, names):
        quotes = names["quotes"]
        points = 100 * quotes[["Black-Scholes", "Merton", "Heston"]].sub(quotes["vol_mid"], axis=0)
        one_fit = (points**2).groupby(round(365 * quotes["T"])).mean() ** 0.5
        assert set(one_fit.idxmin(axis=1)) == {"Heston"}
        by_quantlib = [1.746, 0.611, 0.604, 0.384, 0.348, 0.792]
        assert list(one_fit["Heston"]) == pytest.approx(by_quantlib, abs=0.005)
        week, year = (names["expiries"][n].index for n in (0, -1))
        heston, merton = (quotes[name] - quotes["vol_mid"] for name in ("Heston", "Merton"))
        assert heston[week].max() < 0 and max(heston[week[[0, -1]]]) < -0.025
        assert merton[week[0]] > 0.02 and merton[year[0]] < -0.02
        _, kappa, theta, xi, _ = names["fits"]["Heston"].x
        assert round(xi**2 / (2 * kappa * theta)) == 4
        assert figures(move(fresh_lab(run, 3), days=7)) == list(one_fit.loc[7].round(1))

    def test_by_expiry_the_models_tie_and_no_printed_miss_is_near_a_rounding_edge(self, names):
        typical, quotes = names["typical"], names["quotes"]
        apart = {name: typical(np.concatenate(parts)) for name, parts in names["by_expiry"].items()}
        assert apart["Heston"] == pytest.approx(apart["Merton"], abs=0.05)
        for miss in [
            m for name, fit in names["fits"].items() for m in (apart[name], typical(fit.fun))
        ]:
            assert abs(miss - round(miss, 1)) < 0.045
        assert typical(quotes["Heston"] - quotes["vol_mid"]) > 2 * apart["Heston"]

    @pytest.mark.parametrize(
        ("name", "guess"),
        [("Merton", [0.15, 0.1, -0.5, 0.3]), ("Heston", [0.01, 10, 0.1, 1.5, 0.3])],
    )
    def test_another_first_guess_finds_the_same_fit(self, names, name, guess):
        model, _, *limits = names["models"][name]
        again = names["calibrate"](names["expiries"], model, guess, *limits)
        assert again.x == pytest.approx(names["fits"][name].x, rel=1e-3)

    def test_the_solutions_print_what_they_claim(self, run, answer):
        def last_two(index):
            return map(float, answer(index, code_in(run.cells[index].source)).split()[-2:])

        calm, wild = last_two(run.indices("solution")[3])
        assert calm == pytest.approx(black(100, 100, 0.2)) and wild < calm
        quoted, exact = last_two(run.indices("solution")[-1])
        assert quoted == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("better_of_two", lambda S1, S2, *rest: S2 + exchange_by_quadrature(S1, S2, *rest)),
        ("implied_correlation", 0.347),
        (
            "swap_strike",
            lambda T, v, k, th: quad(lambda t: th + (v - th) * np.exp(-k * t), 0, T)[0] / T,
        ),
        ("swap_from_quotes", lambda K, p, T: 2 / T * np.sum(p / K**2 * np.gradient(K))),
    ],
)
def test_another_sound_method_is_accepted(name, given, capsys):
    getattr(exercises, name).check(given)
    assert capsys.readouterr().out.startswith("Correct.")


MADE = {"v0": 0.2, "kappa": 1.2, "theta": 0.1, "xi": 0.8, "rho": 0.4}


def made_chain(folder, kinds=("call", "put")):
    tables, K = [], np.arange(5, 14.1, 0.5)
    for days in 60, 200, 600:
        phi = transforms.heston_characteristic(days / 365, 0.04, **MADE)
        for kind in kinds:
            mid = transforms.fourier_price_from(phi, 8, K, days / 365, 0.04, kind=kind)
            half = np.minimum(0.01, mid / 2)
            table = pd.DataFrame({"strike": K, "bid": mid - half, "ask": mid + half}).round(6)
            expiry = pd.Timestamp("2031-03-03") + pd.Timedelta(days=days)
            tables.append(table.assign(type=kind, expiry=expiry, quote_date="2031-03-03"))
    pd.concat(tables).to_csv(folder / "chain.csv", index=False)
    return folder / "chain.csv"


@pytest.mark.slow
def test_another_chain_gives_back_the_model_that_made_it(tmp_path):
    found = run_on("20", made_chain(tmp_path)).names["fits"]["Heston"].x
    assert found == pytest.approx(list(MADE.values()), rel=0.01)


@pytest.mark.slow
def test_an_american_chain_gives_back_its_smile(tmp_path):
    table = smiling_chain(np.array([365]), r=0.05, q=0.01).drop(columns=["T", "mid", "root"])
    table.assign(quote_date=TODAY, underlying_price=100).to_csv(tmp_path / "a.csv", index=False)
    quotes = run_on("20", tmp_path / "a.csv", exercise="american").names["quotes"]
    assert list(quotes["vol_mid"]) == pytest.approx(list(smile(quotes["strike"])), abs=1e-5)


def test_a_chain_of_calls_alone_gets_a_plain_message(tmp_path):
    with pytest.raises(ValueError, match="all calls"):
        labs.market_smiles(market.read_chain(made_chain(tmp_path, kinds=["call"])))
