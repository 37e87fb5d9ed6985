"""Every doubt that an event raises by itself, however it was read, merged or typed."""

from collections.abc import Iterator

from ..model import OFFERS, SIDE_ACTIONS, Event, ExdateError, Finding, Inputs
from ..model.isin import isin_is_valid
from .check import run_check
from .dates import date_findings
from .formula import formula_findings
from .ratio import SHARE_ACTIONS


def audit(event: Event, inputs: Inputs | None = None) -> list[Finding]:
    """`inputs` may supply what a notice leaves out, such as an exchange rate."""
    return [
        *_gaps(event),
        *_isins(event),
        *date_findings(event),
        *_sense(event),
        *formula_findings(event),
        *_figures(event, inputs),
    ]


def _missing(field: str, what: str) -> Finding:
    return Finding(code="missing_term", field=field, message=f"No {what} was found. Enter it from the notice.")


def _gaps(event: Event) -> Iterator[Finding]:
    terms = event.terms
    for field, what in (("company", "company"), ("exchange", "exchange (Eurex or Euronext)"), ("actions", "action")):
        if not getattr(event, field):
            yield _missing(field, what)
    amounts = (terms.special_dividend, terms.ordinary_dividend, terms.capital_repayment, terms.subscription_price)
    if (any(amounts) or terms.cash_per_share) and not terms.currency:
        yield _missing("terms.currency", "currency for the amounts")
    if event.stage != "cancellation":
        yield from _gaps_in_method(event)
        if not event.published.ratio:
            yield from _gaps_in_terms(event)


def _gaps_in_method(event: Event) -> Iterator[Finding]:
    terms, actions = event.terms, set(event.actions)
    # An offer has no date until it succeeds.
    if event.issue_date and not event.effective_date and event.method in ("ratio", "basket") and not actions & OFFERS:
        yield _missing("effective_date", "effective date")
    if actions and event.method is None:
        yield _missing("method", "adjustment method")
    if event.method == "basket" and len(event.basket) < (2 if "demerger" in actions else 1):
        yield _missing("basket", "complete list of the basket's parts")
    # In a demerger it is the contracts that are renamed.
    if "name_change" in actions and "demerger" not in actions and not terms.new_name:
        yield _missing("terms.new_name", "new name")


def _gaps_in_terms(event: Event) -> Iterator[Finding]:
    """What it takes to work out a ratio that the notice does not publish."""
    terms, actions = event.terms, set(event.actions)
    shares = terms.old_shares and terms.new_shares
    for name in ("special_dividend", "capital_repayment"):
        in_kind = shares and not actions & SHARE_ACTIONS
        if name in actions and getattr(terms, name) is None and not in_kind:
            yield _missing(f"terms.{name}", f"amount of the {name.replace('_', ' ')}")
    if "rights_issue" in actions and terms.subscription_price is None:
        yield _missing("terms.subscription_price", "subscription price")
    if not shares and (actions & (SHARE_ACTIONS - OFFERS) or (actions & OFFERS and event.method == "ratio")):
        yield _missing("terms.new_shares", "number of new shares for old")
    elif actions & OFFERS and not shares and terms.cash_per_share is None and event.method != "none":
        yield _missing("terms.cash_per_share", "offer price or share ratio")
    if not actions - SIDE_ACTIONS:
        if "isin_change" in actions and not terms.new_isin:
            yield _missing("terms.new_isin", "new ISIN")
        if event.method == "ratio":
            yield _missing("published.ratio", "ratio, or term that it follows from,")


def _isins(event: Event) -> Iterator[Finding]:
    holders = [("", event), ("terms.", event.terms)]
    holders += [(f"products.{product.code}.", product) for product in event.products]
    holders += [(f"basket.{index}.", part) for index, part in enumerate(event.basket)]
    for prefix, holder in holders:
        for name, code in vars(holder).items():
            if code and name.endswith("isin") and not isin_is_valid(code):
                yield Finding(code="isin_check_digit", field=prefix + name, message=f"{code} fails its check digit.")
    underlyings = {p.underlying_isin for p in event.products if p.underlying_isin and p.kind != "dividend_future"}
    if event.isin and underlyings and event.isin not in underlyings:
        message = f"The share's ISIN is {event.isin}, but the product table has {', '.join(sorted(underlyings))}."
        yield Finding(code="conflict", field="isin", message=message).offering(event.isin, *sorted(underlyings))


def _sense(event: Event) -> Iterator[Finding]:
    terms, actions = event.terms, set(event.actions)
    old, new = terms.old_shares, terms.new_shares
    faults: list[tuple[str, str]] = []
    if old and new and (("stock_split" in actions and new <= old) or ("reverse_split" in actions and new >= old)):
        faults.append(("terms.new_shares", f"{old:f} shares becoming {new:f} does not fit the kind of split."))
    if len({"merger" if action in OFFERS else action for action in actions & SHARE_ACTIONS}) > 1:
        faults.append(("actions", "The notice combines several share ratios; the terms hold only one."))
    if "other" in actions and event.method != "none":
        faults.append(("actions", "The kind of corporate action was not recognised."))
    if old and new and "demerger" in actions and len(event.basket) > 1:
        own = event.basket[0].weight
        if not any(abs(part.weight / own - new / old) * 10**4 < 1 for part in event.basket[1:]):
            faults.append(("basket", f"No part of the basket has the weight that {new:f} for {old:f} gives."))
    for field, message in faults:
        yield Finding(code="conflict", field=field, message=message)


def _figures(event: Event, inputs: Inputs | None) -> Iterator[Finding]:
    try:
        result = run_check(event, inputs or Inputs(), solves=False)
    except ExdateError as error:
        yield Finding(code="impossible_terms", field="published.cum_price", message=f"Impossible figures: {error}.")
        return
    for difference in result.differences[:10]:
        if difference.field == "published.ratio":
            message = " ".join(
                (
                    f"The published ratio {difference.published:f} does not follow from the terms, "
                    f"which give {difference.calculated:f}.",
                    *result.hints,
                )
            )
            yield Finding(code="ratio_mismatch", field=difference.field, message=message)
        else:
            yield Finding(code="figure_mismatch", field=difference.field, message=f"{difference}.")
    if (more := len(result.differences) - 10) > 0:
        yield Finding(
            code="figure_mismatch", field="published", message=f"{more} more figures differ; `exdate check` lists all."
        )
