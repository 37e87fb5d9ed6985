"""The command that measures reading against labels."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .options import Jobs, Json
from .output import print_table, say

commands = typer.Typer()


@commands.command()
def score(
    folder: Annotated[Path, typer.Argument(help="Notices, each with a label STEM.json.")],
    labels: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the labels are, if not in or beside it.")
    ] = None,
    as_json: Json = False,
    jobs: Jobs = None,
) -> None:
    """Measure extraction on labelled notices, field by field."""
    from ..scoring import score_folder

    result = score_folder(folder, labels, jobs)
    if as_json:
        print(json.dumps(vars(result)))
    else:
        rows = [
            (name, result.right[name], count, f"{result.right[name] / count:.1%}")
            for name, count in sorted(result.labelled.items())
        ]
        print_table(("Field", "Right", "Labelled", "Share"), rows, (False, True, True, True))
        for fault in result.faults:
            say(fault[:300])
        if result.unlabelled:
            say(f"{len(result.unlabelled)} without a label, and not scored: {', '.join(result.unlabelled)}"[:300])
        total = result.labelled.total()
        say(
            f"{result.right.total() / max(total, 1):.1%} of {total} fields right in {result.files} files; "
            f"{result.exact} files exact; "
            f"{result.ready} of {result.clear} clear notices ready; {result.ready_but_wrong} ready but wrong; "
            f"{result.lost} lost"
        )
    raise typer.Exit(int(result.ready_but_wrong > 0))
