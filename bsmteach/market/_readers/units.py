"""Check that a chain's strikes, premiums and spot are in one unit, and rescale them on request.

Wrong units are off by a factor of a hundred or so, in every row. Stale quotes are off by less, or
in some rows. So a chain is refused only if it is absurd as it stands and sound once rescaled.
"""

from typing import Any

import numpy as np
import pandas as pd

from ... import _inputs

_SCALES = (0.001, 0.01, 100, 1000)
_IN_UNDERLYING = "premium_scale='spot' if the premiums are in units of the underlying"


def rescaled(
    chain: pd.DataFrame,
    facts: dict[str, Any],
    strike_scale: float | None,
    premium_scale: float | str | None,
) -> pd.DataFrame:
    """Return the chain in the spot's unit. Once a scale is given, doubts draw only a warning."""
    S = facts.get("spot")
    vouched = strike_scale is not None or premium_scale is not None
    if isinstance(premium_scale, str):
        if premium_scale != "spot":
            raise ValueError(f"premium_scale is {premium_scale!r:.60}: give a number or 'spot'.")
        if not S:
            raise ValueError("premium_scale is 'spot', which the file does not give: pass spot=.")
        premium_scale = S
    chain = _scaled(
        chain, _factor("strike_scale", strike_scale), _factor("premium_scale", premium_scale)
    )

    quotes = chain[(chain["ask"] > 0) & (chain["strike"] > 0)]
    slope = _parity_slope(quotes)
    fault = _fault(quotes, S) if S and len(quotes) else ""
    mend = _mend(quotes, S) if S and fault and not 0.2 < slope < 5 else ""
    if not mend and (slope < 0.02 or slope > 50):
        fault = f"call less put falls by {slope:.2g} for each unit of strike, and not by about 1"
        mend = _mend_by_slope(quotes, slope)
    if mend and not vouched:
        raise ValueError(
            f"The units look wrong: {fault}. Pass {mend}. If the file is right as it stands, "
            f"pass {'premium' if mend.startswith('premium') else 'strike'}_scale=1."
        )
    if fault:
        _inputs.warn(
            f"The quotes make little sense: {fault}. Check spot=, strike_scale= and "
            "premium_scale=, and whether the quotes are stale."
        )
    return chain


def _factor(name: str, scale: float | None) -> float:
    if (factor := 1.0 if scale is None else _inputs.number(name, scale)) <= 0:
        raise ValueError(f"{name} is {factor:g}: give a positive number, such as 0.01.")
    return factor


def _scaled(chain: pd.DataFrame, strike: float = 1, premium: float = 1) -> pd.DataFrame:
    def times(name: str, factor: float) -> pd.Series:
        # 0.001 is no exact float, and dividing by 1000 keeps a round strike round.
        return chain[name] / (1 / factor) if factor < 1 else chain[name] * factor

    return chain.assign(
        strike=times("strike", strike), bid=times("bid", premium), ask=times("ask", premium)
    )


def _bounds(quotes: pd.DataFrame, S: float) -> tuple[pd.Series, pd.Series]:
    """Return the no-arbitrage bounds, without interest or dividends."""
    K, calls = quotes["strike"], quotes["kind"] == "call"
    return (S - K).where(calls, K - S).clip(lower=0), K.mask(calls, S)


def _fault(quotes: pd.DataFrame, S: float) -> str:
    """Say what is absurd about these quotes, if anything is."""
    K, bid, ask = quotes["strike"], quotes["bid"], quotes["ask"]
    lower, upper = _bounds(quotes, S)
    above = (K.min() > 3 * S) and (K.median() > 20 * S)
    below = (K.max() < S / 3) and (K.median() < S / 20)
    # So far from the spot, an option is worth little more or less than its intrinsic value.
    odd = (ask < lower / 2) | ((lower == 0) & (bid > 0))
    beyond_ticks = (ask[odd] > 0.002 * upper[odd]).any() or K.median() > 100 * S
    if (above or below) and odd.mean() > 0.5 and beyond_ticks:
        return f"the strikes lie around {K.median():g}, but the underlying is at {S:g}"
    over, bids = (bid > 1.1 * upper).sum(), (bid > 0).sum()
    if over > min(bids / 3, 2 + bids / 20):
        return f"many bids are above the most that an option can be worth at a spot of {S:g}"
    deep = lower > 0.02 * S
    if deep.any() and (ask[deep] < lower[deep] / 20).mean() > 0.75:
        return f"the options in the money cost far less than their payoff at a spot of {S:g}"
    if _too_fine(quotes, S):
        return f"no option costs more than {ask.max():g}, but the underlying is at {S:g}"
    return ""


def _too_fine(quotes: pd.DataFrame, S: float) -> bool:
    """Say whether options near the money are bid at prices below any tick for such a spot."""
    near = quotes[(quotes["bid"] > 0) & quotes["strike"].between(S / 1.25, S * 1.25)]
    most = quotes["ask"].max()
    if near.empty or most >= 1 or S < 500:
        return False
    return most < 1e-6 * S or (most < 2e-4 * S and _splits_cents(near))


def _splits_cents(quotes: pd.DataFrame) -> bool:
    cents = 100 * quotes[["bid", "ask"]].fillna(0).to_numpy()
    return not np.allclose(cents, cents.round(), atol=1e-3)


def _is_sound(quotes: pd.DataFrame, S: float) -> bool:
    """Say whether nearly all quotes lie within their bounds, and well short of the upper one."""
    payoff, ceiling = _bounds(quotes, S)
    time_value = quotes["bid"] - payoff
    most_time_value = ceiling - payoff
    # The bounds leave out interest and dividends, and the spot may have moved: allow for both.
    too_dear = time_value > 0.7 * most_time_value + 0.1 * payoff
    lowest_ask = 0.7 * payoff - 0.03 * S
    too_cheap = quotes["ask"] < lowest_ask
    share_astray = (too_dear | too_cheap).mean()
    return share_astray < 0.15 and not _fault(quotes, S)


def _mend(quotes: pd.DataFrame, S: float) -> str:
    """Name the scale that makes these quotes sound, if one does."""
    distance = {k: abs(np.log(k * quotes["strike"].median() / S)) for k in (1, *_SCALES)}
    scale = min(distance, key=distance.__getitem__)
    if scale != 1 and _is_sound(_scaled(quotes, strike=scale), S):
        return f"strike_scale={scale:g} to multiply the strikes by that, or check spot="
    # Quotes from before a jump in the spot can be far too cheap too, but they are in whole cents.
    fine = _splits_cents(quotes) or (quotes["ask"].max() < 1e-5 * S and quotes["bid"].max() > 0)
    if fine and _may_be_shares(quotes) and _is_sound(_scaled(quotes, premium=S), S):
        return _IN_UNDERLYING
    for scale in (0.01, 0.001):
        if _is_sound(_scaled(quotes, premium=scale), S):
            return f"premium_scale={scale:g} to multiply the bids and asks by that"
    return ""


def _may_be_shares(quotes: pd.DataFrame) -> bool:
    """Say whether the premiums may be shares of the underlying, of which a call is at most one."""
    calls = quotes[quotes["kind"] == "call"]
    return not (calls["bid"] > 1).any() and quotes["ask"].median() < 1


def _parity_slope(quotes: pd.DataFrame) -> float:
    """Return how fast call less put falls with the strike, or NaN if the quotes do not show it."""
    bid = quotes[quotes["bid"] > 0]
    mids = bid.assign(mid=(bid["bid"] + bid["ask"]) / 2)
    sides = mids.groupby(["expiry", "root", "strike", "kind"])["mid"].first().unstack()
    if sides.shape[1] < 2:
        return np.nan
    slopes: list[float] = []
    for _, gaps in (sides["call"] - sides["put"]).dropna().groupby(["expiry", "root"]):
        K, gap = gaps.index.get_level_values("strike").to_numpy(), gaps.to_numpy()
        if apart := len(K) // 2:  # strikes far apart, so that a stale quote counts for little
            slopes.extend((gap[:-apart] - gap[apart:]) / (K[apart:] - K[:-apart]))
    if len(slopes) < 2:
        return np.nan
    low, middle, high = np.quantile(slopes, [0.25, 0.5, 0.75])
    return float(middle) if 0 < high < 2 * low else np.nan


def _mend_by_slope(quotes: pd.DataFrame, slope: float) -> str:
    if slope < 1 and _may_be_shares(quotes):
        return f"{_IN_UNDERLYING}, with spot= if the file lacks it"
    scale = 10.0 ** round(np.log10(slope))
    return (
        f"strike_scale={scale:g} if the strikes are in another unit, or "
        f"premium_scale={1 / scale:g} if the bids and asks are"
    )
