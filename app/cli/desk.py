"""Commands that fill the desk, list it and export it."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from .changing import changing
from .options import (
    DESK,
    AsOf,
    Columns,
    Comment,
    Desk,
    ExchangeFilter,
    Jobs,
    Json,
    Prices,
    SeriesFile,
    Since,
    StatusFilter,
    Until,
    User,
    assignments,
)
from .output import print_queue, print_table, progress_bar, say, warn

commands = typer.Typer()
SHOWN_AFTER_RUN = 100


@commands.command()
def run(
    folder: Annotated[Path, typer.Argument(help="Notices; subfolders are read too. Nothing in it is changed.")],
    desk: Desk = DESK,
    prices: Prices = None,
    series: SeriesFile = None,
    as_of: AsOf = None,
    jobs: Jobs = None,
    columns: Columns = None,
) -> None:
    """Read a folder of notices into the desk, calculate, and write the reports."""
    from .. import api
    from ..desk.queries import Filter, queue
    from ..desk.store import Store

    with progress_bar() as progress:
        result = api.run(
            folder,
            desk,
            prices=prices,
            series=series,
            as_of=as_of,
            jobs=jobs,
            columns=assignments(columns),
            progress=progress,
        )
    with Store(desk) as store:
        rows = queue(store, Filter(), limit=SHOWN_AFTER_RUN)
    if rows:
        print_queue(rows)
    total = sum(result.counts.values())
    say(f"... and {total - len(rows)} more: see `exdate list`.\n" if total > len(rows) else "")
    statuses = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in sorted(result.counts.items()))
    say(f"{result.read} new files read. {total} corporate actions" + (f": {statuses}." if total else "."))
    if total:
        say(
            f"Reports are in {desk / 'reports'}. Review them with `exdate "
            f"serve{'' if desk == DESK else f' --desk {desk}'}`."
        )
    for warning in (*result.warnings, *result.faults):
        warn(warning)
    for name, reason in list(result.not_notices.items())[:20]:
        warn(f"not a notice: {name}: {reason}")
    if len(result.not_notices) > 20:
        warn(f"... and {len(result.not_notices) - 20} more: see `exdate files`.")
    for name, reason in result.unreadable.items():
        warn(f"unreadable: {name}: {reason}")
    raise typer.Exit(int(bool(result.unreadable or result.faults)))


@commands.command("list")
def list_actions(
    search: Annotated[
        str, typer.Argument(help="Words from the company, action, ISIN, product codes or file names.")
    ] = "",
    status: StatusFilter = None,
    exchange: ExchangeFilter = None,
    since: Since = None,
    until: Until = None,
    assignee: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the actions assigned to this person.")
    ] = None,
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """List the desk's corporate actions, most urgent first."""
    from ..desk.queries import Filter, queue, report_path
    from ..desk.store import Store
    from ..shapes import summary_of

    with Store(desk) as store:
        rows = queue(store, Filter(search, status, exchange, since, until, assignee=assignee), with_event=as_json)
    if as_json:
        for row in rows:
            print(f'{json.dumps(summary_of(row, report_path(desk, row)))[:-1]}, "event": {row["event"]}}}')
    elif rows:
        print_queue(rows)
    else:
        warn("No corporate action matches.")


def _change_files(desk: Path, dismiss: list[str], restore: list[str], user: str | None, why: str) -> None:
    from ..desk.incoming.aside import dismiss_files, restore_files

    with changing(desk, user) as (store, who), store.transaction():
        dismissed, restored = dismiss_files(store, dismiss, who, why), restore_files(store, restore, who, why)
    for file in dismissed:
        say(f"File {file.label} ({file.name}) is dismissed.")
    for file in restored:
        say(f"File {file.label} ({file.name}) is back among those set aside.")
    if unchanged := len(set(dismiss)) + len(set(restore)) - len(dismissed) - len(restored):
        warn(f"{unchanged} file(s) were so already.")


@commands.command()
def files(
    dismiss: Annotated[
        list[str] | None,
        typer.Option(metavar="N", help="This file, as the first column names it, needs no attention until it changes."),
    ] = None,
    restore: Annotated[list[str] | None, typer.Option(metavar="N", help="Bring a dismissed file back.")] = None,
    every: Annotated[bool, typer.Option("--all", help="List the dismissed files too.")] = False,
    comment: Comment = "",
    user: User = None,
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """List the files that were unreadable or no notice, with the reason; or dismiss them."""
    from ..desk.incoming.aside import aside_files
    from ..desk.store import Store

    if dismiss or restore:
        if every or as_json:
            raise typer.BadParameter("--all and --json are for the list; give them without --dismiss and --restore")
        _change_files(desk, dismiss or [], restore or [], user, comment)
        return
    with Store(desk) as store:
        found = aside_files(store)
    rows = [file for file in found if every or not file.by]
    if as_json:
        for file in rows:
            line = {"id": file.id, "name": file.name, "status": file.status, "reason": file.reason}
            signed = file.by and {"by": file.by, "at": file.at, "why": file.why}
            print(json.dumps(line | {"dismissed": signed} if every else line))
        return
    columns = ("File", "Name", "Status", "Reason", "Dismissed")[: 5 if every else 4]
    cells = [
        (file.label, file.name, file.status, file.reason, file.by and f"by {file.by}{file.why and f': {file.why}'}")
        for file in rows
    ]
    print_table(columns, [row[: len(columns)] for row in cells])
    if hidden := len(found) - len(rows):
        warn(f"{hidden} dismissed file(s) are not shown: see `exdate files --all`.")


@commands.command()
def export(
    what: Annotated[str, typer.Argument(help="events, series, positions, seev, calendar or schema.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="PATH", help="A file; for seev a folder or a .zip. By default stdout."),
    ] = None,
    form: Annotated[
        str | None, typer.Option("--format", help="csv, xlsx or json; by default the ending of --out.")
    ] = None,
    action: Annotated[list[int] | None, typer.Option(metavar="ID", help="Only this action.")] = None,
    status: StatusFilter = None,
    exchange: ExchangeFilter = None,
    since: Since = None,
    until: Until = None,
    desk: Desk = DESK,
) -> None:
    """Export events, adjusted series or positions, ISO 20022 messages, a calendar, or the event's JSON Schema."""
    from contextlib import nullcontext

    from ...render.sheets import event_schema
    from ..desk.action.cases import live_id
    from ..desk.files import whole_file, write_file
    from ..desk.outgoing import exports
    from ..desk.queries import Filter, to_export
    from ..desk.store import Store
    from ..outputs import check_output
    from ..team.users import acting_as

    if what not in exports.FORMATS:
        raise typer.BadParameter(f"WHAT is one of {', '.join(exports.FORMATS)}")
    forms = exports.FORMATS[what]
    form = form or (out.suffix.lower()[1:] if out and out.suffix and len(forms) > 1 else forms[0])
    if form not in forms or (form in ("xlsx", "zip") and not out):
        raise typer.BadParameter(f"{what} is exported as {', '.join(forms)}; xlsx and seev need --out")
    if out:
        check_output(out, desk)
    if what == "schema":
        write_file(out, event_schema()) if out else sys.stdout.buffer.write(event_schema())
        return
    with Store(desk) as store:
        if what == "seev":  # The desk records the messages as sent.
            acting_as(store, "analyst")
        listed = to_export(store, Filter("", status, exchange, since, until), what)
        actions = [live_id(store, number) for number in action] if action else listed
        if what == "seev" and out and out.suffix.lower() != ".zip":
            for name, xml in exports.seev_messages(store, actions):
                write_file(out / name, xml)
        else:
            with whole_file(out) if out else nullcontext(sys.stdout.buffer) as stream:
                exports.export(store, what, form, actions, stream)
    if out:
        warn(f"{len(actions)} actions exported to {out}")
