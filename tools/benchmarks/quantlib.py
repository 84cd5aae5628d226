"""QuantLib's engines, called with the course's arguments."""

from collections.abc import Callable
from typing import Any

import QuantLib as ql

Contract = dict[str, Any]  # the arguments of fd.price


def parts(contract: Contract, sigma: Any = None) -> tuple[Any, Any, Any, Any]:
    """Return QuantLib's today, process, payoff and exercise. `sigma` is a quote that can move."""
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2020)
    days, spot = ql.Actual365Fixed(), ql.QuoteHandle(ql.SimpleQuote(contract["S"]))
    rates = contract.get("q", 0.0), contract["r"]
    level = contract["sigma"] if sigma is None else ql.QuoteHandle(sigma)
    process = ql.BlackScholesMertonProcess(
        spot,
        *(ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days)) for rate in rates),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), level, days)),
    )
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, contract["kind"].title()), contract["K"])
    expiry = today + round(365 * contract["T"])
    if contract.get("exercise") == "american":
        return today, process, payoff, ql.AmericanExercise(today, expiry)
    return today, process, payoff, ql.EuropeanExercise(expiry)


def price(contract: Contract, engine: Callable[[Any], Any]) -> float:
    _, process, payoff, exercise = parts(contract)
    option = ql.VanillaOption(payoff, exercise)
    option.setPricingEngine(engine(process))
    return option.NPV()


def grid(contract: Contract, steps: int, nodes: int) -> float:
    """FdBlackScholesVanillaEngine, with two damping steps to tame the payoff's kink."""
    return price(contract, lambda process: ql.FdBlackScholesVanillaEngine(process, steps, nodes, 2))


def richardson(solve: Callable[[int, int], float], order: int, steps: int, nodes: int) -> float:
    """Extrapolate from this grid and one twice as fine, for an engine whose error has this order.

    The order is 2 for a European option, and 1 with early exercise or a barrier.
    """
    coarse, fine = solve(steps, nodes), solve(2 * steps, 2 * nodes)
    return fine + (fine - coarse) / (2**order - 1)


def fixed_point(contract: Contract, scheme: str = "highPrecision") -> float:
    """QdFpAmericanEngine, which solves an integral equation for the exercise boundary."""
    engine = ql.QdFpAmericanEngine
    return price(contract, lambda process: engine(process, getattr(engine, f"{scheme}Scheme")()))
