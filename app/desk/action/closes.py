"""The desk's table of closing prices."""

from datetime import date, datetime
from decimal import localcontext

from ....adjust.arithmetic import EXACT
from ....adjust.plan import make_plan
from ....adjust.timing import had_closed
from ....model import Close, Event, ExdateError, Inputs, Report
from ..store import Store, now
from .pricing import other_isin
from .state import State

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


def early_closes(store: Store, event: Event, typed: Inputs, typed_at: datetime | None, used: Inputs) -> set[str]:
    """Those of cum_price and other_price that cannot have been the official close."""
    if (day := event.last_cum_date) is None:
        return set()

    def early(name: str, isin: str | None) -> bool:
        if getattr(typed, name):
            return getattr(typed, name) != getattr(event.published, name) and not had_closed(day, typed_at or now())
        return bool(getattr(used, name) and isin and entered_early(store, isin, day))

    return {name for name, isin in (("cum_price", event.isin), ("other_price", other_isin(event))) if early(name, isin)}


def is_early(store: Store, event: Event, typed: Inputs, typed_at: datetime | None, used: Inputs) -> bool:
    """The ratio or the close-out price rests on a price that cannot have been the official close."""
    if not (early := early_closes(store, event, typed, typed_at, used)):
        return False
    try:
        with localcontext(EXACT):
            return not early.isdisjoint(make_plan(event, used).closes)
    except ExdateError:
        return False  # Nothing is calculated, which is a finding.


def with_early_figures(store: Store, report: Report, state: State, used: Inputs) -> Report:
    """Mark it indicative where figures other than the ratio rest on such a price: a close-out's, or some series'."""
    event, adjustment = report.event, report.adjustment
    given = (store, event, state.inputs_on(event.last_cum_date), state.priced_at, used)
    in_rows = any(map(adjustment.rests_on_close, adjustment.series)) and "cum_price" in early_closes(*given)
    if in_rows or (adjustment.ratio is None and is_early(*given)):
        return report.model_copy(update={"adjustment": adjustment.model_copy(update={"indicative": True})})
    return report
