"""Fill a field from words that a person selects in the original."""

from functools import lru_cache
from math import hypot, isfinite
from pathlib import Path

from starlette.responses import Response

from ...model import Box, Document, Event, Evidence, ExdateError, Finding
from ...model.document import PLACED_WORD
from ...model.selection import Selection
from ..desk.action.cases import Case, load_case
from ..desk.action.findings import finding_id
from ..desk.action.merging import Place
from ..desk.reviewing import review
from ..desk.reviewing.selection import offers, withheld
from ..desk.store import NotFoundError
from ..reader.pool import Workers
from .action import typed_fields
from .form import place_of
from .sources import source_of
from .visit import Visit

ENTERED = ("company", "isin", "exchange", "actions", "effective_date")
MOST_SELECTED = 600
SLACK = 0.003
"""How far beside a word a click still meets it, as a share of the page."""


@lru_cache(maxsize=16)
def _opened(workers: Workers, original: Path, part: str | None) -> Document:
    """An original is named by its hash, so it never changes. A scan takes seconds to open."""
    return workers.call("document", original.read_bytes(), part)


def _document(visit: Visit, notice: int) -> Document:
    source = source_of(visit.store, notice)
    if not (stored := source.document):
        raise NotFoundError(f"{source.name} has no text to select")
    try:
        whole = _opened(visit.site.readers, visit.store.original(source.sha256), source.part)
    except (OSError, ExdateError) as error:
        raise ExdateError(f"the original of {source.name} cannot be opened ({error}); type the value") from error
    # The page shows the stored text, which an earlier exdate may have laid out differently.
    return whole if stored.pages or whole.text == stored.text else stored.model_copy(update={"plain": stored.text})


def _distance(box: Box, x: float, y: float) -> float:
    return hypot(max(box.left - x, 0, x - box.right), max(box.top - y, 0, y - box.bottom))


def _dragged(document: Document, page: int, drag: str) -> tuple[int, int] | None:
    """Of the words that the drag touches, from the one nearest to its start to the one nearest to its end."""
    try:
        x1, y1, x2, y2 = (number for number in map(float, drag.split(",")) if isfinite(number))
    except ValueError as error:
        raise ExdateError("drag must be four numbers") from error
    (left, right), (top, bottom) = sorted((x1, x2)), sorted((y1, y2))
    words = [(start, end, Box(*box)) for start, end, *box in PLACED_WORD.iter_unpack(document.words)]
    touched = [
        (start, end, box)
        for start, end, box in words
        if box.page == page
        and (box.left - SLACK <= right and box.right + SLACK >= left)
        and (box.top - SLACK <= bottom and box.bottom + SLACK >= top)
    ]
    if not touched:
        return None
    first, last = sorted(min(touched, key=lambda word: _distance(word[2], x, y)) for x, y in ((x1, y1), (x2, y2)))
    return first[0], last[1]


def _read(visit: Visit, notice: int, start: int, end: int) -> Selection | None:
    if not 0 <= end - start <= MOST_SELECTED:
        raise ExdateError("Select fewer words: a value, a name or one sentence.")
    document = _document(visit, notice)
    return visit.site.readers.call("selection", document, start, end) if start < len(document.plain) else None


def _selection(visit: Visit, notice: int) -> Selection | None:
    if visit.text("drag"):
        span = _dragged(_document(visit, notice), visit.number("page"), visit.text("drag"))
        return span and _read(visit, notice, *span)
    return _read(visit, notice, visit.number("start"), visit.number("end"))


def _place(visit: Visit, notice: int, words: str) -> Place:
    """`words` is the span that the menu gave, as "START-END"."""
    start, _, end = words.partition("-")
    valid = words.isascii() and start.isdecimal() and end.isdecimal() and len(words) < 30
    if not (selection := valid and _read(visit, notice, int(start), int(end))):
        raise ExdateError("The selected words are not in the notice. Select them again.")
    return Place(notice, selection.evidence)


def _unread_at(case: Case, notice: int, words: Evidence) -> Finding | None:
    for finding in case.report.findings:
        at = finding.evidence if case.finding_notices.get(finding) == notice else None
        if finding.code == "unread_sentence" and at and at.start <= words.start and words.end <= at.end:
            return finding
    return None


def menu(visit: Visit) -> Response:
    """Without an action, the menu is for the form that enters one."""
    notice = visit.number("notice")
    case = load_case(visit.store, visit.number("action")) if visit.text("action") else None
    if not (selection := _selection(visit, notice)):
        return Response(status_code=204)
    findings = sorted(case.report.findings if case else (), key=lambda f: finding_id(f) != visit.text("finding"))
    wanted = [path for path in (visit.text("field"), *(finding.field for finding in findings)) if path]
    event = case.report.event if case else Event()
    found = [offer for offer in offers(event, selection.values, wanted) if case or offer.field in ENTERED]
    unread = case and _unread_at(case, notice, selection.evidence)
    return visit.page(
        "selection.html",
        case=case,
        notice=notice,
        words=selection.evidence,
        place=place_of(notice, selection.evidence),
        offers=found,
        notes=withheld(event, selection.values),
        answers=finding_id(unread) if unread else "",
    )


def fill(visit: Visit) -> Response:
    notice, texts = visit.number("notice"), typed_fields(visit)
    source = _place(visit, notice, visit.text("words"))
    with review.editing(visit.store, visit.number("action"), visit.number("revision")) as case:
        action = case.report.id
        if all(own.id != notice for own in case.notices):
            raise ExdateError(f"notice {notice} is not one of action {action}")
        why = f"selected in the notice: {' '.join(source.evidence.text.split())}"
        review.set_fields(
            visit.store, action, texts, visit.user, why, source=source, answers=visit.text("answers") or None
        )
    return visit.done(f"/actions/{action}", "Saved.")


def enter(visit: Visit) -> Response:
    """A field that was filled by selection brings its words as `words.NAME`."""
    notice = visit.number("notice")
    texts = {name: visit.text(name) for name in ENTERED if visit.text(name)}
    spans = {name: words for name in texts if (words := visit.text(f"words.{name}"))}
    places = {name: _place(visit, notice, words) for name, words in spans.items()}
    with visit.store.transaction():
        typed = {name: text for name, text in texts.items() if name not in places}
        action = review.enter_by_hand(visit.store, notice, typed, visit.user)
        for name, place in places.items():
            review.set_fields(visit.store, action, {name: texts[name]}, visit.user, source=place)
    return visit.done(f"/actions/{action}")
