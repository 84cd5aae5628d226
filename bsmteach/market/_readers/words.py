"""What files call things, in English, German, French, Spanish, Italian, Portuguese, Dutch,
Polish and Swedish; and a history's columns in Russian, Chinese, Japanese and Korean too."""

import re
import unicodedata


def plain(label: str) -> str:
    """Return a label as lower-case words without accents: 'AdjClôture*' gives 'adj cloture'."""
    letters = unicodedata.normalize("NFKD", label)
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters).lower()))


def _set(entries: str) -> frozenset[str]:
    return frozenset(entry.strip() for entry in entries.split(","))


def _words(entries: str) -> frozenset[str]:
    return frozenset(plain(entries).split())


MISSING = _set(
    ", ., .., ..., -, --, ---, –, —, ?, na, n/a, n.a., n.a, nan, nat, null, none, nil, nd, n/d, "
    "n.d., k.a., <na>, <empty>, \\n, missing, #n/a, #na, #n/a n/a, #nv, #n/d, #n/b, #value!, "
    "#div/0!, #ref!"
)

DATE = _set("date, datetime, time, timestamp, day, datum, data, fecha, tag, dag, dtyyyymmdd")
DATE |= _words("дата, 日期, 交易日期, 日付, 日付け, 年月日, 날짜, 일자")
ADJUSTED = _set(
    "adj, adjusted, adjclose, bereinigt, bereinigter, ajuste, ajustee, ajustado, aggiustata, "
    "aggiustato, rettificata, aangepast, aangepaste, skorygowane"
) | _words("調整後終値, 終値調整値, 修正後終値, 复权收盘价, 调整后收盘价, 수정종가")
CLOSE = _set(
    "close, closing, adjclose, schluss, schlusskurs, cloture, fermeture, cierre, chiusura, "
    "fechamento, fecho, slot, slotkoers, zamkniecie, zamkniecia, stangning, slutkurs"
) | _words("закрытие, закрытия, 收盘, 收盘价, 收盤, 收盤價, 收市, 收市價, 終値, 종가")
LAST = _set("last, zuletzt, letzter, dernier, ultimo, laatste, ostatnio, senaste")
PRICE = _set("price, prc, kurs, preis, cours, prix, precio, prezzo, preco, koers, cena, nav")
NOT_CLOSE = _set(
    "open, high, low, volume, vol, change, chg, return, returns, prev, previous, factor, split, "
    "dividend, dividends, bid, ask, strike, eroffnung, erster, hoch, tief, volumen, umsatz, "
    "vortag, ouverture, haut, bas, veille, apertura, massimo, minimo, maximo, abertura, var, "
    "anterior, precedente, hoog, laag, otwarcie, najwyzszy, najnizszy, wolumen, zmiana, size, "
    "qty, quantity"
) | _words("открытие, открытия, объем, 开盘, 开盘价, 開盤價, 成交量, 始値, 出来高, 시가, 거래량")

#: Whole numbers under one of these, as in 'Close Time' or 'Last Id', are no prices.
COUNT = _set("date, datetime, time, timestamp, datum, fecha, id, count, interest, trades")

BID = _set("bid, geld, geldkurs, achat, compra, denaro, bied, kupno, kop")
ASK = _set("ask, offer, brief, briefkurs, vente, venta, venda, lettera, laat, sprzedaz, salj")
STRIKE = _set(
    "strike, strikes, exercise, basispreis, ausubungspreis, exercice, ejercicio, esercizio, "
    "exercicio, uitoefenprijs, wykonania, losenpris"
)
EXPIRY = _set(
    "expiry, expiration, expire, expires, exp, exdate, maturity, verfall, verfallstag, "
    "verfallsdatum, falligkeit, echeance, vencimiento, vencimento, scadenza, expiratie, wygasniecia"
)
QUOTE_DATE = _set("date, datum, data, fecha, quote, quotedate, datadate, as")
ROOT = _set("root")
_UNDERLYING = _set("underlying, underlier, stock, basiswert, subyacente, sottostante")
TICKER = _UNDERLYING | _set("ticker, symbol, secid, asset, company")
SPOT = _UNDERLYING | _set("spot")
CONTRACT = _set("ticker, symbol, contract, instrument, name, description")
#: A contract's standard symbol, such as SPXW260630C08100000: root, expiry, kind and strike.
SYMBOL = re.compile(r"^(?:O:|\.)?([A-Z][A-Z0-9.]{0,5}) *(\d{6})([CP])\d{8}$", re.IGNORECASE)
#: Words that may stand beside a column's name without changing what it holds.
FILLER = PRICE | _set(
    "best, eod, option, of, de, d, di, usd, eur, gbp, call, calls, put, puts, c, p"
)
HEADINGS = DATE | ADJUSTED | CLOSE | LAST | PRICE | NOT_CLOSE | BID | ASK | STRIKE | EXPIRY
TOTAL = _set("total, totals, sum, average, summe, gesamt, totale, totaal, suma, razem")
KINDS = {
    **dict.fromkeys(_set("call, calls, c, ce, kaufoption"), "call"),
    **dict.fromkeys(_set("put, puts, p, pe, verkaufsoption"), "put"),
}

#: How the names of each month begin.
MONTHS = {
    start: month
    for month, starts in enumerate(
        [
            "jan ene gen sty",
            "feb fev lut",
            "mar mrz mrt maa",
            "apr avr abr kwi",
            "may mai mag mei maj",
            "jun juin giu cze",
            "jul juil lug lip",
            "aug aou ago sie",
            "sep set wrz",
            "oct okt ott out paz",
            "nov lis",
            "dec dez dic gru",
        ],
        start=1,
    )
    for start in starts.split()
}


def columns(header: list[str], names: frozenset[str], beside: frozenset[str] = FILLER) -> list[int]:
    """Return the columns with one of these names: 'Call Bid' is a bid, and 'Bid Size' is not."""
    labels = [set(plain(label).split()) for label in header]
    return [p for p, label in enumerate(labels) if label & names and label <= names | beside]
