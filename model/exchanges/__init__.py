"""What is known of the exchanges: names, markets, calendars and rules, all as data in this folder.

closing_days.toml is written from the exchange_calendars package by `python -m tests.closing_days`, and a test
holds the two equal. Reading that table takes milliseconds; importing the package takes two seconds and pandas.
"""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

YEARS = range(2000, 2041)


class Home(NamedTuple):
    """The market on which a share trades."""

    calendar: str
    currency: str


@cache
def _table(name: str) -> dict[str, Any]:
    return tomllib.loads((files("exdate.model.exchanges") / f"{name}.toml").read_text(encoding="utf-8"))


def venues() -> dict[str, Any]:
    return _table("venues")


def rule_table() -> dict[str, list[dict[str, Any]]]:
    return _table("rules")


def closing_days(calendar: str) -> str:
    """The weekdays without trading, as ISO dates with white space between them."""
    return _table("closing_days")[calendar]


def is_open(calendar: str, day: date) -> bool:
    return day.weekday() < 5 and day.isoformat() not in closing_days(calendar)


def exchange_title(exchange: str | None) -> str | None:
    return venues()["exchanges"][exchange]["title"] if exchange else None


def calendar_of(exchange: str | None, market: str | None) -> str | None:
    if exchange == "euronext" and market:
        return venues()["markets"].get(market, {}).get("calendar")
    return venues()["exchanges"][exchange]["calendar"] if exchange else None


def home_of(isin: str | None, calendar: str | None = None) -> Home | None:
    """The market of that calendar or, without one, the market that the ISIN's country suggests."""
    for key, home in venues()["homes"].items():
        if key == calendar or (not calendar and (isin or "")[:2] in home["countries"]):
            return Home(key, home["currency"])
    return None


def market_of(calendar: str | None) -> str | None:
    return next((name for name, market in venues()["markets"].items() if market["calendar"] == calendar), None)
