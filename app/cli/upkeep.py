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
    from ..desk.incoming.intake import read_originals
    from ..desk.outgoing.reports import write_reports
    from ..desk.store import Store
    from ..desk.upkeep import require_whole
    from ..reader.pool import Workers
    from ..team.users import acting_as

    with Store(desk) as store, progress_bar() as progress:
        acting_as(store, "admin")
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
    four_eyes: Annotated[
        bool | None, typer.Option("--four-eyes/--no-four-eyes", help="Nobody approves an action that they changed.")
    ] = None,
    rules: Rules = None,
    columns: Columns = None,
    desk: Desk = DESK,
    user: User = None,
) -> None:
    """Show or change the desk's settings. An empty value removes one."""
    from ..desk.incoming.columns import remember_columns
    from ..desk.outgoing.reports import write_reports
    from ..desk.reviewing import proposals
    from ..desk.reviewing.four_eyes import SETTING
    from ..desk.store import Store
    from ..team.users import acting_as, has_accounts

    settings = {proposals.RULE + name: value for name, value in assignments(rules).items()}
    settings |= {} if firm is None else {"firm": firm}
    settings |= {} if four_eyes is None else {SETTING: "on" if four_eyes else ""}
    with Store(desk, create=bool(settings or columns)) as store, progress_bar() as progress:
        if settings or columns:
            who = acting_as(store, "admin", user)
            remember_columns(store, assignments(columns), who)
            for waiting in proposals.configure(store, settings, who):
                say(f"{waiting.text}: this waits for a second person's `exdate confirm {waiting.id}`.")
            for fault in write_reports(store, progress):
                warn(fault)
        if four_eyes and not has_accounts(store):
            warn("The desk has no accounts, so anyone can state another's name. See `exdate users add`.")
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
