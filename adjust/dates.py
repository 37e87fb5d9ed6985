"""Doubts about an event's dates: their order, and whether the markets are open on them."""

from collections.abc import Iterator
from datetime import date

from ..model import CLOSE_OUTS, Event, Finding
from ..model.exchanges import YEARS, calendar_of, is_open
from .calendar import home_is_doubtful, home_market, last_cum_day, trading_day_before

DAYS_FROM_ISSUE = range(-10, 551)


def date_findings(event: Event) -> Iterator[Finding]:
    faults = dict(_close_out_faults(event))
    if effective := event.effective_date:
        if fault := _effective_fault(event, effective):
            faults["effective_date"] = fault
        elif event.last_cum_date and (fault := _cum_fault(event, event.last_cum_date, effective)):
            faults["last_cum_date"] = fault
    for field, message in faults.items():
        finding = Finding(code="dates_out_of_order", field=field, message=message)
        yield finding.offering(*_cum_days(event)) if field == "last_cum_date" else finding


def _cum_days(event: Event) -> Iterator[str]:
    """By the share's home market, and by the exchange."""
    calendar, effective = calendar_of(event.exchange, event.market), event.effective_date
    days = (last_cum_day(event), trading_day_before(effective, calendar) if calendar and effective else None)
    return (str(day) for day in days if day)


def _effective_fault(event: Event, effective: date) -> str | None:
    issued, calendar = event.issue_date, calendar_of(event.exchange, event.market)
    if effective.year not in YEARS:
        return f"The effective date {effective} is outside the years {YEARS[0]} to {YEARS[-1]}."
    if issued and issued > effective and event.stage not in ("cancellation", "final"):
        return f"The notice was issued on {issued}, after its effective date {effective}."
    if issued and (effective - issued).days not in DAYS_FROM_ISSUE and event.stage != "cancellation":
        return f"The effective date {effective} is far from the issue date {issued}."
    if calendar and not is_open(calendar, effective):
        return f"The effective date {effective} is no trading day."
    return None


def _cum_fault(event: Event, cum: date, effective: date) -> str | None:
    if cum == effective and (event.market == "milan" or event.method in CLOSE_OUTS):
        return None  # Milan may date an adjustment to the evening it is made, and a close-out has no ex day.
    calendar, home, expected = calendar_of(event.exchange, event.market), home_market(event), last_cum_day(event)
    by_exchange = trading_day_before(effective, calendar) if calendar else None
    if cum >= effective or (expected and cum not in (expected, by_exchange)):
        calendar_says = f"; the exchange's calendar gives {expected}" if expected else ""
        return f"The last cum day {cum} does not lead to the effective date {effective}{calendar_says}."
    if home is None or cum == event.last_trading_date:
        return None
    if not is_open(home.calendar, cum):
        return f"The share's home market ({home.calendar}) is closed on {cum}: check which close counts."
    if by_exchange and cum != by_exchange and home_is_doubtful(event):
        return (
            f"The last cum day is {cum} if the share's home market is {home.calendar}, as its ISIN suggests, "
            f"and {by_exchange} if not. Confirm it."
        )
    return None


def _close_out_faults(event: Event) -> Iterator[tuple[str, str]]:
    last, settled, paid = event.last_trading_date, event.settlement_date, event.value_date
    if last and settled and last > settled:
        yield "last_trading_date", f"The last trading day {last} is after the settlement on {settled}."
    elif last and paid and last > paid:
        yield "value_date", f"The value date {paid} is before the last trading day {last}."
