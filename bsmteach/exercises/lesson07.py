"""The checks for lesson 07's exercises. They give the answers away."""

from functools import partial

import numpy as np
import sympy as sp

from .. import formula
from . import Expression, Function, Number, Options
from ._exercise import give_names
from ._progress import progress as progress

__all__ = [
    "chooser_greeks",
    "chooser_price",
    "chooser_switch",
    "gamma_near_expiry",
    "neutral_hedge",
    "squared_stock",
    "strike_slope",
    "week_later",
]

_S, _K, _sigma, _left = sp.symbols("S K sigma left", positive=True)
_r, _q = sp.symbols("r q", real=True)
_LEFT = {_left: sp.Symbol("T", positive=True) - sp.Symbol("t", real=True)}

_CALL = formula.greeks(100, 100, 1, 0.05, 0.2)


def _change(
    move: float = 2, gamma_share: float = 0.5, dsigma: float = -0.03, dt: float = 5 / 252
) -> float:
    by_stock = _CALL.delta * move + gamma_share * _CALL.gamma * move**2
    return by_stock + _CALL.vega * dsigma + _CALL.theta * dt


week_later = Number(
    _change(),
    tolerance=0.005,
    hint=[
        "Three inputs have changed. Which Greek goes with each, and in what unit is it?",
        "The changes are dS = 2, dσ = −0.03 and dt = 5/252. The stock's move gets two terms.",
        "Add Δ dS, ½Γ dS², vega × dσ and Θ dt.",
    ],
    mistakes=[
        (_change(dt=5), "Θ is per year, so five trading days are dt = 5/252."),
        (
            _change(dt=5 / 365),  # by chance, within 0.2% of the true change
            "If you divided by 365: these are trading days, and a year has 252 of them. "
            "If you found the true change from the formula: the question asks for the estimate.",
        ),
        (_change(dsigma=-3), "Vega is per unit of σ, so three points are dσ = −0.03."),
        (_change(dsigma=0.03), "The volatility fell, so dσ is negative."),
        (_change(gamma_share=0), "The term ½Γ dS² is missing."),
        (_change(gamma_share=1), "The term in Γ has a factor ½, as in Taylor's series."),
        (_change(dt=0), "Five days have passed too. The term Θ dt is missing."),
        (_change(dt=-5 / 252), "Θ already holds the sign of the decay, so dt is positive."),
    ],
)

gamma_near_expiry = Options(
    "rises, then falls",
    mistakes={
        "rises": "That is so at the strike. With a minute left and S = 110, can Δ still change?",
        "falls": "It ends at zero. But the hump grows taller before it gets too narrow for 110.",
    },
    hint=[
        "Picture gamma's hump against S. What happens to its height and its width as expiry nears?",
        "The hump gets taller and narrower around the strike. "
        "The stock stays 10% above the strike.",
        "Its width is about σ√T, which starts at 20%. "
        "Think of 110 inside the hump, and later outside.",
    ],
)


def _chance(sign: int) -> sp.Expr:
    total_volatility = _sigma * sp.sqrt(_left)
    d = (sp.log(_S / _K) + (_r - _q) * _left) / total_volatility + sign * total_volatility / 2
    return (1 + sp.erf(d / sp.sqrt(2))) / 2


strike_slope = Expression(
    -sp.exp(-_r * _left) * _chance(-1),
    hint=[
        "The lesson has one rule for the derivative of C by any input. Does it cover K?",
        "Of that rule's three terms, which hold K? Look only at what stands after each ∂.",
        "Only the second does. Differentiate the discounted strike by K, and keep the "
        "factor before it.",
    ],
    where=_LEFT,
    mistakes=[
        (-_chance(-1), "The strike is paid at expiry, so its discount factor stays."),
        (-sp.exp(-_r * _left) * _chance(1), "The strike multiplies N(d₂), not N(d₁)."),
    ],
)

squared_stock = Expression(
    _S**2 * sp.exp((_r + _sigma**2) * _left),
    hint=[
        "The rule asks for the average of the payoff. Is that the payoff of the average?",
        "Square the risk-neutral S at expiry. That doubles the whole of its exponent.",
        "Average the random part by 𝔼[exp(cZ)] = exp(c²/2), with c = 2σ√left, and then discount.",
    ],
    where=_LEFT,
    mistakes=[
        (_S**2 * sp.exp(_r * _left), "That is the square of the mean, not the mean of the square."),
        (_S**2 * sp.exp((2 * _r + _sigma**2) * _left), "That is the average payoff. Discount it."),
        (
            _S**2 * sp.exp((_r + 2 * _sigma**2) * _left),
            "The exponent's drift is r − σ²/2, and squaring doubles all of it.",
        ),
    ],
)


def _hedge(S: float, T: float, other_T: float, count_other: bool = True) -> tuple[float, float]:
    own, other = (formula.greeks(S, 100, life, 0.05, 0.2) for life in (T, other_T))
    calls = -own.gamma / other.gamma
    return calls, -own.delta - count_other * calls * other.delta


neutral_hedge = Function(
    _hedge,
    cases=[(100.0, 1.0, 0.25), (110.0, 0.5, 2.0), (90.0, 2.0, 1.0)],
    tolerance=3e-3,
    hint=[
        "A position's Greeks are the sums of its parts' Greeks. What are Δ and Γ for a share?",
        "A share has Γ = 0, so only the second call can cancel your Γ. Choose the calls first.",
        "Solve own Γ + calls × other Γ = 0. Then solve own Δ + calls × other Δ + shares = 0.",
    ],
    mistakes=[
        (
            partial(_hedge, count_other=False),
            "The calls that you added have a Δ of their own, which the shares must cancel too.",
        ),
        (
            lambda *case: tuple(-amount for amount in _hedge(*case)),
            "Those amounts copy your call. To cancel it, change both signs.",
        ),
        (lambda *case: _hedge(*case)[::-1], "Return the calls first, and then the shares."),
        (
            lambda S, T, other_T: _hedge(S, other_T, T),
            "You own the call that expires in T years, and trade the other one.",
        ),
    ],
)

chooser_switch = Expression(
    _K * sp.exp((_q - _r) * _left),
    where=_LEFT,
    hint=[
        "You do not need either price. Which relation gives the difference between them?",
        "Put-call parity, with dividends, gives C − P as a straight line in S.",
        "Set S exp(−q left) − K exp(−r left) to zero, and solve for S.",
    ],
    mistakes=[
        (_K, "The payoffs are equal there. But the strike and the share change hands only later."),
        (_K * sp.exp(-_r * _left), "That is right for q = 0. Use parity with dividends."),
        (_K * sp.exp((_r - _q) * _left), "It is the forward price of S that must equal K."),
    ],
)


def _chooser(
    S: float,
    K: float,
    wait: float,
    T: float,
    r: float,
    sigma: float,
    q: float,
    *,
    scaled: bool = True,
    shifted: bool = True,
) -> float:
    later = T - wait
    strike = K * np.exp(shifted * (q - r) * later)
    put = formula.price(S, strike, wait, r, sigma, q=q, kind="put")
    return float(formula.price(S, K, T, r, sigma, q=q) + np.exp(-scaled * q * later) * put)


def _chosen_today(
    S: float, K: float, wait: float, T: float, r: float, sigma: float, q: float
) -> float:
    return float(max(formula.price(S, K, T, r, sigma, q=q, kind=kind) for kind in ("call", "put")))


_CHOOSERS = [
    (100.0, 100.0, 0.25, 1.0, 0.05, 0.2, 0.0),
    (45.0, 60.0, 0.7, 2.0, 0.01, 0.4, 0.06),
    (120.0, 110.0, 1.2, 1.5, 0.08, 0.25, 0.03),
]

chooser_price = Function(
    _chooser,
    cases=_CHOOSERS,
    tolerance=1e-3,
    hint=[
        "Write P − C on the day of the choice by parity. "
        "How does it depend on that day's stock price?",
        "Take out the factor that multiplies S. What is left is the price of part (a), less S.",
        "So add exp(−q(T − wait)) puts to the call. "
        "They expire at wait, with the strike of part (a).",
    ],
    mistakes=[
        (
            partial(_chooser, scaled=False),
            "With dividends, parity gives a little less than one put.",
        ),
        (partial(_chooser, shifted=False), "The put's strike is the price that you found in (a)."),
        (_chosen_today, "That is the value of choosing today. The right to wait is worth more."),
        (
            lambda S, K, wait, T, *rest: _chooser(S, K, T, T, *rest),
            "That is a call and a put together. The holder must give up one of them before expiry.",
        ),
    ],
)


def _chooser_greeks(
    S: float, K: float, wait: float, T: float, r: float, sigma: float, q: float, *, unit: float = 1
) -> tuple[float, float]:
    later = T - wait
    call = formula.greeks(S, K, T, r, sigma, q=q)
    put = formula.greeks(S, K * np.exp((q - r) * later), wait, r, sigma, q=q, kind="put")
    puts = np.exp(-q * later)
    return call.delta + puts * put.delta, unit * (call.vega + puts * put.vega)


chooser_greeks = Function(
    _chooser_greeks,
    cases=_CHOOSERS,
    tolerance=3e-3,
    hint=[
        "A Greek is a derivative of the price, and part (b) wrote the price as a sum.",
        "Neither the puts' number nor their strike depends on S or σ, so the parts' "
        "Greeks just add.",
        "Call formula.greeks where part (b) called formula.price, and combine .delta and "
        ".vega alike.",
    ],
    mistakes=[
        (partial(_chooser_greeks, unit=0.01), "That vega is per point. Give it per unit of σ."),
        (lambda *case: _chooser_greeks(*case)[::-1], "Return delta first, and then vega."),
    ],
)

give_names(globals())
