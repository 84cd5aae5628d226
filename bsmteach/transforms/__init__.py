"""European options by Fourier's transform in ln S and by Laplace's in time (lesson 13).

Both work with the forward price F = S exp((r − q)T), which takes the drift out of the equation.
That is what keeps them accurate at small σ. Merton's and Heston's models are next door, in
`_characteristics.py`.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from .._inputs import Array
from ._characteristics import Characteristic, heston_characteristic, merton_characteristic

__all__ = [
    "fourier_price",
    "fourier_price_from",
    "heston_characteristic",
    "laplace_price",
    "merton_characteristic",
]

_TOLERANCE = 1e-10  # of the Fourier integral, as a fraction of √(FK)
_MOST_MODES = 2**22
_MOST_WORK = 10**9  # modes times strikes
_CHUNK = 2**16


def _lewis(phi: Characteristic, k: Array, Y: float, modes: int) -> Array:
    """Return Lewis's integral for each k = ln(F/K), by the trapezium rule from y = 0 to Y:

        E[min(S_T, K)] / √(FK) = (1/π) ∫ Re[exp(iyk) φ(y − i/2)] / (y² + ¼) dy

    Here φ is the characteristic function of ln(S_T/F).
    """
    h = Y / modes
    total = np.zeros_like(k)
    for y in _points(h, modes, k.size):
        weight = np.where(y == 0, 0.5, 1.0)  # the rule halves its first point
        amplitude = phi(y - 0.5j) / (y**2 + 0.25) * weight
        _check_finite(amplitude, y)
        # Re[exp(iyk) a] = |a| cos(yk + arg a), with a row for each k and a column for each y.
        phase = np.outer(k, y) + np.angle(amplitude)
        total += np.cos(phase) @ np.abs(amplitude)
    # The poles at y = ±i/2 cause an error that is the same in every model, so take it off.
    error_from_poles = 2 * np.cosh(k / 2) / np.expm1(np.pi / h)
    return h / np.pi * total - error_from_poles


def _fourier(
    phi: Characteristic | None,
    S: Array,
    K: Array,
    T: float,
    r: float,
    q: float,
    sign: float,
    modes: int | None,
) -> Any:
    """Price from φ of ln(S_T/F), or from None where S_T is certain."""
    if modes is not None:
        modes = _inputs.count("modes", modes, 1, _MOST_MODES)
    with np.errstate(all="ignore"):
        stock, cash = np.broadcast_arrays(S * np.exp(-q * T), K * np.exp(-r * T))
        _inputs.result([stock, cash])  # raises if either has overflowed
        # A call is the stock less a claim to min(S_T, K), and a put is the cash less that claim.
        # This is the claim's value if S_T is certain, and the most that it can be worth.
        claim = np.array(np.minimum(stock, cash))
        positive = claim > 0
        if phi is not None and positive.any():
            k = np.log(stock[positive]) - np.log(cash[positive])
            scale = np.sqrt(stock[positive]) * np.sqrt(cash[positive])  # √(FK), discounted
            value = scale * _settled_lewis(phi, k, modes)
            claim[positive] = np.clip(value, 0.0, claim[positive])
        return _inputs.result(stock - claim if sign > 0 else cash - claim)


def fourier_price(
    S: ArrayLike,
    K: ArrayLike,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    modes: int | None = None,
) -> Any:
    """Return the Black-Scholes price of a European option, as `fourier_price_from` finds it.

    Parameters
    ----------
    S : float or array
        The stock's price today, in any currency.
    K : float or array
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
    modes : int, optional
        The number of the trapezium rule's steps, out to where φ has died away. Without it, their
        number doubles until the answer settles.

    Returns
    -------
    float or array
        The price, in the currency of S. S and K broadcast, and scalars give a float.

    Examples
    --------
    >>> from bsmteach import transforms
    >>> round(transforms.fourier_price(S=100, K=100, T=1, r=0.05, sigma=0.2), 4)
    10.4506
    """
    sign = _inputs.sign(kind)
    S, K = _inputs.arrays(S=S, K=K)
    T, r, sigma, q = _inputs.scalars(T=T, r=r, sigma=sigma, q=q)
    total_volatility = sigma * np.sqrt(T)

    def normal(z: Any) -> Any:  # ln(S_T/F) has the variance σ²T and the mean −σ²T/2
        return np.exp(-(total_volatility**2) * z * (z + 1j) / 2)

    certain = total_volatility < _inputs.LEAST_TOTAL_VOLATILITY
    return _fourier(None if certain else normal, S, K, T, r, q, sign, modes)


def fourier_price_from(
    characteristic: Characteristic,
    S: ArrayLike,
    K: ArrayLike,
    T: float,
    r: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    modes: int | None = None,
) -> Any:
    """Return the price of a European option in any model, from its characteristic function φ.

    By Lewis's formula,

        call = S e^{−qT} − (√(SK) e^{−rT}/π) ∫₀^∞ Re[(S/K)^{iy} φ(y − i/2)] / (y² + ¼) dy.

    Parameters
    ----------
    characteristic : callable
        φ(z) = E[exp(iz ln(S_T/S))], risk-neutral for this T, r and q. It takes an array of
        complex z, and returns one value for each.
    S : float or array
        The stock's price today, in any currency.
    K : float or array
        The strike, in the same currency.
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    q : float
        The dividend yield per year, continuously compounded.
    kind : {"call", "put"}
        The right to buy at the strike, or the right to sell.
    modes : int, optional
        The number of the trapezium rule's steps, out to where φ has died away. Without it, their
        number doubles until the answer settles.

    Returns
    -------
    float or array
        The price, in the currency of S. S and K broadcast, and scalars give a float.

    Examples
    --------
    In the Black-Scholes model with r = 0.05 and σ = 0.2, ln(S_T/S) is normal. After a year it has
    the mean 0.03 and the variance 0.04.

    >>> import numpy as np
    >>> from bsmteach import transforms
    >>> def phi(z):
    ...     return np.exp(0.03j * z - 0.04 * z**2 / 2)
    >>> transforms.fourier_price_from(phi, S=100, K=[90, 100, 110], T=1, r=0.05).round(2).tolist()
    [16.7, 10.45, 6.04]
    """
    sign = _inputs.sign(kind)
    S, K = _inputs.arrays(S=S, K=K)
    T, r, q = _inputs.scalars(T=T, r=r, q=q)

    def about_forward(z: Any) -> Any:
        return _evaluate(characteristic, z) * np.exp(-1j * z * (r - q) * T)

    _check_risk_neutral(about_forward)
    return _fourier(about_forward if T else None, S, K, T, r, q, sign, modes)


def _talbot(transform: Callable[[Any], Any], n: int) -> float:
    """Invert a Laplace transform at time 1, from n of its values on Talbot's contour.

    The contour is p = Rθ(cot θ + i), and the trapezium rule runs along its upper half.
    """
    R = 2 * n / 5  # Abate and Valkó's choice
    theta = np.pi * np.arange(1, n) / n
    cot = 1 / np.tan(theta)
    contour = theta * (cot + 1j)  # p/R
    slope = 1 + 1j * (theta + (theta * cot - 1) * cot)  # dp/dθ over iR
    # At θ = 0 both tend to 1, and the rule halves that first point.
    p = R * np.append(1, contour)
    weight = np.append(0.5, slope)
    return R / n * np.sum(weight * np.exp(p) * transform(p)).real


def laplace_price(
    S: float,
    K: float,
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    kind: str = "call",
    terms: int = 24,
) -> float:
    """Return the price of a European option by inverting its Laplace transform in time.

    With τ = σ²(T − t)/2 for time, the transform A(F, p) of the undiscounted price solves the
    Cauchy-Euler equation F²A″ − pA = −payoff, whose roots are m = ½ ± ρ with ρ = √(¼ + p). So

        A = payoff/p + √(FK) exp(−ρ |ln(F/K)|) / (2ρp).

    The first term inverts to the payoff. Talbot's contour inverts the second.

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
    terms : int
        The number of points on the contour, from 2 to 48.

    Returns
    -------
    float
        The price, in the currency of S.

    Examples
    --------
    >>> from bsmteach import transforms
    >>> round(transforms.laplace_price(S=100, K=100, T=1, r=0.05, sigma=0.2), 4)
    10.4506
    """
    sign = _inputs.sign(kind)
    S, K, T, r, sigma, q = _inputs.scalars(S=S, K=K, T=T, r=r, sigma=sigma, q=q)
    terms = _inputs.count("terms", terms, 2, 48)  # beyond this, rounding outgrows the gain
    intrinsic = _inputs.certain_price(S, K, T, r, q, sign, False)
    if _inputs.is_certain(S, K, T, sigma):
        return intrinsic

    with np.errstate(all="ignore"):
        tau = (sigma * np.sqrt(T)) ** 2 / 2
        log_stock, log_cash = np.log(S) - q * T, np.log(K) - r * T

        def second_term(p: Any) -> Any:  # discounted, and with today's τ as the unit of time
            rho = np.sqrt(0.25 + p / tau)
            power = (log_stock + log_cash) / 2 - rho * abs(log_stock - log_cash)
            return np.exp(power) / (2 * rho * p)

        time_value = np.maximum(_talbot(second_term, terms), 0.0)
        return _inputs.result(intrinsic + time_value)


# The rest is machinery: where to stop the Fourier integral, and checks on φ.


def _settled_lewis(phi: Characteristic, k: Array, modes: int | None) -> Array:
    """As `_lewis`, choosing Y and, unless they are given, the modes."""
    Y = _upper_limit(phi)
    if Y is None:  # S_T = F, so this is min(F, K)/√(FK)
        return np.exp(-np.abs(k) / 2)
    if modes is not None:
        return _lewis(phi, k, Y, modes)

    # Steps of h repeat the price every 2π/h in k. Start with every strike in the first period.
    modes = max(8, int(Y * np.abs(k).max() / np.pi) + 1)
    coarse = np.full_like(k, np.inf)
    while modes <= _MOST_MODES:
        fine = _lewis(phi, k, Y, modes)
        if (np.abs(fine - coarse) < _TOLERANCE * np.cosh(k / 2)).all():
            return fine
        coarse, modes = fine, 2 * modes
    raise ValueError(
        f"The characteristic function is still alive at z = {Y:.3g}, so the integral needs "
        f"more than {_MOST_MODES:,} modes: give a larger sigma or T (in Heston's model, a larger "
        "v0, or rho further from ±1), or use another method."
    )


def _upper_limit(phi: Characteristic) -> float | None:
    """Return the y beyond which the integral is negligible, or None if S_T is certain."""
    y = np.geomspace(1, 2.0**40, 641)  # 16 trials to each doubling
    size = np.abs(phi(y - 0.5j))
    never_decays = (abs(size - 1) < 1e-14).all()  # to within rounding
    if never_decays:
        return None
    remainder = size / y  # the integral beyond y is at most about this
    too_soon = np.flatnonzero(remainder > _TOLERANCE)
    if too_soon.size == 0:
        return 1.0
    next_trial = min(too_soon[-1] + 1, y.size - 1)
    return y[next_trial]


def _points(h: float, modes: int, strikes: int) -> Iterator[Any]:
    """Yield y = 0, h, 2h, … up to `modes` steps, few enough at a time to keep memory small."""
    if modes * strikes > _MOST_WORK:
        raise ValueError(
            f"S and K hold {strikes:,} contracts, at {modes:,} modes each: "
            f"give at most {_MOST_WORK // modes:,} at a time."
        )
    size = max(16, _CHUNK // strikes)
    for first in range(0, modes + 1, size):
        yield h * np.arange(first, min(first + size, modes + 1))


def _evaluate(characteristic: Characteristic, z: Any) -> Any:
    try:
        return np.asarray(characteristic(z), dtype=complex).reshape(z.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"characteristic failed on an array of complex z ({error}): give a function of "
            "z alone, written with NumPy, that returns one value for each z."
        ) from error


def _check_risk_neutral(phi: Characteristic) -> None:
    """Check that φ(0), the total probability, and φ(−i), the mean of S_T/F, are both 1."""
    z = np.array([0, -1j])
    with np.errstate(all="ignore"):
        # Many closed forms are 0/0 at these very points, so look just beside them too. That
        # alone would not do, since a very fat tail moves φ even there.
        values = phi(np.append(z, z + 1e-12)).real
        at_z, beside_z = values[:2], values[2:]
        total, mean = np.where(abs(at_z - 1) < 1e-9, at_z, beside_z)
    if not abs(total - 1) < 1e-9:
        raise ValueError(f"characteristic(0) is {total:g}, not 1: give E[exp(iz ln(S_T/S))].")
    if not abs(mean - 1) < 1e-9:
        raise ValueError(
            f"characteristic(-1j) is {mean:.10g} times exp((r - q)T), but the two must be equal: "
            "give the function of ln(S_T/S), with the risk-neutral drift and this T, r and q."
        )


def _check_finite(amplitude: Any, y: Array) -> None:
    if not np.isfinite(amplitude).all():
        raise ValueError(
            f"characteristic is not finite at z = {y[~np.isfinite(amplitude)][0]:g} - 0.5j: "
            "check the model's parameters, and write it so that it does not overflow."
        )
