"""The desk's folder: one SQLite file, the originals by hash, and the reports.

Every change is one transaction, and every file appears by rename after it is complete, so a process may be killed
at any moment. Work that remains (an unread original, an unwritten report) is recorded, and the next run does it.
"""

import getpass
import hashlib
import os
import shutil
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, Self

from ...model import ExdateError
from .files import file_hash, write_file

DATABASE = "desk.sqlite"
RESTORE = "Restore the desk from a backup; or move its folder away and `exdate run` the notices into a new one"
NOT_WRITABLE = ("readonly", "unable to open")
APPLICATION_ID = 0x45584454  # "EXDT"

# The scripts whose names begin with N lead to format N. Never edit a released one: add scripts with the next number.
_SCRIPTS = {path.name: path for path in Path(__file__).with_name("migrations").glob("*.sql")}
MIGRATIONS = [
    "".join(_SCRIPTS[name].read_text(encoding="utf-8") for name in sorted(_SCRIPTS) if name.startswith(f"{version}-"))
    for version in sorted({int(name.partition("-")[0]) for name in _SCRIPTS})
]


class ConflictError(ExdateError):
    """Someone else changed the action since it was shown."""


class NotFoundError(ExdateError):
    """The desk has nothing of that number."""


class DeniedError(ExdateError):
    """This person may not do that."""


def folded(name: str) -> str:
    """Names that differ only in case, spacing or encoding are one person's."""
    return " ".join(unicodedata.normalize("NFKC", name.encode(errors="replace").decode()).casefold().split())


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def current_user() -> str:
    with suppress(OSError, KeyError, ImportError):
        return os.environ.get("EXDATE_USER") or getpass.getuser()
    return "unknown"


def _has_traces(folder: Path) -> bool:
    """The folder holds files that only a filled desk has."""
    return any(
        any(folder.glob(pattern))
        for pattern in ("originals/[0-9a-f][0-9a-f]/[0-9a-f]*", "reports/approved/*-approval-*")
    )


class Maker(NamedTuple):
    """A person at work, and how far the desk had come when they began."""

    who: str
    newest_action: int
    newest_entry: int


class Store:
    """One connection, for one thread."""

    maker: Maker | None = None

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder, path = folder, folder / DATABASE
        self._was_filled, self._may_create = _has_traces(folder), create
        with self._errors():
            if not (path.is_file() and path.stat().st_size):
                self._check_new()
            folder.mkdir(parents=True, exist_ok=True)
            try:
                self._open(path)
            except (ExdateError, sqlite3.OperationalError) as error:
                if not (path.is_file() and any(words in str(error.__cause__ or error) for words in NOT_WRITABLE)):
                    raise
                self._open_copy(path)

    def _check_new(self) -> None:
        if self._was_filled:
            raise ExdateError(f"{self.folder / DATABASE} is missing or empty, but the desk has files. {RESTORE}")
        if not self._may_create:
            raise ExdateError(
                f"there is no desk in {self.folder}: make one with `exdate run FOLDER`, or name it with --desk"
            )

    def _open(self, path: Path | str, source: Path | None = None) -> None:
        self._db = sqlite3.connect(path, timeout=120, isolation_level=None)
        self._db.row_factory = sqlite3.Row
        try:
            if source:
                with closing(sqlite3.connect(source)) as original:
                    original.backup(self._db)
            self._migrate()
        except BaseException:
            self._db.close()
            raise

    def _open_copy(self, path: Path) -> None:
        """SQLite must write beside a database even to read it, so a read-only desk is read, and upgraded, in memory."""
        with TemporaryDirectory() as scratch:
            for name in (DATABASE, f"{DATABASE}-wal"):
                with suppress(FileNotFoundError):
                    shutil.copyfile(path.with_name(name), Path(scratch, name))
            self._open(":memory:", Path(scratch, DATABASE))
        self._db.execute("PRAGMA query_only = ON")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, OSError) as error:
            if type(error) is sqlite3.DatabaseError or "no such table" in str(error):
                raise ExdateError(f"{self.folder / DATABASE} is damaged: {error}. {RESTORE}") from error
            cause = "it is read-only" if "readonly" in str(error) else error
            raise ExdateError(
                f"the desk in {self.folder} cannot be used: {cause}. What it held before is unchanged"
            ) from error

    def _version(self) -> int:
        version, owner, tables = self.all(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version, pragma_application_id"
        )[0]
        if owner != APPLICATION_ID and tables:
            raise ExdateError(f"{self.folder / DATABASE} is not an exdate desk")
        if not tables:
            self._check_new()
        if version > len(MIGRATIONS):
            raise ExdateError(
                f"the desk in {self.folder} has format {version}, from a newer exdate; this one knows up to "
                f"{len(MIGRATIONS)}. Upgrade exdate"
            )
        return version

    def _migrate(self) -> None:
        self._db.execute("PRAGMA synchronous = FULL")
        if self._version() == len(MIGRATIONS):
            return
        for attempt in range(100):  # Changing the journal does not wait for another process's lock, as all else does.
            try:
                self._db.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or attempt == 99:
                    raise
                time.sleep(0.1)
        with self.transaction():
            version = self._version()
            for script in MIGRATIONS[version:]:
                statement = ""
                for line in script.splitlines(keepends=True):
                    if sqlite3.complete_statement(statement := statement + line):
                        self._db.execute(statement)
                        statement = ""
            if 0 < version < len(MIGRATIONS):
                from .upgrading import derive_anew  # It stands on this module.

                derive_anew(self, version)
            self._db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
            self._db.execute(f"PRAGMA application_id = {APPLICATION_ID}")

    @contextmanager
    def transaction(self, *, writes: bool = True) -> Iterator[None]:
        """A writer takes the lock at once, so what it reads cannot change before it commits."""
        if self._db.in_transaction:
            yield
            return
        with self._errors():
            self._db.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            try:
                yield
                self._db.execute("COMMIT")
            finally:
                if self._db.in_transaction:
                    self._db.rollback()

    def all(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with self._errors():
            return self._db.execute(sql, values).fetchall()

    def one(self, sql: str, *values: Any) -> sqlite3.Row | None:
        return next(iter(self.all(sql, *values)), None)

    def column(self, sql: str, *values: Any) -> list[Any]:
        return [row[0] for row in self.all(sql, *values)]

    def run(self, sql: str, *values: Any) -> int:
        """Return the id of the row that was inserted."""
        with self._errors():
            return self._db.execute(sql, values).lastrowid or 0

    def record(
        self,
        action: int | None,
        who: str,
        what: str,
        field: str | None = None,
        old: str | None = None,
        new: str | None = None,
        why: str | None = None,
    ) -> None:
        columns = "action, at, who, what, field, old, new, why"
        self.run(
            f"INSERT INTO history ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            action,
            now().isoformat(),
            who,
            what,
            field,
            old,
            new,
            why or None,
        )

    def settings(self) -> dict[str, str]:
        return {row["name"]: row["value"] for row in self.all("SELECT * FROM settings")}

    def set_setting(self, name: str, value: str, who: str) -> None:
        """An empty value removes it."""
        with self.transaction():
            if (old := self.settings().get(name)) != (value or None):
                self.record(None, who, "setting", name, old, value or None)
                self.run("DELETE FROM settings WHERE name = ?", name)
                self.run("INSERT INTO settings SELECT ?1, ?2 WHERE ?2 != ''", name, value)

    def original(self, sha256: str) -> Path:
        return self.folder / "originals" / sha256[:2] / sha256

    def has_original(self, sha256: str) -> bool:
        return file_hash(self.original(sha256)) == sha256

    def keep_original(self, data: bytes) -> str:
        sha256 = hashlib.sha256(data).hexdigest()
        if not self.has_original(sha256):
            with self.transaction():
                write_file(self.original(sha256), data, durable=True)
        return sha256

    def copy_database(self, target: Path) -> None:
        try:
            with closing(sqlite3.connect(target)) as copy:
                self._db.backup(copy)
        except sqlite3.Error as error:
            raise ExdateError(f"{target.parent}: the backup cannot be written: {error}") from error
