"""From statements to the event, with the evidence for each value."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from ..model import CLOSE_OUTS, OFFERS, Event, Finding, explain
from .notice import Notice
from .published import published_rows
from .resolve import Resolved, resolve
from .rules.code_lists import plain_future
from .rules.heading import is_framed
from .statements import Doubt, ProductFact, shown
from .text.names import closest

RatioGap = Callable[[Event], Decimal | None]
LISTS = ("references", "new_products", "rulebook_sections", "conditions", "arrangements")
TRIAL_ROWS = 20


def assemble(notice: Notice, ratio_gap: RatioGap) -> tuple[Event, Resolved]:
    actions = [item.value for item in notice.items("actions")]
    sizes = [row.cells for row in notice.ledger.rows if row.table == "sizes"][:TRIAL_ROWS]

    def gap(trial: dict[str, Any]) -> Decimal | None:
        event, faults = _event(trial | {"actions": actions, "published.sizes": sizes})
        return None if faults else ratio_gap(event)

    resolved = resolve(notice, gap)
    values, evidence = resolved.values, resolved.evidence
    values["actions"] = actions + _implied_actions(values, actions)
    for item in notice.items("actions")[:1]:
        evidence["actions"] = notice.cite(item.first, item.last, item.rule)
    for name in LISTS:
        items = list({item.value: item for item in reversed(notice.items(name))}.values())[::-1]
        values[name] = [item.value for item in items]
        evidence |= {
            f"{name}.{index}": notice.cite(item.first, item.last, item.rule) for index, item in enumerate(items)
        }
    _mark_further(notice, resolved)
    values["products"] = _products(notice, resolved)
    values["basket"] = _basket(notice, resolved)
    published_rows(notice, resolved)
    resolved.findings += [*_doubts(notice, proven=resolved.proven), *_gaps_in_head(notice, resolved)]
    event, faults = _event(values)
    resolved.findings += faults
    return event, resolved


def _mark_further(notice: Notice, resolved: Resolved) -> None:
    """ "A second special dividend" is clear by itself, but not beside an earlier notice for the same day."""
    named = any(near.has("action") for cue in notice.find("further") for near in (cue.prev, cue.next, cue.next.next))
    added = (notice.sentence(cue) for cue in notice.find("in_addition", "adds_to"))
    if named or any(not sentence.has("amount.ordinary_dividend", "ordinary", "kind", "contract") for sentence in added):
        for field in {"terms.special_dividend", "terms.capital_repayment"} & resolved.evidence.keys():
            resolved.evidence[field] = resolved.evidence[field].model_copy(update={"further": True})


def _implied_actions(values: dict[str, Any], actions: list[str]) -> list[str]:
    changed = {"isin_change": values.get("terms.new_isin"), "name_change": values.get("terms.new_name")}
    implied = [name for name, value in changed.items() if value and name not in actions]
    return implied if {*OFFERS, "demerger"}.isdisjoint(actions) else []


def _doubts(notice: Notice, *, proven: bool) -> Iterator[Finding]:
    for doubt in notice.ledger.statements:
        # A published ratio that follows shows that our formula is the notice's.
        if isinstance(doubt, Doubt) and not (proven and doubt.code == "formula_unread"):
            evidence = notice.cite(doubt.first, doubt.last, doubt.rule)
            finding = Finding(code=doubt.code, field=doubt.field, message=doubt.message, evidence=evidence)
            yield finding.offering(*doubt.offers)


def _products(notice: Notice, resolved: Resolved) -> list[dict[str, Any]]:
    """Where two places disagree, the first stands and a person decides."""
    products: dict[str, dict[str, Any]] = {code: {"code": code} for code in notice.ledger.products}
    said = [statement for statement in notice.ledger.statements if isinstance(statement, ProductFact)]
    for statement in sorted(said, key=lambda statement: statement.weak):
        product, path = products[statement.code], f"products.{statement.code}"
        stated = {name: value for name, value in statement.fields.items() if value is not None}
        if path in resolved.evidence and stated.items() <= product.items():
            continue
        place = notice.cite(statement.first, statement.last, statement.rule)
        resolved.evidence.setdefault(path, place)
        for name, value in stated.items():
            if product.setdefault(name, value) == value and name != "family":
                resolved.evidence.setdefault(f"{path}.{name}", place)
            elif product[name] != value and not statement.weak:
                message = (
                    f"The {name.replace('_', ' ')} of {statement.code} is given as {product[name]} and as {value}."
                )
                finding = Finding(code="conflict", field=f"{path}.{name}", message=message, evidence=place)
                resolved.findings.append(finding.offering(shown(product[name]), shown(value)))
    sections = {statement.code: notice.sentence(statement.first).section for statement in reversed(said)}
    return [_with_kind(product, sections[code], products) for code, product in products.items()]


def _with_kind(product: dict[str, Any], section: str | None, codes: Iterable[str]) -> dict[str, Any]:
    """Rows and sections tell options from futures. Of a future they do not tell the kind, unless its code does."""
    family = product.pop("family", None) or ("future" if section == "futures" else None)
    kind = "option" if family == "option" else plain_future(product["code"], codes) if family else None
    return product if "kind" in product or not kind else product | {"kind": kind}


def _basket(notice: Notice, resolved: Resolved) -> list[dict[str, Any]]:
    """Give each part the ISIN that the notice names for it; the company's own share has the notice's."""
    values, items = resolved.values, notice.items("seen.part")
    names = [item.value.name for item in items]
    named = {closest(item.value, names): item for item in notice.items("seen.isin")}
    own = closest(values.get("company") or "", names)
    parts = []
    for index, item in enumerate(items):
        resolved.evidence[f"basket.{index}"] = notice.cite(item.first, item.last, item.rule)
        name = item.value.name
        isin = values.get("terms.new_isin") or values.get("isin") if name == own else None
        isin = isin or (values.get("terms.other_isin") if len(items) == 2 and own else None)
        if place := named.get(name):
            isin = place.first.value
            resolved.evidence[f"basket.{index}.isin"] = notice.cite(place.first, place.last, place.rule)
        parts.append({"name": name, "isin": isin, "weight": item.value.weight})
    return parts


def _gaps_in_head(notice: Notice, resolved: Resolved) -> Iterator[Finding]:
    """A notice with a labelled head always gives these, so their absence means that the head was misread."""
    values = resolved.values
    if not (is_framed(notice) and any(token.has("opens") for token in notice.find("label.issue_date"))):
        return
    wanted = {"products": "product code", "isin": "ISIN", "issue_date": "issue date"}
    if (
        not notice.find("label.effective_date")
        and values.get("method") not in ("ratio", "basket", *CLOSE_OUTS)
        and values.get("stage") != "cancellation"
    ):
        wanted["effective_date"] = "effective date"
    for field, what in wanted.items():
        if not values.get(field):
            yield Finding(code="missing_term", field=field, message=f"No {what} was found. Enter it from the notice.")
    tabled = {s.code for s in notice.ledger.statements if isinstance(s, ProductFact) and "underlying_isin" in s.fields}
    for product in values["products"]:
        if "kind" not in product and product["code"] in tabled:
            message = f"The notice's head does not say what kind of contract {product['code']} is."
            yield Finding(code="missing_term", field=f"products.{product['code']}.kind", message=message)


def _event(values: dict[str, Any]) -> tuple[Event, list[Finding]]:
    """Build the event. A value that the schema refuses, such as a ratio of zero, is left out and reported."""
    faults: list[Finding] = []
    while True:
        nested: dict[str, Any] = {}
        for field, value in values.items():
            group, _, name = field.rpartition(".")
            (nested.setdefault(group, {}) if group else nested)[name] = value
        try:
            return Event.model_validate(nested), faults
        except ValidationError as error:
            place = [str(step) for step in error.errors()[0]["loc"]]
            field = ".".join(place[:2]) if ".".join(place[:2]) in values else place[0]
            faults.append(Finding(code="impossible_terms", field=field, message=f"Left out: {explain(error)}."))
            values = {
                name: value for name, value in values.items() if name != field and not name.startswith(f"{field}.")
            }
