"""Trading days.

closing_days.toml is written from the exchange_calendars package by `python -m tests.closing_days`, and a test
holds the two equal. Reading that table takes a millisecond; importing the package takes two seconds and pandas.
"""

import tomllib
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

from ..model import Event

MARKETS = {
    "amsterdam": "XAMS",
    "brussels": "XBRU",
    "dublin": "XDUB",
    "lisbon": "XLIS",
    "milan": "XMIL",
    "oslo": "XOSL",
    "paris": "XPAR",
}
HOME_MARKETS = {"AT": "XWBO", "CH": "XSWX", "DE": "XETR", "FI": "XHEL", "GB": "XLON", "IT": "XMIL", "SE": "XSTO"}
YEARS = range(2000, 2041)


@cache
def _table() -> dict[str, str]:
    return tomllib.loads((files("exdate.adjust") / "closing_days.toml").read_text(encoding="utf-8"))


def is_open(calendar: str, day: date) -> bool:
    return day.weekday() < 5 and day.isoformat() not in _table()[calendar]


def calendar_of(event: Event) -> str | None:
    if event.exchange == "eurex":
        return "XEUR"
    return MARKETS.get(event.market or "paris") if event.exchange else None


def last_cum_day(event: Event) -> date | None:
    """The exchange's last trading day before the effective date: Thursday 2 April 2026 for Tuesday 7 April."""
    calendar, day = calendar_of(event), event.effective_date
    if calendar is None or day is None or day.year not in YEARS:
        return None
    day -= timedelta(1)
    while not is_open(calendar, day):
        day -= timedelta(1)
    return day


def with_last_cum_day(event: Event) -> Event:
    return event if event.last_cum_date else event.model_copy(update={"last_cum_date": last_cum_day(event)})
