"""The desk's actions in the formats that other systems take."""

import hashlib
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import IO

from ...model import Event, ExdateError
from ...render import sheets
from ...render.seev import seev_message
from .cases import load_case
from .store import Store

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
        rows = (row for report in reports for row in sheets.series_rows(report, positions=what == "positions"))
        sheets.write_rows(stream, form, (*sheets.ACTION_COLUMNS, *fields), rows)


def _calendar(store: Store, actions: list[int], stream: IO[bytes]) -> None:
    from ...render.ical import Entry, calendar_file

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
    """Yield each action's messages. One that was exported never changes: what changed since is a replacement.

    An action's first export has a message for each of its notices.
    """
    for action in actions:
        with store.transaction():
            case = load_case(store, action)
            report = case.report
            sent: list[bytes] = store.column("SELECT xml FROM messages WHERE action = ? ORDER BY sequence", report.id)
            count = len(sent)
            for _, _, event in () if sent else case.merged.steps[:-1]:
                sent.append(seev_message(report.id, len(sent) + 1, event, event.published.ratio, [], confirmed=False))
            notes = [f"Status: {report.status}", *(f"Open point: {finding.message}" for finding in report.findings)]
            current = (report.event, report.adjustment.ratio, notes)
            if not sent or sent[-1] != seev_message(report.id, len(sent), *current, confirmed=bool(report.approval)):
                sent.append(seev_message(report.id, len(sent) + 1, *current, confirmed=bool(report.approval)))
            for sequence in range(count, len(sent)):
                store.run("INSERT INTO messages VALUES (?, ?, ?)", report.id, sequence + 1, sent[sequence])
        for sequence, xml in enumerate(sent, 1):
            yield f"EXDATE-{report.id}-{sequence}.xml", xml
