"""The actions that a book is adjusted for, from the desk or straight from notices, and why some must wait."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from ...adjust import with_last_cum_day
from ...adjust.timing import is_past, window
from ...model import Close, Event, ExdateError, Finding, Inputs
from ..desk.action.pricing import priced, wanted_closes
from ..desk.action.relations import keys_of
from ..desk.store import Store
from .actions import Actions

if TYPE_CHECKING:
    from ..desk.action.cases import Case

LONGEST_WAIT = timedelta(550)
"""An announcement without a date of effect is over once its own date is this long ago."""
LONGEST_DELAY = timedelta(120)
"""A past action whose date is in doubt may still be to come for this long."""
DATE_FIELDS = ("effective_date", "last_cum_date", "last_trading_date", "settlement_date")
ON_TIMING = "may change a date"
"""Of an unread sentence that was stored without `bears_on`, only the message says what it seems to be about."""


@dataclass
class Choice:
    """Gathers the actions, with what the person should be told of them."""

    actions: Actions
    closes: list[Close]
    given: Inputs
    approved_only: bool
    doubts: dict[str, str] = field(default_factory=dict)
    """The first finding of each action that needs review."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._closes = {(close.isin, close.date): close for close in self.closes}

    def add_notices(self, notices: list[Path]) -> None:
        from ..reader.events import load_many

        for number, result in enumerate(load_many(notices), 1):
            if result.event is None:
                raise ExdateError(f"{result.file}: {result.findings[0].message}")
            name = f"{number}: {Path(result.file).name} ({result.event.title})"
            self._add(name, with_last_cum_day(result.event), self.given, result.status, result.findings, named=True)

    def add_desk(self, store: Store, numbers: list[int]) -> None:
        """The actions with these numbers, or else all that a file of its day does not bear yet."""
        from ..desk.action.cases import live_id, load_case  # A book for notices alone starts sooner without them.

        named = list(dict.fromkeys(live_id(store, number) for number in numbers))
        rows = store.all("SELECT id, status, event FROM actions WHERE merged_into IS NULL AND event NOT NULL")
        events = {row["id"]: Event.model_validate_json(row["event"]) for row in rows}
        statuses = {row["id"]: row["status"] for row in rows}
        day = self.actions.as_of or date.min
        coming = named or [action for action in events if may_come(events[action], statuses[action], day)]
        skipped = self._skipped(events, named)
        for action in (*coming, *skipped, *self._explaining(events, coming)):
            name = name_of(action, events[action])
            if statuses[action] == "rejected":
                self.notes += [f"{name} is rejected, and is left out"] * (action in coming)
                self.actions.rejected.append(events[action])
                continue
            self.add_case(name, load_case(store, action), named=action in named)
            if action in skipped:
                self.actions.stops[name] = "it comes first, and the file does not bear it yet: name it too"

    def add_case(self, name: str, case: "Case", *, named: bool) -> None:
        report = case.report
        status = "approved" if report.approval else report.status
        self._add(name, report.event, case.inputs, status, report.findings, named=named)

    def _skipped(self, events: dict[int, Event], named: list[int]) -> list[int]:
        """The actions on the same shares that fall between the file's day and a named one."""
        as_of = self.actions.as_of
        ends = [(events[action], days) for action in named if as_of and (days := window(events[action]))]
        return [
            action
            for action, event in (events.items() if ends else ())
            if action not in named and _adjusts(event) and as_of and not is_past(event, as_of)
            if (days := window(event))
            if any(
                days.first < end.first and event.exchange == later.exchange and keys_of(event) & keys_of(later)
                for later, end in ends
            )
        ]

    def _explaining(self, events: dict[int, Event], coming: list[int]) -> list[int]:
        """Past actions on the same shares show which codes are baskets, or another exchange's."""
        as_of = self.actions.as_of
        past = {
            action: event
            for action, event in events.items()
            if action not in coming and as_of and is_past(event, as_of)
        }
        keys = set[str]().union(*(keys_of(events[action]) for action in coming))
        baskets = [event for event in past.values() if event.method == "basket"]
        keys |= {key for event in baskets for key in keys_of(event)}
        parts = [part for event in baskets for part in event.basket]
        keys |= {key for part in parts for key in keys_of(Event(isin=part.isin, company=part.name))}
        return [action for action, event in past.items() if keys & keys_of(event)]

    def _add(
        self, name: str, event: Event, own: Inputs, status: str, findings: tuple[Finding, ...], *, named: bool
    ) -> None:
        own = own.model_copy(update={"rules": own.rules | self.given.rules})
        inputs, conflicts = priced(event, own, lambda isin, day: self._closes.get((isin, day)))
        as_of, actions = self.actions.as_of, self.actions
        actions.events.append((name, event, inputs))
        if status == "approved" and (inputs.cum_price, inputs.other_price) != (own.cum_price, own.other_price):
            status = "ready"  # The approval was given without this price.
        actions.reviews[name] = status if status in ("needs_review", "approved") else "ready"
        if status == "needs_review" and findings:
            self.doubts[name] = findings[0].message
        if as_of and is_past(event, as_of):
            if status == "needs_review" and any(map(is_on_date, findings)):
                actions.stops[name] = "its date is in doubt, so it may still be to come"
        elif conflicts:
            actions.stops[name] = conflicts[0].message.rstrip(".")
        elif self.approved_only and status != "approved":
            actions.stops[name] = "it is not approved"
        elif window(event) is None and not named and _adjusts(event):
            actions.stops[name] = "it has no date yet: set its effective_date, or reject it if it is over"
        if not (event.isin or event.products) and not (as_of and is_past(event, as_of)) and _adjusts(event):
            self.notes.append(f"{name} names neither ISIN nor product, so no row can match it")

    def unused_closes(self) -> list[Close]:
        wanted = {key for _, event, _ in self.actions.events for key in wanted_closes(event)}
        return [close for key, close in self._closes.items() if key not in wanted]


def name_of(action: int, event: Event) -> str:
    return f"action {action} ({event.title})"


def may_come(event: Event, status: str, as_of: date) -> bool:
    """Whether a file of that day may not bear the action yet."""
    days, dated = window(event), event.issue_date or event.page_date
    if days is None:
        return dated is None or as_of - dated <= LONGEST_WAIT
    return not is_past(event, as_of) or (status == "needs_review" and as_of - days.last <= LONGEST_DELAY)


def is_on_date(finding: Finding) -> bool:
    if finding.field in DATE_FIELDS or finding.code == "postponed":
        return True
    if finding.bears_on is not None:
        return "dates" in finding.bears_on
    return finding.code == "unread_sentence" and ON_TIMING in finding.message


def _adjusts(event: Event) -> bool:
    return event.stage != "cancellation" and (event.method != "none" or bool(event.terms.new_isin))
