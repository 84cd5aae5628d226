"""American prices and implied volatilities, beside QuantLib's QdFp engine."""

from functools import cache, partial
from typing import Any

import numpy as np
import QuantLib as ql
from scipy.optimize import newton

from bsmteach import american, implied

from .measure import table
from .quantlib import parts
from .solvers import HEADER, Call, Rows, compare

Terms = dict[str, Any]  # the arguments of american.price, each an array


def contracts(count: int) -> Terms:
    """Seeded calls and puts from a week to two years, in whole days as QuantLib needs."""
    rng = np.random.default_rng(0)
    S, r, sigma, q = rng.uniform([70, 0, 0.1, 0], [130, 0.08, 0.6, 0.05], (count, 4)).T.copy()
    K, T = np.full(count, 100.0), rng.integers(7, 731, count) / 365
    kind = rng.choice(["call", "put"], count)
    return {"S": S, "K": K, "T": T, "r": r, "sigma": sigma, "q": q, "kind": kind}


def rows(terms: Terms) -> list[Terms]:
    columns = [column.tolist() for column in terms.values()]
    return [dict(zip(terms, row, strict=True)) for row in zip(*columns, strict=True)]


class QdFp:
    """One contract in QuantLib's quickest form: every object is built before the clock starts."""

    def __init__(self, contract: Terms, scheme: str = "accurate") -> None:
        self.sigma = ql.SimpleQuote(contract["sigma"])
        _, process, payoff, exercise = parts(contract | {"exercise": "american"}, self.sigma)
        self.option = ql.VanillaOption(payoff, exercise)
        self.option.setPricingEngine(ql.QdFpAmericanEngine(process, _scheme(scheme)))

    def price(self) -> float:
        self.option.recalculate()  # or it would return the last answer
        return self.option.NPV()

    def volatility(self, quote: float, near: float) -> float:
        """Invert this engine by secants. QuantLib's own impliedVolatility would use its grid."""

        def miss(sigma: float) -> float:
            self.sigma.setValue(sigma)
            return self.option.NPV() - quote

        return newton(miss, near, x1=0.99 * near, tol=1e-6, disp=False)


@cache
def _scheme(name: str) -> Any:
    return getattr(ql.QdFpAmericanEngine, f"{name}Scheme")()


def precise(terms: Terms) -> Any:
    return np.array([QdFp(row, "highPrecision").price() for row in rows(terms)])


def price_each(options: list[QdFp]) -> Any:
    return np.array([option.price() for option in options])


def prices() -> Rows:
    terms = contracts(1000)
    exact, ours = precise(terms), partial(american.price, **terms)
    accurate, fast = ([QdFp(row, scheme) for row in rows(terms)] for scheme in ("accurate", "fast"))
    peers: dict[str, Call] = {
        "QdFp, accurate": partial(price_each, accurate),
        "QdFp, fast": partial(price_each, fast),
    }
    yield from compare("1,000 prices", ours, peers, exact)

    singles = rows(terms)[:100]
    yield from compare(
        "100 prices, one to a call",
        lambda: np.array([american.price(**row) for row in singles]),
        {"QdFp, accurate": partial(price_each, accurate[:100])},
        exact[:100],
    )


def volatilities() -> Rows:
    """Quotes with at least a cent of time value. The peer also starts from the European answer."""
    terms = contracts(7000)
    quotes = precise(terms)
    usable = np.flatnonzero(quotes > american.price(**terms | {"sigma": 0.0}) + 0.01)[:5000]
    terms, quotes = {name: column[usable] for name, column in terms.items()}, quotes[usable]
    peers, sigma = [QdFp(row) for row in rows(terms)], terms.pop("sigma")

    def theirs() -> Any:
        starts = implied.volatility(quotes, **terms)
        return np.array(list(map(QdFp.volatility, peers, quotes, starts)))

    ours = partial(implied.volatility, quotes, **terms, exercise="american")
    return compare("5,000 volatilities", ours, {"Secants on QdFp, accurate": theirs}, sigma)


def main() -> None:
    table(HEADER, [*prices(), *volatilities()])
