"""Commands that keep running: the review page and the watcher."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .options import DESK, Desk, Jobs
from .output import say, warn

commands = typer.Typer()
Interval = Annotated[float, typer.Option(min=0.05, metavar="SECONDS", help="The pause between scans of the folder.")]


@commands.command()
def serve(
    folder: Annotated[Path | None, typer.Argument(help="A folder to watch.")] = None,
    desk: Desk = DESK,
    host: Annotated[str, typer.Option(help="Any address but loopback needs --token.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8765,
    token: Annotated[str | None, typer.Option(envvar="EXDATE_TOKEN", help="The secret that users must give.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    interval: Interval = 2,
) -> None:
    """Open the review page, and watch a folder."""
    from ..web import serve

    serve(desk, folder, host, port, token, interval, warn, browser=browser and sys.stdout.isatty())


@commands.command()
def watch(
    folder: Annotated[Path, typer.Argument(help="The folder to watch.")],
    desk: Desk = DESK,
    interval: Interval = 2,
    jobs: Jobs = None,
) -> None:
    """Take in each notice that arrives in a folder, until interrupted."""
    from contextlib import suppress
    from threading import Event

    from ..desk.folder import Folder, watch
    from ..desk.store import Store
    from ..pool import Workers

    source = Folder(folder)
    with Store(desk, create=True), Workers(jobs or 1) as workers, suppress(KeyboardInterrupt):
        warn(f"Watching {folder}. Stop with Ctrl+C.")
        watch(desk, source, workers, Event(), interval, lambda line: (say(line), sys.stdout.flush()))
