"""Commands that write an action's report and letters."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import DESK, ActionId, Desk
from .output import say, warn

if TYPE_CHECKING:
    from ..desk.action.cases import Case
    from ..desk.store import Store

commands = typer.Typer()
Firm = Annotated[str | None, typer.Option(metavar="NAME", help="The firm's name, if not the configured one.")]
Templates = Annotated[
    Path | None,
    typer.Option(exists=True, file_okay=False, metavar="DIR", help="Your report.html, report.md or report.typ."),
]


@commands.command()
def report(
    action: ActionId,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="By default stdout; a PDF goes to the desk's reports."),
    ] = None,
    form: Annotated[
        str | None, typer.Option("--format", help="html, md, pdf or json; by default the ending of --out, else md.")
    ] = None,
    firm: Firm = None,
    templates: Templates = None,
    approval: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier approved report; `exdate show` lists them.")
    ] = None,
    account: Annotated[
        str | None, typer.Option(metavar="NAME", help="That account's letter; --format may then be eml too.")
    ] = None,
    internal: Annotated[
        bool, typer.Option("--internal", help="The desk's version: findings, rules and all accounts' positions.")
    ] = False,
    desk: Desk = DESK,
) -> None:
    """Write an action's report for all clients, for one account, or for the desk."""
    from ...render.report import FORMATS
    from ..book.letters import Letters, internal_report, letter_name
    from ..desk.files import write_file
    from ..desk.outgoing.reports import approved_report, client_report, report_name
    from ..desk.queries import approvals
    from ..desk.store import Store
    from ..outputs import check_output

    form = form or (out.suffix.lower()[1:] if out else "md")
    if account is not None and (internal or approval is not None):
        raise typer.BadParameter("--account gives today's letter to a client, so not with --internal or --approval")
    if form not in FORMATS and not (form == "eml" and account is not None):
        raise typer.BadParameter(f"a report is one of {', '.join(FORMATS)} or, with --account, eml; not {form!r}")
    if out:
        check_output(out, desk, templates.glob("report.*") if templates else ())
    with Store(desk) as store:
        case = _case(store, action, firm)
        name = f"{report_name(case.report)}{f'-approval-{approval}' if approval else ''}{'-internal' * internal}"
        if account is not None:
            content, name = Letters(store, case, templates).letter(account, form), letter_name(case.report.id, account)
        elif approval is None:
            content = (internal_report if internal else client_report)(store, case, form, templates)
        elif approval in [row["id"] for row in approvals(store, case.report.id)]:
            content = approved_report(store, approval, form, internal=internal)
        else:
            raise typer.BadParameter(f"action {action} has no approval {approval}")
    if out is None and form != "pdf":
        sys.stdout.buffer.write(content)
        return
    out = out or desk / "reports" / f"{name}.pdf"
    write_file(out, content)
    say(str(out))


@commands.command()
def letters(
    action: ActionId,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The action's earlier letters there are replaced.")
    ],
    firm: Firm = None,
    templates: Templates = None,
    desk: Desk = DESK,
) -> None:
    """Write a letter for each account that an action touches, as PDF, HTML and a mail draft. Nothing is sent."""
    from ..book.letters import Letters
    from ..desk.store import Store

    with Store(desk) as store:
        batch = Letters(store, _case(store, action, firm), templates)
        for path in batch.write(out, warn):
            say(str(path))


def _case(store: "Store", action: int, firm: str | None) -> "Case":
    from ..desk.action.cases import load_case

    case = load_case(store, action)
    return replace(case, report=case.report.model_copy(update={"firm": firm})) if firm else case
