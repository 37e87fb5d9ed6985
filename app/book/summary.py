"""The counts and totals of an adjusted book."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

TOTALLED = ("value_before", "value_after", "equalisation_cash", "margin_base", "settlement_cash")
LISTED_PROBLEMS = 20


@dataclass(slots=True)
class Outcome:
    """Counts the positions that fare alike."""

    status: str
    name: str
    """The events that touch them; or their product, if none does."""
    review: str | None = None
    incomplete: bool = False
    positions: int = 0


@dataclass
class BookSummary:
    rows: Counter[str] = field(default_factory=Counter)
    """How many positions are adjusted, unchanged, unmatched or have a problem."""
    by_event: Counter[str] = field(default_factory=Counter)
    unmatched: Counter[str] = field(default_factory=Counter)
    incomplete: int = 0
    """Adjusted positions that lack a strike, size or price, so that the totals leave out a figure of theirs."""
    problems: list[str] = field(default_factory=list)
    totals: dict[tuple[str | None, str | None], list[Decimal]] = field(default_factory=dict)
    """The sums of TOTALLED, by account and currency."""
    workings: dict[str, list[str]] = field(default_factory=dict)
    in_review: int = 0
    """Positions that rest on an action which needs review."""
    notes: list[str] = field(default_factory=list)
    """What of the file was used and passed over."""

    def count(self, outcome: Outcome) -> None:
        self.rows[outcome.status] += outcome.positions
        self.incomplete += outcome.positions * outcome.incomplete
        self.in_review += outcome.positions * (outcome.review == "needs_review")
        counter = self.unmatched if outcome.status == "unmatched" else self.by_event
        counter[outcome.name] += outcome.positions
