"""Which of an action's findings are open, and which a correction, a person or a lesson has settled."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from ....model import Event, Finding
from ..store import Store
from .fields import flatten
from .findings import between, finding_id, sentence_of, with_partners
from .patterns import patterns_of
from .relations import Neighbour, disagreements
from .state import State


class Settled(NamedTuple):
    finding: Finding
    how: Literal["dismissed", "answered", "learned"]
    by: str
    why: str
    checked: bool = False
    """A second person confirmed the lesson."""


def unanswered(doubts: Iterable[tuple[int, Finding]], event: Event, corrected: Iterable[str]) -> dict[Finding, int]:
    """The doubts of reading, each with its notice, but for those on a field that was set since."""
    answered = with_partners(corrected)
    known = flatten(event)
    return {
        doubt: notice
        for notice, doubt in doubts
        if doubt.field not in answered
        and not (doubt.code == "missing_term" and any(path.startswith(doubt.field or "?") for path in known))
    }


def neighbour_findings(event: Event, related: list[Neighbour]) -> Iterator[Finding]:
    for other in related:
        if other.relation == "proposed":
            message = (
                f"Action {other.id} ({other.event.title}, {other.event.day or 'undated'}) may be the same action. "
                "Link them, or mark them as separate."
            )
            yield Finding(code="possible_link", message=message)
        elif "cancellation" in (event.stage, other.event.stage) and event.stage != other.event.stage:
            message = f"Only one of this and action {other.id} is cancelled."
            yield Finding(code="exchanges_disagree", field="stage", message=message)
        else:
            for field, ours, theirs in disagreements(event, other.event):
                message = f"This notice gives {ours}; the other exchange's (action {other.id}) gives {theirs}."
                yield between(Finding(code="exchanges_disagree", field=field, message=message), event, other.event)


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """The audit and the calculation both report a ratio that does not follow; the first message has the hint."""
    first: dict[tuple[str, str | None], Finding] = {}
    for finding in findings:
        first.setdefault(
            (finding.code, finding.field if finding.code == "ratio_mismatch" else finding.message), finding
        )
    return list(first.values())


def settled_among(store: Store, findings: Iterable[Finding], event: Event, state: State) -> list[Settled]:
    by_hand = {entry.finding: entry for entry in state.settlements}
    settled = []
    for finding in findings:
        if entry := by_hand.get(finding_id(finding)):
            if entry.how != "restored":
                settled.append(Settled(finding, entry.how, entry.by, entry.why))
        elif (sentence := sentence_of(finding)) and (
            lesson := store.one(
                "SELECT * FROM lessons WHERE pattern IN (?, ?) AND NOT undone", *patterns_of(sentence, event)
            )
        ):
            why = f"lesson {lesson['id']}: {lesson['why']}"
            settled.append(Settled(finding, "learned", lesson["who"], why, bool(lesson["confirmed_by"])))
    return settled
