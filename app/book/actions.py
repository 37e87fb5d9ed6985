"""What a book is adjusted for, and which of those actions the book itself speaks against."""

from dataclasses import dataclass, field
from datetime import date

from ...adjust.book import Named, Timeline
from ...adjust.plausibility import close_findings
from ...model import Event

REVIEWS = ("needs_review", "ready", "approved")
"""Weakest first."""


@dataclass
class Actions:
    """What a book is adjusted for. The dictionaries go by the events' names."""

    events: list[Named]
    as_of: date | None = None
    reviews: dict[str, str] = field(default_factory=dict)
    """One of REVIEWS; ready if none is given."""
    stops: dict[str, str] = field(default_factory=dict)
    """Why an event's rows must not be adjusted."""
    rejected: list[Event] = field(default_factory=list)
    """They still show whose product a code is."""


def doubted_closes(timeline: Timeline, reviews: dict[str, str]) -> dict[str, str]:
    """The closes that the book's own strikes and futures prices speak against. An approval has settled that."""
    witnesses = timeline.witnesses
    return {
        name: finding.message.rstrip(".")
        for name, plan in timeline.plans
        if name in witnesses and reviews.get(name) != "approved"
        for finding in close_findings(plan.event, plan.inputs, witnesses[name])
    }
