"""Uploads of prices, series and books, and the question about a column that is not understood."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import TypeVar

from starlette.responses import Response

from ...ingest.tables import COLUMN_FIELDS, PRICE_TITLES, SERIES_TITLES, UnknownColumnError, read_prices, read_series
from ...model import Close, ExdateError
from ..desk.action.state import state_of
from ..desk.incoming import uploads
from ..desk.incoming.columns import remember_columns, remembered_columns
from .visit import QuestionError, Visit

Row = TypeVar("Row")
Reader = Callable[[tuple[str, bytes], Callable[[str], object], Mapping[str, str]], list[Row]]
FLAG_ADVICE = "give --column"


@contextmanager
def asking(fields: Iterable[str]) -> Iterator[None]:
    """Make a question of a refusal that naming a column would lift."""
    try:
        yield
    except ExdateError as error:
        reason, advice, _ = str(error).rpartition(FLAG_ADVICE)
        title = error.title if isinstance(error, UnknownColumnError) else None
        if title is None and not advice:
            raise ExdateError(f"Nothing was taken. {error}") from error
        reason = reason.removesuffix("; if it has another title, ").removesuffix("(if these are open positions, ")
        message = f"Nothing was taken. {reason.rstrip(':; ') or error}."
        choices = [field for field in COLUMN_FIELDS if field in fields]
        raise QuestionError(message, "column", title=title, choices=choices) from error


def _read(visit: Visit, reader: Reader[Row], fields: Iterable[str], notes: list[str]) -> list[tuple[str, list[Row]]]:
    """Every file is read before any is taken, so one that fails leaves the desk as it was."""
    mapping, names, tables = remembered_columns(visit.store), dict[bytes, str](), []
    for name, data in visit.uploads():
        if data in names:
            notes.append(f"{name} is a copy of {names[data]}, and counts once")
            continue
        names[data] = name
        with asking(fields):
            tables.append((name, reader((name, data), notes.append, mapping)))
    return tables


def attach_series(visit: Visit) -> Response:
    """The rows of all the files together replace the action's."""
    action, read_notes = visit.number("action"), list[str]()
    tables = _read(visit, read_series, SERIES_TITLES, read_notes)
    rows, names = [row for _, own in tables for row in own], ", ".join(name for name, _ in tables)
    if repeated := sum(count > 1 for count in Counter(row for _, own in tables for row in set(own)).values()):
        read_notes.append(f"{repeated} rows stand in more than one of the files, and count each time")
    with visit.store.transaction():
        notes = uploads.attach_series(visit.store, action, rows, names, visit.user, visit.number("revision"))
        taken = len(state_of(visit.store, action).series)
    return visit.done(f"/actions/{action}", notes=[f"{taken} rows taken from {names}.", *notes, *read_notes])


def _refuse_contradictions(tables: list[tuple[str, list[Close]]]) -> None:
    first: dict[tuple[str, date], tuple[str, Close]] = {}
    for name, closes in tables:
        for close in closes:
            other_name, other = first.setdefault((close.isin, close.date), (name, close))
            if other != close:
                raise ExdateError(
                    f"Nothing was taken. {other_name} and {name} give different closes "
                    f"for {close.isin} on {close.date}."
                )


def upload_prices(visit: Visit) -> Response:
    read_notes, notes = list[str](), list[str]()
    tables = _read(visit, read_prices, PRICE_TITLES, read_notes)
    _refuse_contradictions(tables)
    with visit.store.transaction():
        for name, closes in tables:
            notes.append(f"{len(closes)} prices read from {name}.")
            notes += uploads.add_prices(visit.store, closes, name, visit.user)
            notes += uploads.unused_prices(visit.store, closes, name)
    return visit.done(visit.back("/"), notes=notes + read_notes)


def map_column(visit: Visit) -> Response:
    title, field = visit.text("title"), "" if visit.text("forget") else visit.text("field")
    if not title or not (field or visit.text("forget")):
        raise ExdateError("Give the column's title, and choose what it holds.")
    remember_columns(visit.store, {title: field}, visit.user)
    if not field:
        return visit.done(visit.back("/"), f"The column “{title}” is forgotten.")
    meaning = "is passed over" if field == "ignore" else f"is read as {field.replace('_', ' ')}"
    return visit.done(visit.back("/"), notes=[f"From now on the column “{title}” {meaning}. Upload the file again."])
