"""Find damage to a desk, clear what a killed process left, and copy a desk that is whole."""

import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from ...model import Document, ExdateError, Extraction
from ..book.kept.standing import hash_of
from .action.cases import load_case
from .files import DRAFTS, refusal
from .outgoing.reports import approved_files, is_as_approved
from .store import DATABASE, RESTORE, Store

LISTED = 10
DRAFT_SECONDS = 3600
"""Beside the database a draft may be a user's output that is still being written."""


def require_sound_pages(store: Store) -> None:
    """The quick part of `database_damage`, for a command that may well not touch the damaged pages."""
    if (fault := store.column("PRAGMA quick_check(1)")[0]) != "ok":
        raise ExdateError(f"{store.folder / DATABASE} is damaged: {' '.join(fault.split())}. {RESTORE}")


def database_damage(store: Store) -> list[str]:
    path = store.folder / DATABASE
    faults = [line for line in store.column(f"PRAGMA integrity_check({LISTED})") if line != "ok"]
    faults += [
        f"a row of {row[0]} has lost its row of {row[2]}" for row in store.all("PRAGMA foreign_key_check")[:LISTED]
    ]
    lost = (
        "SELECT DISTINCT action FROM history WHERE action NOT IN (SELECT id FROM actions) AND action NOT NULL LIMIT ?"
    )
    faults += [f"action {action} is in the history, but is gone" for action in store.column(lost, LISTED)]
    return [f"{path}: is damaged ({' '.join(fault.split())}). {RESTORE}" for fault in faults or _unreadable_rows(store)]


def _unreadable_rows(store: Store) -> Iterator[str]:
    for notice in store.column("SELECT id FROM notices"):
        for extraction, document in store.all("SELECT extraction, document FROM notices WHERE id = ?", notice):
            try:
                Extraction.model_validate_json(extraction)
                if document:
                    Document.model_validate_json(document)
            except ValidationError:
                yield f"notice {notice} cannot be read"
    for action in store.column("SELECT id FROM actions WHERE merged_into IS NULL"):
        try:
            load_case(store, action, with_series=False)
        except ValueError:
            yield f"action {action} cannot be read"
    for table in ("book_chunks", "book_sums"):
        for rowid, day in store.all(f"SELECT {table}.rowid, as_of FROM {table} JOIN books ON books.id = book"):
            try:
                zlib.decompress(store.column(f"SELECT data FROM {table} WHERE rowid = ?", rowid)[0])
            except zlib.error:
                yield f"the book of {day} cannot be read"
                break


def damaged_originals(store: Store) -> dict[str, str]:
    """By hash, what is wrong and what to do."""
    return {
        sha256: f"{store.original(sha256)}: the original of {name} "
        f"{'differs from what was read' if store.original(sha256).exists() else 'is missing'}. "
        "Restore it by `exdate run` on a folder that holds the file, or from a backup"
        for sha256, name in store.all("SELECT sha256, name FROM originals ORDER BY rowid")
        if not store.has_original(sha256)
    }


def damaged_books(store: Store) -> list[str]:
    return [
        f"{store.original(sha256)}: the positions file {name} of {day} "
        f"{'differs from what was read' if store.original(sha256).exists() else 'is missing'}. "
        f"Restore it by `exdate positions FILE --as-of {day}`, or from a backup"
        for sha256, name, day in store.all("SELECT sha256, name, as_of FROM books GROUP BY sha256 ORDER BY id")
        if hash_of(store.original(sha256)) != sha256
    ]


def damaged_reports(store: Store) -> list[str]:
    return [
        f"{path}: differs from the report that was approved. Restore it from a backup, or delete it and `exdate run`"
        if path.exists()
        else f"{path}: this approved report is missing. `exdate run` sets it again"
        for _, path, sha256 in approved_files(store)
        if not is_as_approved(path, sha256)
    ]


def damage(store: Store, *, with_reports: bool = True) -> list[str]:
    """Each line names a file, the fault and the remedy. A damaged database cannot vouch for the other files."""
    try:
        return database_damage(store) or [
            *damaged_originals(store).values(),
            *damaged_books(store),
            *(damaged_reports(store) if with_reports else ()),
        ]
    except ValidationError:
        return [f"{store.folder / DATABASE}: is damaged (an approval cannot be read). {RESTORE}"]


def require_whole(store: Store, what: str, *, with_reports: bool = True) -> None:
    if faults := damage(store, with_reports=with_reports):
        more = [f"... and {len(faults) - LISTED} more; `exdate verify` lists all"] if faults[LISTED:] else []
        raise ExdateError("\n".join((f"the desk is damaged, so {what}:", *faults[:LISTED], *more)))


def clear_drafts(store: Store) -> None:
    """Originals and reports are written under the store's lock, so a draft found under that lock is abandoned."""
    with store.transaction():
        drafts = [path for name in ("originals", "reports") for path in (store.folder / name).rglob(DRAFTS)]
        for path in (*drafts, *store.folder.glob(f".{'[0-9a-f]' * 12}.tmp")):
            with suppress(OSError):
                if path in drafts or time.time() - path.stat().st_mtime > DRAFT_SECONDS:
                    path.unlink()


def back_up(store: Store, target: Path) -> None:
    """The database is copied first, since originals are only ever added; it gets its name last, when all is there."""
    if target.resolve().is_relative_to(store.folder.resolve()) or (target.exists() and any(target.iterdir())):
        raise ExdateError(f"{target}: a backup needs a new or empty folder outside the desk")
    require_whole(store, "no backup was made")
    unfinished = target / f"{DATABASE}.unfinished"
    try:
        target.mkdir(parents=True, exist_ok=True)
        store.copy_database(unfinished)
        for path in store.folder.rglob("*"):
            if path.is_file() and not path.name.startswith(DATABASE) and not path.match(DRAFTS):
                copy = target / path.relative_to(store.folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
        unfinished.replace(target / DATABASE)
    except OSError as error:
        raise refusal(target, error) from error
