"""The morning's check: hold the clearer's positions against the standing book, as adjusted since its day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import localcontext
from pathlib import Path

from ....adjust.arithmetic import EXACT
from ....ingest.tables import SERIES_TITLES, Table, title_key
from ....model import ExdateError
from ...desk.incoming.columns import remembered_columns
from ...desk.store import Store
from ...reader.pool import printable
from ..garbage import no_collections
from ..kept.standing import Book, book_on
from .breaks import Break, keep_breaks
from .comparing import Comparison
from .expecting import Expectation
from .lines import Line, Side, clearers_side, filled
from .traits import TRAITS, UNKNOWN_ISIN, in_our_units

COLUMNS = ("account", "product", "expiry", "call_put", "strike", "version", "size", *TRAITS)
LONGEST_WEEKEND = timedelta(5)
"""From the Thursday before Easter to the Tuesday after."""
TALLIES = {
    "gone": "positions that have expired or are being closed out, and are gone",
    "listed": "positions that have expired or are being closed out, and are still listed",
    "version": "positions whose version is unchecked, as the book gives none",
    "size": "positions whose size is unchecked, as the book gives none",
    "product": "O-class positions, whose product code is unchecked",
    UNKNOWN_ISIN: "positions whose other ISIN is unchecked, as the action's notices give no new one",
    **{name: f"positions whose {name} is unchecked, as only one file gives it" for name in TRAITS},
}


@dataclass(frozen=True)
class Reconciliation:
    book: Book
    breaks: list[Break]
    """Those that nobody has settled."""
    matched: int
    """Positions that agree. The rows of one account in one series are one position."""
    notes: list[str]


def reconcile(
    store: Store,
    source: Path | tuple[str, bytes],
    as_of: date,
    who: str,
    mapping: Mapping[str, str] | None = None,
    *,
    approved_only: bool = False,
) -> Reconciliation:
    """Make the file's differences the breaks of that day. `mapping` adds to the columns that the desk remembers."""
    name = printable(source.name if isinstance(source, Path) else source[0])
    given = {title_key(title): field for title, field in (mapping or {}).items()}
    columns = {title: field for title, field in (remembered_columns(store) | given).items() if field}
    with localcontext(EXACT), no_collections():
        with store.transaction(writes=False):
            book = _book_before(store, as_of)
            table = Table(source, SERIES_TITLES, columns, as_of=as_of, name=name)
            theirs, others = clearers_side(table)
            ours = Expectation(store, book, as_of, approved_only=approved_only)
        theirs.series, restated = in_our_units([course.line for course in ours.side.series], theirs.series)
        unchecked, lacks = _unchecked(book, ours, table, theirs)
        check = Comparison(ours, theirs, as_of, unchecked)
        found = list(check.breaks())
    with store.transaction():
        breaks, settled, gone = keep_breaks(store, as_of, found)
        outcome = f"against the book of {book.as_of}; positions matched: {check.matched:,}; breaks: {len(found):,}"
        store.record(None, who, "reconciled", str(as_of), None, name, outcome)
    counts = {
        f"{name}: rows left out, as they are no options or futures on shares": others,
        f"{name}: series converted between pounds and pence, to the book's unit": restated,
        **{TALLIES[what]: count for what, count in check.tallies.items()},
        "breaks that are settled already, and not listed": settled,
        "breaks of an earlier check of this day that are cleared": gone,
    }
    notes = [*table.notes(), *lacks, *_not_compared(ours, table), *_action_notes(ours)]
    if as_of - book.as_of > LONGEST_WEEKEND:
        notes.append(f"the book of {book.as_of} is {(as_of - book.as_of).days} days old: trades since show as breaks")
    notes += [f"{what}: {count:,}" for what, count in counts.items() if count]
    return Reconciliation(book, breaks, check.matched, notes)


def _book_before(store: Store, day: date) -> Book:
    if day > date.min and (book := book_on(store, day - timedelta(1))):
        return book
    raise ExdateError(
        f"the desk has no book of a day before {day} to hold the file against: "
        "store the earlier positions with `exdate positions FILE --as-of DATE`"
    )


def _unchecked(book: Book, ours: Expectation, table: Table, theirs: Side[Line]) -> tuple[set[str], list[str]]:
    """The columns that one of the files lacks, and notes that say so."""
    mine, other = filled([course.line for course in ours.side.series]), filled(theirs.series)
    mine |= {"account"} if any(ours.side.accounts) else set()
    other |= {"account"} if any(theirs.accounts) else set()
    if not (ours.side.series and theirs.series):
        return set(), []
    # A file of futures alone has no strikes and sides, and does not lack them.
    if book.has_strikes and "strike" not in mine:
        mine |= {"strike", "call_put"} & other
    if "strike" in table.columns and "strike" not in other:
        other |= {"strike", "call_put"} & mine
    lacking = {name: "the book" if name in other else table.name for name in COLUMNS if name not in mine & other}
    notes = [
        f"{name} is unchecked, as {file} does not give it" + ": the accounts are added up" * (name == "account")
        for name, file in lacking.items()
        if name in mine | other or name == "size"
    ]
    by_isin = "isin" in mine & other
    if "product" in lacking and not by_isin and mine & {"product", "isin"} != other & {"product", "isin"}:
        raise ExdateError(f"{table.name} and the book of {book.as_of} share neither product codes nor ISINs")
    if "product" not in lacking and by_isin and book.has_symbols != table.has_symbols:
        notes.append("product is unchecked, as one file has a broker's symbols: the rows are paired by ISIN")
        return {*lacking, "product", "isin"}, notes
    # Where the ISIN pairs the rows, a wrong one shows as a wrong product.
    return {*lacking, *["isin"] * ("product" in lacking)}, notes


def _not_compared(ours: Expectation, table: Table) -> list[str]:
    names = sorted({*table.columns, *ours.columns} - {*COLUMNS, "quantity"})
    why = "; prices move daily" * ("settlement_price" in names)
    return [f"columns not compared: {', '.join(names)}{why}"] if names else []


def _action_notes(ours: Expectation) -> Iterator[str]:
    choice = ours.choice
    yield from choice.notes
    for name, count in ours.touched.items():
        if name in choice.doubts:
            yield f"{name} needs review, and rows of the book rest on it ({count:,}): {choice.doubts[name]}"
        elif choice.actions.reviews[name] != "approved":
            yield f"{name} is not approved, and rows of the book rest on it ({count:,})"
    for name in ours.undated:
        event = ours.events[name]
        if ours.keys & {event.isin, *(product.code for product in event.products)} - {None}:
            yield f"{name} touches the book and is not applied: {choice.actions.stops[name]}"
