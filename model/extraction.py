"""What reading a notice gives: an event, where each value came from, and every doubt."""

from typing import Literal

from .base import Frozen
from .document import Box
from .event import Event

Status = Literal["ready", "needs_review", "not_a_notice", "unreadable"]


class Evidence(Frozen):
    """`start` and `end` index the document's text."""

    text: str
    start: int
    end: int
    page: int = 1
    rule: str
    boxes: tuple[Box, ...] = ()
    superseded: tuple["Evidence", ...] = ()
    """Statements of the same field that this one replaced."""


class Finding(Frozen):
    code: str
    field: str | None = None
    message: str
    evidence: Evidence | None = None


class Extraction(Frozen):
    file: str = ""
    part: str | None = None
    """The member of an archive, or the attachment of an e-mail, that held the notice."""
    status: Status
    findings: tuple[Finding, ...] = ()
    evidence: dict[str, Evidence] = {}  # noqa: RUF012
    event: Event | None = None

    @classmethod
    def refusal(cls, status: Literal["not_a_notice", "unreadable"], reason: str) -> "Extraction":
        return cls(status=status, findings=(Finding(code=status, message=reason),))
