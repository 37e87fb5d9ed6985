"""Serve the review page, and do the watcher's chores beside it."""

import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import uvicorn

from ...model import ExdateError
from ..desk.store import Store
from ..reader.pool import Workers
from ..warming import warm_up
from ..watching import Chore, Reading, watch
from .guard import is_loopback
from .identity import SingleSignOn, is_for_team
from .site import create_site
from .visit import pages

TOKEN_LENGTH = 16
FIRST_PAGES = ("base.html", "parts.html", "rows.html", "today.html", "queue.html")


def serve(
    desk: Path,
    folder: Path | None,
    chores: Sequence[Chore],
    host: str,
    port: int,
    token: str | None,
    interval: float,
    tell: Callable[[str], object],
    *,
    browser: bool,
    as_of: date | None = None,
    sso: SingleSignOn | None = None,
) -> None:
    team = is_for_team(desk)
    if sso and not team:
        raise ExdateError(
            f"single sign-on names accounts, and the desk in {desk} has none; `exdate users add` makes one"
        )
    if not (team or is_loopback(host)) and len(token or "") < TOKEN_LENGTH:
        raise ExdateError(
            f"other machines can reach {host}, so it needs --token or EXDATE_TOKEN, "
            f"of at least {TOKEN_LENGTH} characters, or a desk with accounts"
        )
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ExdateError(
            f"cannot listen on {host}, port {port}: {error.strerror}. Choose another with --port"
        ) from error
    stop = threading.Event()
    with listener, Store(desk, create=True), Workers(1) as readers, Workers(1) as painters:
        if folder:  # Before the page answers: from then on, a notice is expected to show at once.
            warm_up(readers)
            for name in FIRST_PAGES:
                pages.get_template(name)
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        tell(
            f"The review page is at {address}" + (f" and {folder} is watched." if folder else "") + " Stop with Ctrl+C."
        )
        threading.Thread(
            target=watch, args=(desk, [*chores, Reading(readers)], stop, interval, tell), daemon=True
        ).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        site = create_site(desk, readers, painters, token=token, watched=folder, as_of=as_of, sso=sso)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(site, log_level="warning", proxy_headers=False)).run(sockets=[listener])
        stop.set()
