"""Take price and series files into the desk, and say what they replaced and what matched nothing."""

from collections.abc import Sequence
from datetime import date, timedelta

from ....adjust.belonging import belonging
from ....adjust.series import Contract
from ....adjust.timing import had_closed, is_past, window
from ....model import Close, Event, ExdateError, Series
from ..action.closes import NEAR_DAYS, entered_early, stored_close
from ..action.pricing import wanted_closes
from ..action.refreshing import refresh
from ..action.state import save_state, state_of
from ..reviewing.review import editing
from ..store import Store, now

LISTED = 5
USERS = (
    "SELECT id, event FROM actions WHERE merged_into IS NULL AND id IN (SELECT action FROM keys WHERE key IN (?, ?)) "
    "AND (last_cum_date BETWEEN ? AND ? OR effective_date = ?)"
)


def _some_of(items: Sequence[str]) -> str:
    return "; ".join(items[:LISTED]) + (f"; and {len(items) - LISTED} more" if items[LISTED:] else "")


def _near(store: Store, close: Close) -> dict[int, bool]:
    """The actions for which the close is a witness, and whether each calculates with it."""
    day = min(max(close.date, date(1900, 1, 1)), date(9000, 1, 1))
    days = (day - timedelta(NEAR_DAYS), day + timedelta(NEAR_DAYS), day)
    rows = store.all(USERS, f"isin:{close.isin}", f"priced:{close.isin}", *map(str, days))
    return {
        row["id"]: (close.isin, close.date) in wanted_closes(Event.model_validate_json(row["event"])) for row in rows
    }


def add_prices(store: Store, closes: Sequence[Close], name: str, who: str) -> list[str]:
    """Return a note on the stored closes that these replace."""
    replaced, touched = [], set[int]()
    with store.transaction():
        for close in closes:
            key = (close.isin, close.date.isoformat())
            old = stored_close(store, close.isin, close.date)
            if old == close and not entered_early(store, close.isin, close.date):
                continue
            values = (f"{close.close:f}", close.currency, now().isoformat())
            store.run("INSERT OR REPLACE INTO prices VALUES (?, ?, ?, ?, ?, ?)", *key, *values, who)
            if old and old != close:
                replaced.append(f"{' on '.join(key)} was {_shown(old)} and is {_shown(close)}")
            for action, uses in _near(store, close).items():
                if uses and old != close:
                    store.record(
                        action, who, "price", " ".join(key), old and f"{old.close:f}", values[0], f"from {name}"
                    )
                if old != close or (uses and had_closed(close.date, now())):
                    touched.add(action)
        for action in sorted(touched):
            refresh(store, action)
    return [f"{name}: {len(replaced)} prices replace stored ones: {_some_of(replaced)}"] if replaced else []


def _shown(close: Close) -> str:
    return f"{close.currency or ''} {close.close:f}".strip()


def unused_prices(store: Store, closes: Sequence[Close], name: str) -> list[str]:
    """Return a note on the closes that no action calculates with. They are kept for notices to come."""
    return unused_note(name, [close for close in closes if not any(_near(store, close).values())], len(closes))


def unused_note(name: str, unused: Sequence[Close], total: int) -> list[str]:
    listed = _some_of([f"{close.isin} on {close.date}" for close in unused])
    return [f"{name}: {len(unused)} of {total} prices match no action: {listed}"] if unused else []


def _is_for(event: Event, row: Series) -> bool:
    """A doubtful row is kept, so that the action shows its problem."""
    return belonging(event, Contract.of(row, explain=False), symbols=True).answer != "no"


def _attach(store: Store, action: int, rows: Sequence[Series], follows: list[int], name: str, who: str) -> list[str]:
    """Return a note if rows that the action had are gone."""
    state, listed = state_of(store, action), str(follows)
    if state.series != tuple(rows) or store.column("SELECT follows FROM actions WHERE id = ?", action) != [listed]:
        save_state(store, action, state.model_copy(update={"series": tuple(rows)}))
        store.run("UPDATE actions SET follows = ? WHERE id = ?", listed, action)
        store.record(action, who, "series", None, f"{len(state.series)} rows", f"{len(rows)} rows", f"from {name}")
        refresh(store, action)
    gone = len(set(state.series) - set(rows))
    return [f"{name}: replaces {gone} of the {len(state.series)} rows that action {action} had"] if gone else []


def attach_series(
    store: Store, action: int, rows: Sequence[Series], name: str, who: str, revision: int | None = None
) -> list[str]:
    """Give one action its series or positions. Return notes on the rows that were replaced or left out."""
    with editing(store, action, revision) as case:
        event = case.report.event
        codes = {product.code for product in event.products}
        unnamed = not (event.isin or codes)
        own = [
            row
            for row in rows
            if _is_for(event, row) or unnamed or not ((row.isin and event.isin) or (row.product and codes))
        ]
        if rows and not own:
            raise ExdateError(
                f"{name}: no row is for this action's products ({', '.join(sorted(codes)) or event.isin})"
            )
        notes = _attach(store, case.report.id, own, [], name, who)
    others = len(rows) - len(own)
    return notes + [f"{name}: {others} of {len(rows)} rows are for other products"] * bool(others)


def share_out_series(store: Store, rows: Sequence[Series], name: str, who: str, as_of: date | None = None) -> list[str]:
    """Give each action the rows of its products, to pass through earlier actions first. Return notes, likewise."""
    by_key: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        by_key.setdefault(f"code:{row.product}" if row.product else f"isin:{row.isin}", []).append(index)
    matched: set[int] = set()
    notes: list[str] = []
    with store.transaction():
        passed: dict[int, list[tuple[int, str | None]]] = {}
        order = (
            "SELECT id, event FROM actions WHERE merged_into IS NULL AND status != 'rejected' "
            "ORDER BY day IS NULL, day, id"
        )
        for action, stored in store.all(order):
            event = Event.model_validate_json(stored)
            if as_of and is_past(event, as_of):
                continue
            dated = window(event) is not None
            keys = [f"isin:{event.isin}", *(f"code:{product.code}" for product in event.products)]
            indexes = (
                sorted({index for key in keys for index in by_key.get(key, ())}) if event.isin or event.products else []
            )
            indexes = [index for index in indexes if index in passed or _is_for(event, rows[index])]
            if not indexes:
                continue
            follows = sorted(
                {
                    earlier
                    for index in indexes
                    for earlier, exchange in passed.get(index, ())
                    if exchange == event.exchange
                }
            )
            notes += _attach(store, action, [rows[index] for index in indexes], follows if dated else [], name, who)
            matched.update(indexes)
            for index in indexes if dated else ():
                passed.setdefault(index, []).append((action, event.exchange))
            for product in event.products:
                if product.new_code:
                    by_key.setdefault(f"code:{product.new_code}", []).extend(by_key.get(f"code:{product.code}", ()))
    left = len(rows) - len(matched)
    return notes + [f"{name}: {left} of {len(rows)} rows match no action"] * bool(left)
