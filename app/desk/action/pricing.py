"""Pick the closes that an event needs from a table of prices."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from ....model import OFFERS, Close, Event, Finding, Inputs
from ....model.event import PENCE_SHIFTS


def other_isin(event: Event) -> str | None:
    return event.terms.other_isin or (event.terms.new_isin if OFFERS.intersection(event.actions) else None)


def other_shares(event: Event) -> set[str]:
    return {isin for isin in (other_isin(event), *(part.isin for part in event.basket)) if isin}


def wanted_closes(event: Event) -> set[tuple[str, date]]:
    wanted = [(isin, event.last_cum_date) for isin in (event.isin, other_isin(event))]
    wanted += [(part.isin, event.effective_date) for part in event.basket]
    return {(isin, day) for isin, day in wanted if isin and day}


def _differs(typed: Decimal | None, currency: str | None, listed: Close) -> bool:
    shift = PENCE_SHIFTS.get((listed.currency or "", currency or ""), 0)
    return typed is not None and typed != listed.close.scaleb(shift)


def priced(event: Event, own: Inputs, lookup: Callable[[str, date], Close | None]) -> tuple[Inputs, list[Finding]]:
    """Complete the inputs; what a person entered stands. A basket is priced on the effective date."""

    def close(isin: str | None, day: date | None) -> Close | None:
        return lookup(isin, day) if isin and day else None

    values: dict[str, Any] = {}
    share, other = close(event.isin, event.last_cum_date), close(other_isin(event), event.last_cum_date)
    parts = [found for part in event.basket if (found := close(part.isin, event.effective_date))]
    # In an offer the target's own close sets neither the ratio nor the settlement price.
    if share and not own.cum_price and not OFFERS.intersection(event.actions):
        values["cum_price"] = share.close
    if other and not own.other_price:
        values |= {"other_price": other.close, "other_currency": other.currency}
    if parts:
        values["part_prices"] = {part.isin: part.close for part in parts} | own.part_prices
    currencies = [
        code for code in dict.fromkeys((*(found.currency for found in (share, *parts) if found), own.currency)) if code
    ]
    if len(currencies) > 1:
        message = f"The prices are in {' and '.join(currencies)}, so none of them was taken."
        return own, [Finding(code="conflict", field="currency", message=message)]
    pairs = [("other_price", own.other_price, own.other_currency, other)]
    pairs += [] if OFFERS.intersection(event.actions) else [("cum_price", own.cum_price, own.currency, share)]
    findings = [
        Finding(
            code="price_mismatch",
            field=name,
            message=f"The close in use is {typed:f}, but the price file gives {listed.close:f} for {listed.date}.",
        ).offering(f"{listed.close.scaleb(PENCE_SHIFTS.get((listed.currency or '', currency or ''), 0)):f}")
        for name, typed, currency, listed in pairs
        if listed and _differs(typed, currency, listed)
    ]
    return own.model_copy(update=values | {"currency": next(iter(currencies), None)}), findings
