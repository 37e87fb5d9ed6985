"""Send what waits: a digest when a person asks, and alerts and the daily digest as a chore."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path
from queue import SimpleQueue
from sqlite3 import Row
from threading import Thread
from typing import NamedTuple
from uuid import uuid4

from ...model import ExdateError
from ..desk.store import Store, now
from ..watching import Chore, Tell
from . import alerts, outgoing
from .digest import Digest, digest_of
from .sending import Outcome, Route, route_of, send
from .status import report

PATIENCE = 120
"""The seconds that a command waits for another process that is sending."""
CHORE_CHANNEL = "Alerting"
_TIME = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")
_RECEIPTS = {
    "sent": "The digest was sent to {0}.",
    "sent_before": "This digest was sent to {0} already. --again sends it once more.",
    "unknown": "It is not known whether the digest reached {0} ({1}). Only --again sends it once more.",
    "waiting": "The digest was not sent to {0} ({1}). The next run tries again.",
}


class Receipt(NamedTuple):
    recipient: str
    state: str
    reason: str | None

    @property
    def is_sent(self) -> bool:
        return self.state in ("sent", "sent_before")

    @property
    def text(self) -> str:
        return _RECEIPTS.get(self.state, _RECEIPTS["waiting"]).format(self.recipient, self.reason or self.state)


def _mail_of(rows: list[Row]) -> tuple[str, str]:
    """All the alerts that wait make one mail, so neither an old desk nor an outage ends in a flood."""
    more = f", and {len(rows) - 1:,} more" if rows[1:] else ""
    return f"exdate: {rows[0]['subject']}{more}", "\n\n".join(row["text"] for row in rows)


def deliver(store: Store, route: Route, kind: str, to: Sequence[str]) -> list[str]:
    """For the sole sender. Return a line for each mail that went."""
    mails = defaultdict[tuple[str, str], dict[str, list[int]]](dict)
    for recipient in to:
        if rows := outgoing.waiting(store, kind, recipient):
            mails[_mail_of(rows)][recipient] = [row["id"] for row in rows]
    return [line for (subject, text), ids in mails.items() for line in _post(store, route, subject, text, ids)]


def _post(store: Store, route: Route, subject: str, text: str, ids: dict[str, list[int]]) -> list[str]:
    sent: list[str] = []
    claimed: list[str] = []

    def rows_of(recipients: list[str]) -> list[int]:
        return [number for recipient in recipients for number in ids[recipient]]

    def claim(recipients: list[str]) -> None:
        outgoing.claim(store, rows_of(recipients))
        claimed.extend(recipients)

    def note(recipients: list[str], outcome: Outcome) -> None:
        outgoing.note(store, rows_of(recipients), outcome, claimed=bool(claimed))
        if outcome.state == "sent":
            sent.append(f"Sent to {', '.join(recipients)}: {subject}")

    send(route, list(ids), subject, text, claim, note)
    return sent


def send_digest(store: Store, route: Route, digest: Digest, who: str, *, again: bool = False) -> list[Receipt]:
    news = digest.news._replace(topic=f"digest {uuid4()}") if again else digest.news

    def receipt(recipient: str) -> Receipt:
        sql = "SELECT state, reason FROM outbox WHERE topic = ? AND recipient = ?"
        return Receipt(recipient, *store.all(sql, news.topic, recipient)[0])

    with outgoing.sole_sender(store, PATIENCE) as alone:
        if not alone:
            raise ExdateError("another process is still sending this desk's mail. Nothing was sent: try again")
        outgoing.close_stale(store)
        for recipient in route.to:
            outgoing.enqueue(store, news, recipient)
        before = [recipient for recipient in route.to if receipt(recipient).is_sent]
        deliver(store, route, "digest", route.to)
        receipts = [Receipt(one, "sent_before", None) if one in before else receipt(one) for one in route.to]
    if sent := [one.recipient for one in receipts if one.state == "sent"]:
        store.record(None, who, "digest sent", str(digest.as_of), None, ", ".join(sent))
    return receipts


@dataclass
class MailOut:
    """A round only asks whether anything changed. The work is done in a thread, so a slow server holds up nothing."""

    route: Route
    daily_at: time | None
    as_of: date | None = None
    worker: Thread | None = field(default=None, init=False)
    _seen: tuple[object, ...] | None = field(default=None, init=False)
    _failed_at: datetime | None = field(default=None, init=False)
    _faults: list[str] = field(default_factory=list, init=False)
    _lines: SimpleQueue[str] = field(default_factory=SimpleQueue, init=False)

    def __call__(self, store: Store, tell: Tell) -> list[str]:
        if self.worker is None:  # Not in the thread: this very round may read a notice that must be told of.
            alerts.enrol(store, self.route.to)
        while not self._lines.empty():
            tell(self._lines.get())
        is_resting = self._failed_at and abs(now() - self._failed_at) < outgoing.FIRST_PAUSE
        if not (is_resting or (self.worker and self.worker.is_alive())):
            clock = now().astimezone()
            marks = store.all("SELECT (SELECT max(id) FROM history), (SELECT max(id) FROM books)")[0]
            state = (*marks, clock.date(), clock.hour, self._is_time(clock))
            if state != self._seen or outgoing.due_recipients(store, self.route.to):
                self.worker = Thread(target=self._work, args=(store.folder, clock, state), daemon=True)
                self.worker.start()
        return self._faults

    def _is_time(self, clock: datetime) -> bool:
        return self.daily_at is not None and clock.time() >= self.daily_at

    def _work(self, desk: Path, clock: datetime, state: tuple[object, ...]) -> None:
        try:
            with Store(desk) as store, outgoing.sole_sender(store) as alone:
                if not alone:
                    return
                outgoing.close_stale(store)
                fault = self._gather(store, clock) if state != self._seen else None
                report(store, CHORE_CHANNEL, fault)
                due = outgoing.due_recipients(store, self.route.to)
                for kind in ("alert", "digest"):
                    for line in deliver(store, self.route, kind, due):
                        self._lines.put(line)
                self._faults = list(filter(None, (fault, outgoing.shown(store))))
        except Exception as error:
            fault = f"Mail is not sent, and is tried again: {_words(error)}"
            self._faults = [fault]
        self._seen, self._failed_at = (None, now()) if fault else (state, None)

    def _gather(self, store: Store, clock: datetime) -> str | None:
        """Return the fault. One kind of news that cannot be worked out does not hold back the others."""
        day, to, fault = self.as_of or clock.date(), self.route.to, None
        steps = [lambda: alerts.queue_changes(store, to), lambda: alerts.queue_urgent(store, to, day)]
        if self._is_time(clock):
            steps.append(lambda: _queue_daily(store, to, clock.date(), day))
        for step in steps:
            try:
                step()
            except Exception as error:
                fault = f"What to send cannot be worked out, and is tried again: {_words(error)}"
        return fault


def _words(error: Exception) -> str:
    return str(error) if isinstance(error, ExdateError) else repr(error)


def _queue_daily(store: Store, to: Sequence[str], today: date, as_of: date) -> None:
    sql = "SELECT 1 FROM mail_readers WHERE recipient = ? AND daily = ?"
    if unserved := [recipient for recipient in to if not store.one(sql, recipient, str(today))]:
        news = digest_of(store, as_of).news
        with store.transaction():
            for recipient in unserved:
                outgoing.enqueue(store, news, recipient)
                store.run("UPDATE mail_readers SET daily = ? WHERE recipient = ?", str(today), recipient)


def mail_chores(
    smtp: str | None, sender: str | None, to: list[str] | None, daily_at: str | None, as_of: date | None = None
) -> list[Chore]:
    """None unless mail is set up. `as_of` is the day that the page takes for today, as in `serve --as-of`."""
    if not (smtp or sender or to or daily_at):
        return []
    if not daily_at:
        return [MailOut(route_of(smtp, sender, to or []), None, as_of)]
    if not (clock := _TIME.fullmatch(daily_at.strip())):
        raise ExdateError(f"--digest-at takes a time of day such as 07:30, not {daily_at!r}")
    return [MailOut(route_of(smtp, sender, to or []), time(int(clock[1]), int(clock[2])), as_of)]
