"""Commands that settle findings, and show what the desk has learned."""

import json
import sys
from typing import Annotated

import typer

from .changing import changing, print_standing
from .options import DESK, ActionId, Comment, Desk, Json, Revision, User
from .output import print_table, say

commands = typer.Typer()
FindingName = Annotated[
    str, typer.Argument(metavar="FINDING", help="Its number in `exdate show`, or a code or field that only it has.")
]


@commands.command()
def answer(
    action: ActionId,
    finding: FindingName,
    number: Annotated[int, typer.Argument(metavar="ANSWER", help="The answer's number in `exdate show`.")],
    comment: Comment = "",
    revision: Revision = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Settle a finding with one of the answers that it offers."""
    from ..desk.reviewing import settling

    with changing(desk, user) as (store, who):
        print_standing(settling.answer(store, action, finding, number, who, comment, revision))


@commands.command()
def dismiss(
    action: ActionId,
    finding: FindingName,
    comment: Comment = "",
    once: Annotated[bool, typer.Option("--once", help="Do not learn the sentence for other notices.")] = False,
    revision: Revision = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Settle a finding as harmless, with a reason. An unread sentence is not asked about again."""
    from ..desk.reviewing import lessons, settling

    with changing(desk, user) as (store, who):
        before = lessons.lessons(store)
        print_standing(settling.dismiss(store, action, finding, who, comment, revision, learn=not once))
        for new in set(lessons.lessons(store)).difference(before):
            say(f"The sentence is not asked about again; `exdate learned --undo {new.id}` takes that back.")


@commands.command()
def restore(
    action: ActionId,
    finding: FindingName,
    comment: Comment = "",
    revision: Revision = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Open a settled finding again."""
    from ..desk.reviewing import settling

    with changing(desk, user) as (store, who):
        print_standing(settling.restore(store, action, finding, who, comment, revision))


@commands.command()
def learned(
    undo: Annotated[int | None, typer.Option(metavar="N", help="Ask about this lesson's sentence again.")] = None,
    comment: Comment = "",
    desk: Desk = DESK,
    user: User = None,
    as_json: Json = False,
) -> None:
    """List the sentences that the desk has learned to be harmless, or undo one."""
    from ..desk.reviewing.lessons import forget, lessons
    from ..desk.store import Store

    if undo is not None:
        with changing(desk, user) as (store, who):
            forget(store, undo, who, comment)
        say(f"Lesson {undo} is undone.")
        return
    with Store(desk) as store:
        rows = [lesson for lesson in lessons(store) if not lesson.undone]
    if as_json:
        sys.stdout.writelines(json.dumps(row._asdict()) + "\n" for row in rows)
    else:
        listed = [(row.id, row.sentence, row.who, row.at[:10], row.why, row.action) for row in rows]
        print_table(("Lesson", "Sentence", "By", "On", "Why", "Action"), listed)


@commands.command()
def instruments(
    search: Annotated[str, typer.Argument(help="Part of a product code, ISIN or company.")] = "",
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """List the products that the desk knows from approved notices and from the book."""
    from ..desk.action import instruments as known
    from ..desk.store import Store

    with Store(desk) as store:
        rows = known.instruments(store, search)
    if as_json:
        sys.stdout.writelines(json.dumps(dict(row)) + "\n" for row in rows)
    else:
        columns = ("Code", "Exchange", "ISIN", "Company", "Kind", "Currency", "Decimals", "From")
        print_table(columns, [tuple(row) for row in rows])
