from datetime import date

import numpy as np
import pandas as pd
import pytest

from bsmteach import market

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
EXPIRY = "2025-06-20"
QUOTES = [[950, "call", 60.5, 61.5], [950, "put", 0, 0.25]]
TITLED = """
AN INDEX,Last: 1010.25,Change: 2.5
"Date: May 21, 2025 at 4:15 PM EDT",Bid: 1010,Ask: 1011
Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask
Fri Jun 20 2025,IDX250620C00950000,60.5,61.5,950.00,IDX250620P00950000,0,0.25
"""
BARE = "Strike,Bid,Ask\n90,11,12\n95,7,8\n100,4,5\n105,2,3\n"


def assert_right(chain):
    assert chain[["strike", "kind", "bid", "ask"]].to_numpy().tolist() == QUOTES
    assert (chain["expiry"] == EXPIRY).all()


@pytest.mark.parametrize(
    "text",
    [
        TITLED,
        "Type,Expiry,Strike,Bid Size,Bid,Ask\nP,6/20/25,950,9,0,.25\nC,6/20/25,950,9,60.5,61.5",
        "contractSymbol,strike,bid,ask\nX250620C00950000,950,60.5,61.5\nX250620P00950000,950,0,.25",
        "ExpDate,Strike,PutBid,CallBid,CallAsk,PutAsk\n20250620,950,0,60.5,61.5,0.25",
        "[EXPIRE_DATE],[C_BID],[C_ASK],[STRIKE],[P_BID],[P_ASK]\n2025-06-20,60.5,61.5,950,0,.25",
        "Verfall;Art;Basispreis;Geld;Brief\n20.06.25;Call;950;60,5;61,5\n20.06.25;Put;950;0;0,25",
        "Expiry,Strike,Puts,,Calls,\n,,Bid,Ask,Bid,Ask\n2025-06-20,950,0,0.25,60.5,61.5",
        "Ticker,Kind,Expiry,Strike,Bid Time,Bid,Ask\n"
        "C,call,2025-06-20,950,9:30,60.5,61.5\nC,put,2025-06-20,950,9:30,0,0.25",
    ],
)
def test_layouts(read_chain, text):
    assert_right(read_chain(text))


def test_facts_in_the_title(read_chain):
    chain = read_chain(TITLED)
    assert market.spot(chain) == 1010.25
    assert list(market.time_to_expiry(chain)) == [30 / 365] * 2
    chain = read_chain(TITLED, spot=1000, quote_date=date(2025, 6, 10))
    assert (market.spot(chain), market.time_to_expiry(chain)[0]) == (1000, 10 / 365)


@pytest.mark.parametrize(
    "table",
    [
        TITLED.split("\n", 3)[3].replace("Fri Jun 20 2025", "06/20/2025"),
        "Calls,Last Sale,Bid,Ask,Puts,Last Sale,Bid,Ask,\n"
        "25 Jun 950.00 (IDX2520F950-E),60,60.5,61.5,25 Jun 950.00 (IDX2520R950-E),0.1,0,0.25,",
    ],
)
@pytest.mark.parametrize("more", ["", ",Bid,1010,Ask,1011,Size,1x2,Vol,0,"])
def test_cboes_older_layouts(read_chain, table, more):
    chain = read_chain(f"^IDX (AN INDEX),1010.25,+2.5,\nMay 21 2025 @ 16:15 ET{more}\n{table}")
    assert_right(chain)
    assert (market.spot(chain), market.time_to_expiry(chain)[0]) == (1010.25, 30 / 365)
    assert list(chain["root"]) == ["IDX", "IDX"]


@pytest.mark.parametrize("label", ["ticker", "Symbol", "underlying_symbol", "Underlying"])
@pytest.mark.parametrize("names", [("AAA", "BBB"), ("BRK.B", "7203.T")])
def test_two_underlyings_are_not_mixed(read_chain, label, names):
    text = f"{label},expiry,strike,type,bid,ask,spot\n"
    text += "{},2024-04-19,100,call,3.9,4.1,101\n{},2024-04-19,20,call,0.9,1.0,19".format(*names)
    for root in None, "CCC":
        with pytest.raises(ValueError, match=f"options on {', '.join(names)}.*root='{names[0]}'"):
            read_chain(text, root=root)
    chain = read_chain(text, root=names[1])
    assert chain[["strike", "root"]].to_numpy().tolist() == [[20, names[1]]]
    assert market.spot(chain) == 19


@pytest.mark.parametrize(
    ("label", "names"),
    [
        ("Ticker", ["IDX", "IDX"]),
        ("Ticker", ["IDX", ""]),
        ("Ticker", ["IDX", "idx."]),
        ("Ticker", ["", ""]),
        ("Ticker", ["IDX 6/20/25 C950 Index", "IDX 6/20/25 P950 Index"]),
        ("Symbol", ["IDX-20JUN25-950-C", "IDX-20JUN25-950-P"]),
        ("Symbol", ["IDXFJ", "IDXRJ"]),
        ("Underlying", ["1010.25", "1010.5"]),
        ("Asset", ["1010.25", "1010.5"]),
    ],
)
def test_other_columns_are_not_taken_for_underlyings(read_chain, label, names):
    text = f"{label},expiry,strike,type,bid,ask\n"
    text += "{},2025-06-20,950,call,60.5,61.5\n{},2025-06-20,950,put,0,0.25".format(*names)
    chain = read_chain(text)
    assert_right(chain)
    assert list(chain["root"]) == ["", ""]


def test_a_month_and_a_strike_are_not_joined_into_a_date(read_chain):
    chain = read_chain("Month,Strike,Bid,Ask\nJun 25,2000,1,2", expiry=EXPIRY, kind="call")
    assert list(chain.iloc[0])[1:5] == [2000, "call", 1, 2]


def test_each_absent_fact_names_its_keyword(read_chain):
    with pytest.raises(ValueError, match="pass expiry="):
        read_chain(BARE)
    with pytest.raises(ValueError, match="pass kind="):
        read_chain(BARE, expiry=EXPIRY)
    chain = read_chain(BARE, expiry=EXPIRY, kind="call")
    assert list(chain["bid"]) == [11, 7, 4, 2]
    with pytest.raises(ValueError, match="spot="):
        market.spot(chain)
    with pytest.raises(ValueError, match="quote_date="):
        market.time_to_expiry(chain)


def test_mirrored_sides_with_missing_quotes_and_a_total(read_chain):
    text = "CALLS,,PUTS\n\nToday\n,BID,ASK,STRIKE,BID,ASK,\n"
    text += ',-,2.50,"1,05,000.00",7,8,\nTotal,0,2,9,7,8,'
    with pytest.warns(UserWarning, match="Dropped 1 of 2 rows.*line 6"):
        chain = read_chain(text, expiry=EXPIRY)
    np.testing.assert_equal(
        chain[["strike", "bid", "ask"]].to_numpy(), [[105000, np.nan, 2.5], [105000, 7, 8]]
    )
    assert chain.attrs == {"dropped": [6]}


def test_a_lost_strike_is_reported(read_chain):
    with pytest.warns(UserWarning, match="Dropped 1 of 5 rows.*line 6"):
        chain = read_chain(BARE + "#DIV/0!,1,2", expiry=EXPIRY, kind="call")
    assert list(chain["strike"]) == [90, 95, 100, 105]


def test_swapped_sides_are_refused_despite_stale_quotes(read_chain):
    asks = [21, 22, 19, 20, 17, 15, 13, 12]
    rows = [f"0,0.1,{50 + step},1,{ask}" for step, ask in enumerate(asks)]
    with pytest.raises(ValueError, match="they are not puts"):
        read_chain("\n".join(["Calls,,Puts", "Bid,Ask,Strike,Bid,Ask", *rows]), expiry=EXPIRY)


def test_two_roots_on_one_strike(read_chain):
    text = TITLED + "Fri Jun 20 2025,IDXW250620C00950000,60,62,950,IDXW250620P00950000,0,0.5"
    with pytest.warns(UserWarning, match="IDX and IDXW: root="):
        assert list(read_chain(text)["root"]) == ["IDX", "IDXW"] * 2
    assert_right(read_chain(text, root="IDX"))


def test_several_days_of_quotes(read_chain):
    text = "Date,Expiry,Type,Strike,Bid,Ask,Underlying Price\n"
    text += "2025-05-20,2025-06-20,C,95,6,7,100\n2025-05-21,2025-06-20,C,95,9,10,104"
    with pytest.raises(ValueError, match="quote_date='2025-05-21'"):
        read_chain(text)
    chain = read_chain(text, quote_date="2025-05-21")
    assert (list(chain["bid"]), market.spot(chain)) == ([9], 104)


def test_times_of_last_trades_are_not_the_quote_date(read_chain):
    text = "Strike,Bid,Ask,Time\n90,11,12,2025-05-02\n95,7,8,2025-05-21"
    chain = read_chain(text, expiry=EXPIRY, kind="call", quote_date="2025-05-21")
    assert (len(chain), chain.attrs["quote_date"]) == (2, pd.Timestamp("2025-05-21"))


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (BARE, {"expiry": EXPIRY, "kind": "put"}, "they are not puts"),
        (BARE, {"expiry": "06/07/2025", "kind": "call"}, "expiry is '06/07/2025'"),
        (BARE + "about 110,1,2", {}, "strike on line 6"),
        (TITLED, {"expiry": "2025-07-18"}, "the file has 2025-06-20"),
        (TITLED, {"quote_date": "2026-01-01"}, "expires before"),
        (TITLED, {"spot": -1}, "spot is -1"),
        (TITLED, {"kind": ""}, "kind is ''"),
        ("Date,Close\n2025-01-02,5", {}, "read_prices"),
        ("Bid,Ask,Strike,Bid,Ask\n1,2,90,3,4", {}, "Call Bid"),
        ("Expiry,Strike,Bid,Ask\n06/07/2025,90,1,2", {}, "dayfirst="),
        ("Name,Strike,Bid,Ask\nX250620C00090000,90,1,2\noops,95,1,2", {"expiry": EXPIRY}, "line 3"),
    ],
)
def test_refusals(read_chain, text, keywords, message):
    with pytest.raises(ValueError, match=message):
        read_chain(text, **keywords)
