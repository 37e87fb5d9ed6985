"""Run the rules over one notice, in the order in which they depend on each other."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from ..model import OFFERS, Event, Extraction, Finding, explain
from .actions import Actions, announced_actions, read_method, read_stage, settle_actions, with_late_actions
from .amounts import read_amounts
from .arrangements import read_arrangements, read_standard_size
from .basket import Part, basket_fields, read_basket
from .damage import read_damage
from .dates import read_dates
from .formula import read_formula
from .heading import Heading, read_heading, read_subject
from .identity import read_isins, read_new_name
from .leftovers import read_leftovers
from .origin import read_origin
from .prices import read_closes, read_fx, read_ratio
from .product_tables import read_product_tables
from .products import read_listed_products, read_named_products
from .reading import Reading
from .resolve import resolve
from .results import read_results
from .shares import read_shares
from .strikes import published_rows

RatioGap = Callable[[Event], Decimal | None]


def read_notice(reading: Reading, ratio_gap: RatioGap) -> Extraction:
    if not (reading.find("action", "ratio", "label.action") or _is_announcement(reading)):
        return Extraction.refusal("not_a_notice", "The text names no corporate action.")
    read_origin(reading)
    heading = read_heading(reading)
    announced = with_late_actions(reading, announced_actions(reading, heading))
    context = set(announced)
    read_subject(reading, context)
    read_dates(reading)
    read_listed_products(reading)
    read_product_tables(reading)
    read_formula(reading)
    read_ratio(reading)
    read_closes(reading, context)
    read_standard_size(reading)
    read_results(reading)
    parts = read_basket(reading) if reading.find("method.basket") else []
    read_amounts(reading, context)
    read_fx(reading)
    read_shares(reading, context)
    read_named_products(reading)
    actions = settle_actions(reading, heading, announced)
    if not actions and (heading.labelled or _is_announcement(reading)):
        actions["other"] = (heading.tokens or reading.find("announce"))[0]
    if reason := _why_no_notice(reading, heading, actions):
        return Extraction.refusal("not_a_notice", reason)
    read_stage(reading, heading)
    read_method(reading, actions)
    read_new_name(reading, set(actions))
    read_isins(reading, set(actions))
    values = _values(reading, actions, parts, ratio_gap)
    if heading.labelled and reading.find("label.issue_date"):
        _check_frame(reading, values)
    read_leftovers(reading, values)
    read_damage(reading, values)
    event, faults = _event(values)
    findings = tuple({(f.code, f.field, f.message): f for f in (*reading.findings, *faults)}.values())
    status = "needs_review" if findings else "ready"
    return Extraction(status=status, findings=findings, evidence=reading.evidence, event=event)


def _values(reading: Reading, actions: Actions, parts: list[Part], ratio_gap: RatioGap) -> dict[str, Any]:
    """Gather what the rules found, by the dotted path of each field."""
    sizes = [{key: row[key] for key in ("old", "new", "lepo") if key in row} for row in reading.rows.get("sizes", ())]

    def gap(trial: dict[str, Any]) -> Decimal | None:
        event, faults = _event(trial | {"actions": list(actions), "published.sizes": sizes[:20]})
        return None if faults else ratio_gap(event)

    values = resolve(reading, gap) | {"actions": list(actions)}
    others = [finding for finding in reading.findings if finding.code != "formula_unread"]
    if others != reading.findings and values.get("published.ratio") and gap(values) == 0:
        reading.findings = others  # The published ratio shows that our formula is the notice's.
    if values.get("terms.new_isin") and actions.keys().isdisjoint({*OFFERS, "demerger", "isin_change"}):
        values["actions"].append("isin_change")
    for token in list(actions.values())[:1]:
        reading.evidence["actions"] = reading.cite(token, None, "action")
    published_rows(reading, values)
    return values | {
        "basket": basket_fields(reading, parts, values),
        "arrangements": read_arrangements(reading),
        "products": [_product(product) for product in reading.products.values()],
        "references": reading.references,
        "new_products": reading.new_products,
    }


def _check_frame(reading: Reading, values: dict[str, Any]) -> None:
    """A notice with a labelled head always gives these, so their absence means that the head was misread."""
    for field, what in (("products", "product code"), ("isin", "ISIN"), ("issue_date", "issue date")):
        if not values.get(field):
            reading.doubt("missing_term", field, f"No {what} was found. Enter it from the notice.")
    for product in values["products"]:
        if "kind" not in product and reading.evidence[f"products.{product['code']}"].rule == "products.table":
            message = f"The notice's head does not say what kind of contract {product['code']} is."
            reading.doubt("missing_term", f"products.{product['code']}.kind", message)
    if (
        not values.get("effective_date")
        and not reading.find("label.effective_date")
        and values.get("method") not in ("ratio", "basket")
    ):
        reading.doubt("missing_term", "effective_date", "No effective date was found. Enter it from the notice.")


def _product(product: dict[str, Any]) -> dict[str, Any]:
    fields = {name: value for name, value in product.items() if name != "family"}
    return ({"kind": "option"} if product.get("family") == "option" else {}) | fields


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


def _is_announcement(reading: Reading) -> bool:
    """A company announces something that affects its contracts, even if the action has a name unknown to us."""
    return bool(
        reading.find("company_word")
        and reading.find("announce")
        and reading.find("house_style")
        and reading.find("results")
    )


def _why_no_notice(reading: Reading, heading: Heading, actions: Actions) -> str | None:
    figures = bool(reading.stated("published.ratio") or reading.rows)
    framed = heading.labelled and reading.stated("company")
    if figures or framed:
        return None
    terms = any(
        found and not all(s.doubt for s in found)
        for field, found in reading.statements.items()
        if field.startswith("terms.") and field != "terms.currency"
    )
    first_action = next(iter(actions.values()), None)
    if not first_action:
        return "The text names no corporate action."
    topics = reading.find("off_topic")
    headline = [
        t for t in topics if t.sentence == first_action.sentence and not reading.sentence_has(t, "company_word")
    ]
    titled = bool(heading.tokens and reading.stated("company"))
    about_contracts = bool(reading.find("contract", "kind", "house_style")) or (titled and reading.stated("exchange"))
    if (
        topics
        and (not terms or not reading.products)
        and (headline or not (terms or (titled and reading.find("announce"))))
    ):
        topic = reading.words((headline or topics)[0], (headline or topics)[0])
        return f"The text is about something else ({topic!r}), and gives no terms for adjusting contracts on a share."
    settled = reading.find("method") and reading.stated("exchange")
    if not terms and not settled and not (reading.stated("company") and about_contracts):
        return "The text mentions a corporate action, but no company's contracts and no terms."
    return None
