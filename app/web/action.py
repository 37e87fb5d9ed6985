"""The page of one corporate action, and what is done on it."""

from dataclasses import replace

from starlette.responses import Response

from ...model import ExdateError
from ...render.view import adjustment_sections, check_section, filled
from ..desk import linking, queries, review
from ..desk.cases import load_case
from ..desk.fields import timeline_changes
from ..tables import read_series
from .form import Form
from .sources import source_of
from .visit import Visit

SHOWN_ROWS = 500


def show(visit: Visit) -> Response:
    case = load_case(visit.store, visit.number("action"))
    report = case.report
    sections = filled([*adjustment_sections(report.adjustment), check_section(report.check)])
    for section in sections:
        if section.table and len(section.table.rows) > SHOWN_ROWS:
            section.paragraphs.append(
                f"The first {SHOWN_ROWS} of {len(section.table.rows)} rows; the report and the exports have all."
            )
            section.table = replace(section.table, rows=section.table.rows[:SHOWN_ROWS])
    changes = {notice.id: timeline_changes(before, after) for notice, before, after in case.merged.steps[1:]}
    return visit.page(
        "action.html",
        case=case,
        report=report,
        form=Form(case),
        sections=sections,
        sources=[source_of(visit.store, notice.id) for notice in case.notices],
        changes=changes,
        approvals=queries.approvals(visit.store, report.id),
        history=queries.history(visit.store, report.id),
    )


def _set(visit: Visit, texts: dict[str, str]) -> Response:
    case = review.set_fields(
        visit.store, visit.number("action"), texts, visit.user, visit.text("why"), visit.number("revision")
    )
    return visit.done(f"/actions/{case.report.id}", "Saved.")


def set_fields(visit: Visit) -> Response:
    return _set(visit, {visit.text("field"): visit.text("value")})


def add_row(visit: Visit) -> Response:
    """A product is named by its code, and a basket part by the next free number."""
    if not (key := visit.text("key")):
        raise ExdateError("Give the product's code.")
    row = f"{visit.text('group')}.{key}"
    texts = {f"{row}.{name}": visit.text(name) for name in ("kind", "name", "isin", "weight") if visit.text(name)}
    return _set(visit, texts or {f"{row}.adjusted": "true"})


def attach_series(visit: Visit) -> Response:
    action, notes = visit.number("action"), []
    name, data = visit.uploads()[0]
    rows = read_series((name, data), notes.append)
    others = review.attach_series(visit.store, action, rows, name, visit.user, visit.number("revision"))
    return visit.done(
        f"/actions/{action}",
        " ".join((f"{len(rows) - others} rows taken; {others} are for other products.", *notes[:3])),
    )


def decide(visit: Visit) -> Response:
    kind = visit.text("decision")
    if kind not in ("approved", "rejected"):
        raise ExdateError("Choose Approve or Reject.")
    case = review.decide(
        visit.store, visit.number("action"), kind, visit.user, visit.text("comment"), visit.number("revision")
    )
    return visit.done(f"/actions/{case.report.id}", f"{kind.capitalize()}.")


def change_link(visit: Visit) -> Response:
    changes = {"link": linking.link, "separate": linking.separate, "unlink": linking.unlink}
    if visit.text("change") not in changes:
        raise ExdateError("Choose Link, Keep separate or Unlink.")
    action = visit.number("action")
    with review.editing(visit.store, action, visit.number("revision")):
        changes[visit.text("change")](visit.store, action, visit.number("other"), visit.user)
    return visit.done(f"/actions/{action}", "Done.")
