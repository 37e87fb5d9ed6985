"""Take back what a person set by hand, so that the notices' values and their findings stand again."""

from typing import NamedTuple

from ....model import ExdateError, Finding
from ..action.cases import Case
from ..action.fields import changed_event, flatten, text_of
from ..action.findings import SHARES, finding_id
from ..action.refreshing import refresh
from ..action.state import Settlement, State, save_state
from ..store import Store
from .review import editing


class Step(NamedTuple):
    """Fields that were set together, such as an amount and its currency, and the findings that they answer."""

    fields: tuple[str, ...]
    findings: tuple[Finding, ...]


def _rests_on(settlement: Settlement, fields: set[str]) -> set[str]:
    """An answer's reason lists what was set, as FIELD=VALUE."""
    return {field for field in fields if settlement.how == "answered" and f", {field}=" in f", {settlement.why}"}


def _together(state: State) -> list[set[str]]:
    fields = {correction.field for correction in state.corrections}
    sources = {correction.source for correction in state.corrections if correction.source}
    ties = [
        *({field} for field in fields),
        fields.intersection(SHARES),
        *(_rests_on(settlement, fields) for settlement in state.settlements),
        *({one.field for one in state.corrections if one.source == source} for source in sources),
    ]
    groups: list[set[str]] = []
    for tie in filter(None, ties):
        groups = [*(group for group in groups if not group & tie), tie.union(*(g for g in groups if g & tie))]
    return groups


def steps_of(case: Case) -> list[Step]:
    """In the order in which they were first set."""
    order, steps = case.report.corrected, []
    for group in _together(case.state):
        named = {settlement.finding for settlement in case.state.settlements if _rests_on(settlement, group)}
        findings = (
            *(doubt for _, doubt in case.merged.doubts if doubt.field in group),
            *(entry.finding for entry in case.settled if finding_id(entry.finding) in named),
        )
        steps.append(Step(tuple(sorted(group, key=order.index)), tuple(dict.fromkeys(findings))))
    return sorted(steps, key=lambda step: order.index(step.fields[0]))


def withdraw(store: Store, action: int, field: str, who: str, why: str = "", revision: int | None = None) -> Case:
    """Drop the corrections of a field and of those set with it. What they answered is asked again."""
    with editing(store, action, revision) as case:
        action, state = case.report.id, case.state
        if not (group := next((group for group in _together(state) if field in group), None)):
            raise ExdateError(f"{field} of action {action} was not set by hand")
        kept = tuple(correction for correction in state.corrections if correction.field not in group)
        try:
            left = changed_event(case.merged.event, [(correction.field, correction.value) for correction in kept])
        except ExdateError as error:
            if not any(finding.code == "stale_correction" and not finding.field for finding in case.report.findings):
                raise ExdateError(f"other corrections build on {field}; undo those first ({error})") from error
            left = case.merged.event
        before, after = flatten(case.report.event), flatten(left)
        for path in sorted(group):
            store.record(action, who, "undone", path, text_of(before.get(path)), text_of(after.get(path)), why)
        settlements = tuple(settlement for settlement in state.settlements if not _rests_on(settlement, group))
        save_state(store, action, state.model_copy(update={"corrections": kept, "settlements": settlements}))
        return refresh(store, action)
