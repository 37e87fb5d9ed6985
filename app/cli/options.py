"""Options that several commands share."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Status(StrEnum):
    needs_review = "needs_review"
    waiting_for_price = "waiting_for_price"
    ready = "ready"
    approved = "approved"
    rejected = "rejected"
    cancelled = "cancelled"


class Exchange(StrEnum):
    eurex = "eurex"
    euronext = "euronext"


DESK = Path("desk")
Desk = Annotated[Path, typer.Option(envvar="EXDATE_DESK", metavar="DIR", help="The desk's folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one line for each result.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=64, metavar="N", help="Reader processes; by default as many as pay off.")
]
ActionId = Annotated[int, typer.Argument(metavar="ID", help="The action's number, from `exdate list`.")]
User = Annotated[
    str | None, typer.Option(metavar="NAME", help="Your name in the history; by default $EXDATE_USER or your login.")
]
Comment = Annotated[str, typer.Option("--comment", "-m", metavar="TEXT", help="Why; kept in the history.")]
Revision = Annotated[int | None, typer.Option(metavar="N", help="Refuse if the action is no longer at this revision.")]
Prices = Annotated[Path | None, typer.Option(metavar="FILE", help="A table: isin, date, close, currency.")]
SeriesFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of series or positions.")]
Rules = Annotated[
    list[str] | None, typer.Option("--rule", metavar="NAME=VALUE", help="Override a rule; see `exdate rules`.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="TITLE=FIELD", help="What a column holds, or `ignore`. The desk remembers it."),
]
Fx = Annotated[list[str] | None, typer.Option(metavar="EUR/USD=1.07", help="An exchange rate: one EUR costs 1.07 USD.")]
StatusFilter = Annotated[Status | None, typer.Option(help="Only actions with this status.")]
ExchangeFilter = Annotated[Exchange | None, typer.Option(help="Only this exchange's actions.")]
Since = Annotated[
    date | None,
    typer.Option("--from", parser=date.fromisoformat, metavar="DATE", help="Effective on or after this day."),
]
Until = Annotated[
    date | None,
    typer.Option("--to", parser=date.fromisoformat, metavar="DATE", help="Effective on or before this day."),
]
AsOf = Annotated[
    date | None,
    typer.Option(
        parser=date.fromisoformat,
        metavar="DATE",
        help="The day of the file: actions with an earlier last cum day are in it already.",
    ),
]
LookFrom = Annotated[
    date | None, typer.Option(parser=date.fromisoformat, metavar="DATE", help="The day to look from; today if none.")
]
DaysAhead = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Only last cum days up to N days ahead, and the undated.")
]


def assignments(items: list[str] | None) -> dict[str, str]:
    if malformed := [item for item in items or () if "=" not in item]:
        raise typer.BadParameter(f"{malformed[0]!r} is not of the form NAME=VALUE")
    return {name.strip(): value.strip() for name, _, value in (item.partition("=") for item in items or ())}
