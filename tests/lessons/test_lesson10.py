import numpy as np
import pytest
from scipy.stats import binom

from bsmteach import formula, tree
from bsmteach.exercises import lesson10 as exercises
from bsmteach.labs import lesson10 as labs
from tests.helpers.lab_probe import curve, move, panels, readout
from tests.helpers.lesson_rules import LessonRules
from tests.helpers.lesson_runner import code_in


class TestLesson10(LessonRules):
    number = "10"
    facts = ["0.25", "81.87", "18.13", "15.66", "5.09", "5.88"]  # the two drawn trees show them
    slips = [
        ("p = (growth - d) / (u - d)", "p = sp.Rational(9, 10)"),  # the real chance of a rise
        ("(r - sigma**2 / 2) * h**2", "r * h**2"),
        ("for _ in range(M):", "for _ in range(M - 1):"),
        ("(strike / S) ** (1 / M)", "1"),
        ("vol * h, vol**2", "2 * vol * h, vol**2"),  # a mesh ratio other than ½
        ("-((k + 1) ** 2) / 4", "(k + 1) ** 2 / 4"),
        # The larger of the European price and the payoff, on the tree and on the grid.
        ("payoff(stock(i, u, d)))", "payoff(stock(i, u, d)) * (i == 0))"),
        ("change.to_price(1, x, tau)", "change.to_price(1, x, 0)"),
    ]
    wrong_answers = [
        ("T_ * r_**2 / sigma_**2", "sigma_**2 / r_**2", "longest step"),
        ('"the same"', '"more"', "interest on K"),
        (
            "call(stock(M, u, d))\n    for i in reversed(range(M)):\n        f = np.exp(-r *",
            "call(stock(M, u, d))\n    for i in reversed(range(M)):\n        f = np.exp((q - r) *",
            "discount at r",
        ),
        ("np.exp((r - q) * T / M)", "np.exp(r * T / M)", "must use r − q"),
        ("i % every == 0", "(i + 1) % every == 0", "one step early"),
        ("i % every == 0", "True", "American put"),
        ("i % every == 0", "(M - i) % every == 0", "back from expiry"),
        ("T_ * r_**2 / sigma_**2", "T * r**2 / sigma**2", "hold numbers"),
        ("f[:-1]) - fee * T / M", "f[:-1] - fee * T / M)", "after discounting"),
        ("f[:-1]) - fee * T / M", "f[:-1]) - fee", "per year"),
        ("np.maximum(kept - fee * T / M, 0)", "kept - fee * T / M", "never stops"),
        ("if free_to_stop(middle, M)", "if bound_to_pay(middle, M)", "may not stop"),
    ]

    def test_the_dropped_exercise_still_checks(self, capsys):
        exercises.copy_a_put.require(np.array([-0.4, 24, 4]))
        exercises.copy_a_put.check([-0.4, 24, 0.6])
        assert "plays no part" in capsys.readouterr().out

    def test_the_instalments_are_an_annuity(self):
        def less_the_fees(fee, M):
            fees = fee / M * np.exp(-0.05 * np.arange(M) / M).sum()
            return tree.price(100, 100, 1, 0.05, 0.2, steps=M, method="crr") - fees

        exercises.instalment_forced.require(less_the_fees)

    def test_the_solutions_print_what_their_words_say(self, run, answer):
        printed = [
            answer(index, code_in(run.cells[index].source)).split()
            for index in run.indices("solution")
        ]
        assert printed[1][-2:] == [f"{formula.price(70, 100, 1, 0, 0.2, kind='put'):.4f}"] * 2
        assert printed[3][-1] == "5.96"
        assert printed[-1][-1] == "16.5"

    def test_on_two_steps_the_second_instalment_is_paid_only_after_a_rise(self, run, answer):
        u, discount = np.exp(0.2 / np.sqrt(2)), np.exp(-0.025)
        rise = discount * (1 / discount - 1 / u) / (u - 1 / u)
        fee = 2 * rise**2 * 100 * (u**2 - 1) / (1 + rise)
        last = run.indices("solution")[-1]
        printed = answer(last, code_in(run.cells[last].source) + "\nprint(fair_fee(2))")
        assert float(printed.split()[-1]) == pytest.approx(fee, abs=1e-3)

    @pytest.mark.parametrize(
        ("strike", "M1", "M2", "same"),
        [(85, 25, 51, True), (185, 25, 51, True), (195, 25, 51, False), (160, 5, 11, False)],
    )
    def test_the_package_leaves_the_pages_tilt_only_for_a_far_strike(
        self, run, strike, M1, M2, same
    ):
        centred = run.before[run.indices("exercise")[0]]["centred_call"]
        page = (M2 * centred(strike, M2) - M1 * centred(strike, M1)) / (M2 - M1)
        assert (abs(page - tree.price(100, strike, 1, 0.05, 0.2, steps=M2)) < 1e-10) == same

    @pytest.mark.parametrize("M", [80, 320, 1280])
    def test_the_american_put_is_low_for_even_steps_and_high_for_odd(self, run, M):
        names = run.before[run.indices("exercise")[0]]
        even, odd = (names["american"](names["put"], m, *names["crr"](m)) for m in (M, M + 1))
        assert even < 6.09037 < odd

    def test_the_drawn_tree_opens_before_the_node_that_is_below_its_payoff(self):
        lab = labs.european_tree()
        assert "payoff is 0.00" in readout(lab) and readout(lab).endswith("≈ 0.00")
        words = readout(move(lab, nodes=7))
        assert "81.87" in words and "payoff is 18.13" in words and words.endswith("≈ 15.66")

    def test_away_from_the_money_the_error_does_not_alternate(self):
        lab = labs.zigzag()
        error = curve(lab, "CRR tree", panel=1)[1]
        assert (error[1:] * error[:-1] < 0).all()
        error = curve(move(lab, K=110), "CRR tree", panel=1)[1]
        assert (error[1:] * error[:-1] > 0).sum() > 5
        assert any(abs(error[2 * M - 10]) > abs(error[M - 10]) for M in range(10, 41))

    @pytest.mark.parametrize("T", [0.1, 1, 50])
    def test_volatility_lowers_the_boundary_and_interest_raises_it(self, T):
        lab = labs.exercise_boundary()
        wild, usual, dear = (
            curve(move(lab, T=T, sigma=sigma, r=r), "boundary", panel=1)[1][0]
            for sigma, r in [(0.3, 0.05), (0.2, 0.05), (0.2, 0.08)]
        )
        assert wild < usual < dear

    def test_the_drawn_tree_ends_on_the_binomial_mean(self):
        u = np.exp(0.1)
        p = (np.exp(0.0125) - 1 / u) / (u - 1 / u)
        payoff = np.maximum(100 - 100 * u ** np.arange(-4, 5, 2), 0)
        price = np.exp(-0.05) * binom.pmf(range(5), 4, p) @ payoff
        assert readout(move(labs.european_tree(), nodes=10)).endswith(f"≈ {price:.2f}")
        assert f"{price:.2f}" == "5.09"

    def test_the_node_in_the_prose_is_exercised_early(self):
        lab, low = labs.american_tree(), 100 * np.exp(-0.2)
        assert curve(lab, "exercised early")[:, 0] == pytest.approx([0.5, low])
        texts = [t for t in panels(lab)[0].texts if t.get_position()[0] == 0.5]
        assert texts[0].get_text() == f"{100 - low:.2f}" == "18.13"

    def test_early_exercise_lifts_todays_value_on_the_drawn_tree(self, run):
        names = run.before[run.indices("exercise")[0]]
        price = names["american"](names["put"], 4, *names["crr"](4))
        assert panels(labs.american_tree())[0].texts[0].get_text() == f"{price:.2f}" == "5.88"

    @pytest.mark.parametrize("K", [90, 100, 110, 115])
    def test_the_zigzag_is_the_trees_and_centring_smooths_it(self, K):
        lab, contract = move(labs.zigzag(), K=K), (100, K, 1, 0.05, 0.2)
        M, error = curve(lab, "CRR tree", panel=1)
        prices = [tree.price(*contract, steps=int(steps), method="crr") for steps in M]
        assert error + formula.price(*contract) == pytest.approx(prices, abs=1e-10)
        M, error = curve(lab, "centred tree, odd M", panel=1)
        assert (np.diff(error) < 0).all()
        extrapolated = np.diff(M * error) / np.diff(M)
        assert (abs(extrapolated) < error[1:] / 10).all()

    @pytest.mark.parametrize(("sigma", "r"), [(0.15, 0.1), (0.2, 0.05), (0.35, 0.03)])
    def test_the_boundary_sinks_to_the_perpetual_puts(self, sigma, r):
        lab = labs.exercise_boundary()
        today = [
            curve(move(lab, T=T, sigma=sigma, r=r), "boundary", panel=1)[1][0] for T in (0.1, 1, 50)
        ]
        root = np.roots([sigma**2 / 2, r - sigma**2 / 2, -r]).min()
        perpetual = 100 * root / (root - 1)
        assert curve(lab, "perpetual put's", panel=1)[1] == pytest.approx(perpetual)
        assert today[0] > today[1] > today[2] > perpetual - 0.05
        assert today[2] < perpetual + 1

    def test_the_grids_boundary_and_prices_are_a_fine_trees(self):
        lab, put = labs.exercise_boundary(), {"kind": "put", "exercise": "american"}
        edge = curve(lab, "boundary", panel=1)[1][0]
        for S, exercised in [(edge - 0.5, True), (edge + 0.5, False)]:
            assert (
                tree.lattice(S, 100, 1, 0.05, 0.2, steps=1000, **put).exercised[0][0] == exercised
            )
        for S, f in curve(lab, "American").T[300::25]:
            assert f == pytest.approx(tree.price(S, 100, 1, 0.05, 0.2, **put), abs=0.01)
