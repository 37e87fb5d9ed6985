"""Keep each action's row, from which lists are made, equal to the action as it stands."""

from ....adjust.ratio import Market
from ....model import Event
from ..queries import FAMILY
from ..store import Store, now
from .cases import Case, load_case
from .effects import record_effect
from .fields import changed_event, is_input, text_of
from .instruments import learn_from_action
from .relations import index_action, neighbours
from .state import save_state

FOLLOWERS = f"{FAMILY} SELECT actions.id FROM actions, json_each(follows) WHERE follows != '[]' AND value IN family"
"""A follower may know the action by a number that was linked into it."""


def refresh(store: Store, action: int, *, also: tuple[int, ...] = (), spread: bool = True) -> Case:
    """Bring the action's row up to date after any change, and then those of the actions that depend on it."""
    case = load_case(store, action)
    report, event, decision = case.report, case.report.event, case.state.decision
    before = store.all("SELECT status, digest, note, event, last_cum_date FROM actions WHERE id = ?", report.id)[0]
    if case.state.has_prices and case.state.priced_on is None and event.last_cum_date:
        case.state = case.state.model_copy(update={"priced_on": event.last_cum_date})
        save_state(store, report.id, case.state)
    columns = _columns(case) | {"digest": case.digest}
    if not spread and all(before[name] == columns[name] for name in ("status", "digest", "note")):
        return case
    if before["event"] and before["digest"] != case.digest:
        record_effect(store, report.id, Event.model_validate_json(before["event"]), event)
    if decision and decision.kind == "approved" and not report.approval:
        save_state(store, report.id, case.state.model_copy(update={"decision": None}))
        why = "a figure or a finding changed"
        store.record(report.id, "exdate", "approval withdrawn", "status", decision.kind, report.status, why)
    if case.state.has_prices and before["last_cum_date"] == text_of(case.state.priced_on) != text_of(
        event.last_cum_date
    ):
        why = "the typed prices belong to the former day"
        store.record(
            report.id,
            "exdate",
            "prices set aside",
            "last_cum_date",
            before["last_cum_date"],
            text_of(event.last_cum_date),
            why,
        )
    assignments = ", ".join(f"{name} = ?" for name in columns)
    store.run(
        f"UPDATE actions SET revision = revision + 1, report_due = 1, {assignments} WHERE id = ?",
        *columns.values(),
        report.id,
    )
    case.revision += 1
    if spread or before["event"] != columns["event"]:
        index_action(store, report.id, [event, *(notice.event for notice in case.notices)])
    pupils = teach(store, case)
    for pupil in pupils:
        refresh(store, pupil, spread=False)
    if spread:
        former = neighbours(store, report.id, Event.model_validate_json(before["event"])) if before["event"] else []
        followers = [follower for leader in (report.id, *pupils) for follower in store.column(FOLLOWERS, leader)]
        for other in {*also, *followers, *(neighbour.id for neighbour in (*former, *case.neighbours))}:
            refresh(store, other, spread=False)
    return case


def teach(store: Store, case: Case) -> list[int]:
    """Have the desk know the instruments of an approved action, and of no other. Return the actions concerned."""
    report = case.report
    if not report.approval:
        return learn_from_action(store, report.id, None, None)
    stated = changed_event(report.event, [(path, None) for path in report.inferred if not is_input(path)])
    currency = None if "currency" in report.inferred else Market(stated, case.inputs).currency
    return learn_from_action(store, report.id, stated, currency)


def _columns(case: Case) -> dict[str, str | None]:
    report, event, decision = case.report, case.report.event, case.state.decision
    notes = [finding.message for finding in report.findings] or [
        f"Waits for {need.description}." for need in report.adjustment.missing
    ]
    if decision and decision.kind == "rejected" and decision.digest != case.digest:
        notes = ["Changed since it was rejected; `exdate reopen` lifts the rejection."]
    words = (
        event.title,
        event.isin,
        event.terms.new_isin,
        event.terms.new_name,
        event.notice_number,
        *(p.code for p in event.products),
        *(source.name for source in report.sources),
    )
    return {
        "changed": now().isoformat(),
        "status": report.status,
        "exchange": event.exchange,
        "isin": event.isin,
        "last_cum_date": text_of(event.last_cum_date),
        "effective_date": text_of(event.effective_date),
        "day": text_of(event.last_cum_date or event.day),
        "title": event.title,
        "ratio": text_of(report.adjustment.ratio),
        "note": notes[0] + (f" (and {len(notes) - 1} more)" if len(notes) > 1 else "") if notes else None,
        "search": " ".join(filter(None, words)).casefold(),
        "event": event.model_dump_json(),
    }
