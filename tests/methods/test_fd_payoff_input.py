"""What `fd.price_payoff` refuses, and what it says."""

import math

import numpy as np
import pytest

from bsmteach import fd
from tests.helpers.method_oracles import COURSE_CALL, peak_bytes

CALL = {"payoff": lambda S: np.maximum(S - 100, 0), "S": 100, "T": 1, "r": 0.05, "sigma": 0.2}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"payoff": 100}, "payoff is 100: give a function"),
        ({"payoff": lambda S: np.sqrt(S - 100)}, r"payoff\(.*\) is nan: make it a finite"),
        ({"payoff": lambda S: math.sqrt(S - 100)}, r"payoff\(.*\) raised ValueError"),
        ({"payoff": lambda S, K: S - K}, r"payoff\(.*\) raised TypeError"),
        ({"payoff": lambda S: np.max(S - 100, 0)}, r"payoff returned shape \(\) .* np.maximum"),
        ({"payoff": lambda S: S[:, None]}, r"payoff returned shape \(\d+, 1\)"),
        ({"payoff": lambda S: S[S > 100]}, "payoff returned shape"),
        ({"payoff": lambda S: None}, "payoff returned None"),
        ({"payoff": lambda S: 1j * S}, "(?s)payoff returned .* real numbers"),
        ({"payoff": np.exp}, r"payoff\(.*\) is inf"),
        ({"payoff": lambda S: np.exp(12.5 * np.log(S / 100) ** 2)}, "payoff grows so fast"),
        ({"payoff": lambda S: 1 / (S - 110) ** 2}, "has not settled: the finest grids give"),
        ({"payoff": lambda S: np.maximum(S - np.mean(S), 0)}, "alone, but .* not a path"),
        ({"payoff": lambda S: (S - 100) * (S.max() < 130)}, "alone, but .* not a path"),
        ({"payoff": lambda S: (S > 90) + (S > 110)}, "is 2 alone, but 1 within an array"),
        ({"payoff": np.vectorize(lambda S: max(S - 100, 0))}, "alone, but .*np.vectorize"),
        ({"sigma": np.vectorize(lambda S, t: 1 if S < 50 else 0.2)}, "0.2 alone, but 0 within"),
        ({"sigma": lambda S, t: math.nan}, r"sigma\(100, .*\) is nan"),
        ({"sigma": lambda S, t: np.where(S < 80, np.nan, 0.2)}, r"sigma\(.*\) is nan"),
        ({"sigma": lambda S, t: 0.2 - 0.21 * t}, r"sigma\(.*\) is -.*zero or positive"),
        ({"sigma": lambda S, t: -0.2 if 0.3 < t < 0.31 else 0.2}, r"sigma\(.*\) is -0.2"),
        ({"sigma": lambda S, t: -0.2 if 0.3 < t < 0.31 else 0}, r"sigma\(.*\) is -0.2"),
        ({"sigma": lambda S, t: [0.2, 0.3]}, r"sigma returned shape \(2,\)"),
        ({"sigma": lambda S: 0.2}, r"sigma\(.*\) raised TypeError.*lambda S, t"),
        ({"sigma": -0.2}, "sigma .* is -0.2"),
        ({"sigma": 4, "T": 9}, "σ√T is 12"),
        ({"r": 0.9, "T": 40}, r"\|rT\|"),
        ({"S": [90, 100]}, "S has shape"),
        ({"lower": 120, "upper": 80}, "lower is 120 and upper is 80"),
        ({"lower": 90, "upper": 90}, "give lower < upper"),
        ({"lower": 0}, "leave lower out"),
        ({"upper": math.nan}, "upper is nan"),
        ({"rebate": "3"}, "rebate is '3'"),
        ({"exercise": "bermudan"}, "exercise is 'bermudan'"),
        ({"dividends": (0.5, 2)}, r"dividends is \(0.5, 2\): give \(time, cash\) pairs"),
        ({"dividends": [(-0.5, 2)]}, r"dividends holds \(-0.5, 2\)"),
        ({"dividends": [(0.5, -2)]}, r"dividends holds \(0.5, -2\)"),
        ({"dividends": [(0.5, math.nan)]}, "dividends is nan"),
        ({"dividends": [(0.5, 0.01)] * 1001}, "at most 1,000"),
        ({"intervals": 2.5}, "intervals is 2.5"),
        ({"r": -0.5, "T": 4, "steps": 2}, "steps is 2, too few"),
    ],
)
@pytest.mark.filterwarnings("ignore:T = 40")
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        fd.price_payoff(**CALL | change)


def test_an_oversize_grid_is_refused_before_memory_is_taken():
    def ask():
        with pytest.raises(ValueError, match="The grid would have"):
            fd.price_payoff(**CALL, intervals=400_000, steps=400_000)

    assert peak_bytes(ask) < 3e6


def test_sigma_in_percent_draws_one_warning_from_a_function_too():
    with pytest.warns(UserWarning, match="sigma = 20 means 2000%") as drawn:
        fd.price_payoff(**CALL | {"sigma": lambda S, t: 20, "T": 0.01})
    assert len(drawn) == 1


def test_a_dividend_written_backward_draws_a_warning():
    with pytest.warns(UserWarning, match=r"ignored.*write \(0.5, 3\)"):
        assert fd.price_payoff(**CALL, dividends=[(3, 0.5)]) == pytest.approx(COURSE_CALL, abs=5e-5)


@pytest.mark.parametrize(
    ("dividends", "words"),
    [
        ([(30, 2)], "years: if you meant 30 days, write 30/365"),
        ([(121, 2), (30.5, 2)], "write 30.5/365"),
        ([(0, 2), (91, 2)], "write 91/365"),
        ([(3, 1), (6, 1)], "Times are in years"),  # months
        ([(30, 0.2)], r"write 30/365.*write \(0.2, 30\)"),
    ],
)
def test_dividends_dated_in_days_draw_one_warning(dividends, words):
    with pytest.warns(UserWarning, match=words) as drawn:
        fd.price_payoff(**CALL | {"T": 0.25}, dividends=dividends)
    assert [warning.filename for warning in drawn] == [__file__]


@pytest.mark.parametrize("T", [0.02, 0.25, 1, 5])
@pytest.mark.parametrize(
    "schedule",
    [
        [(0.3 + quarter / 4, 0.2) for quarter in range(12)],
        [(year, 2) for year in range(1, 31)],
        [(0.5, 2), (30, 0)],
    ],
)
@pytest.mark.filterwarnings("error")
def test_one_schedule_serves_every_expiry_without_a_warning(schedule, T):
    paid = [(time, cash) for time, cash in schedule if time <= T]
    contract = CALL | {"T": T}
    assert fd.price_payoff(**contract, dividends=schedule) == fd.price_payoff(
        **contract, dividends=paid
    )


def test_a_sigma_with_too_many_jumps_is_refused_unless_a_grid_is_given(monkeypatch):
    monkeypatch.setattr(fd._payoff._breaks, "MOST_LEGS", 5)
    monthly = CALL | {"sigma": lambda S, t: (0.02**0.5, 0.06**0.5)[int(12 * t) % 2]}
    with pytest.raises(ValueError, match="sigma jumps or turns 5 times or more"):
        fd.price_payoff(**monthly)
    assert fd.price_payoff(**monthly, steps=400) == pytest.approx(COURSE_CALL, abs=0.02)


@pytest.mark.filterwarnings("error")
def test_a_function_that_needs_an_array_and_a_schedule_past_expiry_are_accepted():
    def call(S):
        f = np.zeros(S.shape)
        f[S > 100] = S[S > 100] - 100
        return f

    price = fd.price_payoff(**CALL | {"payoff": call}, dividends=[(1.5, 2), (2.5, 0.5)])
    assert price == pytest.approx(COURSE_CALL, abs=5e-5)


def test_values_that_the_stock_cannot_reach_are_not_judged():
    far = {"sigma": lambda S, t: np.where(S < 1, np.nan, 0.2)}
    assert fd.price_payoff(**CALL | far) == pytest.approx(COURSE_CALL, abs=5e-5)
    inside = {"payoff": lambda S: 0 * math.sqrt(130 - S), "upper": 130}
    assert fd.price_payoff(**CALL | inside) == 0
