"""A history's columns, time zone and spacing are judged by whether they make sense."""

import numpy as np
import pandas as pd
import pytest

from bsmteach import market
from bsmteach.labs.lesson15 import require_daily

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
WEEKDAYS = pd.bdate_range("2023-01-02", "2023-12-29")
CALENDARS = {
    "weekdays": WEEKDAYS,
    "six days": pd.bdate_range("2023-01-02", "2023-12-29", freq="C", weekmask="1111110"),
    "every day": pd.date_range("2023-01-01", "2023-12-31"),
    "Mondays": pd.date_range("2023-01-02", periods=52, freq="W-MON"),
    "months": pd.date_range("2020-01-01", periods=48, freq="MS"),
}


def unix(days, zone, clock="00:00", unit="s"):
    times = (days + pd.Timedelta(clock + ":00")).tz_localize(zone)
    return [int(time.timestamp()) * UNITS[unit] for time in times]


def history(stamps, header="time,close", row="{},{}"):
    return "\n".join([header, *(row.format(t, 100.5 + n % 7) for n, t in enumerate(stamps))])


@pytest.mark.parametrize("name", ["closeTime", "close_time", "timeClose", "closeTs", "closed_at"])
@pytest.mark.parametrize(
    "time",
    ["1709423999", "1709423999999", "1709423999999.0", "1709423999.999", "1709423999" + "9" * 9],
)
@pytest.mark.parametrize("price", ["lastPrice", "close", "BTC"])
def test_a_time_is_not_taken_for_the_price(read_prices, name, time, price):
    prices = read_prices(f"date,{price},{name}\n2024-03-02,61987.28,{time}")
    assert (prices.name, prices.to_dict()) == (price, {pd.Timestamp("2024-03-02"): 61987.28})


@pytest.mark.parametrize("time", ["160000", "20240302", "45353.99999", "1.70942E+12"])
def test_nor_is_a_time_in_another_form(read_prices, time):
    assert list(read_prices(f"date,last,Close Time\n2024-03-02,61987.28,{time}")) == [61987.28]


@pytest.mark.parametrize("name", ["lastSize", "lastQty", "lastId", "Closing Interest"])
def test_nor_is_a_count(read_prices, name):
    assert list(read_prices(f"date,price,{name}\n2024-03-02,61987.28,2")) == [61987.28]


def test_times_alone_are_no_prices(read_prices):
    with pytest.raises(ValueError, match="times or counts under 'closeTime', and no prices"):
        read_prices("date,closeTime\n2024-03-02,1709423999999")


@pytest.mark.parametrize(
    ("name", "price"),
    [("close", 1709423999 - 10**8), ("close", 45353), ("Day Close", 12), ("Close (NY time)", 15)],
)
def test_prices_that_look_like_times_are_prices(read_prices, name, price):
    assert list(read_prices(f"date,last,{name}\n2024-03-02,7,{price}")) == [price]


@pytest.mark.parametrize("unit", UNITS)
def test_a_bar_with_both_its_times(read_prices, unit):
    days = CALENDARS["every day"]
    bars = [f"{t},1,{t + 86400 * UNITS[unit] - 1}" for t in unix(days, "UTC", unit=unit)]
    prices = read_prices(history(bars, "open_time,open,close_time,close"))
    assert (prices.name, prices.iloc[1], list(prices.index)) == ("close", 101.5, list(days))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("order", [1, -1])
def test_times_under_any_name_in_any_column(read_prices, unit, order):
    header, row = "ticker,volume,close,window_start,transactions", "A,1500000000,{1},{0},9"
    text = history(unix(WEEKDAYS, "America/New_York", unit=unit)[::order], header, row)
    assert list(read_prices(text).index) == list(WEEKDAYS)
    with pytest.raises(ValueError, match="keep one asset"):
        read_prices(text + "\n" + text.split("\n")[1].replace("A,", "B,").replace("100.5", "7"))


def test_volumes_are_not_taken_for_times(read_prices):
    with pytest.raises(ValueError, match="no column of dates"):
        read_prices("Close,Volume\n5,1500000000\n6,1600000020")


@pytest.mark.parametrize("header", ["date,BIDLO,PRC,OPENPRC", "DlyCalDt,DlyLow,DlyPrc,DlyOpen"])
def test_prc_and_its_minus_sign(read_prices, header):
    text = f"PERMNO,{header}\n14593,20240312,1,10.5,1\n14593,20240313,1,{{}},1"
    assert list(read_prices(text.format("10.25"))) == [10.5, 10.25]
    with pytest.warns(UserWarning, match="minus sign was dropped on line 3"):
        prices = read_prices(text.format("-9"))
    assert prices.to_dict() == {pd.Timestamp("2024-03-12"): 10.5, pd.Timestamp("2024-03-13"): 9}


@pytest.mark.parametrize("code", ["-1", "-99.99", "-999", "-9999.0"])
def test_a_code_for_no_close(read_prices, code):
    with pytest.warns(UserWarning, match="missing or zero: line 3"):
        assert list(read_prices(f"Date,Close\n2024-03-12,5\n2024-03-13,{code}")) == [5]


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(
    ("zone", "clock"),
    [
        ("Australia/Sydney", "10:00"),  # a day early in summer only
        ("Pacific/Auckland", "10:00"),
        ("Asia/Tokyo", "00:00"),
        ("Asia/Kolkata", "00:00"),
        ("Europe/Berlin", "00:00"),
    ],
)
def test_days_in_the_east_are_doubted_and_then_mended(read_prices, calendar, zone, clock):
    days = CALENDARS[calendar]
    text = history(unix(days, zone, clock))
    # It is an error if two days fall on one when the clocks change, and otherwise a warning.
    with pytest.raises((UserWarning, ValueError), match="timezone="):
        read_prices(text)
    assert list(read_prices(text, timezone=zone).index) == list(days)


@pytest.mark.parametrize(
    ("zone", "clock"), [("America/New_York", "20:00"), ("America/Los_Angeles", "23:59")]
)
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+00:00", None])
def test_so_are_evenings_in_the_west(read_prices, zone, clock, form):
    stamps = unix(WEEKDAYS, zone, clock)
    text = history(pd.to_datetime(stamps, unit="s").strftime(form) if form else stamps)
    with pytest.warns(UserWarning, match="timezone="):
        read_prices(text)
    assert list(read_prices(text, timezone=zone).index) == list(WEEKDAYS)


@pytest.mark.parametrize(
    ("zone", "clock", "fault"),
    [("Australia/Sydney", "10:00", "early"), ("America/Chicago", "18:30", "late")],
)
def test_plain_dates_that_were_cut_from_utc(read_prices, zone, clock, fault):
    dates = pd.to_datetime(unix(WEEKDAYS, zone, clock), unit="s").date
    with pytest.warns(UserWarning, match=f"another time zone and are a day {fault}"):
        read_prices(history(dates))


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize(
    ("zone", "clock"),
    [
        ("UTC", "00:00"),
        ("America/New_York", "00:00"),
        ("America/New_York", "09:30"),
        ("America/New_York", "16:00"),
        ("Europe/Berlin", "17:30"),
        ("Asia/Kolkata", "09:15"),
        ("Asia/Tokyo", "09:00"),
    ],
)
def test_days_that_utc_gets_right_draw_no_warning(read_prices, calendar, zone, clock):
    days = CALENDARS[calendar]
    assert list(read_prices(history(unix(days, zone, clock))).index) == list(days)


@pytest.mark.parametrize("zone", ["Sydney", "", 9, "Asia"])
def test_a_zone_that_is_none(read_prices, zone):
    with pytest.raises(ValueError, match="timezone is .*'Asia/Tokyo'"):
        read_prices(history([1709423999]), timezone=zone)


def test_a_zone_that_would_change_nothing(read_prices):
    with pytest.raises(ValueError, match="read as written: leave it out"):
        read_prices(history(["2024-03-04 15:00:00"]), timezone="Asia/Tokyo")


def walk(weekmask, end="2023-12-31", holidays=None):
    days = pd.bdate_range("2023-01-01", end, freq="C", weekmask=weekmask, holidays=holidays)
    return pd.Series(np.exp(0.01 * (np.arange(len(days)) % 2)), days)


@pytest.mark.parametrize(
    ("weekmask", "per_year", "error"),
    [
        ("1111101", 313, "10% too low"),
        ("1111110", 313, "10% too low"),
        ("1111111", 365, "17% too low"),
        ("1111000", 209, "10% too high"),
    ],
)
def test_volatility_is_judged_by_the_rows_in_a_year(weekmask, per_year, error):
    with pytest.warns(UserWarning, match=f"{error}: pass periods_per_year={per_year}"):
        market.historical_volatility(walk(weekmask))
    found = market.historical_volatility(walk(weekmask), periods_per_year=per_year)
    assert found == pytest.approx(0.01 * per_year**0.5, rel=0.005)


def test_a_month_of_sunday_bars_is_enough_and_lesson_15_says_so_too(capsys):
    prices = walk("1111101", "2023-01-31")
    with pytest.warns(UserWarning, match="periods_per_year=313"):
        market.historical_volatility(prices)
    require_daily(prices)
    assert "√(313/252), about 1.11" in capsys.readouterr().out


@pytest.mark.parametrize("weekmask", ["1111100", "1111001", "1110011"])
@pytest.mark.parametrize("end", ["2023-01-12", "2023-02-20", "2023-12-31"])
def test_any_five_day_week_is_daily(weekmask, end, capsys):
    prices = walk(weekmask, end, holidays=list(pd.date_range("2023-01-23", periods=5)))
    market.historical_volatility(prices)
    if len(prices) >= 16:
        require_daily(prices)
    assert not capsys.readouterr().out


def test_no_stretch_of_the_sample_draws_a_warning():
    prices = market.read_prices(market.sample_prices())
    for length in (5, 21, 63, 252):
        for start in range(0, len(prices) - length, 47):
            market.historical_volatility(prices.iloc[start : start + length])
