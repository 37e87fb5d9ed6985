"""Commands about the standing book."""

import json
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .changing import changing
from .options import DESK, AsOf, Columns, DaysAhead, Desk, Json, LookFrom, User, assignments
from .output import print_table, say, warn

if TYPE_CHECKING:
    from ..book.touching.impact import Hit

commands = typer.Typer()
LISTED_ACCOUNTS = 4


@commands.command()
def positions(
    file: Annotated[
        Path | None, typer.Argument(help="CSV, a workbook or Flex XML. Without it, the kept books are listed.")
    ] = None,
    as_of: AsOf = None,
    columns: Columns = None,
    desk: Desk = DESK,
    user: User = None,
    as_json: Json = False,
) -> None:
    """Store a day's positions as the standing book, from which every action draws its own."""
    from ...ingest.tables import check_mapping
    from ..book.kept.standing import book_on, store_book
    from ..desk.incoming.columns import remember_columns

    if file is None:
        if columns:
            raise typer.BadParameter("--column needs a FILE")
        _list_books(desk, as_of, as_json=as_json)
        return
    if as_of is None:
        raise typer.BadParameter("say which day's positions the file holds: --as-of DATE")
    given = assignments(columns)
    check_mapping({title: field for title, field in given.items() if field})
    with changing(desk, user, create=True) as (store, who):
        notes = store_book(store, file, as_of, who, given)
        remember_columns(store, given, who)
        book = book_on(store, as_of)
    for note in notes:
        warn(note)
    if as_json:
        _list_books(desk, as_of, as_json=True)
    elif book:
        say(f"The book of {as_of} has {_counted(book.positions, 'position')}. `exdate impact` shows what touches it.")


def _counted(count: int, what: str) -> str:
    return f"{count:,} {what}{'s' * (count != 1)}"


def _list_books(desk: Path, day: date | None, *, as_json: bool) -> None:
    from ..book.kept.standing import books
    from ..desk.store import Store
    from ..shapes import NO_BOOK

    with Store(desk) as store:
        kept = [book for book in books(store) if day in (None, book.as_of)]
        files = [store.original(book.sha256) for book in kept]
    if as_json:
        for book, file in zip(kept, files, strict=True):
            facts = {"as_of": str(book.as_of), "positions": book.positions, "name": book.name, "who": book.who}
            print(json.dumps(facts | {"added": book.added.isoformat(), "sha256": book.sha256, "file": str(file)}))
    elif kept:
        rows = [
            (book.as_of, f"{book.positions:,}", book.name, book.who, f"{book.added:%Y-%m-%d %H:%M}") for book in kept
        ]
        print_table(("Day", "Positions", "File", "Stored by", "At (UTC)"), rows, (False, True))
    else:
        warn(f"the desk has no book of {day}" if day else NO_BOOK)


@commands.command()
def impact(
    as_of: LookFrom = None,
    days: DaysAhead = None,
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """List the coming actions that touch the standing book, by deadline."""
    from ..desk.store import Store
    from ..shapes import impact_line, impact_with_notes

    day = as_of or date.today()
    with Store(desk) as store:
        book, hits, notes = impact_with_notes(store, day, days)
    if as_json:
        for hit in hits:
            print(json.dumps(impact_line(hit, book).model_dump(mode="json")))
    else:
        say(f"Book of {book.as_of}: {_counted(book.positions, 'position')} from {book.name}\n")
        _print_hits(hits, f"from {day} on" if days is None else f"within {_counted(days, 'day')} of {day}")
    for note in notes:
        warn(note)


def _print_hits(hits: "list[Hit]", span: str) -> None:
    if not hits:
        say(f"No action {span} touches it.")
    for hit in hits:
        status = hit.status.replace("_", " ") + ", incomplete" * hit.incomplete
        say(f"{hit.last_cum_date or 'undated'!s:<10}  Action {hit.action} ({hit.title}): {status}")
        lines = [_stake(hit), _accounts(hit.accounts)] if hit.positions else []
        for line in filter(None, (*lines, *(f"! {need}" for need in hit.needs))):
            say(f"{'':<12}{line}")


def _stake(hit: "Hit") -> str:
    cash = [f"{currency} {amount:,f}" for currency, amount in hit.cash.items()]
    unvalued = [f"{_counted(hit.unvalued, 'position')} not valued"] * bool(hit.unvalued)
    return f"{_counted(hit.positions, 'position')}, {hit.contracts:,f} contracts; {', '.join(cash + unvalued)}"


def _accounts(accounts: list[str]) -> str:
    more = f" and {len(accounts) - LISTED_ACCOUNTS:,} more" if accounts[LISTED_ACCOUNTS:] else ""
    return f"Accounts: {', '.join(accounts[:LISTED_ACCOUNTS])}{more}" if accounts else ""
