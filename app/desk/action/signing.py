"""What an approval vouches for, and the status that follows from it."""

import hashlib

from ....model import Adjustment, Event, Finding
from .merging import WORDING
from .state import Decision


def digest_of(event: Event, adjustment: Adjustment, findings: tuple[Finding, ...]) -> str:
    """What an approval vouches for: every figure and every doubt, but not the wording or the notices' own dates."""
    wording = {*WORDING, "references", "notice_number", "issue_date", "page_date", "stage"}
    results = {
        "workings": True,
        "rules": True,
        "findings": True,
        "missing": True,
        "quantities": True,
        "close_out_price": True,
        "book": True,
        "earlier": True,
        "series": {"__all__": {"workings", "note", "problem"}},
    }
    parts = (
        event.model_dump_json(exclude=wording, exclude_defaults=True),
        adjustment.model_dump_json(exclude=results, exclude_defaults=True),
        str(event.stage == "cancellation"),
        *sorted(f"{f.code} {f.field} {''.join(f.evidence.text.split()) if f.evidence else ''}" for f in findings),
    )
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def status_of(decision: Decision | None, event: Event, adjustment: Adjustment, findings: tuple[Finding, ...]) -> str:
    if decision:  # An approval without the price leaves the price to be got.
        waits = decision.kind == "approved" and adjustment.missing and not decision.of_format_1
        return "waiting_for_price" if waits else decision.kind
    if findings:
        return "needs_review"
    if event.stage == "cancellation":
        return "cancelled"
    return "waiting_for_price" if adjustment.missing else "ready"
