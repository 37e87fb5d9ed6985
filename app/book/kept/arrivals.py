"""A watched folder of positions files, of which each becomes the book of its day."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ....model import ExdateError
from ...desk.incoming.columns import remembered_columns
from ...desk.incoming.folder import Folder, Signature, signature_of
from ...desk.store import Store
from ...reader.pool import printable
from .dating import day_of
from .standing import store_book

WHO = "exdate"
LISTED = 5


class PositionsFolder:
    """A file is taken once it looks the same in two scans in a row, and again only if it changes."""

    def __init__(self, path: Path, ignore: tuple[Path, ...] = ()) -> None:
        self._folder = Folder(path, ignore)
        self._seen: dict[str, Signature] = {}

    def scan(self, store: Store) -> Iterator[str]:
        """Yield a line for each book that is stored, and its notes."""
        present, errors = self._folder.listing()
        known = {row["path"]: row for row in store.all("SELECT * FROM book_files")}
        columns = json.dumps(remembered_columns(store), sort_keys=True)
        settled = [path for path, signature in present.items() if self._seen.get(path) == signature]
        self._seen = present
        _note_unopened(store, errors, set(map(printable, present)))
        for path in sorted(settled, key=lambda path: present[path][1]):  # Of two for one day, the newer stands.
            row = known.get(printable(path))
            changed = row is None or (row["size"], row["modified"]) != present[path]
            if changed or (row and row["error"] and row["columns"] != columns):
                yield from _take(store, Path(path), present[path], columns)


def _note_unopened(store: Store, errors: dict[str, str], present: set[str]) -> None:
    failed = {printable(path): f"{printable(path)}: {error.rstrip('.')}" for path, error in errors.items()}
    known = {row["path"]: row["error"] for row in store.all("SELECT * FROM book_files")}
    # A stored file is remembered while its share is away, or it would replace a later correction on its return.
    for path in known.keys() - present - failed.keys():
        if known[path]:
            store.run("DELETE FROM book_files WHERE path = ?", path)
    for path, error in failed.items():
        if known.get(path) != error:
            store.run("INSERT OR REPLACE INTO book_files (path, error) VALUES (?, ?)", path, error)


def _take(store: Store, path: Path, signature: Signature, columns: str) -> list[str]:
    name, day, error, lines = printable(path.name), None, None, []
    try:
        path.open("rb").close()
    except OSError as fault:
        _record(store, path, (None, None), columns, None, f"{name}: {fault.strerror}")  # Tried again at each scan.
        return []
    try:
        day = day_of(path)
        lines = [f"{name}: the book of {day}", *store_book(store, path, day, WHO)]
    except ExdateError as fault:
        if str(store.folder) in str(fault) and not str(fault).startswith(name):
            raise  # The desk is at fault, and the next round tries the file again.
        error = f"{name}: {str(fault).removeprefix(f'{name}: ')}"
    if path.exists() and signature_of(path.stat()) == signature:
        _record(store, path, signature, columns, day and str(day), error)
    return lines


def _record(
    store: Store, path: Path, signature: tuple[int | None, int | None], columns: str, day: str | None, error: str | None
) -> None:
    values = (printable(str(path)), *signature, columns, day, error)
    store.run("INSERT OR REPLACE INTO book_files VALUES (?, ?, ?, ?, ?, ?)", *values)


def refusals(store: Store) -> list[str]:
    """The files that gave no book, as long as they lie in the folder."""
    rows = store.all("SELECT path, error FROM book_files WHERE error NOT NULL ORDER BY modified DESC")
    return [f"Not taken from the positions folder: {error}." for path, error in rows if _is_there(path)]


def _is_there(path: str) -> bool:
    """A folder that cannot be opened, or a name that cannot be spelled, must not pass for a file that is gone."""
    try:
        return path.endswith("/") or "\\" in path or Path(path).exists()
    except OSError:
        return True


def folder_notes(store: Store) -> list[str]:
    """Two files for the latest day may be two parts of one book, of which only one counts."""
    notes = refusals(store)
    if notes[LISTED:]:
        notes[LISTED:] = [f"{len(notes) - LISTED:,} more files of the positions folder were not taken."]
    names = defaultdict[str, list[str]](list)
    sql = "SELECT path, day FROM book_files WHERE error IS NULL AND day = (SELECT max(as_of) FROM books)"
    for path, day in store.all(f"{sql} ORDER BY modified"):
        names[day] += [Path(path).name] * _is_there(path)
    return notes + [
        f"The positions folder has {len(files)} files for {day} ({', '.join(files)}), and only the last counts. "
        "Join them if they are parts of one book, or remove the others."
        for day, files in names.items()
        if files[1:]
    ]
