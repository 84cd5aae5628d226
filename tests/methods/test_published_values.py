"""The methods against Haug's and Longstaff and Schwartz's tables."""

import numpy as np
import pytest

from bsmteach import american, fd, formula, tree
from tests.helpers.published_values import BERMUDAN_PUTS, EUROPEAN, GREEKS, KNOCK_OUTS, REBATE


@pytest.mark.parametrize(("contract", "price"), EUROPEAN)
def test_european_prices(contract, price):
    assert formula.price(**contract) == pytest.approx(price, abs=1e-4)


@pytest.mark.parametrize(("name", "contract", "value"), GREEKS)
def test_greeks(name, contract, value):
    greeks = formula.greeks(**contract)
    ours = greeks._asdict() | {
        "elasticity": greeks.delta * contract["S"] / formula.price(**contract),
        "theta per day": greeks.theta / 365,
        "dividend rho": -contract["T"] * contract["S"] * greeks.delta,
    }
    assert ours[name] == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(("barrier", "contract", "price"), KNOCK_OUTS)
def test_knock_outs(barrier, contract, price):
    sign = 1 if contract["kind"] == "call" else -1
    side = "upper" if barrier > contract["S"] else "lower"
    market = {name: contract[name] for name in ("S", "T", "r", "sigma", "q")}

    def payoff(S):
        return np.maximum(sign * (S - contract["K"]), 0)

    ours = fd.price_payoff(payoff, **market, **{side: barrier}, rebate=REBATE)
    assert ours == pytest.approx(price, abs=2e-4)


@pytest.mark.parametrize(("contract", "bermudan"), BERMUDAN_PUTS)
def test_an_american_put_is_worth_a_little_more_than_the_bermudan(contract, bermudan):
    for price in american.price(**contract), tree.price(**contract, exercise="american"):
        assert -1e-3 < price - bermudan < 1e-2
