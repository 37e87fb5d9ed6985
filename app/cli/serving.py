"""Commands that keep running: the review page and the watcher."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from .options import DESK, Desk, Jobs
from .output import say, warn

commands = typer.Typer()
Interval = Annotated[float, typer.Option(min=0.05, metavar="SECONDS", help="The pause between scans of the folder.")]
Positions = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A folder of daily positions files, dated by their names or a column."),
]


@commands.command()
def serve(
    folder: Annotated[Path | None, typer.Argument(help="A folder to watch.")] = None,
    desk: Desk = DESK,
    host: Annotated[str, typer.Option(help="Any address but loopback needs --token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8765,
    token: Annotated[str | None, typer.Option(envvar="EXDATE_TOKEN", help="The secret that users must give.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    interval: Interval = 2,
    positions: Positions = None,
    as_of: Annotated[
        date | None,
        typer.Option(parser=date.fromisoformat, metavar="DATE", help="The day that the page takes for today."),
    ] = None,
) -> None:
    """Open the review page, and watch a folder."""
    from ..watching import folder_chores
    from ..web.server import serve

    chores, opens = folder_chores(folder, positions), browser and sys.stdout.isatty()
    serve(desk, folder, chores, host, port, token, interval, warn, browser=opens, as_of=as_of)


@commands.command()
def watch(
    folder: Annotated[Path | None, typer.Argument(help="The folder of notices to watch.")] = None,
    desk: Desk = DESK,
    interval: Interval = 2,
    jobs: Jobs = None,
    positions: Positions = None,
) -> None:
    """Take in each notice and positions file that arrives in a folder, until interrupted."""
    from contextlib import suppress
    from threading import Event

    from ..desk.store import Store
    from ..pool import Workers
    from ..watching import Reading, folder_chores, watch

    if not (folder or positions):
        raise typer.BadParameter("name a folder of notices, or one of positions with --positions")
    chores = folder_chores(folder, positions)
    with Store(desk, create=True), Workers(jobs or 1) as workers, suppress(KeyboardInterrupt):
        warn(f"Watching {' and '.join(str(path) for path in (folder, positions) if path)}. Stop with Ctrl+C.")
        watch(desk, [*chores, Reading(workers)], Event(), interval, lambda line: (say(line), sys.stdout.flush()))
