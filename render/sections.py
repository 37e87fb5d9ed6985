"""The pieces that every format sets: titled sections of text, facts, formulas and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from ..model import Deliverable

MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
CENT_PLACES = 2
WITHOUT_CENTS = ("GBX", "ISK", "JPY", "KRW")

OPTION_TERMS = {
    "strike": "Strike",
    "new_strike": "New strike",
    "version": "Version",
    "new_version": "New version",
    "size": "Size",
    "new_size": "New size",
    "o_class_size": "O-class size",
}
FUTURE_TERMS = {
    "settlement_price": "Settlement price",
    "new_settlement_price": "New settlement price",
    "size": "Size",
    "new_size": "New size",
    "new_accrued_distributions": "New accrued distributions",
    "new_accrued_funding": "New accrued funding",
}


@dataclass
class Table:
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]


@dataclass
class Quotient:
    over: "list[str | Quotient]"
    under: "list[str | Quotient]"


@dataclass
class Equation:
    """`name` equals each of the steps in turn."""

    name: str
    steps: list[list[str | Quotient]]


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    workings: list[str] = field(default_factory=list)
    table: Table | None = None
    alert: bool = False
    lead: bool = False
    """Its paragraphs are the report's main text, not notes."""
    equations: list[Equation] = field(default_factory=list)
    """The workings once more, for a template that can set fractions."""


@dataclass
class View:
    kind: str
    title: str
    firm: str
    mark: str
    """Empty once the report is approved."""
    facts: list[tuple[str, str]]
    sections: list[Section]
    disclaimer: str
    account: str = ""
    """Whom a letter is for."""
    internal: bool = False


def shown(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return f"{value.day} {MONTHS[value.month - 1]} {value.year}"
    return "" if value is None else str(value)


def spoken(name: str | None) -> str:
    """ "isin_change" is "ISIN change"."""
    words = (name or "").replace("_", " ").replace("isin", "ISIN").replace("lepo", "LEPO")
    return words[:1].upper() + words[1:]


def _grouped(value: Any) -> str:
    return f"{value:,f}" if isinstance(value, Decimal) else shown(value)


def table(columns: Sequence[str], rows: Sequence[Sequence[Any]], *, grouped: bool = False) -> Table | None:
    """Leave out the columns that no row fills. `grouped` separates thousands."""
    show = _grouped if grouped else shown
    kept = [index for index in range(len(columns)) if any(row[index] not in (None, "") for row in rows)]
    numeric = [any(isinstance(row[index], Decimal | int) for row in rows) for index in kept]
    return Table([columns[i] for i in kept], numeric, [[show(row[i]) for i in kept] for row in rows]) if kept else None


def delivery(deliverables: Sequence[Deliverable]) -> str:
    return " + ".join(
        f"{part.shares:f} {part.name or part.isin or 'shares'}"
        + (f" (and cash for {part.fraction:f})" if part.fraction else "")
        for part in deliverables
    )


def facts_of(pairs: Sequence[tuple[str, Any]]) -> list[tuple[str, str]]:
    return [(label, shown(value)) for label, value in pairs if value not in (None, "")]


def with_cents(amount: Decimal, currency: str | None) -> Decimal:
    """52 becomes 52.00. No decimal is ever taken away."""
    has_cents = int(amount.as_tuple().exponent) <= -CENT_PLACES
    return amount if has_cents or currency in WITHOUT_CENTS else Decimal(f"{amount:.{CENT_PLACES}f}")


def money(amount: Decimal | None, currency: str | None) -> str | None:
    return None if amount is None else f"{currency or ''} {with_cents(amount, currency):,f}".strip()


def counted(number: Decimal) -> str:
    """200.0000 reads as 200, while 102.3440 keeps the decimals that the exchange gives it."""
    return f"{number:,.0f}" if number == number.to_integral_value() else f"{number:,f}"


def listed(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def count_of(number: Decimal, noun: str) -> str:
    return f"{counted(number)} {noun}{'' if number == 1 else 's'}"


def filled(sections: Sequence[Section]) -> list[Section]:
    return [section for section in sections if section.paragraphs or section.facts or section.workings or section.table]
