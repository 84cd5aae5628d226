"""The checks for lesson 02's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp
from scipy.stats import norm

from .. import paths
from .._inputs import Array
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "best_fraction",
    "better_step",
    "chance_of_loss",
    "mixed_growth",
    "price_variance",
    "rebalanced_wealth",
    "repaired_fit",
    "tripled_fund",
]

_S0, _sigma, _t = sp.symbols("S0 sigma t", positive=True)
_mu, _r, _w = sp.symbols("mu r w", real=True)

chance_of_loss = Number(
    norm.cdf(-0.35 / (0.3 * 10**0.5)),
    tolerance=0.004,
    hint=[
        "The price is not normal. Which function of it is?",
        "The stock has lost if ln(S_t/S_0) < 0. Find that logarithm's mean and deviation.",
        "They are (μ − σ²/2)t and σ√t. How many deviations is 0 from the mean? Put that into N.",
    ],
    mistakes=[
        (norm.cdf(-0.8 / (0.3 * 10**0.5)), "The logarithm grows at μ − σ²/2, not at μ."),
        (norm.cdf(-0.35 / 3), "The standard deviation is σ√t, not σt."),
        (norm.cdf(-1.25 / (0.3 * 10**0.5)), "The correction σ²/2 is subtracted from μ."),
        (norm.cdf(0.35 / (0.3 * 10**0.5)), "That is the chance of a gain."),
        (norm.cdf(-0.35 / 0.9), "σ²t is the variance. Divide by its square root."),
        (norm.cdf(-0.035 / 0.3), "That is the chance after one year."),
    ],
)

tripled_fund = Options(
    "shrinks",
    hint=[
        "Write down the fund's return over one step. Is it still a GBM?",
        "Both terms of the return are tripled. What are the fund's drift and volatility?",
        "They are 3μ and 3σ. Find the sign of the drift less half the volatility squared.",
    ],
    mistakes={
        "grows faster": "Its mean does. But what does tripling σ do to σ²/2?",
        "grows more slowly": "It is worse than that. Work out μ − σ²/2 for the fund.",
    },
)

_squared_mean = _S0**2 * sp.exp(2 * _mu * _t)
price_variance = Expression(
    _squared_mean * (sp.exp(_sigma**2 * _t) - 1),
    hint=[
        "A variance is the mean of the square, less the square of the mean. Which do you know?",
        "Square the solution. It is again a constant times e^(aZ). What is a now?",
        "The square is S0² e^((2μ − σ²)t) e^(aZ), with a = 2σ√t. Take its mean, less (S0 e^(μt))².",
    ],
    mistakes=[
        (_squared_mean * sp.exp(_sigma**2 * _t), "That is E[S²]. Subtract the mean squared."),
        (sp.sqrt(_squared_mean * (sp.exp(_sigma**2 * _t) - 1)), "That is the standard deviation."),
        (_sigma**2 * _t, "That is the variance of ln S, not of S."),
        (_S0**2 * _sigma**2 * _t, "That holds only for a short time. Use the exact solution."),
        (
            _squared_mean * (sp.exp(2 * _sigma**2 * _t) - 1),
            "Squaring doubles the whole exponent, including its −σ²t/2.",
        ),
    ],
)


def _fit(S: Array, dt: float, power: float = 0.5, correction: float = 0.5) -> tuple[float, float]:
    log_returns = np.diff(np.log(S))
    sigma = log_returns.std() / dt**power
    return log_returns.mean() / dt + correction * sigma**2, sigma


repaired_fit = Function(
    _fit,
    cases=[
        (paths.gbm(100, 0.1, 0.4, *paths.wiener(20, 2000, seed=1))[0], 0.01),
        (paths.gbm(50, -0.2, 0.8, *paths.wiener(8, 2000, seed=2))[0], 0.004),
    ],
    tolerance=1e-3,  # so that ddof=1 is accepted too
    hint=[
        "Use the exact solution to write down one log return.",
        "How does its standard deviation depend on Δt? Is its mean really μΔt?",
        "It has mean (μ − σ²/2)Δt and standard deviation σ√Δt. Solve for σ first, and then for μ.",
    ],
    mistakes=[
        (partial(_fit, power=1, correction=0), "Both errors are still there. Start with sigma."),
        (partial(_fit, power=1), "The standard deviation grows as √Δt, not as Δt."),
        (partial(_fit, correction=0), "sigma is right, but your mu is the median's growth rate."),
        (partial(_fit, correction=-0.5), "The log returns give μ − σ²/2, so add σ²/2 back."),
        (partial(_fit, correction=1), "The drag is half of σ²."),
        (lambda S, dt: _fit(S, dt)[::-1], "Return mu first, and sigma second."),
    ],
)


def _step(
    S: float, mu: float, sigma: float, dt: float, dW: float, squared: float = 0.5, drag: float = 0.5
) -> float:
    return S * (1 + mu * dt + sigma * dW + sigma**2 * (squared * dW**2 - drag * dt))


better_step = Function(
    _step,
    cases=[(100.0, 0.1, 0.4, 0.25, 0.3), (80.0, -0.05, 0.8, 0.1, -0.6), (3.0, 0.6, 1.5, 0.5, 0.1)],
    hint=[
        "Look again at the series of the exact step, under “Why one half?”.",
        "That series is the factor by which one step multiplies the price. Keep one more term.",
        "Add σ²(ΔW² − Δt)/2 to Euler's factor, and multiply the whole by S.",
    ],
    mistakes=[
        (partial(_step, squared=0, drag=0), "That is Euler's step. Add the term that it misses."),
        (partial(_step, drag=0), "The new term must have mean zero: subtract Δt from ΔW²."),
        (partial(_step, squared=1, drag=1), "The series of e^y has y²/2. Did you lose the 2?"),
        (
            lambda S, mu, sigma, dt, dW: paths.gbm(S, mu, sigma, dt, dW),
            "That is the exact step, which few equations have. Use its series instead.",
        ),
        (
            lambda S, mu, sigma, dt, dW: _step(S, mu, sigma, dt, dW, 0.5 / S, 0.5 / S),
            "The new term is a return, like the others. Multiply it by S too.",
        ),
        (
            lambda S, mu, sigma, dt, dW: _step(S, mu, sigma, dt, dW) - S,
            "That is the change in the price. Return the next price.",
        ),
    ],
)


def _rebalanced(S: Array, w: float, r: float, dt: float) -> float:
    return float(np.prod(w * S[1:] / S[:-1] + (1 - w) * np.exp(r * dt)))


rebalanced_wealth = Function(
    _rebalanced,
    cases=[
        (np.array([100.0, 200.0, 100.0]), 0.5, 0.0, 1.0),
        (np.array([40.0, 31.0, 45.0, 52.0, 47.0]), 0.3, 0.08, 0.5),
        (np.array([5.0, 6.5]), 0.9, 0.03, 2.0),
    ],
    hint=[
        "Follow a wealth of 1 through a single step. What becomes of each of its two parts?",
        "Each step starts with the same split, so each multiplies the wealth by a factor.",
        "The factor is w × new price / old price, plus (1 − w) e^(r dt). Multiply them all.",
    ],
    mistakes=[
        (
            lambda S, w, r, dt: w * S[-1] / S[0] + (1 - w) * np.exp(r * dt * (len(S) - 1)),
            "That splits the money once and leaves it. Split it afresh after every step.",
        ),
        (lambda S, w, r, dt: _rebalanced(S, w, 0, dt), "The money in the bank earns interest."),
        (
            lambda S, w, r, dt: _rebalanced(S, w, np.log1p(r * dt), 1),
            "Nearly: the bank's factor is e^(r dt), not 1 + r dt.",
        ),
        (lambda S, w, r, dt: _rebalanced(S, w, r, 1), "A step earns interest for dt years."),
        (lambda S, w, r, dt: _rebalanced(S, 1 - w, r, dt), "w is the fraction in the stock."),
        (
            lambda S, w, r, dt: (S[-1] / S[0]) ** w * np.exp((1 - w) * r * dt * (len(S) - 1)),
            "That mixes the log returns. Money adds, so mix the returns themselves.",
        ),
    ],
)

_mixed_drift = _r + _w * (_mu - _r)
mixed_growth = Expression(
    _mixed_drift - _w**2 * _sigma**2 / 2,
    hint=[
        "Your return is a weighted average of the stock's return and the bank's.",
        "Collect its terms in Δt and in ΔW. They are the drift and the volatility of a new GBM.",
        "The drift is wμ + (1 − w)r and the volatility is wσ. Subtract the drag on your wealth.",
    ],
    mistakes=[
        (_mixed_drift, "That is the growth rate of the mean. The median suffers a drag."),
        (
            _mixed_drift - _w * _sigma**2 / 2,
            "Your volatility is wσ, and the drag squares all of it.",
        ),
        (_mixed_drift - _sigma**2 / 2, "That is the stock's drag. Your wealth is less volatile."),
        (_w * _mu - _w**2 * _sigma**2 / 2, "The rest of the wealth earns interest."),
        (_r + _w * _mu - _w**2 * _sigma**2 / 2, "Only the fraction 1 − w earns interest."),
    ],
)

best_fraction = Function(
    lambda mu, sigma, r: np.clip((mu - r) / sigma**2, 0, 1),
    cases=[(0.08, 0.4, 0.0), (0.13, 0.6, 0.04), (0.1, 0.2, 0.05), (0.01, 0.3, 0.03)],
    tolerance=5e-3,  # so that a search in steps of 0.01 is accepted too
    hint=[
        "Sketch your growth rate from part (b) against w. What shape is it?",
        "Its top is where its slope is zero. What if that point is outside the allowed range?",
        "Solve μ − r − wσ² = 0, and use np.clip to keep the result between 0 and 1.",
    ],
    mistakes=[
        (lambda mu, sigma, r: (mu - r) / sigma**2, "Keep the fraction between 0 and 1."),
        (lambda mu, sigma, r: min((mu - r) / sigma**2, 1), "A negative fraction is a short sale."),
        (lambda mu, sigma, r: max((mu - r) / sigma**2, 0), "A fraction above 1 needs a loan."),
        (
            lambda mu, sigma, r: np.clip(mu / sigma**2, 0, 1),
            "Money in the stock gives up the bank's interest. Only μ − r counts.",
        ),
        (
            lambda mu, sigma, r: np.clip(2 * (mu - r) / sigma**2, 0, 1),
            "There the growth has fallen back to r. The top of the parabola is half way.",
        ),
    ],
)

give_names(globals())
