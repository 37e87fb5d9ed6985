"""The record of what is to be told to whom, and what became of it.

A row is marked `sending`, on disk, before its text leaves. Only a plain refusal takes it back to `waiting`.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from ...model import ExdateError
from ..desk.store import ConflictError, Store, now
from .sending import Outcome
from .status import report

CHANNEL = "Mail out"
LOCK = "mail.lock"
FIRST_PAUSE, LONGEST_PAUSE, DOUBLINGS = timedelta(seconds=15), timedelta(minutes=30), 10
GIVE_UP = SHOWN = timedelta(days=4)
"""Both outlast a long weekend."""
LISTED = 5
_IDS = "id IN (SELECT value FROM json_each(?))"
_AMISS = {
    "waiting": "was not sent to {to} yet, and is tried again",
    "dropped": "was not sent to {to}, and is given up",
    "sending": "went to the server for {to}, which has not answered: it is not known whether it was sent",
    "unknown": "is in doubt: it is not known whether it reached {to}, and it is not sent again",
}


class News(NamedTuple):
    kind: Literal["alert", "digest"]
    topic: str
    """The same for the same news, whoever finds it and when."""
    subject: str
    text: str


class Trouble(NamedTuple):
    state: str
    reason: str | None
    to: str

    def sentence(self, mail: str) -> str:
        return f"The mail {mail} {_AMISS[self.state].format(to=self.to)}{f' ({self.reason})' if self.reason else ''}."


def local(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"


def enqueue(store: Store, news: News, recipient: str) -> None:
    """Nothing happens if the recipient has, or may have, this news. A digest replaces one that still waits."""
    at = now().isoformat()
    with store.transaction():
        if news.kind == "digest":
            sql = "UPDATE outbox SET state = 'replaced' WHERE state = 'waiting' AND kind = 'digest' AND recipient = ?"
            store.run(sql, recipient)
        store.run(
            "INSERT INTO outbox (kind, topic, subject, text, recipient, queued, changed, next_try) "
            "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?6, ?6) ON CONFLICT (topic, recipient) DO UPDATE "
            "SET state = 'waiting', subject = ?3, text = ?4, queued = ?6, next_try = ?6 "
            "WHERE kind = 'digest' AND state IN ('replaced', 'dropped')",
            *(*news, recipient, at),
        )


@contextmanager
def sole_sender(store: Store, patience: float = 0) -> Iterator[bool]:
    """Whether nobody else is sending. The system frees the lock when its holder dies, so no clock has to guess."""
    path = store.folder / LOCK
    try:
        with closing(sqlite3.connect(path, timeout=patience, isolation_level=None)) as lock:
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if "locked" not in str(error):
                    raise
            yield lock.in_transaction
    except sqlite3.Error as error:
        raise ExdateError(f"{path} cannot be used, so no mail is sent: {error}") from error


def close_stale(store: Store) -> None:
    """For the sole sender, to whom a row that is still `sending` is that of a process which died."""
    at = now()
    with store.transaction():
        sql = "UPDATE outbox SET state = 'unknown', reason = 'exdate was stopped', changed = ? WHERE state = 'sending'"
        store.run(sql, at.isoformat())
        sql = "UPDATE outbox SET state = 'dropped', changed = ? WHERE state = 'waiting' AND queued < ?"
        store.run(sql, at.isoformat(), (at - GIVE_UP).isoformat())
        _show(store)


def due_recipients(store: Store, to: Sequence[str]) -> list[str]:
    sql = "SELECT DISTINCT recipient FROM outbox WHERE state = 'sending' OR (state = 'waiting' AND next_try <= ?)"
    due = {recipient.lower() for recipient in store.column(sql, now().isoformat())}
    return [recipient for recipient in to if recipient.lower() in due]


def waiting(store: Store, kind: str, recipient: str) -> list[sqlite3.Row]:
    sql = "SELECT * FROM outbox WHERE state = 'waiting' AND kind = ? AND recipient = ? ORDER BY id"
    return store.all(sql, kind, recipient)


def claim(store: Store, ids: list[int]) -> None:
    """Today says so from this moment, because after a kill nobody may be left to say it."""
    with store.transaction():
        if store.one(f"SELECT 1 FROM outbox WHERE {_IDS} AND state != 'waiting'", json.dumps(ids)):
            raise ConflictError("another process has dealt with this mail")
        sql = f"UPDATE outbox SET state = 'sending', reason = NULL, changed = ? WHERE {_IDS}"
        store.run(sql, now().isoformat(), json.dumps(ids))
        _show(store)


def note(store: Store, ids: list[int], outcome: Outcome, *, claimed: bool) -> None:
    at = now()
    with store.transaction():
        sql = f"SELECT id, tries FROM outbox WHERE {_IDS} AND (state = 'waiting' OR ?)"
        for number, tries in store.all(sql, json.dumps(ids), claimed):
            pause = min(FIRST_PAUSE * 2 ** min(tries, DOUBLINGS), LONGEST_PAUSE)
            store.run(
                "UPDATE outbox SET state = ?, reason = ?, changed = ?, next_try = ?, tries = tries + 1 WHERE id = ?",
                *(*outcome, at.isoformat(), (at + pause).isoformat(), number),
            )
        _show(store)


def _troubles(store: Store, since: str) -> dict[Trouble, list[str]]:
    """The mails that each befell, latest first. Doubts lead, so that one dead address cannot crowd them out."""
    rows = store.all(
        "SELECT subject, queued, state, reason, recipient FROM outbox WHERE state = 'sending' "
        "OR (state = 'waiting' AND reason NOT NULL) OR (state IN ('unknown', 'dropped') AND changed >= ?) "
        "ORDER BY state IN ('waiting', 'dropped'), id DESC",
        since,
    )
    recipients, mails = defaultdict[tuple[str, ...], list[str]](list), defaultdict[Trouble, list[str]](list)
    for *mail, recipient in rows:
        recipients[tuple(mail)].append(recipient)
    for (subject, queued, state, reason), to in recipients.items():
        name = f'"{subject}" of {local(datetime.fromisoformat(queued))}'
        mails[Trouble(state, reason, ", ".join(sorted(to)))].append(name)
    return mails


def troubles(store: Store) -> list[str]:
    """A mail that is lost or in doubt is listed for some days, and until a digest has told of it."""
    told = store.column("SELECT max(queued) FROM outbox WHERE state = 'sent' AND kind = 'digest'")[0]
    found = _troubles(store, min(told or "", (now() - SHOWN).isoformat()))
    return [trouble.sentence(mail) for trouble, mails in found.items() for mail in mails]


def shown(store: Store) -> str | None:
    """What Today says of mail out."""
    lines = [
        trouble.sentence(f"{latest}, like {len(others):,} more," if others else latest)
        for trouble, (latest, *others) in _troubles(store, (now() - SHOWN).isoformat()).items()
    ]
    if lines[LISTED:]:
        lines[LISTED:] = ["`exdate digest` lists more."]
    return " ".join(lines) or None


def _show(store: Store) -> None:
    report(store, CHANNEL, shown(store))
