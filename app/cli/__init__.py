"""The command line. Commands import what they need when they run, so that `--help` answers at once."""

import os
import sys
from typing import Annotated

import typer

from . import (
    accounts,
    book,
    calculating,
    desk,
    extracting,
    mailing,
    reconciling,
    reporting,
    reviewing,
    scoring,
    serving,
    settling,
    standing,
    team,
    upkeep,
)

app = typer.Typer(
    help="Read Eurex and Euronext corporate action notices, recalculate them, and write final-notice style reports.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
GROUPS = (desk, serving, standing, reviewing, settling, reporting, reconciling, book, extracting, calculating)
for group in (*GROUPS, scoring, accounts, team, mailing, upkeep):
    app.add_typer(group.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"exdate {version('exdate')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Exists to carry --version."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="replace")  # pyright: ignore[reportAttributeAccessIssue]
    try:
        app()
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os._exit(0)
    except Exception as error:
        from ...model import ExdateError
        from .output import warn

        if not isinstance(error, ExdateError | OSError):
            raise
        warn(f"exdate: {error}")
        sys.exit(1)
