"""From statements to one value for each field: the latest wins, and the published ratio settles what is open."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice, product
from typing import Any

from ..model import Evidence, Finding
from .actions import update_marks
from .reading import Reading, Statement

# The fields that the ratio depends on: if it follows exactly, they are right.
PROVEN_BY_RATIO = {
    f"terms.{name}" for name in ("special_dividend", "ordinary_dividend", "capital_repayment", "subscription_price")
}
PROVEN_BY_RATIO |= {"terms.shares", "terms.currency", "published.fx", "published.other_price", "published.cum_price"}
MAX_COMBINATIONS = 200


@dataclass
class Resolution:
    """The readings that remain, likeliest first, and the doubt if a person must choose or confirm."""

    options: list[tuple[Any, Statement]]
    superseded: list[Statement]
    code: str | None = None
    message: str = ""


class _Recency:
    """Orders statements by the dated update that they stand under, then by words such as "increased"."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.marks = reading, update_marks(reading)

    def _mark(self, statement: Statement) -> tuple[int, date | None]:
        index = bisect_left(self.marks, statement.first.start, key=lambda mark: mark.start)
        day = self.marks[index - 1].skip("on", signs=":") if index else None
        return index, day.value if day and day.has("date") else None

    def replaces(self, later: Statement, earlier: Statement) -> bool:
        if later.former or earlier.former:
            return not later.former
        (later_index, later_day), (earlier_index, earlier_day) = self._mark(later), self._mark(earlier)
        if later_day and earlier_day and later_day != earlier_day:
            return later_day > earlier_day
        amends, amended = (self.reading.sentence_has(statement.first, "amend") for statement in (later, earlier))
        if amends != amended:
            return amends
        return later.first.sentence > earlier.first.sentence and (amends or later_index > earlier_index)


def _shown(value: Any) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def _resolve(statements: list[Statement], recency: _Recency, reading: Reading) -> Resolution:
    statements = [s for s in statements if not s.weak] or statements[:1]
    distinct = list({(tuple(s.values), s.former, s.doubt): s for s in reversed(statements)}.values())[::-1][:20]
    distinct.sort(key=lambda statement: statement.first.start)
    superseded = [
        s for s in distinct if any(set(s.values).isdisjoint(t.values) and recency.replaces(t, s) for t in distinct)
    ]
    standing = [s for s in distinct if s not in superseded] or distinct
    standing.sort(key=lambda statement: (len(statement.values), statement.doubt is not None))
    first = standing[0]
    agreed = [value for value in first.values if all(value in other.values for other in standing)]
    if not agreed:
        first_places: dict[Any, Statement] = {}
        for statement in standing:
            for value in statement.values:
                first_places.setdefault(value, statement)
        options = list(first_places.items())
        listed = " and as ".join(_shown(s.values[0]) for s in standing[:4])
        return Resolution(options, superseded, "conflict", f"It is given as {listed}. Choose one.")
    options = [(value, first) for value in agreed]
    if len(agreed) > 1:
        words = reading.words(first.first, first.last)
        return Resolution(
            options, superseded, "ambiguous", f"{words!r} can mean {' or '.join(map(_shown, agreed))}. Choose one."
        )
    if all(statement.doubt for statement in standing):
        return Resolution(options, superseded, "uncertain", first.doubt or "")
    return Resolution(options, superseded)


def _spread(field: str, value: Any) -> dict[str, Any]:
    return {"terms.old_shares": value.old, "terms.new_shares": value.new} if field == "terms.shares" else {field: value}


def resolve(reading: Reading, gap: Callable[[dict[str, Any]], Decimal | None]) -> dict[str, Any]:
    """`gap` says how far the published ratio is from what a set of values gives."""
    recency = _Recency(reading)
    fields = {field: _resolve(found, recency, reading) for field, found in reading.statements.items() if found}
    chosen = {field: resolution.options[0] for field, resolution in fields.items()}

    def values(choice: dict[str, tuple[Any, Statement]]) -> dict[str, Any]:
        return {name: part for field, (value, _) in choice.items() for name, part in _spread(field, value).items()}

    open_fields = [field for field, resolution in fields.items() if resolution.code and field in PROVEN_BY_RATIO]
    proven: set[str] = set()
    if open_fields:
        combinations = islice(product(*(fields[field].options for field in open_fields)), MAX_COMBINATIONS)
        trials = [chosen | dict(zip(open_fields, combination, strict=True)) for combination in combinations]
        gaps = [(distance, index) for index, trial in enumerate(trials) if (distance := gap(values(trial))) is not None]
        exact = [trials[index] for distance, index in gaps if not distance]
        if exact or (gaps and min(gaps)[0] * 1000 < 1):
            chosen = trials[min(gaps)[1]]
        proven = {
            field for field in open_fields if exact and all(trial[field][0] == chosen[field][0] for trial in exact)
        }
        # A value that the ratio does not depend on in this event is not proven by it.
        proven = {
            field
            for field in proven
            if field == "terms.currency" or gap(values({k: v for k, v in chosen.items() if k != field})) != 0
        }
    for field, resolution in fields.items():
        value, statement = chosen[field]
        earlier = [*resolution.superseded, *(s for v, s in resolution.options if s is not statement)]
        evidence = _evidence(reading, statement, earlier, proven=field in proven)
        names = list(_spread(field, value))
        reading.evidence |= dict.fromkeys(names, evidence)
        if resolution.code and field not in proven:
            reading.findings.append(
                Finding(code=resolution.code, field=names[-1], message=resolution.message, evidence=evidence)
            )
    return values(chosen)


def _evidence(reading: Reading, statement: Statement, earlier: list[Statement], *, proven: bool) -> Evidence:
    evidence = reading.cite(
        statement.first, statement.last, statement.rule + (", settled by the published ratio" if proven else "")
    )
    superseded = {other.first.start: reading.cite(other.first, other.last, other.rule) for other in earlier}
    return evidence.model_copy(update={"superseded": tuple(superseded.values())}) if superseded else evidence
