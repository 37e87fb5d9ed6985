"""The first page: what touches the book, and the morning's breaks."""

from dataclasses import replace
from datetime import date

from starlette.responses import Response

from ...ingest.tables import SERIES_TITLES
from ...model import ExdateError
from ..book.kept.standing import store_book
from ..book.morning.breaks import count_open, open_breaks
from ..book.touching.impact import impact
from ..book.touching.today import today
from ..desk.incoming.columns import remembered_columns
from ..desk.incoming.intake import pending
from ..desk.reviewing.proposals import proposals
from ..team.assigning import assignee_of
from . import queue
from .tables import asking
from .visit import FILTER_NAMES, Visit

BREAKS = 50


def show(visit: Visit) -> Response:
    """The queue was released at this address, so its parameters still lead to it."""
    if any(name in visit.request.query_params for name in (*FILTER_NAMES, "page")):
        return queue.show(visit)
    store, day = visit.store, today(visit.store, visit.today, visit.user)
    if visit.text("all") and day.more_hits:
        day = replace(day, hits=impact(store, visit.today), more_hits=0)
    return visit.page(
        "today.html",
        day=day,
        date=visit.today,
        today=visit.today.isoformat(),
        approved_early=queue.approved_early(store, [*day.mine, *day.rest]),
        assignees={hit.action: assignee_of(store, hit.action) for hit in day.hits},
        proposed=len(proposals(store)),
        breaks=open_breaks(store, BREAKS),
        all_breaks=count_open(store),
        unread=len(pending(store)),
        empty=store.one("SELECT 1 FROM actions") is None,
        columns=remembered_columns(store),
    )


def dated_file(visit: Visit) -> tuple[tuple[str, bytes], date]:
    first, *others = visit.uploads()
    if others:
        raise ExdateError("Nothing was taken. Give one file, with all of the day's positions.")
    if (day := visit.day("as_of")) is None:
        raise ExdateError(f"Nothing was taken. Say which day's positions {first[0]} holds.")
    return first, day


def upload_book(visit: Visit) -> Response:
    file, day = dated_file(visit)
    with asking(SERIES_TITLES):
        notes = store_book(visit.store, file, day, visit.user, remembered_columns(visit.store))
    message = f"{file[0]} is stored as the book of {day}."
    return visit.done(visit.back("/"), message, [message, *notes] if notes else ())
