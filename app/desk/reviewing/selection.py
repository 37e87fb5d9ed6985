"""The fields that selected words can fill. Every reading is offered, and none is chosen."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ....adjust import isin_is_valid
from ....model import Event
from ....model.event import AMOUNTS, PENCE_SHIFTS
from ....model.selection import Value
from ....render.view import spoken
from ..action.fields import flatten

TERMS = tuple(f"terms.{name}" for name in AMOUNTS)
CURRENCY_OF = dict.fromkeys(TERMS, "terms.currency") | {
    "published.cum_price": "published.currency",
    "published.other_price": "published.other_currency",
}
FIELDS = {
    "amount": tuple(CURRENCY_OF),
    "number": ("published.ratio", *CURRENCY_OF, "terms.new_shares", "terms.old_shares", "standard_size"),
    "shares": ("terms.new_shares",),
    "date": ("effective_date", "last_cum_date", "issue_date", "last_trading_date", "settlement_date", "value_date"),
    "isin": ("isin", "terms.new_isin", "terms.other_isin"),
    "currency": ("terms.currency", "published.currency"),
    "action": ("actions",),
    "words": ("company", "terms.new_name", "terms.other_name", "notice_number", "conditions"),
}
TERMS_OF = {
    "special_dividend": ("terms.special_dividend", "terms.ordinary_dividend"),
    "capital_repayment": ("terms.capital_repayment",),
    "rights_issue": ("terms.subscription_price",),
    "takeover": ("terms.cash_per_share",),
    "merger": ("terms.cash_per_share",),
}
LABELS = {
    "published.ratio": "Published ratio",
    "published.cum_price": "Published close",
    "published.other_price": "Other share's published close",
    "published.currency": "Currency of the published close",
    "conditions": "A further condition",
}
PRODUCT_KINDS = ("option", "future", "dividend_future")
LONGEST_NAME = 80


class Offer(NamedTuple):
    """`shown` says all that `texts` would set."""

    field: str
    label: str
    shown: str
    texts: dict[str, str]


def offers(event: Event, values: tuple[Value, ...], wanted: list[str]) -> list[Offer]:
    """`wanted` has the fields in doubt, the most pressing first. They lead, then those of this kind of action."""
    usual = [path for action in event.actions for path in TERMS_OF.get(action, ())]
    found = [offer for value in values for offer in _offers(event, value, wanted)]

    def rank(offer: Offer) -> tuple[int, bool, bool, bool]:
        doubt = next((index for index, path in enumerate(wanted) if _concerns(offer, path)), len(wanted))
        return doubt, "terms.old_shares" not in offer.texts, offer.field in FIELDS["words"], offer.field not in usual

    return sorted(found, key=rank)


def withheld(event: Event, values: tuple[Value, ...]) -> list[str]:
    """Why a value is not offered where one would look for it."""
    foreign = {value.currency for value in values if any(not _amount(event, path, value) for path in _paid(value))}
    notes = [
        f"The other amounts of the terms are in {event.terms.currency}, so one in {currency} cannot stand beside them."
        for currency in sorted(filter(None, foreign))
    ]
    return notes + [
        f"{v.text} fails its check digit." for v in values if v.kind == "isin" and not isin_is_valid(v.text)
    ]


def _paid(value: Value) -> tuple[str, ...]:
    return TERMS if value.kind == "amount" else ()


def _concerns(offer: Offer, path: str) -> bool:
    return (
        offer.field == path
        or offer.field.startswith(f"{path}.")
        or (path == "terms.old_shares" and path in offer.texts)
    )


def _label(path: str) -> str:
    group, *steps = path.split(".")
    if path in LABELS or len(steps) < 2:
        return LABELS.get(path) or spoken(path.rpartition(".")[2])
    return f"{spoken(steps[-1])} of {'basket part ' + str(int(steps[0]) + 1) if group == 'basket' else steps[0]}"


def _in_rows(value: Value, wanted: list[str]) -> list[str]:
    """The fields of products and basket parts are many, so only those in doubt are offered."""
    endings = {"isin": ("isin",), "number": (".weight", ".ratio"), "code": (".new_code",)}.get(value.kind, ())
    return [path for path in wanted if path.count(".") == 2 and path.endswith(endings)]


def _offers(event: Event, value: Value, wanted: list[str]) -> Iterator[Offer]:
    if value.kind == "isin" and not isin_is_valid(value.text):
        return
    for path in dict.fromkeys((*_in_rows(value, wanted), *FIELDS.get(value.kind, ()))):
        if offer := _offer(event, path, value):
            yield offer
    for kind in PRODUCT_KINDS if value.kind == "code" else ():
        path = f"products.{value.text}.kind"
        yield Offer(path, f"Product {value.text}", spoken(kind), {path: kind})


def _offer(event: Event, path: str, value: Value) -> Offer | None:
    text = shown = value.text
    if path in CURRENCY_OF:
        return _amount(event, path, value)
    if value.old:
        return Offer(path, "Shares", f"{text} new for {value.old} old", {path: text, "terms.old_shares": value.old})
    if path == "actions":
        actions = dict.fromkeys((*(action for action in event.actions if action != "other"), text))
        text, shown = ", ".join(actions), ", ".join(map(spoken, actions))
    elif path == "conditions":
        text = " | ".join((*event.conditions, text.replace("|", " ")))
    elif len(text) > LONGEST_NAME or (path == "notice_number" and not any(map(str.isdigit, text))):
        return None
    return Offer(path, _label(path), shown, {path: text})


def _amount(event: Event, path: str, value: Value) -> Offer | None:
    """The terms share one currency. It follows the selection only where that changes the meaning of no other amount."""
    known, holder = flatten(event), CURRENCY_OF[path]
    held, currency = known.get(holder), value.currency
    if currency in (None, held):
        return Offer(path, _label(path), f"{held or ''} {value.text}".strip(), {path: value.text})
    if not (held and path in TERMS and any(other in known for other in TERMS if other != path)):
        shown = f"{currency} {value.text}" + (f" (no longer {held})" if held else "")
        return Offer(path, _label(path), shown, {path: value.text, holder: currency})
    if shift := PENCE_SHIFTS.get((currency, held)):
        text = f"{Decimal(value.text).scaleb(shift):f}"
        return Offer(path, _label(path), f"{held} {text} ({currency} {value.text})", {path: text})
    return None
