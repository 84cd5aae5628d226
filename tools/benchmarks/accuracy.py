"""The error of `fd.price` away from the course's contract, and the plot of error against time."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bsmteach import fd, formula
from bsmteach.labs import Lab

from . import quantlib
from .measure import ms, seconds, table
from .quantlib import Contract
from .solvers import CALL, CALL_PRICE, PUT

PLOT = Path(__file__).resolve().parents[2] / "docs/images/error-against-time.png"


def seeded(count: int, exercise: str) -> Iterator[Contract]:
    """Yield seeded contracts. Half are near the strike, where short options have their value."""
    rng = np.random.default_rng(1)
    for i in range(count):
        T, sigma = round(2 * 912.5 ** rng.random()) / 365, 0.02 * 50 ** rng.random()
        width = min(np.log(2), 2 * sigma * np.sqrt(T)) if i % 2 else np.log(2)
        yield {
            "S": 100 * np.exp(rng.uniform(-width, width)),
            "K": 100.0,
            "T": T,
            "r": rng.uniform(-0.05, 0.15),
            "sigma": sigma,
            "q": rng.uniform(0, 0.1),
            "kind": str(rng.choice(["call", "put"])),
            "exercise": exercise,
        }


def european(contract: Contract) -> float:
    return formula.price(**{name: contract[name] for name in contract if name != "exercise"})


def worst(exercise: str, oracle: Callable[[Contract], float]) -> list[str]:
    cases = list(seeded(300, exercise))
    errors = [abs(fd.price(**case) - oracle(case)) for case in cases]
    times = seconds(*(partial(fd.price, **case) for case in cases), rounds=1)
    figures = [f"{np.median(errors):.1e}", f"{max(errors):.1e}"]
    return [exercise.title(), *figures, ms(float(np.median(times))), ms(max(times))]


def trace(ax: Any, label: str, calls: list[Any], exact: float, look: str) -> None:
    errors = [abs(call() - exact) for call in calls]
    ax.loglog(1000 * np.array(seconds(*calls, rounds=3)), errors, look, ms=7, label=label)


def draw(left: Any, right: Any) -> None:
    put_price = quantlib.fixed_point(PUT)
    # Each panel's order of QuantLib's error, and its steps to a node: raw, then extrapolated.
    for ax, contract, exact, order, raw_shape, extrapolated_shape in [
        (left, CALL, CALL_PRICE, 2, 0.2, 0.2),
        (right, PUT, put_price, 1, 8, 0.25),
    ]:
        nodes = [50 * 2**n for n in range(7)]
        ours = [partial(fd.price, **contract, intervals=n) for n in nodes[:5]]
        trace(ax, "fd.price, finer grids", ours, exact, "C0o-")
        trace(ax, "fd.price, defaults", [partial(fd.price, **contract)], exact, "k*")

        grid = partial(quantlib.grid, contract)
        raw = [partial(grid, round(raw_shape * n), n) for n in nodes]
        trace(ax, "QuantLib grid", raw if ax is left else raw[:5], exact, "C1s--")
        richardson = partial(quantlib.richardson, grid, order)
        calls = [partial(richardson, round(extrapolated_shape * n), n) for n in nodes]
        trace(ax, "with Richardson", calls[:5] if ax is left else calls, exact, "C2^:")
        if ax is right:
            calls = [partial(quantlib.fixed_point, contract, name) for name in ("fast", "accurate")]
            trace(ax, "QuantLib QdFp", calls, exact, "C3D-.")
        ax.set(xlabel="time (ms)", ylabel="error")
    left.set_title("The European call")
    right.set_title("The American put")


def main() -> None:
    header = ["300 contracts", "Median error", "Worst error", "Median time", "Longest time"]
    table(header, [worst("european", european), worst("american", quantlib.fixed_point)])
    PLOT.write_bytes(Lab(draw, panels=2, height=4.2)._canvas.still([]))
    print(f"Drew docs/images/{PLOT.name}")
