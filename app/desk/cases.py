"""A corporate action as it stands: its notices merged, corrected by people, audited and calculated."""

import hashlib
import json
from dataclasses import dataclass
from functools import partial

from pydantic import TypeAdapter

from ...adjust import audit, calculate, check, with_last_cum_day
from ...adjust.book import carried_forward
from ...adjust.dates import date_findings
from ...adjust.plausibility import Witnesses, close_findings, other_close_findings
from ...model import (
    Adjustment,
    Check,
    Event,
    ExdateError,
    Extraction,
    Finding,
    Inputs,
    Report,
    Series,
)
from .closes import closes_near, is_early, stored_close
from .fields import changed_event, flatten, text_of
from .merging import WORDING, Merged, in_order, merge, without_results
from .notices import StoredNotice
from .pricing import other_isin, priced
from .relations import Neighbour, disagreements, neighbours
from .state import Correction, Decision, State
from .store import NotFoundError, Store

STATUSES = ("needs_review", "waiting_for_price", "ready", "approved", "rejected", "cancelled")
FINDINGS = TypeAdapter(list[Finding])
PAIRED = {"terms.old_shares": "terms.new_shares"}


@dataclass
class Case:
    revision: int
    state: State
    follows: list[int]
    """Earlier actions that its series pass through first."""
    notices: list[StoredNotice]
    merged: Merged
    neighbours: list[Neighbour]
    inputs: Inputs
    """What people entered, completed from the desk's prices and rules."""
    report: Report
    digest: str
    finding_notices: dict[Finding, int]


def live_id(store: Store, action: int) -> int:
    """An action that was linked to another answers under its old number too."""
    while row := store.one("SELECT merged_into FROM actions WHERE id = ?", action if 0 < action < 2**63 else 0):
        if row["merged_into"] is None:
            return action
        action = row["merged_into"]
    raise NotFoundError(f"there is no action {action}; `exdate list` shows them")


def notices_of(store: Store, action: int) -> list[StoredNotice]:
    rows = store.all(
        "SELECT id, name, part, sha256, fingerprint, extraction, doubts FROM notices JOIN originals USING (sha256) "
        "WHERE action = ? AND status != 'replaced'",
        action,
    )
    return [
        StoredNotice(
            row["id"],
            f"{row['name']}/{row['part']}" if row["part"] else row["name"],
            row["sha256"],
            row["fingerprint"],
            Extraction.model_validate_json(row["extraction"]),
            FINDINGS.validate_json(row["doubts"]) if row["fingerprint"] else [],
        )
        for row in rows
    ]


def _corrected(merged: Event, corrections: tuple[Correction, ...]) -> tuple[Event, list[Finding]]:
    try:
        event = (
            changed_event(merged, [(correction.field, correction.value) for correction in corrections])
            if corrections
            else merged
        )
    except ExdateError as error:
        message = f"The corrections no longer fit the notices, and are not applied: {error}."
        return merged, [Finding(code="stale_correction", message=message)]
    findings = []
    if corrections:
        read, final = flatten(merged), flatten(event)
        for field, correction in {correction.field: correction for correction in corrections}.items():
            if (value := text_of(read.get(field))) not in (correction.read_as, None) and read[field] != final.get(
                field
            ):
                message = f"The notices now give {value}; the value set by hand stands until it is set again."
                findings.append(Finding(code="stale_correction", field=field, message=message))
    return event, findings


def _moved_by_hand(merged: Merged, corrections: tuple[Correction, ...]) -> bool:
    """A person moved a date that was not in doubt, and has not set the published figures since."""
    dates = [index for index, correction in enumerate(corrections) if correction.field == "effective_date"]
    read = merged.event.effective_date
    if not (dates and read) or corrections[dates[-1]].value in (None, str(read)):
        return False
    doubts = (*(doubt for _, doubt in merged.doubts), *date_findings(merged.event))
    misread = any(doubt.field == "effective_date" for doubt in doubts)
    return not misread and not any(correction.field.startswith("published.") for correction in corrections[dates[-1] :])


def _inputs(store: Store, event: Event, own: Inputs, settings: dict[str, str]) -> tuple[Inputs, list[Finding]]:
    rules = {name.removeprefix("rule."): value for name, value in settings.items() if name.startswith("rule.")}
    return priced(event, own.model_copy(update={"rules": rules | own.rules}), partial(stored_close, store))


def _implausible(store: Store, event: Event, inputs: Inputs, series: tuple[Series, ...]) -> list[Finding]:
    own = closes_near(store, event, event.isin) if inputs.cum_price else ()
    other = closes_near(store, event, other_isin(event)) if inputs.other_price else ()
    return close_findings(event, inputs, Witnesses.of(event, series), own) + other_close_findings(event, inputs, other)


def _neighbour_findings(event: Event, related: list[Neighbour]) -> list[Finding]:
    findings = []
    for other in related:
        if other.relation == "proposed":
            message = (
                f"Action {other.id} ({other.event.title}, {other.event.day or 'undated'}) may be the same action. "
                "Link them, or mark them as separate."
            )
            findings.append(Finding(code="possible_link", message=message))
        elif "cancellation" in (event.stage, other.event.stage) and event.stage != other.event.stage:
            findings.append(
                Finding(
                    code="exchanges_disagree",
                    field="stage",
                    message=f"Only one of this and action {other.id} is cancelled.",
                )
            )
        else:
            for field, ours, theirs in disagreements(event, other.event):
                message = f"This notice gives {ours}; the other exchange's (action {other.id}) gives {theirs}."
                findings.append(Finding(code="exchanges_disagree", field=field, message=message))
    return findings


def _calculated(
    store: Store, event: Event, inputs: Inputs, state: State, follows: list[int]
) -> tuple[Adjustment, Check]:
    try:
        earlier = [
            case
            for case in (load_case(store, other, with_series=False) for other in follows)
            if case.report.status != "rejected"
        ]
        series, notes = carried_forward(
            state.series, [(f"action {case.report.id}", case.report.event, case.inputs) for case in earlier], event
        )
        adjustment = calculate(event, inputs, series)
        adjustment = adjustment.model_copy(update={"workings": (*adjustment.workings, *notes)})
    except ExdateError as error:
        finding = Finding(code="impossible_input", field="cum_price", message=f"Nothing can be calculated: {error}.")
        return Adjustment(method=event.method, findings=(finding,)), Check()
    try:
        return adjustment, check(event, inputs)
    except ExdateError:
        return adjustment, Check()  # The audit reports impossible published figures.


def _digest(event: Event, adjustment: Adjustment, findings: tuple[Finding, ...]) -> str:
    """What an approval vouches for: every figure and every doubt, but not the wording or the notices' own dates."""
    wording = {*WORDING, "references", "notice_number", "issue_date", "page_date", "stage"}
    results = {
        "workings": True,
        "rules": True,
        "findings": True,
        "missing": True,
        "series": {"__all__": {"workings", "note", "problem"}},
    }
    parts = (
        event.model_dump_json(exclude=wording, exclude_defaults=True),
        adjustment.model_dump_json(exclude=results, exclude_defaults=True),
        str(event.stage == "cancellation"),
        *sorted(f"{f.code} {f.field} {''.join(f.evidence.text.split()) if f.evidence else ''}" for f in findings),
    )
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _status(decision: Decision | None, event: Event, adjustment: Adjustment, findings: tuple[Finding, ...]) -> str:
    if decision:  # An approval without the price leaves the price to be got.
        waits = decision.kind == "approved" and adjustment.missing and not decision.of_format_1
        return "waiting_for_price" if waits else decision.kind
    if findings:
        return "needs_review"
    if event.stage == "cancellation":
        return "cancelled"
    return "waiting_for_price" if adjustment.missing else "ready"


def load_case(store: Store, action: int, *, with_series: bool = True) -> Case:
    with store.transaction(writes=False):
        action = live_id(store, action)
        row = store.all("SELECT revision, state, follows FROM actions WHERE id = ?", action)[0]
        state, settings = State.model_validate_json(row["state"]), store.settings()
        follows = [
            other
            for other in dict.fromkeys(live_id(store, other) for other in json.loads(row["follows"]))
            if other != action
        ]
        notices = in_order(notices_of(store, action))
        merged = merge([notice for notice in notices if notice.fingerprint])
        event, stale = _corrected(merged.event, state.corrections)
        event = with_last_cum_day(without_results(event) if _moved_by_hand(merged, state.corrections) else event)
        own = state.inputs_on(event.last_cum_date)
        inputs, price_doubts = _inputs(store, event, own, settings)
        # Rows that pass through earlier actions first say nothing of this one's close.
        price_doubts += _implausible(store, event, inputs, () if follows else state.series)
        early = is_early(store, event, own, state.priced_at, inputs)
        related = neighbours(store, action, event)
        adjustment, checked = _calculated(
            store, event, inputs, state if with_series else State(), follows if with_series else []
        )
    corrected = tuple(dict.fromkeys(correction.field for correction in state.corrections))
    settled = {PAIRED.get(field, field) for field in corrected}
    known = flatten(event)
    doubts = {
        doubt: notice
        for notice, doubt in merged.doubts
        if doubt.field not in settled
        and not (doubt.code == "missing_term" and any(path.startswith(doubt.field or "?") for path in known))
    }
    every = (
        *doubts,
        *stale,
        *audit(event, inputs),
        *price_doubts,
        *adjustment.findings,
        *_neighbour_findings(event, related),
    )
    # The audit and the calculation both report a ratio that does not follow; the audit's message has the hint.
    findings = tuple(
        {(f.code, f.field if f.code == "ratio_mismatch" else f.message): f for f in reversed(every)}.values()
    )[::-1]
    digest = _digest(event, adjustment, findings)
    decision = state.decision if state.decision and state.decision.stands(digest) else None
    report = Report(
        id=action,
        status=_status(decision, event, adjustment, findings),
        event=event,
        adjustment=adjustment.model_copy(update={"indicative": True}) if early and adjustment.ratio else adjustment,
        check=checked,
        findings=findings,
        corrected=corrected,
        sources=tuple(notice.source for notice in notices),
        approval=decision.signed if decision and decision.kind == "approved" else None,
        firm=settings.get("firm"),
    )
    return Case(row["revision"], state, follows, notices, merged, related, inputs, report, digest, doubts)
