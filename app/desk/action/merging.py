"""The notices of one action to one event. The result does not depend on the order in which they arrived."""

import hashlib
import re
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

from ....model import Event, Evidence, Finding, Product, Published, Terms
from ....model.event import AMOUNTS, PENCE_SHIFTS
from .conflicts import conflicts, date_moves
from .fields import flatten
from .notices import StoredNotice, ordered

ROW_KEYS = {
    "strikes": ("product", "old", "old_version"),
    "sizes": ("product", "old", "version", "lepo"),
    "settlements": ("product", "expiry", "old"),
    "equalisations": ("product", "expiry", "strike", "call_put"),
    "final_prices": ("product", "expiry", "strike", "call_put"),
}
LASTING_DOUBTS = ("other_exchange", "further_payment")
"""A later notice that states the field does not settle these."""
WORDING = ("arrangements", "conditions", "rulebook_sections", "price_venue", "formula", "basket_formula")
"""The fields that quote the notice. No figure follows from them."""


class Place(NamedTuple):
    notice: int
    evidence: Evidence


@dataclass
class Merged:
    event: Event = field(default_factory=Event)
    evidence: dict[str, Place] = field(default_factory=dict)
    doubts: list[tuple[int, Finding]] = field(default_factory=list)
    steps: list[tuple[StoredNotice, Event, Event]] = field(default_factory=list)
    """Each notice, with the event before and after it."""


def fingerprint(event: Event) -> str:
    """The same for one notice as PDF and as text."""
    content = event.model_dump_json(exclude={*WORDING, "standard_size"}, exclude_defaults=True)
    return hashlib.sha256(re.sub(r"\s", "", content).casefold().encode()).hexdigest()


def in_order(notices: list[StoredNotice]) -> list[StoredNotice]:
    """One entry for each distinct notice, from its cleanest copy, oldest first."""
    distinct: dict[str | None, StoredNotice] = {}
    for notice in sorted(
        notices, key=lambda n: (len(n.doubts), -sum(bool(e.boxes) for e in n.extraction.evidence.values()), n.sha256)
    ):
        if (first := distinct.setdefault(notice.fingerprint or notice.sha256, notice)) is not notice:
            first.copies.append(notice)
    return ordered(list(distinct.values()))


def merge(notices: list[StoredNotice]) -> Merged:
    """What a later notice states replaces what an earlier one did; what it leaves out stands."""
    merged = Merged()
    for index, notice in enumerate(notices):
        before, stated = merged.event, notice.stated
        if date_moves(before, stated):
            before = without_results(before)
            merged.evidence = {path: at for path, at in merged.evidence.items() if not path.startswith("published.")}
        after, places = _combine(before, stated, notice)
        merged.evidence |= places
        known = flatten(stated)
        merged.doubts = [
            (source, doubt)
            for source, doubt in merged.doubts
            if doubt.field not in known or doubt.code in LASTING_DOUBTS
        ]
        merged.doubts += [
            (notice.id, doubt) for doubt in (*notice.doubts, *conflicts(notices[:index], notice, before, after))
        ]
        merged.steps.append((notice, merged.event, after))
        merged.event = after
    return merged


def without_results(event: Event) -> Event:
    """A published close belongs to its day, and so do the ratio and the rows that follow from it."""
    return event.model_copy(update={"published": Published(strike_places=event.published.strike_places)})


def _known(model: Any) -> dict[str, Any]:
    return {name: value for name, value in model if value is not None and value != () and value is not False}


def _combine(old: Event, new: Event, notice: StoredNotice) -> tuple[Event, dict[str, Place]]:
    places = {path: Place(notice.id, evidence) for path, evidence in notice.extraction.evidence.items()}
    if not (old.actions or old.company):
        return new, places
    # Where the later notice says less than the earlier, the earlier stands.
    inferred = "method" in places and places["method"].evidence.inferred
    weaker = {
        "actions": new.actions == ("other",) or set(new.actions) < set(old.actions),
        "method": inferred and old.method and old.stage != "cancellation",
        "isin": old.isin
        and new.isin
        and new.isin == old.terms.new_isin,  # A result may name the share by its new ISIN.
        "arrangements": len(new.arrangements) < len(old.arrangements),
    }
    values = {name: value for name, value in _known(new).items() if not weaker.get(name)}
    places = {path: place for path, place in places.items() if not weaker.get(path.partition(".")[0])}
    if new.effective_date and new.effective_date != old.effective_date:
        values["last_cum_date"] = new.last_cum_date
    if not new.formula and any(
        getattr(old.terms, name) not in (None, value) for name, value in _known(new.terms).items()
    ):
        values["formula"] = None  # It may hold the replaced amounts.
    numbers = dict.fromkeys((*old.references, old.notice_number, *new.references))
    values["references"] = tuple(n for n in numbers if n and n != (new.notice_number or old.notice_number))
    if new.stage in ("final", "cancellation"):
        values["conditions"] = new.conditions  # The earlier ones are met, or matter no more.
    values["decimals"] = old.decimals.model_copy(update=_known(new.decimals))
    values["terms"] = _terms(old.terms, new.terms)
    values["products"] = _products(old.products, new.products)
    values["published"] = _published(old.published, new.published, places)
    return old.model_copy(update=values), places


def _terms(old: Terms, new: Terms) -> Terms:
    if old.currency and new.currency and old.currency != new.currency:
        # An earlier amount must not pass for one in the new currency.
        shift = PENCE_SHIFTS.get((old.currency, new.currency))
        amounts = {name: value for name, value in _known(old).items() if name in AMOUNTS}
        old = old.model_copy(update={name: shift and value.scaleb(shift) for name, value in amounts.items()})
    return old.model_copy(update=_known(new))


def _products(old: tuple[Product, ...], new: tuple[Product, ...]) -> tuple[Product, ...]:
    products = {product.code: product for product in old}
    for product in new:
        earlier = products.get(product.code, product)
        adjusted = earlier.adjusted and product.adjusted
        products[product.code] = earlier.model_copy(update=_known(product) | {"adjusted": adjusted})
    return tuple(products.values())


def _published(old: Published, new: Published, places: dict[str, Place]) -> Published:
    """Results in parts add up, but a corrected ratio voids the earlier rows. `places` follows the new rows' indexes."""
    values = _known(new)
    corrected = new.ratio and old.ratio not in (None, new.ratio)
    for table, names in ROW_KEYS.items():
        key, added = attrgetter(*names), getattr(new, table)
        rows = {key(row): row for row in (*(() if corrected else getattr(old, table)), *added)}
        indexes = {identity: index for index, identity in enumerate(rows)}
        moved = [(row, places.pop(f"published.{table}.{index}", None)) for index, row in enumerate(added)]
        places |= {f"published.{table}.{indexes[key(row)]}": place for row, place in moved if place}
        values[table] = tuple(rows.values())
    return old.model_copy(update=values)
