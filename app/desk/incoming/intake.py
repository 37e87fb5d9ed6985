"""Take originals into the desk, and read them again with a newer exdate."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ....model import ExdateError, Extraction
from ...reader.pipeline import Notice
from ...reader.pool import Workers
from ..action.cases import FINDINGS, load_case
from ..action.fields import differences
from ..action.merging import fingerprint
from ..action.refreshing import refresh
from ..store import Store, now
from .linking import absorb, file_notice

Progress = Callable[[str, int, int], object]
"""Called with what is being done, how many are done, and how many there are."""
TRIES = 2
"""A reader that died may have been killed from outside, so its file is read once more, in the next run."""


def register(store: Store, sha256: str, name: str) -> None:
    """Record a kept original as still to be read, unless the desk has its notices already."""
    store.run("INSERT OR IGNORE INTO originals VALUES (?, ?, ?, 0)", sha256, name, now().isoformat())
    if not store.one("SELECT 1 FROM notices WHERE sha256 = ? AND status != 'replaced'", sha256):
        store.run("UPDATE originals SET unread = ? WHERE sha256 = ?", TRIES, sha256)


def retire_fragment(store: Store, old: str, new: str) -> None:
    """A file that grew was still being copied: what was read from its beginning gives way to the whole.

    A replaced notice's `reason` is the hash of the file that replaced it.
    """
    if old == new or store.one("SELECT 1 FROM files WHERE sha256 = ?", old):
        return
    grew = False
    with suppress(OSError):
        grew = store.original(new).read_bytes().startswith(store.original(old).read_bytes().rstrip(b"\0"))
    gave_nothing = store.column("SELECT count(*) > 0 AND count(action) = 0 FROM notices WHERE sha256 = ?", old)[0]
    if grew or gave_nothing:
        store.run("UPDATE originals SET unread = 0 WHERE sha256 = ?", old)
        store.run("UPDATE notices SET status = 'replaced', reason = ?1 WHERE ?2 IN (sha256, reason)", new, old)
        if not store.column("SELECT unread FROM originals WHERE sha256 = ?", new)[0]:
            _close_emptied(store, new)


def _close_emptied(store: Store, sha256: str) -> None:
    """An action that held only a fragment of the file joins the action of the whole."""
    whole = store.column("SELECT action FROM notices WHERE sha256 = ? AND action NOT NULL", sha256)
    for action in _fragment_actions(store, sha256):
        if store.one("SELECT 1 FROM notices WHERE action = ? AND status != 'replaced'", action) or not whole:
            refresh(store, action)
        else:
            store.run("UPDATE notices SET action = ? WHERE action = ?", whole[0], action)
            absorb(store, whole[0], action, "exdate", "it was read from an incomplete copy of the file")
            refresh(store, whole[0])


def _fragment_actions(store: Store, sha256: str) -> list[int]:
    return store.column(
        "SELECT DISTINCT action FROM notices WHERE status = 'replaced' AND reason = ? AND action NOT NULL", sha256
    )


def read_originals(
    store: Store, workers: Workers, hashes: list[str], progress: Progress, *, again: bool = False
) -> Iterator[tuple[int, str, str | None, str | None]]:
    """Read and file the originals. With `again`, yield each change to an action: action, field, old, new."""

    def read(sha256: str) -> list[Notice] | ExdateError:
        try:
            return workers.read(store.original(sha256).read_bytes())
        except OSError as error:
            return ExdateError(f"{store.original(sha256)}: {error.strerror}; restore it from a backup")

    for done, (sha256, notices) in enumerate(zip(hashes, workers.map(read, hashes), strict=True), 1):
        if isinstance(notices, ExdateError):
            notices = [Notice(Extraction.refusal("unreadable", str(notices)), interrupted=True)]
        with store.transaction():
            name, unread = store.all("SELECT name, unread FROM originals WHERE sha256 = ?", sha256)[0]
            changes = (
                _file(store, sha256, name, notices) if unread or again else []
            )  # Another process may have been first.
            store.run(
                "UPDATE originals SET unread = ? WHERE sha256 = ?",
                max(unread - 1, 0) if notices[0].interrupted else 0,
                sha256,
            )
        yield from changes
        progress("Reading", done, len(hashes))


def _file(store: Store, sha256: str, name: str, notices: list[Notice]) -> list[tuple[int, str, str | None, str | None]]:
    """A notice that was read before keeps its row and its action, and so the corrections made there."""
    known = store.all("SELECT id, part, action, fingerprint FROM notices WHERE sha256 = ? ORDER BY id", sha256)
    before = {row["action"]: load_case(store, row["action"]).merged.event for row in known if row["action"]}
    for notice in notices:
        result, event = notice.extraction, notice.extraction.event
        row = next((row for row in known if row["part"] == result.part), None)
        known = [other for other in known if other is not row]
        if event is None and ((notice.interrupted and before) or (row and row["fingerprint"])):
            for action in before:
                store.record(action, "exdate", "earlier reading kept", new=name, why=result.findings[0].message)
            continue
        values = {
            "status": result.status,
            "reason": None if event else result.findings[0].message,
            "fingerprint": event and fingerprint(event),
            "extraction": result.model_dump_json(exclude_defaults=True),
            "doubts": FINDINGS.dump_json(list(notice.doubts)).decode(),
            "document": notice.document and notice.document.model_dump_json(),
        }
        if row:
            number = row["id"]
            store.run(
                f"UPDATE notices SET {', '.join(f'{column} = ?' for column in values)} WHERE id = ?",
                *values.values(),
                number,
            )
        else:
            number = store.run(
                f"INSERT INTO notices (sha256, part, {', '.join(values)}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                sha256,
                result.part,
                *values.values(),
            )
        if event and not (row and row["action"]):
            file_notice(store, number, f"{name}/{result.part}" if result.part else name, event, fingerprint(event))
    for row in known:
        store.run("DELETE FROM notices WHERE id = ? AND action IS NULL", row["id"])
    _close_emptied(store, sha256)
    changes = []
    for action, event in before.items():
        for field, old, new in differences(event, refresh(store, action).merged.event):
            store.record(action, "exdate", "re-extracted", field, old, new, name)
            changes.append((action, field, old, new))
    return changes


def read_pending(store: Store, workers: Workers, progress: Progress) -> None:
    for _ in read_originals(store, workers, pending(store), progress):
        pass


def pending(store: Store) -> list[str]:
    return store.column("SELECT sha256 FROM originals WHERE unread ORDER BY rowid")


def add_upload(store: Store, workers: Workers, name: str, data: bytes, who: str | None = None) -> str:
    """`who` is the person who brought it."""
    sha256 = store.keep_original(data)
    with store.transaction():
        register(store, sha256, name)
    if sha256 in pending(store):
        for _ in read_originals(store, workers, [sha256], lambda *_: None):
            pass
        if who:
            for action in store.column("SELECT DISTINCT action FROM notices WHERE sha256 = ? AND action", sha256):
                store.record(action, who, "uploaded", new=name)
    return sha256
