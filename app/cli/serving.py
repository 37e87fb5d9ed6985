"""Commands that keep running: the review page and the watcher; and what they found in a mailbox."""

import json
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .changing import changing
from .mailing import DigestAt, MailFrom, MailTo, Smtp
from .options import DESK, Desk, Jobs, Json, User
from .output import print_table, say, warn

if TYPE_CHECKING:
    from ..mail.inbox import MailIn

commands = typer.Typer()
Interval = Annotated[
    float, typer.Option(min=0.05, metavar="SECONDS", help="The pause between full scans; a new notice is seen sooner.")
]
Positions = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of daily positions files, dated by their names or a column."),
]
Imap = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        help="A mailbox to poll: imaps://USER@HOST[:PORT]/FOLDER, or imap://... for STARTTLS. "
        "The password is in $EXDATE_IMAP_PASSWORD or $EXDATE_IMAP_PASSWORD_FILE.",
    ),
]
TokenCommand = Annotated[
    str | None, typer.Option(metavar="COMMAND", help="Prints an OAuth token for the mailbox. It runs without a shell.")
]
ImapInterval = Annotated[
    float, typer.Option(min=0.05, max=86400, metavar="SECONDS", help="How often the mailbox is polled.")
]
Sender = Annotated[
    list[str] | None,
    typer.Option(metavar="ADDRESS", help="Take mail only from this address or domain; may be repeated."),
]
POLL_SECONDS = 60


def _mail_in(imap: str | None, token_command: str | None, senders: list[str] | None, pause: float) -> "list[MailIn]":
    if imap is None:
        if token_command or senders:
            raise typer.BadParameter("--imap-token-command and --sender need --imap")
        return []
    from ..mail.inbox import Inbox, MailIn

    return [MailIn(Inbox.of(imap, token_command, senders or [], pause))]


def _require_analyst(desk: Path) -> None:
    """Whoever points the desk at a source decides what goes into it."""
    from ..desk.store import Store
    from ..team.users import acting_as

    with Store(desk, create=True) as store:
        acting_as(store, "analyst")


@commands.command()
def serve(
    folder: Annotated[Path | None, typer.Argument(help="A folder to watch.")] = None,
    desk: Desk = DESK,
    host: Annotated[str, typer.Option(help="Any address but loopback needs --token or accounts.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8765,
    token: Annotated[str | None, typer.Option(envvar="EXDATE_TOKEN", help="The secret that users must give.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    interval: Interval = 2,
    positions: Positions = None,
    as_of: Annotated[
        date | None,
        typer.Option(parser=date.fromisoformat, metavar="DATE", help="The day that the page takes for today."),
    ] = None,
    imap: Imap = None,
    imap_token_command: TokenCommand = None,
    imap_interval: ImapInterval = POLL_SECONDS,
    sender: Sender = None,
    smtp: Smtp = None,
    mail_from: MailFrom = None,
    mail_to: MailTo = None,
    digest_at: DigestAt = None,
    sso_header: Annotated[
        str | None, typer.Option(metavar="NAME", help="The header in which a single sign-on proxy names the user.")
    ] = None,
    sso_proxy: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", help="An address from which that header is trusted; may be repeated."),
    ] = None,
) -> None:
    """Open the review page, and watch a folder or a mailbox."""
    from ..mail.outbox import mail_chores
    from ..watching import folder_chores
    from ..web.identity import SingleSignOn
    from ..web.server import serve

    sso = SingleSignOn.of(sso_header, sso_proxy or [])
    sources = [*folder_chores(folder, positions), *_mail_in(imap, imap_token_command, sender, imap_interval)]
    chores = [*sources, *mail_chores(smtp, mail_from, mail_to or [], digest_at, as_of)]
    if sources:
        _require_analyst(desk)
    opens = browser and sys.stdout.isatty()
    serve(desk, folder, chores, host, port, token, interval, warn, browser=opens, as_of=as_of, sso=sso)


@commands.command()
def watch(
    folder: Annotated[Path | None, typer.Argument(help="The folder of notices to watch.")] = None,
    desk: Desk = DESK,
    interval: Interval = 2,
    jobs: Jobs = None,
    positions: Positions = None,
    imap: Imap = None,
    imap_token_command: TokenCommand = None,
    imap_interval: ImapInterval = POLL_SECONDS,
    sender: Sender = None,
) -> None:
    """Take in each notice and positions file that arrives in a folder or a mailbox, until interrupted."""
    from contextlib import suppress
    from threading import Event

    from ..desk.store import Store
    from ..reader.pool import Workers
    from ..watching import Reading, folder_chores, watch

    mailboxes = _mail_in(imap, imap_token_command, sender, imap_interval)
    if not (folder or positions or mailboxes):
        raise typer.BadParameter("name a folder of notices, or give --positions or --imap")
    chores = [*folder_chores(folder, positions), *mailboxes]
    places = [folder, positions, *(mailbox.inbox.account.name for mailbox in mailboxes)]
    _require_analyst(desk)
    with Store(desk), Workers(jobs or 1) as workers, suppress(KeyboardInterrupt):
        warn(f"Watching {' and '.join(str(place) for place in places if place)}. Stop with Ctrl+C.")
        watch(desk, [*chores, Reading(workers)], Event(), interval, lambda line: (say(line), sys.stdout.flush()))


@commands.command()
def mailbox(
    forget: Annotated[
        str | None, typer.Option(metavar="NAME", help="Polling this mailbox is given up: stop warning of it.")
    ] = None,
    desk: Desk = DESK,
    user: User = None,
    as_json: Json = False,
) -> None:
    """Show how each mailbox fares, and list the mails that were not taken."""
    from ..desk.store import Store
    from ..mail import ledger, status

    if forget is not None:
        with changing(desk, user) as (store, who):
            status.forget(store, forget, who)
        warn(f"{forget} is forgotten. Its notices stay, and none is taken twice if it is polled again.")
        return
    with Store(desk) as store:
        found = ledger.mailboxes(store)
    if not found:
        warn("No mailbox is polled: `serve` and `watch` take --imap.")
    for box in found:
        if as_json:
            print(json.dumps(box._asdict()))
            continue
        say(f"{box.name}: last tried {status.clock(box.polled)}; {box.taken} taken, {len(box.not_taken)} not taken.")
        if box.fault:
            say(f"  {box.fault}")
        if box.not_taken:
            rows = [(one["why"].replace("_", " "), one["sender"], one["sent"], one["subject"]) for one in box.not_taken]
            print_table(("Why", "From", "Sent", "Subject"), rows, indent="  ")
