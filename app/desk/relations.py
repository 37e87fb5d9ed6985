"""Whether two events are one corporate action, may be, or are two exchanges' views of one."""

import re
import unicodedata
from datetime import date, timedelta
from typing import Literal, NamedTuple

from ...model import SIDE_ACTIONS, Event
from .fields import flatten, text_of
from .pricing import other_shares
from .store import Store

Relation = Literal["same", "proposed", "other_exchange"]
RESULT_DAYS = 4
"""A result appears on the last cum day or the effective date, with at most a long weekend between."""
MOVED_DAYS = 60
UPDATED_DAYS = 400
NEAREST = 12
NO_DAY = ""
COMPARED = (
    "effective_date",
    "terms.special_dividend",
    "terms.ordinary_dividend",
    "terms.capital_repayment",
    "terms.subscription_price",
    "terms.cash_per_share",
    "terms.currency",
    "terms.new_isin",
)


class Neighbour(NamedTuple):
    id: int
    relation: Relation
    event: Event


def _name(event: Event) -> str:
    words = re.findall(
        r"[a-z0-9]+",
        unicodedata.normalize("NFKD", (event.company or "").casefold())
        .encode("ascii", "ignore")
        .decode()
        .replace(".", ""),
    )
    while len(words) > 1 and words[-1] in ("ag", "se", "sa", "nv", "plc", "spa", "oyj", "ab", "asa", "ltd", "inc"):
        words.pop()
    return "".join(words)


def _numbers(event: Event) -> set[str]:
    return {number for number in (event.notice_number, *event.references) if number}


def _isins(event: Event) -> set[str]:
    return {isin for isin in (event.isin, event.terms.new_isin if "isin_change" in event.actions else None) if isin}


def _day(event: Event) -> date | None:
    return event.day or event.issue_date


def keys_of(event: Event) -> set[str]:
    """What a related event would share with this one."""
    codes = {f"code:{product.code}" for product in event.products}
    name = {f"name:{_name(event)[:10]}"} if event.company else set()
    return (
        codes | name | {f"isin:{isin}" for isin in _isins(event)} | {f"number:{number}" for number in _numbers(event)}
    )


def index_action(store: Store, action: int, events: list[Event]) -> None:
    store.run("DELETE FROM keys WHERE action = ?", action)
    keys = {(key, text_of(_day(event)) or NO_DAY) for event in events for key in keys_of(event)}
    for key, day in keys | {(f"priced:{isin}", NO_DAY) for isin in other_shares(events[0])}:
        store.run("INSERT INTO keys VALUES (?, ?, ?)", key, day, action)


def candidates(store: Store, event: Event) -> list[int]:
    """The actions that share a key, nearest in time; a bounded number, so that a large desk stays quick."""
    day = _day(event)
    found: set[int] = set()
    for key in keys_of(event):
        if day is None or key.startswith("number:") or not date.min.year + 2 < day.year < date.max.year - 2:
            found.update(
                store.column("SELECT action FROM keys WHERE key = ? ORDER BY day DESC LIMIT ?", key, 2 * NEAREST)
            )
            continue
        earliest, latest = (str(day + timedelta(sign * UPDATED_DAYS)) for sign in (-1, 1))
        for low, high, order in ((earliest, str(day), "DESC"), (str(day), latest, "ASC"), (NO_DAY, NO_DAY, "ASC")):
            sql = f"SELECT action FROM keys WHERE key = ? AND day BETWEEN ? AND ? ORDER BY day {order} LIMIT ?"
            found.update(store.column(sql, key, low, high, NEAREST))
    return sorted(found)


def _main(event: Event) -> set[str]:
    alike = {"merger": "takeover", "capital_repayment": "special_dividend", "bonus_issue": "stock_split"}
    actions = {alike.get(action, action) for action in event.actions} - {"other"}
    return (actions - SIDE_ACTIONS) or actions


def disagreements(one: Event, other: Event) -> list[tuple[str, str | None, str | None]]:
    """The terms that both events state, and state differently."""
    a, b = flatten(one), flatten(other)
    found = [
        (path, text_of(a[path]), text_of(b[path]))
        for path in COMPARED
        if path in a and path in b and a[path] != b[path]
    ]
    x, y = one.terms, other.terms
    if (
        x.old_shares
        and x.new_shares
        and y.old_shares
        and y.new_shares
        and x.old_shares * y.new_shares != x.new_shares * y.old_shares
    ):
        found.append(
            ("terms.new_shares", f"{x.new_shares:f} for {x.old_shares:f}", f"{y.new_shares:f} for {y.old_shares:f}")
        )
    return found


def relation(one: Event, other: Event) -> Relation | None:
    names = sorted((_name(one), _name(other)), key=len)
    named_alike = bool(names[0]) and names[1].startswith(names[0])
    shares_code = not {p.code for p in one.products}.isdisjoint(p.code for p in other.products)
    if _isins(one) and _isins(other):
        certain = possible = bool(_isins(one) & _isins(other))
    else:
        certain, possible = named_alike and shares_code, named_alike or shares_code
    if not possible or (_main(one) and _main(other) and not _main(one) & _main(other)):
        return None
    days = [day for day in (one.day, other.day) if day]
    apart = abs((days[0] - days[1]).days) if len(days) == 2 else None
    markets = {event.market for event in (one, other) if event.market}
    if len({event.exchange for event in (one, other) if event.exchange}) > 1 or len(markets) > 1:
        return "other_exchange" if apart is not None and apart <= 14 and (certain or named_alike) else None
    ratios = {event.published.ratio for event in (one, other)}
    same_ratio = len(ratios) == 1 and None not in ratios and len(f"{one.published.ratio:f}".rstrip("0")) > 6
    same_day = apart is not None and apart <= (0 if one.effective_date and other.effective_date else RESULT_DAYS)
    refers = one.notice_number in _numbers(other) or other.notice_number in _numbers(one)
    if one.exchange == other.exchange and (refers or (certain and same_day) or (named_alike and same_ratio)):
        return "same"
    if same_day or refers:
        return "proposed"
    amends = not {one.stage, other.stage}.isdisjoint(("update", "cancellation"))
    agrees = all(path == "effective_date" for path, _, _ in disagreements(one, other)) and len(ratios - {None}) < 2
    if apart is None:
        return "proposed" if agrees or (amends and certain) else None
    return (
        "proposed"
        if (amends and apart <= UPDATED_DAYS and (agrees or apart <= MOVED_DAYS)) or (agrees and apart <= MOVED_DAYS)
        else None
    )


def are_separated(store: Store, one: int, other: int) -> bool:
    return store.one("SELECT 1 FROM separations WHERE one = ? AND other = ?", *sorted((one, other))) is not None


def neighbours(store: Store, action: int, event: Event) -> list[Neighbour]:
    """Actions that may be this one, or are its counterpart at the other exchange."""
    found = []
    for other in candidates(store, event):
        row = store.one(
            "SELECT event FROM actions WHERE id = ? AND id != ? AND status != 'rejected' AND merged_into IS NULL",
            other,
            action,
        )
        theirs = Event.model_validate_json(row["event"]) if row else None
        if theirs and (kind := relation(event, theirs)) and not are_separated(store, action, other):
            found.append(Neighbour(other, "proposed" if kind == "same" else kind, theirs))
    return found
