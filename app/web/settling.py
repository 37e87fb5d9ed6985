"""Settle an action's findings on its page."""

from starlette.responses import Response

from ...model import ExdateError
from ..desk.action.findings import pick
from ..desk.reviewing import lessons, proposals, review, settling, withdrawing
from .visit import Visit

UNDO = " Press u to undo."


def answer(visit: Visit) -> Response:
    action, finding, number = visit.number("action"), visit.text("finding"), visit.number("answer")
    settling.answer(visit.store, action, finding, number, visit.user, visit.text("why"), visit.number("revision"))
    return visit.done(f"/actions/{action}", "Settled." + UNDO)


def dismiss(visit: Visit) -> Response:
    action, finding, why = visit.number("action"), visit.text("finding"), visit.text("why")
    if not why:
        raise ExdateError("Say why the finding does not matter.")
    learn, before = not visit.text("once"), lessons.taught_by(visit.store, action)
    waiting = proposals.proposals(visit.store)
    settling.dismiss(visit.store, action, finding, visit.user, why, visit.number("revision"), learn=learn)
    if any(proposal not in waiting for proposal in proposals.proposals(visit.store)):
        return visit.done(f"/actions/{action}", "Dismissed. The desk learns it once a second person confirms." + UNDO)
    learned = lessons.taught_by(visit.store, action) != before
    return visit.done(f"/actions/{action}", ("Dismissed, and learned." if learned else "Dismissed.") + UNDO)


def restore(visit: Visit) -> Response:
    store, key = visit.store, visit.text("key")
    with review.editing(store, visit.number("action"), visit.number("revision")) as case:
        action, before = case.report.id, lessons.taught_by(store, case.report.id)
        finding = pick([entry.finding for entry in case.settled], key, "settled")
        how = next(entry.how for entry in case.settled if entry.finding == finding)
        settling.restore(store, action, key, visit.user)
        taught = lessons.taught_by(store, action) != before
    besides = " The desk will ask about the sentence in other notices too." if taught else ""
    besides = " The value that was set for it stays." if how == "answered" else besides
    return visit.done(f"/actions/{action}", f"The finding is open again.{besides}")


def withdraw(visit: Visit) -> Response:
    action, field = visit.number("action"), visit.text("key")
    withdrawing.withdraw(visit.store, action, field, visit.user, revision=visit.number("revision"))
    return visit.done(f"/actions/{action}", "Undone. What the notices give stands again.")
