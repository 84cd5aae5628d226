"""The checks for lesson 15's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.special import ndtri

from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "break_even",
    "drawdown",
    "forecast_breaches",
    "forecast_variance",
    "forecast_worst_run",
    "hedged_put",
    "leland",
    "weekly_volatility",
]

break_even = Number(
    0.3 / np.sqrt(252),
    tolerance=1e-4,
    hint=[
        "Look at the boxed rule for one day's profit. Which of its factors can be zero?",
        "Γ is positive, so the bracket must vanish: R² = σ²Δt.",
        "Take the square root, with Δt = 1/252.",
    ],
    mistakes=[
        (0.3 / 252, "The variance is proportional to time, so the move goes with its square root."),
        (0.3 / np.sqrt(365), "The stock moves on trading days, and a year has 252 of them."),
        (0.09 / 252, "That is the square of the move."),
        (0.3 / 16, "16 is only a rough value for √252. Use the root itself."),
        (0.2 / np.sqrt(252), "This call was sold at σ = 0.3, and not at the course's 0.2."),
    ],
)

hedged_put = Options(
    "the same",
    mistakes={
        "worse": "The put pays out, but its hedge is short of shares, which gains in a crash. "
        "What does parity say about the put's Γ?",
        "better": "The short shares gain in a crash, but the put must be paid. What does parity "
        "say about the put's Γ?",
    },
    hint=[
        "Which Greek sets a hedged seller's daily profit?",
        "Parity says that a put is a call, less a share, plus a bond. Compare their Γ.",
        "A share and a bond are straight lines in S, so they add nothing to Γ.",
    ],
)


def _deviation(prices: Array) -> float:
    return float(np.diff(np.log(prices)).std(ddof=1))


weekly_volatility = Function(
    lambda closes: _deviation(closes) * np.sqrt(52),
    cases=[(np.array([100.0, 104, 99, 103, 108]),), (np.array([20.0, 18, 19, 23, 22, 25, 24]),)],
    hint=[
        "Which quantity has the variance σ²Δt, and what is Δt here?",
        "It is the log return from one close to the next, and a year has 52 of them.",
        "Apply np.diff to the logarithms. Divide its standard deviation by the square root of Δt.",
    ],
    mistakes=[
        (lambda closes: _deviation(closes) * 52, "Variances add up over 52 weeks. Take the root."),
        (lambda closes: _deviation(closes) * np.sqrt(252), "A year has 52 of these returns."),
        (
            lambda closes: np.log(closes).std(ddof=1) * np.sqrt(52),
            "That is the spread of the log prices. Take their differences first.",
        ),
        (
            lambda closes: np.diff(np.log(closes)).std() * np.sqrt(52),
            "Nearly. The mean was estimated from the same returns, so use ddof=1.",
        ),
        (
            lambda closes: (np.diff(closes) / closes[:-1]).std(ddof=1) * np.sqrt(52),
            "Those are plain returns. Historical volatility uses log returns.",
        ),
        *(
            (lambda closes, n=weeks: _deviation(closes) * np.sqrt(n), "Count a year as 52 weeks.")
            for weeks in (252 / 5, 365 / 7)
        ),
        (
            lambda closes: np.log(closes).std(ddof=1) * np.sqrt(252),
            "Both errors are still there: look at what is measured, and at the 252.",
        ),
    ],
)

drawdown = Function(
    lambda running: np.max(np.maximum.accumulate(running) - running),
    cases=[
        (np.array([0.0, 2, 1, 3, -1, 4]),),
        (np.array([0.0, -1, 1, 5, 4, 2]),),
        (np.array([0.0, 1, 2, 3]),),
        (np.array([0.0, 4, 2, 3, 0.5, 1, -2.5, 6, 5]),),
        (np.array([-0.5, -1, -3, -2]),),
    ],
    hint=[
        "Stand on one day. From which earlier day is the fall to it largest?",
        "From the highest so far. Keep that peak as you go, starting from the first value.",
        "For each day, take the peak so far less that day's value. Return the largest of these.",
    ],
    mistakes=[
        (np.ptp, "The peak must come before the trough."),
        (lambda running: -running.min(), "Measure the fall from the peak so far, not from zero."),
        (
            lambda running: np.max(running[:-1] - running[1:], initial=0),
            "That is the worst single day. A fall can go on for many days.",
        ),
        (
            lambda running: np.max(np.maximum.accumulate(running.clip(0)) - running),
            "The first peak is the first value, which may be below zero.",
        ),
        (
            lambda running: running.max() - running[running.argmax() :].min(),
            "The largest fall need not start from the highest peak of all.",
        ),
    ],
)

_sigma, _c, _dt = sp.symbols("sigma c dt", positive=True)
_extra = _c * _sigma * sp.sqrt(2 / (sp.pi * _dt))

leland = Expression(
    _sigma**2 + 2 * _extra,
    hint=[
        "In the rule for a day's profit, which volatility is the seller's, and which sets R²?",
        "The seller's is σ̂, and the mean of R² is σ²Δt. The true σ also sets the mean cost.",
        "Set ½ΓS²(σ̂² − σ²)Δt equal to the mean cost of one hedge, and solve for σ̂².",
    ],
    mistakes=[
        (_sigma**2 + _extra, "The profit has a factor ½, and the cost does not."),
        (_sigma**2 - 2 * _extra, "The seller pays the costs, so must charge more, not less."),
        (2 * _extra, "That is σ̂² − σ². Add σ²."),
        (_sigma**2 + 2 * _extra * _dt, "The profit over one step has a factor Δt. Divide by it."),
        (sp.sqrt(_sigma**2 + 2 * _extra), "That is σ̂. The question asks for its square."),
    ],
)


def _forecast(returns: Array, decay: float, first: float) -> Array:
    """Return one forecast more than there are returns: the last is for the day after them."""
    variances = [first]
    for R in returns:
        variances.append(decay * variances[-1] + (1 - decay) * R**2)
    return np.array(variances)


forecast_variance = Function(
    lambda *case: _forecast(*case)[:-1],
    cases=[
        (np.array([0.1, -0.3, 0.0, 0.2]), 0.9, 0.02),
        (np.array([-0.05, 0.01, 0.02, -0.08, 0.03, 0.04]), 0.7, 0.0004),
    ],
    hint=[
        "Which returns are known when entry i is made? What is entry 0, when none is?",
        "Entry 0 is first. Each later entry comes from the entry and the return just before it.",
        "Start a list with first, and append one forecast for each return but the last.",
    ],
    mistakes=[
        (
            lambda *case: _forecast(*case)[1:],
            "Your entry i uses returns[i], which is not known yet. Entry 0 is first.",
        ),
        (_forecast, "There is one entry too many. The last return forecasts no day in the array."),
        (
            lambda returns, decay, first: _forecast(returns, 1 - decay, first)[:-1],
            "The weights are swapped: decay multiplies the old forecast.",
        ),
        (lambda *case: np.sqrt(_forecast(*case)[:-1]), "Return the variances, not their roots."),
    ],
)


def _below(returns: Array, variances: Array, chance: float) -> Array:
    return 1.0 * (returns < ndtri(chance) * np.sqrt(variances))


_VARIANCES = np.array([1.0, 4, 1, 9, 4, 1, 16, 1, 4, 1]) / 1e4
_EARLY = np.array([-3.0, -5, 0.5, -6, 7, -1.5, 2, 3, -1, 0.2]) / 100
_MIDDLE = np.array([1.0, -2, -2.5, -8, -4.2, -3, -5, 0.4, 6, -2.6]) / 100
_LATE = np.array([-2.0, 1, 4, 2, -1, 0.3, -3, -1.8, -7, -4]) / 100

forecast_breaches = Function(
    lambda *case: _below(*case).sum(),
    cases=[(_EARLY, _VARIANCES, 0.01), (_MIDDLE, _VARIANCES, 0.05), (_LATE, _VARIANCES, 0.25)],
    hint=[
        "Below which number does a standard normal Z fall with that chance?",
        "That is norm.ppf(chance). A return is Z times the day's standard deviation.",
        "Compare each return with norm.ppf(chance) times the root of its variance, and count.",
    ],
    mistakes=[
        (lambda *case: _below(*case).mean(), "That is the fraction of days. Return their number."),
        (lambda R, v, chance: _below(R, v**2, chance).sum(), "Take the root of each variance."),
        (lambda R, v, chance: _below(-abs(R), v, chance).sum(), "A large gain is not a breach."),
        (lambda R, v, chance: _below(R, v, 1 - chance).sum(), "The limit is a negative return."),
        (lambda R, v, chance: _below(R, v, 0.01).sum(), "Use the given chance, not always 0.01."),
    ],
)


def _counts(returns: Array, variances: Array, chance: float, days: int) -> Array:
    return np.convolve(_below(returns, variances, chance), np.ones(days), "valid")


forecast_worst_run = Function(
    lambda *case: _counts(*case).max(),
    cases=[
        (_EARLY, _VARIANCES, 0.05, 4),
        (_MIDDLE, _VARIANCES, 0.05, 4),
        (_LATE, _VARIANCES, 0.05, 3),
        (_MIDDLE, _VARIANCES, 0.01, 2),
        (_MIDDLE, _VARIANCES, 0.01, 3),
    ],
    hint=[
        "First mark each day as a breach or not. How many stretches of that length are there?",
        "One starts on each day that leaves room for it, so the stretches overlap.",
        "Sum the marks over [i : i + days], for each i up to and including len(returns) - days.",
    ],
    mistakes=[
        (
            lambda *case: _counts(*case)[:-1].max(),
            "You miss the stretch that ends on the last day.",
        ),
        (
            lambda *case: _counts(*case)[:: case[-1]].max(),
            "Your stretches do not overlap. One may start on any day.",
        ),
        (lambda *case: _below(*case[:-1]).sum(), "That is the total. Count within each stretch."),
    ],
)

give_names(globals())
