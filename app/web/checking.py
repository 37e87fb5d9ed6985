"""The morning's check: the clearer's file, and settling the breaks that it shows."""

from starlette.responses import Response

from ...ingest.tables import SERIES_TITLES
from ...model import ExdateError
from ..book.morning.breaks import settle_breaks
from ..book.morning.reconcile import reconcile
from ..desk.incoming.columns import remembered_columns
from .tables import asking
from .today import dated_file
from .visit import Visit, counted


def upload_check(visit: Visit) -> Response:
    file, day = dated_file(visit)
    with asking(SERIES_TITLES):
        found = reconcile(visit.store, file, day, visit.user, remembered_columns(visit.store))
    outcome = f"{file[0]}, {day}: {counted(len(found.breaks), 'break')}, {counted(found.matched, 'position')} matched."
    return visit.done(visit.back("/"), notes=[outcome, *found.notes])


def settle(visit: Visit) -> Response:
    chosen = visit.chosen("break")
    if not all(text.isascii() and text.isdecimal() and len(text) <= 15 for text in chosen):
        raise ExdateError("A break is named by its number.")
    if not visit.text("why"):
        raise ExdateError("Say how it was settled. The history keeps your reason.")
    settle_breaks(visit.store, [int(text) for text in chosen], visit.user, visit.text("why"))
    return visit.done(visit.back("/"), f"{counted(len(chosen), 'break')} settled.")
