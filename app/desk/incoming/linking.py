"""Put each notice into its corporate action, and let people link and separate actions."""

from ....model import Event, ExdateError
from ..action.cases import live_id, load_case, notices_of
from ..action.refreshing import refresh
from ..action.relations import agree, are_separated, candidates, relation, why_not_one
from ..action.state import joined, save_state, state_of
from ..queries import FAMILY
from ..store import Store


class DoubtfulLinkError(ExdateError):
    """A link that is made only if it is forced."""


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
    # A rejected action takes a notice only if no other does, and is never joined to one that stands.
    standing = [other for other in matches if not _is_rejected(store, other)]
    matches = _best(store, event, standing or matches[:1])
    action = matches[0] if matches else new_action(store)
    store.run("UPDATE notices SET action = ?, first_action = ? WHERE id = ?", action, action, notice)
    store.record(action, "exdate", "notice added", new=name, why=event.stage)
    for other in matches[1:]:
        if not are_separated(store, action, other) and _one_day(store, action, other):
            absorb(store, action, other, "exdate", f"{name} belongs to both")
    refresh(store, action)
    return action


def _best(store: Store, event: Event, matches: list[int]) -> list[int]:
    """A notice that has one action's date and cites another's does not join them, unless their terms agree."""
    events = {action: load_case(store, action, with_series=False).report.event for action in matches if matches[1:]}
    own = next((known for known in events.values() if known.effective_date == event.effective_date), None)
    return [
        action
        for action in matches
        if not (own and own.effective_date)
        or events[action].day == own.day
        or not events[action].effective_date
        or agree(own, events[action])
    ]


def _is_rejected(store: Store, action: int) -> bool:
    return store.column("SELECT status FROM actions WHERE id = ?", action) == ["rejected"]


def _one_day(store: Store, action: int, other: int) -> bool:
    """A notice that cites those of two dividends does not make them one."""
    one, two = (load_case(store, number, with_series=False).report.event for number in (action, other))
    return relation(one, two) == "same" or not (one.effective_date and two.effective_date)


def absorb(store: Store, action: int, other: int, who: str, why: str) -> None:
    """The other action's row keeps its state, so that undoing the link gives it back."""
    ours, theirs = state_of(store, action), state_of(store, other)
    store.run("UPDATE notices SET action = ? WHERE action = ?", action, other)
    day = load_case(store, action, with_series=False).report.event.last_cum_date
    save_state(store, action, joined(ours, theirs, day))
    store.run("UPDATE actions SET merged_into = ?, report_due = 1 WHERE id = ?", action, other)
    store.run(
        "UPDATE actions SET assignee = coalesce(assignee, (SELECT assignee FROM actions WHERE id = ?)) WHERE id = ?",
        other,
        action,
    )
    store.run("DELETE FROM keys WHERE action = ?", other)
    store.run("DELETE FROM instruments WHERE action = ?", other)
    for separate in store.column("SELECT one + other - ? FROM separations WHERE ? IN (one, other)", other, other):
        _mark_separate(store, action, separate)
    store.record(action, who, "linked", new=f"action {other}", why=why)


def _mark_separate(store: Store, one: int, other: int) -> None:
    if one != other:
        store.run("INSERT OR IGNORE INTO separations VALUES (?, ?)", *sorted((one, other)))


def link(store: Store, one: int, other: int, who: str, why: str = "", *, force: bool = False) -> int:
    """The action keeps the lower number, and answers to both."""
    with store.transaction():
        action, other = sorted((live_id(store, one), live_id(store, other)))
        if action == other:
            raise ExdateError("these are one action already")
        exchanges = store.column("SELECT exchange FROM actions WHERE id IN (?, ?) AND exchange NOT NULL", action, other)
        if len(set(exchanges)) > 1:
            raise ExdateError("Eurex and Euronext adjust by their own rules, so their notices stay separate actions")
        events = (load_case(store, number, with_series=False).report.event for number in (action, other))
        rejected = [number for number in (action, other) if _is_rejected(store, number)]
        reasons = (why_not_one(*events), f"action {rejected[0]} is rejected" if len(rejected) == 1 else None)
        against = " and ".join(filter(None, reasons))
        if against and not force:
            raise DoubtfulLinkError(
                f"actions {action} and {other} are not linked, since {against}; force the link if they are one"
            )
        if rejected == [action]:
            save_state(store, action, state_of(store, action).model_copy(update={"decision": None}))
            store.record(action, who, "reopened", "status", "rejected", None, f"linked to action {other}")
        absorb(store, action, other, who, " ".join(filter(None, (why, against and f"(forced: {against})"))))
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
    """Part a notice and its copies from the others, and return its action. Undoing a link gives back both numbers."""
    with store.transaction():
        action = live_id(store, action)
        notices = notices_of(store, action)
        chosen = next((known for known in notices if known.id == notice), None)
        if chosen is None:
            raise ExdateError(f"action {action} has no notice {notice}; `exdate show {action}` lists them")
        copies = {k.id for k in notices if k is chosen or (chosen.fingerprint and k.fingerprint == chosen.fingerprint)}
        if len(copies) == len(notices):
            raise ExdateError(f"{chosen.name} is the only notice of action {action}")
        rows = store.all("SELECT id, first_action FROM notices WHERE action = ? AND status != 'replaced'", action)
        origins: dict[int, int] = {row["id"]: row["first_action"] for row in rows}
        stays = {number for number, origin in origins.items() if origin == action}
        if origins[notice] != action:
            target = origins[notice]
        elif stays <= copies:  # The notice is what the action began with, so it is the others that go back.
            target = min(origin for origin in origins.values() if origin != action)
            store.run("UPDATE actions SET merged_into = ?1 WHERE merged_into = ?2 AND id != ?1", target, action)
        else:
            target = new_action(store)
            for number in copies:
                store.run("UPDATE notices SET first_action = ? WHERE id = ?", target, number)
        _give_back(store, action, target)
        store.record(action, who, "unlinked", old=chosen.name, new=f"action {target}", why=why)
        store.record(target, who, "unlinked", old=f"action {action}", new=chosen.name, why=why)
        refresh(store, target)
        refresh(store, action)
        return store.column("SELECT action FROM notices WHERE id = ?", notice)[0]


def _give_back(store: Store, action: int, target: int) -> None:
    """The target takes the notices and corrections that came from it, or from an action linked into it."""
    store.run("UPDATE actions SET merged_into = NULL WHERE id = ?", target)
    family = store.column(f"{FAMILY} SELECT id FROM family", target)
    for origin in family:
        store.run("UPDATE notices SET action = ? WHERE action = ? AND first_action = ?", target, action, origin)
    state, theirs = state_of(store, action), state_of(store, target)
    kept: dict[str, object] = {"corrections": tuple(c for c in state.corrections if c.made_on not in family)}
    kept |= {"series": ()} if theirs.series and theirs.series == state.series else {}
    save_state(store, action, state.model_copy(update=kept))
    _mark_separate(store, action, target)
