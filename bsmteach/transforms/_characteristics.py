"""The characteristic functions of Merton's model (lesson 14) and Heston's (lesson 20).

Each is φ(z) = E[exp(iz ln(S_T/S))], risk-neutral. `transforms` exports them, and prices from them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log1p  # NumPy's loses the digits of a small complex number

from .. import _inputs

Characteristic = Callable[[Any], Any]

_LOOKS_LIKE_PERCENT = 4.0  # for a variance, from this size up


def merton_characteristic(
    T: float,
    r: float,
    sigma: float,
    *,
    q: float = 0.0,
    intensity: float = 0.0,
    jump_mean: float = 0.0,
    jump_std: float = 0.0,
) -> Characteristic:
    """Return φ for Merton's model, to give to `fourier_price_from`.

    On average `intensity` times a year, ln S jumps by a normal amount with mean `jump_mean` and
    standard deviation `jump_std`. With no jumps this is the Black-Scholes model.
    """
    T, r, sigma, q, intensity, jump_mean, jump_std = _inputs.scalars(
        T=T, r=r, sigma=sigma, q=q, intensity=intensity, jump_mean=jump_mean, jump_std=jump_std
    )
    _check_not_negative(intensity=intensity, jump_std=jump_std)

    def exponent(z: Any) -> Any:
        jumps = np.expm1(1j * z * jump_mean - np.square(jump_std * z) / 2)
        return intensity * jumps - np.square(sigma * z) / 2

    def characteristic(u: ArrayLike) -> Any:
        z = np.asarray(u)
        drift = r - q - exponent(-1j)  # so that the stock grows at r − q, jumps included
        return np.exp(T * (1j * z * drift + exponent(z)))

    return characteristic


def heston_characteristic(
    T: float,
    r: float,
    *,
    q: float = 0.0,
    v0: float,
    kappa: float,
    theta: float,
    xi: float,
    rho: float,
) -> Characteristic:
    """Return φ for Heston's model, to give to `fourier_price_from`.

    The variance v = σ² starts at `v0` and follows dv = κ(θ − v) dt + ξ√v dW, where W has the
    correlation ρ with the stock's noise. With ξ = 0 and v0 = θ this is the Black-Scholes model.
    """
    T, r, q, v0, kappa, theta, xi, rho = _inputs.scalars(
        T=T, r=r, q=q, v0=v0, kappa=kappa, theta=theta, xi=xi, rho=rho
    )
    _check_not_negative(v0=v0, kappa=kappa, theta=theta, xi=xi)
    if abs(rho) > 1:
        raise ValueError(f"rho is {rho!r}: give a correlation from -1 to 1, such as -0.7.")
    for name, value in (("v0", v0), ("theta", theta)):
        if value >= _LOOKS_LIKE_PERCENT:
            _inputs.warn(
                f"{name} = {value:g} is a variance, and means a volatility of {value**0.5:.0%}. "
                f"For a volatility of 20%, write {name}=0.04."
            )

    def characteristic(u: ArrayLike) -> Any:
        z = np.asarray(u, dtype=complex)
        if not np.isfinite(z).all():
            raise ValueError(f"z is {z[~np.isfinite(z)][0]}: give finite numbers.")
        with np.errstate(all="ignore"):
            exponent = 1j * z * (r - q) * T
            if v0 or kappa * theta:  # otherwise the variance stays at zero
                _check_moments(-z.imag, T, kappa, xi, rho)
                A, B = _riccati(z, T, kappa, xi, rho)
                exponent = exponent + theta * A + v0 * B
            phi = np.exp(exponent)
        if not np.isfinite(phi).all():
            raise ValueError(
                f"Heston's function overflows at z = {z[~np.isfinite(phi)][0]:g}: check that T "
                "is in years, and that r, q, v0, kappa, theta and xi are decimals per year."
            )
        return phi

    return characteristic


def _riccati(z: Any, T: float, kappa: float, xi: float, rho: float) -> tuple[Any, Any]:
    """Solve B′ = ξ²B²/2 − bB − w/2 and A′ = κB from A = B = 0, and return both at time T.

    This is lesson 20's solution, with A divided by θ, arranged never to divide by ξ. It uses
    exp(−dT), not exp(dT), so that the logarithm's argument does not wind round zero.
    """
    w, b = z * (z + 1j), kappa - 1j * rho * xi * z
    # d² = b² + ξ²w, multiplied out, because the terms in z² cancel as ρ nears ±1.
    d = np.sqrt(kappa * (2 * b - kappa) + xi * xi * z * (1j + (1 - rho) * (1 + rho) * z))
    # (b + d)(b − d) = −ξ²w, so the smaller factor can be had without a subtraction.
    total = np.where(abs(b + d) >= abs(b - d), b + d, -xi * xi * w / (b - d))
    span = T * _over(-np.expm1(-d * T), d * T)  # (1 − exp(−dT))/d
    Q = np.exp(-d * T) + total * span / 2
    A, B = np.zeros_like(z), -w * span / (2 * Q)
    if kappa:
        excess = -xi * xi * w * span / (2 * total)  # Q − 1
        log_Q = np.where(abs(excess) < 0.5, log1p(excess), np.log(Q))
        A = -w * (kappa / total) * (T - span * _over(log_Q, excess))
    return np.where(w == 0, 0, A), np.where(w == 0, 0, B)


def _over(top: Any, bottom: Any) -> Any:
    """Divide two quantities whose ratio tends to 1 as they vanish."""
    return np.where(abs(bottom) < 1e-17, 1, top / bottom)


def _check_moments(p: Any, T: float, kappa: float, xi: float, rho: float) -> None:
    """Refuse a power p whose E[S_T^p] is infinite, where the formula would give a finite number."""
    p = p[(p < 0) | (p > 1)]  # the others are finite in every model
    b = kappa - rho * xi * p
    square = b**2 - xi * xi * p * (p - 1)
    d = np.sqrt(abs(square))
    # B is infinite from the first time at which Q is zero.
    real_roots = np.where(b < 0, -2 / b * _over(np.arctanh(d / b), d / b), np.inf)
    explosion = np.where(square < 0, 2 * np.arctan2(d, -b) / d, real_roots)
    if (explosion <= T).any():
        first = np.nanargmin(explosion)
        raise ValueError(
            f"z has the imaginary part {-p[first]:g}, but the mean of S_T to the power "
            f"{p[first]:g} is infinite from T = {explosion[first]:.4g} on, and T is {T:g}: "
            "give z an imaginary part from -1 to 0."
        )


def _check_not_negative(**named: float) -> None:
    for name, value in named.items():
        if value < 0:
            raise ValueError(f"{name} is {value:g}: give zero or a positive number.")
