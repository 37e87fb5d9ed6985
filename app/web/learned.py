"""What the desk has learned: harmless sentences, instruments and column titles."""

from starlette.responses import Response

from ..desk.columns import remembered_columns
from ..desk.instruments import instruments
from ..desk.lessons import forget, lessons
from .visit import Visit

INSTRUMENTS = 200


def show(visit: Visit) -> Response:
    known = instruments(visit.store, visit.text("q"), INSTRUMENTS + 1)
    return visit.page(
        "learned.html",
        lessons=sorted(lessons(visit.store), key=lambda lesson: (lesson.undone, -lesson.id)),
        instruments=known[:INSTRUMENTS],
        more=len(known) > INSTRUMENTS,
        search=visit.text("q"),
        columns=remembered_columns(visit.store),
    )


def undo(visit: Visit) -> Response:
    forget(visit.store, visit.number("lesson"), visit.user, visit.text("why"))
    return visit.done(visit.back("/learned"), "Undone. The desk asks about that sentence again.")
