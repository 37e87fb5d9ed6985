"""What the desk has learned: harmless sentences, instruments and column titles; and what is proposed."""

from starlette.responses import Response

from ...model import ExdateError
from ..desk.action.instruments import instruments
from ..desk.incoming.columns import remembered_columns
from ..desk.reviewing import proposals
from ..desk.reviewing.lessons import forget, lessons
from ..desk.store import folded
from .visit import Visit

INSTRUMENTS = 200


def show(visit: Visit) -> Response:
    known = instruments(visit.store, visit.text("q"), INSTRUMENTS + 1)
    return visit.page(
        "learned.html",
        lessons=sorted(lessons(visit.store), key=lambda lesson: (lesson.undone, -lesson.id)),
        proposals=[(one, folded(one.who) == folded(visit.user)) for one in proposals.proposals(visit.store)],
        instruments=known[:INSTRUMENTS],
        more=len(known) > INSTRUMENTS,
        search=visit.text("q"),
        columns=remembered_columns(visit.store),
    )


def undo(visit: Visit) -> Response:
    forget(visit.store, visit.number("lesson"), visit.user, visit.text("why"))
    return visit.done(visit.back("/learned"), "Undone. The desk asks about that sentence again.")


def decide(visit: Visit) -> Response:
    if (decision := visit.text("decision")) not in ("confirmed", "declined"):
        raise ExdateError("Choose Confirm or Decline.")
    close = proposals.confirm if decision == "confirmed" else proposals.decline
    proposal = close(visit.store, visit.number("proposal"), visit.user, visit.text("why"))
    return visit.done("/learned", f"{decision.capitalize()}: {proposal.text}")
