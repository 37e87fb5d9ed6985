"""Bytes to audited events: ingest, extract and the calculator's checks, joined."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

from ...adjust import audit, ratio_gap, with_last_cum_day
from ...model import Document, Extraction, Finding

if TYPE_CHECKING:
    from ...ingest.parts import Opened

PICTURE_WORDS = 5
"""A picture with fewer words is a logo."""


class Notice(NamedTuple):
    extraction: Extraction
    document: Document | None = None
    doubts: tuple[Finding, ...] = ()
    """The findings of reading alone. The others follow from the event, and change when it is corrected."""
    interrupted: bool = False
    """The reader died, which need not be the file's fault, so the file deserves another try."""


class JsonLine(NamedTuple):
    """A result as `exdate extract --json` prints it, which passes between processes far faster than its models."""

    text: str
    unreadable: str | None
    """The file's name and why it cannot be read."""

    @classmethod
    def of(cls, result: Extraction, file: str) -> Self:
        unreadable = f"{file}: {result.findings[0].message}" if result.status == "unreadable" else None
        return cls(result.model_copy(update={"file": file}).model_dump_json(), unreadable)


def read_bytes(data: bytes, on_page: Callable[[], object] = lambda: None) -> list[Notice]:
    """Read in this process. Only `pool.read_files` is safe from a file that hangs or crashes the PDF library."""
    from ...ingest.parts import open_parts

    read = [(part, result) for part in open_parts(data, on_page) for result in _results(part)]
    beside = [part for part, result in read if part.envelope is not None and result.event is None]
    notices: list[Notice] = []
    covers: list[Notice] = []
    for part, result in read:
        if result.event is not None:
            doubts = [doubt for other in beside if other.envelope == part.envelope for doubt in _doubts(other, part)]
            result = result.model_copy(update={"findings": (*result.findings, *doubts)})
        notice = Notice(_audited(result, part.name), part.document, result.findings)
        (covers if part.envelope is not None and result.status == "not_a_notice" else notices).append(notice)
    # The covering text of an e-mail or a portfolio is worth reporting only if that held nothing else.
    return notices or covers[:1]


def _results(part: "Opened") -> list[Extraction]:
    from ...extract import extract

    if part.document is None:
        return [Extraction.refusal("unreadable", f"{part.name or 'The file'} {part.error}.")]
    return list(extract(part.document, ratio_gap))


def _doubts(other: "Opened", notice: "Opened") -> Iterator[Finding]:
    """What came with a notice, and is none itself, may still belong to it."""
    from ...ingest.terms import correction, new_terms

    name = other.name or "The cover"
    if other.document is None:
        message = f"{name} came with this notice and may belong to it, but it {other.error}."
    elif notice.document and (said := correction(other.document.text, notice.document.text)):
        message = f'{name} came with this notice and may correct it: "{said}"'
    elif notice.document and other.document.pages and (terms := new_terms(other.document.text, notice.document.text)):
        message = f"{name} came with this notice and gives values that it does not: {', '.join(terms[:5])}."
    elif other.document.pages and other.document.doubts and len(words := other.document.text.split()) >= PICTURE_WORDS:
        message = (
            f'{name} came with this notice, and has text that could not be read for sure: "{" ".join(words[:30])}"'
        )
    else:
        return
    yield Finding(code="unreliable_text", message=message)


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
