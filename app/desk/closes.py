"""The desk's table of closing prices."""

from datetime import date, datetime

from ...adjust.timing import had_closed
from ...model import Close, Event, Inputs
from .pricing import wanted_closes
from .store import Store, now

NEAR_DAYS = 10
KEEP_THE_SCALE = {"special_dividend", "capital_repayment", "name_change", "isin_change"}
"""After any other action a share may rightly cost a multiple or a fraction of what it did."""


def stored_close(store: Store, isin: str, day: date) -> Close | None:
    row = store.one("SELECT close, currency FROM prices WHERE isin = ? AND day = ?", isin, day.isoformat())
    return Close(isin=isin, date=day, close=row["close"], currency=row["currency"]) if row else None


def closes_near(store: Store, event: Event, isin: str | None) -> list[Close]:
    """A share's closes on other days about the last cum day: those before it first, and the nearest first."""
    rows = store.all(
        "SELECT isin, day AS date, close, currency, julianday(day) - julianday(?2) AS after FROM prices "
        "WHERE isin = ?1 AND after != 0 AND after BETWEEN -?3 AND ?4 ORDER BY after > 0, abs(after)",
        isin,
        str(event.last_cum_date),
        NEAR_DAYS,
        NEAR_DAYS if isin != event.isin or set(event.actions) <= KEEP_THE_SCALE else 0,
    )
    return [Close.model_validate({name: row[name] for name in Close.model_fields}) for row in rows]


def entered_early(store: Store, isin: str, day: date) -> bool:
    """The stored close was entered before its day had closed, so it is an estimate."""
    row = store.one("SELECT added FROM prices WHERE isin = ? AND day = ?", isin, day.isoformat())
    return row is not None and not had_closed(day, datetime.fromisoformat(row["added"]) if row["added"] else now())


def is_early(store: Store, event: Event, typed: Inputs, typed_at: datetime | None, used: Inputs) -> bool:
    """The calculation rests on a price that cannot have been the official close."""
    day = event.last_cum_date
    if day is None or event.published.ratio or not (used.cum_price or used.other_price):
        return False
    if typed.cum_price or typed.other_price:
        return not had_closed(day, typed_at or now())
    return any(entered_early(store, *key) for key in wanted_closes(event) if key[1] == day)
