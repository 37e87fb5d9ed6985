"""How a position differs from the clearer's, field by field, and the likely cause of each difference."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from .expecting import Course, Mistake
from .lines import Line

FIELDS = ("product", "strike", "version", "size")
ROUNDING, UNEXPLAINED, MISSING, UNEXPECTED = "rounding", "unexplained", "missing", "unexpected"
NOT_CALCULATED = "not calculated"
COARSEST = {"strike": Decimal("0.1"), "size": Decimal(1)}
"""Nobody rounds these to a larger step."""
Value = str | int | Decimal | None


@dataclass(slots=True, eq=False)
class Claim:
    """An account's position in one series of the book. Its lines are keys."""

    course: Course
    line: Line
    held: Decimal
    """The contracts before any action."""
    mistakes: list[Mistake]

    @property
    def quantity(self) -> Decimal:
        return self.held * self.course.multiplier


class Difference(NamedTuple):
    field: str
    expected: Value
    found: Value
    cause: str
    name: str | None
    """The action that it has to do with."""


def differences(claim: Claim, line: Line, quantity: Decimal) -> Iterator[Difference]:
    """A value that the book does not give cannot differ."""
    course = claim.course
    last = course.names[-1] if course.names else None
    # The mistake that gives the whole row is likelier than one that gives a single value of it.
    mistakes = sorted(claim.mistakes, key=lambda one: (one.line != line, claim.held * one.multiplier != quantity))
    for field in FIELDS:
        expected, found = getattr(claim.line, field), getattr(line, field)
        if expected == found or is_unknown(course, field):
            continue
        if mistake := next((one for one in mistakes if getattr(one.line, field) == found), None):
            yield Difference(field, expected, found, mistake.cause, mistake.name)
        else:
            changed = any(one.name in course.names and getattr(one.line, field) != expected for one in mistakes)
            cause = ROUNDING if changed and _is_rounding(field, expected, found) else UNEXPLAINED
            yield Difference(field, expected, found, cause, last)
    if quantity != claim.quantity:
        mistake = next((one for one in mistakes if claim.held * one.multiplier == quantity), None)
        cause, name = mistake[:2] if mistake else (UNEXPLAINED if quantity else MISSING, last)
        yield Difference("quantity", claim.quantity, quantity, cause, name)


def is_unknown(course: Course, field: str) -> bool:
    if field == "product":
        return course.o_class
    return field != "strike" and getattr(course.line, field) is None


def _is_rounding(field: str, expected: Value, found: Value) -> bool:
    """One step of our last decimal away, or our figure cut to fewer decimals."""
    if not (isinstance(expected, Decimal) and isinstance(found, Decimal)):
        return False
    gap = abs(expected - found)
    return gap <= _step(expected) or gap < min(_step(found.normalize()), COARSEST[field])


def _step(value: Decimal) -> Decimal:
    return Decimal(1).scaleb(min(int(value.as_tuple().exponent), 0))
