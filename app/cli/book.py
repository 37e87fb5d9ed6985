"""The command that adjusts a whole book."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..book.garbage import no_collections
from .calculating import typed_inputs
from .options import DESK, AsOf, Columns, Desk, Json, Prices, Rules, assignments
from .output import print_table, say, warn

if TYPE_CHECKING:
    from ..book.summary import BookSummary

commands = typer.Typer()


@commands.command()
@no_collections()
def book(
    positions: Annotated[Path, typer.Argument(help="CSV, a workbook or Flex XML, with product and quantity.")],
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Every position with its results: .csv, .xlsx or .json.")
    ],
    as_of: AsOf = None,
    action: Annotated[list[int] | None, typer.Option(metavar="ID", help="Apply this action of the desk.")] = None,
    notice: Annotated[
        list[Path] | None, typer.Option(metavar="SOURCE", help="Apply this notice or event file, without a desk.")
    ] = None,
    approved_only: Annotated[
        bool, typer.Option("--approved-only", help="Stop each row that another than an approved action touches.")
    ] = False,
    prices: Prices = None,
    columns: Columns = None,
    rules: Rules = None,
    desk: Desk = DESK,
    as_json: Json = False,
) -> None:
    """Adjust a book of positions for every action that touches it, in date order."""
    from ...ingest.tables import read_prices
    from ...render.sheets import FORMATS
    from ..book.actions import Actions
    from ..book.choice import Choice
    from ..book.streaming import adjust_book
    from ..desk.files import whole_file
    from ..desk.incoming.columns import column_mapping, remember_columns
    from ..desk.store import Store
    from ..outputs import check_output

    form = out.suffix.lower()[1:]
    if form not in FORMATS or out.resolve() == positions.resolve():
        raise typer.BadParameter("--out must be another file than POSITIONS, and end in .csv, .xlsx or .json")
    if not (as_of or action or notice):
        raise typer.BadParameter(
            "say which actions apply: --as-of DATE for all from that day on, or --action ID, or --notice SOURCE"
        )
    check_output(out, desk, (positions, prices, *(notice or ())))
    given, uses_desk = assignments(columns), bool(action or not notice)
    mapping = column_mapping(desk, given) if uses_desk else given
    closes = read_prices(prices, warn, mapping) if prices else []
    choice = Choice(Actions([], as_of), closes, typed_inputs({}, rules), approved_only)
    if notice:
        choice.add_notices(notice)
    if uses_desk:
        with Store(desk) as store:
            choice.add_desk(store, action or [])
            if given:
                from ..team.users import acting_as

                remember_columns(store, given, acting_as(store, "analyst"))
    with whole_file(out) as stream:
        summary = adjust_book(positions, choice.actions, stream, form, mapping)
    _print_summary(summary, out, as_json=as_json)
    if closes:
        from ..desk.incoming.uploads import unused_note

        for note in unused_note(str(prices), choice.unused_closes(), len(closes)):
            warn(note)
    doubts = [f"{name} needs review: {doubt}" for name, doubt in choice.doubts.items() if name in summary.workings]
    for note in (*summary.notes, *choice.notes, *doubts):
        warn(note)
    if summary.incomplete:
        warn(f"{summary.incomplete} adjusted positions lack a strike, size or price, so the totals are incomplete.")
    for problem in summary.problems:
        warn(problem)
    raise typer.Exit(int(bool(summary.problems)))


def _print_summary(summary: "BookSummary", out: Path, *, as_json: bool) -> None:
    from ..book.summary import TOTALLED

    totals = [
        (account, currency, *(f"{value:f}" for value in sums), f"{sums[1] - sums[0]:f}")
        for (account, currency), sums in sorted(summary.totals.items(), key=str)
    ]
    columns = ("account", "currency", *TOTALLED, "value_difference")
    if as_json:
        print(json.dumps(vars(summary) | {"totals": [dict(zip(columns, row, strict=True)) for row in totals]}))
    else:
        for name, workings in summary.workings.items():
            say("\n  ".join((name, *workings)) + "\n")
        print_table(("Touched by", "Positions"), list(summary.by_event.items()), (False, True))
        say()
        print_table([name.replace("_", " ").capitalize() for name in columns], totals, (False, False, *(True,) * 6))
        others = ", ".join(f"{name} ({count})" for name, count in summary.unmatched.most_common(8))
        say(
            f"\n{summary.rows.total()} positions written to {out}: "
            + ", ".join(f"{count} {status}" for status, count in summary.rows.items())
        )
        say(
            f"Match no action: {others}{' and others' if len(summary.unmatched) > 8 else ''}"
            if others
            else "All match an action."
        )
        if summary.in_review:
            say(f"{summary.in_review} rest on an action that needs review; see the column `review`.")
