"""The loop that `serve` and `watch` run: a list of chores, each done in every round."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from ..model import ExdateError
from .book.kept.arrivals import PositionsFolder, refusals
from .desk.incoming.folder import Folder
from .desk.incoming.intake import read_pending
from .desk.outgoing.reports import write_reports
from .desk.store import Store
from .desk.upkeep import clear_drafts
from .reader.pool import Workers

Tell = Callable[[str], object]
Chore = Callable[[Store, Tell], Iterable[str]]
"""It tells its news, and returns the faults that still stand."""
SETTLING = 0.075
"""The share of the interval that parts any two scans, and so for which a file must have been still."""
GLANCING = 0.025
"""The share of the interval between two glances at the folder."""
SHORTEST_PAUSE = 0.05
REST_PER_GLANCE = 50
"""A glance at very many subfolders is followed by a rest this many times as long."""


@dataclass
class NoticeFolder:
    folder: Folder

    def __call__(self, store: Store, _: Tell) -> list[str]:
        self.folder.scan(store, lambda *_: None)
        return store.column("SELECT path || ': ' || error FROM files WHERE error NOT NULL")


@dataclass
class BookFolder:
    folder: PositionsFolder

    def __call__(self, store: Store, tell: Tell) -> list[str]:
        for line in self.folder.scan(store):
            tell(line)
        return refusals(store)


@dataclass
class Reading:
    """Reads what the other chores and the page took in, and tells what became of each notice."""

    workers: Workers
    _told: int | None = field(default=None, init=False)

    def __call__(self, store: Store, tell: Tell) -> list[str]:
        if self._told is None:
            self._told = store.column("SELECT coalesce(max(id), 0) FROM notices")[0]
            clear_drafts(store)
        read_pending(store, self.workers, lambda *_: None)
        blocked = write_reports(store)
        for row in store.all(
            "SELECT notices.id, name, action, actions.status, reason FROM notices JOIN originals USING (sha256) "
            "LEFT JOIN actions ON actions.id = action WHERE notices.id > ? ORDER BY notices.id",
            self._told,
        ):
            outcome = f"action {row['action']}, {row['status'].replace('_', ' ')}" if row["action"] else row["reason"]
            tell(f"{row['name']}: {outcome}")
            self._told = row["id"]
        return blocked


def folder_chores(notices: Path | None, positions: Path | None) -> list[Chore]:
    """Either folder may lie inside the other."""
    if notices and positions and notices.resolve() == positions.resolve():
        raise ExdateError(f"{positions}: positions need a folder of their own, apart from the notices")
    chores: list[Chore] = []
    if notices:
        chores.append(NoticeFolder(Folder(notices, (positions,) if positions else ())))
    if positions:
        chores.append(BookFolder(PositionsFolder(positions, (notices,) if notices else ())))
    return chores


def do_round(desk: Path, chores: Sequence[Chore], tell: Tell) -> list[str]:
    """Return the faults. Whatever befalls one chore, the others are done."""
    faults: list[str] = []
    for chore in chores:
        try:
            with Store(desk, create=True) as store:
                faults += chore(store, tell)
        except ExdateError as error:
            faults.append(str(error))
        except Exception as error:
            faults.append(f"{getattr(chore, '__name__', type(chore).__name__)} failed, and is tried again: {error!r}")
    return list(dict.fromkeys(faults))


def watch(desk: Path, chores: Sequence[Chore], stop: Event, interval: float, tell: Tell) -> None:
    """Run until `stop` is set. A fault such as a full disk is told once, and the next round tries again.

    A notice that arrives between two rounds gets one of its own. Positions do not, for half a book must not pass for
    a whole one just because its copy paused.
    """
    folders = [chore.folder for chore in chores if isinstance(chore, NoticeFolder)]
    for_notices = [chore for chore in chores if isinstance(chore, NoticeFolder | Reading)]
    told: list[str] = []
    due = time.monotonic()
    while not stop.is_set():
        is_full = time.monotonic() >= due
        faults = do_round(desk, chores if is_full else for_notices, tell)
        for fault in faults:
            if fault not in told:
                tell(fault)
        told = faults if is_full else [*told, *faults]
        if is_full:
            due = time.monotonic() + interval
        _rest(folders, stop, interval, due)


def _rest(folders: Sequence[Folder], stop: Event, interval: float, due: float) -> None:
    """Until the next round is due, or something stirs in a folder."""
    pause = max(interval * SETTLING, SHORTEST_PAUSE)
    while not stop.wait(pause) and time.monotonic() < due:
        before = time.thread_time()
        if any(folder.stirs() for folder in folders):
            return
        earned = (time.thread_time() - before) * REST_PER_GLANCE
        pause = min(max(interval * GLANCING, SHORTEST_PAUSE, earned), due - time.monotonic())
