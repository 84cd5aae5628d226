"""Binomial trees for European and American options (lesson 10).

Each of M steps multiplies the stock by u or by d. The option is worth the discounted mean of its
two next values, under the probability p that makes the stock grow at the rate r − q.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _inputs
from ._inputs import Array
from ._inputs.tuples import no_arithmetic

__all__ = ["Lattice", "lattice", "price"]

_MOST_STEPS = 50_000
_MOST_STORED_STEPS = 2_000


class _Tree(NamedTuple):
    M: int
    u: float
    d: float
    p: float
    discount: float  # over one step
    stock: Callable[[int], Array]  # the prices S u^j d^(i − j) after i steps, lowest first


def _work_backward(tree: _Tree, K: float, sign: float, american: bool) -> Iterator[Array]:
    """Yield the option's values f, row by row from expiry back to today."""
    up, down = tree.discount * tree.p, tree.discount * (1 - tree.p)
    f = np.maximum(sign * (tree.stock(tree.M) - K), 0.0)
    yield f
    for i in reversed(range(tree.M)):
        f = up * f[1:] + down * f[:-1]
        if american:
            f = np.maximum(f, sign * (tree.stock(i) - K))  # exercise or wait
        yield f


def _tree(S: float, T: float, r: float, sigma: float, q: float, M: int, tilt: float) -> _Tree:
    """Return the tree with u = exp(tilt + σ√Δt) and d = exp(tilt − σ√Δt). CRR's has no tilt."""
    dt = T / M
    jump = sigma * np.sqrt(dt)
    u, d = np.exp(tilt + jump), np.exp(tilt - jump)
    # This is p = (exp((r − q)Δt) − d)/(u − d), in a form that keeps its digits at small σ.
    p = (np.expm1((r - q) * dt - tilt) - np.expm1(-jump)) / (2 * np.sinh(jump))
    # Without its tilt, every node is S times exp(n σ√Δt), for a whole n from −M to M. Nodes
    # beyond e^±300 carry no weight, and would overflow.
    ladder = np.exp(np.clip(jump * np.arange(-M, M + 1), -300, 300))

    def stock(i: int) -> Array:
        rungs = ladder[M - i : M + i + 1 : 2]  # n = −i, −i + 2, …, i
        return S * np.exp(tilt * i) * rungs

    return _Tree(M, float(u), float(d), float(p), np.exp(-r * dt), stock)


def _centring(S: float, K: float, T: float, r: float, sigma: float, q: float, M: int) -> float:
    """Return the tilt nearest to the stock's growth that puts K midway between two last nodes."""
    dt = T / M
    growth, jump = (r - q) * dt, sigma * np.sqrt(dt)
    lowest_node = M * (growth - jump)  # as ln(S_T/S), if the tilt were just the growth
    above_lowest = np.log(K) - np.log(S) - lowest_node
    # The last row's nodes are two jumps apart, so it has to move by at most one jump.
    above_node_below = above_lowest % (2 * jump)
    above_midpoint = above_node_below - jump
    return growth + above_midpoint / M


def price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    exercise: str = "european",
    steps: int | None = None,
    method: str = "extrapolated",
) -> float:
    """Return the price of a call or put on a binomial tree, keeping one row of it at a time.

    Parameters
    ----------
    S : float
        The stock's price today, in any currency.
    K : float
        The strike, in the same currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    exercise : {"european", "american"}
        Whether the holder may exercise only at expiry, or at any step.
    steps : int, optional
        The number of steps in time, up to 50,000. Without it, the contract sets their number.
    method : {"extrapolated", "centred", "crr"}
        - "crr": plain Cox-Ross-Rubinstein, u = exp(σ√Δt) = 1/d. Its error zigzags with `steps`,
          because the strike falls at a different place between the last row's nodes each time.
        - "centred": the tree drifts with the forward price, and is tilted to put the strike midway
          between two nodes of the last row. Its error stays close to a constant over `steps`.
        - "extrapolated": the lesson's cure. Two trees with odd numbers of steps, `steps` (or one
          more) and about half as many, have u and d multiplied by (K/S)^(1/M). Richardson's
          extrapolation then removes the c/M from their errors. Where that tilt would do harm, as
          it does far from the money, two "centred" trees take their place.

    Returns
    -------
    float
        The price, in the currency of S.

    Examples
    --------
    >>> from bsmteach import tree
    >>> round(tree.price(S=100, K=100, T=1, r=0.05, sigma=0.2, kind="put"), 2)
    5.57
    >>> round(tree.price(100, 100, 1, 0.05, 0.2, kind="put", exercise="american"), 2)
    6.09
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    _inputs.one_of("method", method, ("extrapolated", "centred", "crr"))
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    if steps is not None:
        steps = _inputs.count("steps", steps, 2 if method == "extrapolated" else 1, _MOST_STEPS)
    if _inputs.is_certain(S, K, T, sigma):
        return _inputs.certain_price(S, K, T, r, q, sign, american)
    _inputs.total_volatility(T, sigma, "a tree")
    steps = steps or _enough_steps(T, r, sigma, q, american)

    def today(tree: _Tree) -> float:
        (f,) = deque(_work_backward(tree, K, sign, american), maxlen=1)  # only one row is kept
        return f[0]

    with np.errstate(all="ignore"):
        if method != "extrapolated":
            return _inputs.result(today(_named_tree(S, K, T, r, sigma, q, steps, method)))
        M1, M2 = _odd(steps // 2), _odd(steps)
        gain = _exercise_gain(r, q, sign) if american else 0.0
        if _can_tilt_to_strike(S, K, T, r, sigma, q, M1, gain):
            # Both last rows have K in their very middle, so both errors have the same c.
            to_strike = np.log(K) - np.log(S)
            tilt1, tilt2 = to_strike / M1, to_strike / M2
        else:
            tilt1 = _centring(S, K, T, r, sigma, q, M1)
            tilt2 = _centring(S, K, T, r, sigma, q, M2)
        f1 = today(_tree(S, T, r, sigma, q, M1, tilt1))
        f2 = today(_tree(S, T, r, sigma, q, M2, tilt2))
        extrapolated = f2 + (f2 - f1) * M1 / (M2 - M1)  # the lesson's (M2 f2 − M1 f1)/(M2 − M1)
        # Extrapolation can overshoot the least that an option is worth, its price at σ = 0.
        lower_bound = _inputs.certain_price(S, K, T, r, q, sign, american)
        return _inputs.result(np.maximum(extrapolated, lower_bound))


@no_arithmetic
class Lattice(NamedTuple):
    """Every node of a tree. Entry [i][j] is the node reached by j up-moves in i steps.

    Attributes
    ----------
    stock, value : list of arrays
        The stock's price and the option's value at each node, in the currency of S.
    exercised : list of arrays of bool
        Where the holder exercises, early or at expiry.
    u, d : float
        The factors by which one step up or down multiplies the stock.
    p : float
        The risk-neutral probability of a step up.

    Examples
    --------
    >>> from bsmteach import tree
    >>> nodes = tree.lattice(S=100, K=100, T=1, r=0.05, sigma=0.2, steps=1)
    >>> round(nodes.u, 4), round(nodes.d, 4), round(nodes.p, 4)
    (1.2214, 0.8187, 0.5775)
    """

    stock: list[Array]
    value: list[Array]
    exercised: list[NDArray[np.bool_]]
    u: float
    d: float
    p: float


def lattice(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    exercise: str = "european",
    steps: int = 4,
    method: str = "crr",
) -> Lattice:
    """Return every node of a small tree, to draw it or to study it.

    Parameters
    ----------
    S : float
        The stock's price today, in any currency.
    K : float
        The strike, in the same currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year: 0.2 for 20%.
    q : float
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    exercise : {"european", "american"}
        Whether the holder may exercise only at expiry, or at any step.
    steps : int
        The number of steps in time, up to 2,000.
    method : {"crr", "centred"}
        Where the nodes lie, as in `price`.

    Returns
    -------
    Lattice
        The stock, the option and the decision to exercise at each node, with u, d and p.

    Examples
    --------
    >>> from bsmteach import tree
    >>> nodes = tree.lattice(100, 100, 1, 0.05, 0.2, kind="put", exercise="american", steps=2)
    >>> nodes.stock[1].round(2).tolist()  # after one step, down or up
    [86.81, 115.19]
    >>> nodes.value[1].round(2).tolist(), nodes.exercised[1].tolist()
    ([13.19, 0.0], [True, False])
    """
    sign, american = _inputs.sign(kind), _inputs.is_american(exercise)
    _inputs.one_of("method", method, ("crr", "centred"))
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    steps = _inputs.count("steps", steps, 1, _MOST_STORED_STEPS)
    if _inputs.is_certain(S, K, T, sigma):
        raise ValueError(
            f"S is {S:g}, K is {K:g}, T is {T:g} and sigma is {sigma:g}, which leaves no tree to "
            "draw: give positive values, or use tree.price for the limit."
        )
    _inputs.total_volatility(T, sigma, "a tree")

    with np.errstate(all="ignore"):
        tree = _named_tree(S, K, T, r, sigma, q, steps, method)
        value = [_inputs.result(row) for row in _work_backward(tree, K, sign, american)]
        value.reverse()  # today first
        stock = [_inputs.result(tree.stock(i)) for i in range(steps + 1)]
    exercised = []
    for i in range(steps + 1):
        may_exercise = american or i == steps
        equals_payoff = value[i] == sign * (stock[i] - K)
        exercised.append(may_exercise & equals_payoff & (value[i] > 0))
    return Lattice(stock, value, exercised, tree.u, tree.d, tree.p)


# The rest is machinery.


def _named_tree(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, method: str
) -> _Tree:
    """Return the tree that `method` names, unless its p is no probability."""
    if method != "crr":
        return _tree(S, T, r, sigma, q, M, _centring(S, K, T, r, sigma, q, M))
    tree = _tree(S, T, r, sigma, q, M, tilt=0.0)
    if not 0 <= tree.p <= 1:
        raise ValueError(
            f"steps is {M}, which makes the up-probability {tree.p:.4g}, outside [0, 1]: with "
            f"sigma = {sigma:g} and r - q = {r - q:g}, give more than "
            f"{T * np.square((r - q) / sigma):,.0f} steps, or use method='centred'."
        )
    return tree


def _odd(steps: int) -> int:
    return steps if steps % 2 else steps + 1


def _exercise_gain(r: float, q: float, sign: float) -> float:
    """Return the most that early exercise earns a year, as a rate. At zero it never pays."""
    received, given_up = (q, r) if sign > 0 else (r, q)
    return max(received, 0.0) + max(-given_up, 0.0)


def _can_tilt_to_strike(
    S: float, K: float, T: float, r: float, sigma: float, q: float, M: int, gain: float
) -> bool:
    """Return whether the lesson's tilt is safe, and more accurate than `_centring`."""
    total_volatility = sigma * np.sqrt(T)
    # From the forward price to the strike, in standard deviations.
    distance = abs(np.log(K) - np.log(S) - (r - q) * T) / total_volatility
    # At a distance of √M, p would reach 0 or 1. Past 3, the tilt costs more than it gains.
    is_near = distance <= min(0.75 * np.sqrt(M), 3)
    # Where early exercise earns much, its boundary stands nearly still and sets the error. Nodes
    # that drift across it average that error out.
    exercise_earns_little = gain * T <= 0.3 * total_volatility
    return is_near and exercise_earns_little


def _enough_steps(T: float, r: float, sigma: float, q: float, american: bool) -> int:
    """Return a number of steps that keeps the error within 1e-4 of the contract's size."""
    # A tree allows exercise only once a step, which can cost a part of one step's interest.
    interest = max(abs(r), abs(q), abs(r - q)) * T if american else 0.0
    total_variance = (sigma * np.sqrt(T)) ** 2
    steps = max(1000, 200 * total_variance, 8000 * interest)
    if steps > _MOST_STEPS:
        raise ValueError(
            f"T is {T:g} with r = {r:g} and q = {q:g}, so early exercise needs more than "
            f"{_MOST_STEPS:,} steps: check the units, or give steps to accept a coarser tree."
        )
    return round(steps)
