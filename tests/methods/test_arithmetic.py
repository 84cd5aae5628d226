"""Arithmetic on a result that is a tuple gives the right numbers, or a TypeError."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from bsmteach import fem, formula, ito, montecarlo, paths, tree

CONTRACT = {"S": 100.0, "K": 100.0, "T": 1.0, "r": 0.05, "sigma": 0.2}
CALL, PUT = formula.greeks(**CONTRACT), formula.greeks(**CONTRACT, kind="put")


def by_bumping(calls, puts):
    """Return the Greeks of a position, from central differences of its price."""

    def value(name, h):
        bumped = CONTRACT | {name: CONTRACT[name] + h}
        return calls * formula.price(**bumped) + puts * formula.price(**bumped, kind="put")

    def slope(name):
        return (value(name, 1e-5) - value(name, -1e-5)) / 2e-5

    gamma = (value("S", 0.01) - 2 * value("S", 0) + value("S", -0.01)) / 0.01**2
    return slope("S"), gamma, slope("sigma"), -slope("T"), slope("r")


@pytest.mark.parametrize(
    ("position", "calls", "puts"),
    [
        (lambda: CALL + PUT, 1, 1),
        (lambda: CALL - PUT, 1, -1),
        (lambda: -CALL, -1, 0),
        (lambda: +PUT, 0, 1),
        (lambda: 2 * CALL, 2, 0),
        (lambda: PUT * 0.5, 0, 0.5),
        (lambda: PUT / 4, 0, 0.25),
        (lambda: sum([CALL, PUT, PUT]), 1, 2),
        (lambda: np.float64(1.5) * CALL + PUT * np.int64(3), 1.5, 3),
        (lambda: sum(n * g for n, g in zip(np.array([2, -3]), [CALL, PUT], strict=True)), 2, -3),
    ],
)
def test_greeks_add_and_scale_as_positions_do(position, calls, puts):
    assert type(position()) is formula.Greeks
    assert position() == pytest.approx(by_bumping(calls, puts), rel=1e-6, abs=1e-6)


def test_greeks_of_arrays_add_to_those_of_one_option():
    forwards = formula.greeks(**CONTRACT | {"S": [100, 100]}) - PUT
    assert forwards.delta == pytest.approx([1, 1]) and forwards.vega == pytest.approx([0, 0])


@pytest.mark.parametrize(
    "misuse", [lambda: CALL + 1, lambda: 1 - CALL, lambda: CALL * PUT, lambda: 1 / CALL]
)
def test_other_arithmetic_on_greeks_is_refused(misuse):
    with pytest.raises(TypeError):
        misuse()


def test_greeks_are_still_a_tuple_and_an_array_beside_an_array():
    delta, *_, rho = CALL
    assert (delta, rho) == (CALL[0], CALL._asdict()["rho"]) == (CALL.delta, CALL.rho)
    assert ("call", *CALL, 1) == ("call",) + CALL + (1,)
    assert pickle.loads(pickle.dumps(CALL)) == CALL
    assert list(pd.DataFrame([CALL, PUT])["delta"]) == [CALL.delta, PUT.delta]
    units = np.array([1, 1, 0.01, 1 / 365, 0.01])
    assert (CALL * units).tolist() == (units * CALL).tolist() == (np.array(CALL) * units).tolist()
    assert (np.zeros(5) + CALL).tolist() == list(CALL) and np.abs(PUT)[0] == -PUT.delta


def test_differentials_add_and_scale():
    S, t, mu, sigma = sp.symbols("S t mu sigma", positive=True)
    df, dS = (ito.lemma(f, S, t, mu * S, sigma * S) for f in (S**2, S))
    hedged = df - 2 * S * dS
    assert (hedged.drift.expand(), hedged.diffusion.expand()) == (sigma**2 * S**2, 0)
    assert sum([dS, dS]) == 2 * dS == (2 * mu * S, 2 * sigma * S)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tree.lattice(**CONTRACT),
        lambda: fem.solve(100, 1, 0.05, 0.2, elements=4, steps=4),
        lambda: fem.matrices([0, 1, 2]),
        lambda: paths.wiener(1, 4),
        lambda: montecarlo.Estimate(10.0, 0.5).interval,
    ],
)
def test_other_results_are_neither_joined_nor_repeated(make):
    result = make()
    for misuse in (lambda: result + make(), lambda: 2 * result, lambda: result * 2):
        with pytest.raises(TypeError, match="take out the part"):
            misuse()
    assert len(("name",) + result + (1,)) == len(result) + 2


def test_an_interval_is_still_a_plain_pair():
    interval = montecarlo.Estimate(10.0, 0.5).interval
    assert repr(interval) == "(9.02, 10.98)" and pickle.loads(pickle.dumps(interval)) == interval
    assert interval * np.array([1, 2]) == pytest.approx([9.02, 21.96])
