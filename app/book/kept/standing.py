"""The standing book: each day's positions file, kept and stored so that an action finds its rows at once."""

import hashlib
import json
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from io import BytesIO
from operator import itemgetter
from pathlib import Path
from sqlite3 import Row
from tempfile import TemporaryDirectory, TemporaryFile

from ....ingest.tables import SERIES_TITLES, Table, title_key
from ....model import ExdateError, Series
from ...desk.action.instruments import learn_from_book
from ...desk.files import whole_file
from ...desk.incoming.columns import remembered_columns
from ...desk.store import Store, now
from ...reader.pool import printable
from ..garbage import no_collections
from .chunks import Holding, holdings, series_of, unpacked
from .dating import other_day
from .spool import Spool

WILD_FACTOR, WILD_ROWS = 2, 10
"""A book that is this many times, and this many rows, larger or smaller than the one before may be the wrong file."""
_OF_KEYS = (
    "rowid IN (SELECT rowid FROM {0} WHERE book = ?1 AND product IN (SELECT value FROM json_each(?2)) "
    "UNION SELECT rowid FROM {0} WHERE book = ?1 AND isin IN (SELECT value FROM json_each(?2)))"
)


@dataclass(frozen=True)
class Book:
    id: int
    as_of: date
    name: str
    sha256: str
    positions: int
    added: datetime
    who: str
    has_symbols: bool
    """Its products are a broker's names for the shares, not the exchanges' codes."""
    has_strikes: bool = True
    doubts: tuple[str, ...] = ()
    """Why it may be the wrong file."""


def _book(row: Row) -> Book:
    day, added = date.fromisoformat(row["as_of"]), datetime.fromisoformat(row["added"])
    flags = bool(row["has_symbols"]), bool(row["has_strikes"]), tuple(json.loads(row["doubts"]))
    return Book(row["id"], day, row["name"], row["sha256"], row["positions"], added, row["who"], *flags)


def books(store: Store) -> list[Book]:
    """The book of each day, latest first."""
    return list(map(_book, store.all("SELECT * FROM books WHERE NOT replaced ORDER BY as_of DESC")))


def book_on(store: Store, day: date | None) -> Book | None:
    """The latest book of that day or before; without a day, the latest of all."""
    sql = "SELECT * FROM books WHERE NOT replaced AND as_of <= ? ORDER BY as_of DESC LIMIT 1"
    row = store.one(sql, str(day or date.max))
    return _book(row) if row else None


def positions_of(store: Store, book: Book, keys: Collection[str] | None = None) -> Iterator[Series]:
    """The options and futures with one of these product codes or ISINs, or else all, in the order of the file."""
    where, values = "book = ?1", (book.id,)
    if keys is not None:
        where, values = _OF_KEYS.format("book_chunks"), (book.id, json.dumps(list(keys)))
    for part in store.column(f"SELECT DISTINCT part FROM book_chunks WHERE {where} ORDER BY part", *values):
        chunks = store.column(f"SELECT data FROM book_chunks WHERE {where} AND part = ?", *values, part)
        yield from map(series_of, sorted((row for data in chunks for row in unpacked(data)), key=itemgetter(0)))


def holdings_of(store: Store, book: Book, keys: Collection[str]) -> list[Holding]:
    """The sums of the same rows."""
    sql = f"SELECT data FROM book_sums WHERE {_OF_KEYS.format('book_sums')}"
    return [holding for data in store.column(sql, book.id, json.dumps(list(keys))) for holding in holdings(data)]


def hash_of(path: Path) -> str | None:
    """None if the file cannot be read. A book may be too large to hold in memory."""
    with suppress(OSError), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def store_book(
    store: Store, source: Path | tuple[str, bytes], as_of: date, who: str, mapping: Mapping[str, str] | None = None
) -> list[str]:
    """Make the file the book of that day, and return notes. `mapping` adds to the columns that the desk remembers."""
    name = printable(source.name if isinstance(source, Path) else source[0])
    given = {title_key(title): field for title, field in (mapping or {}).items()}
    columns = {title: field for title, field in (remembered_columns(store) | given).items() if field}
    with TemporaryDirectory() as folder, TemporaryFile() as scratch, no_collections():
        sha256 = _copy(source, copy := Path(folder, "book"))  # What is kept is then surely what was read.
        table = Table(copy, SERIES_TITLES, columns, as_of=as_of, name=name)
        spool, misdated = Spool(table, scratch), other_day(copy, as_of)
        with store.transaction():
            _keep(store, copy, sha256)
            before = book_on(store, as_of)
            if before and (before.as_of, before.sha256) == (as_of, sha256) and _reads_alike(store, before, spool):
                return [f"{name}: is the book of {as_of} already"]
            doubts = (*misdated, *_doubts(before, as_of, sha256, spool.positions))
            notes = [*doubts, *_remarks(store, before, as_of, spool)]
            flags = table.has_symbols, "strike" in table.columns, doubts
            _insert(store, Book(0, as_of, name, sha256, spool.positions, now(), who, *flags), spool)
    return [*table.notes(), *(f"{name}: {note}" for note in notes)]


def _copy(source: Path | tuple[str, bytes], copy: Path) -> str:
    try:
        with source.open("rb") if isinstance(source, Path) else BytesIO(source[1]) as stream, copy.open("w+b") as out:
            shutil.copyfileobj(stream, out)
            out.seek(0)
            return hashlib.file_digest(out, "sha256").hexdigest()
    except OSError as error:
        raise ExdateError(f"{source if isinstance(source, Path) else source[0]}: {error.strerror or error}") from error


def _keep(store: Store, copy: Path, sha256: str) -> None:
    if hash_of(store.original(sha256)) != sha256:
        with copy.open("rb") as stream, whole_file(store.original(sha256), durable=True) as kept:
            shutil.copyfileobj(stream, kept)


def _reads_alike(store: Store, book: Book, spool: Spool) -> bool:
    """The same file gives other rows once a column has another meaning."""
    rowids = store.column("SELECT rowid FROM book_chunks WHERE book = ? ORDER BY rowid", book.id)
    stored = (store.column("SELECT data FROM book_chunks WHERE rowid = ?", rowid)[0] for rowid in rowids)
    return book.positions == spool.positions and all(chunk[-1] == next(stored, None) for chunk in spool.chunks())


def _doubts(before: Book | None, as_of: date, sha256: str, positions: int) -> Iterator[str]:
    if not positions:
        yield "holds no positions, so no action touches this book"
    if before is None:
        return
    if before.sha256 == sha256 and before.as_of != as_of:
        yield f"is the very same file as the book of {before.as_of}"
    fewer, more = sorted((before.positions, positions))
    if more >= fewer * WILD_FACTOR and more - fewer >= WILD_ROWS:
        yield (
            f"has {positions:,} positions, and the book of {before.as_of} had {before.positions:,}: "
            "check that it is the right file, and whole"
        )


def _remarks(store: Store, before: Book | None, as_of: date, spool: Spool) -> Iterator[str]:
    if spool.others:
        yield f"rows left out, as they are no options or futures on shares: {spool.others:,}"
    if before and before.as_of == as_of:
        yield f"takes the place of {before.name} as the book of {as_of}; that file is kept"
    if (latest := book_on(store, None)) and latest.as_of > as_of:
        yield f"the book of {latest.as_of} is later, and stays the standing book"


def _insert(store: Store, book: Book, spool: Spool) -> None:
    day, former = str(book.as_of), None
    if row := store.one("SELECT id, name FROM books WHERE as_of = ? AND NOT replaced", day):
        former = row["name"]
        store.run("UPDATE books SET replaced = 1 WHERE id = ?", row["id"])
        store.run("DELETE FROM book_chunks WHERE book = ?", row["id"])
        store.run("DELETE FROM book_sums WHERE book = ?", row["id"])
    values = (day, book.name, book.sha256, book.positions, book.added.isoformat(), book.who)
    flags = (book.has_symbols, book.has_strikes, json.dumps(book.doubts))
    number = store.run("INSERT INTO books VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)", *values, *flags)
    for chunk in spool.chunks():
        store.run("INSERT INTO book_chunks VALUES (?, ?, ?, ?, ?)", number, *chunk)
    for sums in spool.sums():
        store.run("INSERT INTO book_sums VALUES (?, ?, ?, ?, ?)", number, *sums)
    store.record(None, book.who, "book", day, former, book.name, f"{book.positions:,} positions")
    if not book.has_symbols:
        learn_from_book(store, spool.instruments.values(), book.as_of)
