"""American options on a grid (lesson 10): no value in a row may lie below the payoff.

Only the put is solved. A call on S struck at K is worth the same as a put on K struck at S with
r and q exchanged. The unknown is u = f/K at x = ln(S/K) + speed × (T − t), where the grid's speed
is either zero or the drift of ln S. The grid has N intervals in x and M steps in time, and `time`
is always the time to expiry.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.special import exprel

from .._inputs import Array
from . import _european, _grid, _schemes, _settings
from ._settings import Contract, Method
from ._tridiagonal import thomas

_SETTLED = 3e-6  # two estimates that agree to this share of the strike are accepted


def _march(equation: "_Equation", times: list[float], method: Method) -> Iterator[Array]:
    """Yield u at each of the times after the first, which is expiry."""
    u = before = _grid.rounded_put_payoff(equation.x, equation.dx)
    for n in range(1, len(times)):
        time, dt = times[n], times[n] - times[n - 1]
        if method.scheme == "explicit":
            new = equation.explicit_step(u, dt, time)
        elif method.scheme == "implicit":
            new = equation.implicit_step(u, dt, time)
        elif n <= method.rannacher:
            halfway = equation.implicit_step(u, dt / 2, time - dt / 2)
            new = equation.implicit_step(halfway, dt / 2, time)
        elif method.scheme == "crank-nicolson":
            new = equation.implicit_step(u + dt / 2 * equation.L(u), dt / 2, time)
        else:
            # BDF2 takes the time derivative from a parabola through three rows. It does not ring.
            ratio = dt / (times[n - 1] - times[n - 2]) if n > 1 else 0.0
            known = u + ratio**2 / (1 + 2 * ratio) * (u - before)
            new = equation.implicit_step(known, dt * (1 + ratio) / (1 + 2 * ratio), time)
        before, u = u, new
        yield u


class _Equation:
    """The Black-Scholes equation for a put on the nodes x, written as du/d(time) = L u."""

    def __init__(self, put: Contract, x: Array, dx: float, speed: float) -> None:
        self.put, self.x, self.dx, self.speed = put, x, dx, speed
        # Exponential fitting: these weights tend to central differences, but stay positive on any
        # grid, and on a still one are exact for S. exprel(z) is (exp(z) - 1) / z.
        peclet = 2 * (put.r - put.q - speed) / put.sigma**2 * dx  # growth against diffusion
        scale = put.sigma**2 / 2 / (dx * np.expm1(dx))
        self.down, self.up = scale * np.exp(dx) / exprel(peclet), scale / exprel(-peclet)
        self.weights = np.array([self.down, -(self.down + self.up + put.r), self.up])
        self.still_payoff = _grid.put_payoff(x)

    def L(self, u: Array) -> Array:
        """Return down u[j−1] − (down + up + r) u[j] + up u[j+1], at every j."""
        return np.correlate(u, self.weights, "same")

    def payoff(self, time: float) -> Array:
        """Return what exercise pays at each node."""
        return _grid.put_payoff(self.x - self.speed * time) if self.speed else self.still_payoff

    def with_ends(self, u: Array, payoff: Array, time: float) -> Array:
        """Return a copy of u whose ends take the better of exercise now and exercise at expiry."""
        r, q, u = self.put.r, self.put.q, u.copy()
        for end in (0, -1):
            log_forward = self.x[end] + (r - q - self.speed) * time
            u[end] = max(payoff[end], math.exp(-r * time) * -math.expm1(min(log_forward, 0.0)))
        return u

    def explicit_step(self, u: Array, dt: float, time: float) -> Array:
        """Take a step, and then exercise or wait. This is the rule on the lesson's page."""
        payoff = self.payoff(time)
        return np.maximum(self.with_ends(u + dt * self.L(u), payoff, time), payoff)

    def implicit_step(self, known: Array, dt: float, time: float) -> Array:
        """Solve (1 − dt L) u = known, with u kept above the payoff."""
        payoff = self.payoff(time)
        known = self.with_ends(known, payoff, time)
        down, up = dt * self.down, dt * self.up
        middle = 1 + dt * (self.down + self.up + self.put.r)

        # First take the European step. Its first and last equations only copy the ends.
        nodes = len(known)
        below, above = np.full(nodes - 1, -down), np.full(nodes - 1, -up)
        diagonal = np.full(nodes, middle)
        diagonal[0], above[0] = 1.0, 0.0
        diagonal[-1], below[-1] = 1.0, 0.0
        held = thomas(below, diagonal, above)(known)

        # Then exercise. Raising one node raises its neighbours too, by a fixed ratio per node:
        # down / pivot to the right and up / pivot to the left, where Thomas's pivots tend to this.
        pivot = (middle + math.sqrt(middle**2 - 4 * down * up)) / 2
        u = _raise_to(payoff, held, down / pivot)
        if self.put.r < 0:  # only then can there be a second boundary, with holders below it
            leftward = _raise_to(payoff[::-1], held[::-1], up / pivot)[::-1]
            u = np.maximum(u, leftward)
        return u


def _raise_to(floor: Array, u: Array, ratio: float) -> Array:
    """Raise u to the floor, so that the step's equations still hold to the right of the contact.

    This is Brennan and Schwartz's sweep. As a loop from left to right, it would be::

        rise[j] = max(floor[j] - u[j], ratio * rise[j - 1])

    Divided by ratio^j, that is a running maximum, which NumPy takes without a loop. The powers
    would underflow, so we work with logarithms.
    """
    ln_power = math.log(max(ratio, 1e-300)) * np.arange(len(u))
    ln_shortfall = np.log(np.maximum(floor - u, 1e-200))
    scaled_shortfall = ln_shortfall - ln_power
    scaled_rise = np.maximum.accumulate(scaled_shortfall)
    rise = np.exp(scaled_rise + ln_power)
    on_floor = scaled_rise == scaled_shortfall  # these take the payoff itself, with no rounding
    return np.where(on_floor, np.maximum(floor, u), u + rise)


def as_put(option: Contract) -> Contract:
    """Return the put of strike 1 that has the same price per unit, by put-call symmetry."""
    _, T, r, sigma, q, sign = option
    if sign > 0:
        r, q = q, r
    return Contract(K=1.0, T=T, r=r, sigma=sigma, q=q, sign=-1.0)


def boundary_at_expiry(put: Contract) -> float:
    """Return the highest S/K exercised just before expiry; 0 if early exercise never pays.

    Exercise earns interest rK and gives up dividends qS, so it needs rK > qS as well as S < K.
    """
    if put.r > put.q:
        return 1.0
    return put.r / put.q if put.r > 0 else 0.0


def may_be_exercised_early(option: Contract) -> bool:
    """Return whether there is any stock price at which early exercise pays."""
    return boundary_at_expiry(as_put(option)) != 0


def price_on_grid(S: float, option: Contract, method: Method, N: int, M: int) -> float:
    """Return the price from one grid, which has S on a node."""
    put, layout = as_put(option), _layout(S, option)
    dx = (layout.high - layout.low) / N
    today = math.ceil((layout.today - layout.low) / dx)  # the index of that node
    x = layout.today + dx * np.arange(-today, N + 2 - today)
    equation = _Equation(put, x, dx, layout.speed)
    rows = _rows(equation, _grid.american_times(put.T, M, method), method)
    (u,) = deque(rows, maxlen=1)  # only the last row is kept
    put_strike = S if option.sign > 0 else option.K
    return put_strike * u[today]


def price(
    S: float, option: Contract, method: Method, N: int | None, M: int | None, richardson: bool
) -> float:
    """Return the price from one grid, or by Richardson's extrapolation from two."""
    automatic = richardson and N is None and M is None
    layout = _layout(S, option)
    N, M = _grid.american_size(layout.high - layout.low, option, method, N, M, richardson)
    sizes = _grid.refinements(N, M, method, richardson)
    prices = [price_on_grid(S, option, method, *size) for size in sizes]
    estimate = _schemes.extrapolate(*prices) if richardson else prices[0]
    if not automatic:
        return estimate
    # The free boundary makes the error hard to foresee, so refine until the answer settles.
    for _ in range(4):
        sizes = _grid.refinements(*sizes[-1], method, richardson)
        prices.append(price_on_grid(S, option, method, *sizes[-1]))
        previous, estimate = estimate, _schemes.extrapolate(*prices[-2:])
        if abs(estimate - previous) <= _SETTLED * max(option.K, estimate):
            # Where early exercise is worth almost nothing, the error must not make it a loss.
            european = Method("crank-nicolson", rannacher=2, allow_unstable=False)
            return max(estimate, _european.price(S, option, european, None, None, richardson))
    raise ValueError(
        f"The price has not settled with T = {option.T:g} and sigma = {option.sigma:g}: the two "
        f"finest grids give {previous:.8g} and {estimate:.8g}. Leave scheme at its "
        "default, or give intervals and steps to get the answer of one grid."
    )


def surface(S: Array, option: Contract, method: Method, M: int) -> tuple[Array, Array, Array]:
    """Return the times to expiry, the prices at the log-spaced S, and the exercise boundary."""
    put, is_call = as_put(option), option.sign > 0
    dx = math.log(S[-1] / S[0]) / (len(S) - 1)
    wanted = option.K / S[::-1] if is_call else S / option.K  # the put's S/K
    first, last = math.log(wanted[0]), math.log(wanted[-1])

    # Extra nodes keep the edges away, and take in the boundary wherever it lies.
    lowest_needed = min(first, math.log(boundary_at_expiry(put) or 1.0))
    low, high = _grid.american_edges(lowest_needed, max(last, 0.0), put)
    speed = _layout(option.K, option).speed
    below = max(np.ceil((first - low) / dx), 0.0) + 2
    above = np.ceil((high - last - speed * put.T) / dx) + 2
    _settings.check_size(len(S) + below + above, M, stored=True)
    x = first + speed * put.T + dx * np.arange(-below, len(S) + above)  # today's nodes are S

    times = _grid.american_times(put.T, M, method)
    ln_S = x - speed * times[:, None]
    payoff = _grid.put_payoff(ln_S)
    u = np.array([payoff[0], *_rows(_Equation(put, x, dx, speed), times, method)])
    boundary = _boundary(u - payoff, ln_S, dx, put)

    # Keep only the wanted stock prices. On a moving grid they fall between the nodes.
    if speed:
        u = np.array([np.interp(wanted, np.exp(ln_S[n]), u[n]) for n in range(M + 1)])
        u[0] = _grid.put_payoff(np.log(wanted))
    else:
        u = u[:, int(below) : int(below) + len(S)]
    if is_call:
        return times, S * u[:, ::-1], option.K / boundary
    return times, option.K * u, option.K * boundary


def certain_boundary(option: Contract, M: int) -> Array:
    """Return the exercise boundary at zero volatility. It does not move."""
    of_put = np.full(M + 1, boundary_at_expiry(as_put(option)))
    if option.sign > 0:
        return np.where(of_put > 0, option.K / of_put, np.inf)
    return option.K * of_put


def _boundary(time_value: Array, ln_S: Array, dx: float, put: Contract) -> Array:
    """Return the highest S/K that is exercised in each row, or 0 if there is none."""
    at_expiry = boundary_at_expiry(put)
    if at_expiry == 0:
        return np.zeros(len(time_value))
    exercised = (time_value[:, :-2] <= 0) & (ln_S[:, :-2] < math.log(at_expiry))
    row = np.arange(len(exercised))
    highest = exercised.shape[1] - 1 - exercised[:, ::-1].argmax(axis=1)  # each row's last True

    # The time value leaves zero as a parabola, whose vertex places the boundary between nodes.
    one_above, two_above = time_value[row, highest + 1], time_value[row, highest + 2]
    vertex = 0.5 - one_above / (two_above - 2 * one_above)  # in intervals from the highest node
    shift = np.clip(np.nan_to_num(vertex), -0.5, 0.5)
    boundary = np.where(exercised.any(axis=1), np.exp(ln_S[row, highest] + shift * dx), 0.0)
    boundary[0] = at_expiry
    return np.minimum.accumulate(boundary)  # more time never makes exercise more attractive


def _layout(S: float, option: Contract) -> _grid.AmericanLayout:
    """Return the layout of the grid for the put that stands for this option."""
    x = option.sign * (math.log(option.K) - math.log(S))
    return _grid.american_layout(x, as_put(option))


def _rows(equation: _Equation, times: Array, method: Method) -> Iterator[Array]:
    """As `_march`, but refuse steps that are too long."""
    put, dx, M = equation.put, equation.dx, len(times) - 1
    if method.scheme == "explicit":
        longest_step = 1 / (equation.down + equation.up + max(put.r, 0.0) / 2)
        most_stable = min(put.mesh_ratio(dx, longest_step), 0.5)
        method.check_stable(put.mesh_ratio(dx, times[1]), M, most_stable)
    if put.r * (times[-1] - times[-2]) <= -1:  # an implicit step divides by about 1 + r dt
        raise ValueError(
            f"steps is {M}, too few for a negative rate of {put.r:g} over "
            f"{put.T:g} years: give at least {math.floor(-2 * put.r * put.T) + 1}."
        )
    return _march(equation, times.tolist(), method)
