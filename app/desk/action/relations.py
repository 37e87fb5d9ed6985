"""Whether two events are one corporate action, may be, or are two exchanges' views of one."""

import re
import unicodedata
from datetime import date, timedelta
from typing import Literal, NamedTuple

from ....model import SIDE_ACTIONS, Event
from ..store import Store
from .fields import flatten, text_of
from .pricing import other_shares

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


def name_key(company: str | None) -> str:
    words = re.findall(
        r"[a-z0-9]+",
        unicodedata.normalize("NFKD", (company or "").casefold()).encode("ascii", "ignore").decode().replace(".", ""),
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
    name = {f"name:{name_key(event.company)[:10]}"} if event.company else set()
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


def _identity(one: Event, other: Event) -> tuple[bool, bool, bool]:
    """Whether the two are surely on one share, whether they may be, and whether their names are alike."""
    names = sorted((name_key(one.company), name_key(other.company)), key=len)
    named_alike = bool(names[0]) and names[1].startswith(names[0])
    if _isins(one) and _isins(other):
        certain = bool(_isins(one) & _isins(other))
        return certain, certain, named_alike
    shares_code = not {p.code for p in one.products}.isdisjoint(p.code for p in other.products)
    return named_alike and shares_code, named_alike or shares_code, named_alike


def _other_kind(one: Event, other: Event) -> bool:
    return bool(_main(one) and _main(other) and not _main(one) & _main(other))


def why_not_one(one: Event, other: Event) -> str | None:
    """What speaks against a link by hand."""
    identified = all(event.company or event.isin or event.products for event in (one, other))
    if identified and not _identity(one, other)[1]:
        names = (" ".join(filter(None, (event.company, event.isin))) or "an unnamed share" for event in (one, other))
        return f"they are on different shares ({' and '.join(names)})"
    return f"they are different kinds of action ({one.title}; {other.title})" if _other_kind(one, other) else None


def _same_result(one: Event, other: Event) -> bool:
    """A bonus gives the same ratio each year; only with the same close is an equal ratio evidence."""
    a, b = one.published, other.published
    return bool(a.ratio and a.cum_price) and (a.ratio, a.cum_price) == (b.ratio, b.cum_price)


def relation(one: Event, other: Event) -> Relation | None:
    """A cited number or an equal ratio is a hint. It never outweighs another share, kind of action or date."""
    certain, possible, named_alike = _identity(one, other)
    refers = one.notice_number in _numbers(other) or other.notice_number in _numbers(one)
    refers |= _amends(one) and _amends(other) and not set(one.references).isdisjoint(other.references)
    if not possible:
        return None
    apart = abs((one.day - other.day).days) if one.day and other.day else None
    if _other_kind(one, other):  # A correction may change the kind, and then both must not apply.
        return "proposed" if refers and _amends(one, other) and one.exchange == other.exchange else None
    markets = {event.market for event in (one, other) if event.market}
    if len({event.exchange for event in (one, other) if event.exchange}) > 1 or len(markets) > 1:
        return "other_exchange" if apart is not None and apart <= 14 and (certain or named_alike) else None
    same_ratio = one.published.ratio is not None and one.published.ratio == other.published.ratio
    earlier, later = sorted((one, other), key=_order)
    if apart is None:
        found = _undated(earlier, later, certain=certain, refers=refers or (named_alike and _same_result(one, other)))
    elif apart <= (0 if one.effective_date and other.effective_date else RESULT_DAYS):
        found = "same" if certain or refers or (named_alike and same_ratio) else "proposed"
    else:
        found = _on_other_days(earlier, later, apart, refers=refers)
    return "proposed" if found == "same" and one.exchange != other.exchange else found


def _order(event: Event) -> date:
    return event.issue_date or event.day or date.min


def _amends(*events: Event) -> bool:
    return any(event.stage in ("update", "cancellation") for event in events)


def agree(one: Event, other: Event) -> bool:
    ratios = {event.published.ratio for event in (one, other)} - {None}
    return all(path == "effective_date" for path, _, _ in disagreements(one, other)) and len(ratios) < 2


def _was_over(earlier: Event, later: Event) -> bool:
    """The one action had taken effect when the other's notice was issued."""
    took_effect = earlier.effective_date or (earlier.page_date if earlier.stage == "final" else None)
    return bool(took_effect) and (_order(later) - took_effect).days > RESULT_DAYS


def _undated(earlier: Event, later: Event, *, certain: bool, refers: bool) -> Relation | None:
    agrees, over = agree(earlier, later), _was_over(earlier, later)
    if refers:
        return "same" if (agrees or _amends(later)) and not over else "proposed"
    if over and (earlier.stage, later.stage) == ("final", "announcement"):
        return None
    return "proposed" if agrees or (_amends(earlier, later) and certain) else None


def _on_other_days(earlier: Event, later: Event, apart: int, *, refers: bool) -> Relation | None:
    """Only a notice that says it amends the other, and comes in time, moves its date without a question."""
    agrees, amends = agree(earlier, later), _amends(earlier, later)
    if _was_over(earlier, later):
        # It may be a postponement that came late, unless the later action has an announcement of its own.
        only_cites = _amends(later) and set(later.references) <= _numbers(earlier)
        unconfirmed = earlier.stage not in ("final", "cancellation") and agrees and apart <= MOVED_DAYS
        return "proposed" if unconfirmed or (only_cites and (refers or apart <= MOVED_DAYS)) else None
    if refers and _amends(later) and later.issue_date:
        moves = later.stage == "cancellation" and earlier.effective_date and later.effective_date and not agrees
        return "proposed" if moves else "same"  # A cancellation with other terms and date may cite the wrong notice.
    if refers and not (earlier.effective_date and later.effective_date):
        return "same" if agrees else "proposed"
    if earlier.issue_date and later.issue_date and earlier.issue_date != later.issue_date:
        return "proposed" if agrees or apart <= MOVED_DAYS else None  # It may move the other without saying so.
    dated_by_page = any(not event.effective_date and event.stage != "final" for event in (earlier, later))
    near = apart <= (UPDATED_DAYS if amends or dated_by_page else MOVED_DAYS)
    return "proposed" if (agrees and (near or refers)) or (apart <= MOVED_DAYS and (amends or refers)) else None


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
