"""The checks for lesson 16's exercises. They give the answers away."""

import numpy as np
import sympy as sp
from scipy.stats import norm

from .._inputs import Array
from . import Expression, Function, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "exponential_bet",
    "fourth_power",
    "honest_average",
    "ratio",
    "switching_sides",
    "touch_forecast",
    "touch_holding",
    "touch_wealth",
]

_W_s, _mu, _nu = sp.symbols("W_s mu nu", real=True)
_s, _t, _u, _T, _sigma, _eta = sp.symbols("s t u T sigma eta", positive=True)

fourth_power = Expression(
    _W_s**4 + 6 * _W_s**2 * _u + 3 * _u**2,
    where={_u: _t - _s},
    hint=[
        "Split the later value into a part that is known at time s and a part that is new.",
        "Multiply out (Wₛ + √(t − s) Z)⁴. The powers of Wₛ are known, so they come outside.",
        "The coefficients are 1, 4, 6, 4, 1. Odd powers of Z have mean 0, Z² has 1 and Z⁴ has 3.",
    ],
    mistakes=[
        (_W_s**4, "That would make W⁴ a martingale, but it is convex, so noise lifts it."),
        (3 * _t**2, "That is the forecast at time 0. By time s you know more."),
        (_W_s**4 + 6 * _W_s**2 * _u + _u**2, "The mean of Z⁴ is not 1."),
        (_W_s**4 + 3 * _u**2, "One of the mixed terms has an even power of Z, so it stays."),
        (_W_s**4 + 6 * _W_s**2 * _t + 3 * _t**2, "Only the time from s to t is still random."),
    ],
)

exponential_bet = Expression(
    (sp.exp(2 * _sigma**2 * _T) - 1) / (2 * _sigma**2),
    hint=[
        "Which result turns the variance of a gain into an ordinary integral?",
        "You need the mean of H² at each time t, and H² is exp(2σW).",
        "The mean of exp(aW) at time t is exp(a²t/2). Put a = 2σ, and integrate from 0 to T.",
    ],
    mistakes=[
        ((sp.exp(_sigma**2 * _T) - 1) / _sigma**2, "Square H first, and then take the mean."),
        (2 * (sp.exp(_sigma**2 * _T / 2) - 1) / _sigma**2, "The isometry has H², not H."),
        (sp.exp(2 * _sigma**2 * _T), "That is the mean of H² at the end. Integrate it over time."),
        (sp.exp(2 * _sigma**2 * _T) / (2 * _sigma**2), "The lower limit of the integral counts."),
    ],
)

switching_sides = Options(
    "the same",
    mistakes={
        "smaller": "Switching sides cancels no risk: each step is new. What is H²?",
        "larger": "The number of switches is not in the isometry. What is H²?",
    },
    hint=[
        "What does the isometry need to know about a holding?",
        "It needs only the mean of H² at each time.",
        "Work out H² for a holding of +1, and for a holding of −1.",
    ],
)


def _against(average: Array, W: Array) -> float:
    return float(np.sum((average - W[:-1]) * np.diff(W)))


def _average_so_far(W: Array) -> Array:
    return np.cumsum(W) / np.arange(1, len(W) + 1)


honest_average = Function(
    lambda W: _against(_average_so_far(W)[:-1], W),
    cases=[
        (np.array([0.0, 1.0, 3.0, 2.0]),),
        (np.array([0.0, -0.5, 0.25, -1.0, -1.5, 0.5]),),
        (np.sin(np.arange(11.0) ** 2),),
    ],
    hint=[
        "Go through each quantity in the holding, and ask when it becomes known.",
        "The holding for step i may use W[0] to W[i], and no later price.",
        "Running totals divided by 1, 2, 3, ... give the averages so far. Leave out the last.",
    ],
    mistakes=[
        (lambda W: _against(W.mean(), W), "The whole year's average is known only at its end."),
        (lambda W: _against(W[:-1].mean(), W), "That average still holds prices from the future."),
        (
            lambda W: _against(_average_so_far(W)[1:], W),
            "Each average includes the price at the end of its step, which is not yet known.",
        ),
        (
            lambda W: _against(np.append(0, _average_so_far(W)[:-2]), W),
            "That is adapted, but the average should include the present price.",
        ),
    ],
)

ratio = Expression(
    [_mu - _nu + _eta**2 - _sigma * _eta, _sigma - _eta],
    hint=[
        "A ratio is a product. Which two factors, and how does each move?",
        "Lesson 03's rule for powers, with n = −1, gives the drift and the diffusion of 1/Y.",
        "Per unit, 1/Y has drift η² − ν and diffusion −η. The product rule adds the two drifts, "
        "and the product of the two diffusions.",
    ],
    mistakes=[
        ([_mu - _nu, _sigma - _eta], "That is ordinary calculus. Two terms of the drift are lost."),
        ([_mu - _nu + _eta**2, _sigma - _eta], "The product rule has a third term."),
        ([_mu - _nu - _sigma * _eta, _sigma - _eta], "1/Y is curved, so it has an Itô term."),
        ([_mu - _nu + _eta**2 + _sigma * _eta, _sigma - _eta], "1/Y falls when Y rises."),
    ],
)


def _chance(w: float, m: float, left: float) -> float:
    return float(2 * norm.cdf((w - m) / np.sqrt(left)))


def _slope(w: float, m: float, left: float) -> float:
    return float(2 * norm.pdf(w - m, scale=np.sqrt(left)))


_BELOW = [(0.0, 1.0, 1.0), (0.3, 0.8, 0.25), (-1.0, 1.5, 4.0), (1.9, 2.0, 0.1)]

touch_forecast = Function(
    _chance,
    cases=_BELOW,
    tolerance=1e-4,
    hint=[
        "From now on the path is a new Wiener process. How far must it climb, and in how long?",
        "The mean of a payment of 1 or 0 is the chance of the 1.",
        "Use the law of the maximum, with m − w for the level and the time left for T.",
    ],
    mistakes=[
        (lambda w, m, left: _chance(w, m, left) / 2, "That counts only the paths that end above."),
        (lambda w, m, left: _chance(0, m, left), "The path starts from w now, not from 0."),
        (lambda w, m, left: _chance(w, m, left**2), "The spread is the root of the time left."),
    ],
)

touch_holding = Function(
    _slope,
    cases=_BELOW,
    tolerance=1e-3,
    hint=[
        "Apply Itô's lemma to the forecast. What multiplies dW?",
        "A martingale has no drift, so its change is its slope in w times dW.",
        "The derivative of N is norm.pdf, and the chain rule brings a factor from inside it.",
    ],
    mistakes=[
        (
            lambda w, m, left: _slope(w, m, left) * np.sqrt(left),
            "The chain rule brings a factor from inside N.",
        ),
        (_chance, "That is the forecast itself. The holding is how fast it changes with w."),
    ],
)


def _wealth(W: Array, m: float, T: float, *, stops: bool = True, peek: int = 0) -> float:
    steps = len(W) - 1
    wealth = _chance(0, m, T)
    for i in range(steps):
        if stops and W[i] >= m:
            break
        wealth += _slope(W[i + peek], m, T * (1 - i / steps)) * (W[i + 1] - W[i])
    return wealth


touch_wealth = Function(
    _wealth,
    cases=[
        (np.array([0.0, 0.4, -0.2, 0.3]), 1.0, 1.0),
        (np.array([0.0, 0.5, 0.9, 0.4, 0.1, 0.6]), 0.8, 2.0),
        (np.array([0.0, -0.3, 0.5, 0.2, 0.7]), 0.5, 0.5),
        (np.array([0.0, 0.6, 1.3]), 1.2, 3.0),
    ],
    tolerance=1e-3,
    hint=[
        "What do you start with, what do you hold over each step, and when do you stop?",
        "Start with the forecast at time 0. Step i starts at W[i], with T − iΔt left.",
        "Loop over the steps. Leave the loop if W[i] ≥ m; otherwise add the holding times ΔW.",
    ],
    mistakes=[
        (
            lambda W, m, T: _wealth(W, m, T, stops=False),
            "After a touch the payment is certain, so hold nothing from then on.",
        ),
        (
            lambda W, m, T: _wealth(W, m, T) - _chance(0, m, T),
            "Those are the gains alone. Add the money that you start with.",
        ),
        (
            lambda W, m, T: _wealth(W, m, T, peek=1),
            "Each holding uses the price at the end of its step, which is not yet known.",
        ),
    ],
)

give_names(globals())
