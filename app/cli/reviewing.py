"""Commands that review one action: what the page does, on the command line."""

import json
import sys
from typing import Annotated

import typer

from .changing import changing, print_standing, print_status
from .options import DESK, ActionId, Columns, Comment, Desk, Json, Revision, SeriesFile, User, assignments
from .output import finding_line, print_sections, print_table, say, warn

commands = typer.Typer()
Values = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FIELD=VALUE...", help="Such as terms.special_dividend=1.42 or cum_price=62.00. An empty value removes."
    ),
]
OtherId = Annotated[int, typer.Argument(metavar="OTHER", help="The other action's number.")]


@commands.command()
def show(action: ActionId, desk: Desk = DESK, as_json: Json = False) -> None:
    """Show an action: its fields beside their source, findings, calculation and notices."""
    from ...render.view import Section, adjustment_sections, check_section, filled, table
    from ..book.touching.drawing import with_positions
    from ..desk.action.cases import load_case
    from ..desk.action.fields import flatten, text_of, timeline_changes
    from ..desk.queries import approvals
    from ..desk.reviewing.four_eyes import changes
    from ..desk.store import Store
    from ..shapes import detail_of
    from ..team.assigning import assignee_of

    if as_json:
        with Store(desk) as store, store.transaction(writes=False):
            detail = detail_of(store, load_case(store, action))
        print(json.dumps(detail.model_dump(mode="json")))
        return
    with Store(desk) as store:
        case = load_case(store, action)
        report = with_positions(store, case)
        kept = [tuple(row) for row in approvals(store, report.id)]
        by_people, assignee = changes(store, case), assignee_of(store, report.id)
    timeline = [
        (notice, timeline_changes(before, after) if index else [])
        for index, (notice, before, after) in enumerate(case.merged.steps)
    ]
    print_standing(case)
    if assignee:
        say(f"  Assigned to {assignee}")
    fields = []
    for path, value in (flatten(report.event) | flatten(case.inputs)).items():
        place = case.merged.evidence.get(path) or case.merged.evidence.get(path.rpartition(".")[0])
        source = (
            "set by hand"
            if path in report.corrected
            else f"inferred {case.inferred[path]}"
            if path in case.inferred
            else place and f"notice {place.notice}, page {place.evidence.page}: {place.evidence.text[:50]}"
        )
        if not path.startswith("arrangements") and not (path.startswith("published") and path.count(".") > 1):
            fields.append((path, (text_of(value) or "")[:60], source))
    notices = [
        (notice.id, notice.day, notice.event.stage, ", ".join(n.name for n in (notice, *notice.copies)))
        for notice in case.notices
    ]
    later = [(notice.id, *change) for notice, found in timeline for change in found]
    related = [
        (other.id, other.relation.replace("_", " "), other.event.exchange, other.event.title)
        for other in case.neighbours
    ]
    settled = [
        (number, finding_line(entry.finding), entry.how, entry.by, entry.why)
        for number, entry in enumerate(case.settled, 1)
    ]
    sections = [
        Section(f"Fields, at revision {case.revision}", table=table(("Field", "Value", "Source"), fields)),
        *adjustment_sections(report.adjustment),
        check_section(report.check),
        Section("Changed by people", table=table(("What", "Notice", "Now", "By", "Why"), by_people)),
        Section("Settled findings", table=table(("No.", "Finding", "How", "By", "Why"), settled)),
        Section("Notices", table=table(("Notice", "Date", "Stage", "Files"), notices)),
        Section("What later notices changed", table=table(("Notice", "Field", "Old", "New"), later)),
        Section("Related actions", table=table(("ID", "Relation", "Exchange", "Action"), related)),
        Section("Approved reports", table=table(("Approval", "By", "At"), kept)),
    ]
    print_sections(filled(sections))


@commands.command("set")
def set_values(
    action: ActionId,
    values: Values = None,
    series: SeriesFile = None,
    columns: Columns = None,
    comment: Comment = "",
    revision: Revision = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Correct, confirm or add fields, enter prices and other inputs, or attach series."""
    from ...ingest.tables import read_series
    from ..desk.incoming import uploads
    from ..desk.incoming.columns import column_mapping, remember_columns
    from ..desk.reviewing import review

    if not (values or series):
        raise typer.BadParameter("give FIELD=VALUE or --series")
    texts = assignments(values)
    rows = read_series(series, warn, column_mapping(desk, assignments(columns))) if series else []
    with changing(desk, user) as (store, who):
        with review.editing(store, action, revision):
            if texts:
                review.set_fields(store, action, texts, who, comment)
            remember_columns(store, assignments(columns), who)
            for note in uploads.attach_series(store, action, rows, series.name, who) if series else ():
                warn(note)
        print_status(store, action)


@commands.command()
def approve(
    actions: Annotated[list[int], typer.Argument(metavar="ID...", help="Several are approved only if all are ready.")],
    comment: Comment = "",
    revision: Revision = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Approve an action, and keep its report. Open findings need a comment."""
    from ...model import ExdateError
    from ..desk.action.cases import load_case
    from ..desk.reviewing.review import decide

    with changing(desk, user, "approver") as (store, who):
        with store.transaction():
            approved = []
            for action in dict.fromkeys(actions):
                if actions[1:] and (status := load_case(store, action).report.status) != "ready":
                    raise ExdateError(
                        f"action {action} is not ready ({status.replace('_', ' ')}), so none was approved"
                    )
                approved.append(decide(store, action, "approved", who, comment, revision))
        for case in approved:
            print_standing(case)


@commands.command()
def reject(
    action: ActionId, comment: Comment = "", revision: Revision = None, desk: Desk = DESK, user: User = None
) -> None:
    """Reject an action, with a comment. It is left out of books and exports."""
    from ..desk.reviewing.review import decide

    with changing(desk, user, "approver") as (store, who):
        print_standing(decide(store, action, "rejected", who, comment, revision))


@commands.command()
def reopen(
    action: ActionId, comment: Comment = "", revision: Revision = None, desk: Desk = DESK, user: User = None
) -> None:
    """Lift a rejection."""
    from ..desk.reviewing import review

    with changing(desk, user, "approver") as (store, who):
        print_standing(review.reopen(store, action, who, comment, revision))


@commands.command()
def history(
    action: Annotated[int | None, typer.Argument(metavar="[ID]", help="By default the whole desk.")] = None,
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """Show every change: who, when, old, new and why."""
    from ..desk import queries
    from ..desk.action.cases import live_id
    from ..desk.store import Store

    with Store(desk) as store:
        rows = queries.history(store, None if action is None else live_id(store, action))
    if as_json:
        sys.stdout.writelines(json.dumps(dict(row)) + "\n" for row in rows)
    else:
        print_table(("ID", "When", "Who", "What", "Field", "Old", "New", "Why"), [tuple(row)[1:] for row in rows])


@commands.command()
def enter(
    values: Values = None,
    file: Annotated[
        int | None, typer.Option(metavar="N", help="The unread file that it is for, from `exdate files`.")
    ] = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Enter an event by hand."""
    from ..desk.reviewing.review import enter_by_hand

    with changing(desk, user) as (store, who):
        print_status(store, enter_by_hand(store, file, assignments(values), who))


@commands.command()
def link(
    action: ActionId,
    other: OtherId,
    force: Annotated[
        bool, typer.Option("--force", help="Even if their shares or kinds differ, or one is rejected.")
    ] = False,
    comment: Comment = "",
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Make two actions one."""
    from ..desk.incoming import linking

    with changing(desk, user) as (store, who):
        print_status(store, linking.link(store, action, other, who, comment, force=force))


@commands.command()
def separate(action: ActionId, other: OtherId, comment: Comment = "", desk: Desk = DESK, user: User = None) -> None:
    """Turn down a proposed link between two actions."""
    from ..desk.incoming import linking

    with changing(desk, user) as (store, who):
        linking.separate(store, action, other, who, comment)
        print_status(store, action)


@commands.command()
def unlink(
    action: ActionId,
    notice: Annotated[int, typer.Argument(help="The notice's number, from `exdate show`.")],
    comment: Comment = "",
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Undo a link: move a notice to an action of its own."""
    from ..desk.incoming import linking

    with changing(desk, user) as (store, who):
        print_status(store, linking.unlink(store, action, notice, who, comment))
