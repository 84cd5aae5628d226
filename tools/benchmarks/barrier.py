"""`fd.price_payoff`: its worst errors and its times, on several families of contracts.

The tests hold the same contracts to the documented bounds.
"""

import csv
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import QuantLib as ql

from bsmteach import fd, formula

from .measure import ms, seconds, table
from .quantlib import Contract, parts

HAUG = Path(__file__).resolve().parents[3] / "shared/reference/barrier_haug.csv"
KNOCK_OUT: Contract = dict(S=100, K=100, T=1, r=0.05, sigma=0.2, q=0.0, kind="call", upper=130)

Cases = Iterator[tuple[Contract, float]]  # contracts, each with its price from elsewhere


def ours(contract: Contract) -> float:
    """Price a call or put, or the contract's own "payoff" if it has one."""
    terms = dict(contract)
    K, sign = terms.pop("K"), 1 if terms.pop("kind") == "call" else -1
    return fd.price_payoff(terms.pop("payoff", lambda S: np.maximum(sign * (S - K), 0)), **terms)


def knock_out(contract: Contract, *grid: int) -> float:
    """By QuantLib's formulas, or for one barrier by its grid of so many steps and nodes."""
    _, process, payoff, exercise = parts(contract)
    lower, upper, rebate = contract.get("lower"), contract.get("upper"), contract.get("rebate", 0)
    if lower and upper:
        option = ql.DoubleBarrierOption(
            ql.DoubleBarrier.KnockOut, lower, upper, 0, payoff, exercise
        )
        option.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process, 20))
        return option.NPV()
    side = ql.Barrier.DownOut if lower else ql.Barrier.UpOut
    option = ql.BarrierOption(side, lower or upper, rebate, payoff, exercise)
    engine = ql.FdBlackScholesBarrierEngine if grid else ql.AnalyticBarrierEngine
    option.setPricingEngine(engine(process, *grid))
    return option.NPV()


def with_dividends(contract: Contract, steps: int, nodes: int) -> float:
    """By QuantLib's grid. Every date is a whole number of days away."""
    today, process, payoff, exercise = parts(contract)
    dates = [today + round(365 * t) for t, _ in contract["dividends"]]
    schedule = ql.DividendVector(dates, [cash for _, cash in contract["dividends"]])
    option = ql.VanillaOption(payoff, exercise)
    option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, schedule, steps, nodes, 2))
    return option.NPV()


def seeded(count: int) -> Iterator[tuple[Contract, np.random.Generator]]:
    """Yield calls and puts with σ from 0.05 to 0.6 and T from a week to three years."""
    rng = np.random.default_rng(18)
    for i in range(count):
        T, sigma = round(7 * 156 ** rng.random()) / 365, rng.uniform(0.05, 0.6)
        S = rng.uniform(90, 110)
        K = S * math.exp(sigma * math.sqrt(T) * rng.uniform(-1, 1))
        r, q, kind = rng.uniform(-0.02, 0.1), rng.uniform(0, 0.06), ("call", "put")[i % 2]
        yield dict(S=S, K=K, T=T, r=r, sigma=sigma, q=q, kind=kind), rng


def haug(count: int) -> Cases:
    with HAUG.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["barrier_type"].endswith("out")]
    for row in rows[:count]:
        side = "lower" if row["barrier_type"] == "downout" else "upper"
        columns = dict(S="spot", K="strike", T="t", r="r", sigma="vol", q="q", rebate="rebate")
        contract = {name: float(row[c]) for name, c in (columns | {side: "barrier"}).items()}
        yield {**contract, "kind": row["type"]}, float(row["value"])


def barriers(count: int) -> Cases:
    for i, (c, rng) in enumerate(seeded(count)):
        down, up = np.exp(c["sigma"] * math.sqrt(c["T"]) * rng.uniform(0.02, 2.5, 2))
        if i % 3 == 2:  # QuantLib's formula needs the strike between the barriers, and no rebate
            c |= {"lower": min(c["S"], c["K"]) / down, "upper": max(c["S"], c["K"]) * up}
        else:
            c |= {"lower": c["S"] / down} if i % 3 else {"upper": c["S"] * up}
            c |= {"r": abs(c["r"]), "rebate": rng.uniform(0, 5)}  # its rebate can fail at r < 0
        yield c, knock_out(c)


def digitals(count: int) -> Cases:
    for c, _ in seeded(count):
        total_vol = c["sigma"] * math.sqrt(c["T"])
        log_moneyness = math.log(c["S"] / c["K"]) + (c["r"] - c["q"]) * c["T"]
        d2 = log_moneyness / total_vol - total_vol / 2
        exact = 10 * math.exp(-c["r"] * c["T"]) * math.erfc(-d2 / math.sqrt(2)) / 2
        yield c | {"payoff": lambda S, K=c["K"]: 10.0 * (S > K)}, exact


def square_root(count: int) -> Cases:
    for c, _ in seeded(count):
        c["q"] = c["r"]  # QuantLib's CEV process has no drift
        _, process, payoff, exercise = parts(c)
        option = ql.VanillaOption(payoff, exercise)
        option.setPricingEngine(ql.AnalyticCEVEngine(c["S"], 2.5, 0.5, process.riskFreeRate()))
        yield c | {"sigma": lambda S, t: 2.5 / np.sqrt(S)}, option.NPV()


def in_time(count: int) -> Cases:
    """σ goes from a to b, in a straight line or in one jump. Only the mean of σ² matters."""
    for i, (c, rng) in enumerate(seeded(count)):
        a, b, T, share = c["sigma"], rng.uniform(0.05, 0.6), c["T"], rng.random()
        if i % 4 < 2:
            variance = (a * a + a * b + b * b) / 3
            c["sigma"] = lambda S, t, a=a, slope=(b - a) / T: a + slope * t
        else:
            variance = share * a * a + (1 - share) * b * b
            c["sigma"] = lambda S, t, a=a, b=b, date=share * T: a if t < date else b
        constant: Contract = c | {"sigma": math.sqrt(variance)}
        yield c, formula.price(**constant)


def dividends(count: int) -> Cases:
    for i, (c, rng) in enumerate(seeded(count)):
        days = round(365 * c["T"])
        dates = np.unique(rng.integers(1, days, 3))
        c["dividends"] = [(day / 365, rng.uniform(0.2, 3)) for day in dates.tolist()]
        c["exercise"] = "american" if i % 4 < 2 else "european"
        # Its American error is of first order in the time step, so extrapolate that away.
        steps = days * math.ceil(1000 / days)
        coarse, fine = (with_dividends(c, n, 1600) for n in (steps, 2 * steps))
        yield c, 2 * fine - coarse


FAMILIES = {
    "Knock-outs with a rebate, against Haug's table": (haug, 36),
    "One or two barriers, against QuantLib's formulas": (barriers, 300),
    "A digital that pays 10, against the formula": (digitals, 100),
    "σ = 2.5/√S, against QuantLib's CEV formula": (square_root, 100),
    "σ that depends on t, against the formula": (in_time, 100),
    "Cash dividends, European and American, against QuantLib's grid": (dividends, 24),
}


def main() -> None:
    rows = []
    for name, (family, count) in FAMILIES.items():
        if family is not haug or HAUG.exists():
            cases = list(family(count))
            worst = max(abs(ours(contract) - price) for contract, price in cases)
            times = seconds(*(partial(ours, contract) for contract, _ in cases), rounds=1)
            rows.append([name, len(cases), f"{worst:.1e}", ms(float(np.median(times)))])
    table(["Contracts", "How many", "Worst error", "Median time"], rows)
