"""What people do to an action: correct it, give it prices and series, approve or reject it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from ....adjust.calendar import last_cum_day
from ....model import Approval, Event, ExdateError, Finding, Inputs
from ..action.cases import Case, load_case
from ..action.corrections import unprompted
from ..action.fields import changed_event, changed_inputs, flatten, is_input, parse_value, text_of
from ..action.findings import can_dismiss, finding_id
from ..action.merging import Place
from ..action.refreshing import refresh
from ..action.state import DAY_BOUND, Correction, Decision, Settlement, save_state, state_of
from ..incoming.linking import new_action
from ..store import ConflictError, Store, now
from .answering import answered
from .four_eyes import require_checker
from .lessons import forget, taught_by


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
    store: Store,
    action: int,
    texts: dict[str, str],
    who: str,
    why: str = "",
    revision: int | None = None,
    *,
    source: Place | None = None,
    answers: str | None = None,
) -> Case:
    """Setting a field to the value that it has confirms it, which settles the doubts about it.

    `source` is the words that the values were taken from, and `answers` the id of a finding that they settle.
    """
    with editing(store, action, revision) as case:
        action, state = case.report.id, case.state
        texts = {_with_upper_code(path): text for path, text in texts.items()}
        values = [(path, parse_value(Inputs if is_input(path) else Event, path, text)) for path, text in texts.items()]
        read = flatten(case.merged.event)
        added = tuple(
            Correction(field=path, value=value, read_as=text_of(read.get(path)), made_on=action, source=source)
            for path, value in values
            if not is_input(path)
        )
        event = changed_event(case.report.event, [(correction.field, correction.value) for correction in added])
        priced = {path.partition(".")[0] for path in texts} & DAY_BOUND.keys()
        moved = event.effective_date != case.report.event.effective_date and "last_cum_date" not in texts
        day = last_cum_day(event) if moved else event.last_cum_date
        typed = state.inputs_on(day) if priced else state.inputs or Inputs()
        inputs = changed_inputs(typed, [(path, value) for path, value in values if is_input(path)])
        before = flatten(case.report.event) | flatten(typed)
        after = flatten(event) | flatten(inputs)
        for path, _ in values:
            old, new = (text_of(side.get(path)) or _row_text(side, path) for side in (before, after))
            store.record(action, who, "confirmed" if old == new else "set", path, old, new, why)
        changes: dict[str, object] = {"corrections": (*state.corrections, *added), "inputs": inputs}
        if priced:
            changes["priced_on"] = None  # Refreshing binds the prices to the day that now holds.
        if priced & {"cum_price", "other_price"}:
            changes["priced_at"] = now()
        save_state(store, action, state.model_copy(update=changes))
        named = [finding for finding in case.report.findings if finding_id(finding) == answers and can_dismiss(finding)]
        for finding in dict.fromkeys((*named, *answered(case.report.findings, list(texts), before, after))):
            settle(store, action, finding, "answered", who, ", ".join(f"{path}={text}" for path, text in texts.items()))
        for lesson in taught_by(store, action) if unprompted(case.merged, added) else ():
            forget(store, lesson.id, who, "a value of its action was corrected, so the sentence may matter")
        changed = refresh(store, action)
        impossible = [
            f for f in changed.report.findings if f.code == "impossible_input" and f not in case.report.findings
        ]
        if impossible:
            raise ExdateError(impossible[0].message)
    return changed


def settle(
    store: Store, action: int, finding: Finding, how: Literal["dismissed", "answered", "restored"], who: str, why: str
) -> None:
    """The caller refreshes the action."""
    state, said = state_of(store, action), Settlement(finding=finding_id(finding), how=how, by=who, why=why)
    others = (entry for entry in state.settlements if entry.finding != said.finding)
    save_state(store, action, state.model_copy(update={"settlements": (*others, said)}))
    store.record(action, who, how, finding.field or finding.code, finding.message, None, why)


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


def enter_by_hand(
    store: Store, notice: int | None, texts: dict[str, str], who: str, *, source: Place | None = None
) -> int:
    """Start an action for a file that could not be read, or for none."""
    with store.transaction():
        if notice is not None and not store.one("SELECT 1 FROM notices WHERE id = ? AND action IS NULL", notice):
            raise ExdateError(f"file {notice} is not among those that `exdate files` lists")
        action = new_action(store)
        store.run("UPDATE notices SET action = ?, first_action = ? WHERE id = ?", action, action, notice)
        store.record(action, who, "entered by hand")
        set_fields(store, action, texts, who, source=source)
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
        if kind == "approved":
            require_checker(store, case, who)
        if not comment.strip() and (kind == "rejected" or report.findings):
            reason = (
                "a rejection needs a comment"
                if kind == "rejected"
                else "findings are open: settle them, or say in a comment why they are acceptable"
            )
            raise ExdateError(f"action {report.id}: {reason}")
        decision = Decision(
            kind=kind,
            signed=Approval(by=who, at=now(), comment=comment.strip()),
            digest=case.digest,
            findings=case.in_digest,
            inferences=case.inferences,
        )
        save_state(store, report.id, case.state.model_copy(update={"decision": decision}))
        store.record(report.id, who, kind, "status", report.status, kind, comment)
        case = refresh(store, report.id)
        if kind == "approved":
            store.run("INSERT INTO approvals (action, report) VALUES (?, ?)", report.id, case.report.model_dump_json())
    return case


def reopen(store: Store, action: int, who: str, comment: str = "", revision: int | None = None) -> Case:
    """Lift a rejection. Nothing else does, but an approval."""
    with editing(store, action, revision) as case:
        if case.report.status != "rejected":
            raise ExdateError(f"action {case.report.id} is not rejected")
        save_state(store, case.report.id, case.state.model_copy(update={"decision": None}))
        store.record(case.report.id, who, "reopened", "status", "rejected", None, comment)
        return refresh(store, case.report.id)
