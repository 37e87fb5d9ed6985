"""What the desk knows of products and shares, from approved notices and from the standing book."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from sqlite3 import Row
from typing import NamedTuple

from ....model import OFFERS, OPTION_KINDS, Event, Product, Series
from ..store import Store
from .relations import name_key

RELEVANT = timedelta(400)
"""Further from an action's day, a code or a name may have had another ISIN."""
SOURCE = "coalesce('action ' || action, 'the book of ' || day) AS source"


class Instrument(NamedTuple):
    code: str | None
    exchange: str | None
    isin: str | None
    company: str | None
    kind: str | None
    currency: str | None
    decimals: int | None
    former: str | None
    name_key: str | None
    day: str | None
    action: int | None


COLUMNS = ", ".join(Instrument._fields)


def instruments(store: Store, search: str = "", limit: int = -1) -> list[Row]:
    return store.all(
        f"SELECT code, exchange, isin, company, kind, currency, decimals, {SOURCE} FROM instruments WHERE "
        "instr(lower(printf('%s %s %s', code, isin, company)), lower(?)) ORDER BY code IS NULL, code, day LIMIT ?",
        search.strip(),
        limit,
    )


def _add(store: Store, rows: Iterable[Instrument]) -> None:
    for row in rows:
        store.run(f"INSERT INTO instruments ({COLUMNS}) VALUES ({', '.join('?' * len(row))})", *row)


def _pupils(store: Store, rows: Iterable[Instrument], since: date = date.min) -> list[int]:
    """The undecided actions that these rows may say something of."""
    keys = {
        key for row in rows for key in (f"code:{row.code}", f"isin:{row.isin}", f"name:{(row.name_key or '')[:10]}")
    }
    sql = (
        "SELECT action FROM keys JOIN actions ON id = action "
        "WHERE key = ? AND status != 'approved' AND (keys.day = '' OR keys.day >= ?)"
    )
    return sorted({action for key in keys for action in store.column(sql, key, str(since))})


def _taught_by(action: int, event: Event, currency: str | None) -> Iterator[Instrument]:
    day, renamed = event.day or event.issue_date, event.terms.new_name
    replaced = event.method == "basket" or bool(OFFERS.intersection(event.actions))
    for product in event.products or (None,):
        old = Instrument(
            *(product and product.code, event.exchange, _underlying(event, product), event.company),
            *(product and product.kind, currency, event.published.strike_places, None),
            *(name_key(event.company) or None, day and str(day), action),
        )
        yield old
        isin, code = (product and product.new_underlying_isin) or event.terms.new_isin, product and product.new_code
        if replaced:  # The contracts go on with another underlying, of which the ISIN at most is known.
            unknown = dict.fromkeys(("company", "name_key", "currency", "decimals"))
            yield old._replace(code=code or old.code, isin=isin, former=old.isin, **unknown)
        elif isin or code or renamed:
            company = renamed or old.company
            moved = old._replace(code=code or old.code, company=company, name_key=name_key(company) or None)
            yield moved._replace(isin=isin, former=old.isin) if isin and isin != old.isin else moved


def _underlying(event: Event, product: Product | None) -> str | None:
    """A dividend future's own underlying is an index, but its notices go by the share."""
    own = product and product.kind != "dividend_future" and product.underlying_isin
    return own or event.isin


def learn_from_action(store: Store, action: int, event: Event | None, currency: str | None) -> list[int]:
    """`event` is the approved one, without what was inferred, or None. Return the actions to derive again."""
    stored = store.all(f"SELECT {COLUMNS} FROM instruments WHERE action = ?", action)
    named = event is not None and event.stage != "cancellation" and bool(event.isin or event.products)
    old, new = {Instrument(*row) for row in stored}, set(_taught_by(action, event, currency) if event and named else ())
    if old == new:
        return []
    store.run("DELETE FROM instruments WHERE action = ?", action)
    _add(store, sorted(new, key=str))
    return [other for other in _pupils(store, old ^ new) if other != action]


def learn_from_book(store: Store, rows: Iterable[Series], as_of: date) -> None:
    """What a book says of a code replaces what earlier books did."""
    from .refreshing import refresh  # It stands on this module.

    said: dict[str, set[Instrument]] = {}
    for row in rows:
        if row.product and row.exchange in (None, "eurex", "euronext"):
            kind = "option" if row.kind in OPTION_KINDS else row.kind
            places = row.decimals if row.kind == "option" or (row.strike and not row.kind) else None
            values = (row.product, row.exchange, row.isin, None, kind, row.currency, places, None, None)
            said.setdefault(row.product, set()).add(Instrument(*values, str(as_of), None))
    same_day = store.all(f"SELECT {COLUMNS} FROM instruments WHERE day = ? AND action IS NULL", str(as_of))
    changed = {Instrument(*row) for row in same_day if row["code"] not in said}
    for row in changed:  # The book that said so is replaced.
        store.run("DELETE FROM instruments WHERE code = ? AND action IS NULL", row.code)
    for code, new in said.items():
        sql = f"SELECT {COLUMNS} FROM instruments WHERE code = ? AND action IS NULL"
        old = [Instrument(*row) for row in store.all(sql, code)]
        if all((row.day or "") <= str(as_of) for row in old):
            store.run("DELETE FROM instruments WHERE code = ? AND action IS NULL", code)
            _add(store, sorted(new, key=str))
            changed |= new ^ {row._replace(day=str(as_of)) for row in old}
    for action in _pupils(store, changed, max(as_of, date.min + RELEVANT) - RELEVANT):
        refresh(store, action, spread=False)
