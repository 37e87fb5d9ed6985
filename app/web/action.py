"""The page of one corporate action, and what is done on it."""

from dataclasses import replace

from starlette.responses import Response

from ...model import ExdateError, Report
from ...render.view import adjustment_sections, check_section, filled
from ..desk import queries
from ..desk.action.cases import load_case
from ..desk.action.fields import is_input, timeline_changes
from ..desk.incoming import linking
from ..desk.reviewing import four_eyes, review
from ..team import assigning
from ..team.users import users
from .cards import cards_of, closed_of
from .form import Form
from .held import held_in
from .queue import barred
from .screen import check_shown
from .sources import source_of
from .visit import QuestionError, Visit

SHOWN_ROWS = 500
ROW_FIELDS = ("kind", "name", "isin", "weight")


def show(visit: Visit) -> Response:
    case = load_case(visit.store, visit.number("action"))
    report, form, held = case.report, Form(case), held_in(visit.store, case)
    sections = filled([*adjustment_sections(held.report.adjustment), check_section(report.check)])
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
        form=form,
        cards=cards_of(form),
        closed=closed_of(form),
        held=held,
        sections=sections,
        sources=[source_of(visit.store, notice.id) for notice in case.notices],
        changes=changes,
        approvals=queries.approvals(visit.store, report.id),
        history=queries.history(visit.store, report.id),
        made=four_eyes.changes(visit.store, case) if visit.identity.team or four_eyes.is_on(visit.store) else None,
        labels={row.path: row.label for row in form.rows},
        barred=four_eyes.why_not(visit.store, case, visit.user),
        assignee=assigning.assignee_of(visit.store, report.id),
        colleagues=[user.name for user in users(visit.store) if user.may("analyst")],
    )


def assign(visit: Visit) -> Response:
    action = visit.number("action")
    assigning.assign(visit.store, action, visit.text("assignee"), visit.user)
    return visit.done(f"/actions/{action}", f"Assigned to {assigning.assignee_of(visit.store, action) or 'nobody'}.")


def _set(visit: Visit, texts: dict[str, str]) -> Response:
    """Dates go first: a price typed with them is for the new day, and those typed before stay with the old one."""
    dates = {path: text for path, text in texts.items() if path.endswith("_date") and not is_input(path)}
    others = {path: text for path, text in texts.items() if path not in dates}
    with review.editing(visit.store, visit.number("action"), visit.number("revision")) as case:
        for part in filter(None, (dates, others)):
            review.set_fields(visit.store, case.report.id, part, visit.user, visit.text("why"))
    saved = f"{len(texts)} changes are saved." if len(texts) > 1 else "Saved."
    return visit.done(f"/actions/{case.report.id}", saved)


def set_fields(visit: Visit) -> Response:
    return _set(visit, {visit.text("field"): visit.text("value")})


def _new_row(visit: Visit, group: str, prefix: str = "") -> dict[str, str]:
    """A product is named by its code, and a basket part by the next free number."""
    if not (key := visit.text(f"{prefix}key")):
        raise ExdateError("Give the product's code.")
    texts = {f"{group}.{key}.{name}": text for name in ROW_FIELDS if (text := visit.text(prefix + name))}
    return texts or {f"{group}.{key}.adjusted": "true"}


def add_row(visit: Visit) -> Response:
    return _set(visit, _new_row(visit, visit.text("group")))


def typed_fields(visit: Visit) -> dict[str, str]:
    paths, values = visit.texts("field"), visit.texts("value")
    if len(paths) != len(values):
        raise ExdateError("Every field needs its value. Nothing was saved.")
    texts = dict(zip(paths, values, strict=True))
    if twice := next((path for path, value in zip(paths, values, strict=True) if texts[path] != value), None):
        raise ExdateError(f"Two different values are typed for {twice}. Nothing was saved.")
    return texts


def save_all(visit: Visit) -> Response:
    """Several fields and new rows, all or none. A new row's inputs have their group before their names."""
    texts = typed_fields(visit)
    for group in visit.texts("group"):
        texts |= _new_row(visit, group, f"{group}.")
    return _set(visit, texts)


def decide(visit: Visit) -> Response:
    onward = bool(visit.text("next"))
    kind, comment = "approved" if onward else visit.text("decision"), visit.text("comment")
    if kind not in ("approved", "rejected", "reopened"):
        raise ExdateError("Choose Approve, Reject or Reopen.")
    with review.editing(visit.store, visit.number("action"), visit.number("revision")) as case:
        if kind == "approved":
            check_shown(case, visit.user, visit.text("shown"))
        if kind == "reopened":
            review.reopen(visit.store, case.report.id, visit.user, comment)
        else:
            review.decide(visit.store, case.report.id, kind, visit.user, comment)
    if onward:
        return _onward(visit, case.report)
    return visit.done(f"/actions/{case.report.id}", f"{kind.capitalize()}.")


def _onward(visit: Visit, approved: Report) -> Response:
    """It passes over those that four eyes keeps this person from approving."""
    wanted, passed = visit.kept_filter(), set[int]()
    following = queries.next_open(visit.store, wanted, approved.id)
    while following and following not in passed and barred(visit, [following]):
        passed.add(following)
        following = queries.next_open(visit.store, wanted, following)
    if following is None or following in passed:
        rest = (
            "The other open actions in this list need another approver."
            if passed
            else "No other action is open in this list."
        )
        return visit.done("/queue", f"Approved {approved.event.title}. {rest}")
    return visit.done(f"/actions/{following}", f"Approved {approved.event.title}. This is the next.")


def _link(visit: Visit, action: int, other: int) -> None:
    force, why = bool(visit.text("force")), visit.text("why")
    if force and not why:
        raise ExdateError("Say why they are one action.")
    try:
        linking.link(visit.store, action, other, visit.user, why, force=force)
    except linking.DoubtfulLinkError as error:
        reason = str(error)
        raise QuestionError(
            f"{reason[:1].upper()}{reason[1:]}.", "link", action=action, other=other, revision=visit.number("revision")
        ) from error


def change_link(visit: Visit) -> Response:
    change, partings = visit.text("change"), {"separate": linking.separate, "unlink": linking.unlink}
    if change not in ("link", *partings):
        raise ExdateError("Choose Link, Keep separate or Unlink.")
    action, other = visit.number("action"), visit.number("other")
    with review.editing(visit.store, action, visit.number("revision")):
        if change == "link":
            _link(visit, action, other)
        else:
            partings[change](visit.store, action, other, visit.user)
    return visit.done(f"/actions/{action}", "Done.")
