import re

import numpy as np
import pytest
from scipy.stats import norm

from bsmteach import fd, formula, implied
from bsmteach.exercises import lesson19 as exercises
from bsmteach.labs import lesson19 as labs
from tests.helpers.lab_probe import curve, move, readout
from tests.helpers.lesson_rules import LessonRules


def figures(text):
    return [float(figure) for figure in re.findall(r"-?\d+\.\d+", text)]


def dupire(calls, k, T, h=1e-4):
    """Local volatility by differences of prices, with no use of the formula for g."""
    calendar = (calls(k, T + h) - calls(k, T - h)) / (2 * h)
    butterfly = (calls(k - h, T) - 2 * calls(k, T) + calls(k + h, T)) / h**2
    return np.sqrt(2 * calendar / (k**2 * butterfly))


def contract(run):
    """The opening question's terms, and the forward's rate of growth."""
    S, F, D, B, T = (run.names[name] for name in ("S", "F", "D", "B", "years"))
    return S, F, D, B, T, np.log(F / S) / T


def printed_knock_outs(run):
    return [int(x) for x in re.findall(r"knock-out +(\d+)", "".join(run.printed.values()))]


class TestLesson19(LessonRules):
    number = "19"
    slips = [
        ("(sp.log(k) + v / 2) ** 2", "(sp.log(k) - v / 2) ** 2"),
        ("(2 * shifted.diff(T))", "(shifted.diff(T))"),
        (" + v_yy * f.diff(v_y)", ""),
        ("c + (1 - w) * a *", "c + (1 - w) * 0.99 * a *"),
    ]
    wrong_answers = [
        ("(0.96 * 5**2)", "5**2", "divide by D"),
        ("((K[2:] - K[:-2]) / 2)", "(K[2:] - K[:-2])", "midpoints"),
        ("(bought - sold) / 0.02", "0.460", "slope of the smile"),
        (" + q * C)", ")", "one more term"),
        ('"rises"', '"stays"', "start somewhere else"),
        (
            "(low**2 * p_low + high**2 * p_high) / (p_low + p_high)",
            "(low**2 + high**2) / 2",
            "coin",
        ),
        ("np.sqrt((low**2 * ratio", "((low**2 * ratio", "square root"),
        ("(price(low) + price(high)) / 2", "price((low + high) / 2)", "two prices"),
    ]

    def test_the_fitted_prices_allow_no_arbitrage_and_give_the_local_volatility(self, run):
        surface, shape, vols = (run.names[name] for name in ("surface", "shape", "vols"))

        def calls(k, T):
            return formula.price(1, k, T, 0, surface(k, T, shape, vols))

        k, T = np.linspace(0.05, 3, 591), np.geomspace(1e-4, 1.01, 60)[:, None]
        assert np.diff(calls(k, T), 2).min() > -1e-14
        assert np.diff(calls(k, T), axis=0).min() > -1e-14
        k = np.linspace(0.9, 1.05, 16)
        for t in 0.015, 0.1, 0.4, 0.9:
            assert run.names["local"](k, t) == pytest.approx(dupire(calls, k, t), rel=1e-3)

    def test_narrow_butterflies_are_noise_and_wide_ones_a_density(self, run):
        lab = labs.butterflies(run.names["september"])
        assert np.mean(curve(move(lab, h=5), "butterflies")[1] < -1e-6) > 0.15
        K, density = curve(move(lab, h=50), "butterflies")
        assert np.diff(K) @ density[1:] / 1000 == pytest.approx(1, abs=0.03)
        assert K[density.argmax()] > run.names["september"]["F"].max()

    @pytest.mark.parametrize(("rho", "gamma"), [(-0.6, 1.0), (-0.6, 0.5), (0.8, 0.7)])
    def test_the_local_skew_is_dupires_and_steeper_than_the_smile(self, rho, gamma):
        def calls(k, T):
            theta, x = 0.04 * T, 6 * (4 * T) ** (gamma - 1) * np.log(k)
            v = theta / 2 * (1 + rho * x + np.sqrt((x + rho) ** 2 + 1 - rho**2))
            return formula.price(1, k, T, 0, np.sqrt(v / T))

        lab = move(labs.two_volatilities(), rho=rho, gamma=gamma)
        k, local = curve(lab, "local, at this stock price")
        assert local == pytest.approx(dupire(calls, k, 0.25), rel=1e-4)
        smile, steeper = figures(readout(lab))
        assert steeper / smile == pytest.approx(1 + gamma, rel=0.12)  # the rule to first order

    @pytest.mark.parametrize(
        ("contract", "side", "level"),
        [("call, barrier above", 1, {"upper": 1.2}), ("put, barrier below", -1, {"lower": 0.8})],
    )
    def test_the_barrier_lab_agrees_with_the_backward_solver(self, run, contract, side, level):
        models, T = (run.names["local"], run.names["vols"][-1]), run.names["dates"][-1]
        smile, flat = (
            100 * fd.price_payoff(lambda X: np.maximum(side * (X - 1), 0), 1, T, 0, model, **level)
            for model in models
        )
        lab = move(labs.barrier(*models, T), contract=contract, distance=20)
        assert figures(readout(lab)) == pytest.approx([smile, flat], abs=0.02)
        assert (smile / flat) ** side > 1.5

    def test_a_simulation_with_the_true_forwards_gives_the_knock_out(self, run):
        S, F, D, B, T, _ = contract(run)
        forwards = np.append(S, run.names["quotes"].groupby("T")["F"].first())
        times = T * np.linspace(0, 1, 301) ** 2
        levels = np.log(B / np.interp(times, run.names["dates"], forwards))
        rng, nodes = np.random.default_rng(19), np.linspace(-3, 1, 2001)
        x, alive = np.zeros(30_000), 1.0
        for n, dt in enumerate(np.diff(times)):
            v = dt * np.interp(x, nodes, run.names["local"](np.exp(nodes), times[n] + dt / 2)) ** 2
            new = x - v / 2 + np.sqrt(v) * rng.standard_normal(len(x))
            gaps = np.maximum(levels[n] - x, 0) * np.maximum(levels[n + 1] - new, 0)
            x, alive = new, alive * -np.expm1(-2 * gaps / v)  # the Brownian bridge
        paid = D * F * alive * np.maximum(np.expm1(x), 0)
        assert abs(paid.mean() - printed_knock_outs(run)[0]) < 3 * paid.std() / len(x) ** 0.5

    def test_no_single_sigma_comes_within_a_fifth_of_the_knock_out(self, run):
        S, F, D, B, T, growth = contract(run)
        edges, sigma = np.linspace(np.log(F / S), np.log(B / S), 1001), np.geomspace(0.005, 2, 400)
        x, v = (edges[1:, None] + edges[:-1, None]) / 2, sigma**2 * T
        alive = -np.expm1(-2 * edges[-1] * (edges[-1] - x) / v)
        density = alive * norm.pdf(x, growth * T - v / 2, np.sqrt(v))
        most = D * (np.diff(edges) @ (density * (S * np.exp(x) - F))).max()
        smile, *_, best = printed_knock_outs(run)
        assert best == round(most) and most / smile == pytest.approx(0.8, abs=0.02)

    def test_the_surface_is_a_tenth_low_on_the_knock_out_that_calls_can_build(self, run):
        _, F, D, B, T, _ = contract(run)
        rows = run.names["quotes"].query("T == @T")
        fitted = D * formula.price(F, rows["strike"], T, 0, rows["surface"])

        def watched_at_expiry(calls):
            struck, below, at, above = np.interp([F, B - 100, B, B + 100], rows["strike"], calls)
            return struck - at - (B - F) * (below - above) / 200

        ratio = watched_at_expiry(fitted) / watched_at_expiry(rows["call"])
        assert ratio == pytest.approx(0.9, abs=0.03)

    def test_the_far_puts_are_underpriced_and_the_grid_is_not_to_blame(self, run):
        (lab,) = run.labs[run.indices("lab")[2]]  # it keeps the table from before any slip
        for days, low in (86, 10), (30, 16):
            move(lab, days=days, strikes="all")
            assert curve(lab, "misfit", 1)[1][0] == pytest.approx(-low, abs=0.5)
            assert abs(curve(lab, "grid's error", 1)[1]).max() < 0.02
        move(lab, days=86, strikes="fitted")

    def test_the_coins_local_volatility_gives_its_calls_but_not_its_knock_outs(self):
        def calls(k, T):
            return (formula.price(1, k, T, 0, 0.1) + formula.price(1, k, T, 0, 0.4)) / 2

        k = np.array([0.7, 1.0, 1.2])
        local = exercises.coin_volatility._expected(k, 0.5, 0.1, 0.4)
        assert local == pytest.approx(dupire(calls, k, 0.5), rel=1e-4)
        plain = exercises.coin_barrier._expected(None, 0.1, 0.4)
        assert plain == pytest.approx([calls(1, 1)] * 2, abs=3e-4)  # the exercise's tolerance
        coin, smile = exercises.coin_barrier._expected(1.3, 0.1, 0.4)
        assert abs(coin / smile - 1) > 0.05

    def test_the_implied_volatility_rises_after_a_fall_as_the_solution_says(self):
        for S, vol in (100, 0.200), (90, 0.205):
            price = fd.price_payoff(lambda S: max(S - 100, 0), S, 1, 0, lambda S, t: 2 / S**0.5)
            assert implied.volatility(price, S, 100, 1, 0) == pytest.approx(vol, abs=5e-4)
