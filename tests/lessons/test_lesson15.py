import numpy as np
import pandas as pd
import pytest
from scipy.stats import kurtosis, norm

from bsmteach import market
from bsmteach.exercises import lesson15 as exercises
from bsmteach.labs import lesson15 as labs
from tests.helpers.lab_probe import curve, move, panels, press, readout
from tests.helpers.lesson_rules import LessonRules
from tests.helpers.lesson_runner import code_in
from tests.helpers.own_file import download, fresh_lab, refusal, run_on

PRICES = market.read_prices(market.sample_prices())
RETURNS = np.log(PRICES).diff().dropna()


def final_profit(S, sigma, every, cost, r=0.02, K=100):
    """The premium, gains, costs and payoff, each discounted to the day of the sale."""
    S, t = 100 * np.asarray(S) / np.asarray(S)[0], np.arange(len(S)) / 252
    left, discount = t[-1] - t[:-1], np.exp(-r * t)
    d1 = (np.log(S[:-1] / K) + (r + sigma**2 / 2) * left) / (sigma * np.sqrt(left))
    premium = 100 * norm.cdf(d1[0]) - K * discount[-1] * norm.cdf(d1[0] - sigma * np.sqrt(t[-1]))
    shares = np.repeat(norm.cdf(d1[::every]), every)[: len(left)]
    paid = cost * abs(np.diff(shares, prepend=0, append=0)) @ (discount * S)
    return (premium + shares @ np.diff(discount * S) - paid) / discount[-1] - max(S[-1] - K, 0)


class TestLesson15(LessonRules):
    number = "15"
    facts = ["14.73"]  # the last lab shows it once its slider is moved
    slips = [
        ("sigma = returns.std(ddof=1) * np.sqrt(252)", "sigma = returns.std(ddof=1) * 365**0.5"),
        ("p * mean.subs(w, m * v)", "p * mean.subs(w, m**2 * v)"),
        ("cost * abs(trade)", "cost * trade"),
        ("(1 - cost) * shares", "shares"),
        ("rate * (f - Delta * s) * dt", "rate * f * dt"),
        ("vol * sp.sqrt(2 * dt / sp.pi)", "vol * sp.sqrt(dt)"),
    ]
    wrong_answers = [
        ("0.3 / np.sqrt(252)", "0.3 / 252", "square root"),
        ('"the same"', '"worse"', "parity"),
        ("np.sqrt(52)", "np.sqrt(252)", "52 of these"),
        ("np.max(np.maximum.accumulate(running) - running)", "np.ptp(running)", "come before"),
        ("2 * c * vol", "c * vol", "factor ½"),
        ("0.3 / np.sqrt(252)", "0.3 / 16", "rough value"),
        ("np.sqrt(52)", "np.sqrt(252 / 5)", "52 weeks"),
        ("np.diff(np.log(closes))", "(closes[1:] / closes[:-1])", "plain returns"),
        ("accumulate(running)", "accumulate(np.maximum(running, 0))", "below zero"),
        ("return np.array(variances)", "return np.sqrt(variances)", "not their roots"),
        ("in returns[:-1]", "in returns", "one entry too many"),
        ("in returns[:-1]", "in returns[1:]", "is expected"),
        ("np.sum(returns <", "np.mean(returns <", "fraction"),
        ("np.sum(returns <", "np.sum(-abs(returns) <", "large gain"),
        ("np.sum(returns < norm.ppf(chance)", "np.sum(returns < -2.326", "given chance"),
        ("np.sqrt(variances))", "np.sqrt(variances.mean()))", "is expected"),
        ("- days + 1)", "- days)", "last day"),
        ("range(len(below) - days + 1)", "range(0, len(below), days)", "overlap"),
        ("range(len(below) - days + 1)", "range(1, len(below))", "is expected"),
        ("i : i + days]", "i : i + days + 1]", "is expected"),
        ("i : i + days]", "i : i + days - 1]", "is expected"),
    ]

    def test_the_tails_thin_more_slowly_than_independence_allows(self, run):
        lab = move(fresh_lab(run, 0), days=1)
        assert "kurtosis 8.17" in readout(lab)
        heights, edges, _ = panels(lab)[0].patches[0].get_data()
        middle = np.mean(abs(RETURNS - RETURNS.mean()) < 0.2 * RETURNS.std(ddof=0))
        assert heights[np.searchsorted(edges, 0) - 1] * 0.4 == pytest.approx(middle)
        monthly = kurtosis(RETURNS.rolling(21).sum().dropna())
        assert f"kurtosis {monthly:.2f}" in readout(move(lab, days=21))
        assert 8.17 / 2 < monthly < 8.17

    def test_only_rare_wild_days_reach_the_markets_kurtosis(self, run):
        names = run.before[run.indices("exercise")[0]]
        for wild, low, high in [(5, 0, 3), (1, 8.17, 10)]:
            quantiles = norm.ppf((np.arange(50_000) + 0.5) / 50_000)
            days = np.outer([4] * wild + [1] * (10 - wild), quantiles).ravel()
            found = float(names["excess"].subs({names["p"]: wild / 10, names["m"]: 16}))
            assert low < found < high
            assert found == pytest.approx(kurtosis(days), rel=0.01)

    def test_only_the_market_clusters(self, run):
        lab = move(fresh_lab(run, 1), source="market")
        lags, sizes = curve(lab, "sizes", panel=1)
        assert sizes == pytest.approx([RETURNS.abs().autocorr(int(lag)) for lag in lags])
        assert sizes.min() > 0.08 > abs(curve(lab, "returns", panel=1)[1]).max()
        for source in ("shuffled", "GBM"):
            assert abs(curve(move(lab, source=source), "sizes", panel=1)[1]).max() < 0.06

    def test_no_shuffle_clusters(self, run):
        lab = move(fresh_lab(run, 1), source="shuffled")
        for _ in range(20):
            assert abs(curve(press(lab, "New noise"), "sizes", panel=1)[1]).max() < 0.07

    @pytest.mark.parametrize(
        ("year", "first", "even"), [("2017", "2016-12-30", 0.07), ("2008", "2007-12-31", 0.24)]
    )
    def test_the_seller_breaks_even_where_the_text_says(self, year, first, even):
        below, above = (final_profit(PRICES[first:year], even + d, 1, 0) for d in (-0.01, 0.01))
        assert below < 0 < above

    @pytest.mark.parametrize(("every", "cost", "sigma"), [(1, 0.0, 0.19), (21, 0.5, 0.4)])
    def test_the_hedge_lab_shows_2017_and_2008(self, run, every, cost, sigma):
        lab = move(fresh_lab(run, 2), every=every, cost=cost, sigma=sigma)
        for year, first in [("2017", "2016-12-30"), ("2008", "2007-12-31")]:
            expected = final_profit(PRICES[first:year], sigma, every, cost / 100)
            assert curve(lab, year, panel=1)[1][-1] == pytest.approx(expected)

    def test_the_loss_of_2008_came_in_september_and_not_in_october(self, run):
        running = curve(fresh_lab(run, 2), "2008", panel=1)[1]
        by_month = pd.Series(np.diff(running), PRICES["2008":"2008"].index.month)
        losses = by_month.groupby(level=0).sum() / running[-1]
        assert losses[9] > 0.5 and abs(losses[10]) < 0.1
        assert list(by_month.index[188:190]) == [9, 10]  # day 190 is the first of October
        assert len(by_month) == len(PRICES["2017":"2017"]) + 2

    def test_every_start_is_a_hedge_of_its_own(self, run):
        lab, sigma = move(fresh_lab(run, 3), every=5, cost=0.3), RETURNS.std() * np.sqrt(252)
        for start, profit in panels(lab)[0].lines[1].get_xydata()[::400]:
            window = PRICES.iloc[int(start) : int(start) + 254]
            assert profit == pytest.approx(final_profit(window, sigma, 5, 0.003))

    @pytest.mark.parametrize("cost", [0.0, 0.1, 1.0])
    def test_daily_hedging_is_no_safer_than_monthly(self, run, cost):
        lab = move(fresh_lab(run, 3), every=1, cost=cost)
        _, monthly, _, weekly, _, daily = curve(lab, "standard deviation", panel=1)[1]
        assert daily > max(weekly, monthly)
        assert "sold on 2008-1" in readout(lab)

    def test_the_worst_case_is_the_worst_of_every_day(self, run):
        lab, closes = fresh_lab(run, 3), PRICES.to_numpy()
        assert len(curve(lab, "standard deviation", panel=1)[1]) == 2  # the rest is to be guessed
        sigma = RETURNS.std() * np.sqrt(252)
        profits = [final_profit(closes[i : i + 254], sigma, 1, 0.001) for i in range(5031 - 253)]
        assert panels(move(lab, every=1))[0].lines[1].get_ydata() == pytest.approx(profits)
        assert "Worst -14.73, sold on 2008-10-10" in readout(lab)
        paid = curve(lab, "mean cost", panel=1)[1]
        assert paid[-1] > 2 * paid[1]

    def test_large_moves_were_partly_reversed(self):
        next_day = RETURNS.shift(-1) * np.sign(RETURNS)
        assert next_day[abs(RETURNS) > 2 * RETURNS.std()].mean() < 0
        assert RETURNS.rolling(5).sum().var() < 0.9 * 5 * RETURNS.var()

    def test_a_hedged_put_can_lose_thirty_times_its_premium(self, run):
        (printed,) = [text for text in run.printed.values() if "put, sold for 0.56" in text]
        S, sigma = PRICES["2008-10-07":].to_numpy()[:64], RETURNS.std() * np.sqrt(252)
        # By parity, the hedged put earns what the hedged call on its strike does.
        assert printed.endswith(f"worst {final_profit(S, sigma, 1, 0, K=90):+.2f}\n")
        assert printed.endswith("worst -18.08\n")

    def test_the_forecast_spreads_the_breaches_out_but_does_not_remove_them(self, run, answer):
        moving = pd.Series([RETURNS.var(), *RETURNS[:-1] ** 2]).ewm(alpha=0.06, adjust=False).mean()
        below = [norm.cdf(RETURNS / np.sqrt(v)) < 0.01 for v in (RETURNS.var(), moving.to_numpy())]
        totals = [int(marks.sum()) for marks in below]
        runs = [int(pd.Series(marks).rolling(63).sum().max()) for marks in below]
        for index, counts in zip(run.indices("solution")[-2:], (totals, runs), strict=True):
            solution = run.cells[index].source
            assert answer(index, code_in(solution)).endswith(f"{counts}\n")
            assert all(f" {count}" in solution.split("```")[0] for count in counts)


def marks(returns, variances, chance):
    return pd.Series(norm.cdf(returns, scale=np.sqrt(variances)) < chance)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("break_even", 0.0189),
        ("hedged_put", "Same"),
        ("weekly_volatility", lambda S: np.log(pd.Series(S)).diff().std() / np.sqrt(1 / 52)),
        ("drawdown", lambda x: max(a - b for i, a in enumerate(x) for b in x[i:])),
        (
            "forecast_variance",
            lambda R, decay, first: (
                pd.Series([first, *R[:-1] ** 2]).ewm(alpha=1 - decay, adjust=False).mean()
            ),
        ),
        ("forecast_breaches", lambda *case: list(marks(*case)).count(True)),
        ("forecast_worst_run", lambda R, v, p, days: marks(R, v, p).rolling(days).sum().max()),
    ],
)
def test_another_sound_method_is_accepted(name, given, capsys):
    getattr(exercises, name).check(given)
    assert capsys.readouterr().out.startswith("Correct.")


def test_a_drawdown_that_ends_at_the_first_rise_is_refused(capsys):
    def unbroken_fall(running):
        falls = [0]
        for change in np.diff(running):
            falls.append(falls[-1] - change if change < 0 else 0)
        return max(falls)

    exercises.drawdown.check(unbroken_fall)
    assert capsys.readouterr().out.startswith("Not yet.")


def history(folder, count, freq="B", sigma=0.7):
    """A cheap, wild stock, in years that the sample lacks. It is wilder still in 2032."""
    days = pd.date_range("2030-01-01", periods=count, freq=freq)
    moves = sigma / np.sqrt(252) * np.random.default_rng(1).standard_normal(count)
    moves *= np.select([days.year == 2031, days.year == 2032], [0.5, 2], 1)
    table = pd.DataFrame({"Date": days, "Close": 3 * np.exp(moves.cumsum())})
    table.to_csv(folder / "prices.csv", index=False)
    return folder / "prices.csv"


@pytest.mark.slow
def test_another_history_gets_its_own_calm_and_wild_years(tmp_path):
    run = run_on("15", history(tmp_path, 1100))
    assert list(run.names["paths"]) == ["2031", "2032"]
    assert len(run.labs) == 5


@pytest.mark.parametrize(
    ("count", "sigma", "unit", "pictures"), [(16, 0.02, "weeks", 3), (70, 0.3, "months", 5)]
)
@pytest.mark.slow
def test_a_short_history_runs_and_says_what_it_cannot_do(tmp_path, count, sigma, unit, pictures):
    run = run_on("15", history(tmp_path, count, sigma=sigma))
    assert f"so we compare {unit}" in run.printed
    assert len(run.labs) == pictures == 5 - run.printed.count("This picture is left out")


def test_prices_that_include_weekends_get_a_note(tmp_path, capsys):
    labs.require_daily(market.read_prices(history(tmp_path, 50, "D")))
    assert "include weekends" in capsys.readouterr().out
    labs.require_daily(PRICES)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("count", "freq", "sigma", "words"),
    [(8, "B", 0.2, "holds 8 prices"), (99, "W", 0.2, "7 days apart"), (99, "B", 0, "never")],
)
def test_a_history_that_will_not_do_gets_a_plain_message(tmp_path, count, freq, sigma, words):
    assert words in refusal("15", history(tmp_path, count, freq, sigma))


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("yahoo_classic_gspc.csv", "quarters"),
        ("yfinance_3row_gspc.csv", "quarters"),
        ("stooq_pl_spx.csv", "quarters"),
        ("fred_dot_sp500.csv", "quarters"),
        ("investing_en_sp500.csv", "quarters"),
        ("investing_it_ftsemib.csv", "weeks"),
        ("nasdaq_aapl.csv", "weeks"),
    ],
)
@pytest.mark.slow
def test_a_downloaded_history_runs(name, unit):
    run = run_on("15", download(name))
    assert f"so we compare {unit}" in run.printed
    for period, S in run.names["paths"].items():
        shown = curve(run.labs[-2], period, panel=1)[1][-1]
        assert shown == pytest.approx(final_profit(S, round(run.names["sigma"], 2), 1, 0))


def test_the_history_shows_every_close_and_the_fall_of_2007_to_2009():
    lab = labs.history(PRICES)
    assert np.array_equal(panels(lab)[0].lines[0].get_ydata(), PRICES)
    assert "57%, reached on 2009-03-09" in readout(lab)  # from 1565.15 to 676.53
