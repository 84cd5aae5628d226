"""Check that a chain's contracts are whole, on one asset, and the calls and puts they claim."""

from typing import Any

import pandas as pd

from ... import _inputs
from .table import name_lines

_CONTRACT = ["expiry", "strike", "kind"]


def check_contracts(chain: pd.DataFrame, facts: dict[str, Any]) -> None:
    """Refuse quotes that lack a kind or an expiry, or that have all expired."""
    for name, keyword in (("expiry", "expiry='YYYY-MM-DD'"), ("kind", "kind='call' or kind='put'")):
        if name not in chain:
            raise ValueError(f"The file does not give the options' {name}: pass {keyword}.")
        if lines := sorted(set(chain.index[chain[name].isna()])):
            raise ValueError(f"The {name} on {name_lines(lines)} cannot be read: correct it there.")
    if "quote_date" in facts and chain["expiry"].max() < facts["quote_date"]:
        raise ValueError(
            f"Every option expires before the quote date, {facts['quote_date']:%Y-%m-%d}: check "
            "expiry=, quote_date= and dayfirst=."
        )


def check_one_asset(chain: pd.DataFrame) -> None:
    """Warn of the first sign that the quotes, indexed by line, are not a single asset's chain."""
    if doubt := _quoted_twice(chain) or _unrelated_roots(chain) or _starts_over(chain):
        _inputs.warn(doubt)


def check_slopes(chain: pd.DataFrame) -> None:
    """Refuse calls and puts that are labelled the wrong way round."""
    for kind, sign, verb in (("call", 1, "rise"), ("put", -1, "fall")):
        side = chain[(chain["kind"] == kind) & (chain["ask"] > 0)]
        enough = len(side) >= 2 + 2 * side.groupby(["expiry", "root"]).ngroups
        if enough and sign * trend(side) > 0.8:
            raise ValueError(
                f"The {kind} prices {verb} as the strike rises, so they are not {kind}s: check "
                "kind=, and the file's labels for calls and puts."
            )


def trend(side: pd.DataFrame) -> float:
    """Return a number from 1, if the asks always rise with the strike, to -1 if they fall."""
    side = side[side["ask"] > 0]
    keys = [side[name] for name in ("expiry", "root") if name in side]
    one_group = [pd.Series(True, side.index)]
    groups = side.groupby(keys or one_group)[["strike", "ask"]]
    # This is a correlation of ranks within each expiry, so a few stale quotes do not decide it.
    ranks = groups.rank() - groups.rank(ascending=False)  # centred on zero
    agreement = (ranks["strike"] * ranks["ask"]).sum()
    most_possible = (ranks["strike"] ** 2).sum()
    return agreement / most_possible if most_possible else 0.0


def _quoted_twice(chain: pd.DataFrame) -> str:
    twice = chain[chain.duplicated(_CONTRACT, keep=False)]
    if twice.empty:
        return ""
    roots = sorted(set(twice["root"]) - {""})
    unlike = twice.drop_duplicates([*_CONTRACT, "bid", "ask"]).duplicated(_CONTRACT).any()
    if len(roots) > 1:
        remedy = f"They have the roots {' and '.join(roots)}: root={roots[-1]!r} picks one."
    elif unlike:
        remedy = "Their prices differ, so the file may mix assets, expiries or days: keep just one."
    else:
        remedy = "Their prices agree, so rows may have been copied twice."
    lines = name_lines(sorted(set(twice.index)))
    return f"Quotes on {lines} share an expiry, strike and kind. All are kept. {remedy}"


def _unrelated_roots(chain: pd.DataFrame) -> str:
    """One asset's roots begin alike, as SPX and SPXW do."""
    roots = sorted(set(chain["root"]) - {""})
    if all(root.startswith(roots[0][:3]) for root in roots):
        return ""
    return (
        f"The quotes have roots such as {roots[0]} and {roots[-1]}, which may be different "
        f"assets. All are kept: root={roots[0]!r} picks one."
    )


def _starts_over(chain: pd.DataFrame) -> str:
    """Calls get cheaper as the strike rises, and puts as it falls, until another chain begins."""
    for (_, _, kind), side in chain[chain["ask"] > 0].groupby(["expiry", "root", "kind"]):
        side = side.sort_values("strike", ascending=kind == "call")
        # Three quotes on each side of the step, so that a stale one or two do not make it.
        dearest_before = side["ask"].rolling(3).max().shift(1)
        cheapest_after = side["bid"].rolling(3).min().shift(-2)
        steps = side["strike"][cheapest_after > 3 * dearest_before]
        if len(steps):
            return (
                f"The {kind} prices leap the wrong way at the strike {steps.iloc[0]:g}, on line "
                f"{steps.index[0]}. If the file mixes assets or expiries, keep just one."
            )
    return ""
