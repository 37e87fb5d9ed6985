"""Commands for a team: assignments, and what waits for a second person."""

import json
import sys
from typing import Annotated

import typer

from .changing import changing
from .options import DESK, ActionId, Comment, Desk, Json, User
from .output import print_table, say

commands = typer.Typer()
Number = Annotated[int, typer.Argument(metavar="N", help="The proposal's number, from `exdate proposals`.")]


@commands.command()
def assign(
    action: ActionId,
    name: Annotated[str, typer.Argument(help="Without one, the action is left to anyone.")] = "",
    comment: Comment = "",
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Give an action to a person."""
    from ..team import assigning

    with changing(desk, user) as (store, who):
        assigning.assign(store, action, name, who, comment)
        say(f"Action {action} is assigned to {assigning.assignee_of(store, action) or 'nobody'}.")


@commands.command("proposals")
def list_proposals(desk: Desk = DESK, as_json: Json = False) -> None:
    """List the lessons and changes to rules that wait for a second person."""
    from ..desk.reviewing.proposals import proposals
    from ..desk.store import Store

    with Store(desk) as store:
        rows = [(one.id, one.kind, one.text, one.who, one.at, one.why) for one in proposals(store)]
    if as_json:
        keys = ("id", "kind", "text", "who", "at", "why")
        sys.stdout.writelines(json.dumps(dict(zip(keys, row, strict=True))) + "\n" for row in rows)
    else:
        print_table(("No.", "Kind", "Proposal", "By", "At", "Why"), rows)


@commands.command()
def confirm(number: Number, comment: Comment = "", desk: Desk = DESK, user: User = None) -> None:
    """Put another person's proposal into force."""
    from ..desk.reviewing import proposals

    with changing(desk, user, "approver") as (store, who):
        say(f"Confirmed: {proposals.confirm(store, number, who, comment).text}")


@commands.command()
def decline(number: Number, comment: Comment = "", desk: Desk = DESK, user: User = None) -> None:
    """Turn a proposal down."""
    from ..desk.reviewing import proposals

    with changing(desk, user, "approver") as (store, who):
        say(f"Declined: {proposals.decline(store, number, who, comment).text}")
