import pytest

from bsmteach import market

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = ["2024-03-12", "2024-03-13", "2024-03-14"]
CLOSES = [1234.5, 1240.25, 1229.0]


@pytest.fixture
def read(read_prices):
    return read_prices


def table(header="Date,Close", row="{},{}", days=DAYS, closes=CLOSES):
    return "\n".join([header, *map(row.format, days, closes)]) + "\n"


def assert_right(prices):
    assert list(prices.index.astype(str)) == DAYS
    assert list(prices) == CLOSES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(read, encoding, newline):
    assert_right(read(table("Date;Ouverture;Clôture", "{};1;{}").replace("\n", newline), encoding))


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("日期,开盘价,收盘价", "gbk"),
        ("日期,開盤價,收盤價", "big5"),
        ("日付,始値,終値", "shift_jis"),
        ("날짜,시가,종가", "euc_kr"),
        ("Дата,Открытие,Закрытие", "cp1251"),
        ("Date,Ouverture,Clôture", "mac_roman"),
    ],
)
def test_code_pages_are_known_by_their_words(read, header, encoding):
    for saved_as in encoding, "utf-8":
        prices = read(table(header, "{},10.1,{}"), saved_as)
        assert_right(prices)
        assert prices.name == header.split(",")[2]


def test_an_unknown_code_page_is_named_and_its_garble_is_not_offered(read):
    text = table("Ημέρα,Άνοιγμα,Κλείσιμο", "{},1,{}")
    with pytest.raises(ValueError, match="pass encoding=") as error:
        read(text, "cp1253")
    assert str(error.value).isascii()
    assert_right(read(text, "cp1253", encoding="cp1253", column="Κλείσιμο"))


@pytest.mark.parametrize("unit", ["", ".0", "000", "999", "000000", "000000000"])
def test_unix_times_with_no_header(read, unit):
    prices = read(f"1704067200{unit},42283.5,44184.1,42180.7,44179.5", column="column 5")
    assert (list(prices.index.astype(str)), list(prices)) == (["2024-01-01"], [44179.5])


@pytest.mark.parametrize("header", ["", "Date, Close"])
@pytest.mark.parametrize("spelling", ["Mar {}, 2024", "Tue, March {}, 2024 16:00"])
def test_dates_cut_by_their_own_comma(read, header, spelling):
    assert_right(read(table(header, "{}, {}", [spelling.format(day) for day in (12, 13, 14)])))


def test_a_named_encoding(read):
    text = table("Date;Ouverture;Clôture", "{};1;{}")
    assert_right(read(text, "mac_roman", encoding="mac_roman"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{},{}"),
        ('"Date,Open,Close"', '"{},1,{}"'),
        ('"Date,""Open"",""Close"""', '"{},""1,000"",""{}"""'),
        ("Close|Date", "{1}|{0}"),
        ("sep=;\nDatum;Eröffnung;Schlusskurs", "{};1;{}"),
        ("Fecha\tÚltimo\tApertura", "{}\t{}\t1"),
        ("Data,Otwarcie,Zamknięcie", "{},1,{}"),
        ("My prices, daily\n\nFrom,2024-01-01\nRows,3\nDate,Open,Close", "{},1,{}"),
        ("Source,Open data\nDATE,INDEX", "{},{}"),
        ("Date,Close,Adj Open,Adj Close", "{},1,1,{}"),
        ("Date,Close,Adj Close", "{},{},"),
        ("Index,X.Close,X.Adjusted", "{},1,{}"),
        ("Date,Prev Close,Last,Close", "{},1,1,{}"),
        ("Price,Close,Open\nTicker,LOW,LOW\nDate,,", "{},{},1"),
        ("Ticker,X,X\nPrice,Open,Close\nDate,,", "{},1,{}"),
        (",Date,Close,Volume", "0,{},{},20240101"),
        ("<TICKER>,<DATE>,<TIME>,<CLOSE>", "X,{},000000,{}"),
        (
            "Date,Close Price is adjusted for splits,Adj Close Price allows for each dividend",
            "{},1,{}",
        ),
    ],
)
def test_headers(read, header, row):
    assert_right(read(table(header, row)))


@pytest.mark.parametrize(
    "spelling",
    [
        "03/{}/2024",
        "{}/3/24",
        "{}.03.2024",
        "2024/03/{}",
        "202403{}",
        "202403{}.0",
        "2024年3月{}日",
        "{}-Mar-24",
        "Tue March {}, 2024",
        "{}. März 2024",
        "mar. {} de marzo de 2024",
        "2024-03-{} 00:00:00+09:00",
        "2024-03-{}T23:30:00-05:00",
        "3/{}/2024 4:00 PM",
    ],
)
def test_date_spellings_newest_first(read, spelling):
    days = [spelling.format(day) for day in (14, 13, 12)]
    assert_right(read(table(row='"{}",{}', days=days, closes=CLOSES[::-1])))


def test_counts_of_seconds_and_days(read):
    assert_right(read(table("time,close", days=[1710250200, 1710336600, 1710423000])))
    with pytest.warns(UserWarning, match="45363 is 2024-03-12"):
        assert_right(read(table(days=[45363, 45364, 45365])))


@pytest.mark.parametrize(
    "closes",
    [
        ["$1,234.50", "$1,240.25", "$1,229"],
        ["1.234,5 €", "1.240,25 €", "1.229 €"],
        ["1\u202f234,5", "1\xa0240,25", "1 229"],
        ["CHF 1'234.5", "CHF 1’240.25", "CHF 1'229"],
        ["1.2345E+03", "1240.25", "1229"],
        ["１２３４．５", "１２４０．２５", "1229"],
    ],
)
def test_number_spellings(read, closes):
    assert_right(read(table("Date;Close", "{};{}", closes=closes)))


def test_a_doubtful_mark_is_settled_by_the_file_or_the_caller(read):
    closes = ["1,234", "1,240", "1,229"]
    assert read(table("Date;Close;Change", "{};{};0,5%", closes=closes)).iloc[0] == 1.234
    assert read(table("Date;Close;Open", "{};{};999.5", closes=closes)).iloc[0] == 1234
    text = table("Date;Close", "{};{}", closes=closes)
    with pytest.raises(ValueError, match="decimal="):
        read(text)
    assert read(text, decimal=",").iloc[0] == 1.234


def test_a_number_with_an_exponent_has_no_thousands(read):
    assert list(read(table(closes=["1.045E+02", "1.055E+02"]))) == [104.5, 105.5]


def test_day_or_month_first(read):
    text = table(days=["01/02/2024", "01/03/2024", "01/04/2024"])
    with pytest.raises(ValueError, match="'01/02/2024'.*dayfirst="):
        read(text)
    assert list(read(text, dayfirst=True).index.month) == [2, 3, 4]
    assert list(read(text, dayfirst=False).index.day) == [2, 3, 4]


def test_several_tickers(read):
    text = table("Price,Close,Close,Open,Open\nTicker,A,LOW,A,LOW\nDate,,,,", "{},1,{},1,1")
    with pytest.raises(ValueError, match="column=.*'Close A', 'Close LOW'"):
        read(text)
    for column in ("Close LOW", "LOW", "column 3"):
        assert_right(read(text, column=column))
    with pytest.raises(ValueError, match="column is 'B'"):
        read(text, column="B")


def test_dropped_rows_are_reported(read):
    extra = "2024-03-15,.\n2024-03-18,#N/A\n2024-03-19,0\n2024-03-14,1229\nTotal,3703.75\n"
    with pytest.warns(UserWarning, match="Dropped") as caught:
        prices = read(table() + extra)
    assert_right(prices)
    assert prices.attrs["dropped"] == [5, 6, 7, 8, 9]
    assert any("lines 5, 6, 7" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(closes=[400, 404, 101]), "factor of 4 at line 4"),
        (table(days=[DAYS[1], DAYS[0], DAYS[2]]), "out of order"),
        (table("Date,Close,Volume", "{},{},5") + "2024-03-15,1230", "fewer cells.*line 5"),
        (table(days=[f"2024-03-{day}T23:00Z" for day in (10, 11, 14)]), "time zone"),
    ],
)
def test_suspicious_files_draw_a_warning(read, text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Date,Close\n", "header and no rows"),
        ("Price,Close\nTicker,A\nDate,\n", "header and no rows"),
        ("Date,Close\nweek 1,5\n", "dates cannot be read, such as 'week 1' on line 2"),
        ("45363,10.5\n45364,10.6\n", "add a header row"),
        ("Date,Close\nsoon,high\n", "no column of dates"),
        ("Open,Close\n1,2\n", "no column of dates"),
        ("PK\x03\x04", "save it as CSV"),
        ("<!DOCTYPE html>", "web page"),
        (table("Date,Volume"), "column="),
        (table(closes=["1,234.5"] * 3), "Line 2 has 3 cells"),
        (table(closes=[1, '"2', 3], row="{},{}"), "Line 3.*quotation"),
        (table(closes=[1, "about 2", 3]), "line 3 is 'about 2'"),
        (table(closes=[1, -2, 3]), "line 3.*negative"),
        (table(closes=[1.5, '"1,6"', 1.7]), "both a decimal point"),
        (table(days=["13/03/2024", "03/14/2024", "15/03/2024"]), "day first.*month first"),
        (table(days=["2024-02-30", *DAYS[1:]]), "line 2.*no date"),
        (table(days=["24-03-12", "24-03-13", "24-03-14"]), "year first"),
        (table(days=[DAYS[0]] * 3), "Lines 2 and 3 give different prices"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_huge_or_absent_file(read, tmp_path):
    with pytest.raises(ValueError, match="20 MB"):
        read(" " * 20_000_001)
    with pytest.raises(ValueError, match="Cannot open"):
        market.read_prices(tmp_path / "absent.csv")
