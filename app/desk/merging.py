"""The notices of one action to one event. The result does not depend on the order in which they arrived."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from ...model import Event, Evidence, Extraction, Finding, Source
from ...model.event import AMOUNTS
from .fields import differences, flatten

STAGES = {None: 0, "announcement": 0, "update": 1, "final": 2, "cancellation": 3}
ROW_KEYS = {
    "strikes": ("product", "old", "old_version"),
    "sizes": ("product", "old", "version", "lepo"),
    "settlements": ("product", "expiry", "old"),
    "equalisations": ("product", "expiry", "strike", "call_put"),
}
# Two notices of one day and stage may differ in these without contradicting each other.
DESCRIPTIVE = (
    "company",
    "notice_number",
    "references",
    "page_date",
    "arrangements",
    "published.s",
    "published.equal",
    "terms.other_name",
)


@dataclass
class StoredNotice:
    id: int
    name: str
    sha256: str
    fingerprint: str | None
    extraction: Extraction
    doubts: list[Finding]
    copies: list["StoredNotice"] = field(default_factory=list)
    """Other files that hold the same notice."""

    @property
    def event(self) -> Event:
        return self.extraction.event or Event()

    @property
    def day(self) -> date | None:
        return self.event.issue_date or self.event.page_date

    @property
    def source(self) -> Source:
        return Source(name=self.name, sha256=self.sha256, stage=self.event.stage)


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
    content = event.model_dump_json(
        exclude={"arrangements", "formula", "basket_formula", "standard_size"}, exclude_defaults=True
    )
    return hashlib.sha256(re.sub(r"\s", "", content).casefold().encode()).hexdigest()


def in_order(notices: list[StoredNotice]) -> list[StoredNotice]:
    """One entry for each distinct notice, from its cleanest copy, oldest first."""
    distinct: dict[str | None, StoredNotice] = {}
    for notice in sorted(
        notices, key=lambda n: (len(n.doubts), -sum(bool(e.boxes) for e in n.extraction.evidence.values()), n.sha256)
    ):
        if (first := distinct.setdefault(notice.fingerprint or notice.sha256, notice)) is not notice:
            first.copies.append(notice)
    # Only an issue date orders notices: a web page is dated by its action, whatever its stage.
    dated = all(notice.event.issue_date for notice in distinct.values())

    def place(notice: StoredNotice) -> tuple[Any, ...]:
        stage, day = STAGES[notice.event.stage], notice.day or date.min
        return (*((day, stage) if dated else (stage, day)), notice.event.notice_number or "", notice.fingerprint or "")

    return sorted(distinct.values(), key=place)


def merge(notices: list[StoredNotice]) -> Merged:
    """What a later notice states replaces what an earlier one did; what it leaves out stands."""
    merged = Merged()
    last: StoredNotice | None = None
    for notice in notices:
        before, stated = merged.event, _stated(notice)
        merged.event, places = _combine(before, stated, notice)
        merged.evidence |= places
        known = flatten(stated)
        merged.doubts = [
            (source, doubt)
            for source, doubt in merged.doubts
            if doubt.field not in known or doubt.code == "other_exchange"
        ]
        merged.doubts += [(notice.id, doubt) for doubt in notice.doubts]
        if last and (last.day, last.event.stage, last.event.notice_number) == (
            notice.day,
            stated.stage,
            stated.notice_number,
        ):
            for path, old, new in differences(before, merged.event):
                if old and new and not path.startswith(DESCRIPTIVE):
                    message = f"{last.name} gives {old} and {notice.name} gives {new}, and neither is the later."
                    merged.doubts.append((notice.id, Finding(code="conflict", field=path, message=message)))
        merged.steps.append((notice, before, merged.event))
        last = notice
    return merged


def _stated(notice: StoredNotice) -> Event:
    """What was only inferred must not replace what another notice states."""
    evidence = notice.extraction.evidence
    inferred = "last_cum_date" in evidence and evidence["last_cum_date"].rule.startswith("calendar")
    return notice.event.model_copy(update={"last_cum_date": None}) if inferred else notice.event


def _known(model: Any) -> dict[str, Any]:
    return {name: value for name, value in model if value is not None and value != () and value is not False}


def _combine(old: Event, new: Event, notice: StoredNotice) -> tuple[Event, dict[str, Place]]:
    places = {path: Place(notice.id, evidence) for path, evidence in notice.extraction.evidence.items()}
    if not (old.actions or old.company):
        return new, places
    values = _known(new)
    if new.effective_date and new.effective_date != old.effective_date:
        values["last_cum_date"] = new.last_cum_date
    if new.actions == ("other",) or set(new.actions) < set(old.actions):
        values.pop("actions", None)
        places.pop("actions", None)
    if (
        new.stage != "cancellation"
        and old.method
        and "method" in places
        and places["method"].evidence.rule == "method.by_action"
        and old.stage != "cancellation"
    ):
        del values["method"], places["method"]
    terms = old.terms
    if new.terms.currency and terms.currency and new.terms.currency != terms.currency:
        # An earlier amount would otherwise pass for one in the new currency.
        shift = {("GBP", "GBX"): 2, ("GBX", "GBP"): -2}.get((terms.currency, new.terms.currency))
        amounts = {name: value for name, value in _known(terms).items() if name in AMOUNTS}
        terms = terms.model_copy(
            update={name: None if shift is None else value.scaleb(shift) for name, value in amounts.items()}
        )
    values["terms"] = terms.model_copy(update=_known(new.terms))
    if not new.formula and any(
        getattr(old.terms, name) not in (None, value) for name, value in _known(new.terms).items()
    ):
        values["formula"] = None  # It may hold the replaced amounts.
    products = {product.code: product for product in old.products}
    for product in new.products:
        adjusted = {} if product.adjusted else {"adjusted": False}
        earlier = products.get(product.code)
        products[product.code] = (
            earlier.model_copy(update=_known(product) | {"adjusted": earlier.adjusted} | adjusted)
            if earlier
            else product
        )
    values["products"] = tuple(products.values())
    numbers = (*old.references, old.notice_number, *new.references)
    values["references"] = tuple(
        n for n in dict.fromkeys(numbers) if n and n != (new.notice_number or old.notice_number)
    )
    if old.arrangements and len(old.arrangements) > len(new.arrangements):
        values.pop("arrangements", None)
        places = {path: place for path, place in places.items() if not path.startswith("arrangements")}
    published = _known(new.published)
    corrected = new.published.ratio and old.published.ratio not in (None, new.published.ratio)
    for table, key in ROW_KEYS.items():
        rows = {
            tuple(getattr(row, name) for name in key): row
            for row in (() if corrected else getattr(old.published, table))
        }
        moved = [places.pop(f"published.{table}.{index}", None) for index in range(len(getattr(new.published, table)))]
        for row, place in zip(getattr(new.published, table), moved, strict=True):
            rows[identity := tuple(getattr(row, name) for name in key)] = row
            places |= {f"published.{table}.{list(rows).index(identity)}": place} if place else {}
        published[table] = tuple(rows.values())
    values["published"] = old.published.model_copy(update=published)
    return old.model_copy(update=values), places
