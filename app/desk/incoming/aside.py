"""Files that gave no event, and dismissing those that need no more attention."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..store import NotFoundError, Store, now

READ = (
    "SELECT id, name || coalesce('/' || part, ''), status, reason, sha256 || '/' || coalesce(part, '') "
    "FROM notices JOIN originals USING (sha256) WHERE action IS NULL AND status != 'replaced' "
    "AND (?1 = '' OR sha256 IN (SELECT sha256 FROM files WHERE substr(path, 1, length(?1)) = ?1)) "
    "ORDER BY status DESC, id DESC"
)
UNOPENED = "SELECT path, error FROM files WHERE error NOT NULL AND substr(path, 1, length(?1)) = ?1 ORDER BY path"


class AsideFile(NamedTuple):
    id: int | None
    """None if the file could not even be opened."""
    name: str
    status: str
    reason: str
    key: str
    state: str
    by: str | None = None
    """Who dismissed it."""
    at: str | None = None
    why: str | None = None

    @property
    def label(self) -> str:
        """What a person calls it by: its number or, if it has none, a code that its path gives."""
        return str(self.id or f"u{hashlib.sha256(self.key.encode()).hexdigest()[:6]}")


def _unopened(path: str, error: str) -> AsideFile:
    """Its content is unknown, so only its size and time can tell that it changed."""
    state = error
    with suppress(OSError, ValueError):
        status = Path(path).stat()
        state = f"{error} {status.st_size} {status.st_mtime_ns}"
    return AsideFile(None, path, "unreadable", error, path, state)


def aside_files(store: Store, under: str = "") -> list[AsideFile]:
    """Dismissed or not. `under` keeps only the files that are now in that folder."""
    files = [_unopened(*row) for row in store.all(UNOPENED, under)]
    files += [AsideFile(*row, state=row["status"]) for row in store.all(READ, under)]
    signed = {(row["file"], row["state"]): row for row in store.all("SELECT * FROM dismissed_files")}
    return [
        file._replace(by=row["who"], at=row["at"], why=row["why"])
        if (row := signed.get((file.key, file.state)))
        else file
        for file in files
    ]


def _named(store: Store, labels: Sequence[str]) -> list[AsideFile]:
    known = {name: file for file in aside_files(store) for name in (file.label, file.key)}
    if unknown := [label for label in labels if label not in known]:
        raise NotFoundError(f"file {unknown[0]} is not among those that are set aside. Nothing was changed")
    return list(dict.fromkeys(known[label] for label in labels))


def dismiss_files(store: Store, labels: Sequence[str], who: str, why: str = "") -> list[AsideFile]:
    """Return those that were not dismissed already. A file that changes shows again."""
    with store.transaction():
        files = [file for file in _named(store, labels) if not file.by]
        for file in files:
            values = (file.key, file.state, who, now().isoformat(), why)
            store.run("INSERT OR REPLACE INTO dismissed_files VALUES (?, ?, ?, ?, ?)", *values)
            store.record(None, who, "file dismissed", file.name, file.status, "dismissed", why)
    return files


def restore_files(store: Store, labels: Sequence[str], who: str, why: str = "") -> list[AsideFile]:
    """Return those that had been dismissed."""
    with store.transaction():
        files = [file for file in _named(store, labels) if file.by]
        for file in files:
            store.run("DELETE FROM dismissed_files WHERE file = ?", file.key)
            store.record(None, who, "file restored", file.name, "dismissed", file.status, why)
    return files
