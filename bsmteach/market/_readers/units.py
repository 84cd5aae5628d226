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
    scale_given = strike_scale is not None or premium_scale is not None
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
    fault = remedy = ""
    if S and len(quotes):
        fault = _fault(quotes, S)
        # A slope near 1 shows that strikes and premiums share a unit, so no scale would help.
        if fault and not 0.2 < slope < 5:
            remedy = _remedy(quotes, S)
    if not remedy and (slope < 0.02 or slope > 50):
        fault = f"call less put falls by {slope:.2g} for each unit of strike, and not by about 1"
        remedy = _remedy_by_slope(quotes, slope)
    if remedy and not scale_given:
        keyword = "premium_scale" if remedy.startswith("premium") else "strike_scale"
        raise ValueError(
            f"The units look wrong: {fault}. Pass {remedy}. If the file is right as it stands, "
            f"pass {keyword}=1."
        )
    if fault:
        _inputs.warn(
            f"The quotes make little sense: {fault}. Check spot=, strike_scale= and "
            "premium_scale=, and whether the quotes are stale."
        )
    return chain


def _factor(name: str, scale: float | None) -> float:
    factor = 1.0 if scale is None else _inputs.number(name, scale)
    if factor <= 0:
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
    payoff = (S - K).where(calls, K - S).clip(lower=0)
    ceiling = K.mask(calls, S)  # a put is worth at most the strike, and a call the stock
    return payoff, ceiling


def _fault(quotes: pd.DataFrame, S: float) -> str:
    """Say what is absurd about these quotes, if anything is."""
    K, bid, ask = quotes["strike"], quotes["bid"], quotes["ask"]
    payoff, ceiling = _bounds(quotes, S)
    if _strikes_are_off(quotes, S):
        return f"the strikes lie around {K.median():g}, but the underlying is at {S:g}"
    bids, impossible_bids = (bid > 0).sum(), (bid > 1.1 * ceiling).sum()
    if impossible_bids > min(bids / 3, 2 + bids / 20):
        return f"many bids are above the most that an option can be worth at a spot of {S:g}"
    in_the_money = payoff > 0.02 * S
    far_too_cheap = ask < payoff / 20
    if in_the_money.any() and far_too_cheap[in_the_money].mean() > 0.75:
        return f"the options in the money cost far less than their payoff at a spot of {S:g}"
    if _below_any_tick(quotes, S):
        return f"no option costs more than {ask.max():g}, but the underlying is at {S:g}"
    return ""


def _strikes_are_off(quotes: pd.DataFrame, S: float) -> bool:
    """Say whether the strikes all lie far from the spot, while the prices say that they do not."""
    K, bid, ask = quotes["strike"], quotes["bid"], quotes["ask"]
    payoff, ceiling = _bounds(quotes, S)
    far_above = K.min() > 3 * S and K.median() > 20 * S
    far_below = K.max() < S / 3 and K.median() < S / 20
    # So far from the spot, an option is worth little more or less than its intrinsic value.
    too_cheap = ask < payoff / 2
    worthless_but_bid = (payoff == 0) & (bid > 0)
    mispriced = too_cheap | worthless_but_bid
    # A worthless option may still be quoted at a tick or two.
    beyond_ticks = (ask[mispriced] > 0.002 * ceiling[mispriced]).any() or K.median() > 100 * S
    return (far_above or far_below) and mispriced.mean() > 0.5 and beyond_ticks


def _below_any_tick(quotes: pd.DataFrame, S: float) -> bool:
    """Say whether options near the money are bid at prices below any tick for such a spot."""
    near = quotes[(quotes["bid"] > 0) & quotes["strike"].between(S / 1.25, S * 1.25)]
    dearest = quotes["ask"].max()
    if near.empty or dearest >= 1 or S < 500:
        return False
    return dearest < 1e-6 * S or (dearest < 2e-4 * S and _splits_cents(near))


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


def _remedy(quotes: pd.DataFrame, S: float) -> str:
    """Name the scale that makes these quotes sound, if one does."""
    median_strike = quotes["strike"].median()
    distance_from_spot = {k: abs(np.log(k * median_strike / S)) for k in (1, *_SCALES)}
    scale = min(distance_from_spot, key=lambda k: distance_from_spot[k])
    if scale != 1 and _is_sound(_scaled(quotes, strike=scale), S):
        return f"strike_scale={scale:g} to multiply the strikes by that, or check spot="
    # Quotes from before a jump in the spot can be far too cheap too, but they are in whole cents.
    tiny = quotes["ask"].max() < 1e-5 * S and quotes["bid"].max() > 0
    not_in_cents = _splits_cents(quotes) or tiny
    if not_in_cents and _may_be_shares(quotes) and _is_sound(_scaled(quotes, premium=S), S):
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
    live = quotes[quotes["bid"] > 0]
    live = live.assign(mid=(live["bid"] + live["ask"]) / 2)
    mids = live.groupby(["expiry", "root", "strike", "kind"])["mid"].first().unstack()
    if mids.shape[1] < 2:  # there is a column for each kind
        return np.nan
    call_less_put = (mids["call"] - mids["put"]).dropna()
    slopes: list[float] = []
    for _, one_expiry in call_less_put.groupby(["expiry", "root"]):
        K = one_expiry.index.get_level_values("strike").to_numpy()
        gap = one_expiry.to_numpy()
        apart = len(K) // 2  # pair strikes far apart, so that a stale quote counts for little
        if apart:
            fall = gap[:-apart] - gap[apart:]
            slopes.extend(fall / (K[apart:] - K[:-apart]))
    if len(slopes) < 2:
        return np.nan
    low, median, high = np.quantile(slopes, [0.25, 0.5, 0.75])
    slopes_agree = 0 < high < 2 * low
    return float(median) if slopes_agree else np.nan


def _remedy_by_slope(quotes: pd.DataFrame, slope: float) -> str:
    if slope < 1 and _may_be_shares(quotes):
        return f"{_IN_UNDERLYING}, with spot= if the file lacks it"
    scale = 10.0 ** round(np.log10(slope))
    return (
        f"strike_scale={scale:g} if the strikes are in another unit, or "
        f"premium_scale={1 / scale:g} if the bids and asks are"
    )
