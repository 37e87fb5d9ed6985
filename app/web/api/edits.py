"""The operations that change the desk."""

import hashlib
from collections.abc import Callable

from pydantic import Field
from starlette.responses import Response

from ....model import ExdateError, Finding
from ....model.base import Frozen
from ...desk.action.cases import Case, load_case
from ...desk.action.findings import finding_id
from ...desk.incoming.intake import add_upload
from ...desk.outgoing.reports import write_reports
from ...desk.reviewing import review, settling
from ...desk.store import NotFoundError, Store
from ...shapes import ActionDetail, detail_of
from ...team import assigning
from .bodies import Upload
from .calling import Call, as_json

LONGEST_NAME = 200
REPORTS_AT_ONCE = 50
"""The watcher writes any others."""
NOTES = "What went wrong beside the change, which was made: a report that could not be written."
NOTICES = (
    "SELECT id, part, action, CASE WHEN action IS NULL THEN status END AS set_aside, reason FROM notices "
    "WHERE sha256 = ? AND status != 'replaced' ORDER BY id"
)


class ChangedAction(ActionDetail):
    """The action as the change left it."""

    notes: list[str] = Field(description=NOTES)


class UploadedNotice(Frozen):
    id: int
    part: str | None = Field(description="The member of an archive, or the attachment of a mail.")
    action: int | None
    set_aside: str | None = Field(description="If it gave no action: unreadable, or not_a_notice.")
    reason: str | None


class Uploaded(Frozen):
    sha256: str
    new: bool = Field(description="False if the desk had this very file already.")
    notices: list[UploadedNotice]
    notes: list[str] = Field(description=NOTES)


def _write_reports(store: Store) -> list[str]:
    """The change is committed, so a broken template must not make it look refused."""
    try:
        return write_reports(store, limit=REPORTS_AT_ONCE)
    except ExdateError as error:
        return [str(error)]


def upload(call: Call) -> Response:
    file: Upload = call.body
    name = (call.query.name or file.name or "").replace("\\", "/").rpartition("/")[2]
    name = "".join(filter(str.isprintable, name))[:LONGEST_NAME] or "upload"
    new = not call.store.all(NOTICES, hashlib.sha256(file.data).hexdigest())
    sha256 = add_upload(call.store, call.site.readers, name, file.data, call.user.name)
    notices = [UploadedNotice(**row) for row in call.store.all(NOTICES, sha256)]
    answer = Uploaded(sha256=sha256, new=new, notices=notices, notes=_write_reports(call.store))
    return as_json(answer, 201 if new else 200)


def _change(call: Call, make: Callable[[Case], object]) -> ChangedAction:
    with review.editing(call.store, call.action, call.body.revision) as case:
        make(case)
        detail = detail_of(call.store, load_case(call.store, case.report.id))
    return ChangedAction(**dict(detail), notes=_write_reports(call.store))


def set_values(call: Call) -> ChangedAction:
    store, who, body = call.store, call.user.name, call.body
    return _change(call, lambda case: review.set_fields(store, case.report.id, body.values, who, body.comment))


def assign(call: Call) -> ChangedAction:
    store, who, body = call.store, call.user.name, call.body
    return _change(call, lambda case: assigning.assign(store, case.report.id, body.assignee or "", who, body.comment))


def approve(call: Call) -> ChangedAction:
    store, who, body = call.store, call.user.name, call.body
    return _change(call, lambda case: review.decide(store, case.report.id, "approved", who, body.comment))


def reject(call: Call) -> ChangedAction:
    store, who, body = call.store, call.user.name, call.body
    return _change(call, lambda case: review.decide(store, case.report.id, "rejected", who, body.comment))


def reopen(call: Call) -> ChangedAction:
    store, who, body = call.store, call.user.name, call.body
    return _change(call, lambda case: review.reopen(store, case.report.id, who, body.comment))


def _finding(call: Call, among: list[Finding], which: str) -> str:
    """Only by its id: a finding's number passes to another as soon as somebody settles one."""
    if (name := call.path["finding"]) not in map(finding_id, among):
        raise NotFoundError(f"action {call.action} has no {which} finding with the id {name[:60]!r}")
    return name


def answer(call: Call) -> ChangedAction:
    def make(case: Case) -> None:
        finding = _finding(call, list(case.report.findings), "open")
        settling.answer(call.store, case.report.id, finding, call.body.answer, call.user.name, call.body.comment)

    return _change(call, make)


def dismiss(call: Call) -> ChangedAction:
    def make(case: Case) -> None:
        finding, body = _finding(call, list(case.report.findings), "open"), call.body
        settling.dismiss(call.store, case.report.id, finding, call.user.name, body.comment, learn=not body.once)

    return _change(call, make)


def restore(call: Call) -> ChangedAction:
    def make(case: Case) -> None:
        finding = _finding(call, [entry.finding for entry in case.settled], "settled")
        settling.restore(call.store, case.report.id, finding, call.user.name, call.body.comment)

    return _change(call, make)
