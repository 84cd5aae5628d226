import numpy as np
import pytest
import sympy as sp
from scipy.integrate import trapezoid

from bsmteach import formula
from bsmteach.exercises import lesson07 as exercises
from bsmteach.labs import lesson07 as labs
from tests.helpers.lab_probe import curve, move, panels, press, readout
from tests.helpers.lesson_rules import LessonRules


class TestLesson07(LessonRules):
    number = "07"
    facts = ["0.15"]  # a setting of the μ slider, tried below
    slips = [
        ("P = cash * N(-d2) - stock * N(-d1)", "P = cash * N(-d2) - S * N(-d1)"),
        ("[sp.exp(-r * left) * (above - K), 0]", "[above - K, 0]"),
        ("expiring, [above - K, 0]", "expiring, [above - cash, 0]"),
        ("s * z - s**2 / 2", "s * z"),
        ("A = stock * bell", "A = S * bell"),
        ("delta = C.diff(S)", "delta = N(d1)"),
        ("-C.diff(left), C.diff(r)", "C.diff(left), C.diff(r) / 100"),
        ("Gamma * dS**2 / 2", "Gamma * dS**2"),
    ]
    wrong_answers = [
        ("greeks.theta * 5 / 252", "greeks.theta * 5", "Θ is per year"),
        ("greeks.vega * -0.03", "greeks.vega * -3", "per unit of σ"),
        ('"rises, then falls"', '"rises"', "at the strike"),
        ("* N(d2)", "* N(d1)", "not N(d₁)"),
        (" - calls * other.delta", "", "a Δ of their own"),
        ("(q - r) * left", "-r * left", "parity with dividends"),
        ("np.exp(-q * later) * put", "put", "less than one put"),
        ("K * np.exp((q - r) * later)", "K", "found in (a)"),
        ("slope(0, 0.0001)", "slope(0, 0.0001) / 100", "per point"),
    ]

    @pytest.mark.parametrize("name", ["delta", "gamma", "vega", "theta", "rho"])
    def test_each_greek_as_displayed_has_the_packages_value(self, run, name):
        names = run.before[run.indices("exercise")[0]]
        shown = names["short"](names[name])
        assert sp.count_ops(shown) < 30 and not shown.has(sp.erf, sp.log)
        full = shown.replace(sp.Function("N"), names["N"]).subs(
            {
                sp.Symbol("(T-t)"): names["left"],
                sp.Symbol("A"): names["A"],
                names["d_1"]: names["d1"],
                names["d_2"]: names["d2"],
            }
        )
        point = {"S": 90, "K": 105, "left": 0.7, "r": 0.03, "sigma": 0.3, "q": 0.02}
        value = float(full.subs({names[letter]: number for letter, number in point.items()}))
        assert value == pytest.approx(
            getattr(formula.greeks(90, 105, 0.7, 0.03, 0.3, q=0.02), name)
        )

    @pytest.mark.parametrize("seed", [7, 8, 9])
    def test_a_third_of_the_paths_lose_when_the_moves_come_late(self, run, seed):
        (index,) = [i for i in run.printed if "default_rng(7)" in run.cells[i].source]
        run.run_at(index, run.cells[index].source.replace("rng(7)", f"rng({seed})"))
        lost = run.names["gains"] < 0
        assert lost.mean() == pytest.approx(1 / 3, abs=0.04)
        late_weight = run.names["weight"][:, 126:].mean(axis=1)
        assert late_weight[lost].mean() < late_weight[~lost].mean() / 2

    @pytest.mark.parametrize("mu", [-0.1, 0.05, 0.15])
    def test_the_averages_shown_are_those_of_the_curves(self, mu):
        lab = move(labs.two_worlds(), mu=mu)
        shown = [float(word.strip(",")) for word in readout(lab).split() if word[0].isdigit()]
        for label, value in zip(["real: drift μ", "risk-neutral: drift r"], shown, strict=True):
            S, density = curve(lab, label)
            average = trapezoid(np.maximum(S - 100, 0) * density, S)
            assert np.exp(-0.05) * average == pytest.approx(value, abs=0.02)
        assert shown[1] == 10.4506

    @pytest.mark.parametrize(
        ("greek", "slider", "step", "sign"),
        [("vega", "sigma", 0.01, 1), ("rho", "r", 0.005, 1), ("theta", "T", 0.05, -1)],
    )
    def test_a_greek_is_how_the_prices_follow_its_slider(self, greek, slider, step, sign):
        lab = move(labs.greeks(), greek=greek)
        drawn = np.array([line.get_ydata() for line in panels(lab)[1].lines])
        start, prices = lab._sliders[slider].start, []
        for value in (start - step, start + step):
            move(lab, **{slider: value})
            prices.append(np.array([curve(lab, kind)[1] for kind in ("call", "put")]))
        assert drawn == pytest.approx(sign * (prices[1] - prices[0]) / (2 * step), abs=0.03)

    def test_delta_and_gamma_are_the_slope_and_the_bend(self):
        lab = labs.greeks()
        S, values = curve(lab, "put")
        for greek in ("delta", "gamma"):
            values = np.gradient(values, S)
            drawn = panels(move(lab, greek=greek))[1].lines[1].get_ydata()
            assert drawn[2:-2] == pytest.approx(values[2:-2], abs=1e-4)

    def test_only_the_deep_put_gains_with_time(self):
        lab = labs.time_decay()
        assert curve(lab, "S = 100")[1][[0, -1]] == pytest.approx([10.450583572185565, 0])
        assert all((np.diff(line.get_ydata()) <= 0).all() for line in panels(lab)[0].lines)
        deep = curve(lab, "S = 80", panel=1)[1]
        assert (np.diff(deep) > 0).all() and deep[-1] == 20

    def test_a_day_gains_the_parabola_in_gamma(self):
        dS, gain = curve(labs.balance(), "gain")
        assert gain == pytest.approx(0.018762 / 2 * (dS**2 - 20**2 / 252), abs=0.007)

    def test_the_year_gains_as_the_realised_volatility_beats_sigma(self):
        lab = labs.balance()

        def gains(actual):
            paths = panels(move(lab, actual=actual))[1].collections[0].get_segments()
            return np.array([path[-1, 1] for path in paths])

        assert gains(0.3).min() > 0 > gains(0.1).max()
        assert abs(gains(0.2).mean()) < 0.3
        assert gains(0.3).mean() == pytest.approx(14.2313 - 10.4506, abs=0.6)  # the two prices

    def test_rising_and_falling_paths_alike_follow_the_volatility_on_any_noise(self):
        for actual, sign in [(0.3, 1), (0.1, -1)]:
            lab = move(labs.balance(), actual=actual)
            for _ in range(5):
                lines = panels(press(lab, "New noise"))[1].collections[:2]
                ends = [path[-1, 1] for line in lines for path in line.get_segments()]
                assert len(ends) == 20 and (np.sign(ends) == sign).all()

    def test_the_best_path_gains_several_times_the_worst_on_any_noise(self):
        lab = move(labs.balance(), actual=0.3)
        for _ in range(5):
            lines = panels(lab)[1].collections[:2]
            ends = [path[-1, 1] for line in lines for path in line.get_segments()]
            assert max(ends) > 3 * min(ends) > 0
            press(lab, "New noise")

    def test_a_quarter_of_the_time_doubles_gamma_at_the_money_and_halves_vega(self):
        lab = labs.greeks()
        for greek, factor in [("gamma", 2), ("vega", 0.5)]:
            year, quarter = (
                float(readout(move(lab, greek=greek, T=T)).split()[-1]) for T in (1.0, 0.25)
            )
            assert quarter / year == pytest.approx(factor, rel=0.06)


def told(exercise, answer, capsys):
    exercise.check(answer)
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (0.058, "Correct."),
        (0.06, "Correct."),
        (0.096, "factor ½"),
        (0.098, "252"),
        (0.0975, "true change"),
    ],
)
def test_a_weeks_change_is_told_its_own_cause(answer, words, capsys):
    assert words in told(exercises.week_later, answer, capsys)


def test_a_hedge_from_bumped_greeks_is_accepted():
    def hedge(S, T, other_T):
        down, here, up = (formula.price(S + h, 100, [T, other_T], 0.05, 0.2) for h in (-1, 0, 1))
        delta, gamma = (up - down) / 2, up - 2 * here + down
        return np.linalg.solve([[gamma[1], 0], [delta[1], 1]], [-gamma[0], -delta[0]])

    exercises.neutral_hedge.require(hedge)


def test_the_dropped_square_still_checks_an_answer_in_either_time(capsys):
    S, r, sigma, T, t = sp.symbols("S r sigma T t")
    exercises.squared_stock.require(S**2 * sp.exp((r + sigma**2) * (T - t)))
    undiscounted = S**2 * sp.exp((2 * r + sigma**2) * (T - t))
    assert "Discount it" in told(exercises.squared_stock, undiscounted, capsys)


def test_the_chooser_is_the_average_of_the_better_option():
    def chooser(S, K, wait, T, r, sigma, q):
        z = np.linspace(-8, 8, 4001)
        then = S * np.exp((r - q - sigma**2 / 2) * wait + sigma * np.sqrt(wait) * z)
        both = [formula.price(then, K, T - wait, r, sigma, q=q, kind=k) for k in ("call", "put")]
        bell = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return np.exp(-r * wait) * trapezoid(np.maximum(*both) * bell, z)

    exercises.chooser_price.require(chooser)
    delta, vega = exercises._chooser_greeks(100, 100, 0.25, 1, 0.05, 0.2, 0)
    assert (delta / 0.6368, vega / 37.524) == pytest.approx((0.5, 1.5), abs=0.05)
