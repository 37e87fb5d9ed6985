"""The digest, and the options that say where mail goes."""

import json
from datetime import date
from typing import Annotated

import typer

from .changing import changing
from .options import DESK, DaysAhead, Desk, Json, LookFrom, User
from .output import say, warn

commands = typer.Typer()
Smtp = Annotated[
    str | None,
    typer.Option(
        "--smtp",
        envvar="EXDATE_SMTP",
        metavar="URL",
        help="smtp[s]://[USER@]HOST[:PORT]. The password is in $EXDATE_SMTP_PASSWORD or $EXDATE_SMTP_PASSWORD_FILE.",
    ),
]
MailFrom = Annotated[
    str | None, typer.Option("--mail-from", envvar="EXDATE_MAIL_FROM", metavar="ADDRESS", help="The sender of mail.")
]
MailTo = Annotated[
    list[str] | None,
    typer.Option("--mail-to", envvar="EXDATE_MAIL_TO", metavar="ADDRESS", help="A recipient; may be repeated."),
]
DigestAt = Annotated[
    str | None,
    typer.Option(
        "--digest-at", envvar="EXDATE_DIGEST_AT", metavar="HH:MM", help="Send the digest daily at this local time."
    ),
]


@commands.command()
def digest(
    as_of: LookFrom = None,
    days: DaysAhead = None,
    send: Annotated[bool, typer.Option("--send", help="Send it by mail, unless this very digest was sent.")] = False,
    again: Annotated[bool, typer.Option("--again", help="With --send: send it even so.")] = False,
    smtp: Smtp = None,
    mail_from: MailFrom = None,
    mail_to: MailTo = None,
    desk: Desk = DESK,
    user: User = None,
    as_json: Json = False,
) -> None:
    """Print, or send by mail, what is due, stuck or broken for the book."""
    from ..desk.store import Store
    from ..mail.digest import digest_of
    from ..mail.outbox import send_digest
    from ..mail.sending import route_of

    day = as_of or date.today()
    if send:
        with changing(desk, user) as (store, who):
            route = route_of(smtp, mail_from, mail_to or [])
            receipts = send_digest(store, route, digest_of(store, day, days), who, again=again)
        for receipt in receipts:
            if as_json:
                print(json.dumps(receipt._asdict()))
            else:
                (say if receipt.is_sent else warn)(receipt.text)
        raise typer.Exit(0 if all(receipt.is_sent for receipt in receipts) else 1)
    if again:
        raise typer.BadParameter("--again needs --send")
    with Store(desk) as store:
        found = digest_of(store, day, days)
    if as_json:
        for item in found.items:
            print(json.dumps({"kind": item.kind, "text": item.text, **item.facts}))
    else:
        say(found.text)
    if smtp and mail_to and not as_json:
        warn("Nothing was sent: --send does that.")
