"""The checks for lesson 13's exercises. They give the answers away."""

import math
from typing import Any

import numpy as np
import sympy as sp

from .. import formula, transforms
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "clock_call",
    "clock_phi",
    "clock_ratios",
    "cutoff",
    "digital",
    "late_kink",
    "staged_call",
    "two_halves",
    "two_more_digits",
]

two_more_digits = Number(
    [10_000, 1000, 100],
    tolerance=0.5,
    hint=[
        "First find how much finer each method must be. Then count the paths, or rows × columns.",
        "Monte Carlo's error falls as 1/√n. The error of each grid falls as Δx².",
        "Each grid needs 10 times the intervals. The explicit scheme keeps Δτ/Δx² fixed, and "
        "Crank-Nicolson keeps Δτ/Δx fixed: how many times the steps is that?",
    ],
    mistakes=[
        ([100, 1000, 100], "The standard error falls with the square root of the number of paths."),
        ([10_000, 100, 100], "The explicit scheme must keep δ ≤ ½, so Δτ shrinks as Δx²."),
        ([10_000, 1000, 10], "Crank-Nicolson needs ten times the steps as well as the intervals."),
        ([10_000, 1000, 1000], "Crank-Nicolson has order 2 in time too, and no limit on δ."),
        ([10_000, 10, 10], "That counts the intervals only. Work is intervals times steps."),
    ],
)


def _normal(z: Any, variance: float, growth: float = 0.05) -> Any:
    return np.exp(1j * z * (growth - variance / 2) - variance * z**2 / 2)


two_halves = Function(
    lambda z, first, second: _normal(z, (first**2 + second**2) / 2),
    cases=[(1.5 + 0j, 0.1, 0.3), (4 - 0.5j, 0.4, 0.2), (-1j, 0.25, 0.15)],
    hint=[
        "How is the year's log return made from those of its two halves?",
        "It is their sum, and they are independent. What is E[exp(izX₁) exp(izX₂)] then?",
        "Multiply two characteristic functions. Give `normal` each half's T and sigma by name.",
    ],
    mistakes=[
        (
            lambda z, first, second: (_normal(z, first**2) + _normal(z, second**2)) / 2,
            "An average is the coin toss: one volatility or the other. Here both happen in turn.",
        ),
        (
            lambda z, first, second: _normal(z, first**2 + second**2, growth=0.1),
            "That covers two years. Each volatility lasts for half a year.",
        ),
        (
            lambda z, first, second: _normal(z, ((first + second) / 2) ** 2),
            "It is the variances that add, not the volatilities.",
        ),
        (
            lambda z, first, second: sum(_normal(z, s**2 / 2, 0.025) for s in (first, second)),
            "The log returns add, but they stand in an exponent, so the two functions multiply.",
        ),
    ],
)

_CUTOFF = math.sqrt(math.log(1e10) / (0.2**2 / 365 / 2))

cutoff = Number(
    _CUTOFF,
    tolerance=2,
    hint=[
        "The sum stops at Y = 40. How much have the waves there faded after one day?",
        "The heat equation multiplies a wave by exp(−y²τ), with τ = σ²T/2 and T in years.",
        "Take logarithms in exp(−Y²τ) = 1e-10, with T = 1/365, and solve for Y.",
    ],
    mistakes=[
        (_CUTOFF / math.sqrt(365), "That is the cut-off for a year. One day is T = 1/365."),
        (_CUTOFF / math.sqrt(2), "τ is σ²T/2. Did you lose the 2?"),
        (_CUTOFF / math.sqrt(math.log(10)), "Undo the exponential with the natural logarithm."),
        (_CUTOFF**2, "That is Y². Take its square root."),
        (_CUTOFF * math.sqrt(252 / 365), "The line in the question has 365 days to a year."),
    ],
)

late_kink = Options(
    "huge",
    mistakes={
        "close to 0": "That is the true value. But how large is exp(pτ − 2p) far to the left?",
        "close to -1": "That is τ − 2. Look at the size of exp(pτ − 2p) far to the left.",
    },
    hint=[
        "We tested the rule on fading exponentials. Is this function a sum of them?",
        "Each term of the rule holds exp(pτ) times the transform. Write that out at τ = 1.",
        "It holds exp(−p), and the last of Talbot's points has a real part near −95.",
    ],
)

_P, _RHO = sp.symbols("p rho", positive=True)

digital = Expression(
    (2 * _RHO - 1) / (4 * _RHO * _P),
    where={_P: _RHO**2 - sp.Rational(1, 4)},
    hint=[
        "As for the call: on each side, what does the payoff add, and which power may stay?",
        "Below the strike A = B₁(F/K)^(½ + ρ). Above it A = 1/p + B₂(F/K)^(½ − ρ).",
        "Match the values and the slopes at F = K, and solve the two equations for B₁.",
    ],
    mistakes=[
        (1 / (2 * _P), "That matches the values only if the two roots are ±ρ. They are ½ ± ρ."),
        (
            -(2 * _RHO + 1) / (4 * _RHO * _P),
            "That is the constant above the strike. Add the payoff's part, 1/p.",
        ),
        ((2 * _RHO + 1) / (4 * _RHO * _P), "The root ½ + ρ belongs below the strike, ½ − ρ above."),
    ],
)


def _clock(z: Any, mean: float) -> Any:
    return 1 / (1 + mean * z * (z + 1j))


clock_phi = Function(
    _clock,
    cases=[(1.5 + 0j, 0.02), (4 - 0.5j, 0.3), (-7 - 0.2j, 0.005)],
    hint=[
        "Average the function for a known τ over the density of τ.",
        "As a function of τ it is a fading exponential, with the rate a = z(z + i).",
        "The average is p times the Laplace transform of exp(−aτ), which the lesson found.",
    ],
    mistakes=[
        (
            lambda z, mean: np.exp(-mean * z * (z + 1j)),
            "That fixes τ at its mean. Take the exponential first, and then the average.",
        ),
        (lambda z, mean: mean * _clock(z, mean), "That is the transform. The density has a p too."),
        (lambda z, mean: _clock(z, 1 / mean), "The rate p is 1 / mean."),
    ],
)


def _above_payoff(S: float, K: float, p: float) -> float:
    rho = math.sqrt(0.25 + p)
    return math.sqrt(S * K) * math.exp(-rho * abs(math.log(S / K))) / (2 * rho)


def _clock_call(S: float, K: float, mean: float) -> float:
    return max(S - K, 0) + _above_payoff(S, K, 1 / mean)


def _fixed_clock(S: float, K: float, mean: float, n: int = 1) -> float:
    return formula.price(S, K, 2 * mean, 0, 1)


_FIXED = "That is Black and Scholes's price, with τ fixed at its mean."

clock_call = Function(
    _clock_call,
    cases=[(100, 100, 0.02), (120, 90, 0.1), (40, 55, 0.3)],
    tolerance=1e-5,
    hint=[
        "Where did the lesson average a call over a τ with this density?",
        "The option with a random expiry is worth pA, and here F = S.",
        "Multiply the boxed formula for A by p, with p = 1 / mean and ρ = √(¼ + p).",
    ],
    mistakes=[
        (lambda S, K, mean: mean * _clock_call(S, K, mean), "That is A. The average is pA."),
        (lambda S, K, mean: _above_payoff(S, K, 1 / mean), "Add the first term, the payoff."),
        (lambda S, K, mean: _clock_call(S, K, 1 / mean), "The rate p is 1 / mean."),
        (_fixed_clock, _FIXED),
    ],
)


def _staged(S: float, K: float, mean: float, n: int) -> float:
    return transforms.fourier_price_from(lambda z: _clock(z, mean / n) ** n, S, K, 1, 0)


def _stopped_early(S: float, K: float, mean: float, n: int) -> float:
    y = np.linspace(0, 40, 401)
    waves = (S / K) ** (0.5 + 1j * y) * _clock(y - 0.5j, mean / n) ** n / (y**2 + 0.25)
    return S - K / np.pi * float(np.trapezoid(waves.real, y))


staged_call = Function(
    _staged,
    cases=[(100, 110, 0.02, 4), (120, 90, 0.1, 3), (100, 100, 0.005, 1), (40, 55, 0.3, 10)],
    tolerance=1e-3,
    hint=[
        "Find the characteristic function first. Exercise 2 had two stages.",
        "Independent stages multiply their functions, and each is part (a)'s with mean / n.",
        "Give that n-th power to `transforms.fourier_price_from`, with T = 1 and r = 0.",
    ],
    mistakes=[
        (_stopped_early, "This φ dies away slowly. Raise Y, and the number of points with it."),
        (lambda S, K, mean, n: _staged(S, K, mean * n, n), "Each stage has the mean `mean / n`."),
        (lambda S, K, mean, n: _clock_call(S, K, mean / n), "That is one stage. There are n."),
        (_fixed_clock, _FIXED),
    ],
)


def _ratios(n: int) -> list[float]:
    return [_staged(100, K, 0.02, n) / _fixed_clock(100, K, 0.02) for K in (100, 160)]


clock_ratios = Number(
    _ratios(4),
    tolerance=0.011,
    hint=[
        "Each entry is a price from part (c), divided by a price from the formula.",
        "The Black-Scholes price is `formula.price(100, K, 1, 0, 0.2)`, with no interest.",
        "Divide `staged_call(100, K, 0.02, 4)` by it, for each of the two strikes.",
    ],
    mistakes=[
        ([1 / ratio for ratio in _ratios(4)], "Put the Black-Scholes price underneath."),
        (_ratios(1), "That is the clock with one stage. Take four."),
    ],
)

give_names(globals())
