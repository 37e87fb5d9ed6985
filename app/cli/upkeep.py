"""Commands that look after the desk: settings, reading again, checking and copying it."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import DESK, Columns, Desk, Jobs, Json, Rules, User, assignments
from .output import print_table, progress_bar, say, warn

commands = typer.Typer()


@commands.command()
def reextract(desk: Desk = DESK, jobs: Jobs = None) -> None:
    """Read every original again with this exdate, keep all corrections, and show what changed."""
    from ..desk.intake import read_originals
    from ..desk.reports import write_reports
    from ..desk.store import Store
    from ..desk.upkeep import require_whole
    from ..pool import Workers

    with Store(desk) as store, progress_bar() as progress:
        require_whole(store, "nothing was read again", with_reports=False)
        hashes = store.column(
            "SELECT sha256 FROM originals WHERE unread OR sha256 IN (SELECT sha256 FROM notices "
            "WHERE status != 'replaced') ORDER BY rowid"
        )
        with Workers.for_batch(len(hashes), jobs) as workers:
            changes = list(read_originals(store, workers, hashes, progress, again=True))
        for fault in write_reports(store, progress):
            warn(fault)
    if changes:
        print_table(("ID", "Field", "Was read as", "Now read as"), changes)
    say(f"{len(hashes)} originals read again; {len(changes)} values changed.")


@commands.command()
def configure(
    firm: Annotated[str | None, typer.Option(metavar="NAME", help="The firm's name on reports.")] = None,
    rules: Rules = None,
    columns: Columns = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Show or change the desk's settings. An empty value removes one."""
    from ..desk import review
    from ..desk.columns import remember_columns
    from ..desk.reports import write_reports
    from ..desk.store import Store, current_user

    settings = {f"rule.{name}": value for name, value in assignments(rules).items()} | (
        {} if firm is None else {"firm": firm}
    )
    with Store(desk, create=bool(settings or columns)) as store, progress_bar() as progress:
        remember_columns(store, assignments(columns), user or current_user())
        if settings:
            review.configure(store, settings, user or current_user())
            for fault in write_reports(store, progress):
                warn(fault)
        print_table(("Setting", "Value"), list(store.settings().items()))


@commands.command()
def backup(
    target: Annotated[Path, typer.Argument(help="A new folder, which will be a desk itself.")], desk: Desk = DESK
) -> None:
    """Copy the desk, safely even while it is in use."""
    from ..desk.store import Store
    from ..desk.upkeep import back_up

    with Store(desk) as store:
        back_up(store, target)
    say(f"{desk} is copied to {target}.")


@commands.command()
def verify(desk: Desk = DESK, as_json: Json = False) -> None:
    """Check the database, each original against its hash, and the approved reports."""
    from ..desk.store import Store
    from ..desk.upkeep import damage

    with Store(desk) as store:
        faults = damage(store)
        counted = () if faults else store.all("SELECT count(*), (SELECT count(*) FROM approvals) FROM originals")[0]
    if as_json:
        print(json.dumps({"whole": not faults, "faults": faults}))
    for line in () if as_json else faults or ["The desk is whole: {} originals, {} approvals.".format(*counted)]:
        say(line)
    raise typer.Exit(int(bool(faults)))
