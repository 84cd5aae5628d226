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

    At random times, ln S jumps by a normal amount. With no jumps this is the Black-Scholes model.

    Parameters
    ----------
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    sigma : float
        The volatility per year between jumps: 0.2 for 20%.
    q : float
        The dividend yield per year, continuously compounded.
    intensity : float
        The mean number of jumps in a year.
    jump_mean, jump_std : float
        The mean and the standard deviation of one jump in ln S: -0.1 is a fall of about 10%.

    Returns
    -------
    callable
        φ(z) = E[exp(iz ln(S_T/S))], risk-neutral, for an array of complex z.

    Examples
    --------
    >>> from bsmteach import transforms
    >>> phi = transforms.merton_characteristic(
    ...     T=1, r=0.05, sigma=0.2, intensity=1, jump_mean=-0.1, jump_std=0.15
    ... )
    >>> round(transforms.fourier_price_from(phi, S=100, K=100, T=1, r=0.05), 4)
    12.7613
    """
    T, r, sigma, q, intensity, jump_mean, jump_std = _inputs.scalars(
        T=T, r=r, sigma=sigma, q=q, intensity=intensity, jump_mean=jump_mean, jump_std=jump_std
    )
    _check_not_negative(intensity=intensity, jump_std=jump_std)

    def exponent(z: Any) -> Any:  # ln φ for one year, without any drift
        one_jump = np.expm1(1j * z * jump_mean - np.square(jump_std * z) / 2)  # its own φ, less 1
        diffusion = -np.square(sigma * z) / 2
        return intensity * one_jump + diffusion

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

    The variance v = σ² follows dv = κ(θ − v) dt + ξ√v dW. With ξ = 0 and v0 = θ this is the
    Black-Scholes model.

    Parameters
    ----------
    T : float
        The time to expiry, in years.
    r : float
        The risk-free rate per year, continuously compounded: 0.05 for 5%.
    q : float
        The dividend yield per year, continuously compounded.
    v0 : float
        Today's variance per year: 0.04 for a volatility of 20%.
    kappa : float
        The speed κ at which the variance returns to θ, per year.
    theta : float
        The long-run variance θ, per year.
    xi : float
        The volatility ξ of the variance, per year.
    rho : float
        The correlation ρ between W and the stock's noise, from -1 to 1.

    Returns
    -------
    callable
        φ(z) = E[exp(iz ln(S_T/S))], risk-neutral, for an array of complex z.

    Examples
    --------
    >>> from bsmteach import transforms
    >>> phi = transforms.heston_characteristic(
    ...     T=1, r=0.05, v0=0.04, kappa=2, theta=0.04, xi=0.3, rho=-0.7
    ... )
    >>> round(transforms.fourier_price_from(phi, S=100, K=100, T=1, r=0.05), 4)
    10.3942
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
            if v0 > 0 or kappa * theta > 0:  # otherwise the variance stays at zero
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
    w = z * (z + 1j)
    b = kappa - 1j * rho * xi * z
    # d² = b² + ξ²w, multiplied out, because the terms in z² cancel as ρ nears ±1.
    d = np.sqrt(kappa * (2 * b - kappa) + xi * xi * z * (1j + (1 - rho) * (1 + rho) * z))
    # Where b and d nearly cancel, their sum is better found from (b + d)(b − d) = −ξ²w.
    b_plus_d = np.where(abs(b + d) >= abs(b - d), b + d, -xi * xi * w / (b - d))
    decayed_time = T * _ratio(-np.expm1(-d * T), d * T)  # (1 − exp(−dT))/d, or T at d = 0

    Q = np.exp(-d * T) + b_plus_d * decayed_time / 2
    B = -w * decayed_time / (2 * Q)
    if kappa == 0:
        A = np.zeros_like(z)
    else:
        # For small ξ, Q is near 1, and its logarithm needs the digits of Q − 1.
        Q_less_1 = -xi * xi * w * decayed_time / (2 * b_plus_d)
        log_Q = np.where(abs(Q_less_1) < 0.5, log1p(Q_less_1), np.log(Q))
        A = -w * (kappa / b_plus_d) * (T - decayed_time * _ratio(log_Q, Q_less_1))
    # At w = 0 the solution stays at zero, though the lines above may give 0/0.
    return np.where(w == 0, 0, A), np.where(w == 0, 0, B)


def _ratio(top: Any, bottom: Any) -> Any:
    """Divide two quantities whose ratio tends to 1 as they vanish."""
    return np.where(abs(bottom) < 1e-17, 1, top / bottom)


def _check_moments(p: Any, T: float, kappa: float, xi: float, rho: float) -> None:
    """Refuse a power p whose E[S_T^p] is infinite, where the formula would give a finite number."""
    p = p[(p < 0) | (p > 1)]  # the others are finite in every model
    explosion = _explosion_time(p, kappa, xi, rho)
    if (explosion <= T).any():
        first = np.nanargmin(explosion)
        raise ValueError(
            f"z has the imaginary part {-p[first]:g}, but the mean of S_T to the power "
            f"{p[first]:g} is infinite from T = {explosion[first]:.4g} on, and T is {T:g}: "
            "give z an imaginary part from -1 to 0."
        )


def _explosion_time(p: Any, kappa: float, xi: float, rho: float) -> Any:
    """Return the first T at which `_riccati` has Q = 0, and so B = ∞, for z = −ip."""
    b = kappa - rho * xi * p
    d_squared = b**2 - xi * xi * p * (p - 1)
    size_of_d = np.sqrt(abs(d_squared))
    # With an imaginary d, Q oscillates, and always reaches zero.
    if_imaginary = 2 * np.arctan2(size_of_d, -b) / size_of_d
    # With a real d, it does so only if b is negative, at T = 2 artanh(−d/b)/d.
    d_over_b = size_of_d / b
    if_real = np.where(b < 0, -2 / b * _ratio(np.arctanh(d_over_b), d_over_b), np.inf)
    return np.where(d_squared < 0, if_imaginary, if_real)


def _check_not_negative(**named: float) -> None:
    for name, value in named.items():
        if value < 0:
            raise ValueError(f"{name} is {value:g}: give zero or a positive number.")
