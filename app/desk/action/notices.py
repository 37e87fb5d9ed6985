"""A notice as the desk holds it, and the order of an action's notices."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from ....model import Event, Extraction, Finding, Source

STAGES = {None: 0, "announcement": 0, "update": 1, "final": 2, "cancellation": 3}
PAGE_LAG = timedelta(2)
"""A result appears no earlier than this before the date of its page."""


@dataclass
class StoredNotice:
    id: int
    name: str
    sha256: str
    fingerprint: str | None
    extraction: Extraction
    doubts: list[Finding]
    copies: list["StoredNotice"] = field(default_factory=list)
    """Other files that hold the same notice."""

    @property
    def event(self) -> Event:
        return self.extraction.event or Event()

    @property
    def stated(self) -> Event:
        """What was only inferred must not replace what another notice states."""
        evidence = self.extraction.evidence
        inferred = "last_cum_date" in evidence and evidence["last_cum_date"].inferred
        return self.event.model_copy(update={"last_cum_date": None}) if inferred else self.event

    @property
    def day(self) -> date | None:
        return self.event.issue_date or self.event.page_date

    @property
    def rank(self) -> int:
        return STAGES[self.event.stage]

    @property
    def source(self) -> Source:
        return Source(name=self.name, sha256=self.sha256, stage=self.event.stage)


def ordered(notices: list[StoredNotice]) -> list[StoredNotice]:
    """Only an issue date orders notices. A web page is dated by its action, so it goes by its stage."""

    def place(notice: StoredNotice) -> tuple[object, ...]:
        day, event = notice.day or date.min, notice.event
        first = (day, notice.rank) if event.issue_date else (notice.rank, day)
        return (*first, len(event.references), event.notice_number or "", notice.fingerprint or "")

    result = sorted((notice for notice in notices if notice.event.issue_date), key=place)
    for notice in sorted((notice for notice in notices if not notice.event.issue_date), key=place):
        before = [
            index + 1
            for index, other in enumerate(result)
            if other.rank < notice.rank or (other.rank == notice.rank and not other.event.issue_date)
        ]
        result.insert(max(before, default=0), notice)
    return result


def surely_before(earlier: StoredNotice, later: StoredNotice) -> bool:
    one, other = earlier.event, later.event
    if one.notice_number and one.notice_number in other.references:
        return True
    if one.issue_date and other.issue_date and one.issue_date != other.issue_date:
        return True
    if other.stage == "final" and not other.issue_date and one.issue_date:
        # A result ends what was issued before it; but a correction may have come on its very day.
        return other.page_date is None or one.issue_date < other.page_date - PAGE_LAG
    if one.stage == "update" and other.stage == "final" and one.issue_date:
        return False
    return earlier.rank < later.rank
