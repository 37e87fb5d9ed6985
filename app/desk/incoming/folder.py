"""Find what is new in a folder. It is rescanned, never subscribed to: a network share sends no events."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ....ingest import limits
from ....model import ExdateError
from ...reader.pool import file_bytes, printable
from ..store import DATABASE, Store
from .intake import Progress, register, retire_fragment

UNFINISHED = re.compile(
    r"^(\.|~\$)|\.(part|partial|crdownload|download|tmp|filepart)$|^(thumbs\.db|desktop\.ini)$", re.I
)
BATCH = 100
QUICK_LOOKS = 3
"""A new file that still changes after this many scans is a slow copy, and is not worth hurrying for."""
Signature = tuple[int, int]


def signature_of(status: os.stat_result) -> Signature:
    return status.st_size, status.st_mtime_ns


def _changed_at(folder: str) -> int | None:
    try:
        return os.stat(folder).st_mtime_ns  # noqa: PTH116
    except OSError:
        return None


class Folder:
    """A file is taken once it looks the same in two scans in a row, so that a copy in progress is left alone."""

    def __init__(self, path: Path, ignore: tuple[Path, ...] = ()) -> None:
        if not path.is_dir():
            raise ExdateError(f"{path}: there is no such folder")
        self.path = path.resolve()
        self._ignore = {str(other.resolve()) for other in ignore}
        self._unsettled: dict[str, Signature] = {}
        self._looks: dict[str, int] = {}
        self._folders: dict[str, int | None] = {}
        self._copied: dict[int, str] = {}
        """The hash of each file that was taken, by its inode, which outlasts a change of name."""
        self._beginnings: dict[str, str] = {}

    @property
    def prefix(self) -> str:
        return printable(str(self.path).rstrip(os.sep) + os.sep)

    def _walk(self, folder: str, errors: dict[str, str]) -> Iterator[tuple[str, Signature]]:
        self._folders[folder] = _changed_at(folder)  # Before the listing, so that no arrival falls between the two.
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            errors[os.path.join(folder, "")] = f"The folder cannot be opened: {error.strerror}."  # noqa: PTH118
            return
        is_desk = any(entry.name == DATABASE for entry in entries)
        if is_desk:  # SQLite's own files come and go with each scan, which would call for the next.
            del self._folders[folder]
        for entry in entries:
            if UNFINISHED.search(entry.name) or entry.path in self._ignore:
                continue
            if is_desk and (entry.name.startswith(DATABASE) or entry.name in ("originals", "reports", "templates")):
                continue
            try:
                if entry.is_dir(follow_symlinks=False):
                    yield from self._walk(entry.path, errors)
                elif entry.is_file():
                    yield entry.path, signature_of(entry.stat())
            except OSError as error:
                errors[entry.path] = f"The file cannot be opened: {error.strerror}."

    def listing(self) -> tuple[dict[str, Signature], dict[str, str]]:
        """The files, and what cannot be opened with the reason, by path."""
        errors: dict[str, str] = {}
        self._folders = {}
        return dict(self._walk(str(self.path), errors)), errors

    def stirs(self) -> bool:
        """Whether a scan would be worth it now. It is only a hint: a file that changes in place gives none."""
        return any(looks <= QUICK_LOOKS for path, looks in self._looks.items() if path in self._unsettled) or any(
            _changed_at(folder) != then for folder, then in self._folders.items()
        )

    def scan(self, store: Store, progress: Progress) -> int:
        """Keep a copy of each settled new file, and return how many files are still changing."""
        rows = store.all("SELECT * FROM files WHERE substr(path, 1, ?) = ?", len(self.prefix), self.prefix)
        known = {row["path"]: row for row in rows}
        present, errors = self.listing()
        changed = {
            path: signature
            for path, signature in present.items()
            if (row := known.get(printable(path))) is None or (row["size"], row["modified"]) != signature
        }
        settled = [path for path, signature in changed.items() if self._unsettled.get(path) == signature]
        self._unsettled = dict(changed)
        self._looks = {path: self._looks.get(path, 0) + 1 for path in changed if printable(path) not in known}
        queue = iter(settled)
        for done in range(0, len(settled), BATCH):
            copies = [(path, self._copy(store, path, changed[path], errors)) for path in islice(queue, BATCH)]
            with store.transaction():
                for path, sha256 in copies:
                    if sha256 is not None:
                        self._record(store, printable(path), changed[path], sha256, known)
            progress("Copying", min(done + BATCH, len(settled)), len(settled))
        failed = {printable(path): error for path, error in errors.items()}
        names = set(map(printable, present))
        gone = [path for path in known if path not in names and path not in failed]
        if gone or any(path not in known or known[path]["error"] != error for path, error in failed.items()):
            with store.transaction():
                for path in gone:
                    store.run("DELETE FROM files WHERE path = ?", path)
                for path, error in failed.items():  # Without a size, the file counts as changed, and is tried again.
                    store.run("INSERT OR IGNORE INTO files (path) VALUES (?)", path)
                    store.run("UPDATE files SET error = ?, size = NULL WHERE path = ?", error, path)
        return sum(printable(path) not in failed for path in self._unsettled)

    def _copy(self, store: Store, path: str, signature: Signature, errors: dict[str, str]) -> str | None:
        if signature[0] > limits.FILE_BYTES:
            errors[path] = f"The file is larger than the limit of {limits.FILE_BYTES // limits.MB} MB."
            return None
        try:
            data = file_bytes(Path(path))
            status = Path(path).stat()
            if signature_of(status) != signature or len(data) != signature[0]:
                return None
        except OSError as error:
            errors[path] = f"The file cannot be opened: {error.strerror}."
            return None
        del self._unsettled[path]
        sha256 = store.keep_original(data)
        self._note_beginning(store, status.st_ino, sha256, data)
        return sha256

    def _note_beginning(self, store: Store, inode: int, sha256: str, data: bytes) -> None:
        """A copy may stall, be taken, and get its real name once it is whole. Inodes are reused, so bytes decide."""
        earlier, self._copied[inode] = self._copied.get(inode), sha256
        with suppress(OSError):
            if inode and earlier and data.startswith(store.original(earlier).read_bytes().rstrip(b"\0")):
                self._beginnings[sha256] = earlier

    def _record(self, store: Store, path: str, signature: Signature, sha256: str, known: dict[str, Any]) -> None:
        register(store, sha256, path.removeprefix(self.prefix))
        store.run("INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, NULL)", path, *signature, sha256)
        if path in known and known[path]["sha256"]:
            retire_fragment(store, known[path]["sha256"], sha256)
        if beginning := self._beginnings.pop(sha256, None):
            retire_fragment(store, beginning, sha256)

    def take_again(self, store: Store, hashes: Iterable[str]) -> None:
        """Have the next scans copy the files of these originals anew."""
        with store.transaction():
            for sha256 in hashes:
                store.run("UPDATE files SET size = NULL WHERE sha256 = ?", sha256)

    def settle(self, store: Store, progress: Progress, pause: float = 0.3, patience: float = 10) -> list[str]:
        """Scan until all files are taken; return those that were still being written after `patience` seconds."""
        for _ in range(int(patience / pause)):
            if not self.scan(store, progress):
                return []
            time.sleep(pause)
        return [printable(path) for path in self._unsettled]
