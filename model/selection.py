"""Words that a person has selected in a notice, and what they can mean."""

from typing import Literal, NamedTuple

from .extraction import Evidence

Kind = Literal["amount", "number", "shares", "date", "isin", "code", "currency", "action", "words"]


class Value(NamedTuple):
    """One reading, written as it would be typed into a field. Of shares, `text` is the count of new ones."""

    kind: Kind
    text: str
    currency: str | None = None
    old: str | None = None


class Selection(NamedTuple):
    evidence: Evidence
    values: tuple[Value, ...]
