"""Commands that write an action's report."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .options import DESK, ActionId, Desk
from .output import say

commands = typer.Typer()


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
    firm: Annotated[
        str | None, typer.Option(metavar="NAME", help="The firm's name, if not the configured one.")
    ] = None,
    templates: Annotated[
        Path | None,
        typer.Option(exists=True, file_okay=False, metavar="DIR", help="Your report.html, report.md or report.typ."),
    ] = None,
    approval: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier approved report; `exdate show` lists them.")
    ] = None,
    desk: Desk = DESK,
) -> None:
    """Regenerate an action's report from what the desk holds."""
    from ...render.report import FORMATS, render_report
    from ..desk.cases import load_case
    from ..desk.files import write_file
    from ..desk.queries import approvals
    from ..desk.reports import approved_report, report_name, templates_of
    from ..desk.store import Store
    from ..outputs import check_output

    form = form or (out.suffix.lower()[1:] if out else "md")
    if form not in FORMATS:
        raise typer.BadParameter(f"a report is one of {', '.join(FORMATS)}, not {form!r}")
    if out:
        check_output(out, desk, templates.glob("report.*") if templates else ())
    with Store(desk) as store:
        current = load_case(store, action).report
        if approval is None:
            content = render_report(
                current.model_copy(update={"firm": firm or current.firm}), form, templates or templates_of(store)
            )
        elif approval in [row["id"] for row in approvals(store, current.id)]:
            content = approved_report(store, approval, form)
        else:
            raise typer.BadParameter(f"action {action} has no approval {approval}")
    if out is None and form != "pdf":
        sys.stdout.buffer.write(content)
        return
    out = out or desk / "reports" / f"{report_name(current)}{f'-approval-{approval}' if approval else ''}.pdf"
    write_file(out, content)
    say(str(out))
