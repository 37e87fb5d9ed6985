"""How far a report can be relied on: its heading, and the plain warnings under its opening."""

import re
from collections.abc import Iterator
from datetime import date

from ..model import CLOSE_OUTS, Adjustment, Need, Report, Rule
from .sections import shown
from .standard import Standard

CONFIRMED = ("figures", "notice")
UNCONFIRMED_STEP = re.compile(r"^Unverified: |\[(unverified|secondary)\]\.$")
ISO_DAY = re.compile(r"(?<= on )\d{4}-\d\d-\d\d$")
UNCONFIRMED = (
    "Some figures rest on a rounding or calculation rule that the exchange has not confirmed, so its own may differ."
)


def lacks_figures(report: Report) -> bool:
    adjustment = report.adjustment
    impossible = any(finding.code == "impossible_input" for finding in adjustment.findings)
    return bool(adjustment.missing) or impossible or (adjustment.method != "none" and not adjustment.workings)


def kind_of(report: Report) -> str:
    if report.event.stage == "cancellation":
        return "Cancellation notice"
    if lacks_figures(report):
        return "Summary notice"
    adjustment = report.adjustment
    if adjustment.indicative or book_warning(adjustment) or any(one.indicative for one in adjustment.earlier):
        return "Indicative notice"
    is_approved = report.approval and all(one.approved for one in adjustment.earlier)
    if not is_approved or any(row.problem and row.quantity for row in adjustment.series):
        return "Provisional notice"
    return "Conditional notice" if report.event.conditions else "Final notice"


def mark_of(report: Report) -> str:
    return "" if report.approval else "Rejected" if report.status == "rejected" else "Draft"


def rules_of(report: Report, standard: Standard) -> list[Rule]:
    return list({rule.name: rule for rule in (*standard.rules, *report.adjustment.rules)}.values())


def _rests_on_unconfirmed(report: Report, standard: Standard) -> bool:
    adjustment = report.adjustment
    idle = {"ratio_places"} if adjustment.ratio == report.event.published.ratio else set()
    if all(row.equalisation is None for row in adjustment.series):
        idle.add("equalisation")
    rules = [rule for rule in rules_of(report, standard) if rule.name not in idle]
    return any(rule.standing not in CONFIRMED for rule in rules) or any(
        map(UNCONFIRMED_STEP.search, adjustment.workings)
    )


def _awaited(need: Need) -> str:
    """Only a price is the client's to know of; the other needs speak the desk's language."""
    if not need.description.startswith("the closing price"):
        return "details that are not confirmed yet"
    return ISO_DAY.sub(lambda day: shown(date.fromisoformat(day[0])), need.description)


def book_warning(adjustment: Adjustment) -> str | None:
    if not ((book := adjustment.book) and book.is_early):
        return None
    priced = any(row.quantity and row.settlement_price is not None for row in adjustment.series)
    what = "positions and settlement prices" if priced else "positions"
    day = "last trading day" if adjustment.method in CLOSE_OUTS else "last cum day"
    return (
        f"The {what} shown are those of {shown(book.as_of)}, so the figures that rest on them are indicative. "
        f"The final figures follow from those of the {day}, {shown(book.due) or 'which is not confirmed yet'}."
    )


def _earlier_warnings(adjustment: Adjustment) -> Iterator[str]:
    first = "The old terms shown are those after an earlier corporate action"
    if not all(one.approved for one in adjustment.earlier):
        yield f"{first} whose adjustment is not approved yet, so the figures are indicative and may change."
    elif any(one.indicative for one in adjustment.earlier):
        yield f"{first} whose figures are indicative, so these are too."


def warnings_of(report: Report, standard: Standard) -> Iterator[str]:
    adjustment = report.adjustment
    if report.status == "rejected":
        yield "This report was rejected in review. Do not rely on it."
    elif not report.approval:
        yield "This is a draft. It has not been approved, and may change."
    yield from filter(None, [book_warning(adjustment)])
    yield from _earlier_warnings(adjustment)
    if lacks_figures(report):
        awaited = " and ".join(dict.fromkeys(map(_awaited, adjustment.missing)))
        yield f"The figures are not final: this summary waits for {awaited or 'details that are not confirmed yet'}."
        return
    if adjustment.indicative and adjustment.method == "fair_value":
        yield "Fair values calculated here are indicative: the exchange's own model and inputs decide."
    elif adjustment.indicative:
        yield "The figures are indicative: they use a share price from before the close of the last cum day."
    if report.check.differences:
        yield "Some figures that the exchange published differ from those calculated here. The exchange's are binding."
    if _rests_on_unconfirmed(report, standard):
        yield UNCONFIRMED
