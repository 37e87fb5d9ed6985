"""What became of each mail in a mailbox. One that was not taken shows among the files that are set aside."""

from dataclasses import dataclass
from sqlite3 import Row
from typing import Any, NamedTuple

from ..desk.incoming.intake import register
from ..desk.store import Store
from .heads import Head
from .status import channels, fault_of

TAKEN, OTHER_SENDER, TOO_LARGE, FAILED = "taken", "other_sender", "too_large", "failed"
MARK_LENGTH = 6


@dataclass(frozen=True)
class Ledger:
    store: Store
    mailbox: str
    validity: int

    def known(self, next_uid: int | None) -> dict[int, Row]:
        """By UID. All is forgotten if the server renumbered its mails, or went back to a backup without saying so."""
        sql = "SELECT uid, validity, state, tries, sender FROM mailbox_mails WHERE mailbox = ?"
        rows = self.store.all(sql, self.mailbox)
        if any(row["validity"] != self.validity or (next_uid and row["uid"] >= next_uid) for row in rows):
            self.store.run("DELETE FROM mailbox_mails WHERE mailbox = ?", self.mailbox)
            return {}
        return {row["uid"]: row for row in rows}

    def take(self, uid: int, head: Head, content: bytes) -> None:
        """The original and the note that it was taken are one transaction, so a kill neither loses nor repeats it."""
        identity = head.identity(content)
        with self.store.transaction():
            if not self.store.one("SELECT 1 FROM taken_mails WHERE identity = ?", identity):
                sha256 = self.store.keep_original(content)
                register(self.store, sha256, head.file_name)
                self.store.run("INSERT INTO taken_mails VALUES (?, ?)", identity, sha256)
            self.note(uid, head, TAKEN)

    def note(self, uid: int, head: Head, state: str, reason: str | None = None) -> None:
        """With a `reason`, the mail is set aside."""
        key, label = (self.mailbox, self.validity, uid), self._label(uid, head)
        with self.store.transaction():
            sql = "SELECT tries, label FROM mailbox_mails WHERE (mailbox, validity, uid) = (?, ?, ?)"
            tries, former = self.store.one(sql, *key) or (0, label)
            values = (*key, state, tries + 1, head.sender, head.subject, head.sent, label)
            self.store.run("INSERT OR REPLACE INTO mailbox_mails VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", *values)
            for path in {former, label}:
                # Another mail may have the same headers, and still be unread.
                sql = "SELECT 1 FROM mailbox_mails WHERE label = ? AND state IN ('too_large', 'failed')"
                if not self.store.one(sql, path):
                    _set_aside(self.store, path, None)
            if reason:
                _set_aside(self.store, label, reason)

    def _label(self, uid: int, head: Head) -> str:
        """It outlasts a renumbering where the headers are known, and so does a person's dismissal."""
        if not head.digest:
            return f"{self.mailbox}, UID {uid} of {self.validity}"
        return f"{self.mailbox}, “{head.subject}” from {head.sender or 'nobody'} ({head.digest[:MARK_LENGTH]})"


def _set_aside(store: Store, label: str, reason: str | None) -> None:
    if reason:
        store.run("INSERT OR REPLACE INTO files (path, error) VALUES (?, ?)", label, reason)
    else:
        store.run("DELETE FROM files WHERE path = ?", label)


def count_other_senders(store: Store, mailbox: str) -> None:
    """One entry stands for them all. Once dismissed, it shows again when the count changes."""
    count = _count(store, mailbox, OTHER_SENDER)
    mails = "1 mail was" if count == 1 else f"{count} mails were"
    reason = f"{mails} not taken, since --sender does not allow the sender. `exdate mailbox` lists such mails."
    _set_aside(store, f"{mailbox}, other senders", reason if count else None)


def _count(store: Store, mailbox: str, state: str) -> int:
    return store.column("SELECT count(*) FROM mailbox_mails WHERE mailbox = ? AND state = ?", mailbox, state)[0]


def set_aside(store: Store, mailbox: str) -> list[str]:
    sql = "SELECT path || ': ' || error FROM files WHERE error NOT NULL AND substr(path, 1, length(?1)) = ?1"
    return store.column(sql, f"{mailbox}, ")


class Mailbox(NamedTuple):
    name: str
    polled: str
    fault: str | None
    taken: int
    not_taken: list[dict[str, Any]]


def mailboxes(store: Store) -> list[Mailbox]:
    sql = (
        "SELECT uid, state AS why, sender, subject, sent FROM mailbox_mails "
        "WHERE mailbox = ? AND state != ? ORDER BY uid"
    )
    return [
        Mailbox(
            name := row["channel"],
            row["polled"],
            fault_of(row),
            _count(store, name, TAKEN),
            [dict(mail) for mail in store.all(sql, name, TAKEN)],
        )
        for row in channels(store)
        if row["polled"]
    ]
