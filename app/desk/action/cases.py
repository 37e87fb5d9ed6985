"""A corporate action as it stands: its notices merged, corrected by people, audited and calculated."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from pydantic import TypeAdapter

from ....adjust import audit, calculate, check, with_last_cum_day
from ....adjust.book import carried_forward
from ....adjust.plausibility import Witnesses, close_findings, other_close_findings
from ....model import Adjustment, Check, Event, ExdateError, Extraction, Finding, Inputs, Report, Series
from ..store import NotFoundError, Store
from .closes import closes_near, is_early, stored_close, with_early_figures
from .corrections import corrected_event, moved_by_hand
from .doubts import Settled, distinct, neighbour_findings, settled_among, unanswered
from .fields import changed_event, flatten, is_input, text_of
from .findings import finding_id
from .inferring import Knowledge, knowledge_of
from .merging import Merged, Place, in_order, merge, without_results
from .notices import StoredNotice
from .pricing import other_isin, priced
from .relations import Neighbour, neighbours
from .signing import digest_of, status_of
from .state import Decision, Inference, State

STATUSES = ("needs_review", "waiting_for_price", "ready", "approved", "rejected", "cancelled")
FINDINGS = TypeAdapter(list[Finding])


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
    settled: list[Settled]
    inferences: tuple[Inference, ...]
    in_digest: tuple[str, ...]
    """The ids of the findings that an approval would vouch for."""

    @property
    def inferred(self) -> dict[str, str]:
        return {inference.field: inference.source for inference in self.inferences}

    @property
    def selected(self) -> dict[str, Place]:
        """The words that people selected for the fields that they set."""
        last = {correction.field: correction.source for correction in self.state.corrections}
        return {field: Place(*source) for field, source in last.items() if source}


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


def _inputs(store: Store, event: Event, own: Inputs, settings: dict[str, str]) -> tuple[Inputs, list[Finding]]:
    rules = {name.removeprefix("rule."): value for name, value in settings.items() if name.startswith("rule.")}
    return priced(event, own.model_copy(update={"rules": rules | own.rules}), partial(stored_close, store))


def _implausible(store: Store, event: Event, inputs: Inputs, series: tuple[Series, ...]) -> list[Finding]:
    own = closes_near(store, event, event.isin) if inputs.cum_price else ()
    other = closes_near(store, event, other_isin(event)) if inputs.other_price else ()
    return close_findings(event, inputs, Witnesses.of(event, series), own) + other_close_findings(event, inputs, other)


def _filled(event: Event, inferences: Iterable[Inference]) -> Event:
    values = [(one.field, one.value) for one in inferences if not is_input(one.field)]
    return changed_event(event, values) if values else event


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


def load_case(store: Store, action: int, *, with_series: bool = True) -> Case:
    with store.transaction(writes=False):
        case = as_signed(store, action, with_series=with_series)
        lapsed = with_series and _approval(case.state) and not case.report.approval
        return _derived(store, case.report.id, case.revision, case.state, case.follows, True, None) if lapsed else case


def as_signed(store: Store, action: int, *, with_series: bool = True) -> Case:
    """The action as its approval sees it, whether or not that still stands."""
    action = live_id(store, action)
    row = store.all("SELECT revision, state, follows FROM actions WHERE id = ?", action)[0]
    state = State.model_validate_json(row["state"])
    earlier = dict.fromkeys(live_id(store, other) for other in json.loads(row["follows"]))
    follows = [other for other in earlier if other != action]
    return _derived(store, action, row["revision"], state, follows, with_series, _approval(state))


def _approval(state: State) -> Decision | None:
    return state.decision if state.decision and state.decision.kind == "approved" else None


def _derived(
    store: Store,
    action: int,
    revision: int,
    state: State,
    follows: list[int],
    with_series: bool,
    signed: Decision | None,
) -> Case:
    """`signed` is an approval to hold the action against, with what was inferred and accepted when it was given."""
    settings, corrected = store.settings(), tuple(dict.fromkeys(correction.field for correction in state.corrections))
    notices = in_order(notices_of(store, action))
    merged = merge([notice for notice in notices if notice.fingerprint])
    event, stale = corrected_event(merged.event, state.corrections)
    event = without_results(event) if moved_by_hand(merged, state.corrections) else event
    known = Knowledge(list(signed.inferences)) if signed else knowledge_of(store, action, event, state, merged)
    inferences = tuple(one for one in known.inferences if one.field not in corrected and _is_gap(event, one))
    event = with_last_cum_day(_filled(event, inferences))
    own = state.inputs_on(event.last_cum_date)
    inputs, price_doubts = _inputs(store, event, own, settings)
    inferences = tuple(one for one in inferences if not (is_input(one.field) and getattr(inputs, one.field)))
    inputs = inputs.model_copy(update={one.field: one.value for one in inferences if is_input(one.field)})
    # Rows that pass through earlier actions first say nothing of this one's close.
    price_doubts += _implausible(store, event, inputs, () if follows else state.series)
    early = is_early(store, event, own, state.priced_at, inputs)
    related = neighbours(store, action, event)
    adjustment, checked = _calculated(
        store, event, inputs, state if with_series else State(), follows if with_series else []
    )
    doubts = unanswered(merged.doubts, event, (*corrected, *(one.field for one in inferences)))
    own_findings = distinct(
        (
            *doubts,
            *stale,
            *audit(event, inputs),
            *price_doubts,
            *adjustment.findings,
            *neighbour_findings(event, related),
        )
    )
    settled = settled_among(store, (*own_findings, *known.findings), event, state)
    closed = [entry.finding for entry in settled]
    findings = tuple(finding for finding in (*own_findings, *known.findings) if finding not in closed)
    vouched = tuple(f for f in own_findings if f not in closed or (signed and finding_id(f) in signed.findings))
    digest = digest_of(event, adjustment, vouched)
    decision = state.decision if state.decision and state.decision.stands(digest) else None
    decision = decision if signed or (decision and decision.kind == "rejected") else None
    report = Report(
        id=action,
        status=status_of(decision, event, adjustment, findings),
        event=event,
        adjustment=adjustment.model_copy(update={"indicative": True}) if early and adjustment.ratio else adjustment,
        check=checked,
        findings=findings,
        corrected=corrected,
        inferred=tuple(one.field for one in inferences),
        sources=tuple(notice.source for notice in notices),
        approval=decision.signed if decision and decision.kind == "approved" else None,
        firm=settings.get("firm"),
    )
    report = with_early_figures(store, report, state, inputs)
    in_digest = tuple(map(finding_id, vouched))
    return Case(
        revision,
        state,
        follows,
        notices,
        merged,
        related,
        inputs,
        report,
        digest,
        doubts,
        settled,
        inferences,
        in_digest,
    )


def _is_gap(event: Event, inference: Inference) -> bool:
    """What a notice gives later, after an approval, beats what was inferred."""
    return text_of(flatten(event).get(inference.field)) in (None, inference.value)
