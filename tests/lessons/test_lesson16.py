import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.stats import levy, norm

from bsmteach import paths
from bsmteach.exercises import lesson16 as exercises
from bsmteach.labs import lesson16 as labs
from tests.helpers.lab_probe import curve, move, panels, press
from tests.helpers.lesson_rules import LessonRules


class TestLesson16(LessonRules):
    number = "16"
    slips = [
        ("A * (A + B)", "A * B"),
        ("[W, W**2 - t,", "[W**3, W**2 - t,"),
        ("sigma * W - sigma**2 * t / 2", "sigma * W"),
        ("strips + corner, 0", "strips, 0"),
        ("winners = m * 2 *", "winners = m *"),
        ("p(2 * m - w)", "p(m - w)"),
    ]
    wrong_answers = [
        ("3 * (t - s) ** 2", "(t - s) ** 2", "Z⁴ is not 1"),
        ("(sp.exp(2 * sigma**2 * T) - 1)", "sp.exp(2 * sigma**2 * T)", "lower limit"),
        ('"the same"', '"smaller"', "cancels no risk"),
        ("H = average - W", "H = W.mean() - W", "only at its end"),
        ("H = average - W", "H = np.roll(average, -1) - W", "not yet known"),
        (" - sigma * eta,", ",", "third term"),
        ("return 2 * norm.cdf", "return norm.cdf", "only the paths that end above"),
        ("np.sqrt(left)) / np.sqrt(left)", "np.sqrt(left))", "chain rule"),
        ("np.maximum.accumulate(W[:-1]) < m", "1", "hold nothing"),
        ("np.maximum.accumulate(W[:-1]) < m", "W[:-1] < m", "is expected"),
        ("accumulate(W[:-1]) < m", "accumulate(W[:-1]) <= m", "is expected"),
        ("return chance(0, m, T) + ", "return ", "gains alone"),
    ]

    @pytest.mark.parametrize(("peek", "steps"), [(0.0, 4), (0.25, 256), (0.5, 16), (1.0, 256)])
    def test_the_mean_gain_is_the_look_ahead_times_the_time(self, peek, steps):
        t, mean = curve(move(labs.look_ahead(), peek=peek, steps=steps), "mean", 1)
        assert mean == pytest.approx(peek * t, abs=3 * np.sqrt(1 / 1000))

    @pytest.mark.parametrize("peek", [0.0, 0.5, 1.0])
    def test_one_paths_gain_nears_the_limit_in_the_table(self, peek):
        lab = move(labs.look_ahead(), peek=peek, steps=256)
        W, gain = curve(lab, "price W")[1], curve(lab, "this path", 1)[1]
        assert gain[-1] == pytest.approx(W[-1] ** 2 / 2 + peek - 0.5, abs=3 * np.sqrt(0.5 / 256))

    @pytest.mark.parametrize("s", [0.3, 0.7])
    def test_the_mean_of_the_futures_is_the_forecast(self, s):
        lab = move(labs.futures(), s=s)
        w, u = curve(lab, "the past")[1][-1], 1 - s
        assert (w > 0.5) if s == 0.3 else (w < -0.5)  # the prediction needs a past of each sign
        forecasts = {
            "W³": w**3 + 3 * w * u,
            "W²": w**2 + u,
            "W² − t": w**2 - s,
            "exp(W)": np.exp(w + u / 2),
            "exp(W − t/2)": np.exp(w - s / 2),
        }
        for process, forecast in forecasts.items():
            mean = curve(move(lab, process=process), "mean of the futures")[1]
            assert mean[0] == pytest.approx(curve(lab, "the past")[1][-1])
            assert mean[-1] == pytest.approx(forecast, rel=0.1, abs=0.07), process

    @pytest.mark.parametrize("level", [0.25, 1.0, 1.5])
    def test_the_mirror_starts_at_the_first_touch_and_half_end_above(self, level):
        lab = move(labs.reflection(), level=level, mirror="on")
        for _ in range(2):
            (t, W), (later, image) = curve(lab, "path"), curve(lab, "mirror image")
            assert W[t < later[0]].max() < level <= W[t == later[0]][0]
            assert (W[t >= later[0]] + image) / 2 == pytest.approx(level)
            heap, middles = (
                panels(lab)[1].collections[1].get_paths()[0],
                np.arange(-3.125, 3.5, 0.25),
            )
            inside = [heap.contains_points([(x + 0.5, y) for x in range(600)]) for y in middles]
            counts = np.sum(inside, axis=1)
            assert counts.sum() / 5000 == pytest.approx(levy.cdf(1, scale=level**2), abs=0.03)
            assert counts[middles > level].sum() / counts.sum() == pytest.approx(0.5, abs=0.07)
            press(lab, "New noise")

    def test_the_mirror_is_hidden_until_it_is_asked_for(self):
        assert "mirror image" not in [
            line.get_label() for line in panels(labs.reflection())[0].lines
        ]

    def test_the_winners_gain_what_those_still_waiting_lose(self, run):
        waiting = quad(lambda w: w * (norm.pdf(w) - norm.pdf(2 - w)), -12, 1)[0]
        printed = "".join(run.printed.values())
        assert f"for m = T = 1: {levy.cdf(1):+.3f} {waiting:+.3f}" in printed

    def test_the_formulas_of_the_exercises_agree_with_quadrature(self):
        def value(exercise, **at):
            formula = sp.Matrix([exercise._expected])[0]
            return float(formula.subs({x: at[x.name] for x in formula.free_symbols}))

        fourth = norm(0.7, np.sqrt(1.5)).expect(lambda x: x**4)
        assert value(exercises.fourth_power, W_s=0.7, u=1.5) == pytest.approx(fourth)
        z, weights = np.polynomial.hermite_e.hermegauss(30)
        total = quad(lambda t: np.average(np.exp(0.8 * t**0.5 * z), weights=weights), 0, 2)[0]
        assert value(exercises.exponential_bet, sigma=0.4, T=2) == pytest.approx(total)

    def test_the_system_makes_the_ticket(self):
        sample = paths.wiener(1, 200, 40, seed=5)[1]
        misses = [exercises.touch_wealth._expected(W, 1, 1) - (W.max() >= 1) for W in sample]
        assert np.median(np.abs(misses)) < 0.06

    def test_the_tempting_average_earns_half_the_time(self):
        W = paths.wiener(2, 100, 4000, seed=0)[1]
        gain = np.sum((W.mean(axis=1, keepdims=True) - W)[:, :-1] * np.diff(W), axis=1)
        assert gain.mean() == pytest.approx(1, abs=0.05)
