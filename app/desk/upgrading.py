"""After a migration, derive each action anew, in such a way that the upgrade withdraws no decision."""

from ...model import Event
from .action.cases import as_signed
from .action.fields import differences, text_of
from .action.refreshing import refresh
from .action.state import Correction, save_state, state_of
from .outgoing.reports import approved_files, record_hash
from .store import Store

DECIDED = ("approved", "rejected")


def derive_anew(store: Store, version: int) -> None:
    """`version` is the old format."""
    for number, path, sha256 in approved_files(store):
        if sha256 is None:
            record_hash(store, number, path)
    rows = store.all("SELECT id, status, event FROM actions WHERE merged_into IS NULL AND event NOT NULL")
    decided = {row["id"]: Event.model_validate_json(row["event"]) for row in rows if row["status"] in DECIDED}
    for action, event in decided.items():
        _keep_last_cum_day(store, action, event)
        if version == 1 and (state := state_of(store, action)).decision:
            marked = state.decision.model_copy(update={"of_format_1": True})
            save_state(store, action, state.model_copy(update={"decision": marked}))
    # The first round teaches the instruments and so changes rows, which the second finds among its neighbours.
    for row in (*rows, *rows):
        if row["id"] in decided:
            _carry_decision(store, row["id"], decided[row["id"]])
        refresh(store, row["id"], spread=False)


def _keep_last_cum_day(store: Store, action: int, decided: Event) -> None:
    """Newer calendars may give another day, and with it another close than the one that was signed."""
    case = as_signed(store, action)
    if decided.last_cum_date and case.report.event.last_cum_date != decided.last_cum_date:
        read_as = text_of(case.merged.event.last_cum_date)
        kept = Correction(field="last_cum_date", value=str(decided.last_cum_date), read_as=read_as, made_on=action)
        save_state(store, action, case.state.model_copy(update={"corrections": (*case.state.corrections, kept)}))


def _carry_decision(store: Store, action: int, decided: Event) -> None:
    case, state = as_signed(store, action), state_of(store, action)
    if state.decision is None:
        return
    decision = state.decision.model_copy(update={"digest": case.digest, "findings": case.in_digest})
    save_state(store, action, state.model_copy(update={"decision": decision}))
    if state.decision.digest == case.digest:
        return
    why = "this release derives a figure or a finding differently; the decision stands, and so does its report"
    for field, old, new in differences(decided, case.report.event) or [(None, None, None)]:
        store.record(action, "exdate", "upgraded", field, old, new, why)
