"""Pick the closes that an event needs from a table of prices."""

from collections.abc import Callable
from datetime import date
from typing import Any

from ...model import OFFERS, Close, Event, Finding, Inputs


def _other_isin(event: Event) -> str | None:
    return event.terms.other_isin or (event.terms.new_isin if OFFERS.intersection(event.actions) else None)


def other_shares(event: Event) -> set[str]:
    return {isin for isin in (_other_isin(event), *(part.isin for part in event.basket)) if isin}


def priced(event: Event, own: Inputs, lookup: Callable[[str, date], Close | None]) -> tuple[Inputs, list[Finding]]:
    """Complete the inputs; what a person entered stands. A basket is priced on the effective date."""

    def close(isin: str | None, day: date | None) -> Close | None:
        return lookup(isin, day) if isin and day else None

    values: dict[str, Any] = {}
    share, other = close(event.isin, event.last_cum_date), close(_other_isin(event), event.last_cum_date)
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
    return own.model_copy(update=values | {"currency": next(iter(currencies), None)}), []
