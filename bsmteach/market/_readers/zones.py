"""Find the exchange's own day for times in UTC, and notice dates that are a day out."""

import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

import pandas as pd

from ... import _inputs
from .dates import unix_seconds

_IN_UTC = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+ ?(Z|UTC|GMT|\+00(:?00)?)")
_DAY = pd.Timedelta(days=1)
_SATURDAY, _SUNDAY = 5, 6
# The times in UTC at which a day begins east of Greenwich; 18:30 is India's. Those at which New
# York closes, 20:00 and 21:00, are left out.
_EASTERN_MIDNIGHTS = [f"{hour}:00:00" for hour in (*range(11, 20), 22, 23)] + ["18:30:00"]
NAME_THE_ZONE = "pass the exchange's zone, such as timezone='Australia/Sydney' or timezone='UTC'"


def utc_times(cells: pd.Series) -> pd.Series:
    """Return the cells that are Unix times, or are written in UTC. The others are left out."""
    counted = pd.to_datetime(cells.map(unix_seconds).dropna().astype("int64"), unit="s", utc=True)
    written = cells[[bool(_IN_UTC.fullmatch(cell)) for cell in cells]]
    written = written.str.replace(r" ?(UTC|GMT)", "Z", regex=True)
    written = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce").dropna()
    return pd.concat([counted.dt.as_unit("us"), written.dt.as_unit("us")])


def given_zone(timezone: str, columns: Iterable[pd.Series]) -> ZoneInfo:
    """Check a zone that the caller passed, and that some column has times in UTC to move to it."""
    if all(times.empty for times in columns):
        raise ValueError(
            f"timezone is {timezone!r:.60}, but the file has no Unix times and none marked as UTC, "
            "so its dates are read as written: leave it out."
        )
    try:
        return ZoneInfo(timezone)
    except (KeyError, OSError, TypeError, ValueError):
        raise ValueError(
            f"timezone is {timezone!r:.60}: give a zone's name, such as 'Asia/Tokyo'."
        ) from None


def local_days(days: pd.Series, times: pd.Series, zone: ZoneInfo) -> pd.Series:
    """Return the days, with those that came from times in UTC moved to the zone."""
    local = times.dt.tz_convert(zone).dt.tz_localize(None).dt.normalize()
    return local.reindex(days.index).fillna(days)


def check_history(days: pd.Series, times: pd.Series) -> None:
    """Warn if the weekends of a price history suggest that it was dated in the wrong zone."""
    if _zone_in_doubt(times):
        _warn_of_zone(times)
        return
    for edge, step, week, fault in (
        (_SUNDAY, _DAY, "Sunday to Thursday", "early"),
        (_SATURDAY, -_DAY, "Tuesday to Saturday", "late"),
    ):
        # Such a week has a day of the weekend at one end, and lacks a weekday at the other.
        ends = days[days.dt.day_of_week == edge]
        trades_after = {n: (ends + n * step).isin(days) for n in (-1, 1, 4, 5)}  # n steps on
        is_shifted = trades_after[1] & trades_after[4] & ~trades_after[5] & ~trades_after[-1]
        shifted_weeks = is_shifted.sum()
        often = shifted_weeks >= 2 + len(days) / 100
        every_week = shifted_weeks == len(ends) and len(ends) > len(days) / 7  # for a short file
        if often or every_week:
            _inputs.warn(
                f"Weeks in the file run from {week}. Unless the market's do, their dates were "
                f"written in another time zone and are a day {fault}. Returns are not affected."
            )


def check_chain(times: pd.Series) -> None:
    """Warn of times that may mark the start of the next day. A chain has no weeks to judge by."""
    if _at_eastern_midnight(times):
        _warn_of_zone(times)


def _zone_in_doubt(times: pd.Series) -> bool:
    if times.dt.strftime("%H:%M:%S").isin(["00:00:00", "23:59:59"]).all():
        return False  # these days begin and end in UTC
    on_weekends = {
        hours: ((times + pd.Timedelta(hours=hours)).dt.day_of_week >= _SATURDAY).sum()
        for hours in range(-12, 15)
    }
    in_utc, fewest = on_weekends[0], min(on_weekends.values())
    if in_utc >= 2 and fewest < in_utc / 4:
        return True
    # Monthly prices, and markets that never shut, have weekends in every zone.
    return in_utc > len(times) / 20 and _at_eastern_midnight(times)


def _at_eastern_midnight(times: pd.Series) -> bool:
    return times.dt.strftime("%H:%M:%S").isin(_EASTERN_MIDNIGHTS).sum() > len(times) / 4


def _warn_of_zone(times: pd.Series) -> None:
    _inputs.warn(
        f"Times such as {times.iloc[0]:%a %Y-%m-%d %H:%M} were read in UTC. In the exchange's "
        f"time zone, some may fall on another day: {NAME_THE_ZONE}."
    )
