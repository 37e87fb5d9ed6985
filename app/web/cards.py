"""An action's open findings as cards, each with the ways to settle it."""

from typing import Any, NamedTuple

from ...model import Finding
from ...render.view import spoken
from ..desk.action.findings import Answer, answers, can_dismiss, finding_id
from ..desk.action.relations import Neighbour
from ..desk.reviewing.withdrawing import SHARES, steps_of
from .form import Form, Row

FEW_CHOICES = 6


class Reason(NamedTuple):
    """A stock reason to dismiss a finding. `once` keeps the desk from learning the sentence."""

    label: str
    why: str
    once: bool = True


HARMLESS = (
    Reason("Harmless, never ask", "harmless", once=False),
    Reason("Harmless here", "harmless in this notice"),
)
CHECKED = (
    Reason("Checked in notice", "checked against the notice"),
    Reason("Exchange confirms", "confirmed by the exchange"),
)


class Card(NamedTuple):
    id: str
    finding: Finding
    label: str
    place: dict[str, Any] | None
    answers: list[Answer]
    choices: list[tuple[str, str]]
    """A field and each value that it can take, where those are few and no answer is proposed."""
    inputs: list[Row]
    other: Neighbour | None
    """The action that may be the same one."""
    reasons: tuple[Reason, ...]


class Closed(NamedTuple):
    """Something settled. Posting its `key` to `route` undoes it."""

    route: str
    key: str
    outcome: str
    messages: list[str]


def closed_of(form: Form) -> list[Closed]:
    steps = steps_of(form.case)
    answered = [finding for step in steps for finding in step.findings]
    return [
        *(
            Closed("withdraw", step.fields[0], form.said(step.fields), [finding.message for finding in step.findings])
            for step in steps
        ),
        *(
            Closed("restore", finding_id(finding), f"{spoken(how)} by {by}: {why}", [finding.message])
            for finding, how, by, why, _ in form.case.settled
            if finding not in answered
        ),
    ]


def cards_of(form: Form) -> list[Card]:
    return [_card(form, finding) for finding in form.case.report.findings]


def _card(form: Form, finding: Finding) -> Card:
    row = next((row for row in form.rows if finding in row.findings), None)
    proposed, inputs = answers(form.case, finding), _inputs(form, finding, row)
    few = row and 0 < len(row.choices) <= FEW_CHOICES and inputs == [row] and not (proposed or row.value)
    covered = row and row.choices and len(proposed) >= len(row.choices)
    return Card(
        finding_id(finding),
        finding,
        form.label_of(row) if row and finding.code != "figure_mismatch" else "",
        form.finding_place(finding) or (row.place if row else None),
        proposed,
        [(row.path, choice) for choice in row.choices] if row and few else [],
        [] if few or covered else inputs,
        _proposed_link(form, finding),
        () if not can_dismiss(finding) else HARMLESS if finding.code == "unread_sentence" else CHECKED,
    )


def _inputs(form: Form, finding: Finding, row: Row | None) -> list[Row]:
    """A count of shares means nothing without the other."""
    rows = {row.path: row for row in form.rows}
    if finding.field in SHARES:
        return [rows[path] for path in sorted(SHARES)]
    own = row and row.path in (finding.field, f"{finding.field}.new") and not row.path.endswith("formula")
    return [row] if row and own else []


def _proposed_link(form: Form, finding: Finding) -> Neighbour | None:
    named = (other for other in form.case.neighbours if finding.message.startswith(f"Action {other.id} "))
    return next(named, None) if finding.code == "possible_link" else None
