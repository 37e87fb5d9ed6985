"""The last cum day: the last day before the effective date on which the exchange and the share's home market trade."""

from datetime import date, timedelta

from ..model import Event
from ..model.event import PENCE_SHIFTS
from ..model.exchanges import YEARS, Home, calendar_of, home_of, is_open


def home_market(event: Event) -> Home | None:
    """The venue of the closing price, if the notice names it. An ISIN's country only suggests the market."""
    return home_of(event.isin, event.price_market)


def home_is_doubtful(event: Event) -> bool:
    """A share with a British ISIN and amounts in euros may well trade in Amsterdam."""
    home = home_market(event)
    if home is None or event.price_market:
        return False
    if event.exchange == "euronext":
        return home.calendar != calendar_of(event.exchange, event.market)
    currency = event.published.currency or event.terms.currency
    return currency not in (None, home.currency) and (currency, home.currency) not in PENCE_SHIFTS


def trading_day_before(day: date, *calendars: str) -> date:
    day -= timedelta(1)
    while not all(is_open(calendar, day) for calendar in calendars):
        day -= timedelta(1)
    return day


def last_cum_day(event: Event) -> date | None:
    """Thursday 2 April 2026 for Tuesday 7 April. For a Swiss share, Wednesday 5 May 2027 for Friday 7 May."""
    calendar, day, home = calendar_of(event.exchange, event.market), event.effective_date, home_market(event)
    if calendar is None or day is None or day.year not in YEARS:
        return None
    day = trading_day_before(day, calendar, *([home.calendar] if home else []))
    return min(day, event.last_trading_date or day)


def with_last_cum_day(event: Event) -> Event:
    return event if event.last_cum_date else event.model_copy(update={"last_cum_date": last_cum_day(event)})
