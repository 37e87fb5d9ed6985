"""When an action takes effect, as exactly as its notices say, and whether a series lives that long."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..model import Event

PAGE_DAYS = 2
"""A result page is dated at most this many weekdays before the effective date."""
CLOSE = time(17, 30)
"""When the home markets of most underlyings close, in Central Europe."""
FRIDAY = 4


class Window(NamedTuple):
    """The effective date lies from `first` to `last`. Positions up to the day `cum` do not bear the adjustment."""

    cum: date
    first: date
    last: date


def _weekdays_on(day: date, count: int) -> date:
    for _ in range(abs(count)):
        day += timedelta(1 if count > 0 else -1)
        while day.weekday() > FRIDAY:
            day += timedelta(1 if count > 0 else -1)
    return day


def window(event: Event) -> Window | None:
    """None for an announcement without a date: the date of its web page says nothing of the action's."""
    if day := event.effective_date:
        return Window(event.last_cum_date or _weekdays_on(day, -1), day, day)
    if cum := event.last_cum_date:
        return Window(cum, _weekdays_on(cum, 1), _weekdays_on(cum, 1))
    if day := event.last_trading_date or event.settlement_date:
        return Window(event.settlement_date or day, day, day)
    if (day := event.page_date) and event.stage == "final":
        return Window(_weekdays_on(day, -1), day, _weekdays_on(day, PAGE_DAYS))
    return None


def is_past(event: Event, as_of: date) -> bool:
    """A file of that day surely bears the adjustment already."""
    days = window(event)
    return days is not None and as_of > days.cum and as_of >= days.last


@lru_cache(maxsize=4096)
def expiry_day(expiry: str) -> date:
    """A bare month expires on its third Friday."""
    if len(expiry) > len("2026-12"):
        return date.fromisoformat(expiry)
    fifteenth = date.fromisoformat(f"{expiry}-15")
    return fifteenth + timedelta((FRIDAY - fifteenth.weekday()) % 7)


def had_closed(day: date, moment: datetime) -> bool:
    return moment >= datetime.combine(day, CLOSE, ZoneInfo("Europe/Berlin"))
