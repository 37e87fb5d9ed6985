"""What reading a notice gives: an event, where each value came from, and every doubt."""

from typing import Any, Literal, NamedTuple

from pydantic import Field, model_validator

from .base import Frozen
from .document import Box
from .event import Event

Status = Literal["ready", "needs_review", "not_a_notice", "unreadable"]
Reading = tuple[tuple[str, str], ...]
"""Fields and their values, as they would be typed."""
Bearing = Literal["terms", "dates", "contracts", "method", "withdrawal"]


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
    inferred: bool = False
    """The notice does not state the value; it follows from what stands at this place."""
    further: bool = False
    """The notice calls this a further payment, so it need not replace that of an earlier notice."""

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, fields: Any) -> Any:
        """Desks of format 1 marked what was inferred by the rule's name alone."""
        if isinstance(fields, dict) and fields.get("rule") in (
            "method.by_action",
            "calendar.day_before_effective_date",
        ):
            return {"inferred": True} | fields
        return fields


class Finding(Frozen):
    code: str
    field: str | None = None
    message: str
    evidence: Evidence | None = None
    readings: tuple[Reading, ...] = ()
    """What a person may choose between."""
    bears_on: tuple[Bearing, ...] | None = None
    """What an unread sentence may change. None for other findings, and for those stored without it."""

    def offering(self, *texts: str | None) -> "Finding":
        """With these values of its field as the readings."""
        readings = tuple(((self.field, text),) for text in dict.fromkeys(texts) if self.field and text)
        return self.model_copy(update={"readings": readings})


class Accounted(NamedTuple):
    """What became of one sentence or row. `by` names the rules that read it, or why it is harmless."""

    account: Literal["read", "stock", "remark", "unread"]
    zone: str
    by: tuple[str, ...]
    start: int
    end: int
    text: str


class Extraction(Frozen):
    file: str = ""
    part: str | None = None
    """The member of an archive, or the attachment of an e-mail, that held the notice."""
    status: Status
    findings: tuple[Finding, ...] = ()
    evidence: dict[str, Evidence] = {}  # noqa: RUF012
    event: Event | None = None
    sentences: tuple[Accounted, ...] = Field(default=(), exclude=True)
    """For `exdate explain`; neither stored nor exported."""

    @classmethod
    def refusal(cls, status: Literal["not_a_notice", "unreadable"], reason: str) -> "Extraction":
        return cls(status=status, findings=(Finding(code=status, message=reason),))
