"""Everything that a report shows. Rendering it again gives the same report."""

from datetime import datetime

from .adjustment import Adjustment, Check
from .base import Frozen
from .event import Event
from .extraction import Finding


class Source(Frozen):
    name: str
    sha256: str
    stage: str | None = None


class Approval(Frozen):
    by: str
    at: datetime
    comment: str = ""


class Report(Frozen):
    id: int
    status: str
    event: Event
    adjustment: Adjustment
    check: Check
    findings: tuple[Finding, ...] = ()
    corrected: tuple[str, ...] = ()
    """The fields that a person set."""
    inferred: tuple[str, ...] = ()
    """The fields that no notice states, and that the desk filled from the instruments it knows."""
    sources: tuple[Source, ...] = ()
    approval: Approval | None = None
    firm: str | None = None
