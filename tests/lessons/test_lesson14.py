import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, poisson

from bsmteach import implied, market
from bsmteach.exercises import lesson14 as exercises
from bsmteach.labs import lesson14 as labs
from tests.helpers.american_chains import TODAY, smile, smiling_chain
from tests.helpers.lab_probe import curve, move, panels, readout
from tests.helpers.lesson_rules import LessonRules
from tests.helpers.lesson_runner import NOTEBOOKS, code_in
from tests.helpers.method_oracles import american
from tests.helpers.own_file import download, fresh_lab, refusal, run_on


def black(F, K, deviation):
    d1 = np.log(F / K) / deviation + deviation / 2
    return F * norm.cdf(d1) - K * norm.cdf(d1 - deviation)


def merton(F, K, T, sigma, intensity, a, b):
    """Merton's own series, which uses no transform."""
    n, growth = np.arange(60)[:, None], a + b**2 / 2
    forwards = F * np.exp(n * growth - intensity * T * np.expm1(growth))
    calls = black(forwards, K, np.sqrt(sigma**2 * T + n * b**2))
    return np.sum(poisson.pmf(n, intensity * T) * calls, axis=0)


class TestLesson14(LessonRules):
    number = "14"
    facts = ["0.15"]  # a first guess, tried below
    slips = [
        ("D * F * sp.sqrt(T) * density", "D * F * T * density"),
        ("for side in (y, -y)", "for side in (y, y)"),
        ("d2.limit(sigma, sp.oo)", "d1.limit(sigma, sp.oo)"),
        ("bend, d1 * d2 / sigma", "bend, d1 * d1 / sigma"),
        ("sp.solve(bend, sigma)", "sp.solve(bend - y**2 / (2 * T * sigma**3), sigma)"),
        ("sp.Sum(sp.exp(-lam * T) * ", "sp.Sum("),
        ("a - b**2 * z**2 / 2", "a + b**2 * z**2 / 2"),
        ("sigma - miss /", "sigma - 0.5 * miss /"),
    ]
    wrong_answers = [
        ("90 + 12 / 0.96", "90 + 12", "Divide it by D"),
        ('prediction = "put"', 'prediction = "neither"', "forward is right"),
        ("middle) < quote", "middle) < -quote", "lower half"),
        ("price / D, F", "price, F", "C/D"),
        ("days / 365", "days / 252", "calendar days"),
        (" / (T2 - T1)", "", "whole variance"),
        ("middle) < quote", "middle) > quote", "wrong half"),
        ("low, high = 0, 3", "low, high = 0, 1", "above 1"),
        ("low, high = 0, 3", "low, high = 0, 2", "is expected"),
        ("K, T, 0.05, middle", "K, T, 0, middle", "rate is 0.05"),
        ("price / D, F", "price * D, F", "already discounted"),
        ("days / 365", "days / 365.25", "exactly 365"),
        ("win = (1 - d)", "win = (u - 1)", "losing"),
        ("p = (1 - d) / (u - d)", "p = 0.5", "not ½"),
        ("p * won + (1 - p) * lost", "p * lost + (1 - p) * won", "swapped"),
        ("implied.volatility(calls, 100, strikes, T, 0)", "calls", "the prices"),
        ("return j", "return np.sqrt((vol**2 - sigma**2) * T)", "as normal"),
        ("0.001, 0.9", "0.001, 0.5", "is expected"),
    ]

    def test_newton_recovers_from_a_high_guess_and_is_lost_from_a_low_one(self):
        lab = labs.newton()
        assert readout(lab).endswith("0.24 → 1.115")  # the opening leaves the outcome open
        assert curve(move(lab, steps=5), "Newton's steps")[0][-1] == pytest.approx(0.5, abs=1e-3)
        sigma, price = curve(lab, "formula")
        assert price == pytest.approx(black(100, 130 * np.exp(-0.0125), sigma / 2), abs=1e-10)
        assert readout(move(lab, start=1.0)).endswith("0.5")
        assert readout(move(lab, start=0.2)).endswith("0.5")  # by way of 2.5
        assert "off the picture" in readout(move(lab, start=0.19))
        assert "26.9  (off the picture)" in readout(move(lab, start=0.15))
        assert "off the picture" in readout(move(lab, start=0.24, K=150))

    @pytest.mark.parametrize("K", [70, 95, 105, 150])
    @pytest.mark.parametrize(("T", "true"), [(0.25, 0.3), (0.25, 2.0), (3, 0.1), (3, 0.9)])
    def test_no_step_from_the_safe_guess_overshoots(self, run, K, T, true):
        newton = run.before[run.indices("exercise")[0]]["newton"]
        quote, safe = black(100, K, true * np.sqrt(T)), np.sqrt(2 * abs(np.log(100 / K)) / T)
        guesses = np.array([newton(quote, 100, K, T, 0, safe, steps) for steps in range(14)])
        remaining = (guesses - true) / (safe - true)
        assert np.diff(remaining).max() < 1e-9 and abs(remaining[-1]) < 1e-9

    def test_the_skew_flattens_with_expiry_and_no_flat_line_fits_the_band(self, run):
        smiles, skews = run.before[run.indices("exercise")[0]]["smiles"], []
        for _, rows in smiles.groupby("expiry"):
            x = rows["strike"] / rows["F"]
            skews.append(-np.diff(np.interp([0.99, 1.01], x, rows["vol_mid"]))[0])
            near = rows[abs(x - 1) <= 0.01]
            assert near["vol_bid"].max() > near["vol_ask"].min()
        assert skews == sorted(skews, reverse=True)
        assert round(skews[0] / skews[-1]) == 3
        lab = fresh_lab(run, 1)
        for day, fall in [("2019-07-03", skews[0]), ("2020-06-30", skews[-1])]:
            assert f"slope {-fall / 0.02:.2f}." in readout(move(lab, day=day))

    def test_the_fitted_jumps_carry_most_of_the_variance_and_thicken_the_left_tail(self, run):
        sigma, intensity, a, b = run.before[run.indices("exercise")[0]]["fit"].x
        assert intensity * (a**2 + b**2) > 2 * sigma**2
        single, jumpy = panels(fresh_lab(run, 2))[1].lines[:2]
        assert np.interp(-0.3, *jumpy.get_data()) > 10 * np.interp(-0.3, *single.get_data())

    def test_jumps_of_mean_zero_lift_both_ends_and_upward_ones_reverse_the_tilt(self, run):
        lab = fresh_lab(run, 2)
        low, middle, high = np.interp([0.9, 1, 1.1], *curve(move(lab, mean=0.0), "Merton"))
        assert min(low, high) > middle + 0.02
        low, middle, high = np.interp([0.9, 1, 1.1], *curve(move(lab, mean=0.1), "Merton"))
        assert low < middle < high

    def test_a_verdict_makes_a_frown_and_its_size_can_be_read_back(self, run, answer):
        smile, size = (
            answer(index, code_in(run.cells[index].source)).splitlines()[-1]
            for index in run.indices("solution")[-2:]
        )
        K, vols = np.arange(80, 121, 10), np.array(smile.strip("[]").split(), float)
        calls = (black(115, K, 0.2 * 0.1**0.5) + black(85, K, 0.2 * 0.1**0.5)) / 2
        assert black(100, K, vols * 0.1**0.5) == pytest.approx(calls, abs=0.07)
        assert vols.argmax() == 2
        assert round(float(size), 2) == 0.14

    def test_the_september_smile_is_the_known_one(self, run):
        lab = move(fresh_lab(run, 1), day="2019-09-20")
        x, vol = curve(lab, "mid price")
        found = np.interp(np.array([2600, 2900, 3100]) / 2922.4, x, vol)
        assert found == pytest.approx([0.213, 0.150, 0.112], abs=6e-4)
        band = panels(lab)[0].collections[-1].get_paths()[0]
        assert band.contains_points(np.column_stack([x, vol])[1:-1]).all()

    def test_zooming_in_makes_the_band_visible(self, run):
        lab = move(fresh_lab(run, 1), zoom="within 1%")
        low, high = panels(lab)[0].get_ylim()
        assert low < 0.145 < high
        assert high - low < 30 * 0.001  # the band is about 0.001 wide

    def test_the_jump_lab_agrees_with_mertons_series(self, run):
        lab, T = move(fresh_lab(run, 2), sigma=0.1, intensity=2.0, mean=-0.1, std=0.05), 86 / 365
        K, vol = curve(lab, "Merton")
        calls = merton(1, K, T, 0.1, 2, -0.1, 0.05)
        assert black(1, K, vol * np.sqrt(T)) == pytest.approx(calls, abs=1e-8)
        x, density = panels(lab)[1].lines[1].get_xydata().T
        at_money = np.trapezoid(np.maximum(np.expm1(x), 0) * density, x)
        assert at_money == pytest.approx(merton(1, 1, T, 0.1, 2, -0.1, 0.05)[0], rel=2e-3)
        assert curve(move(lab, intensity=0.0), "Merton")[1] == pytest.approx(0.1, abs=1e-4)

    def test_the_made_up_american_chain_defeats_parity_and_gives_back_its_rates(self, run):
        names = run.before[run.indices("exercise")[0]]
        for kind, quotes in names["made_up"].items():
            exact = [american(100, K, 1, 0.05, 0.2, 0.01, kind) for K in quotes.index]
            assert list(quotes) == pytest.approx(exact, abs=1e-4)
        K = names["made_up"].index.to_numpy()
        calls = np.exp(-0.05) * black(100 * np.exp(0.04), K, 0.2)
        put_extra = names["made_up"]["put"] - (calls - 100 * np.exp(-0.01) + K * np.exp(-0.05))
        assert max(names["made_up"]["call"] - calls) < min(put_extra)
        assert put_extra.is_monotonic_increasing
        assert names["wrong_F"] < 103.5 and names["wrong_D"] > 1
        assert [names["rate"], names["dividend_yield"]] == pytest.approx([0.05, 0.01], abs=1e-5)
        miss = names["call_vol_less_put_vol"]
        assert (miss([0.05, 0.0]) < -0.01).all()  # a forward that is too high
        assert np.ptp(miss([0.03, -0.01])) > 1e-3  # the right forward, with the wrong D

    def test_jumps_come_closer_but_miss_the_band(self, run):
        names = run.before[run.indices("exercise")[0]]
        near, F, T = names["near"], names["forward"], names["years"]
        K = near["strike"].to_numpy()
        calls = merton(F, K, T, *names["fit"].x)
        vol = np.array(
            [
                brentq(lambda s, k, c: black(F, k, s * np.sqrt(T)) - c, 0.01, 2, args=pair)
                for pair in zip(K, calls, strict=True)
            ]
        )
        assert np.sqrt(np.mean((vol - near["vol_mid"]) ** 2)) < near["vol_mid"].std() / 10
        assert np.mean((vol < near["vol_bid"]) | (vol > near["vol_ask"])) > 0.5


def call_by_hand(K, T, sigma, u, d):
    return (
        (1 - d) * black(100 * u, K, sigma * T**0.5) + (u - 1) * black(100 * d, K, sigma * T**0.5)
    ) / (u - d)


def root(function, target, low=0.01, high=3):
    return brentq(lambda x: function(x) - target, low, high, xtol=1e-7)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("two_strikes", np.array([102.5, 0.96])),
        ("forgotten_dividend", "The put."),
        (
            "bisection",
            lambda C, K, T: root(lambda s: black(100, K * np.exp(-0.05 * T), s * T**0.5), C),
        ),
        (
            "repaired_units",
            lambda C, F, K, D, n: root(lambda s: black(D * F, D * K, s * (n / 365) ** 0.5), C),
        ),
        ("verdict_call", call_by_hand),
        (
            "verdict_smile",
            lambda K, T, *rest: root(
                lambda s: black(100, float(K), s * T**0.5), call_by_hand(K, T, *rest)
            ),
        ),
        (
            "verdict_size",
            lambda vol, T, s: root(
                lambda j: call_by_hand(100, T, s, 1 + j, 1 - j),
                black(100, 100, vol * T**0.5),
                high=0.9,
            ),
        ),
    ],
)
def test_another_sound_method_is_accepted(name, given, capsys):
    getattr(exercises, name).check(given)
    assert capsys.readouterr().out.startswith("Correct.")


def made_chain(days=(30, 120, 400), model=(0.45, 2.0, 0.15, 0.1)):
    """A cheap, wild stock that jumps upward, with r = 0.04 and q = 0.01."""
    tables, K = [], np.arange(4, 16.1, 0.5)
    for day in days:
        T = day / 365
        F, D = 8 * np.exp(0.03 * T), np.exp(-0.04 * T)
        call = D * merton(F, K, max(T, 1e-9), *model)
        for kind, mid in [("call", call), ("put", call - D * (F - K))]:
            half = np.minimum(0.01, mid / 2)
            table = pd.DataFrame({"strike": K, "bid": mid - half, "ask": mid + half}).round(6)
            expiry = pd.Timestamp("2031-03-03") + pd.Timedelta(days=day)
            tables.append(table.assign(type=kind, expiry=expiry, quote_date="2031-03-03"))
    return pd.concat(tables, ignore_index=True)


def saved(table, folder):
    table.to_csv(folder / "chain.csv", index=False)
    return folder / "chain.csv"


@pytest.mark.slow
def test_another_chain_gives_back_the_market_that_made_it(tmp_path):
    table = made_chain(days=(0, 30, 120, 400, 500))
    table = table[(table["expiry"] < "2032-07-01") | (table["type"] == "call")]
    run = run_on("14", saved(table, tmp_path))
    assert "already at expiry: 50" in run.printed
    assert "Left out the expiry 2032-07-15: 0 strikes have both" in run.printed
    lines = run.names["lines"]
    assert list(lines["F"]) == pytest.approx(8 * np.exp(0.03 * np.array([30, 120, 400]) / 365))
    assert list(lines["r"]) == pytest.approx([0.04] * 3, abs=1e-4)
    assert run.names["fit"].x == pytest.approx([0.45, 2.0, 0.15, 0.1], rel=0.05)


@pytest.mark.parametrize(("days", "sigma"), [(200, 0.3), (700, 1.5)])
@pytest.mark.slow
def test_one_flat_expiry_runs_and_says_that_it_has_no_term_structure(tmp_path, days, sigma):
    run = run_on("14", saved(made_chain(days=[days], model=(sigma, 0, 0, 0)), tmp_path))
    assert curve(run.labs[2], "mid price")[1] == pytest.approx(sigma, abs=1e-3)
    assert "One expiry only" in panels(run.labs[2])[1].texts[0].get_text()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: t[t["type"] == "call"], "all calls"),
        (lambda t: t.assign(bid=0.0), "No quote passed"),
        (lambda t: t[t["strike"].between(7, 8.5)], "No expiry is left"),
        (lambda t: t[t["strike"] > 10], "No expiry is left"),
        (lambda t: pd.concat([t.assign(root="AB"), t.assign(root="ABW")]), "root='ABW'"),
    ],
)
def test_a_chain_that_will_not_do_gets_a_plain_message(tmp_path, spoil, words):
    assert words in refusal("14", saved(spoil(made_chain()), tmp_path))


@pytest.mark.parametrize(
    ("name", "keywords", "spot"),
    [
        ("cboe_quotedata_2025.csv", {}, 6711.2),
        ("nse_chain_nifty.csv", {"expiry": "2025-08-21", "quote_date": "2025-08-14"}, 24631.3),
    ],
)
@pytest.mark.slow
def test_a_downloaded_chain_runs(name, keywords, spot):
    names = run_on("14", download(name), **keywords).names
    assert 0 < np.log(names["forward"] / spot) < 0.002 + 0.05 * names["years"]
    assert np.sqrt(np.mean(names["fit"].fun ** 2)) < names["near"]["vol_mid"].std() / 3


@pytest.mark.slow
def test_an_american_chain_needs_only_one_word_changed(tmp_path):
    days = np.array([30, 91, 365])
    table = smiling_chain(days, r=0.05, q=0.01).drop(columns=["T", "mid", "root"])
    path = saved(table.assign(quote_date=TODAY, underlying_price=100), tmp_path)
    names = run_on("14", path, exercise="american").names
    assert list(names["lines"]["F"]) == pytest.approx(100 * np.exp(0.04 * days / 365), abs=1e-3)
    assert list(names["lines"]["r"]) == pytest.approx([0.05] * 3, abs=1e-4)
    smiles = names["smiles"]
    assert list(smiles["vol_mid"]) == pytest.approx(list(smile(smiles["strike"])), abs=1e-5)
    assert (smiles["vol_bid"] < smiles["vol_mid"]).all()


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_a_download_of_calls_alone_gets_a_plain_message(exercise):
    path = download("yfinance_chain_spy_calls.csv")
    assert "all calls" in refusal("14", path, exercise=exercise, quote_date="2026-04-06")


def test_the_page_shows_how_to_invert_calls_alone():
    path = download("yfinance_chain_spy_calls.csv")
    chain = market.read_chain(path, quote_date="2026-04-06", spot=656.6)
    chain = chain.assign(T=market.time_to_expiry(chain), mid=(chain["bid"] + chain["ask"]) / 2)
    cells = nbformat.read(NOTEBOOKS / "14_implied_volatility.ipynb", 4).cells
    (text,) = [cell.source for cell in cells if "A file of calls alone" in cell.source]
    names = {"chain": chain, "market": market, "implied": implied}
    exec(code_in(text), names)
    solved = chain.assign(vol=names["vol"]).dropna(subset="vol")
    assert len(solved) > len(chain) / 2
    for row in solved[::5].itertuples():
        again = american(656.6, row.strike, row.T, 0.04, row.vol, 0.01)
        assert again == pytest.approx(row.mid, abs=1e-6)
