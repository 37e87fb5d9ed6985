"""Bytes to audited events: ingest, extract and the calculator's checks, joined."""

from collections.abc import Callable
from typing import NamedTuple

from ..adjust import audit, ratio_gap, with_last_cum_day
from ..model import Document, Extraction, Finding


class Notice(NamedTuple):
    extraction: Extraction
    document: Document | None = None
    doubts: tuple[Finding, ...] = ()
    """The findings of reading alone. The others follow from the event, and change when it is corrected."""
    interrupted: bool = False
    """The reader died, which need not be the file's fault, so the file deserves another try."""


def read_bytes(data: bytes, on_page: Callable[[], object] = lambda: None) -> list[Notice]:
    """Read in this process. Only `pool.read_files` is safe from a file that hangs or crashes the PDF library."""
    from ..extract import extract
    from ..ingest import read_parts

    notices: list[Notice] = []
    covers: list[Notice] = []
    for part in read_parts(data, on_page):
        if part.document is None:
            subject = f"{part.name} " if part.name else "The file "
            results = [Extraction.refusal("unreadable", f"{subject}{part.error}.")]
        else:
            results = extract(part.document, ratio_gap)
        for result in results:
            notice = Notice(_audited(result, part.name), part.document, result.findings)
            (covers if part.mailed and result.status == "not_a_notice" else notices).append(notice)
    # The covering text of an e-mail is worth reporting only if the e-mail held nothing else.
    return notices or covers[:1]


def _audited(result: Extraction, part: str | None) -> Extraction:
    if result.event is None:
        return result.model_copy(update={"part": part})
    event, evidence = with_last_cum_day(result.event), result.evidence
    if event.last_cum_date and not result.event.last_cum_date:
        source = evidence["effective_date"].model_copy(
            update={"rule": "calendar.day_before_effective_date", "inferred": True}
        )
        evidence = evidence | {"last_cum_date": source}
    findings = (*result.findings, *audit(event))
    status = "needs_review" if findings else "ready"
    return result.model_copy(
        update={"part": part, "status": status, "findings": findings, "evidence": evidence, "event": event}
    )
