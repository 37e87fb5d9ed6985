"""From facts to one value for each field: the latest wins, and the published ratio settles what is open."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice, product
from typing import Any, NamedTuple

from ..model import Evidence, Finding
from ..model.extraction import Reading
from .notice import Notice
from .rules.stage import update_marks
from .statements import Fact, shown

# The fields that the ratio depends on: if it follows exactly, they are right.
PROVEN_BY_RATIO = frozenset(
    {f"terms.{name}" for name in ("special_dividend", "ordinary_dividend", "capital_repayment", "subscription_price")}
    | {"terms.shares", "terms.currency", "terms.cash_per_new_share", "terms.cash_per_share"}
    | {"published.fx", "published.other_price", "published.cum_price"}
)
MAX_COMBINATIONS = 200
MAX_FACTS = 20
MAX_READINGS = 6
NEAR = Decimal("0.001")
Gap = Callable[[dict[str, Any]], Decimal | None]
"""Says how far the published ratio is from what a set of values gives."""


class Option(NamedTuple):
    value: Any
    fact: Fact


@dataclass
class Resolution:
    """The readings that remain, likeliest first, and the doubt if a person must choose or confirm."""

    options: list[Option]
    superseded: list[Fact]
    code: str | None = None
    message: str = ""


@dataclass
class Resolved:
    values: dict[str, Any]
    evidence: dict[str, Evidence] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    proven: bool = False
    """The exchange's own figures follow exactly from the terms as read."""


class _Recency:
    """Orders facts by the dated update that they stand under, then by words such as "increased"."""

    def __init__(self, notice: Notice) -> None:
        self.notice, self.marks = notice, update_marks(notice)

    def _mark(self, fact: Fact) -> tuple[int, date | None]:
        index = bisect_left(self.marks, fact.first.start, key=lambda mark: mark.start)
        day = self.marks[index - 1].skip("on", ":") if index else None
        return index, day.value if day and day.has("date") else None

    def replaces(self, later: Fact, earlier: Fact) -> bool:
        if later.former or earlier.former:
            return not later.former
        if later.amends != earlier.amends:
            return later.amends
        (later_index, later_day), (earlier_index, earlier_day) = self._mark(later), self._mark(earlier)
        if later_day and earlier_day and later_day != earlier_day:
            return later_day > earlier_day
        amends, amended = (self.notice.sentence(fact.first).has("amend") for fact in (later, earlier))
        if amends != amended:
            return amends
        return later.first.sentence > earlier.first.sentence and (amends or later_index > earlier_index)


def _resolution(notice: Notice, facts: list[Fact], recency: _Recency) -> Resolution:
    facts = [fact for fact in facts if not fact.weak] or facts[:1]
    distinct = list({(tuple(f.values), f.former, f.doubt, f.amends): f for f in reversed(facts)}.values())[::-1]
    distinct = sorted(distinct[:MAX_FACTS], key=lambda fact: fact.first.start)
    superseded = [
        f for f in distinct if any(set(f.values).isdisjoint(g.values) and recency.replaces(g, f) for g in distinct)
    ]
    standing = [fact for fact in distinct if fact not in superseded] or distinct
    standing.sort(key=lambda fact: (len(fact.values), fact.doubt is not None))
    first = standing[0]
    agreed = [value for value in dict.fromkeys(first.values) if all(value in other.values for other in standing)]
    if not agreed:
        places = {value: fact for fact in reversed(standing) for value in fact.values}
        options = [Option(value, places[value]) for value in dict.fromkeys(v for f in standing for v in f.values)]
        listed = " and as ".join(shown(fact.value) for fact in standing[:4])
        return Resolution(options, superseded, "conflict", f"It is given as {listed}. Choose one.")
    options = [Option(value, first) for value in agreed]
    if doubt := next((fact.doubt for fact in standing), None) if all(f.doubt for f in standing) else None:
        return Resolution(options, superseded, "uncertain", doubt)
    if len(agreed) > 1 and not first.tentative:
        message = f"{notice.words(first.first, first.last)!r} can mean {' or '.join(map(shown, agreed))}. Choose one."
        return Resolution(options, superseded, "ambiguous", message)
    return Resolution(options, superseded)


def _spread(name: str, value: Any) -> dict[str, Any]:
    return {"terms.old_shares": value.old, "terms.new_shares": value.new} if name == "terms.shares" else {name: value}


def _reading(name: str, value: Any) -> Reading:
    return tuple(
        (path, shown(part).lower() if isinstance(part, bool) else shown(part))
        for path, part in _spread(name, value).items()
    )


def _values(choice: dict[str, Option]) -> dict[str, Any]:
    return {path: part for name, option in choice.items() for path, part in _spread(name, option.value).items()}


def _by_ratio(fields: dict[str, Resolution], gap: Gap) -> tuple[dict[str, Option], set[str], bool]:
    """The choice that the published ratio fits best, the open fields that it proves, and whether it fits exactly."""
    chosen = {name: resolution.options[0] for name, resolution in fields.items()}
    opened = [name for name in fields if name in PROVEN_BY_RATIO and (fields[name].code or fields[name].options[1:])]
    combinations = islice(product(*(fields[name].options for name in opened)), MAX_COMBINATIONS)
    trials = [chosen | dict(zip(opened, combination, strict=True)) for combination in combinations]
    gaps = [(distance, index) for index, trial in enumerate(trials) if (distance := gap(_values(trial))) is not None]
    exact = [trials[index] for distance, index in gaps if not distance]
    if gaps and min(gaps)[0] < NEAR:
        chosen = trials[min(gaps)[1]]
    agreed = [name for name in opened if exact and all(trial[name].value == chosen[name].value for trial in exact)]

    def matters(name: str) -> bool:
        """A value that the ratio does not depend on in this event is not proven by it."""
        return name == "terms.currency" or gap(_values({k: v for k, v in chosen.items() if k != name})) != 0

    return chosen, set(filter(matters, agreed)), bool(exact)


def resolve(notice: Notice, gap: Gap) -> Resolved:
    recency = _Recency(notice)
    fields = {name: _resolution(notice, facts, recency) for name, facts in notice.ledger.facts.items()}
    published = "published.ratio" in fields or notice.ledger.rows
    chosen, proven, exact = _by_ratio(fields, gap if published else lambda _: None)
    resolved = Resolved(_values(chosen), proven=exact)
    for name, resolution in fields.items():
        value, fact = chosen[name]
        if fact.tentative and not value:
            continue
        earlier = [*resolution.superseded, *(option.fact for option in resolution.options if option.fact is not fact)]
        evidence = _evidence(notice, fact, earlier, proven=name in proven)
        paths = list(_spread(name, value))
        resolved.evidence |= dict.fromkeys(paths, evidence)
        if resolution.code and name not in proven:
            finding = Finding(code=resolution.code, field=paths[-1], message=resolution.message, evidence=evidence)
            readings = tuple(_reading(name, option.value) for option in resolution.options[:MAX_READINGS])
            resolved.findings.append(finding.model_copy(update={"readings": readings}))
    return resolved


def _evidence(notice: Notice, fact: Fact, earlier: list[Fact], *, proven: bool) -> Evidence:
    rule = fact.rule + (", settled by the published ratio" if proven else "")
    evidence = notice.cite(fact.first, fact.last, rule, inferred=fact.inferred)
    superseded = {other.first.start: notice.cite(other.first, other.last, other.rule) for other in earlier}
    return evidence.model_copy(update={"superseded": tuple(superseded.values())}) if superseded else evidence
