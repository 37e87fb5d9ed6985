"""Who changed an action, and what against its notices. Under four eyes none of them approves it."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from ..action.cases import Case
from ..action.effects import AFFECTED
from ..action.fields import flatten, is_input, text_of
from ..action.pricing import wanted_closes
from ..queries import history
from ..store import DeniedError, Store, folded

SETTING = "four_eyes"
MAKING = {
    **dict.fromkeys(("set", "confirmed", "undone", "entered by hand"), "values"),
    AFFECTED: "figures or findings",
    "price": "prices",
    "series": "series",
    **dict.fromkeys(("linked", "unlinked", "marked as separate"), "links"),
    **dict.fromkeys(("dismissed", "answered", "restored"), "findings"),
}
"""The entries of the history that make their author a maker, each with what it changes."""
SHOWN_AS_RECORDED = ("entered by hand", "uploaded", AFFECTED, "series", "linked", "unlinked", "marked as separate")


class Change(NamedTuple):
    what: str
    """A field's path, or the kind of change."""
    notice: str | None
    now: str | None
    who: str
    why: str | None = None


def is_on(store: Store) -> bool:
    return SETTING in store.settings()


def _closes(store: Store, case: Case) -> Iterator[Change]:
    """A close may have come before the action did, and then it is not in the action's history."""
    for isin, day in wanted_closes(case.report.event):
        for row in store.all("SELECT * FROM prices WHERE isin = ? AND day = ?", isin, str(day)):
            value = f"{row['currency'] or ''} {row['close']}".strip()
            yield Change(f"close of {isin} on {day}", None, value, row["who"] or "", "from a price file")


def _made(store: Store, case: Case) -> Iterator[tuple[str, str]]:
    making = MAKING | ({"uploaded": "notices"} if case.merged.steps[1:] else {})  # One notice may amend another.
    yield from ((row["who"], making[row["what"]]) for row in history(store, case.report.id) if row["what"] in making)
    yield from ((close.who, "prices") for close in _closes(store, case))
    for entry in case.settled:
        if entry.how == "learned" and not entry.checked:
            yield entry.by, "findings"
    yield from ((change.who, "inferred values") for change in _from_books(store, case))


def _from_books(store: Store, case: Case) -> Iterator[Change]:
    event = case.report.event
    sql = (
        "SELECT DISTINCT who FROM books JOIN instruments ON day = as_of AND action IS NULL "
        "WHERE NOT replaced AND (isin = ? OR code IN (SELECT value FROM json_each(?)))"
    )
    for one in case.inferences:
        if one.source.endswith("the book"):
            for who in store.column(sql, event.isin, json.dumps([product.code for product in event.products])):
                yield Change(one.field, None, one.value, who, "inferred from the book")


def why_not(store: Store, case: Case, who: str) -> str | None:
    """What keeps this person from approving the action."""
    if not is_on(store):
        return None
    made = dict.fromkeys(what for name, what in _made(store, case) if folded(name) == folded(who))
    if not made:
        return None
    return f"four eyes: {who} changed the {' and '.join(made)} of action {case.report.id}, so another must approve it"


def require_checker(store: Store, case: Case, who: str) -> None:
    if reason := why_not(store, case, who):
        raise DeniedError(reason)


def changes(store: Store, case: Case) -> list[Change]:
    """All that people added to what the notices say, as it stands."""
    rows = history(store, case.report.id)
    last = {row["field"]: row for row in rows if row["what"] in ("set", "confirmed")}
    read, final = flatten(case.merged.event), flatten(case.report.event)
    typed = flatten(case.state.inputs_on(case.report.event.last_cum_date))
    found = []
    for path in dict.fromkeys((*case.report.corrected, *filter(is_input, last))):
        row = last.get(path)
        now = text_of((typed if is_input(path) else final).get(path))
        whole = [key for key in (*read, *final, *typed) if key.startswith(f"{path}.")]
        if is_input(path) and now is None and not whole:
            continue
        old, now = (row["old"], row["new"]) if row and whole else (text_of(read.get(path)), now)
        found.append(Change(path, old, now, row["who"] if row else "exdate", row["why"] if row else None))
    found += (*_closes(store, case), *_from_books(store, case))
    found += [Change(f"finding {one.how}", one.finding.message, None, one.by, one.why) for one in case.settled]
    recorded = (row for row in rows if row["what"] in SHOWN_AS_RECORDED and row["who"] != "exdate")
    return found + [
        Change(row["field"] or row["what"], row["old"], row["new"], row["who"], row["why"]) for row in recorded
    ]
