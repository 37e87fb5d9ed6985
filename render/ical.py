"""Last cum and effective dates as an iCalendar file."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import icalendar

from ..model import Event
from .terms import event_facts, terms_section


class Entry(NamedTuple):
    uid: str
    revision: int
    changed: datetime
    status: str
    event: Event


def calendar_file(entries: Iterable[Entry]) -> bytes:
    """An entry keeps its UID, so importing a newer file moves a changed date and adds no second one."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", "-//exdate//EN")
    calendar.add("version", "2.0")
    for entry in entries:
        event = entry.event
        for name, label, day in (
            ("cum", "Last cum day", event.last_cum_date),
            ("ex", "Effective", event.effective_date),
        ):
            if day is None:
                continue
            item = icalendar.Event()
            item.add("uid", f"{name}-{entry.uid}@exdate")
            item.add("sequence", entry.revision)
            item.add("dtstamp", entry.changed)
            item.add("dtstart", day)
            item.add("dtend", day + timedelta(1))
            item.add("summary", f"{label}: {event.title}")
            item.add(
                "description",
                "\n".join(f"{key}: {value}" for key, value in event_facts(event) + terms_section(event).facts),
            )
            item.add(
                "status",
                {"approved": "CONFIRMED", "cancelled": "CANCELLED", "rejected": "CANCELLED"}.get(
                    "cancelled" if event.stage == "cancellation" else entry.status, "TENTATIVE"
                ),
            )
            item.add("transp", "TRANSPARENT")
            calendar.add_component(item)
    return calendar.to_ical()
