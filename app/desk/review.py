"""What people do to an action: correct it, give it prices and series, approve or reject it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Literal

from ...adjust.rules import check_overrides
from ...model import Approval, Close, Event, ExdateError, Inputs, Series
from .cases import Case, Correction, Decision, load_case, save_state, state_of, stored_close
from .fields import changed_event, changed_inputs, flatten, is_input, parse_value, text_of
from .linking import new_action
from .refreshing import refresh
from .store import ConflictError, Store, now


@contextmanager
def editing(store: Store, action: int, revision: int | None) -> Iterator[Case]:
    """`revision` is the one that the person saw; None edits whatever is current."""
    with store.transaction():
        case = load_case(store, action)
        if revision is not None and (revision != case.revision or action != case.report.id):
            last = store.one("SELECT * FROM history WHERE action = ? ORDER BY id DESC LIMIT 1", case.report.id)
            change = f" (last: {last['who']}, {last['what']} {last['field'] or ''})".replace(" )", ")") if last else ""
            raise ConflictError(
                f"Action {action} changed since you opened it{change}. Nothing was saved: reload it and try again."
            )
        yield case


def set_fields(
    store: Store, action: int, texts: dict[str, str], who: str, why: str = "", revision: int | None = None
) -> Case:
    """Setting a field to the value that it has confirms it, which settles the doubts about it."""
    with editing(store, action, revision) as case:
        action, state = case.report.id, case.state
        texts = {_with_upper_code(path): text for path, text in texts.items()}
        values = [(path, parse_value(Inputs if is_input(path) else Event, path, text)) for path, text in texts.items()]
        read = flatten(case.merged.event)
        added = tuple(
            Correction(field=path, value=value, read_as=text_of(read.get(path)), made_on=action)
            for path, value in values
            if not is_input(path)
        )
        event = changed_event(case.report.event, [(correction.field, correction.value) for correction in added])
        inputs = changed_inputs(state.inputs or Inputs(), [(path, value) for path, value in values if is_input(path)])
        before = flatten(case.report.event) | flatten(state.inputs or Inputs())
        after = flatten(event) | flatten(inputs)
        for path, _ in values:
            old, new = (text_of(side.get(path)) or _row_text(side, path) for side in (before, after))
            store.record(action, who, "confirmed" if old == new else "set", path, old, new, why)
        save_state(
            store, action, state.model_copy(update={"corrections": (*state.corrections, *added), "inputs": inputs})
        )
        changed = refresh(store, action)
        impossible = [
            f for f in changed.report.findings if f.code == "impossible_input" and f not in case.report.findings
        ]
        if impossible:
            raise ExdateError(impossible[0].message)
    return changed


def _with_upper_code(path: str) -> str:
    group, *steps = path.strip().split(".")
    return ".".join((group, steps[0].upper(), *steps[1:])) if group == "products" and steps else path.strip()


def _row_text(flat: dict[str, object], path: str) -> str | None:
    return (
        ", ".join(
            f"{key[len(path) + 1 :]}={text_of(value)}" for key, value in flat.items() if key.startswith(f"{path}.")
        )
        or None
    )


def enter_by_hand(store: Store, notice: int | None, texts: dict[str, str], who: str) -> int:
    """Start an action for a file that could not be read, or for none."""
    with store.transaction():
        if notice is not None and not store.one("SELECT 1 FROM notices WHERE id = ? AND action IS NULL", notice):
            raise ExdateError(f"file {notice} is not among those that `exdate files` lists")
        action = new_action(store)
        store.run("UPDATE notices SET action = ?, first_action = ? WHERE id = ?", action, action, notice)
        store.record(action, who, "entered by hand")
        set_fields(store, action, texts, who)
    return action


def decide(
    store: Store,
    action: int,
    kind: Literal["approved", "rejected"],
    who: str,
    comment: str = "",
    revision: int | None = None,
) -> Case:
    with editing(store, action, revision) as case:
        report = case.report
        if not comment.strip() and (kind == "rejected" or report.findings):
            reason = (
                "a rejection needs a comment"
                if kind == "rejected"
                else "findings are open: settle them, or say in a comment why they are acceptable"
            )
            raise ExdateError(f"action {report.id}: {reason}")
        decision = Decision(kind=kind, signed=Approval(by=who, at=now(), comment=comment.strip()), digest=case.digest)
        save_state(store, report.id, case.state.model_copy(update={"decision": decision}))
        store.record(report.id, who, kind, "status", report.status, kind, comment)
        case = refresh(store, report.id)
        if kind == "approved":
            store.run("INSERT INTO approvals (action, report) VALUES (?, ?)", report.id, case.report.model_dump_json())
    return case


def add_prices(store: Store, closes: Sequence[Close], name: str, who: str) -> None:
    with store.transaction():
        for close in closes:
            key = (close.isin, close.date.isoformat())
            old = stored_close(store, close.isin, close.date)
            if old == close:
                continue
            store.run("INSERT OR REPLACE INTO prices VALUES (?, ?, ?, ?)", *key, f"{close.close:f}", close.currency)
            users = (
                "SELECT id FROM actions WHERE merged_into IS NULL AND id IN (SELECT action FROM keys "
                "WHERE key IN (?, ?)) AND ? IN (last_cum_date, effective_date)"
            )
            for action in store.column(users, f"isin:{close.isin}", f"priced:{close.isin}", key[1]):
                store.record(
                    action, who, "price", " ".join(key), old and f"{old.close:f}", f"{close.close:f}", f"from {name}"
                )
                refresh(store, action)


def _attach(store: Store, action: int, rows: Sequence[Series], follows: list[int], name: str, who: str) -> None:
    state, listed = state_of(store, action), str(follows)
    if state.series != tuple(rows) or store.column("SELECT follows FROM actions WHERE id = ?", action) != [listed]:
        save_state(store, action, state.model_copy(update={"series": tuple(rows)}))
        store.run("UPDATE actions SET follows = ? WHERE id = ?", listed, action)
        store.record(action, who, "series", None, f"{len(state.series)} rows", f"{len(rows)} rows", f"from {name}")
        refresh(store, action)


def attach_series(
    store: Store, action: int, rows: Sequence[Series], name: str, who: str, revision: int | None = None
) -> int:
    """Give one action its series or positions, and return how many rows are for other shares."""
    with editing(store, action, revision) as case:
        event = case.report.event
        codes = {product.code for product in event.products}
        own = [
            row
            for row in rows
            if row.product in codes or (row.isin == event.isin if row.isin else not (row.product and codes))
        ]
        if rows and not own:
            raise ExdateError(
                f"{name}: no row is for this action's products ({', '.join(sorted(codes)) or event.isin})"
            )
        _attach(store, case.report.id, own, [], name, who)
    return len(rows) - len(own)


def share_out_series(store: Store, rows: Sequence[Series], name: str, who: str, as_of: date | None = None) -> int:
    """Give each action the rows of its products, to pass through earlier actions first. Return how many fit none."""
    by_key: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        by_key.setdefault(f"code:{row.product}" if row.product else f"isin:{row.isin}", []).append(index)
    matched: set[int] = set()
    with store.transaction():
        passed: dict[int, list[tuple[int, str | None]]] = {}
        order = (
            "SELECT id, event FROM actions WHERE merged_into IS NULL AND status != 'rejected' "
            "AND (day IS NULL OR day >= ?) ORDER BY day IS NULL, day, id"
        )
        for action, stored in store.all(order, text_of(as_of) or ""):
            event = Event.model_validate_json(stored)
            keys = [f"isin:{event.isin}", *(f"code:{product.code}" for product in event.products)]
            indexes = (
                sorted({index for key in keys for index in by_key.get(key, ())}) if event.isin or event.products else []
            )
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
            _attach(store, action, [rows[index] for index in indexes], follows if event.day else [], name, who)
            matched.update(indexes)
            for index in indexes if event.day else ():
                passed.setdefault(index, []).append((action, event.exchange))
            for product in event.products:
                if product.new_code:
                    by_key.setdefault(f"code:{product.new_code}", []).extend(by_key.get(f"code:{product.code}", ()))
    return len(rows) - len(matched)


def configure(store: Store, settings: dict[str, str], who: str) -> None:
    """`firm`, and `rule.NAME` for a rule that holds for the whole desk. An empty value removes a setting."""
    check_overrides({name[5:]: value for name, value in settings.items() if name.startswith("rule.") and value})
    with store.transaction():
        for name, value in settings.items():
            store.record(None, who, "setting", name, store.settings().get(name), value or None)
            store.run("DELETE FROM settings WHERE name = ?", name)
            if value:
                store.run("INSERT INTO settings VALUES (?, ?)", name, value)
        store.run("UPDATE actions SET report_due = 1")
        if settings.keys() - {"firm"}:
            for action in store.column("SELECT id FROM actions WHERE merged_into IS NULL"):
                refresh(store, action, spread=False)
