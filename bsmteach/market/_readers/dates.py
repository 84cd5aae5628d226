"""Read dates, with the order of day and month decided from the whole file."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import product

import pandas as pd

from ... import _inputs
from .words import MONTHS, plain

_CLOCK = re.compile(r"(?:T|\b)\d{1,2}:\d\d.*")
_NUMERIC = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?Z?")
_DAY_COUNT = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")  # a spreadsheet's, from 1954 to 2091
# Seconds since 1970, to which milli-, micro- and nanoseconds each add three digits.
_UNIX_TIME = re.compile(r"(?:(1\d{9})(?:\d{3}){0,3}|(\d{9,10})(?:000|999){0,3})(?:[.,]\d+)?")
_YEAR_FIRST = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:\.0)?")  # pandas may write 20240314.0
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")


def is_date(cell: str, counts: bool = False) -> bool:
    """Say whether the cell is a date. With `counts`, a count of days or seconds is one too."""
    is_count = _DAY_COUNT.fullmatch(cell) or _UNIX_TIME.fullmatch(cell)
    return bool(_readings(cell)) and (counts or not is_count)


def unix_seconds(cell: str) -> int | None:
    """Return the whole seconds of a Unix time in any unit, or None if the cell is no such time."""
    match = _UNIX_TIME.fullmatch(cell)
    return int(match[1] or match[2]) if match else None


def days_apart(one: str, other: str) -> float:
    """Return the fewest days that can lie between two dates, or infinity if one is no date."""
    pairs = product(_readings(one).values(), _readings(other).values())
    return min((abs(first - second).days for first, second in pairs), default=math.inf)


def day_first(cells: Iterable[str], dayfirst: bool | None) -> bool:
    """Return whether the day comes before the month, as the cells prove or the caller says."""
    if dayfirst is not None:
        if not isinstance(dayfirst, bool):
            raise ValueError(f"dayfirst is {dayfirst!r:.60}: give True or False.")
        return dayfirst
    proof: dict[bool, str] = {}
    doubtful = None
    for cell in dict.fromkeys(cells):
        readings = _readings(cell)
        if len(readings) == 1:  # such as 13/01/2024
            (only_order,) = readings
            proof.setdefault(only_order, cell)
        elif len(set(readings.values())) == 2:
            doubtful = doubtful or cell
    if len(proof) == 2:
        raise ValueError(
            f"The file has dates with the day first ({proof[True]!r}) and with the month first "
            f"({proof[False]!r}): write them one way, or download it again."
        )
    if doubtful and not proof:
        raise ValueError(
            f"Nothing in the file shows whether {doubtful!r} has the day or the month first: "
            "pass dayfirst=True or dayfirst=False."
        )
    return next(iter(proof), True)


def read_dates(cells: pd.Series, dayfirst: bool, what: str) -> pd.Series:
    """Return a column, indexed by line, as calendar days. Times and zones are left off."""
    days = {}
    for line, cell in cells.drop_duplicates().items():
        readings = _readings(cell)
        if dayfirst not in readings:
            order = f" with dayfirst={dayfirst}" if readings else ""
            raise ValueError(
                f"The {what} on line {line} is {cell!r:.60}, which is no date{order}: write it "
                "as year-month-day, such as 2024-12-31."
            )
        days[cell] = readings[dayfirst]
    _refuse_year_first(days)
    if serial := next((cell for cell in days if _DAY_COUNT.fullmatch(cell)), None):
        _inputs.warn(f"Dates were read as a spreadsheet's day counts: {serial} is {days[serial]}.")
    return pd.to_datetime(cells.map(days)).dt.as_unit("us")


def given_date(name: str, value: str | date) -> pd.Timestamp:
    """Check a date that the caller passed."""
    days = set(_readings(str(value)).values())
    if len(days) != 1 or not is_date(str(value)):
        raise ValueError(f"{name} is {value!r:.60}: give a date, such as '2025-08-21'.")
    return pd.Timestamp(days.pop()).as_unit("us")


def dates_in(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Return the days that an index holds as text, or None if its labels are not dates."""
    top = [str(label).strip() for label in labels[:20]]
    for month in ("%Y-%m", "%Y/%m", "%m/%Y", "%b %Y", "%B %Y", "%b-%y"):
        if top and pd.to_datetime(top, format=month, errors="coerce").notna().all():
            return pd.to_datetime(labels.astype(str), format=month, errors="coerce")
    if 2 * sum(map(is_date, top)) <= len(top):
        return None
    cells = pd.Series([str(label).strip() for label in labels])
    try:
        return pd.DatetimeIndex(read_dates(cells, day_first(cells, None), "date"))
    except ValueError:
        raise ValueError(
            f"The prices' index holds text such as {top[0]!r}, which does not give every date "
            "beyond doubt: convert it with pd.to_datetime(prices.index, format=...), or pass "
            "periods_per_year."
        ) from None


def _refuse_year_first(days: dict[str, date]) -> None:
    """Refuse a run such as 24-01-15, 24-01-16, which would otherwise be read as years apart."""
    if len(days) < 3 or not all(re.fullmatch(r"\d\d\D\d\d\D\d\d", cell) for cell in days):
        return
    year_first = [day for cell in days if (day := _date(cell[:2], cell[3:5], cell[6:]))]
    in_order = sorted(year_first) in (year_first, year_first[::-1])
    if len(year_first) < len(days) or not in_order:
        return
    span_as_read = max(days.values()) - min(days.values())
    span_with_year_first = max(year_first) - min(year_first)
    if span_as_read > 20 * span_with_year_first:
        raise ValueError(
            f"Dates such as {next(iter(days))!r} may have the year first: write the year in full."
        )


def _readings(cell: str) -> dict[bool, date]:
    """Return the cell's date with the day first (True) and the month first (False), if any."""
    text = _CLOCK.sub("", cell).strip(" ,") if len(cell) < 80 else ""
    if match := _DAY_COUNT.fullmatch(text):
        return _either_way(date(1899, 12, 30) + timedelta(days=int(match[1])))
    if seconds := unix_seconds(text):
        return _either_way(date(1970, 1, 1) + timedelta(seconds=seconds))
    if match := _YEAR_FIRST.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return _either_way(_date(*match.groups()))
    if match := _NUMERIC.fullmatch(text):
        first, _, second, last = match.groups()
        if len(first) == 4:
            return _either_way(_date(year=first, month=second, day=last))
        days = {
            True: _date(year=last, month=second, day=first),
            False: _date(year=last, month=first, day=second),
        }
        return {dayfirst: day for dayfirst, day in days.items() if day}
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2 and (month := _month(text)):  # such as 19 Jan 2018 or 2018 Jan 19
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        return _either_way(_date(year, month, day))
    return {}


def _either_way(day: date | None) -> dict[bool, date]:
    """Return the readings of a date whose form leaves no doubt."""
    return {True: day, False: day} if day else {}


def _month(text: str) -> str | None:
    """Return the number of the last month named: a weekday such as 'mardi' comes earlier."""
    for word in reversed(plain(text).split()):
        if month := MONTHS.get(word[:4]) or MONTHS.get(word[:3]):
            return str(month)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) == 2:  # the latest such year that is at most 15 years ahead
        latest = date.today().year + 15
        year = str(latest - (latest - int(year)) % 100)
    try:
        return date(int(year), int(month), int(day)) if 1700 < int(year) < 2200 else None
    except (ValueError, OverflowError):
        return None
