"""The JSON API. One table makes its routes, their checks and their description."""

from functools import cache
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ...shapes import ActionDetail
from ...team.users import Role
from ..visit import Site
from . import asking, edits, openapi, views
from .bodies import Upload
from .calling import PREFIX, Call, Operation, endpoint, refusal
from .feed import Feed

__all__ = ["PREFIX", "ROUTES", "routes"]

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE")
NOTICES = f"{PREFIX}/notices"
ACTION = "/actions/{action}"
FINDING = f"{ACTION}/findings/{{finding}}"
REPORTS = tuple(views.MEDIA_TYPES[form] for form in ("pdf", "html", "md", "json"))
LETTERS = (*REPORTS, views.MEDIA_TYPES["eml"])


def describe(_: Call) -> Response:
    return JSONResponse(_description())


@cache
def _description() -> dict[str, Any]:
    return openapi.description(ROUTES)


def _read(path: str, *rest: Any) -> Operation:
    return Operation("GET", PREFIX + path, "viewer", *rest)


def _edit(path: str, role: Role, handler: Any, summary: str, body: Any) -> Operation:
    return Operation("POST", PREFIX + path, role, handler, summary, edits.ChangedAction, body=body)


ROUTES = (
    _read("/openapi.json", describe, "This description", ("application/json",)),
    _read("/me", views.me, "Whose key this is", views.Caller),
    _read("/actions", views.list_actions, "List actions", views.ActionList, asking.ListQuery),
    _read(ACTION, views.show, "Read an action", ActionDetail),
    _read(f"{ACTION}/history", views.history, "Its history and its approvals", views.History),
    _read(f"{ACTION}/report", views.report, "Its report", REPORTS, asking.ReportQuery),
    _read(f"{ACTION}/letter", views.letter, "One account's letter", LETTERS, asking.LetterQuery),
    _read(f"{ACTION}/letters", views.letters, "All accounts' letters", (views.MEDIA_TYPES["zip"],)),
    _read("/changes", views.changes, "What changed since a cursor", Feed, asking.FeedQuery),
    _read("/impact", views.impact, "The coming actions that touch the book", views.Impact, asking.ImpactQuery),
    Operation("POST", NOTICES, "analyst", edits.upload, "Upload a notice", edits.Uploaded, asking.UploadQuery, Upload),
    _edit(f"{ACTION}/set", "analyst", edits.set_values, "Set fields and prices, all or none", asking.Values),
    _edit(f"{ACTION}/assign", "analyst", edits.assign, "Give it to a person", asking.Assignment),
    _edit(f"{FINDING}/answer", "analyst", edits.answer, "Take one of a finding's answers", asking.Choice),
    _edit(f"{FINDING}/dismiss", "analyst", edits.dismiss, "Settle a finding as harmless", asking.Dismissal),
    _edit(f"{FINDING}/restore", "analyst", edits.restore, "Open a settled finding again", asking.Remark),
    _edit(f"{ACTION}/approve", "approver", edits.approve, "Approve the revision that you saw", asking.Approving),
    _edit(f"{ACTION}/reject", "approver", edits.reject, "Reject it", asking.Reason),
    _edit(f"{ACTION}/reopen", "approver", edits.reopen, "Lift a rejection", asking.Remark),
)


def routes(site: Site) -> list[Route]:
    """Those of `ROUTES`, and then those that answer for every other address under /api."""
    known = [Route(one.path, endpoint(site, one), methods=[one.method]) for one in ROUTES]

    async def otherwise(request: Request) -> Response:
        fitting = [route for route in known if route.path_regex.match(request.scope["path"])]
        if allowed := ", ".join(sorted({method for route in fitting for method in route.methods or ()})):
            return refusal(405, f"this address takes {allowed}", {"allow": allowed})
        return refusal(404, f"the API has no such address; {PREFIX}/openapi.json lists them")

    return [*known, Route("/api/{rest:path}", otherwise, methods=METHODS)]
