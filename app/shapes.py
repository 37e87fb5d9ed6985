"""The JSON that the commands print and the API answers with."""

from datetime import date
from sqlite3 import Row
from typing import Any

from pydantic import Field

from ..model import Event, Evidence, Finding, Report
from ..model.base import Frozen
from .book.kept.standing import Book
from .book.touching.drawing import with_positions
from .book.touching.impact import Hit, impact, standing_book
from .book.touching.today import staleness, warnings
from .desk.action.cases import Case
from .desk.action.fields import timeline_changes
from .desk.action.findings import answers, finding_id
from .desk.queries import set_aside
from .desk.reviewing.four_eyes import changes
from .desk.store import NotFoundError, Store
from .team.assigning import assignee_of

NO_BOOK = "the desk has no book: store one with `exdate positions FILE --as-of DATE`"


class Answer(Frozen):
    label: str
    values: dict[str, str]


class OpenFinding(Finding):
    id: str
    answers: list[Answer]


class SettledFinding(Frozen):
    finding: Finding
    id: str
    how: str
    by: str
    why: str
    checked: bool


class ChangeByPerson(Frozen):
    what: str
    notice: str | None
    now: str | None
    who: str
    why: str | None


class PlacedEvidence(Evidence):
    notice: int


class NoticeOfAction(Frozen):
    id: int
    name: str
    stage: str | None
    changes: list[tuple[str, str | None, str | None]] = Field(description="Field, old value, new value.")


class RelatedAction(Frozen):
    id: int
    relation: str


class ActionDetail(Report):
    """As `exdate show --json` prints it."""

    findings: tuple[OpenFinding, ...] = ()  # pyright: ignore[reportIncompatibleVariableOverride]
    revision: int
    assignee: str | None
    changes: list[ChangeByPerson]
    settled: list[SettledFinding]
    evidence: dict[str, PlacedEvidence]
    notices: list[NoticeOfAction]
    related: list[RelatedAction]


class ActionSummary(Frozen):
    """As `exdate list --json` prints it."""

    id: int
    status: str
    revision: int
    ratio: str | None
    note: str | None
    assignee: str | None
    report: str | None = Field(description="Where its report is.")
    event: Event


class HistoryLine(Frozen):
    """As `exdate history --json` prints it."""

    id: int
    action: int | None
    at: str
    who: str
    what: str
    field: str | None
    old: str | None
    new: str | None
    why: str | None


class ImpactLine(Frozen):
    """As `exdate impact --json` prints it."""

    action: int
    title: str
    exchange: str | None
    isin: str | None
    status: str
    last_cum_date: date | None
    effective_date: date | None
    accounts: list[str]
    positions: int
    contracts: str
    cash: dict[str, str]
    unvalued: int
    incomplete: bool
    needs: list[str]
    book: date


def detail_of(store: Store, case: Case) -> ActionDetail:
    """Call it in the transaction that loaded the case, so that the revision is that of the figures."""
    report = with_positions(store, case)
    findings = [
        OpenFinding(**dict(one), id=finding_id(one), answers=[Answer(**a._asdict()) for a in answers(case, one)])
        for one in report.findings
    ]
    return ActionDetail(
        **{name: value for name, value in report if name != "findings"},
        findings=tuple(findings),
        revision=case.revision,
        assignee=assignee_of(store, report.id),
        changes=[ChangeByPerson(**change._asdict()) for change in changes(store, case)],
        settled=[SettledFinding(**entry._asdict(), id=finding_id(entry.finding)) for entry in case.settled],
        evidence={
            path: PlacedEvidence(**dict(place.evidence), notice=place.notice)
            for path, place in (case.merged.evidence | case.selected).items()
        },
        notices=[
            NoticeOfAction(
                id=notice.id,
                name=notice.name,
                stage=notice.event.stage,
                changes=timeline_changes(before, after) if index else [],
            )
            for index, (notice, before, after) in enumerate(case.merged.steps)
        ],
        related=[RelatedAction(id=other.id, relation=other.relation) for other in case.neighbours],
    )


def summary_of(row: Row, report: object) -> dict[str, Any]:
    """An `ActionSummary` without its event, which a long list copies from the row unparsed."""
    columns = (name for name in ActionSummary.model_fields if name not in ("report", "event"))
    return {name: row[name] for name in columns} | {"report": report and str(report)}


def impact_line(hit: Hit, book: Book) -> ImpactLine:
    cash = {currency: f"{amount:f}" for currency, amount in hit.cash.items()}
    return ImpactLine.model_validate(vars(hit) | {"contracts": f"{hit.contracts:f}", "cash": cash, "book": book.as_of})


def impact_with_notes(store: Store, day: date, days: int | None) -> tuple[Book, list[Hit], list[str]]:
    """The notes say why the list may not be whole."""
    with store.transaction(writes=False):
        book = standing_book(store, day)
        notes = warnings(store, book)
        if book is None:
            raise NotFoundError("\n".join((NO_BOOK, *notes)))
        if aside := len(set_aside(store)):
            notes.append(f"Set aside, and perhaps a notice that touches the book: {aside:,} file{'s' * (aside != 1)}.")
        return book, impact(store, day, days), list(filter(None, (staleness(book, day), *notes)))
