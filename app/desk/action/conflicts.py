"""Where a later notice may not simply replace what the earlier ones of its action said."""

from collections.abc import Iterator

from ....model import Event, Finding
from .fields import differences, flatten, text_of
from .findings import between
from .notices import StoredNotice, surely_before
from .relations import RESULT_DAYS

DESCRIPTIVE = (
    *("company", "notice_number", "references", "page_date", "issue_date", "stage", "actions", "formula"),
    *("basket_formula", "arrangements", "conditions", "rulebook_sections", "price_venue", "new_products"),
    *("published.s", "published.equal", "published.final", "terms.other_name", "terms.cash_per_new_share"),
)
"""Two notices may differ in these without contradicting each other."""
PAYMENTS = ("terms.special_dividend", "terms.capital_repayment")
IN_THE_RATIO = (
    *PAYMENTS,
    "terms.ordinary_dividend",
    "terms.subscription_price",
    "terms.cash_per_share",
    "terms.new_shares",
    "terms.old_shares",
)


def date_moves(old: Event, new: Event) -> bool:
    """The later notice gives another day than the one that the published results are of."""
    if not new.effective_date or old.day is None:
        return False
    return abs((new.effective_date - old.day).days) > (0 if old.effective_date else RESULT_DAYS)


def conflicts(earlier: list[StoredNotice], notice: StoredNotice, before: Event, after: Event) -> Iterator[Finding]:
    """`before` and `after` are the action without and with the notice."""
    found = {finding.field: finding for other in earlier for finding in _in_no_order(other, notice)}
    yield from found.values()
    if earlier:
        yield from _replaced_terms(notice, before, after)
        yield from _after_result(notice, before, after)


def _in_no_order(other: StoredNotice, notice: StoredNotice) -> Iterator[Finding]:
    if surely_before(other, notice):
        return
    for path, old, new in differences(other.stated, notice.stated):
        inferred = any(path in n.extraction.evidence and n.extraction.evidence[path].inferred for n in (other, notice))
        if (
            old
            and new
            and not inferred
            and not path.startswith(DESCRIPTIVE)
            and not path.endswith(("name", "adjusted"))
        ):
            message = f"{other.name} gives {old} and {notice.name} gives {new}, and neither is surely the later."
            yield between(Finding(code="conflict", field=path, message=message), other.stated, notice.stated)


def _replaced_terms(notice: StoredNotice, before: Event, after: Event) -> Iterator[Finding]:
    old, stated, evidence = flatten(before), flatten(notice.event), notice.extraction.evidence
    for path, value, new in differences(before, after):
        if path.startswith("terms.") and new is None:
            old_amount = f"{before.terms.currency} {value}"
            message = f"An earlier notice gave {old_amount}, but the terms are now in {after.terms.currency}."
            yield Finding(code="mixed_currencies", field=path, message=message)
    for path, other in (PAYMENTS, PAYMENTS[::-1]):
        if path in stated and path in old and path in evidence and evidence[path].further and notice.rank == 0:
            message = (
                f"{notice.name} calls its {text_of(stated[path])} a further payment, and an earlier notice gave "
                f"{text_of(old[path])}. Set the amount that holds for this day."
            )
            amounts = (stated[path] + old[path], stated[path], old[path])
            yield Finding(code="further_payment", field=path, message=message).offering(*map(text_of, amounts))
        elif path in stated and other in old and other not in stated and path not in old:
            message = f"{notice.name} gives this payment and not the earlier one. Confirm or remove the earlier."
            yield Finding(code="conflict", field=other, message=message)


def _after_result(notice: StoredNotice, before: Event, after: Event) -> Iterator[Finding]:
    event, published = notice.event, before.published
    changed = [path for path, old, new in differences(before, after) if old and new and path in IN_THE_RATIO]
    if published.ratio and changed and not event.published.ratio:
        message = (
            f"{notice.name} changes the terms after the ratio {published.ratio:f} was published. Confirm or remove it."
        )
        yield Finding(code="conflict", field="published.ratio", message=message)
    effective = before.effective_date
    paged = event.page_date if event.published.ratio and not event.effective_date else None
    if paged and effective and abs((paged - effective).days) > RESULT_DAYS:
        message = f"The result in {notice.name} is dated {paged}, but the effective date is {effective}."
        yield Finding(code="conflict", field="effective_date", message=message)
    late = effective and event.issue_date and event.issue_date >= effective
    if (
        event.stage == "cancellation"
        and before.stage == "final"
        and published.ratio
        and (late or not effective or not event.issue_date)
    ):
        message = (
            "The contracts may have been adjusted before this cancellation, which would not undo that. Set the stage."
        )
        yield Finding(code="conflict", field="stage", message=message)
    if event.stage == "final" and before.stage == "cancellation":
        message = f"{notice.name} gives a result for an action that was cancelled. Set the stage."
        yield Finding(code="conflict", field="stage", message=message)
