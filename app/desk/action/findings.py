"""How a finding is named, and the answers that settle it with one click."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ....model import Event, ExdateError, Finding
from .fields import choices_of, flatten, is_input, text_of

if TYPE_CHECKING:
    from .cases import Case

NEVER_DISMISSED = ("impossible_input", "possible_link")
CONTRADICTIONS = (
    "figure_mismatch",
    "formula_mismatch",
    "impossible_terms",
    "isin_check_digit",
    "ratio_mismatch",
    "series_problem",
)
"""Arithmetic speaks against the value, so keeping it takes a reason and not a click."""
SHARES = ("terms.old_shares", "terms.new_shares")
TOGETHER: dict[str, tuple[str, ...]] = dict.fromkeys(SHARES, SHARES)
"""Half of one share ratio with half of another would be a third."""
MOST_CHOICES = 5


class Answer(NamedTuple):
    label: str
    values: dict[str, str]
    """As for `exdate set`."""


def sentence_of(finding: Finding) -> str | None:
    """The one sentence that was not understood. The finding that counts the further ones has none."""
    single = finding.code == "unread_sentence" and finding.message.startswith("Not understood")
    return " ".join(finding.evidence.text.split()) if single and finding.evidence else None


def finding_id(finding: Finding) -> str:
    """It changes with any value in the message, so what was settled for one value is asked again for another."""
    words = sentence_of(finding) or f"{finding.message} {finding.evidence.text if finding.evidence else ''}"
    text = "".join(f"{finding.code}|{finding.field}|{words}".split())
    return "f" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:9]


def with_partners(fields: Iterable[str]) -> set[str]:
    return {path for field in fields for path in TOGETHER.get(field, (field,))}


def between(finding: Finding, *events: Event) -> Finding:
    """With each event's value of its field as a reading."""
    paths = TOGETHER.get(finding.field or "", (finding.field or "",))
    readings = (tuple((path, text_of(flatten(event).get(path)) or "") for path in paths) for event in events)
    return finding.model_copy(update={"readings": tuple(one for one in readings if all(text for _, text in one))})


def can_dismiss(finding: Finding) -> bool:
    return finding.code not in NEVER_DISMISSED and (finding.code, finding.field) != ("stale_correction", None)


def pick(findings: Sequence[Finding], name: str, which: str = "open") -> Finding:
    """`name` is a finding's number from 1, its id, or a code, field or CODE:FIELD that only it has."""
    found = [
        finding
        for number, finding in enumerate(findings, 1)
        if name.strip()
        in (str(number), finding_id(finding), finding.code, finding.field, f"{finding.code}:{finding.field}")
    ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{findings.index(finding) + 1} ({finding.code})" for finding in found or findings)
    if found:
        raise ExdateError(f"{len(found)} findings are called {name!r}; give the number of one: {listed}")
    raise ExdateError(f"there is no {which} finding {name!r}" + (f"; there are {listed}" if listed else ""))


def answers(case: "Case", finding: Finding) -> list[Answer]:
    field = finding.field
    if not field or not can_dismiss(finding):
        return []
    held = {path: text_of(value) or "" for path, value in (flatten(case.report.event) | flatten(case.inputs)).items()}
    kept = {path: held.get(path, "") for path in TOGETHER.get(field, (field,))}
    offered = [dict(reading) for reading in finding.readings]
    if finding.code not in CONTRADICTIONS and field != "formula" and all(kept.values()) and kept not in offered:
        offered.insert(0, kept)
    offered += [values for values in _others(finding, held) if values not in offered]
    return [Answer(_label(values, kept), values) for values in offered]


def _others(finding: Finding, held: dict[str, str]) -> Iterator[dict[str, str]]:
    field = finding.field or ""
    if finding.readings or is_input(field):
        return
    if field in ("exchange", "method", "stage") or field.endswith(".kind"):
        yield from ({field: choice} for choice in choices_of(Event, field)[:MOST_CHOICES])
    elif finding.code in ("conflict", "uncertain") and field in held and _is_removable(field):
        yield {field: ""}


def _is_removable(field: str) -> bool:
    return field.startswith(("terms.", "published.")) and field not in TOGETHER


def _label(values: dict[str, str], kept: dict[str, str]) -> str:
    if not any(values.values()):
        return "Remove it"
    if values.keys() == set(SHARES):
        text = f"{values['terms.new_shares']} new for {values['terms.old_shares']} old"
    else:
        text = " ".join(values.values()).replace("_", " ")
    return f"{'Keep' if values == kept else 'Take'} {text}"
