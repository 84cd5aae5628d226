import re

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from bsmteach.exercises import lesson17 as exercises
from bsmteach.labs import lesson17 as labs
from tests.helpers.lab_probe import curve, move, panels, press, readout
from tests.helpers.lesson_rules import LessonRules


def figures(text):
    return [float(figure) for figure in re.findall(r"\d+\.\d+", text)]


def first_passage(m, nu, T):
    """The chance of a touch, from the inverse Gaussian density of its time."""
    return quad(lambda t: m / t * norm.pdf(m, nu * t, np.sqrt(t)), 0, T)[0]


class TestLesson17(LessonRules):
    number = "17"
    slips = [
        ("-theta * z - theta**2 / 2", "-theta * z"),
        ("-theta * z - theta**2 / 2", "theta * z - theta**2 / 2"),
        ("(mu - r) / sigma)", "mu / sigma)"),
        ('"Q^S": r + sigma**2}', '"Q^S": r + sigma**2 / 2}'),
        ("(drift - sigma**2 / 2) * T", "drift * T"),
    ]
    wrong_answers = [
        ("rise / 0.6, (1 - rise) / 0.4", "rise, 1 - rise", "the new chances"),
        ("(105 - 90)", "(100 - 90)", "discounted price"),
        ('"negative"', '"above r"', "with a sign"),
        ("-a * Y + a**2 / 2", "-a * Y - a**2 / 2", "before its shift"),
        ("(mu + q - r)", "(mu - q - r)", "receives the dividends"),
        (" + 0.4 * 10", "", "also pays"),
        ("sp.exp(2 * nu * m)", "sp.exp(nu * m)", "centred at 2m"),
        ("np.exp(2 * nu * m) * ", "", "need part (a)"),
        ("(r - sigma**2 / 2) / sigma", "r / sigma", "Itô's term"),
        ("return np.exp(-r * T) * touch", "return touch", "discount it"),
        ("(r + sigma**2 / 2) / sigma", "(r - sigma**2 / 2) / sigma", "chance under Q"),
    ]
    facts = ["0.75", "0.25", "3.3"]  # stops of a slider, and the strike's Z

    def test_the_simulated_prices_agree_with_the_formula_as_the_prose_says(self, run):
        lines = "".join(run.printed.values()).splitlines()
        weighted = [figures(line)[-2:] for line in lines if "weighted" in line]
        assert len(weighted) == 3
        assert all(abs(mean - 10.450584) < 2 * error for mean, error in weighted)
        plain, good, far = (figures(line)[-2:] for line in lines if line.startswith("shift"))
        exact = (
            1000
            * np.exp(-0.05)
            * norm.expect(
                lambda z: 100 * np.exp(0.03 + 0.2 * z) - 200, lb=(np.log(2) - 0.03) / 0.2, ub=12
            )
        )
        assert abs(good[0] - exact) < 2 * good[1] and 40 < plain[1] / good[1] < 60
        assert exact - far[0] > 4 * far[1]

    @pytest.mark.parametrize(
        ("mu", "theta"), [(0.2, 0.75), (0.1, 0.25), (0.25, -0.25), (0.05, 1.0)]
    )
    def test_the_tilt_takes_sigma_theta_from_the_drift_and_leaves_the_spread(self, mu, theta):
        lab = move(labs.weighted_paths(), mu=mu, theta=theta)
        t, mean = curve(lab, "weighted mean")
        assert mean == pytest.approx(100 * np.exp((mu - 0.05 - 0.2 * theta) * t), rel=0.01)
        assert figures(readout(lab))[-1] == pytest.approx(0.2, abs=0.01)

    @pytest.mark.parametrize("target", [0.16, 0.24])
    def test_weights_change_the_volatility_only_while_the_steps_are_few(self, target):
        lab = labs.volatility()
        for _ in range(3):
            reached = figures(readout(move(lab, target=target, steps=8)))[0]
            assert reached == pytest.approx(target, abs=0.006)
            assert figures(readout(move(lab, steps=2048)))[0] == pytest.approx(0.2, abs=0.017)
            assert curve(lab, "weighted", 1)[1][9] > 0.9
            press(lab, "New noise")

    def test_the_best_shift_is_near_the_strike_and_a_far_one_is_mostly_too_low(self):
        lab = labs.importance()
        for _ in range(3):
            runs = {a: curve(move(lab, shift=a), "2,000 draws", 1)[1] for a in (1, 3.5, 6, 8)}
            miss = {a: np.median(abs(ratios - 1)) for a, ratios in runs.items()}
            assert miss[3.5] < min(miss[1], miss[6]) / 2
            assert runs[3.5].mean() == pytest.approx(1, abs=0.015)
            assert np.median(runs[8]) < 0.5
            press(lab, "New noise")

    def test_the_region_that_makes_the_price_is_shaded_only_when_asked_for(self):
        def outline(lab):
            return panels(lab)[0].collections[0].get_paths()[0].vertices.T

        lab = labs.importance()
        z, height = outline(lab)
        assert height.max() < 0.2
        assert z[height > 0].min() == pytest.approx(3.3, abs=0.06)
        z, height = outline(move(lab, shift=8, shade="payoff × chance"))
        assert 3.5 <= z[height.argmax()] <= 4

    @pytest.mark.parametrize(
        ("middle", "K", "call"),
        [(0.05, 100, 9.5), (0.95, 100, 0.5), (0.05, 80, 20), (0.95, 80, 20)],
    )
    def test_every_measure_prices_the_share_but_not_the_call(self, middle, K, call):
        lab = move(labs.three_outcomes(), middle=middle, K=K)
        assert curve(lab, "the two prices", 1).ravel() == pytest.approx([100, call])

    @pytest.mark.parametrize(("B", "T", "r", "sigma"), [(120, 1, 0.05, 0.2), (150, 3, 0.01, 0.5)])
    def test_the_touch_contracts_agree_with_the_law_of_the_first_passage(self, B, T, r, sigma):
        m, nu = np.log(B / 100) / sigma, r / sigma - sigma / 2
        cash = np.exp(-r * T) * first_passage(m, nu, T)
        assert exercises.cash_at_touch._expected(100, B, T, r, sigma) == pytest.approx(cash)
        # With no change of numeraire: at the touch, the promised share is worth B.
        share = quad(lambda t: B * np.exp(-r * t) * m / t * norm.pdf(m, nu * t, t**0.5), 0, T)[0]
        assert exercises.share_at_touch._expected(100, B, T, r, sigma) == pytest.approx(share)
