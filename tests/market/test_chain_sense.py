"""A chain's sides, assets, missing quotes and expiries are judged by whether they make sense."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TODAY, EXPIRIES = "2023-01-18", ["2023-02-17", "2023-03-17"]
NUMBERS = ["strike", "bid", "ask"]


def made(S=125, expiries=EXPIRIES, strikes=(0.9, 0.94, 0.98, 1.02, 1.06, 1.1)):
    """Return quotes two cents wide, from the formula with σ = 0.3, r = 0.025 and q = 0.019."""
    rows = []
    for expiry in expiries:
        T = max((pd.Timestamp(expiry) - pd.Timestamp(TODAY)).days, 1) / 365
        F, s = S * np.exp(0.006 * T), 0.3 * T**0.5
        for K in np.round(S * np.array(strikes), 1):
            d1 = np.log(F / K) / s + s / 2
            for kind, z in (("call", 1), ("put", -1)):
                mid = np.exp(-0.025 * T) * z * (F * norm.cdf(z * d1) - K * norm.cdf(z * (d1 - s)))
                rows.append((expiry, K, kind, max(mid - 0.01, 0), mid + 0.01))
    return pd.DataFrame(rows, columns=["expiry", "strike", "kind", "bid", "ask"]).round(4)


def assert_same(chain, quotes):
    assert list(chain["expiry"].astype(str)) == list(quotes["expiry"])
    assert list(chain["kind"]) == list(quotes["kind"])
    np.testing.assert_array_equal(chain[NUMBERS], quotes[NUMBERS])


def by_the_manual(chain):
    """Run the manual's first recipe on this chain, and return its volatilities."""
    recipe = re.search(
        r"```python\n(.*?)```", (ROOT / "docs/market-data.md").read_text("utf-8"), re.S
    )
    names = {"own": chain}
    exec(recipe[1].replace("market.read_chain(market.sample_chain())", "own"), names)
    return names["chain"]["sigma"]


def side_by_side(quotes, left="call", right="put", codes="PC"):
    """Write a chain with no word for call or put: titles, the stock's quote, then each expiry."""
    lines = ["Stock quote and option quote for AAA on 1/18/23 10:02:20", "", "UNDERLYING"]
    lines += ["LAST,LX,BID,BX,ASK,AX,Size", f"125,Q,124.9,{codes[0]},125.1,{codes[1]},<empty>"]
    for expiry, rows in quotes.groupby("expiry"):
        day = f"{pd.Timestamp(expiry):%d %b %y}".upper()
        lines += ["", f"{day}  (30)  100", ",,BID,BX,ASK,Exp,Strike,BID,BX,ASK,,"]
        for K, pair in rows.set_index("kind").groupby("strike"):
            one, other = (
                f"{pair.bid[kind]},{code},{pair.ask[kind]}".replace("nan", "<empty>")
                for kind, code in zip((left, right), codes, strict=True)
            )
            lines.append(f",,{one},{day},{K},{other},,")
    return "\n".join(lines)


@pytest.mark.parametrize("sides", [("call", "put"), ("put", "call")])
@pytest.mark.parametrize("codes", ["PC", "CP", "XX"])
def test_the_prices_show_which_side_is_which(read_chain, sides, codes):
    chain = read_chain(side_by_side(made(), *sides, codes))
    assert_same(chain, made())
    assert list(by_the_manual(chain)) == pytest.approx([0.3] * 24, abs=1e-4)


def test_stale_and_empty_quotes_do_not_hide_the_sides(read_chain):
    quotes = made()
    quotes.loc[4, ["bid", "ask"]] = 20, 21
    quotes.loc[7, ["bid", "ask"]] = np.nan
    assert_same(read_chain(side_by_side(quotes)), quotes)


@pytest.mark.parametrize(
    "text",
    [side_by_side(made(), "call", "call", "XX"), side_by_side(made(strikes=[1]), codes="PC")],
)
def test_sides_that_the_prices_do_not_confirm_are_refused(read_chain, text):
    with pytest.raises(ValueError, match="nor the prices show.*Call Bid"):
        read_chain(text)


@pytest.mark.parametrize("title", ["Quotes for options expiring on 2/17/23", "Quote on 1/2/23"])
def test_a_title_that_gives_no_sure_quote_date(read_chain, title):
    assert "quote_date" not in read_chain(f"{title}\n{made().to_csv(index=False)}").attrs


def two_assets(other_spot, name="{asset} {day:%m/%d/%y} {letter}{K:g}"):
    both = pd.concat([made().assign(asset="AAA"), made(other_spot).assign(asset="BBB")])
    both["ticker"] = [
        name.format(asset=x.asset, day=pd.Timestamp(x.expiry), letter=x.kind[0].upper(), K=x.strike)
        for x in both.itertuples()
    ]
    return both.rename(columns={"expiry": "strike_date", "kind": "option_type"})


@pytest.mark.parametrize("other_spot", [125, 400])
def test_a_column_of_assets(read_chain, other_spot):
    text = two_assets(other_spot).to_csv(index=False)
    with pytest.raises(ValueError, match="options on AAA, BBB.*root='AAA'"):
        read_chain(text)
    chain = read_chain(text, root="BBB", spot=other_spot, quote_date=TODAY)
    assert_same(chain, made(other_spot))
    assert list(by_the_manual(chain)) == pytest.approx([0.3] * 24, abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "{asset} {day:%m/%d/%y} {letter}{K:g}",
        "{asset}-{day:%d%b%y}-{K:g}-{letter}",
        ".{asset}{day:%y%m%d}{letter}{K:g}",
        "{asset}{day:%y%b}{K:g}{letter}E",
        "{asset}{day:%y%m%d}{letter}{K:08.0f}",
    ],
)
@pytest.mark.parametrize("other_spot", [125, 400])
def test_assets_named_only_in_their_contracts(read_chain, name, other_spot):
    text = two_assets(other_spot, name).drop(columns="asset").to_csv(index=False)
    with pytest.warns(UserWarning, match="AAA and BBB.*root="):
        assert read_chain(text)["root"].value_counts().to_dict() == {"AAA": 24, "BBB": 24}
    assert_same(read_chain(text, root="BBB"), made(other_spot))


@pytest.mark.parametrize("name", ["{letter} {K:g}", "{day:%b} {K:g} {letter}", "AAA{letter}{K:g}"])
def test_names_without_a_root_do_not_split_a_chain(read_chain, name):
    chain = read_chain(two_assets(400, name).iloc[:24].drop(columns="asset").to_csv(index=False))
    assert set(chain["root"]) == {""}


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (made(400), "leap the wrong way at the strike 360"),
        (made(20), "leap the wrong way"),
        (made(130, strikes=[122.5 / 130]), "Their prices differ"),
        (made().head(1), "Their prices agree"),
    ],
)
def test_assets_named_nowhere(read_chain, other, message):
    with pytest.warns(UserWarning, match=message):
        read_chain(pd.concat([made(), other]).to_csv(index=False))


@pytest.mark.parametrize("code", ["-1", "-1.00", "-999", "-99.99", "−1"])
@pytest.mark.parametrize("column", ["bid", "ask"])
def test_a_code_for_no_quote(read_chain, code, column):
    quotes = made().assign(underlying_price="125").astype(str)
    quotes.loc[[1, 10], [column, "underlying_price"]] = code
    chain = read_chain(quotes.to_csv(index=False), quote_date=TODAY)
    assert list(chain.index[chain[column].isna()]) == [1, 10]
    assert list(by_the_manual(chain).dropna()) == pytest.approx([0.3] * 22, abs=1e-4)


def test_other_negative_bids(read_chain):
    quotes = made()
    quotes.loc[[1, 10], "bid"] = -2147483648
    with pytest.warns(UserWarning, match="bid on lines 3, 12 .* read as missing"):
        assert read_chain(quotes.to_csv(index=False))["bid"].isna().sum() == 2
    quotes.loc[1, "bid"] = -0.5
    with pytest.raises(ValueError, match="bid on line 3 is -0.5.*negative"):
        read_chain(quotes.to_csv(index=False))


@pytest.mark.parametrize("write", [side_by_side, lambda quotes: quotes.to_csv(index=False)])
def test_expired_options_are_left_out(read_chain, write):
    quotes = made(expiries=["2022-12-16", "2023-01-17", TODAY, *EXPIRIES])
    with pytest.warns(UserWarning, match="that expired before the quote date, 2023-01-18"):
        chain = read_chain(write(quotes), quote_date=TODAY, spot=125)
    assert_same(chain, quotes.iloc[24:])
    right = [np.nan] * 12 + [0.3] * 24  # no volatility on the day of expiry
    assert list(by_the_manual(chain)) == pytest.approx(right, abs=1e-4, nan_ok=True)


def test_expiries_as_unix_times(read_chain):
    def text(zone, clock):
        times = pd.to_datetime(made()["expiry"] + clock).dt.tz_localize(zone)
        return made().assign(expiry=[int(time.timestamp()) for time in times]).to_csv(index=False)

    with pytest.warns(UserWarning, match="Thu 2023-02-16 15:00 were read in UTC.*timezone="):
        read_chain(text("Asia/Tokyo", " 00:00"))
    assert_same(read_chain(text("Asia/Tokyo", " 00:00"), timezone="Asia/Tokyo"), made())
    for zone, clock in [("UTC", " 00:00"), ("UTC", " 08:00"), ("America/New_York", " 16:00")]:
        assert_same(read_chain(text(zone, clock)), made())
