"""The differences that the morning's check has found, kept until they are settled."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ....model import ExdateError
from ...desk.store import NotFoundError, Store

COLUMNS = "account, product, series, field, expected, found, cause, action, detail"
LARGEST_ID = 2**63 - 1


@dataclass(frozen=True, slots=True)
class Break:
    id: int
    as_of: date
    account: str | None
    product: str | None
    series: str
    field: str
    """Product, strike, version, size, quantity, isin, currency or kind; or adjustment, where that is not known."""
    expected: str | None
    found: str | None
    cause: str
    action: int | None = None
    detail: str | None = None
    """What the cause alone does not say."""

    @property
    def identity(self) -> tuple[str | None, ...]:
        """A break with other figures is another break, whatever was said of the first."""
        return self.account, self.product, self.series, self.field, self.expected, self.found


def open_breaks(store: Store, limit: int = -1) -> list[Break]:
    """The latest day's come first."""
    rows = store.all(
        f"SELECT id, as_of, {COLUMNS} FROM breaks WHERE state = 'open' ORDER BY as_of DESC, id LIMIT ?", limit
    )
    return [Break(row[0], date.fromisoformat(row[1]), *row[2:]) for row in rows]


def count_open(store: Store) -> int:
    return store.column("SELECT count(*) FROM breaks WHERE state = 'open'")[0]


def settle_breaks(store: Store, ids: Sequence[int], who: str, why: str) -> None:
    """All of them or none."""
    if not why.strip():
        raise ExdateError("say why the break is settled, with -m")
    if not ids:
        raise ExdateError("choose the breaks to settle")
    with store.transaction():
        for number in dict.fromkeys(ids):
            row = store.one("SELECT * FROM breaks WHERE id = ?", number) if 0 < number <= LARGEST_ID else None
            if row is None:
                raise NotFoundError(f"there is no break {number}: see `exdate breaks`")
            if row["state"] != "open":
                raise ExdateError(f"break {number} is {'settled' if row['state'] == 'settled' else 'cleared'} already")
            store.run("UPDATE breaks SET state = 'settled' WHERE id = ?", number)
            place = ", ".join(filter(None, (row["account"], row["product"], row["series"], row["field"])))
            what = f"break {number} of {row['as_of']}: {place}"
            store.record(row["action"], who, "settled", what, row["expected"], row["found"], why.strip())


def keep_breaks(store: Store, as_of: date, found: Iterable[Break]) -> tuple[list[Break], int, int]:
    """Make these the day's breaks. Return the open ones, how many a person had settled, and how many are gone."""
    day, still_open, settled = as_of.isoformat(), list[Break](), 0
    with store.transaction():
        known: dict[tuple[str | None, ...], list[tuple[int, str]]] = {}
        for row in store.all(f"SELECT id, state, {COLUMNS} FROM breaks WHERE as_of = ? ORDER BY id DESC", day):
            known.setdefault(tuple(row[2:8]), []).append((row["id"], row["state"]))
        for one in found:
            reasons = (one.cause, one.action, one.detail)
            number, state = earlier.pop() if (earlier := known.get(one.identity)) else (0, "open")
            if state == "settled":
                settled += 1
                continue
            if number:
                update = "UPDATE breaks SET state = 'open', cause = ?, action = ?, detail = ? WHERE id = ?"
                store.run(update, *reasons, number)
            else:
                insert = f"INSERT INTO breaks (as_of, {COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
                number = store.run(insert, day, *one.identity, *reasons)
            still_open.append(replace(one, id=number))
        gone = [number for rest in known.values() for number, state in rest if state == "open"]
        for number in gone:
            store.run("UPDATE breaks SET state = 'gone' WHERE id = ?", number)
    return still_open, settled, len(gone)
