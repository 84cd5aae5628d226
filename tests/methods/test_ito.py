import numpy as np
import pytest
import sympy as sp

from bsmteach import ito

S, t, sigma = sp.symbols("S t sigma", positive=True)
W, mu = sp.symbols("W mu", real=True)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((W**2, W, t, 0, 1), (1, 2 * W)),
        ((sp.exp(W - t / 2), W, t, 0, 1), (0, sp.exp(W - t / 2))),
        ((sp.log(S), S, t, mu * S, sigma * S), (mu - sigma**2 / 2, sigma)),
        ((1 / S, S, t, mu * S, sigma * S), ((sigma**2 - mu) / S, -sigma / S)),
        ((7, S, t, mu * S, sigma * S), (0, 0)),
        ((S * sp.Abs(mu), S, t, 1, 0), (sp.Abs(mu), 0)),
    ],
)
def test_known_differentials(arguments, expected):
    for found, wanted in zip(ito.lemma(*arguments), expected, strict=True):
        assert sp.simplify(found - wanted) == 0


def test_drift_and_diffusion_are_the_mean_and_deviation_of_one_short_step():
    f, a, b = sp.sin(S * t) + S**3, t - S**2, t * sp.sqrt(S)
    now, dt = {S: 1.3, t: 0.7}, 1e-7
    Z, weights = np.polynomial.hermite_e.hermegauss(9)
    after = 1.3 + float(a.subs(now)) * dt + float(b.subs(now)) * np.sqrt(dt) * Z
    change = sp.lambdify((S, t), f)(after, 0.7 + dt) - float(f.subs(now))
    found = ito.lemma(f, S, t, a, b)
    mean, square = (np.average(change**power, weights=weights) / dt for power in (1, 2))
    assert float(found.drift.subs(now)) == pytest.approx(mean, rel=1e-5)
    assert float(found.diffusion.subs(now)) == pytest.approx(np.sqrt(square), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("S**2", S, t, 0, 1), "without quotes"),
        ((np.log, S, t, 0, 1), "f is"),
        ((S, S, t, None, 1), "a is None"),
        ((S, 100, t, 0, 1), "X is 100"),
        ((S, S, S, 0, 1), "both S"),
        ((sp.Symbol("S") ** 2, S, t, 0, 1), "Two different symbols are named S"),
        ((sp.Max(S - 100, 0), S, t, 0, 1), "kink"),
        ((sp.Piecewise((S, S > 1), (1, True)), S, t, 0, 1), "kink"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        ito.lemma(*arguments)
