"""Commands for the morning's check of the book."""

import json
from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .changing import changing
from .options import DESK, Columns, Comment, Desk, Json, User, assignments
from .output import print_table, say, warn

if TYPE_CHECKING:
    from ..book.morning.breaks import Break

commands = typer.Typer()
SHOWN = 200


@commands.command()
def reconcile(
    file: Annotated[Path, typer.Argument(help="The clearer's positions: CSV, a workbook or Flex XML.")],
    as_of: Annotated[date, typer.Option(parser=date.fromisoformat, metavar="DATE", help="The morning of the file.")],
    approved_only: Annotated[
        bool, typer.Option("--approved-only", help="Each position that an unapproved action touches is a break.")
    ] = False,
    columns: Columns = None,
    desk: Desk = DESK,
    user: User = None,
    as_json: Json = False,
) -> None:
    """Hold the clearer's positions against the adjusted book, and list the breaks. Exit 1 if there is one."""
    from ..book.morning import reconcile as checking
    from ..desk.incoming.columns import remember_columns

    given = assignments(columns)
    with changing(desk, user) as (store, who):
        result = checking.reconcile(store, file, as_of, who, given, approved_only=approved_only)
        remember_columns(store, given, who)
    breaks = result.breaks
    if as_json:
        _print_json(breaks)
    else:
        _print_breaks(breaks[:SHOWN], with_day=False)
        more = f" The first {SHOWN} are shown; `exdate breaks` lists all." * (len(breaks) > SHOWN)
        say(
            f"{file.name} against the book of {result.book.as_of}: "
            f"{_counted(result.matched, 'position')} matched, {_counted(len(breaks), 'break')}.{more}"
        )
    for note in result.notes:
        warn(note)
    raise typer.Exit(int(bool(breaks)))


@commands.command("breaks")
def list_breaks(desk: Desk = DESK, as_json: Json = False) -> None:
    """List the breaks that are not settled, the latest day's first."""
    from ..book.morning.breaks import open_breaks
    from ..desk.store import Store

    with Store(desk) as store:
        breaks = open_breaks(store)
    if as_json:
        _print_json(breaks)
    else:
        _print_breaks(breaks, with_day=True)
        say(f"{_counted(len(breaks), 'break')} open.")


@commands.command()
def settle(
    breaks: Annotated[list[int], typer.Argument(metavar="BREAK...", help="Numbers from `exdate breaks`.")],
    comment: Comment = "",
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Settle breaks, with a reason."""
    from ..book.morning.breaks import count_open, settle_breaks

    with changing(desk, user) as (store, who):
        settle_breaks(store, breaks, who, comment)
        say(f"{_counted(len(set(breaks)), 'break')} settled, {count_open(store):,} still open.")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _print_json(breaks: "Sequence[Break]") -> None:
    for one in breaks:
        values = {field.name: getattr(one, field.name) for field in fields(one)}
        print(json.dumps(values | {"as_of": str(one.as_of)}))


def _print_breaks(breaks: "Sequence[Break]", *, with_day: bool) -> None:
    if not breaks:
        return
    columns = ("Break", *("Day",) * with_day, "Account", "Series", "Field", "Expected", "Found", "Likely cause")
    rows = [
        (
            one.id,
            *(one.as_of,) * with_day,
            one.account,
            f"{one.product} {one.series}",
            one.field,
            one.expected,
            one.found,
            one.cause + f" (action {one.action})" * bool(one.action) + f": {one.detail}" * bool(one.detail),
        )
        for one in breaks
    ]
    print_table(columns, rows, (True,))
    say()
