"""Each solver beside its peer, at the same error."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from pyvolr import bs as pyvolr
from scipy.special import ndtr
from vollib.black_scholes.implied_volatility import implied_volatility as vollib_volatility

from bsmteach import fd, formula, heat, implied

from . import barrier, quantlib
from .measure import ms, seconds, table
from .quantlib import Contract

COURSE = {"S": 100.0, "K": 100.0, "T": 1.0, "r": 0.05, "sigma": 0.2}
CALL: Contract = COURSE | {"kind": "call", "exercise": "european"}
PUT: Contract = COURSE | {"kind": "put", "exercise": "american"}
CALL_PRICE = 10.450583572185565
HEADER = ["Work", "Peer", "Ours", "Peer's", "Our speed", "Our error", "Peer's error"]

Call = Callable[[], Any]
Rows = Iterator[list[str]]


def compare(work: str, ours: Call, peers: dict[str, Call], exact: Any) -> Rows:
    """Yield a row for each peer. Ours is timed once, taking turns with all of them."""

    def error(call: Call) -> str:
        return f"{np.max(np.abs(call() - exact)):.1e}"

    our_error = error(ours)
    our_time, *times = seconds(ours, *peers.values(), rounds=5)
    for (name, peer), time in zip(peers.items(), times, strict=True):
        speed = f"{time / our_time:.3g}×"
        yield [work, name, ms(our_time), ms(time), speed, our_error, error(peer)]


def cheapest_grid(
    solve: Callable[[int, int], float], exact: float, tolerance: float, shapes: Sequence[float]
) -> tuple[int, int]:
    """Return the peer's least steps × nodes that meets the tolerance, over several proportions.

    The next finer grid must meet it too, so that a chance cancellation does not count.
    """
    found = []
    for nodes_per_step in shapes:
        passed = None
        for size in 20 * 1.2 ** np.arange(32):
            grid = round(size / nodes_per_step**0.5), 2 * round(size * nodes_per_step**0.5 / 2)
            good = abs(solve(*grid) - exact) <= tolerance
            if good and passed:
                found.append(passed)
                break
            passed = grid if good else None
    return min(found, key=np.prod)


def tuned(
    name: str,
    solve: Callable[[int, int], float],
    exact: float,
    tolerance: float,
    shapes: Sequence[float],
) -> dict[str, Call]:
    """Return a peer on its cheapest grid, under a name that gives the grid's steps × nodes."""
    steps, nodes = cheapest_grid(solve, exact, tolerance, shapes)
    return {f"{name} to {tolerance:.0e}, {steps:,} × {nodes:,}": partial(solve, steps, nodes)}


def european_call() -> Rows:
    raw = partial(quantlib.grid, CALL)
    extrapolated = partial(quantlib.richardson, raw, 2)
    peers = tuned("Richardson", extrapolated, CALL_PRICE, 1e-6, [2, 5])
    peers |= tuned("Raw grid", raw, CALL_PRICE, 1e-6, [3, 5, 10])
    return compare("European call", partial(fd.price, **CALL), peers, CALL_PRICE)


def american_put() -> Rows:
    exact, raw = quantlib.fixed_point(PUT), partial(quantlib.grid, PUT)
    extrapolated = partial(quantlib.richardson, raw, 1)
    peers = tuned("Richardson", extrapolated, exact, 1e-4, [2, 4, 8])
    peers |= tuned("Richardson", extrapolated, exact, 1e-5, [2, 4, 8])
    peers["QdFp, accurate"] = partial(quantlib.fixed_point, PUT, "accurate")
    return compare("American put", partial(fd.price, **PUT), peers, exact)


def knock_out() -> Rows:
    raw = partial(barrier.knock_out, barrier.KNOCK_OUT)
    exact = raw()  # with no grid, it uses the formula
    extrapolated = partial(quantlib.richardson, raw, 1)
    peers = tuned("Richardson", extrapolated, exact, 1e-4, [2, 4, 8])
    peers |= tuned("Richardson", extrapolated, exact, 1e-5, [2, 4, 8])
    return compare("Knock-out call", partial(barrier.ours, barrier.KNOCK_OUT), peers, exact)


def implicit_surface() -> Rows:
    N, M, call = 200, 2000, heat.Transform(100, 1, 0.05, 0.2)
    x, dx = np.linspace(np.log(0.2), np.log(5), N + 1, retstep=True)
    tau, dtau = np.linspace(0, call.tau_max, M + 1, retstep=True)

    def dense() -> Any:
        delta, u = dtau / dx**2, call.edge(x, tau[:, None])
        A = (1 + 2 * delta) * np.eye(N - 1) - delta * (np.eye(N - 1, k=1) + np.eye(N - 1, k=-1))
        for n in range(M):
            known = u[n, 1:-1].copy()
            known[[0, -1]] += delta * u[n + 1, [0, -1]]
            u[n + 1, 1:-1] = np.linalg.solve(A, known)
        return call.to_price(u, x, tau[:, None])[-1]

    def ours() -> Any:
        grid: Any = {"S_min": 20, "S_max": 500, "intervals": N, "steps": M, "frame": "alpha-beta"}
        return fd.surface(100, 1, 0.05, 0.2, scheme="implicit", **grid).f[0]

    exact = formula.price(100 * np.exp(x), 100, 1, 0.05, 0.2)
    return compare("Implicit surface, 200 × 2,000", ours, {"A dense solve a step": dense}, exact)


def contracts(count: int) -> tuple[Any, ...]:
    """Return S, K, T, r and sigma, with strikes within 3 σ√T, where the price determines σ."""
    rng = np.random.default_rng(0)
    S, T, r, sigma = rng.uniform([50, 0.02, 0, 0.05], [150, 5, 0.1, 1], (count, 4)).T.copy()
    return S, S * np.exp(r * T + rng.uniform(-3, 3, count) * sigma * np.sqrt(T)), T, r, sigma


def volatilities() -> Rows:
    S, K, T, r, sigma = contracts(100_000)
    price, terms = formula.price(S, K, T, r, sigma), (S, K, T, r)
    rows = np.transpose([price, *terms]).tolist()
    peers = {
        "pyvolr": lambda: pyvolr.implied_vol(price, "c", *terms),
        "vollib": lambda: np.array([vollib_volatility(*row, "c") for row in rows]),
    }
    ours = partial(implied.volatility, price, *terms)
    return compare("100,000 implied volatilities", ours, peers, sigma)


def prices() -> Rows:
    S, K, T, r, sigma = contracts(1_000_000)

    def bare() -> Any:
        total_vol = sigma * np.sqrt(T)
        d1 = (np.log(S / K) + (r + sigma**2 / 2) * T) / total_vol
        return S * ndtr(d1) - K * np.exp(-r * T) * ndtr(d1 - total_vol)

    ours = partial(formula.price, S, K, T, r, sigma)
    return compare("1,000,000 formula prices", ours, {"Bare NumPy": bare}, bare())


def main() -> None:
    table(HEADER, [*european_call(), *american_put(), *knock_out()])
    table(HEADER, [*implicit_surface(), *volatilities(), *prices()])
