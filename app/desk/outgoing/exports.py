"""The desk's actions in the formats that other systems take."""

import hashlib
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import IO

from ....model import Event, ExdateError
from ....render import seev, sheets
from ...book.touching.drawing import with_positions
from ..action.cases import Case, load_case
from ..queries import FAMILY
from ..store import Store

FORMATS = {
    "events": sheets.FORMATS,
    "series": sheets.FORMATS,
    "positions": sheets.FORMATS,
    "seev": ("zip",),
    "calendar": ("ics",),
    "schema": ("json",),
}


def export(store: Store, what: str, form: str, actions: list[int], stream: IO[bytes]) -> None:
    if form not in FORMATS.get(what, ()):
        known = "; ".join(f"{name} as {', '.join(forms)}" for name, forms in FORMATS.items())
        raise ExdateError(f"{what} cannot be exported as {form!r}. There are: {known}")
    reports = (load_case(store, action).report for action in actions)
    if what == "schema":
        stream.write(sheets.event_schema())
    elif what == "calendar":
        _calendar(store, actions, stream)
    elif what == "seev":
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, xml in seev_messages(store, actions):
                archive.writestr(name, xml)
    elif what == "events" and form == "json":
        whole = (
            (
                r.id,
                r.status,
                r.event.model_dump(mode="json"),
                r.adjustment.ratio,
                [f.model_dump(mode="json") for f in r.findings],
            )
            for r in reports
        )
        sheets.write_rows(stream, form, ("id", "status", "event", "ratio", "findings"), whole)
    elif what == "events":
        sheets.write_rows(stream, form, sheets.EVENT_COLUMNS, map(sheets.event_row, reports))
    else:
        fields = sheets.POSITION_FIELDS if what == "positions" else sheets.SERIES_FIELDS
        drawn = (with_positions(store, load_case(store, action)) for action in actions)
        rows = (row for report in drawn for row in sheets.series_rows(report, positions=what == "positions"))
        sheets.write_rows(stream, form, (*sheets.ACTION_COLUMNS, *fields), rows)


def _calendar(store: Store, actions: list[int], stream: IO[bytes]) -> None:
    from ....render.ical import Entry, calendar_file

    # Numbers repeat from desk to desk, so the time of this desk's first change goes into each UID.
    desk = hashlib.sha256(str(store.column("SELECT at FROM history ORDER BY id LIMIT 1")).encode()).hexdigest()[:12]
    rows = (store.all("SELECT * FROM actions WHERE id = ?", action)[0] for action in actions)
    entries = (
        Entry(
            f"{row['id']}-{desk}",
            row["revision"],
            datetime.fromisoformat(row["changed"]),
            row["status"],
            Event.model_validate_json(row["event"]),
        )
        for row in rows
    )
    stream.write(calendar_file(entries))


def seev_messages(store: Store, actions: list[int]) -> Iterator[tuple[str, bytes]]:
    """Yield the messages of each action, after those of the actions that were linked into it.

    A message that was exported never changes: what changed since is a replacement or a cancellation.
    """
    done: set[int] = set()
    for action in actions:
        with store.transaction():
            case = load_case(store, action)
            if case.report.id in done:
                continue
            done.add(case.report.id)
            own = _Outbox(store, case.report.id)
            others = store.column(f"{FAMILY} SELECT id FROM family WHERE id != ? ORDER BY id", own.action, own.action)
            linked = [_Outbox(store, other) for other in others]
            _bring_up_to_date(own, case)
            for outbox in linked:
                outbox.retract(f"Linked into action {own.action}, whose messages are EXDATE-{own.action}.")
        for outbox in (*linked, own):
            for sequence, xml in enumerate(outbox.sent, 1):
                yield f"{outbox.message_id(sequence)}.xml", xml


class _Outbox:
    """The messages of one action, which are all that its receiver knows of it."""

    def __init__(self, store: Store, action: int) -> None:
        self.store, self.action = store, action
        self.sent: list[bytes] = store.column("SELECT xml FROM messages WHERE action = ? ORDER BY sequence", action)

    @property
    def is_open(self) -> bool:
        return bool(self.sent) and not seev.is_cancellation(self.sent[-1])

    @property
    def event_id(self) -> str:
        """A receiver closes a cancelled event for good, so each revival has an id of its own."""
        revivals = sum(map(seev.is_cancellation, self.sent))
        return f"EXDATE-{self.action}-R{revivals}" if revivals else f"EXDATE-{self.action}"

    def message_id(self, sequence: int) -> str:
        return f"EXDATE-{self.action}-{sequence}"

    def add(self, xml: bytes) -> None:
        self.sent.append(xml)
        self.store.run("INSERT INTO messages VALUES (?, ?, ?)", self.action, len(self.sent), xml)

    def notify(self, event: Event, ratio: Decimal | None, notes: Sequence[str], *, confirmed: bool) -> None:
        """Add a notification, unless the last one says the same."""
        if cancelled := [seev.subject_in(xml).event_id for xml in self.sent if seev.is_cancellation(xml)]:
            notes = [*notes, f"Takes the place of the cancelled event {cancelled[-1]}."]

        def message(sequence: int) -> bytes:
            follows_one = sequence > 1 and not seev.is_cancellation(self.sent[sequence - 2])
            replaces = self.message_id(sequence - 1) if follows_one else None
            return seev.notification(
                self.message_id(sequence), replaces, self.event_id, event, ratio, notes, confirmed=confirmed
            )

        if not self.is_open or self.sent[-1] != message(len(self.sent)):
            self.add(message(len(self.sent) + 1))

    def withdraw(self, event: Event, notes: Sequence[str], *, confirmed: bool) -> None:
        """Say once that the action is called off, naming it as it was last sent."""
        if self.is_open:
            subject = seev.subject_in(self.sent[-1])
        elif not self.sent:
            subject, notes = seev.subject_of(self.event_id, event), [*notes, "No notification of this event was sent."]
        else:
            return
        self.add(seev.cancellation(subject, "WITH", "The action will not take place.", notes, confirmed=confirmed))

    def retract(self, reason: str) -> None:
        """Take back what was notified, as a processing error."""
        if self.is_open:
            self.add(seev.cancellation(seev.subject_in(self.sent[-1]), "PROC", reason, confirmed=False))


def _bring_up_to_date(outbox: _Outbox, case: Case) -> None:
    report, confirmed = case.report, bool(case.report.approval)
    if report.status == "rejected":
        outbox.retract("Rejected in review. Disregard the notifications of this event.")
        return
    for _, _, event in () if outbox.sent else case.merged.steps[:-1]:
        # Whether a cancellation stands is decided by the action as it is now.
        if event.stage != "cancellation":
            outbox.notify(event, event.published.ratio, [], confirmed=False)
    notes = [f"Status: {report.status}", *(f"Open point: {finding.message}" for finding in report.findings)]
    if report.event.stage != "cancellation":
        outbox.notify(report.event, report.adjustment.ratio, notes, confirmed=confirmed)
    elif confirmed or all(finding.field != "stage" for finding in report.findings):
        outbox.withdraw(report.event, notes, confirmed=confirmed)
    elif outbox.is_open:
        # A receiver may act on any cancellation advice, so the event stays open until the doubt is settled.
        undecided = report.event.model_copy(update={"stage": None, "method": None})
        outbox.notify(undecided, None, [*notes, "It is in doubt whether the action takes place."], confirmed=False)
