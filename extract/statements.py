"""What a rule can say about a notice. Each statement has a place, from `first` to `last`, and claims its tokens."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

from .text.tokens import Token


def shown(value: Any) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


@dataclass(eq=False)
class Statement:
    first: Token
    last: Token
    _: KW_ONLY
    takes: Sequence[Token] | None = None
    """The tokens that it claims, if not all of its place."""
    shared: bool = False
    """It stands even where another statement has claimed its values. Otherwise the first claim wins."""
    vouches: tuple[str, ...] = ()
    """Labels of the classifier, such as "x-scope", whose meaning in this sentence the rule has understood."""
    rule: str = ""
    """Set by the driver."""

    @property
    def claims(self) -> Sequence[Token]:
        return list(self.first.through(self.last)) if self.takes is None else self.takes


@dataclass(eq=False)
class Fact(Statement):
    """A field's value. Several values are several ways to read the place, the likeliest first."""

    field: str
    values: Sequence[Any]
    _: KW_ONLY
    weak: bool = False
    """Counts only where the notice gives the field nowhere else."""
    former: bool = False
    """The notice itself calls this the earlier value."""
    amends: bool = False
    """It replaces what the notice said before, whatever the words of its sentence."""
    inferred: bool = False
    tentative: bool = False
    """Its further readings are tried against the published ratio, but never put to a person."""
    doubt: str | None = None

    @property
    def value(self) -> Any:
        return self.values[0]

    def __str__(self) -> str:
        marks = ("?" if self.doubt else "") + (" (former)" if self.former else "")
        return f"{self.field}={' or '.join(map(shown, self.values))}{marks}"


@dataclass(eq=False)
class Item(Statement):
    """One entry of a list. A field that begins with "seen." is for other rules, and does not enter the event."""

    field: str
    value: Any

    def __str__(self) -> str:
        return f"{self.field}+={shown(self.value)}"


@dataclass(eq=False)
class ProductFact(Statement):
    code: str
    fields: dict[str, Any]
    _: KW_ONLY
    weak: bool = False
    """Prose is looser about kinds of contract than a table."""

    def __str__(self) -> str:
        return " ".join((self.code, *(f"{name}={shown(v)}" for name, v in self.fields.items() if v is not None)))


@dataclass(eq=False)
class Row(Statement):
    """A row of a published table."""

    table: str
    cells: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table}: " + " ".join(shown(value) for value in self.cells.values() if value not in (None, False))


@dataclass(eq=False)
class Aside(Statement):
    """A value whose role is known and changes no term, such as the day of the general meeting."""

    role: str

    def __str__(self) -> str:
        return f"aside {self.role}"


@dataclass(eq=False)
class Doubt(Statement):
    code: str
    field: str | None
    message: str
    _: KW_ONLY
    takes: Sequence[Token] | None = ()
    shared: bool = True
    offers: tuple[str, ...] = ()
    """Values that the field may have."""

    def __str__(self) -> str:
        return f"doubt {self.code}"


def fact(field: str, token: Token, **marks: Any) -> Fact:
    """The field has the value of this token, in each way that it can be read."""
    return Fact(token, token, field, token.readings, **marks)
