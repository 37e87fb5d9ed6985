"""Put each notice into its corporate action, and let people link and separate actions."""

from ...model import Event, ExdateError
from .cases import State, live_id, notices_of, save_state, state_of
from .refreshing import refresh
from .relations import are_separated, candidates, relation
from .store import Store


def new_action(store: Store) -> int:
    return store.run("INSERT INTO actions DEFAULT VALUES")


def file_notice(store: Store, notice: int, name: str, event: Event, fingerprint: str, action: int | None = None) -> int:
    """A notice that surely belongs to several actions shows that they are one."""
    matches = [] if action is None else [action]
    for other in candidates(store, event) if action is None else ():
        notices = notices_of(store, other)
        if any(known.fingerprint == fingerprint for known in notices):
            matches = [other]
            break
        stored = store.column("SELECT event FROM actions WHERE id = ?", other)[0]
        events = [Event.model_validate_json(stored), *(known.event for known in notices if len(notices) > 1)]
        if any(relation(event, known) == "same" for known in events):
            matches.append(other)
    action = matches[0] if matches else new_action(store)
    store.run("UPDATE notices SET action = ?, first_action = ? WHERE id = ?", action, action, notice)
    store.record(action, "exdate", "notice added", new=name, why=event.stage)
    for other in matches[1:]:
        if not are_separated(store, action, other):
            absorb(store, action, other, "exdate", f"{name} belongs to both")
    refresh(store, action)
    return action


def absorb(store: Store, action: int, other: int, who: str, why: str) -> None:
    """The other action's row keeps its state, so that undoing the link gives it back."""
    ours, theirs = state_of(store, action), state_of(store, other)
    inputs = ours.inputs or theirs.inputs
    if ours.inputs and theirs.inputs:
        inputs = theirs.inputs.model_copy(update={name: value for name, value in ours.inputs if value})
    state = State(
        corrections=(*theirs.corrections, *ours.corrections),
        inputs=inputs,
        series=ours.series or theirs.series,
        decision=ours.decision,
    )
    save_state(store, action, state)
    store.run("UPDATE notices SET action = ? WHERE action = ?", action, other)
    store.run("UPDATE actions SET merged_into = ?, report_due = 1 WHERE id = ?", action, other)
    store.run("DELETE FROM keys WHERE action = ?", other)
    for separate in store.column("SELECT one + other - ? FROM separations WHERE ? IN (one, other)", other, other):
        _mark_separate(store, action, separate)
    store.record(action, who, "linked", new=f"action {other}", why=why)


def _mark_separate(store: Store, one: int, other: int) -> None:
    if one != other:
        store.run("INSERT OR IGNORE INTO separations VALUES (?, ?)", *sorted((one, other)))


def link(store: Store, one: int, other: int, who: str, why: str = "") -> int:
    with store.transaction():
        action, other = sorted((live_id(store, one), live_id(store, other)))
        if action == other:
            raise ExdateError("these are one action already")
        exchanges = store.column("SELECT exchange FROM actions WHERE id IN (?, ?) AND exchange NOT NULL", action, other)
        if len(set(exchanges)) > 1:
            raise ExdateError("Eurex and Euronext adjust by their own rules, so their notices stay separate actions")
        absorb(store, action, other, who, why)
        refresh(store, action)
    return action


def separate(store: Store, one: int, other: int, who: str, why: str = "") -> None:
    """Turn down a proposed link, for good."""
    with store.transaction():
        one, other = live_id(store, one), live_id(store, other)
        if one == other:
            raise ExdateError("these are one action: take a notice out of it with `exdate unlink`")
        _mark_separate(store, one, other)
        for action, partner in ((one, other), (other, one)):
            store.record(action, who, "marked as separate", new=f"action {partner}", why=why)
        refresh(store, one, also=(other,))


def unlink(store: Store, action: int, notice: int, who: str, why: str = "") -> int:
    """Move a notice, with its copies, to an action of its own: the one it came from, if there was one."""
    with store.transaction():
        action = live_id(store, action)
        notices = notices_of(store, action)
        chosen = next((known for known in notices if known.id == notice), None)
        if chosen is None:
            raise ExdateError(f"action {action} has no notice {notice}; `exdate show {action}` lists them")
        moved = [
            known.id
            for known in notices
            if known is chosen or (chosen.fingerprint and known.fingerprint == chosen.fingerprint)
        ]
        if len(moved) == len(notices):
            raise ExdateError(f"{chosen.name} is the only notice of action {action}")
        former = store.column(
            "SELECT actions.id FROM actions JOIN notices ON actions.id = first_action WHERE notices.id = ? "
            "AND merged_into NOT NULL",
            notice,
        )
        target = former[0] if former else new_action(store)
        store.run("UPDATE actions SET merged_into = NULL WHERE id = ?", target)
        for known in moved:
            store.run("UPDATE notices SET action = ?, first_action = ? WHERE id = ?", target, target, known)
        state = state_of(store, action)
        save_state(
            store,
            action,
            state.model_copy(update={"corrections": tuple(c for c in state.corrections if c.made_on != target)}),
        )
        _mark_separate(store, action, target)
        store.record(action, who, "unlinked", old=chosen.name, new=f"action {target}", why=why)
        store.record(target, who, "unlinked", old=f"action {action}", new=chosen.name, why=why)
        refresh(store, target)
        refresh(store, action)
    return target
