"""The operations that only read."""

from datetime import date
from urllib.parse import quote

from pydantic import Field
from starlette.responses import Response

from ....model import Event
from ....model.base import Frozen
from ...book.letters import Letters, internal_report, letter_name
from ...desk import queries
from ...desk.action.cases import live_id, load_case
from ...desk.outgoing.reports import approved_report, client_report, report_name
from ...desk.store import NotFoundError
from ...shapes import (
    ActionDetail,
    ActionSummary,
    HistoryLine,
    ImpactLine,
    detail_of,
    impact_line,
    impact_with_notes,
    summary_of,
)
from ...team.users import Role
from .asking import FeedQuery, ImpactQuery, LetterQuery, ListQuery, ReportQuery
from .calling import PREFIX, Call
from .feed import Feed, changes_since

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "md": "text/markdown",
    "json": "application/json",
    "eml": "message/rfc822",
    "zip": "application/zip",
}


class Caller(Frozen):
    name: str
    role: Role


class ActionList(Frozen):
    actions: list[ActionSummary]
    total: int
    next_offset: int | None


class KeptApproval(Frozen):
    id: int
    who: str
    at: str


class History(Frozen):
    history: list[HistoryLine]
    approvals: list[KeptApproval]


class Impact(Frozen):
    as_of: date
    book: date
    actions: list[ImpactLine]
    notes: list[str] = Field(description="Why the list may not be whole, such as a stale book.")


def me(call: Call) -> Caller:
    return Caller(name=call.user.name, role=call.user.role)


def list_actions(call: Call) -> ActionList:
    query: ListQuery = call.query
    wanted = queries.Filter(
        query.q, query.status, query.exchange, query.since, query.until, query.sort or "", query.assignee
    )
    with call.store.transaction(writes=False):
        total = sum(queries.counts(call.store, wanted).values())
        rows = queries.queue(
            call.store, wanted, limit=query.limit, offset=query.offset, with_event=True, today=call.site.as_of
        )
    actions = [
        ActionSummary(
            **summary_of(row, f"{PREFIX}/actions/{row['id']}/report"), event=Event.model_validate_json(row["event"])
        )
        for row in rows
    ]
    end = query.offset + query.limit
    return ActionList(actions=actions, total=total, next_offset=end if end < total else None)


def show(call: Call) -> ActionDetail:
    with call.store.transaction(writes=False):
        return detail_of(call.store, load_case(call.store, call.action))


def history(call: Call) -> History:
    with call.store.transaction(writes=False):
        action = live_id(call.store, call.action)
        return History(
            history=[HistoryLine(**row) for row in queries.history(call.store, action)],
            approvals=[KeptApproval(**row) for row in queries.approvals(call.store, action)],
        )


def changes(call: Call) -> Feed:
    query: FeedQuery = call.query
    return changes_since(call.store, query.cursor, query.limit)


def impact(call: Call) -> Impact:
    query: ImpactQuery = call.query
    day = query.as_of or call.site.as_of or date.today()
    book, hits, notes = impact_with_notes(call.store, day, query.days)
    return Impact(as_of=day, book=book.as_of, actions=[impact_line(hit, book) for hit in hits], notes=notes)


def _file(content: bytes, name: str, form: str) -> Response:
    """Always a download: a report may come from the user's own template, and must not run as one of our pages."""
    disposition = f"attachment; filename={quote(name, safe='')}.{form}"
    return Response(content, media_type=MEDIA_TYPES[form], headers={"content-disposition": disposition})


def report(call: Call) -> Response:
    query: ReportQuery = call.query
    store, form, number = call.store, query.format, query.approval
    case = load_case(store, call.action)
    if number is None:
        content = (internal_report if query.internal else client_report)(store, case, form)
    elif number in [row["id"] for row in queries.approvals(store, case.report.id)]:
        content = approved_report(store, number, form, internal=query.internal)
    else:
        raise NotFoundError(f"action {case.report.id} has no approval {number}")
    name = f"{report_name(case.report)}{f'-approval-{number}' if number else ''}{'-internal' * query.internal}"
    return _file(content, name, form)


def letter(call: Call) -> Response:
    query: LetterQuery = call.query
    batch = Letters(call.store, load_case(call.store, call.action))
    return _file(batch.letter(query.account, query.format), letter_name(batch.report.id, query.account), query.format)


def letters(call: Call) -> Response:
    batch = Letters(call.store, load_case(call.store, call.action))
    return _file(batch.archive(), f"{report_name(batch.report)}-letters", "zip")
