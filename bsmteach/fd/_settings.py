"""Machinery: the arguments of a call once they are checked, and the limits on a grid's size."""

import math
from typing import NamedTuple

from .. import _inputs
from .._inputs import Array

_SCHEMES = ("explicit", "implicit", "crank-nicolson")
_MOST_NODES = _MOST_STEPS = 1_000_000
_MOST_COMPUTED = 1_000_000_000  # values on one grid
_MOST_STORED = 20_000_000  # values in one table: 160 MB

# Below this σ√T no grid is laid, and the price is that at sigma = 0, which is within 1e-9 of the
# stock's price. It is above the other methods' limit, because with early exercise a narrower grid
# can settle on a wrong price.
NARROWEST_GRID = 1e-9


class Contract(NamedTuple):
    """An option and its market, already checked. `sign` is +1 for a call and -1 for a put."""

    K: float
    T: float
    r: float
    sigma: float
    q: float
    sign: float

    @property
    def total_volatility(self) -> float:
        """σ√T, the standard deviation of ln S at expiry."""
        return self.sigma * math.sqrt(self.T)

    @property
    def drift(self) -> float:
        """ν, the risk-neutral drift of ln S, per year."""
        return self.r - self.q - self.sigma**2 / 2

    @property
    def is_certain(self) -> bool:
        """Whether randomness has no effect on the price, so that no grid is needed."""
        return self.K == 0 or self.total_volatility < NARROWEST_GRID

    def mesh_ratio(self, dx: float, dt: float) -> float:
        """Return δ = Δτ/Δx² for a step of dt years."""
        return self.sigma**2 / 2 * dt / dx**2


class Method(NamedTuple):
    """How to step in time, already checked."""

    scheme: str
    rannacher: int
    allow_unstable: bool

    @property
    def may_fail(self) -> bool:
        """Whether the caller has asked to see what the explicit scheme gives, however wrong."""
        return self.scheme == "explicit" and self.allow_unstable

    @property
    def first_order(self) -> bool:
        """Whether the error falls only in proportion to the time step."""
        return self.scheme in ("explicit", "implicit")

    def check_stable(self, delta: float, steps: int, most: float = 0.5) -> None:
        """Refuse an explicit step whose mesh ratio is past the limit of stability."""
        unstable = delta > most * (1 + 1e-12)  # rounding must not refuse exactly ½
        if unstable and self.scheme == "explicit" and not self.allow_unstable:
            raise ValueError(
                f"delta (the mesh ratio) is {delta:.6g}, and the explicit scheme is unstable above "
                f"{most:.6g}: take at least {math.ceil(steps * delta / most):,} steps over the "
                "same time, choose another scheme, or pass allow_unstable=True to watch it fail."
            )


def method(scheme: str, rannacher: int, allow_unstable: bool, american: bool) -> Method:
    """Check the arguments that say how to step in time."""
    return Method(
        _inputs.one_of("scheme", scheme, (*_SCHEMES, "bdf2") if american else _SCHEMES),
        _inputs.count("rannacher", rannacher, 0, _MOST_STEPS),
        _inputs.flag("allow_unstable", allow_unstable),
    )


def scheme_or_default(scheme: str | None, american: bool) -> str:
    """Return the scheme that was asked for, or else the best for this kind of exercise."""
    if scheme is None:
        return "bdf2" if american else "crank-nicolson"
    return scheme


def sizes(
    intervals: int | None, steps: int | None, least_intervals: int
) -> tuple[int | None, int | None]:
    """Check the numbers of intervals and steps, where they are given."""
    if intervals is not None:
        intervals = _inputs.count("intervals", intervals, least_intervals, _MOST_NODES)
    if steps is not None:
        steps = _inputs.count("steps", steps, 1, _MOST_STEPS)
    return intervals, steps


def stock_range(S_min: float | None, S_max: float | None, K: float) -> tuple[float, float]:
    """Check the lowest and highest S of a surface."""
    S_min = K / 20 if S_min is None else _inputs.number("S_min", S_min)
    S_max = 5 * K if S_max is None else _inputs.number("S_max", S_max)
    if not (0 < S_min < S_max and S_max / S_min < math.inf):
        raise ValueError(
            f"S_min is {S_min:g} and S_max is {S_max:g}, but the grid is even in ln S: "
            "give 0 < S_min < S_max."
        )
    return S_min, S_max


def check_sides(u0: Array, left: Array, right: Array, delta: float) -> None:
    """Refuse three sides and a mesh ratio that do not make a table."""
    if u0.ndim != 1 or len(u0) < 3:
        raise ValueError(f"u0 has shape {u0.shape}: give one row of at least 3 values.")
    if left.ndim != 1 or left.shape != right.shape:
        raise ValueError(
            f"left has shape {left.shape} and right has shape {right.shape}: give each one value "
            "for every time step, such as np.zeros(steps)."
        )
    if delta <= 0:
        raise ValueError(f"delta is {delta:g}: give a positive mesh ratio, such as 0.4.")
    check_size(len(u0), len(left), stored=True)


def check_scale(option: Contract) -> None:
    """Refuse a contract whose exponentials would leave a grid no correct digits."""
    _, T, r, sigma, q, _ = option
    if max(option.total_volatility, abs(r * T), abs(q * T)) > 30 or sigma > 1e6:
        raise ValueError(
            f"T is {T:g}, r is {r:g}, q is {q:g} and sigma is {sigma:g}, but a grid needs "
            "sigma √T, |rT| and |qT| to be at most 30: give decimals per year, and T in years."
        )


def check_steps(steps: int, r: float, T: float) -> None:
    """Refuse steps so long that an implicit one, which divides by about 1 + r dt, breaks down."""
    if steps <= -2 * r * T:
        raise ValueError(
            f"steps is {steps}, too few for a negative rate of {r:g} over {T:g} years: give at "
            f"least {math.floor(-2 * r * T) + 1}."
        )


def check_size(nodes: float, steps: float, *, stored: bool) -> None:
    """Refuse a grid that is too large, before any memory is taken."""
    most = _MOST_STORED if stored else _MOST_COMPUTED
    if not (nodes <= _MOST_NODES and steps <= _MOST_STEPS and nodes * steps <= most):
        raise ValueError(
            f"The grid would have {nodes:,.7g} nodes and {steps:,.7g} steps, but the limits are "
            f"{_MOST_NODES:,} of each and {most:,} values in all: give fewer intervals or steps, "
            "and check that sigma is a decimal per year and that T is in years."
        )
